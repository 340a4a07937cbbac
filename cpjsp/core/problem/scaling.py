"""Changes every time in a problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.parts import Fixed, Job, Machine, Operation, Operator, Option, Setup, Shifts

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
            operators=tuple(map(self._operator, problem.operators)),
            transfers=tuple(each._replace(time=self.convert(each.time)) for each in problem.transfers),
            **changes,
        )

    def _date(self, time: int) -> int:
        return self.convert(time - self.origin)

    def _not_past(self, time: int) -> int:
        return self._date(max(time, self.origin))

    def _length(self, time: int | None) -> int | None:
        return None if time is None else self.convert(time)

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
            min_wait=self.convert(operation.min_wait),
            max_wait=self._length(operation.max_wait),
            operators=tuple(
                each._replace(duration=self._length(each.duration)) for each in operation.operators
            ),
        )

    def _machine(self, machine: Machine) -> Machine:
        setups, downtime = tuple(map(self._setup, machine.setups)), self._windows(machine.downtime)
        return replace(machine, setups=setups, downtime=downtime, shifts=self._shifts(machine.shifts))

    def _operator(self, operator: Operator) -> Operator:
        return replace(
            operator, absences=self._windows(operator.absences), shifts=self._shifts(operator.shifts)
        )

    def _windows(self, windows: tuple[Window, ...]) -> tuple[Window, ...]:
        return tuple((self._not_past(start), self._date(end)) for start, end in windows if end > self.origin)

    def _shifts(self, shifts: Shifts | None) -> Shifts | None:
        if shifts is None:
            return None
        windows = tuple((self.convert(start), self.convert(end)) for start, end in shifts.windows)
        return Shifts(self.convert(shifts.period), windows)

    def _setup(self, setup: Setup) -> Setup:
        """A first setup is a date: the machine's earliest start."""
        return setup._replace(time=(self._not_past if setup.before is None else self.convert)(setup.time))
