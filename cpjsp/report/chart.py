"""What a Gantt chart shows, in ticks and rows. The picture and the page both draw from this."""

from __future__ import annotations

from bisect import bisect_right
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem.calendar import Calendar, Window
from cpjsp.core.problem.parts import Machine
from cpjsp.core.result import Result
from cpjsp.core.result.graph import critical_path
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.report import Report, check
from cpjsp.core.validation.violation import Kind
from cpjsp.core.validation.working_time import WorkingTime
from cpjsp.report.summary import lateness, report_facts, result_facts

Subject = Result | Schedule | Report

MOST_SHIFTS_DRAWN = 200_000  # over all machines; more would be far thinner than a pixel


class Span(NamedTuple):
    """A stretch of one row, and the operation that it belongs to, if any."""

    row: int
    start: int
    end: int
    operation: int = -1


class Cell(NamedTuple):
    name: str
    first_row: int
    last_row: int


class Chart:
    def __init__(self, subject: Subject) -> None:
        self.result = subject if isinstance(subject, Result) else None
        self.schedule = schedule = _schedule_of(subject)
        self.problem = problem = schedule.problem
        report = subject if isinstance(subject, Report) else check(problem, schedule)
        self.violations = report.violations
        self.facts = report_facts(problem, report) if self.result is None else result_facts(self.result)
        order = np.argsort(problem.arrays.cell, kind="stable")
        self.machines: list[Machine] = [problem.machines[index] for index in order]  # by row
        self.rows: list[int] = np.argsort(order)[schedule.machines].tolist()  # by operation
        self.starts: list[int] = schedule.starts.tolist()
        self.ends: list[int] = schedule.ends.tolist()
        self.begin = min(0, min(self.starts), min(self.ends))
        self.end = max(self.begin + 1, max(self.starts), max(self.ends))
        self.missing = {
            number for each in self.violations if each.kind is Kind.MISSING for number in each.operations
        }
        self.violating = sorted(
            {number for each in self.violations for number in each.operations} - self.missing
        )
        self.critical = [] if self.violations else critical_path(schedule)

    def span_of(self, operation: int) -> Span:
        return Span(self.rows[operation], self.starts[operation], self.ends[operation], operation)

    @cached_property
    def critical_links(self) -> list[tuple[int, int]]:
        """Where the path goes forward in time; it also runs backwards along no-wait steps."""
        return [pair for pair in pairwise(self.critical) if self.ends[pair[0]] <= self.starts[pair[1]]]

    @cached_property
    def cells(self) -> list[Cell]:
        if len(self.problem.cells) < 2:
            return []
        groups = groupby(range(len(self.machines)), key=lambda row: self.machines[row].cell)
        return [Cell(name or "", rows[0], rows[-1]) for name, group in groups if (rows := list(group))]

    @cached_property
    def _breaks(self) -> list[list[Window]]:
        shifts = (machine.shifts for machine in self.machines if machine.shifts)
        if sum(self.end // each.period * len(each.windows) for each in shifts) > MOST_SHIFTS_DRAWN:
            return [Calendar(machine.downtime, None).breaks(self.end) for machine in self.machines]
        return [machine.calendar.breaks(self.end) for machine in self.machines]

    @cached_property
    def downtime(self) -> list[Span]:
        return [
            Span(row, start, min(end, self.end))
            for row, windows in enumerate(self._breaks)
            for start, end in windows
        ]

    @cached_property
    def pauses(self) -> list[Span]:
        """The breaks that operations wait out."""
        pauses = []
        for operation in np.flatnonzero(self.problem.arrays.pausable).tolist():
            row, start, end, _ = self.span_of(operation)
            windows = self._breaks[row]
            first = bisect_right(windows, start, key=lambda window: window[0])
            last = bisect_right(windows, end - 1, key=lambda window: window[1])
            pauses += [Span(row, *window, operation) for window in windows[first:last]]
        return pauses

    @cached_property
    def work(self) -> list[Span]:
        """One bar for each operation, or several where it pauses."""
        resumed = dict(enumerate(self.starts))
        bars = []
        for row, start, end, operation in self.pauses:
            bars.append(Span(row, resumed[operation], start, operation))
            resumed[operation] = end
        return bars + [
            Span(self.rows[operation], start, self.ends[operation], operation)
            for operation, start in resumed.items()
            if operation not in self.missing
        ]

    @cached_property
    def _busy_orders(self) -> list[list[int]]:
        """For each machine of the problem, the operations that take time on it, in order."""
        return [
            [number for number in order if self.ends[number] > self.starts[number]]
            for order in self.schedule.machine_orders()
        ]

    @cached_property
    def setups(self) -> list[Span]:
        """Each setup, drawn just before the operation that needs it."""
        operations, spans = self.problem.operations, []
        for machine, order in zip(self.problem.machines, self._busy_orders, strict=True):
            times = {setup[:2]: setup.time for setup in machine.setups}
            families = [None, *(operations[number].family or "" for number in order)] if times else []
            for number, (before, after) in zip(order, pairwise(families), strict=False):
                if time := times.get((before, after or "")):
                    spans.append(
                        Span(self.rows[number], self.starts[number] - time, self.starts[number], number)
                    )
        return spans

    @cached_property
    def overlaps(self) -> list[Span]:
        """Where a machine has two operations at once, so that one bar would hide the other."""
        spans = []
        for order in self._busy_orders if self.violations else ():
            busy_until = self.begin
            for row, start, end, number in map(self.span_of, order):
                if start < busy_until:
                    spans.append(Span(row, start, min(end, busy_until), number))
                busy_until = max(busy_until, end)
        return spans

    @cached_property
    def no_wait(self) -> list[int]:
        """The operations that are tied to the one before."""
        tied = np.flatnonzero(self.problem.arrays.no_wait).tolist()
        return [number for number in tied if self.missing.isdisjoint((number - 1, number))]

    @cached_property
    def fixed(self) -> list[int]:
        numbers = np.flatnonzero(self.problem.arrays.fixed_machine >= 0).tolist()
        return [number for number in numbers if number not in self.missing]

    @cached_property
    def late(self) -> list[int]:
        """The last operation of each late job."""
        job_first = self.problem.arrays.job_first
        last = (int(job_first[job + 1]) - 1 for job in lateness(self.schedule))
        return [number for number in last if number not in self.missing]

    @cached_property
    def utilisation(self) -> list[float]:
        """By row, the share of the machine's working time up to the makespan that it spends on operations."""
        shares = {}
        for machine, order in zip(self.problem.machines, self._busy_orders, strict=True):
            working = WorkingTime.of(machine)
            busy = working.between(self.schedule.starts[order], self.schedule.ends[order]).sum()
            available = working.between(np.array([0]), np.array([self.end])).sum()
            shares[machine.name] = float(busy / available) if available else 0.0
        return [shares[machine.name] for machine in self.machines]


def _schedule_of(subject: Subject) -> Schedule:
    if isinstance(subject, Schedule):
        return subject
    if not isinstance(subject, Result | Report):
        raise InputError(f"expected a result, a schedule or a validator's report to draw, not {subject!r}")
    if subject.schedule is None:
        cause = subject.violations[0] if isinstance(subject, Report) else f"the status is {subject.status}"
        raise InputError(f"there are no times to draw: {cause}")
    return subject.schedule
