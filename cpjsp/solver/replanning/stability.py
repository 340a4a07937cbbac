"""Of the plans within a tolerance of the best, the one that disturbs the shop least."""

from __future__ import annotations

import math
import threading
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from cpjsp.core.errors import EngineError, InternalError
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.result.baseline import Baseline, Distance
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.core.validation.rules import violations_of
from cpjsp.solver.proving import model_fits
from cpjsp.solver.replanning.near_term import NearTerm
from cpjsp.solver.searches import GRAPH, TINY

END_SHARE = 0.12  # of the time, for each of the two ends that are only reported
FIRST_ROUND, GROWTH = 0.03, 1.5  # seconds of annealing, and from round to round
IDLE_ROUNDS = 6  # after which the engine takes over
MOST_PAIRS = 100_000


class Candidate(NamedTuple):
    distance: Distance
    cost: int
    schedule: Schedule


class Candidates:
    """The plans of which no other is both as near to the baseline and as cheap; the nearest first."""

    def __init__(self, baseline: Baseline, near_term: NearTerm | None) -> None:
        self.baseline, self.near_term, self._lock = baseline, near_term, threading.Lock()
        self.front: list[Candidate] = []

    def add(self, schedule: Schedule | None) -> None:
        if schedule is None:
            return
        if violations := violations_of(schedule):
            raise InternalError(f"rescheduling produced an invalid schedule: {violations[0]}")
        if self.near_term and (schedule := self.near_term.kept(schedule)) is None:
            return
        with self._lock:
            front: list[Candidate] = []
            for each in sorted(
                [*self.front, Candidate(self.baseline.distance(schedule), schedule.cost, schedule)],
                key=lambda each: each[:2],
            ):
                front += [each] if not front or each.cost < front[-1].cost else []
            self.front = front

    def limit(self, tolerance: Fraction) -> int:
        return math.floor(self.front[-1].cost * (1 + tolerance / 100))

    def within(self, limit: int) -> Candidate:
        return next(each for each in self.front if each.cost <= limit)


def steady(run: Run, candidates: Candidates, tolerance: Fraction) -> None:
    """Adds to the candidates, of which there must be one."""
    seconds = run.remaining
    _approach(run.child(time_limit=END_SHARE * seconds), candidates, NEVER)
    if tolerance:
        _approach(run.child(time_limit=END_SHARE * seconds), candidates, candidates.limit(Fraction(0)))
    limit = None
    while limit != candidates.limit(tolerance) and not run.stopped:  # a cheaper plan lowers it
        limit = candidates.limit(tolerance)
        _approach(run, candidates, limit)


def _approach(run: Run, candidates: Candidates, limit: int) -> None:
    problem, baseline = run.problem, candidates.baseline
    if not any(candidates.within(limit).distance):
        return
    sizes = np.unique(baseline.machines[baseline.is_open], return_counts=True)[1]
    has_engine = (sizes**2).sum() <= 2 * MOST_PAIRS and model_fits(
        problem, min(limit, 2**53), run.remaining / 2
    )
    if not has_engine or (problem.arrays.fixed_start < 0).sum() > TINY:
        _anneal(run.child(time_limit=run.remaining * (0.6 if has_engine else 1)), candidates, limit)
    if has_engine and not run.stopped:
        from cpjsp.models.cpsat.stability import nearest

        limits = () if limit == NEVER else ((problem.costs, limit),)
        query = Query(limits=limits, precedences=candidates.near_term.pairs if candidates.near_term else ())
        with suppress(EngineError):  # the plans so far stand
            candidates.add(nearest(run, query, baseline, candidates.within(limit).schedule))


def _anneal(run: Run, candidates: Candidates, limit: int) -> None:
    from cpjsp.heuristics.general.perturbation import MinimalPerturbation

    def work(part: Run) -> None:
        """In turn from the nearest plan within the limit, and from the nearest of all."""
        longest = max((each.schedule for each in candidates.front), key=lambda each: each.ends.max())
        search, idle = MinimalPerturbation(part, candidates.baseline, longest), 0
        for turn in count():
            if part.stopped or idle == IDLE_ROUNDS:
                return
            before = candidates.within(limit)
            start = before if turn % 2 else candidates.front[0]
            seconds = min(part.remaining, FIRST_ROUND * GROWTH ** min(turn, 30))
            candidates.add(search.improve(part, start.schedule, limit, seconds))
            is_settled = candidates.within(limit) is before and not any(before.distance[:2])
            idle = idle + 1 if is_settled else 0

    if run.problem.features <= GRAPH:
        run.in_parallel([partial(work, run.child(seed=run.seed + each)) for each in range(run.workers)])
