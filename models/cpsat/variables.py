"""The variables of the interval model. Each gets its hint as it is made, so hints are complete."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import chain, combinations, pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import (
    CpModel,
    Domain,
    IntervalVar,
    IntVar,
    LinearExpr,
    LinearExprT,
    LiteralT,
)

from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.modes import NOBODY, Mode
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.building import until_stopped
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
    operators: list[int]


class Way(NamedTuple):
    """A mode with one span from start to end; breaks can stretch it to several."""

    mode: Mode
    span: int
    chosen: Condition
    is_hinted: bool


@dataclass(frozen=True, slots=True)
class Task:
    start: IntVar
    size: LinearExprT
    end: LinearExpr
    ways: list[Way]


@dataclass(frozen=True, slots=True)
class Use:
    """An operation that may occupy a lane."""

    operation: int
    ways: list[Way]  # all take time
    chosen: Condition
    interval: IntervalVar
    is_held: bool = False  # until the next operation starts


class Variables:
    def __init__(self, run: Run, windows: Windows, timeline: Timeline, hint: Schedule | None) -> None:
        self.run, self.problem, self.windows = run, run.problem, windows
        self.model = CpModel()
        problem, horizon = run.problem, windows.horizon
        self._is_hinted = hint is not None
        self.hint = Hint(*[[0] * len(problem.operations)] * 4)
        if hint is not None:
            self.hint = Hint(
                hint.starts.tolist(), hint.ends.tolist(), hint.machines.tolist(), hint.operators.tolist()
            )
        self._fold = Fold.of(problem)
        idle = [[begin, end - 1] for begin, end in timeline.idle]
        self._not_idle = Domain.from_intervals(idle).complement() if idle else None
        self.calendars = calendars_of(run, timeline)
        self.tasks = [self._task(number) for number in until_stopped(run, range(len(problem.operations)))]
        self.on_lane: list[list[Use]] = [[] for _ in range(problem.modes.lane_count)]
        self.on_machine = self.on_lane[: len(problem.machines)]
        self.on_resource: list[list[tuple[IntervalVar, int]]] = [[] for _ in problem.resources]
        self.operators = [self._occupy(number) for number in until_stopped(run, range(len(self.tasks)))]
        self.setup_times: list[tuple[LiteralT, int]] = []  # filled where a cost needs them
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
            for way in self.tasks[operation].ways:
                groups.setdefault(cell_of[way.mode.machine], []).extend(way.chosen)
            hinted = cell_of[self.hint.machines[operation]]
            self._cells[operation] = {
                cell: (self._one_of(literals, cell == hinted),) if len(groups) > 1 else ()
                for cell, literals in groups.items()
            }
        return self._cells[operation]

    @cached_property
    def completions(self) -> list[LinearExpr]:
        arrays, ends = self.problem.arrays, []
        for (first, end), any_order in zip(
            pairwise(arrays.job_first.tolist()), arrays.any_order, strict=True
        ):
            ends.append(self.tasks[end - 1].end)
            if any_order:
                ends[-1] = self.integer(Domain(0, self.windows.horizon), max(self.hint.ends[first:end]))
                self.model.add_max_equality(ends[-1], [task.end for task in self.tasks[first:end]])
        return ends

    def schedule(self, value: Value) -> Schedule:
        machines, operators = [], []
        for task, literals in zip(self.tasks, self.operators, strict=True):
            mode = next(way.mode for way in task.ways if all(map(value, way.chosen)))
            able = (each for each in mode.crew if not mode.duration or all(map(value, literals[each])))
            machines.append(mode.machine)
            operators.append(next(able, NOBODY))
        return Schedule(
            self.problem, [value(task.start) for task in self.tasks], machines, operators=operators
        )

    def _occupy(self, number: int) -> dict[int, Condition]:
        """Put the operation on all that it may occupy. Gives, for each operator, that it is theirs."""
        problem, task = self.problem, self.tasks[number]
        busy = [way for way in task.ways if way.span]
        by_machine: dict[int, list[Way]] = defaultdict(list)
        for way in busy:
            by_machine[way.mode.machine].append(way)
        for machine, ways in by_machine.items():
            self.on_machine[machine].append(
                self._use(number, ways, self._any_of(task, ways), ways[0].mode.blocks)
            )
        lane, needs = problem.modes.job_lane[number], problem.operations[number].needs
        if busy and (lane != NOBODY or needs):
            use = self._use(number, busy, self._any_of(task, busy))
            if lane != NOBODY:
                self.on_lane[lane].append(use)
            for resource, amount in needs:
                self.on_resource[resource].append((use.interval, amount))
        return self._staff(number, attended) if (attended := [way for way in busy if way.mode.crew]) else {}

    def _staff(self, number: int, attended: list[Way]) -> dict[int, Condition]:
        """One literal an operator, however many machines there are."""
        model, task = self.model, self.tasks[number]
        able: dict[int, list[Way]] = defaultdict(list)
        for way in attended:
            for operator in way.mode.crew:
                able[operator].append(way)
        if len(able) == 1:
            chosen = dict.fromkeys(able, self._any_of(task, attended))
        else:
            hinted = self.hint.operators[number] if any(way.is_hinted for way in attended) else NOBODY
            chosen = {operator: (self.boolean(operator == hinted),) for operator in able}
            is_idle = [~each for each in self._any_of(task, attended)]
            model.add_exactly_one([*chain(*chosen.values()), *is_idle])
            for way in attended:
                if len(way.mode.crew) < len(able):
                    model.add_bool_or([chosen[each][0] for each in way.mode.crew]).only_enforce_if(way.chosen)
            for operator, ways in able.items():
                if len(ways) < len(attended):
                    model.add_bool_or([way.chosen[0] for way in ways]).only_enforce_if(chosen[operator])
        for operator, ways in able.items():
            lane = self.problem.modes.first_operator_lane + operator
            self.on_lane[lane].append(self._use(number, ways, chosen[operator]))
        return chosen

    def _use(self, number: int, ways: list[Way], chosen: Condition, is_held: bool = False) -> Use:
        model, task, spans = self.model, self.tasks[number], {way.span for way in ways}
        size, end = task.size, task.end
        if is_held:
            end = self.tasks[number + 1].start
            hinted = self.hint.starts[number + 1] - self.hint.starts[number]
            size = self.integer(
                Domain(min(spans), max(min(spans), self.windows.horizon)), max(min(spans), hinted)
            )
        elif len(spans) == 1:
            size, end = min(spans), task.start + min(spans)
        if chosen:
            interval = model.new_optional_interval_var(task.start, size, end, chosen[0], "")
        else:
            interval = model.new_interval_var(task.start, size, end, "")
        return Use(number, ways, chosen, interval, is_held)

    def _any_of(self, task: Task, ways: list[Way]) -> Condition:
        if len(ways) == len(task.ways):
            return ()
        return (self._one_of([way.chosen[0] for way in ways], any(way.is_hinted for way in ways)),)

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
        fixed, modes = operation.fixed, self.problem.modes.allowed[number]
        window = _Window(
            self.windows.earliest_start[number], latest_end if fixed is None else fixed.start, latest_end
        )
        fold = self._fold
        if (
            fold is None
            or latest_end <= fold.end
            or not any(each.calendar in self.calendars for each in modes)
        ):
            return self._plain_task(number, self._possible(number, window))
        folded = _Window(min(window.earliest, fold.begin), fold.end - 1, NEVER)
        return self._folded_task(number, self._possible(number, folded), window, fold)

    def _start(self, number: int, domain: Domain) -> IntVar:
        """Propagation could climb through an idle stretch in small steps, and can't be stopped then."""
        if self._not_idle is not None and (domain := domain.intersection_with(self._not_idle)).is_empty():
            raise EmptyDomainError
        return self.integer(domain, self.hint.starts[number])

    def _plain_task(self, number: int, options: dict[Mode, Starts]) -> Task:
        domains = [domain for starts in options.values() for domain in starts.values()]
        start = self._start(number, reduce(Domain.union_with, domains))
        return self._task_at(number, start, start, options)

    def _folded_task(self, number: int, options: dict[Mode, Starts], window: _Window, fold: Fold) -> Task:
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

    def _task_at(self, number: int, start: IntVar, phase: IntVar, options: dict[Mode, Starts]) -> Task:
        """`phase` is the start as calendars see it."""
        if sum(map(len, options.values())) > 1:
            return self._task_with_choices(number, start, phase, options)
        [(mode, [span])] = options.items()
        return Task(start, span, start + span, [Way(mode, span, (), True)])

    def _task_with_choices(
        self, number: int, start: IntVar, phase: IntVar, options: dict[Mode, Starts]
    ) -> Task:
        model, hint = self.model, self.hint
        hinted_span, ways = hint.ends[number] - hint.starts[number], []
        for mode, starts in options.items():
            is_hinted = mode.machine == hint.machines[number] and hint.operators[number] in (
                mode.crew or (NOBODY,)
            )
            for span, domain in starts.items():
                literal = self.boolean(is_hinted and span == hinted_span)
                if span and mode.calendar in self.calendars:
                    model.add_linear_expression_in_domain(phase, domain).only_enforce_if(literal)
                ways.append(Way(mode, span, (literal,), is_hinted and span == hinted_span))
        literals, spans = [way.chosen[0] for way in ways], [way.span for way in ways]
        model.add_exactly_one(literals)
        if min(spans) == max(spans):
            return Task(start, spans[0], start + spans[0], ways)
        size = self.integer(Domain.from_values(spans), hinted_span)
        earliest_end = self.windows.earliest_start[number] + min(spans)
        end = self.integer(Domain(earliest_end, self.windows.latest_end[number]), hint.ends[number])
        model.new_interval_var(start, size, end, "")
        model.add(size == LinearExpr.weighted_sum(literals, spans))
        return Task(start, size, end, ways)

    def _possible(self, number: int, window: _Window) -> dict[Mode, Starts]:
        pausable, modes = self.problem.operations[number].pausable, self.problem.modes.allowed[number]
        options = {mode: starts for mode in modes if (starts := self._starts(mode, pausable, window))}
        if not options:
            raise EmptyDomainError
        return options

    def _starts(self, mode: Mode, pausable: bool, window: _Window) -> Starts:
        earliest, latest_start, latest_end = window
        if not mode.duration or mode.calendar not in self.calendars:
            latest = min(latest_start, latest_end - mode.duration)
            return {mode.duration: Domain(earliest, latest)} if earliest <= latest else {}
        starts = self.calendars[mode.calendar].starts(mode.duration, pausable)
        cut = {
            span: domain.intersection_with(Domain(earliest, latest))
            for span, domain in starts.items()
            if earliest <= (latest := min(latest_start, latest_end - span))
        }
        return {span: domain for span, domain in cut.items() if not domain.is_empty()}
