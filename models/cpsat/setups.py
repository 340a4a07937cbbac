"""Setups between direct neighbours on a machine."""

from __future__ import annotations

from itertools import combinations, pairwise, permutations

from ortools.sat.python.cp_model import Domain, LinearExpr, LinearExprT, LiteralT

from cpjsp.core.problem.calendar import Calendar, Window
from cpjsp.models.building import has_setups, until_stopped
from cpjsp.models.cpsat.variables import Use, Variables
from cpjsp.models.setup_times import SetupTimes

Span = tuple[LinearExprT, LinearExprT]  # when an operation takes the machine, and when it frees it


def setups(variables: Variables, are_counted: bool) -> None:
    for index, uses in until_stopped(variables.run, enumerate(variables.on_machine)):
        if uses and has_setups(variables.problem.machines[index]):
            sequence = _Sequence(variables, index)
            if are_counted or sequence.times.has_shortcut():
                sequence.add_circuit()
            else:
                sequence.add_pairs()


class _Sequence:
    """The operations that may run on one machine, numbered by their place among its uses."""

    def __init__(self, variables: Variables, index: int) -> None:
        problem, machine = variables.problem, variables.problem.machines[index]
        self._variables, self._index = variables, index
        self._uses = uses = variables.on_machine[index]
        self._families = [problem.operations[use.operation].family for use in uses]
        durations = [min(way.mode.duration for way in use.ways) for use in uses]
        self.times = SetupTimes(machine, zip(self._families, durations, strict=True))
        self._hinted_starts = [variables.hint.starts[use.operation] for use in uses]
        self._places = range(len(uses))
        # A setup must fit on each of these clocks. The plain one is redundant beside the other, but quicker.
        self._clocks: list[list[Span]] = [[self._span(use) for use in uses]]
        if problem.setups_need_work and machine.calendar.has_breaks:
            self._clocks.append([self._working_span(use, machine.calendar) for use in uses])

    def add_pairs(self) -> None:
        """Without shortcuts a setup holds between any two operations, which propagates far better."""
        variables, arrays = self._variables, self._variables.problem.arrays
        for place in self._places:
            self._first_setup(place, *self._uses[place].chosen)
        for one, other in until_stopped(variables.run, combinations(self._places, 2)):
            if not self._between(one, other) and not self._between(other, one):
                continue
            first, second = self._uses[one], self._uses[other]
            both = first.chosen + second.chosen
            jobs = arrays.job[[first.operation, second.operation]].tolist()
            if jobs[0] == jobs[1] and not arrays.any_order[jobs[0]]:
                self._setup(one, other, *both)
                continue
            if variables.problem.permutation:
                in_order = variables.job_order[jobs[0], jobs[1]]
            else:
                in_order = variables.boolean(self._hinted_starts[one] < self._hinted_starts[other])
            self._setup(one, other, in_order, *both)
            self._setup(other, one, ~in_order, *both)

    def add_circuit(self) -> None:
        """A tour through the machine's operations in their order, from and to a depot."""
        variables, depot = self._variables, len(self._uses)
        hinted = [place for place, use in enumerate(self._uses) if any(way.is_hinted for way in use.ways)]
        tour = set(pairwise([depot, *sorted(hinted, key=self._hinted_starts.__getitem__), depot]))
        arcs: list[tuple[int, int, LiteralT]] = []
        for before, after in until_stopped(variables.run, permutations(range(depot + 1), 2)):
            follows = variables.boolean((before, after) in tour)
            arcs.append((before, after, follows))
            if before == depot:
                self._first_setup(after, follows)
                variables.setup_times.append((follows, self.times.first(self._families[after])))
            elif after != depot:
                self._setup(before, after, follows)
                variables.setup_times.append((follows, self._between(before, after)))
        arcs += [(place, place, ~each) for place in self._places for each in self._uses[place].chosen]
        if all(use.chosen for use in self._uses):
            unused = variables.boolean(not hinted)
            arcs.append((depot, depot, unused))
            # Otherwise the operations could form a tour of their own, without a first setup.
            variables.model.add_bool_and([~each.chosen[0] for each in self._uses]).only_enforce_if(unused)
        variables.model.add_circuit(arcs)

    def _between(self, before: int, after: int) -> int:
        return self.times.between(self._families[before], self._families[after])

    def _setup(self, before: int, after: int, *condition: LiteralT) -> None:
        time = self._between(before, after)
        for spans in self._clocks if time else self._clocks[:1]:
            self._variables.model.add(spans[after][0] >= spans[before][1] + time).only_enforce_if(condition)

    def _first_setup(self, place: int, *condition: LiteralT) -> None:
        machine = self._variables.problem.machines[self._index]
        if time := self.times.first(self._families[place]):
            ready = machine.calendar.finish(0, time) if len(self._clocks) > 1 else time
            self._variables.model.add(self._clocks[0][place][0] >= ready).only_enforce_if(condition)

    def _span(self, use: Use) -> Span:
        tasks, number = self._variables.tasks, use.operation
        return tasks[number].start, tasks[number + 1].start if use.is_held else tasks[number].end

    def _working_span(self, use: Use, calendar: Calendar) -> Span:
        hint, number, (start, freed) = self._variables.hint, use.operation, self._span(use)
        begins = self._work_until(calendar, start, hint.starts[number])
        # An operator's break is working time of the machine, which the operation then spends too.
        is_plain = all(way.mode.calendar == self._index for way in use.ways) and not use.is_held
        if is_plain and len(durations := {way.mode.duration for way in use.ways}) == 1:
            return begins, begins + min(durations)
        return begins, self._work_until(
            calendar, freed, hint.starts[number + 1] if use.is_held else hint.ends[number]
        )

    def _work_until(self, calendar: Calendar, time: LinearExprT, hinted: int) -> LinearExprT:
        variables, period = self._variables, calendar.period
        latest = variables.windows.horizon
        if calendar.gaps:
            turns = variables.integer(Domain(0, latest // period), hinted // period)
            phase = variables.integer(Domain(0, period - 1), hinted % period)
            variables.model.add(time == period * turns + phase)
            time = calendar.work_a_period * turns + self._covered(
                calendar.shifts, phase, hinted % period, period
            )
        on_shift = variables.integer(Domain(0, latest), calendar.on_shift_until(hinted))
        variables.model.add(on_shift == time)
        lost = self._covered(
            [each for each in calendar.lost if each[0] < latest],
            on_shift,
            calendar.on_shift_until(hinted),
            latest,
        )
        worked = variables.integer(Domain(0, latest), calendar.work_until(hinted))
        variables.model.add(worked == on_shift - lost)
        return worked

    def _covered(self, windows: list[Window], time: LinearExprT, hinted: int, latest: int) -> LinearExpr:
        """How much of the windows lies before the time."""
        variables, parts = self._variables, []
        for begin, end in windows:
            since = variables.integer(Domain(0, latest), max(0, hinted - begin))
            parts.append(variables.integer(Domain(0, end - begin), max(0, min(hinted, end) - begin)))
            variables.model.add_max_equality(since, [time - begin, 0])
            variables.model.add_min_equality(parts[-1], [since, end - begin])
        return LinearExpr.sum(parts)
