"""The variables of the interval model. Each gets its hint as it is made, so hints are complete."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExpr, LinearExprT

from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.parts import Option
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.building import allowed_options, until_stopped
from cpjsp.models.cpsat.calendars import Starts, calendars_of
from cpjsp.models.cpsat.solver import Value
from cpjsp.models.fold import Fold
from cpjsp.models.timeline import Timeline
from cpjsp.models.windows import Windows

Condition = tuple[IntVar, ...]  # one literal, or none for what always holds


class EmptyDomainError(Exception):
    """An operation has no machine and time left, so no schedule keeps the limits."""


class _Window(NamedTuple):
    earliest: int
    latest: int  # of the start
    latest_end: int


class Hint(NamedTuple):
    starts: list[int]
    ends: list[int]
    machines: list[int]


@dataclass(frozen=True, slots=True)
class Choice:
    """An operation on one of its machines."""

    operation: int
    machine: int
    duration: int
    chosen: Condition
    interval: IntervalVar


@dataclass(frozen=True, slots=True)
class Task:
    start: IntVar
    end: LinearExpr
    choices: list[Choice]


class Variables:
    def __init__(self, run: Run, windows: Windows, timeline: Timeline, hint: Schedule | None) -> None:
        self.run, self.problem, self.windows = run, run.problem, windows
        self.model = CpModel()
        problem, horizon = run.problem, windows.horizon
        self._is_hinted = hint is not None
        self.hint = Hint(*[[0] * len(problem.operations)] * 3)
        if hint is not None:
            self.hint = Hint(hint.starts.tolist(), hint.ends.tolist(), hint.machines.tolist())
        self._fold = Fold.of(problem)
        idle = [[begin, end - 1] for begin, end in timeline.idle]
        self._not_idle = Domain.from_intervals(idle).complement() if idle else None
        self.calendars = calendars_of(run, timeline)
        self.tasks = [self._task(number) for number in until_stopped(run, range(len(problem.operations)))]
        self.on_machine: list[list[Choice]] = [[] for _ in problem.machines]  # those that take time
        for task in self.tasks:
            for choice in task.choices:
                if choice.duration:
                    self.on_machine[choice.machine].append(choice)
        self.last_operations: list[int] = (problem.arrays.job_first[1:] - 1).tolist()
        self.makespan = self.integer(Domain(0, horizon), max(self.hint.ends))
        self.job_order = self._job_order(hint) if problem.permutation else {}
        self._cells: dict[int, dict[int, Condition]] = {}

    def integer(self, domain: Domain, hinted: int) -> IntVar:
        variable = self.model.new_int_var_from_domain(domain, "")
        if self._is_hinted:
            self.model.add_hint(variable, hinted)
        return variable

    def boolean(self, hinted: bool) -> IntVar:
        variable = self.model.new_bool_var("")
        if self._is_hinted:
            self.model.add_hint(variable, hinted)
        return variable

    def cells(self, operation: int) -> dict[int, Condition]:
        """For each cell that can do the operation, that it does."""
        if operation not in self._cells:
            cell_of = self.problem.arrays.cell.tolist()
            groups: dict[int, list[IntVar]] = {}
            for choice in self.tasks[operation].choices:
                groups.setdefault(cell_of[choice.machine], []).extend(choice.chosen)
            hinted = cell_of[self.hint.machines[operation]]
            self._cells[operation] = {
                cell: (self._one_of(literals, cell == hinted),) if len(groups) > 1 else ()
                for cell, literals in groups.items()
            }
        return self._cells[operation]

    def schedule(self, value: Value) -> Schedule:
        machines = [
            next(choice.machine for choice in task.choices if all(map(value, choice.chosen)))
            for task in self.tasks
        ]
        return Schedule(self.problem, [value(task.start) for task in self.tasks], machines)

    def _one_of(self, literals: Sequence[IntVar], hinted: bool) -> IntVar:
        if len(literals) == 1:
            return literals[0]
        either = self.boolean(hinted)
        self.model.add_exactly_one([~either, *literals])
        return either

    def _job_order(self, hint: Schedule | None) -> dict[tuple[int, int], IntVar]:
        """For each pair of jobs, that the one with the lower number goes first on every machine."""
        jobs = range(len(self.problem.jobs))
        place = {job: index for index, job in enumerate(jobs if hint is None else hint.job_order())}
        pairs = until_stopped(self.run, combinations(jobs, 2))
        return {(one, other): self.boolean(place[one] < place[other]) for one, other in pairs}

    def _task(self, number: int) -> Task:
        operation, latest_end = self.problem.operations[number], self.windows.latest_end[number]
        fixed, options = operation.fixed, allowed_options(operation)
        window = _Window(
            self.windows.earliest_start[number], latest_end if fixed is None else fixed.start, latest_end
        )
        fold = self._fold
        if (
            fold is None
            or latest_end <= fold.end
            or not any(each.machine in self.calendars for each in options)
        ):
            return self._plain_task(number, self._possible(number, window))
        folded = _Window(min(window.earliest, fold.begin), fold.end - 1, NEVER)
        return self._folded_task(number, self._possible(number, folded), window, fold)

    def _start(self, number: int, domain: Domain) -> IntVar:
        """Propagation could climb through an idle stretch in small steps, and can't be stopped then."""
        if self._not_idle is not None and (domain := domain.intersection_with(self._not_idle)).is_empty():
            raise EmptyDomainError
        return self.integer(domain, self.hint.starts[number])

    def _plain_task(self, number: int, options: dict[Option, Starts]) -> Task:
        domains = [domain for starts in options.values() for domain in starts.values()]
        start = self._start(number, reduce(Domain.union_with, domains))
        return self._task_at(number, start, start, options)

    def _folded_task(self, number: int, options: dict[Option, Starts], window: _Window, fold: Fold) -> Task:
        """Calendars see the start less a number of periods, so the model's size is free of the horizon."""
        latest = min(window.latest, window.latest_end - min(map(min, options.values())))
        if latest < window.earliest:
            raise EmptyDomainError
        hinted = self.hint.starts[number]
        start = self._start(number, Domain(window.earliest, latest))
        domains = [domain for starts in options.values() for domain in starts.values()]
        phase = self.integer(reduce(Domain.union_with, domains), hinted - fold.period * fold.turns(hinted))
        turns = self.integer(Domain(0, fold.turns(latest)), fold.turns(hinted))
        is_far = self.boolean(fold.turns(hinted) > 0)
        self.model.add(start == phase + fold.period * turns)
        self.model.add(turns == 0).only_enforce_if(~is_far)
        self.model.add(turns > 0).only_enforce_if(is_far)
        self.model.add(phase >= fold.begin).only_enforce_if(is_far)
        return self._task_at(number, start, phase, options)

    def _task_at(self, number: int, start: IntVar, phase: IntVar, options: dict[Option, Starts]) -> Task:
        """`phase` is the start as calendars see it."""
        if sum(map(len, options.values())) > 1:
            return self._task_with_choices(number, start, phase, options)
        [(option, [span])] = options.items()
        interval = self.model.new_fixed_size_interval_var(start, span, "")
        return Task(start, start + span, [Choice(number, *option, (), interval)])

    def _task_with_choices(
        self, number: int, start: IntVar, phase: IntVar, options: dict[Option, Starts]
    ) -> Task:
        """One literal for each machine and, where breaks can stretch the operation, for each span on it."""
        model, hint = self.model, self.hint
        hinted_span = hint.ends[number] - hint.starts[number]
        spans = sorted({span for starts in options.values() for span in starts})
        size: LinearExprT = spans[0]
        end: LinearExpr = start + spans[0]
        if len(spans) > 1:
            size = self.integer(Domain.from_values(spans), hinted_span)
            earliest_end = self.windows.earliest_start[number] + spans[0]
            end = self.integer(Domain(earliest_end, self.windows.latest_end[number]), hint.ends[number])
            model.new_interval_var(start, size, end, "")
        ways: list[tuple[IntVar, int]] = []
        choices = []
        for option, starts in options.items():
            is_hinted = option.machine == hint.machines[number]
            literals = {span: self.boolean(is_hinted and span == hinted_span) for span in starts}
            for span, literal in literals.items():
                if option.machine in self.calendars:
                    model.add_linear_expression_in_domain(phase, starts[span]).only_enforce_if(literal)
                ways.append((literal, span))
            chosen = self._one_of(list(literals.values()), is_hinted)
            if len(starts) == 1:
                interval = model.new_optional_fixed_size_interval_var(start, min(starts), chosen, "")
            else:
                interval = model.new_optional_interval_var(start, size, end, chosen, "")
            choices.append(Choice(number, *option, (chosen,), interval))
        way_literals, way_spans = zip(*ways, strict=True)
        model.add_exactly_one(way_literals)
        if len(spans) > 1:
            model.add(size == LinearExpr.weighted_sum(way_literals, way_spans))
        return Task(start, end, choices)

    def _possible(self, number: int, window: _Window) -> dict[Option, Starts]:
        operation = self.problem.operations[number]
        options = {
            option: starts
            for option in allowed_options(operation)
            if (starts := self._starts(option, operation.pausable, window))
        }
        if not options:
            raise EmptyDomainError
        return options

    def _starts(self, option: Option, pausable: bool, window: _Window) -> Starts:
        earliest, latest_start, latest_end = window
        if not option.duration or option.machine not in self.calendars:
            latest = min(latest_start, latest_end - option.duration)
            return {option.duration: Domain(earliest, latest)} if earliest <= latest else {}
        starts = self.calendars[option.machine].starts(option.duration, pausable)
        cut = {
            span: domain.intersection_with(Domain(earliest, latest))
            for span, domain in starts.items()
            if earliest <= (latest := min(latest_start, latest_end - span))
        }
        return {span: domain for span, domain in cut.items() if not domain.is_empty()}
