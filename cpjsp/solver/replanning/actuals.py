"""What the floor has reported overrides the plan, and the problem's rules too: it has happened."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import Arc
from cpjsp.core.problem.modes import Mode
from cpjsp.core.problem.parts import Operation, Option, Skill
from cpjsp.core.validation.forms import ACTUAL_HEADINGS, heading_key
from cpjsp.instances.tables.writing import TimeCells
from cpjsp.solver.replanning.freezing import Plan, planned_mode, with_operations


class Report(NamedTuple):
    start: int | None
    end: int | None


class Actuals:
    """Its `problem` and `plan` have the reported steps, and all that those waited for, as they went."""

    def __init__(self, problem: Problem, plan: Plan, reports: dict[int, Report], present: int) -> None:
        self.problem, self.plan, self.notes = problem, dict(plan), list[str]()
        self._reports, self._present = reports, present
        self._arcs_in: dict[int, list[Arc]] = defaultdict(list)
        self._spans: dict[int, tuple[int, int]] = {}
        self._without_family: set[int] = set()
        if reports:
            for arc in problem.arcs:
                self._arcs_in[arc.target].append(arc)
            self._take_reports()
            self._take_awaited()
            self._clear_machines()
            self._rewrite()

    def _mode(self, number: int) -> Mode:
        return planned_mode(self.problem, number, self.plan[number])

    def _planned_end(self, number: int, start: int) -> int:
        mode = self._mode(number)
        return self.problem.modes.calendars[mode.calendar].finish(start, mode.duration)

    def _travel(self, arc: Arc) -> int:
        cells = self.problem.arrays.cell[[self.plan[arc.source].machine, self.plan[arc.target].machine]]
        return int(self.problem.arrays.transfer[cells[0], cells[1]]) * arc.travels

    def _take_reports(self) -> None:
        """A step with only an end began as planned, or once the reported work before it was done."""
        problem, moment, free = self.problem, self.problem.clock.moment, defaultdict[int, int](int)
        for number, (start, end) in sorted(
            self._reports.items(), key=lambda each: each[1].end or each[1].start or 0
        ):
            if start is not None and not 0 <= start <= self._present:
                where = "before the plan's start" if start < 0 else "after the present"
                raise InputError(f"{problem.label(number)} has the actual start {moment(start)}, {where}")
            if end is not None and end < (start or 0):
                raise InputError(
                    f"{problem.label(number)} has the actual end {moment(end)}, before its start"
                )
            machine = self.plan[number].machine
            if start is None and end is not None:
                planned = self.plan[number].start
                if planned >= min(end, self._present):
                    planned = min(end - self._mode(number).duration, self._present)
                awaited = (
                    self._spans[arc.source][1] for arc in self._arcs_in[number] if arc.source in self._spans
                )
                start = min(end, max(0, planned, free[machine], *awaited))
            assert start is not None
            self._spans[number] = start, self._planned_end(number, start) if end is None else end
            free[machine] = self._spans[number][1]

    def _take_awaited(self) -> None:
        """What a step waits for was done when it began."""
        for number in reversed(self.problem.arcs.order.tolist()):
            for arc in self._arcs_in[number] if number in self._spans else ():
                if arc.source not in self.plan:
                    raise InputError(
                        f"{self.problem.label(number)} has begun, but waits for "
                        f"{self.problem.label(arc.source)}, which the earlier plan lacks; "
                        "add that to the plan, or remove it from the problem"
                    )
                self._end_by(arc.source, self._spans[number][0] - self._travel(arc), number)

    def _end_by(self, number: int, time: int, cause: int) -> None:
        planned, time = self.plan[number].start, max(0, time)
        start, end = self._spans.get(number) or (planned, self._planned_end(number, planned))
        if end > time:
            self.notes.append(
                f"{self.problem.label(number)} counts as done by {self.problem.clock.moment(time)}, "
                f"since {self.problem.label(cause)} began."
            )
        self._spans[number] = min(start, time), min(end, time)

    def _clear_machines(self) -> None:
        """Work that a reported step cuts into was done if it was more than half through; else it is open."""
        lanes: dict[tuple[str, int], list[tuple[int, int, int]]] = defaultdict(list)
        for number, (machine, operator, start, _) in self.plan.items():
            if number in self._spans or (start < self._present and machine >= 0):
                span = self._spans.get(number) or (start, self._planned_end(number, start))
                for lane in (("machine", machine), *[("operator", operator)] * (operator >= 0)):
                    lanes[lane] += [(*span, number)] * (span[1] > span[0])
        for (kind, index), spans in lanes.items():
            setups = (
                {each[:2]: each.time for each in self.problem.machines[index].setups}
                if kind == "machine"
                else {}
            )
            spans.sort(key=lambda span: (span[0], span[2] in self._spans))
            following = None  # the next that is known to have begun
            for start, end, number in reversed(spans):
                if following is not None:
                    begins = self._spans[following][0]
                    if end > begins and number not in self._spans and 2 * begins <= start + end:
                        self.plan[number] = self.plan[number]._replace(start=max(start, self._present))
                        self.notes.append(
                            f"{self.problem.label(number)} is planned again, "
                            f"since {self.problem.label(following)} took its place."
                        )
                        continue
                    families = (self.problem.operations[each].family or "" for each in (number, following))
                    if end + setups.get((next(families), next(families)), 0) > begins:
                        self._without_family.add(number)
                        self._end_by(number, begins, following)
                following = number if number in self._spans else None

    def _rewrite(self) -> None:
        problem, operations = self.problem, list(self.problem.operations)
        for number, (start, end) in self._spans.items():
            operations[number], start = self._as_it_went(number, start, end)
            self.plan[number] = self.plan[number]._replace(start=start, has_begun=True)
        jobs = list(with_operations(problem, operations).jobs)
        for index in {int(problem.arrays.job[number]) for number in self._spans}:
            jobs[index] = replace(jobs[index], release=min(jobs[index].release, *self._starts_of(index)))
        self.problem = replace(problem, jobs=tuple(jobs))

    def _starts_of(self, job: int) -> list[int]:
        numbers = range(*self.problem.arrays.job_first[job : job + 2])
        return [self.plan[number].start for number in numbers if number in self._spans]

    def _as_it_went(self, number: int, start: int, end: int) -> tuple[Operation, int]:
        """Work in closed time, such as overtime, has no place in a schedule, and is cut off."""
        operation, mode, times = (
            self.problem.operations[number],
            self._mode(number),
            TimeCells(self.problem.clock),
        )
        calendar, report = self.problem.modes.calendars[mode.calendar], self._reports.get(number)
        duration = calendar.work_until(end) - calendar.work_until(start)
        is_running = report is not None and report.end is None and end == self._planned_end(number, start)
        moments = zip(ACTUAL_HEADINGS, (start, None if is_running else end), strict=True)
        details = [
            each
            for each in operation.details
            if not any(heading_key(each[0]) in keys for keys in ACTUAL_HEADINGS)
        ]
        details += [(headings[0], times.moment(time)) for headings, time in moments if time is not None]
        changed = replace(
            operation,
            options=(Option(mode.machine, duration),),
            operators=tuple(Skill(each) for each in mode.crew),
            family=None if number in self._without_family else operation.family,
            pausable=operation.pausable or end - start > duration,
            details=tuple(details),
            needs=operation.needs if end > self._present else (),
            **_UNBOUND,
        )
        return changed, (calendar.earliest_start(start, duration, pausable=True) or 0) if duration else start


_UNBOUND: dict[str, Any] = {"no_wait": False, "fixed": None, "not_before": 0, "min_wait": 0, "max_wait": None}
