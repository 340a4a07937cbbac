"""What a Gantt chart shows, in ticks and rows. The picture and the page both draw from this."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem.calendar import Calendar, Window, merged
from cpjsp.core.result import Result
from cpjsp.core.result.graph import critical_path
from cpjsp.core.result.replan import Change, ChangeKind, Replan
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.report import Report, check
from cpjsp.core.validation.violation import Kind, Violation
from cpjsp.report import palette
from cpjsp.report.folding import Folding
from cpjsp.report.labels import short_labels
from cpjsp.report.rows import Rows
from cpjsp.report.summary import lateness, replan_facts, report_facts, result_facts

Subject = Result | Schedule | Report | Replan

# How changes are marked: the legend's words, the colour, and the kinds.
CHANGE_MARKS = {
    "Other machine or operator": (palette.MOVED, (ChangeKind.MACHINE, ChangeKind.OPERATOR)),
    "Other order": (palette.REORDERED, (ChangeKind.ORDER,)),
    "New": (palette.NEW, (ChangeKind.NEW,)),
    "Only earlier or later": (palette.MUTED, (ChangeKind.EARLIER, ChangeKind.LATER)),
}
_START, _END = itemgetter(0), itemgetter(1)


class Span(NamedTuple):
    """A stretch of one row, and the operation that it belongs to, if any."""

    row: int
    start: int
    end: int
    operation: int = -1


class Link(NamedTuple):
    """A line that leaves one operation's bar at a tick, and goes to the start of another."""

    before: int
    after: int
    leaves: int


