"""Exact neighbourhoods: an engine solves again a part of a schedule, while the rest keeps its orders."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, islice, pairwise, product

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.parts import Operation
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Engine, Query

Precedences = tuple[tuple[int, int], ...]
FIRST_SIZE, LEAST_SIZE = 60.0, 10.0  # operations
GROWTH = 1.1
ANY_TURN = -1


class Neighbourhoods:
    """Frees a span of time, some jobs or some machines. Each kind grows for as long as the engine copes."""

    def __init__(self, engine: Engine, seed: int, least_seconds: float) -> None:
        self._engine, self._random = engine, np.random.default_rng(abs(seed))
        self._least_seconds = self.seconds = least_seconds  # for the next question
        kinds: tuple[Callable[[Schedule, int], Ints], ...] = (
            self._span,
            self._jobs,
            self._span,
            self._machines,
        )
        self._kinds, self._sizes = cycle(kinds), dict.fromkeys(kinds, FIRST_SIZE)

    def step(self, run: Run, centre: Schedule, at_least: int, kept: Precedences = ()) -> Schedule | None:
        """The best that the engine finds near the centre, if that is no worse.

        It gets no hint, so it may answer with another schedule of the same cost, which crosses plateaus.
        """
        kind = next(self._kinds)
        size = min(self._sizes[kind], len(centre.starts))
        turns = kind(centre, int(size))
        problem, limits = _narrowed(centre, _is_free(turns)), ((centre.problem.costs, centre.cost),)
        query = Query(problem.costs, limits, at_least, kept + _precedences(centre, turns))
        seed = int(self._random.integers(2**31))
        answer = self._engine.ask(run.child(time_limit=self.seconds, seed=seed, problem=problem), query)
        # An answer without any schedule asks for more time: the model is large, or the computer slow.
        self.seconds = max(self._least_seconds, self.seconds * (1.25 if answer.schedule is None else 0.75))
        self._sizes[kind] = max(
            LEAST_SIZE, size * GROWTH if answer.status is Status.OPTIMAL else size / GROWTH
        )
        return None if answer.schedule is None else answer.schedule.for_problem(centre.problem)

    # Each kind gives every operation a turn. On a machine, those of one turn may change places.

    def _span(self, schedule: Schedule, size: int) -> Ints:
        ranks = _ranks(schedule)
        last = len(ranks) - size
        # Drawn past both ends, or the first and last operations would hardly ever be free.
        first = np.clip(self._random.integers(-size // 4, last + size // 4 + 1), 0, last)
        return np.where((first <= ranks) & (ranks < first + size), first, ranks)

    def _jobs(self, schedule: Schedule, size: int) -> Ints:
        return self._some(schedule, schedule.problem.arrays.job, size)

    def _machines(self, schedule: Schedule, size: int) -> Ints:
        return self._some(schedule, schedule.machines, size)

    def _some(self, schedule: Schedule, owners: Ints, size: int) -> Ints:
        used = np.unique(owners)
        free = self._random.choice(used, max(1, size * len(used) // len(owners)), replace=False)
        return np.where(np.isin(owners, free), ANY_TURN, _ranks(schedule))


def _ranks(schedule: Schedule) -> Ints:
    return np.argsort(np.argsort(schedule.starts + schedule.ends, kind="stable"))


def _is_free(turns: Ints) -> Flags:
    is_free: Flags = (turns == ANY_TURN) | (np.bincount(turns + 1)[turns + 1] > 1)
    return is_free


def _precedences(schedule: Schedule, turns: Ints) -> Precedences:
    turn_of = np.where(schedule.ends > schedule.starts, turns, ANY_TURN).tolist()
    pairs: list[tuple[int, int]] = []
    for order in schedule.machine_orders():
        alike = defaultdict(list)
        for operation in order:
            alike[turn_of[operation]].append(operation)
        alike.pop(ANY_TURN, None)
        pairs += (pair for neighbours in pairwise(alike.values()) for pair in product(*neighbours))
    return tuple(pairs)


def _narrowed(schedule: Schedule, is_free: Flags) -> Problem:
    """The problem in which the other operations keep their machines and operators."""
    problem = schedule.problem
    if not problem.features & {Feature.MACHINE_CHOICE, Feature.OPERATOR_CHOICE}:
        return problem
    choices = zip(
        problem.operations,
        is_free.tolist(),
        schedule.machines.tolist(),
        schedule.operators.tolist(),
        strict=True,
    )
    steps = (step if free else _only(step, machine, operator) for step, free, machine, operator in choices)
    jobs = tuple(replace(job, operations=tuple(islice(steps, len(job.operations)))) for job in problem.jobs)
    return replace(problem, jobs=jobs)


def _only(operation: Operation, machine: int, operator: int) -> Operation:
    operation = operation.only_on(machine)
    return replace(
        operation, operators=tuple(each for each in operation.operators if each.operator == operator)
    )
