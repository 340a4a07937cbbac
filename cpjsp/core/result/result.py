"""What a solve reports, while it runs and at its end. All values are in the user's units."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from cpjsp.core import hooks
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number
from cpjsp.core.result.schedule import Schedule


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


def relative_gap(objective: Number | None, lower_bound: Number | None) -> float | None:
    """(objective − bound) / objective, from 0 to 1."""
    if objective is None or lower_bound is None:
        return None
    return (objective - lower_bound) / objective if objective else 0.0


@dataclass(frozen=True, slots=True)
class Progress:
    """A better schedule or a higher bound, and what found it."""

    seconds: float
    objective: Number | None
    lower_bound: Number
    source: str

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)


@dataclass(frozen=True, repr=False)
class Result:
    problem: Problem
    status: Status
    schedule: Schedule | None
    lower_bound: Number | None  # None when the problem is infeasible
    method: str
    seed: int
    seconds: float
    proved_by: str | None = None  # "cpsat", "cpo", "bound", or after a cross-check "cpsat+cpo"
    history: tuple[Progress, ...] = ()
    notes: tuple[str, ...] = ()
    conflict: tuple[str, ...] = ()  # when infeasible: requirements that can't all hold
    interrupted: bool = False
    warnings: tuple[str, ...] = ()  # where the problem that was solved may not be the one that was meant
    compile_seconds: float = 0.0  # on top of `seconds`, where kernels were used for the first time

    @property
    def objective(self) -> Number | None:
        return None if self.schedule is None else self.schedule.objective

    @property
    def makespan(self) -> Number | None:
        return None if self.schedule is None else self.schedule.makespan

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)

    def __repr__(self) -> str:
        values = f"objective {self.objective}, lower bound {self.lower_bound}"
        return f"<Result for {self.problem.name}: {self.status}, {values}, {self.seconds:.2f} s>"

    def _repr_html_(self) -> str:
        return hooks.notebook_html(self)


def warnings_of(problem: Problem, result: Result | None = None) -> list[str]:
    """Those of reading the problem, and of solving it if it was."""
    return list(dict.fromkeys((*problem.warnings, *(result.warnings if result else ()))))
