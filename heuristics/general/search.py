"""The general search: a pool of solutions on the disjunctive graph, and local searches that suit them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.heuristics.general import atcs
from cpjsp.heuristics.general.graph import Graph, new_graph
from cpjsp.heuristics.general.local_searches import (
    POLISHING,
    WITH_SHIFTS,
    WITHOUT_SHIFTS,
    GraphSearch,
    Justifying,
    Sweeping,
    Tabu,
)
from cpjsp.heuristics.general.portfolio import Portfolio
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.jobshop.memetic import SEEDED_POOL, Memetic, Parameters, Seeding, pool_for
from cpjsp.kernels.randomness import Generator

# Roughly how many operations a core visits in a second. They only fit the effort to the time limit.
TABU_VISITS, SWEEP_VISITS = 7e7, 2.5e6
LONGEST_PLAN = 3600.0  # seconds
MOST_FOR_TABU = 500  # operations, in a shop with shifts
MOST_JUSTIFIED = 5000  # operations; each move schedules all of them three times
PATIENCE = 3000
POLISHING_SWEEPS = 50
SWEEPS, FEWEST_ANNEALINGS = 8000, 12  # with time for fewer, one annealing takes nearly all of it
FEWEST_SWEEPS, TUNING_SHARES = 1000, (0.12, 0.7)  # the second share is for a core with time for fewer
JUSTIFICATIONS = (100, 1500)  # in one annealing, for a sum and for the makespan


def new_search(run: Run, seeding: Seeding | None = None) -> Memetic:
    """Any number of threads may `work` on it. `seeding` gives starts that are good already."""
    problem, shop = run.problem, shop_of(run.problem, run.best)
    seconds, has_shifts = run.workers * min(run.remaining, LONGEST_PLAN), problem.modes.period is not None
    makers: list[Callable[[Run, Graph], GraphSearch]] = [partial(Tabu, patience=PATIENCE)]
    if problem.objective.is_makespan and not (has_shifts and shop.count > MOST_FOR_TABU):
        pool = pool_for(seconds * TABU_VISITS / max(shop.count, 200) / (2 * PATIENCE + 10 * shop.count))
    elif seeding is not None:
        pool, makers = SEEDED_POOL, [partial(Sweeping, steps=POLISHING_SWEEPS, course=POLISHING)]
    else:
        annealings = seconds * SWEEP_VISITS / shop.count / SWEEPS
        pool, steps = (pool_for(annealings), SWEEPS) if annealings > FEWEST_ANNEALINGS else (1, math.inf)
        sweeping = partial(Sweeping, steps=steps, course=WITH_SHIFTS if has_shifts else WITHOUT_SHIFTS)
        makers = [sweeping, *makers] if problem.costs.makespan else [sweeping]
        share = TUNING_SHARES[annealings * SWEEPS < FEWEST_SWEEPS * run.workers]
        seeding = atcs.Tuning(run, shop, share).seed if problem.costs.sums_over_jobs else None
    if Feature.RESOURCES in problem.features and shop.count <= MOST_JUSTIFIED:
        justifying = partial(Justifying, steps=JUSTIFICATIONS[problem.objective.is_makespan])
        makers.insert(0 if _resources_decide(problem) else len(makers), justifying)

    def local_search(part: Run, generator: Generator) -> Portfolio:
        graph = new_graph(problem, shop, generator)
        return Portfolio([make(part, graph) for make in makers])

    return Memetic(run, Parameters(pool=pool), seeding, local_search, "general search")


def _resources_decide(problem: Problem) -> bool:
    """Whether some shared resource is much busier than the machines are on average."""
    loads, durations = np.zeros(len(problem.resources)), problem.modes.shortest.tolist()
    for operation, duration in zip(problem.operations, durations, strict=True):
        for resource, amount in operation.needs:
            loads[resource] += duration * amount / problem.resources[resource].capacity
    return bool(loads.max() > 3 * sum(durations) / len(problem.machines))
