"""The validator's verdict on a schedule in any form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cpjsp.core.bounds import makespan_bound
from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number
from cpjsp.core.problem.limits import MAX_TIME
from cpjsp.core.result import Result
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.forms import form_of
from cpjsp.core.validation.reading import Reading, read
from cpjsp.core.validation.rules import violations_of
from cpjsp.core.validation.violation import Kind, Violation


@dataclass(frozen=True)
class Report:
    """True in a condition when the schedule is valid."""

    violations: tuple[Violation, ...]
    schedule: Schedule | None  # None where orders are incomplete or deadlock; a missing operation is at 0
    values: dict[str, Number]  # as `Schedule.values`; empty unless all operations have times
    proof: Result | None = None  # with prove=True: the solve that started from this schedule

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def makespan(self) -> Number | None:
        return self.values.get("makespan")

    @property
    def objective(self) -> Number | None:
        return self.schedule.objective if self.schedule is not None and self.values else None

    @property
    def optimal(self) -> bool:
        """Whether this very schedule was proved optimal."""
        return self.proof is not None and self.objective == self.proof.lower_bound

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if self.valid:
            return f"valid, makespan {self.makespan}"
        count = len(self.violations)
        return "\n  ".join([f"invalid: {count} violation{'s' * (count > 1)}", *map(str, self.violations)])


class InvalidScheduleError(InputError):
    """A warm start or an earlier plan breaks the problem's rules; `report` has all violations."""

    def __init__(self, message: str, report: Report | None = None) -> None:
        super().__init__(message)
        self.report = report


def check(problem: Problem, given: Any, makespan: Any = None, published_bound: int | None = None) -> Report:
    """Validate `given`. A claimed `makespan` is held against the true one and against lower bounds."""
    if isinstance(given, Result) and given.schedule is not None:
        given = given.schedule
    # Times beyond the limit go through the reader, which refuses them as in any other form.
    if isinstance(given, Schedule) and given.problem is problem and abs(given.starts).max() <= MAX_TIME:
        reading = Reading(problem, problem.arrays.job >= 0, schedule=given)
    else:
        form = form_of(problem, given)
        reading, makespan = read(problem, form), form.makespan if makespan is None else makespan
    schedule, violations = reading.schedule, reading.violations
    if schedule is not None:
        violations += violations_of(schedule, reading.present)
    complete = schedule if reading.present.all() else None
    if makespan is not None:
        violations += _false_claims(problem, complete, makespan, published_bound)
    return Report(tuple(violations), schedule, {} if complete is None else complete.values)


def _false_claims(
    problem: Problem, schedule: Schedule | None, claim: Any, published_bound: int | None
) -> Iterator[Violation]:
    text = f"the claimed makespan {claim}"
    if schedule is not None and schedule.problem.clock.to_exact_ticks(claim) != int(schedule.ends.max()):
        yield Violation(Kind.CLAIM, f"{text} is wrong: the schedule's is {schedule.makespan}")
    bound, origin = max((makespan_bound(problem), "lower"), (published_bound or 0, "published lower"))
    if problem.clock.to_exact_ticks(claim) < bound:
        yield Violation(Kind.CLAIM, f"{text} is below the {origin} bound {problem.clock.to_units(bound)}")
