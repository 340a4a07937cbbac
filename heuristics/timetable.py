"""Builds a schedule by appending operations to machines, around fixed operations and breaks."""

from __future__ import annotations

from bisect import bisect_right

from cpjsp.core.problem import Problem
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.rules import violations_of

FIRST = object()  # the family that an unused machine is set up for
MOST_DELAYS_A_STEP = 100  # calendars may never let a no-wait chain fit
Slot = tuple[int, int]


class Timetable:
    """It keeps the rules that only ever delay an operation. A deadline or a fixed start may be missed."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._operations = problem, problem.operations
        arrays, count = problem.arrays, len(problem.operations)
        self.starts, self.ends, self.machines = [0] * count, [0] * count, [0] * count
        self.free = [0] * len(problem.machines)
        self._family: list[object] = [FIRST] * len(problem.machines)
        self._earliest, self._is_first = arrays.earliest.tolist(), arrays.is_first.tolist()
        self._cell, self._transfer = arrays.cell.tolist(), arrays.transfer.tolist()
        self._setups = [
            {(FIRST if before is None else before, after): time for before, after, time in machine.setups}
            for machine in problem.machines
        ]
        self._preferred: dict[int, int] = {}
        self._reserved: list[list[tuple[int, int, str | None]]] = [[] for _ in problem.machines]
        for operation in self._operations:
            if operation.fixed and (duration := dict(operation.options)[operation.fixed.machine]):
                machine, start = operation.fixed
                end = (
                    problem.machines[machine].calendar.finish(start, duration)
                    if operation.pausable
                    else start + duration
                )
                self._reserved[machine].append((start, end, operation.family))
        for windows in self._reserved:
            windows.sort(key=lambda window: window[0])
        self._is_plain = [
            not (machine.setups or machine.downtime or machine.shifts or reserved)
            for machine, reserved in zip(problem.machines, self._reserved, strict=True)
        ]

    def options(self, number: int) -> tuple[tuple[int, int], ...]:
        operation = self._operations[number]
        machine = operation.fixed.machine if operation.fixed else self._preferred.get(number)
        if machine is None:
            return operation.options
        return tuple(option for option in operation.options if option[0] == machine) or operation.options

    def prefer(self, number: int, machine: int, start: int) -> None:
        """Keep a free operation on that machine if it can go there, and start it no sooner than `start`."""
        if self._operations[number].fixed is None:
            self._preferred[number], self._earliest[number] = machine, max(self._earliest[number], start)

    def arrival(self, number: int, machine: int) -> int:
        """When the operation's job can be at the machine, given the step before it."""
        if self._is_first[number]:
            return 0
        travel: int = self._transfer[self._cell[self.machines[number - 1]]][self._cell[machine]]
        return self.ends[number - 1] + travel

    def ready(self, number: int, machine: int) -> int:
        earliest: int = self._earliest[number]
        return max(earliest, self.arrival(number, machine))

    def slot(self, number: int, machine: int, duration: int, ready: int) -> Slot | None:
        """The first start and end from `ready` on, behind all that is on the machine, if there is one."""
        operation = self._operations[number]
        if operation.fixed is not None:
            ready = max(ready, operation.fixed.start)
        if duration == 0 and not self.problem.permutation:
            return ready, ready
        time = max(ready, self.free[machine])
        if self._is_plain[machine] or duration == 0:
            return time, time + duration
        calendar, setups, family = (
            self.problem.machines[machine].calendar,
            self._setups[machine],
            operation.family or "",
        )
        if operation.fixed is not None:
            return time, calendar.finish(time, duration) if operation.pausable else time + duration
        reserved, free, last_family = self._reserved[machine], self.free[machine], self._family[machine]
        upcoming = bisect_right(reserved, free, key=lambda window: window[1])
        while True:
            set_up = free + setups.get((last_family, family), 0)
            start = calendar.earliest_start(max(time, set_up), duration, operation.pausable)
            if start is None:
                return None
            end = calendar.finish(start, duration) if operation.pausable else start + duration
            if upcoming == len(reserved):
                return start, end
            begin, free, last_family = reserved[upcoming]
            if end + setups.get((family, last_family or ""), 0) <= begin:
                return start, end
            upcoming += 1

    def record(self, number: int, machine: int, slot: Slot) -> None:
        """Note the times without occupying the machine yet."""
        self.machines[number] = machine
        self.starts[number], self.ends[number] = slot

    def occupy(self, number: int) -> None:
        machine, start, end = self.machines[number], self.starts[number], self.ends[number]
        # A fixed operation has its window reserved, and the machine may still have room before it.
        if self.problem.permutation or (end > start and self._operations[number].fixed is None):
            self.free[machine] = max(self.free[machine], end)
            if end > start:
                self._family[machine] = self._operations[number].family

    def append_chain(self, chain: range) -> bool:
        """Append operations that follow each other without waiting, delaying the first until all fit."""
        earliest = 0
        for _ in range(MOST_DELAYS_A_STEP * len(chain)):
            before: dict[int, tuple[int, object]] = {}
            for number in chain:
                choices = [
                    (
                        slot[0] - self.arrival(number, machine) if number > chain.start else 0,
                        slot[1],
                        slot,
                        machine,
                    )
                    for machine, duration in self.options(number)
                    if (
                        slot := self.slot(
                            number, machine, duration, max(earliest, self.ready(number, machine))
                        )
                    )
                ]
                if not choices:
                    return False
                wait, _, slot, machine = min(choices)
                if wait:
                    break
                before.setdefault(machine, (self.free[machine], self._family[machine]))
                self.record(number, machine, slot)
                self.occupy(number)
            else:
                return True
            for machine, state in before.items():
                self.free[machine], self._family[machine] = state
            earliest = self.starts[chain.start] + wait
        return False

    def schedule(self) -> Schedule | None:
        """The schedule, unless it misses a deadline or a fixed start."""
        schedule = Schedule(self.problem, self.starts, self.machines, self.ends)
        return None if violations_of(schedule) else schedule
