"""Changes every time in a problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from cpjsp.core.problem.parts import Fixed, Job, Machine, Operation, Option, Setup, Shifts

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem


@dataclass(frozen=True)
class Retiming:
    """Counts dates from `origin`, and then passes them and all lengths through `convert`.

    The origin is a whole number of shift periods, and no later than any release or fixed start.
    """

    convert: Callable[[int], int]
    origin: int = 0

    def apply(self, problem: Problem, **changes: Any) -> Problem:
        return replace(
            problem,
            jobs=tuple(map(self._job, problem.jobs)),
            machines=tuple(map(self._machine, problem.machines)),
            transfers=tuple(each._replace(time=self.convert(each.time)) for each in problem.transfers),
            **changes,
        )

    def _date(self, time: int) -> int:
        return self.convert(time - self.origin)

    def _not_past(self, time: int) -> int:
        return self._date(max(time, self.origin))

    def _job(self, job: Job) -> Job:
        return replace(
            job,
            operations=tuple(map(self._operation, job.operations)),
            release=self._date(job.release),
            due=None if job.due is None else self._date(job.due),
            deadline=None if job.deadline is None else self._date(job.deadline),
        )

    def _operation(self, operation: Operation) -> Operation:
        return replace(
            operation,
            options=tuple(Option(machine, self.convert(duration)) for machine, duration in operation.options),
            fixed=operation.fixed and Fixed(operation.fixed.machine, self._date(operation.fixed.start)),
            not_before=self._not_past(operation.not_before),
        )

    def _machine(self, machine: Machine) -> Machine:
        convert, shifts = self.convert, machine.shifts
        if shifts is not None:
            windows = tuple((convert(start), convert(end)) for start, end in shifts.windows)
            shifts = Shifts(convert(shifts.period), windows)
        downtime = tuple(
            (self._not_past(start), self._date(end)) for start, end in machine.downtime if end > self.origin
        )
        return replace(
            machine, setups=tuple(map(self._setup, machine.setups)), downtime=downtime, shifts=shifts
        )

    def _setup(self, setup: Setup) -> Setup:
        """A first setup is a date: the machine's earliest start."""
        return setup._replace(time=(self._not_past if setup.before is None else self.convert)(setup.time))
