"""Turns orders on machines into the earliest start times that they allow, or finds their deadlock."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence
from itertools import pairwise

from cpjsp.core.problem import Problem
from cpjsp.core.problem.calendar import Calendar
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.drift import Drift
from cpjsp.core.validation.violation import Kind, Violation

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


def earliest_schedule(problem: Problem, orders: Sequence[Sequence[int]]) -> Schedule | list[Violation]:
    graph = _Graph(problem, orders)
    ranked = graph.topological_order()
    cycles = graph.deadlocks(ranked) if len(ranked) < len(problem.operations) else graph.settle(ranked)
    return [graph.describe(cycle) for cycle in cycles] or Schedule(problem, graph.starts, graph.machines)


class _Graph:
    def __init__(self, problem: Problem, orders: Sequence[Sequence[int]]) -> None:
        self.problem, count = problem, len(problem.operations)
        self.machines, self.durations = [0] * count, [0] * count
        self.starts = [
            max(pair)
            for pair in zip(
                problem.arrays.earliest.tolist(), problem.arrays.fixed_start.tolist(), strict=True
            )
        ]
        self.ends = [NONE] * count
        self.no_wait = [*problem.arrays.no_wait.tolist(), False]
        self.arcs_in: list[list[tuple[int, int]]] = [[] for _ in range(count)]  # (predecessor, gap)
        self.successors: list[list[int]] = [[] for _ in range(count)]
        for machine, order in enumerate(orders):
            self._link_machine(machine, order)
        cells = problem.arrays.cell[self.machines]
        self.travel = problem.arrays.transfer[cells[:-1], cells[1:]].tolist()
        for before, is_last in enumerate(problem.arrays.is_last.tolist()):
            if not is_last:
                self._link(before, before + 1, self.travel[before])

    def _link(self, before: int, after: int, gap: int) -> None:
        self.arcs_in[after].append((before, gap))
        self.successors[before].append(after)

    def _link_machine(self, machine: int, order: Sequence[int]) -> None:
        operations = self.problem.operations
        setups = {setup[:2]: setup.time for setup in self.problem.machines[machine].setups}
        for number in order:
            options = operations[number].options
            self.machines[number], self.durations[number] = machine, dict(options).get(machine, options[0][1])
        if self.problem.permutation:
            for before, after in pairwise(order):
                self._link(before, after, 0)
        for before, after in pairwise([NONE, *(number for number in order if self.durations[number])]):
            family = operations[after].family or ""
            if before == NONE:
                self.starts[after] = max(self.starts[after], setups.get((None, family), 0))
            else:
                self._link(before, after, setups.get((operations[before].family or "", family), 0))

    def topological_order(self) -> list[int]:
        """Follows each job as far as it can, so that a no-wait chain is settled in one place."""
        waiting = [len(arcs) for arcs in self.arcs_in]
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
            next((before for before, _ in arcs if before not in done), NONE) for arcs in self.arcs_in
        ]
        return _cycles(waits_for)

    def settle(self, ranked: list[int]) -> list[list[int]]:
        """Push starts later until every arc holds (Bellman–Ford); the answer is the cycles that never do."""
        rank = {number: place for place, number in enumerate(ranked)}
        queue, queued = list(range(len(ranked))), [True] * len(ranked)
        starts, ends, pushed_by = self.starts, self.ends, [NONE] * len(ranked)
        period = max(machine.calendar.period for machine in self.problem.machines)
        by_ticks, by_periods, patience, updates = Drift(1), Drift(period), 1, 0
        while queue:
            number = ranked[heapq.heappop(queue)]
            queued[number] = False
            needs = [(ends[before] + gap, before) for before, gap in self.arcs_in[number]]
            if self.no_wait[number + 1]:
                needs.append(
                    (self._start_to_end_at(number, starts[number + 1] - self.travel[number]), number + 1)
                )
            time, cause = max(needs, default=(0, NONE))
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
            is_plain = starts[number] == time and not self._may_pause(number)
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
                if starts[each] > self.problem.horizon:
                    return _cycles(pushed_by) or [[number]]
                for other in (*self.successors[each], *([each - 1] if self.no_wait[each] else [])):
                    if not queued[other]:
                        queued[other] = True
                        heapq.heappush(queue, rank[other])
        return []

    def _leap(self, drift: Drift) -> set[int]:
        """Move the drifting operations as far as their pushes are sure to take them, and name them."""
        starts, ends, drifting = self.starts, self.ends, drift.drifting(self.starts)
        rooms = (drift.room(each, starts[each], ends[each], self._calendar(each)) for each in drifting)
        room = min(rooms, default=0)
        drift.clear()
        for number in drifting:
            starts[number] += room
            ends[number] += room
        return drifting if room else set()

    def _calendar(self, number: int) -> Calendar | None:
        """The one that the operation is fitted into, if any."""
        calendar = self.problem.machines[self.machines[number]].calendar
        duration, pausable = self.durations[number], self.problem.operations[number].pausable
        return calendar if duration and (pausable or duration <= calendar.longest_shift) else None

    def _may_pause(self, number: int) -> bool:
        machine = self.problem.machines[self.machines[number]]
        return self.problem.operations[number].pausable and bool(machine.downtime or machine.shifts)

    def _fit(self, number: int, time: int) -> tuple[int, int]:
        machine, duration = self.problem.machines[self.machines[number]], self.durations[number]
        if not (machine.downtime or machine.shifts):
            return time, time + duration
        pausable = self.problem.operations[number].pausable
        start = machine.calendar.earliest_start(time, duration, pausable)
        start = time if start is None else start  # the rules will name the downtime
        return start, machine.calendar.finish(start, duration) if pausable else start + duration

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
        if len(cycle) == 1:
            text = f"in this order, no time for {steps[0]} keeps its no-wait steps out of downtime"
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