class Chart:
    def __init__(self, subject: Subject) -> None:
        self.replan = subject if isinstance(subject, Replan) else None
        subject = subject.result if isinstance(subject, Replan) else subject
        self.result = subject if isinstance(subject, Result) else None
        self.schedule = schedule = _schedule_of(subject)
        self.problem = problem = schedule.problem
        report = subject if isinstance(subject, Report) else check(problem, schedule)
        self.violations = report.violations
        self.facts = report_facts(problem, report) if self.result is None else result_facts(self.result)
        if self.replan is not None:
            self.facts = replan_facts(self.replan)
        self.starts: list[int] = schedule.starts.tolist()
        self.ends: list[int] = schedule.ends.tolist()
        self.begin = min(0, min(self.starts), min(self.ends))
        self.end = max(self.begin + 1, max(self.starts), max(self.ends))
        self.rows = Rows(schedule, self.begin, self.end)
        self.missing = {
            number for each in self.violations if each.kind is Kind.MISSING for number in each.operations
        }
        self.critical = [] if self.violations else critical_path(schedule)

    def span_of(self, operation: int, row: int) -> Span:
        return Span(row, self.starts[operation], self.ends[operation], operation)

    @cached_property
    def critical_links(self) -> list[Link]:
        """Where the path goes forward in time; it also runs backwards where a wait is limited."""
        # The start of a job's next step is what frees a blocked machine.
        freeing = {
            (before + 1, after)
            for order in (self.rows.busy[: self.rows.first_operator] if self.blocked else ())
            for before, after in pairwise(order)
            if self._freed[before] > self.ends[before]
        }
        links = (
            Link(before, after, (self.starts if (before, after) in freeing else self.ends)[before])
            for before, after in pairwise(self.critical)
        )
        return [link for link in links if link.leaves <= self.starts[link.after]]

    @cached_property
    def closed(self) -> list[Span]:
        """The machines' breaks of either kind; downtime is drawn over them."""
        return self._breaks_of(range(self.rows.first_operator))

    @cached_property
    def downtime(self) -> list[Span]:
        return [
            Span(row, max(start, self.begin), min(end, self.end))
            for row, machine in enumerate(self.rows.machines)
            for start, end in machine.calendar.downtime
            if start < self.end
        ]

    @cached_property
    def folding(self) -> Folding:
        """Time is open while some machine has a shift, and wherever a bar lies. A breakdown stays in view."""
        shifts = {machine.shifts for machine in self.rows.machines}
        if None in shifts or not self.rows.has_shifts_drawn:
            return Folding([(self.begin, self.end)], self.begin, self.end)
        open_times = [(span.start, span.end) for span in self.work if span.start < span.end]
        for pattern in shifts:
            edges = [0, *(edge for gap in Calendar((), pattern).breaks(self.end) for edge in gap), self.end]
            open_times += [
                window for window in zip(edges[::2], edges[1::2], strict=True) if window[0] < window[1]
            ]
        return Folding(open_times, self.begin, self.end)

    @cached_property
    def labels(self) -> list[str]:
        """By job."""
        return short_labels([job.name for job in self.problem.jobs])

    @cached_property
    def dues(self) -> dict[int, bool]:
        """The due dates within the chart, each with whether a job misses it."""
        missed = {self.problem.jobs[job].due for job in lateness(self.schedule)}
        dates = sorted({job.due for job in self.problem.jobs if job.due is not None})
        return {due: due in missed for due in dates if self.begin <= due <= self.end}

    @cached_property
    def overdue(self) -> list[Span]:
        """From each late job's due date to its end, on the row where it ends."""
        dues = self.problem.arrays.due[self.problem.arrays.job].tolist()
        return [
            Span(self.rows.of_machine[each], max(self.begin, dues[each]), self.ends[each], each)
            for each in self.late
        ]

    @cached_property
    def changes(self) -> dict[int, Change]:
        """By operation, after rescheduling."""
        changes = self.replan.changes if self.replan else ()
        return {
            self.problem.number_of(each.job, each.step): each for each in changes if each.after is not None
        }

    def changed(self, *kinds: ChangeKind) -> list[Span]:
        return [
            span
            for span in self.work
            if span.operation in self.changes and self.changes[span.operation].kind in kinds
        ]

    @property
    def now(self) -> int | None:
        return (
            None
            if self.replan is None or self.replan.now is None
            else self.problem.clock.to_ticks(self.replan.now)
        )

    @cached_property
    def time_off(self) -> list[Span]:
        return self._breaks_of(range(self.rows.first_operator, self.rows.first_resource))

    def _breaks_of(self, rows: range) -> list[Span]:
        return [Span(row, start, min(end, self.end)) for row in rows for start, end in self.rows.breaks[row]]

    @cached_property
    def pauses(self) -> list[Span]:
        """The breaks that operations wait out: those of the machine and of the operator, on both rows."""
        pauses = []
        for operation in np.flatnonzero(self.problem.arrays.pausable).tolist():
            rows, start, end = self.rows.of(operation), self.starts[operation], self.ends[operation]
            met = sorted(window for row in rows for window in _meeting(self.rows.breaks[row], start, end))
            inside = [window for window in merged(met) if start < window[0] and window[1] < end]
            pauses += [Span(row, *window, operation) for row in rows for window in inside]
        return pauses

    @cached_property
    def work(self) -> list[Span]:
        """One bar for each operation on each of its rows, or several where it pauses."""
        resumed: dict[tuple[int, int], int] = {}
        bars = []
        for row, start, end, number in self.pauses:
            bars.append(Span(row, resumed.get((number, row), self.starts[number]), start, number))
            resumed[number, row] = end
        return bars + [
            Span(row, resumed.get((number, row), self.starts[number]), self.ends[number], number)
            for places in (enumerate(self.rows.of_machine), self.rows.of_operator.items())
            for number, row in places
            if number not in self.missing
        ]

    @cached_property
    def _freed(self) -> list[int]:
        freed: list[int] = self.schedule.freed.tolist()
        return freed

    @cached_property
    def blocked(self) -> list[Span]:
        """Where a job that is done on a machine still holds it."""
        return [
            Span(self.rows.of_machine[number], self.ends[number], self._freed[number], number)
            for number in np.flatnonzero(self.schedule.freed > self.schedule.ends).tolist()
        ]

    @cached_property
    def setups(self) -> list[Span]:
        """Each setup, as late as it can be before its operation; in pieces if it needs working time."""
        times, needs_work = self.schedule.setups.tolist(), self.problem.setups_need_work
        spans = []
        for row, machine in enumerate(self.rows.machines if any(times) else ()):
            free = self.begin
            for number in self.rows.busy[row]:
                breaks = self.rows.breaks[row] if needs_work else []
                for start, end in _work_before(self.starts[number], times[number], breaks):
                    # One that lacks room is cut short, or it would pass for done while the machine was held.
                    start = max(start, free) if needs_work or machine.blocking else start
                    spans += [Span(row, start, end, number)] if start < end else []
                free = self._freed[number]
        return spans

    @cached_property
    def overlaps(self) -> list[Span]:
        """Where a machine or an operator has two jobs at once, so that one bar would hide the other."""
        spans = []
        for row, order in enumerate(self.rows.busy if self.violations else ()):
            busy_until, leaves = self.begin, self._freed if row < self.rows.first_operator else self.ends
            for number in order:
                if self.starts[number] < busy_until:
                    spans.append(Span(row, self.starts[number], min(leaves[number], busy_until), number))
                busy_until = max(busy_until, leaves[number])
        return spans

    def places_of(self, violation: Violation) -> list[tuple[int, int]]:
        """Its operations, each with a row on which the fault lies."""
        numbers = [number for number in violation.operations if number not in self.missing]
        rows = self.rows
        on_machines = [(number, rows.of_machine[number]) for number in numbers]
        if not rows.of_operator or violation.kind not in (Kind.OPERATOR, Kind.ABSENCE, Kind.OVERLAP):
            return on_machines
        on_operators = [
            (number, rows.of_operator[number]) for number in numbers if number in rows.of_operator
        ]
        if violation.kind is not Kind.OVERLAP:
            return on_operators + (on_machines if violation.kind is Kind.OPERATOR else [])
        one, other = numbers
        job_lane = self.problem.modes.job_lane
        share_a_machine_or_job = (
            on_machines[0][1] == on_machines[1][1] or job_lane[one] == job_lane[other] >= 0
        )
        share_an_operator = rows.of_operator.get(one, -1) == rows.of_operator.get(other)
        return on_machines * bool(share_a_machine_or_job) + on_operators * share_an_operator

    @cached_property
    def violating(self) -> list[Span]:
        places = {place for violation in self.violations for place in self.places_of(violation)}
        return [self.span_of(*place) for place in sorted(places)]

    @cached_property
    def no_wait(self) -> list[Link]:
        """To the operations that are tied to the one before."""
        return self._links(
            [(each - 1, each) for each in np.flatnonzero(self.problem.arrays.no_wait).tolist()]
        )

    @cached_property
    def predecessors(self) -> list[Link]:
        """To the operations that wait for another than the previous step of their route."""
        arcs = self.problem.arcs
        return self._links(np.column_stack((arcs.source, arcs.target))[~arcs.travels].tolist())

    def _links(self, pairs: list[tuple[int, int]]) -> list[Link]:
        return [Link(*pair, self.ends[pair[0]]) for pair in pairs if self.missing.isdisjoint(pair)]

    @cached_property
    def fixed(self) -> list[int]:
        numbers = np.flatnonzero(self.problem.arrays.fixed_machine >= 0).tolist()
        return [number for number in numbers if number not in self.missing]

    @cached_property
    def last_of_job(self) -> list[int]:
        """By job, the operation that ends it."""
        arrays = self.problem.arrays
        order = np.lexsort((self.schedule.ends, arrays.may_end_job, arrays.job))
        last: list[int] = order[arrays.job_first[1:] - 1].tolist()
        return last

    @cached_property
    def late(self) -> list[int]:
        """The operation that ends each late job."""
        last = (self.last_of_job[job] for job in lateness(self.schedule))
        return [number for number in last if number not in self.missing]


def _meeting(breaks: list[Window], start: int, end: int) -> list[Window]:
    return breaks[bisect_right(breaks, start, key=_END) : bisect_left(breaks, end, key=_START)]


def _work_before(end: int, amount: int, breaks: list[Window]) -> Iterator[Window]:
    """The last `amount` of working time up to `end`, latest piece first."""
    for place in reversed(range(bisect_left(breaks, end, key=_START))):
        stops, resumes = breaks[place]
        if amount <= max(0, end - resumes):
            break
        if resumes < end:
            yield resumes, end
            amount -= end - resumes
        end = stops
    if amount:
        yield end - amount, end


def _schedule_of(subject: Result | Schedule | Report) -> Schedule:
    if isinstance(subject, Schedule):
        return subject
    if not isinstance(subject, Result | Report):
        raise InputError(f"expected a result, a schedule or a validator's report to draw, not {subject!r}")
    if subject.schedule is None:
        cause = subject.violations[0] if isinstance(subject, Report) else f"the status is {subject.status}"
        raise InputError(f"there are no times to draw: {cause}")
    return subject.schedule
