"""Turns orders on machines into the earliest start times that they allow, or finds their deadlock."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.calendar import Calendar
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.result.turns import handovers
from cpjsp.core.validation.drift import Drift
from cpjsp.core.validation.violation import Kind, Violation
from cpjsp.core.validation.words import UNATTENDED, awaited, staffing

NONE = -1
PUSHES_IN_A_DRIFT = 4  # of each operation, on average, before one is looked for


def choose_machines(
    problem: Problem, sequence: Sequence[int], assigned: Mapping[int, int]
) -> list[list[int]]:
    """Put each operation on its assigned machine, or else where it ends first, setups and breaks aside."""
    arrays = problem.arrays
    orders: list[list[int]] = [[] for _ in problem.machines]
    free, ready = [0] * len(problem.machines), arrays.release.tolist()
    came_from: dict[int, int] = {}
    for number in sequence:
        operation, job = problem.operations[number], int(arrays.job[number])
        if number in assigned:
            orders[assigned[number]].append(number)
            continue
        choices = []
        for machine, duration in operation.options:
            if operation.fixed is None or operation.fixed.machine == machine:
                travel = int(arrays.transfer[arrays.cell[came_from.get(job, machine)], arrays.cell[machine]])
                choices.append(
                    (max(ready[job] + travel, free[machine] if duration else 0) + duration, machine)
                )
        ready[job], machine = min(choices)
        free[machine], came_from[job] = max(free[machine], ready[job]), machine
        orders[machine].append(number)
    return orders


def earliest_schedule(
    problem: Problem,
    orders: Sequence[Sequence[int]],
    like: Schedule | None = None,
    floors: Ints | None = None,
) -> Schedule | list[Violation]:
    """Operators, and the turns on all that is shared besides machines, are those of the schedule `like`.

    `floors` are further earliest starts.
    """
    graph = _Graph(problem, orders, like)
    if floors is not None:
        graph.starts = np.maximum(graph.starts, floors).tolist()
        graph.horizon += int(floors.max())
    ranked = graph.topological_order()
    cycles = graph.deadlocks(ranked) if len(ranked) < len(problem.operations) else graph.settle(ranked)
    if cycles:
        return [graph.describe(cycle) for cycle in cycles]
    return Schedule(problem, graph.starts, graph.machines, operators=graph.operators)


class _Gap(NamedTuple):
    """The least time from another operation to a start."""

    before: int
    time: int
    from_start: bool = False  # and not from its end
    working: Calendar | None = None  # in which the time counts


class _Graph:
    def __init__(self, problem: Problem, orders: Sequence[Sequence[int]], like: Schedule | None) -> None:
        self.problem, count, arrays = problem, len(problem.operations), problem.arrays
        self.machines, self.durations = [0] * count, [0] * count
        self.operators: list[int] = [UNATTENDED] * count if like is None else like.operators.tolist()
        self.starts: list[int] = np.maximum(arrays.earliest, arrays.fixed_start).tolist()
        self.ends, self.horizon = [NONE] * count, problem.horizon
        self.gaps: list[list[_Gap]] = [[] for _ in range(count)]
        self.ties: list[list[tuple[int, int]]] = [[] for _ in range(count)]  # (successor, greatest gap)
        self.successors: list[list[int]] = [[] for _ in range(count)]
        self.held_up: list[list[int]] = [[] for _ in range(count)]  # by blocking or a greatest wait
        self._shared: dict[tuple[int, int], Calendar | None] = {}
        for machine, order in enumerate(orders):
            self._link_machine(machine, order)
        cells = arrays.cell[self.machines]
        travel = arrays.transfer[cells[:-1], cells[1:]].tolist()
        for before in np.flatnonzero(~arrays.may_end_job).tolist():
            self._link_steps(before, before + 1, travel[before], problem.operations[before + 1].no_wait)
        for before, after in awaited(problem):
            self._link_steps(before, after, 0, False)
        for before, after, _ in () if like is None else handovers(like):
            self._link(after, _Gap(before, 0))

    def _link(self, after: int, gap: _Gap) -> None:
        self.gaps[after].append(gap)
        (self.held_up if gap.from_start else self.successors)[gap.before].append(after)

    def _link_steps(self, before: int, after: int, travel: int, no_wait: bool) -> None:
        operation = self.problem.operations[after]
        self._link(after, _Gap(before, travel + operation.min_wait))
        if (most := 0 if no_wait else operation.max_wait) is not None:
            self.ties[before].append((after, travel + most))
            self.held_up[after].append(before)

    def _link_machine(self, index: int, order: Sequence[int]) -> None:
        problem, operations, machine = self.problem, self.problem.operations, self.problem.machines[index]
        setups = {setup[:2]: setup.time for setup in machine.setups}
        working = machine.calendar if problem.setups_need_work and machine.calendar.has_breaks else None
        for number in order:
            durations, usual = staffing(operations[number], index), operations[number].options[0][1]
            self.machines[number] = index
            self.durations[number] = durations.get(self.operators[number], usual)
        if problem.permutation:
            for before, after in pairwise(order):
                self._link(after, _Gap(before, 0))
        for before, after in pairwise([NONE, *(number for number in order if self.durations[number])]):
            family = operations[after].family or ""
            if before == NONE:
                first = setups.get((None, family), 0)
                self.starts[after] = max(self.starts[after], working.finish(0, first) if working else first)
                continue
            time = setups.get((operations[before].family or "", family), 0)
            self._link(after, _Gap(before, time, working=working if time else None))
            if machine.blocking and not problem.arrays.is_last[before]:
                self._link(after, _Gap(before + 1, time, True, working if time else None))

    def _needs(self, number: int) -> Iterator[tuple[int, bool, int]]:
        """Times before which it can't start, whether no calendar had a part in each, and their causes."""
        for before, time, from_start, working in self.gaps[number]:
            since = self.starts[before] if from_start else self.ends[before]
            yield working.finish(since, time) if working else since + time, working is None, before
        for after, most in self.ties[number]:
            yield self._start_to_end_at(number, self.starts[after] - most), True, after

    def topological_order(self) -> list[int]:
        """Follows each job as far as it can, so that a no-wait chain is settled in one place."""
        waiting = [sum(not gap.from_start for gap in gaps) for gaps in self.gaps]
        stack = [number for number, count in enumerate(waiting) if count == 0]
        ranked = []
        while stack:
            ranked.append(stack.pop())
            for after in self.successors[ranked[-1]]:
                waiting[after] -= 1
                if waiting[after] == 0:
                    stack.append(after)
        return ranked

    def deadlocks(self, ranked: list[int]) -> list[list[int]]:
        """Each operation that could not be ranked waits for another such one, which leads into a cycle."""
        done = set(ranked)
        waits_for = [
            next((gap.before for gap in gaps if not (gap.from_start or gap.before in done)), NONE)
            for gaps in self.gaps
        ]
        return _cycles(waits_for)

    def settle(self, ranked: list[int]) -> list[list[int]]:
        """Push starts later until every arc holds (Bellman–Ford); the answer is the cycles that never do."""
        rank = {number: place for place, number in enumerate(ranked)}
        queue, queued = list(range(len(ranked))), [True] * len(ranked)
        starts, ends, pushed_by = self.starts, self.ends, [NONE] * len(ranked)
        period = max(
            each.calendar.period
            for group in (self.problem.machines, self.problem.operators)
            for each in group
        )
        by_ticks, by_periods, patience, updates = Drift(1), Drift(period), 1, 0
        while queue:
            number = ranked[heapq.heappop(queue)]
            queued[number] = False
            time, is_plain, cause = max(self._needs(number), default=(0, True, NONE))
            if ends[number] != NONE:
                if time <= starts[number]:
                    continue
                for drift in (by_ticks, by_periods):
                    drift.record(number, cause, starts[number], ends[number])
            else:
                for drift in (by_ticks, by_periods):
                    drift.clear()  # this operation's first times are no push that repeats
            starts[number], ends[number] = self._fit(number, max(time, starts[number]))
            # A push through a calendar is no sign of a cycle, since the next try may fit.
            is_plain = is_plain and starts[number] == time and not self._may_pause(number)
            pushed_by[number] = cause if is_plain else NONE
            moved, updates = {number}, updates + 1
            is_due = by_ticks.pushes > PUSHES_IN_A_DRIFT * len(by_ticks.before)
            if (is_due or updates % (2 * len(ranked)) == 0) and (cycles := _cycles(pushed_by)):
                return cycles
            if is_due:
                moved |= self._leap(by_ticks)
                if by_periods.pushes >= patience:  # a period may take any number of pushes
                    leapt = self._leap(by_periods)
                    moved, patience = moved | leapt, 1 if leapt else 2 * patience
            for each in moved:
                if starts[each] > self.horizon:
                    return _cycles(pushed_by) or [[number]]
                for other in self.successors[each] + self.held_up[each]:
                    if not queued[other]:
                        queued[other] = True
                        heapq.heappush(queue, rank[other])
        return []

    def _leap(self, drift: Drift) -> set[int]:
        """Move the drifting operations as far as their pushes are sure to take them, and name them."""
        starts, ends, drifting = self.starts, self.ends, drift.drifting(self.starts)
        rooms = (drift.room(each, starts[each], ends[each], self._calendar(each)) for each in drifting)
        setups = (
            drift.room_between(drift.before[gap.before][not gap.from_start], starts[each], gap.working)
            for each in drifting
            for gap in self.gaps[each]
            if gap.working and gap.before in drifting
        )
        room = min((*rooms, *setups), default=0)
        drift.clear()
        for number in drifting:
            starts[number] += room
            ends[number] += room
        return drifting if room else set()

    def _calendar(self, number: int) -> Calendar | None:
        """The one that the operation is fitted into, if any."""
        calendar = self._working_time(number)
        duration, pausable = self.durations[number], self.problem.operations[number].pausable
        return calendar if duration and (pausable or duration <= calendar.longest_shift) else None

    def _working_time(self, number: int) -> Calendar:
        machine, operator = team = self.machines[number], self.operators[number]
        calendar = self.problem.machines[machine].calendar
        if operator != UNATTENDED and team not in self._shared:
            self._shared[team] = calendar.shared_with(self.problem.operators[operator].calendar)
        return self._shared.get(team) or calendar

    def _may_pause(self, number: int) -> bool:
        return self.problem.operations[number].pausable and self._working_time(number).has_breaks

    def _fit(self, number: int, time: int) -> tuple[int, int]:
        calendar, duration = self._working_time(number), self.durations[number]
        if not calendar.has_breaks:
            return time, time + duration
        pausable = self.problem.operations[number].pausable
        start = calendar.earliest_start(time, duration, pausable)
        start = time if start is None else start  # the rules will name the downtime
        return start, calendar.finish(start, duration) if pausable else start + duration

    def _start_to_end_at(self, number: int, end: int) -> int:
        """The least start from which the operation ends no sooner than `end`."""
        low: int = self.starts[number]
        high = end - self.durations[number]
        if not self._may_pause(number):
            return high
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if self._fit(number, middle)[1] >= end else (middle + 1, high)
        return low

    def describe(self, cycle: list[int]) -> Violation:
        steps = [
            f"{self.problem.label(number)} (machine {self.problem.machines[self.machines[number]].name})"
            for number in cycle
        ]
        if len(cycle) == 1 and any(gap.before == cycle[0] for gap in self.gaps[cycle[0]]):
            text = f"{steps[0]} needs a setup, but the step before it blocks that machine until it starts"
        elif len(cycle) == 1:
            text = f"in this order, no time for {steps[0]} keeps the steps tied to it out of downtime"
        else:
            text = f"each of these waits for the next: {' → '.join(steps)} → {self.problem.label(cycle[0])}"
        return Violation(Kind.DEADLOCK, f"deadlock: {text}", tuple(cycle))


def _cycles(successor: list[int]) -> list[list[int]]:
    """The cycles of a graph in which each node has at most one successor."""
    reached_from = [NONE] * len(successor)
    cycles = []
    for origin in range(len(successor)):
        node, path = origin, []
        while node != NONE and reached_from[node] == NONE:
            reached_from[node] = origin
            path.append(node)
            node = successor[node]
        if node != NONE and reached_from[node] == origin:
            cycles.append(path[path.index(node) :])
    return cycles
