"""pareto(): heuristics fill a front, and an epsilon-constraint search completes and proves it."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cpjsp.core.errors import EngineError, InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.objectives import OBJECTIVE_NAMES, objective_name
from cpjsp.core.result import Status
from cpjsp.core.result.dominance import Vector
from cpjsp.core.result.front import Front, Point
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.parameters import parse_parameters
from cpjsp.core.run.query import Query
from cpjsp.core.run.stopwatch import now
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.models.engines import engine_named
from cpjsp.solver.compaction import left_shifted
from cpjsp.solver.engine_choice import EngineChoice, chosen_engine
from cpjsp.solver.methods import method_named
from cpjsp.solver.notes import note_surprises
from cpjsp.solver.proving import model_fits
from cpjsp.solver.searches import TINY, heuristic_for
from cpjsp.solver.supervision import check_options, new_run, supervise
from cpjsp.solver.zones import Zones, replaced

FIRST_SLICE_SHARE = 0.02  # of the time limit, for one zone or one weighted search


@dataclass(frozen=True)
class Parameters:
    engine: EngineChoice = "auto"
    executable: str | None = None  # of CP Optimizer


def pareto(
    problem: Problem,
    objectives: Sequence[str] | str,
    time_limit: float = 60.0,
    workers: int | None = None,
    seed: int = 0,
    method: str = "auto",
    parameters: Any = None,
) -> Front:
    """The non-dominated schedules for two to four objectives. `method="greedy-ga"` runs that alone."""
    check_options(problem, time_limit, workers, seed)
    run, names = new_run(problem, time_limit, workers, seed, now()), _checked(objectives)
    if method not in ("auto", "greedy-ga"):
        raise InputError(f"pareto runs with the method auto or greedy-ga, not {method}")
    with_all = problem.with_objective("+".join(names))
    method_named(method).refuse_unsupported(with_all)
    zones = Zones(problem, [problem.costs_of(name) for name in names])

    def work() -> None:
        note_surprises(run, with_all.objective)
        zones.close_below_bounds()
        if method == "greedy-ga":
            _evolve(run, zones, parameters)
        else:
            _FrontSearch(run, zones, names, parse_parameters(Parameters, parameters, "pareto")).search()

    interrupted = supervise(run, work, None)
    complete = zones.is_complete  # read first: a complete front no longer changes
    points = tuple(
        Point(
            {
                name: costs.to_value(cost)
                for name, costs, cost in zip(names, zones.criteria, vector, strict=True)
            },
            schedule,
        )
        for vector, schedule in sorted(zones.points.items())
    )
    return Front(problem, names, points, complete, run.elapsed, interrupted, tuple(run.notes))


def _checked(objectives: Sequence[str] | str) -> tuple[str, ...]:
    names = tuple(
        objective_name(name)
        for name in (objectives.split(",") if isinstance(objectives, str) else objectives)
    )
    if not 2 <= len(set(names)) == len(names) <= 4 or not set(names) <= set(OBJECTIVE_NAMES):
        raise InputError(
            f"give two to four different objectives of {', '.join(OBJECTIVE_NAMES)}, not {', '.join(names)}"
        )
    return names


def _evolve(run: Run, zones: Zones, parameters: Any = None, seconds: float | None = None) -> None:
    from cpjsp.heuristics.papers.cellular import greedy_ga

    parsed = parse_parameters(greedy_ga.Parameters, parameters, "greedy-ga")
    for schedule in greedy_ga.evolve(run.child(time_limit=seconds), parsed, zones.criteria):
        zones.add(schedule)


class _FrontSearch:
    def __init__(self, run: Run, zones: Zones, names: tuple[str, ...], parameters: Parameters) -> None:
        self._run, self._zones, self._names = run, zones, names
        name = chosen_engine(parameters.engine, run.problem, zones.criteria)
        self._engine = engine_named(name, parameters.executable)
        self._slice = FIRST_SLICE_SHARE * min(run.remaining, 600)
        self._attempts: Counter[Vector] = Counter()
        self._turns = itertools.count()

    def search(self) -> None:
        run = self._run
        if schedule := dispatch(run.problem, is_stopped=lambda: run.stopped):
            self._zones.add(schedule)
        if len(run.problem.operations) <= TINY:
            self._follow(self._explore(), run.child(time_limit=min(2.0, run.remaining / 2)))
        with_all = run.problem.with_objective("+".join(self._names))
        if not self._zones.is_complete and not method_named("greedy-ga").unsupported(with_all):
            _evolve(run, self._zones, seconds=run.remaining / 4)
        searchers = [self._scalarize() for _ in range(max(1, run.workers - 1))]
        tasks: list[Iterator[None]]
        if run.workers == 1:
            tasks = [itertools.chain.from_iterable(itertools.zip_longest(searchers[0], self._explore()))]
        else:
            tasks = [itertools.chain(self._explore(), self._scalarize()), *searchers]
        run.in_parallel([partial(self._follow, steps, run) for steps in tasks])

    def _follow(self, steps: Iterator[None], part: Run) -> None:
        while not (part.stopped or self._zones.is_complete):
            next(steps, None)
        if self._zones.is_complete:
            self._run.stop()

    def _explore(self) -> Iterator[None]:
        """The epsilon-constraint search: in each open zone, minimise one objective under limits on all."""
        zones = self._zones
        if not model_fits(self._run.problem, None, self._run.remaining):
            self._run.note("The problem is too large for an exact model, so the front is not proved.")
            return
        while corners := zones.open_zones():
            corner = min(corners, key=self._attempts.__getitem__)
            axis = self._attempts[corner] % len(corner)
            part = self._run.child(workers=1, time_limit=self._slice * 2 ** self._attempts[corner])
            self._attempts[corner] += 1
            limits = tuple(
                (costs, edge - 1) for costs, edge in zip(zones.criteria, corner, strict=True) if edge < NEVER
            )
            try:
                answer = self._engine.ask(
                    part, Query(zones.criteria[axis], limits, on_schedule=self._add_tidied)
                )
            except EngineError as error:
                self._run.note(f"The front is not proved: {error}")
                return
            if answer.schedule is not None:
                self._add_tidied(answer.schedule)
            least = corner[axis] if answer.status is Status.INFEASIBLE else min(corner[axis], answer.bound)
            zones.close(replaced(corner, axis, least))
            yield

    def _add_tidied(self, schedule: Schedule) -> None:
        self._zones.add(left_shifted(schedule, self._zones.criteria))

    def _scalarize(self) -> Iterator[None]:
        """Short heuristic searches on weighted sums: first each objective alone, then random mixtures."""
        run, zones = self._run, self._zones
        for turn in self._turns:
            try:
                problem = run.problem.with_objective(self._weights(turn))
            except InputError:  # the times are so long that these weights would overflow
                problem = run.problem.with_objective(self._names[turn % len(self._names)])
            seconds = self._slice * (3 if turn < len(self._names) else 1)
            part = run.child(problem=problem, workers=1, seed=run.seed + turn, time_limit=seconds)
            if points := zones.points:
                part.offer(min(points.values(), key=lambda each: each.cost_under(problem.costs)), "front")
            heuristic_for(part, wants_bounds=False)(part)
            if part.best is not None:
                zones.add(part.best)
            yield

    def _weights(self, turn: int) -> dict[str, float]:
        if turn < len(self._names):
            return {self._names[turn]: 1}
        zones = self._zones
        extents = np.ptp(np.array([*zones.points, zones.ideal], float), axis=0) + 1
        extents *= [float(costs.scale) for costs in zones.criteria]
        weights = (
            np.random.default_rng([self._run.seed % 2**64, turn]).dirichlet(np.ones(len(extents))) / extents
        )
        return dict(zip(self._names, np.ceil(1000 * weights / weights.max()).tolist(), strict=True))
