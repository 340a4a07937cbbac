"""What the floor has reported overrides the plan, and the problem's rules too: it has happened."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import Arc
from cpjsp.core.problem.modes import Mode
from cpjsp.core.problem.parts import Operation, Option, Skill
from cpjsp.core.validation.forms import ACTUAL_HEADINGS, Row, is_actual
from cpjsp.instances.messages import listed
from cpjsp.instances.tables.writing import TimeCells
from cpjsp.solver.replanning.freezing import Past, Plan, planned_mode, with_operations
from cpjsp.solver.replanning.reports import Report, Reports


class Actuals:
    """Its `problem` and `plan` have the reported steps, and all that those waited for, as they went."""

    def __init__(self, reports: Reports, plan: Plan, present: int) -> None:
        self.problem, self.plan = reports.problem, dict(plan)
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self._reports, self._present = reports.by_operation, present
        self._arcs_in: dict[int, list[Arc]] = defaultdict(list)
        self._spans: dict[int, tuple[int, int]] = {}
        self._without_family: set[int] = set()
        self._missed: dict[str, bool] = {}  # by job whose steps have all begun, its deadline
        for arc in self.problem.arcs if self._reports else ():
            self._arcs_in[arc.target].append(arc)
        self._holders = self._holders_among(reports.gone)
        if self._reports:
            self._take_reports()
            self._take_awaited()
        self._put_off_what_was_held()
        if self._reports:
            self._clear_machines()
        for row, end in reports.gone:
            if end > present:
                self._keep_busy(row, end)
        self.problem, self.past = self._replayed()

    def _holders_among(self, gone: list[tuple[Row, int]]) -> dict[int, tuple[Row, int]]:
        """By operation, the step that the problem no longer has, and that ended after it was to start."""
        holders = {}
        for row, end in sorted(gone, key=lambda each: each[1]):
            began = self.problem.clock.to_ticks(row.start)
            for number, planned in self.plan.items():
                if began < planned.start < end and self._shares(number, row):
                    holders[number] = row, end
        return holders

    def _held_until(self, number: int) -> int:
        return self._holders[number][1] if number in self._holders else 0

    def _put_off_what_was_held(self) -> None:
        for number, (row, end) in self._holders.items():
            if number not in self._spans:
                self.plan[number] = self.plan[number]._replace(start=max(end, self._present))
                self.notes.append(
                    f"{self.problem.label(number)} is planned again, since {row.job} step {row.label} "
                    f"ended only at {self.problem.clock.moment(end)}."
                )

    def _keep_busy(self, row: Row, end: int) -> None:
        """A step that the problem no longer has still runs, so nothing else has its machine or operator."""
        problem, busy = self.problem, (self._present, end)
        operations = [
            replace(step, not_before=max(step.not_before, end))
            if job.name == row.job and (number not in self.plan or self.plan[number].start >= self._present)
            else step
            for job, first in zip(problem.jobs, problem.arrays.job_first.tolist(), strict=False)
            for number, step in enumerate(job.operations, first)
        ]
        machines = [
            replace(each, downtime=(*each.downtime, busy)) if each.name == row.machine else each
            for each in problem.machines
        ]
        operators = tuple(
            replace(each, absences=(*each.absences, busy)) if each.name == row.operator else each
            for each in problem.operators
        )
        self.problem = replace(with_operations(problem, operations, machines), operators=operators)
        self.notes.append(
            f"{row.job} step {row.label} runs until {problem.clock.moment(end)}, "
            f"which counts as downtime of machine {row.machine}."
        )

    def _shares(self, number: int, row: Row) -> bool:
        problem, (machine, operator, *_) = self.problem, self.plan[number]
        return (
            problem.jobs[problem.arrays.job[number]].name == row.job
            or (machine >= 0 and problem.machines[machine].name == row.machine)
            or (operator >= 0 and problem.operators[operator].name == row.operator)
        )

    def _replayed(self) -> tuple[Problem, Past]:
        """A schedule must keep the rules, so a start that broke one counts as later. Its end stays."""
        label, moment, moved = self.problem.label, self.problem.clock.moment, {}
        while True:
            past, before = Past(problem := self._rewritten(), self.plan, self._present), dict(self._spans)
            for number, ready in past.too_early.items():
                if (start := int(min(ready, end := self._spans[number][1]))) <= self._present:
                    self._spans[number], moved[number] = (start, end), start
            if self._spans == before:
                break
        for number, start in moved.items():
            self.notes.append(
                f"{label(number)} counts as begun at {moment(start)}, as the rules allow no sooner."
            )
        if late := [job for job, is_missed in self._missed.items() if is_missed]:
            self.doubts.append(f"By the actual times, the deadline of {listed(late)} is missed.")
        if emptied := [
            at for at, span in self._spans.items() if span[0] == span[1] and self._mode(at).duration
        ]:
            self.doubts.append(
                f"The actual times leave no time for {listed(list(map(label, emptied)))}, taken as done; "
                "give each step only its own times."
            )
        return problem, past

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
            if (
                end is not None
                and end > self._planned_end(number, self._present) + self._mode(number).duration
            ):
                self.doubts.append(
                    f"{problem.label(number)} has the actual end {moment(end)}, long after now."
                )
            machine = self.plan[number].machine
            if start is None and end is not None:
                planned = self.plan[number].start
                if planned >= min(end, self._present):
                    planned = min(end - self._mode(number).duration, self._present)
                awaited = (
                    self._spans[arc.source][1] for arc in self._arcs_in[number] if arc.source in self._spans
                )
                held = min(self._held_until(number), self._present)
                start = min(end, max(held, planned, free[machine], *awaited))
            assert start is not None
            self._spans[number] = start, self._planned_end(number, start) if end is None else end
            free[machine] = self._spans[number][1]

    def _take_awaited(self) -> None:
        """What a step waits for was done when it began."""
        order, floors = self.problem.arcs.order.tolist(), defaultdict[int, int](int)
        for number in order:  # a step without a report began no sooner than the reported ones before it ended
            reported = self._spans[number][1] if number in self._spans else self._held_until(number)
            floors[number] = max([reported, *(floors[arc.source] for arc in self._arcs_in[number])])
        for number in reversed(order):
            for arc in self._arcs_in[number] if number in self._spans else ():
                if arc.source not in self.plan:
                    raise InputError(
                        f"{self.problem.label(number)} has begun, but waits for "
                        f"{self.problem.label(arc.source)}, which the earlier plan lacks; "
                        "add that to the plan, or remove it from the problem"
                    )
                self._end_by(
                    arc.source, self._spans[number][0] - self._travel(arc), number, floors[arc.source]
                )

    def _end_by(self, number: int, time: int, cause: int, floor: int = 0) -> None:
        planned, time = max(floor, self.plan[number].start), max(0, time)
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
                        if self._reports.get(number, Report(None, None)).end is None or end > self._present:
                            self._end_by(number, begins, following)
                following = number if number in self._spans else None

    def _rewritten(self) -> Problem:
        if not self._spans:
            return self.problem
        problem, operations = self.problem, list(self.problem.operations)
        for number, (start, end) in self._spans.items():
            operations[number], start = self._as_it_went(number, start, end)
            self.plan[number] = self.plan[number]._replace(start=start, has_begun=True)
        jobs = list(with_operations(problem, operations).jobs)
        for index in {int(problem.arrays.job[number]) for number in self._spans}:
            job, begun = jobs[index], self._begun_in(index)
            starts = [self.plan[number].start for number in begun]
            deadline = job.deadline
            if deadline is not None and len(starts) == len(job.operations):  # nothing can change it now
                end = max(self._spans[number][1] for number in begun)
                self._missed[job.name], deadline = end > deadline, None
            jobs[index] = replace(job, release=min(job.release, *starts), deadline=deadline)
        return replace(problem, jobs=tuple(jobs))

    def _begun_in(self, job: int) -> list[int]:
        numbers = range(*self.problem.arrays.job_first[job : job + 2])
        return [number for number in numbers if number in self._spans]

    def _as_it_went(self, number: int, start: int, end: int) -> tuple[Operation, int]:
        """Work in closed time, such as overtime, has no place in a schedule, and is cut off."""
        operation, mode, times = (
            self.problem.operations[number],
            self._mode(number),
            TimeCells(self.problem.clock),
        )
        calendar, report = self.problem.modes.calendars[mode.calendar], self._reports.get(number)
        duration = calendar.work_until(end) - calendar.work_until(start)
        details = [each for each in operation.details if not is_actual(each[0])]
        moments = zip(ACTUAL_HEADINGS, report or (), strict=False)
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
