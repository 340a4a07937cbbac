"""The best schedule and the best bound of one solve, shared by its threads."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import BinaryIO, NamedTuple

from cpjsp.core.errors import InternalError
from cpjsp.core.problem import Problem
from cpjsp.core.result import Progress, Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.rules import violations_of


class Refutation(NamedTuple):
    """That no schedule has this cost or less, with the steps that show it. NEVER rules out all."""

    cost: int
    write_steps: Callable[[BinaryIO], object]


class Incumbent:
    """Accepts only schedules that pass the validator, and only bounds that they don't contradict."""

    def __init__(self, problem: Problem, elapsed: Callable[[], float]) -> None:
        self.problem = problem
        self.best: Schedule | None = None
        self.best_source = ""
        self.best_found_at = 0.0
        self.bound = 0  # a cost
        self.bound_source = "bound"
        self.infeasible = False
        self.wants_steps = False  # of refutations, for a certificate
        self.refutation: Refutation | None = None
        self.history: list[Progress] = []
        self._elapsed = elapsed
        self._lock = threading.Lock()

    @property
    def status(self) -> Status:
        if self.best is None:
            return Status.INFEASIBLE if self.infeasible else Status.UNKNOWN
        return Status.OPTIMAL if self.best.cost == self.bound else Status.FEASIBLE

    @property
    def is_settled(self) -> bool:
        best = self.best
        return self.infeasible or (best is not None and best.cost <= self.bound)

    def offer(self, schedule: Schedule, source: str, or_equal: bool = False) -> bool:
        schedule = schedule.for_problem(self.problem)
        if self.best is not None and schedule.cost >= self.best.cost + or_equal:
            return False
        if violations := violations_of(schedule):
            raise InternalError(f"{source} produced an invalid schedule: {violations[0]}")
        with self._lock:
            before = math.inf if self.best is None else self.best.cost
            if schedule.cost >= before + or_equal:
                return False
            self.best_source, self.best = source, schedule
            if schedule.cost < before:
                self.best_found_at = self._elapsed()
                self._record(source)
        return True

    def raise_bound(self, bound: int, source: str) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound, self.bound_source = int(bound), source
                self._record(source)

    def prove_infeasible(self, source: str) -> None:
        with self._lock:
            self.infeasible, self.bound_source = True, source
            self._check()

    def keep(self, refutation: Refutation) -> None:
        with self._lock:
            if self.refutation is None or refutation.cost > self.refutation.cost:
                self.refutation = refutation

    def _record(self, source: str) -> None:
        self._check()
        objective = None if self.best is None else self.best.objective
        self.history.append(
            Progress(self._elapsed(), objective, self.problem.costs.to_value(self.bound), source)
        )

    def _check(self) -> None:
        if self.best is not None and (self.infeasible or self.best.cost < self.bound):
            claim = (
                "infeasibility" if self.infeasible else f"the bound {self.problem.costs.to_value(self.bound)}"
            )
            raise InternalError(
                f"{self.bound_source} claimed {claim}, but a schedule has {self.best.objective}"
            )
