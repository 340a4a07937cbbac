"""Short runs on small problems that between them use every kernel, and so fill the cache."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import Objective
from cpjsp.core.problem.parts import Fixed, Need, Resource
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.run import Run
from cpjsp.heuristics.dispatching import offer_first_schedule
from cpjsp.instances.generators import random_job_shop, random_shop
from cpjsp.solver.methods import METHODS, method_named
from cpjsp.solver.searches import heuristic_for
from cpjsp.solver.solve import solve

SECONDS = 0.25  # of each run, without compiling
LANE_SCALES = (1, 1000, 10**7)  # the flow-shop kernels have a version for each of three widths of number

Rehearsal = Callable[[], None]


def rehearsals() -> Iterator[tuple[str, list[Rehearsal]]]:
    """By what they prepare for."""
    shop, floor = random_job_shop(10, 8), partial(random_shop, 80, shifts=False, objective="makespan")
    fixed_routes = floor().with_steps(lambda step: replace(step, options=step.options[:1]))
    shops = [shop, fixed_routes, floor(), floor(setups=False)]
    blocking = replace(shop, machines=tuple(replace(each, blocking=True) for each in shop.machines))
    lines = [_line(scale) for scale in LANE_SCALES]
    mixed = [
        each.with_steps(lambda step: replace(step, no_wait=step.options[0].machine > 3)) for each in lines
    ]
    first = replace(shop.operations[0], fixed=Fixed(shop.operations[0].options[0].machine, 0))
    begun = shop.with_steps(lambda step: first if step is shop.operations[0] else step)
    tools = replace(begun, resources=(Resource("tool"),)).with_steps(
        lambda step: replace(step, needs=(Need(0),))
    )
    real = [begun, tools, random_shop(80), random_shop(600), blocking]
    real.append(replace(blocking, jobs=begun.jobs, objective=Objective.parse("flowtime")))
    yield "the engine lcg", [partial(_rehearse, shop, "lcg"), _certify]
    for name, problems in (
        ("job shops", [*shops, shop.with_steps(lambda step: replace(step, no_wait=True))]),
        ("due dates and flow time", [each.with_objective("flowtime") for each in (*shops, lines[0])]),
        ("flow shops", [*lines, *mixed, _line(1, machines_a_stage=3)]),
        ("shifts, assemblies, operators and blocking", real),
    ):
        yield name, [partial(_rehearse, problem) for problem in problems]
    yield "proofs for flow shops", [partial(_refute, line) for line in mixed]
    yield "rescheduling", [_perturb]
    for name in ("tga", "membrane", "mig", "greedy-ga"):
        problems = [each for each in (shop, floor(setups=False), mixed[0]) if _takes(name, each)]
        yield f"the method {name}", [partial(_rehearse, problem, name) for problem in problems]


def _takes(method: str, problem: Problem) -> bool:
    return not METHODS[method].unsupported(problem) and (method != "mig" or problem.is_flow_shop)


def _rehearse(problem: Problem, method: str | None = None) -> None:
    search = None if method is None else method_named(method).configured()
    for _ in range(2):  # the first run spends its time on imports and loading
        run = Run(problem, SECONDS)
        offer_first_schedule(run)
        (search or heuristic_for(run))(run)


def _perturb() -> None:
    from cpjsp.heuristics.general.perturbation import MinimalPerturbation

    offer_first_schedule(run := Run(random_shop(20)))
    if (plan := run.best) is not None:
        baseline = Baseline(plan.starts >= 0, plan.machines, plan.operators, plan.starts)
        MinimalPerturbation(run, baseline, plan).improve(run, plan, 0, 0.01)


def _refute(line: Problem) -> None:
    """The search may prove these lines before the exact search has had a turn."""
    from cpjsp.heuristics.flowshop.exact import refute

    refute(Run(line), 0)


def _certify() -> None:
    with TemporaryDirectory() as folder:
        solve(random_job_shop(8, 8), workers=1, method="lcg", certificate=Path(folder, "proof.txt"))


def _line(scale: int, machines_a_stage: int = 1) -> Problem:
    random, stages = (
        Random(0),
        [range(each, each + machines_a_stage) for each in range(0, 8 * machines_a_stage, machines_a_stage)],
    )
    times = [[random.randint(scale, 99 * scale) for _ in stages] for _ in range(30)]
    jobs = [
        [[(machine, time) for machine in stage] for stage, time in zip(stages, row, strict=True)]
        for row in times
    ]
    return Problem.from_jobs(jobs, permutation=machines_a_stage == 1)
