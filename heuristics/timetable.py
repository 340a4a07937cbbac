"""Builds a schedule by appending operations to machines, around fixed operations and breaks."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import Arc
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.modes import NOBODY, Mode
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.reservations import Load, pins_of

FIRST = object()  # the family that an unused machine is set up for
SPARE_TRIES, TRIES_A_STEP = 20_000, 20  # for one piece, since calendars may never let tied steps fit
Slot = tuple[int, int, int]  # end, start, operator


def _by_target(arcs: Iterable[Arc]) -> dict[int, list[Arc]]:
    return {target: list(group) for target, group in groupby(arcs, key=lambda arc: arc.target)}


class Timetable:
    """It keeps the rules that only ever delay an operation. A deadline or a fixed start may be missed."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._operations = problem, problem.operations
        arrays, arcs, count = problem.arrays, problem.arcs, len(problem.operations)
        self.starts, self.ends, self.machines = [0] * count, [0] * count, [0] * count
        self.operators, self._blocks = [NOBODY] * count, [False] * count
        self._may_block = bool(problem.modes.blocks.any())
        self.free = [0] * len(problem.machines)
        self.modes = list(problem.modes.allowed)
        self._family: list[object] = [FIRST] * len(problem.machines)
        self._earliest: list[int] = arrays.earliest.tolist()
        self._cell, self._transfer = arrays.cell.tolist(), arrays.transfer.tolist()
        # Arcs along a route come from the number before. Leaving them out of the dictionary halves the time.
        delays = np.full(count, -1)
        delays[arcs.target[arcs.travels]] = arcs.least[arcs.travels]
        self._delay: list[int] = delays.tolist()
        self._awaited = _by_target(arcs.where(~arcs.travels))
        self._ties = _by_target(arcs.where(arcs.most < NEVER))
        self._setups = [
            {(FIRST if before is None else before, after): time for before, after, time in machine.setups}
            for machine in problem.machines
        ]
        self.shares = bool(problem.operators or problem.resources or arrays.any_order.any())
        self._job_lane: list[int] = problem.modes.job_lane.tolist()
        self._staff, self._jobs = defaultdict[int, Load](Load), defaultdict[int, Load](Load)
        self._resources = [Load(resource.capacity) for resource in problem.resources]
        self._pins = pins_of(problem)
        self._reserved: list[list[tuple[int, int, str | None]]] = [[] for _ in problem.machines]
        for number, (mode, operator, start, end) in self._pins.items():
            self.modes[number] = [mode]
            if mode.duration:
                self._reserved[mode.machine].append((start, end, self._operations[number].family))
                self._load(number, (end, start, operator), 1)
        self._is_plain = [
            not (machine.setups or machine.calendar.has_breaks or reserved or self.shares)
            for machine, reserved in zip(problem.machines, self._reserved, strict=True)
        ]

    def prefer(self, number: int, machine: int, operator: int, start: int) -> None:
        """Keep a free operation where it was if it can be there, and start it no sooner than `start`."""
        if number not in self._pins:
            modes = [mode for mode in self.modes[number] if mode.machine == machine] or self.modes[number]
            self.modes[number] = [
                mode._replace(crew=(operator,)) for mode in modes if operator in mode.crew
            ] or modes
            self._earliest[number] = max(self._earliest[number], start)

    def ready(self, number: int, machine: int) -> int:
        """When the operation can be at the machine, given those that it waits for."""
        time = self._earliest[number]
        if (delay := self._delay[number]) >= 0:
            time = max(time, self.ends[number - 1] + self._travel(number - 1, machine) + delay)
        for arc in self._awaited.get(number, ()):
            time = max(time, self.ends[arc.source] + arc.least)
        return time

    def _travel(self, source: int, machine: int) -> int:
        time: int = self._transfer[self._cell[self.machines[source]]][self._cell[machine]]
        return time

    def slot(self, number: int, mode: Mode, ready: int) -> Slot | None:
        """The first from `ready` on, behind all that is on the machine, if there is one."""
        machine, duration, _, crew, _ = mode
        if duration and self._is_plain[machine]:
            time = max(ready, self.free[machine])
            return time + duration, time, NOBODY
        waits_its_turn = self.problem.permutation or (duration and number not in self._pins)
        time = max(ready, self.free[machine]) if waits_its_turn else ready
        if pin := self._pins.get(number):
            delay = max(0, time - pin.start)
            return pin.end + delay, pin.start + delay, pin.operator
        if duration == 0:
            return time, time, crew[0] if crew else NOBODY
        if (soonest := self._on_machine(number, mode, time)) is None:
            return None
        best = (NEVER, NEVER, NOBODY)
        for operator in crew or (NOBODY,):
            best = min(best, self._with_all(number, mode, operator, soonest, best[1]))
            if best[1] == soonest[0]:
                break
        return best

    def _with_all(self, number: int, mode: Mode, operator: int, soonest: Window, rival: int) -> Slot:
        """Where there is room for all that it shares. It gives up at the start of a rival."""
        loads, (start, end) = self._loads_of(number, operator) if self.shares else (), soonest
        while True:
            time = start
            for load, amount in loads:
                time = max(time, load.first_room(start, end, mode.duration, amount))
            if time == start:
                return end, start, operator
            if time >= rival or (later := self._on_machine(number, mode, time)) is None:
                return NEVER, NEVER, NOBODY
            start, end = later

    def _on_machine(self, number: int, mode: Mode, time: int) -> tuple[int, int] | None:
        operation, machine, duration = self._operations[number], mode.machine, mode.duration
        calendar, family = self.problem.modes.calendars[mode.calendar], operation.family or ""
        reserved, free, last_family = self._reserved[machine], self.free[machine], self._family[machine]
        upcoming = bisect_right(reserved, free, key=itemgetter(1)) if reserved else 0
        while True:
            start = calendar.earliest_start(
                max(time, self._set_up(machine, free, last_family, family)), duration, operation.pausable
            )
            if start is None:
                return None
            end = calendar.finish(start, duration) if operation.pausable else start + duration
            if upcoming == len(reserved):
                return start, end
            begin, free, last_family = reserved[upcoming]
            if self._set_up(machine, end, family, last_family or "") <= begin:
                return start, end
            upcoming += 1

    def _set_up(self, machine: int, free: int, before: object, after: str) -> int:
        time = self._setups[machine].get((before, after), 0)
        if self.problem.setups_need_work:
            return self.problem.machines[machine].calendar.finish(free, time)
        return free + time

    def _loads_of(self, number: int, operator: int) -> list[tuple[Load, int]]:
        loads = [(self._resources[resource], amount) for resource, amount in self._operations[number].needs]
        if operator != NOBODY:
            loads.append((self._staff[operator], 1))
        if self._job_lane[number] != NOBODY:
            loads.append((self._jobs[self._job_lane[number]], 1))
        return loads

    def _load(self, number: int, slot: Slot, sign: int) -> None:
        end, start, operator = slot
        for load, amount in self._loads_of(number, operator):
            load.add(start, end, sign * amount)

    def book(self, number: int, mode: Mode, slot: Slot) -> None:
        machine, (end, start, _) = mode.machine, slot
        self.ends[number], self.starts[number], self.operators[number] = slot
        self.machines[number], self._blocks[number] = machine, mode.blocks
        if self._may_block and number and self._blocks[number - 1]:
            held = self.machines[number - 1]
            self.free[held] = max(self.free[held], start)
            self._family[held] = self._operations[number - 1].family
        # A fixed operation has its window reserved, and the machine may still have room before it.
        is_free = number not in self._pins
        if self.problem.permutation or (end > start and is_free):
            self.free[machine] = max(self.free[machine], end)
            if end > start:
                self._family[machine] = self._operations[number].family
        if self.shares and is_free:
            self._load(number, slot, 1)

    def append_piece(self, members: Sequence[int]) -> bool:
        """Append operations that are tied together, delaying the earlier ones until all fit."""
        floors: dict[int, int] = {}
        booked: list[tuple[int, list[tuple[int, int, object]]]] = []  # each with its machines as they were
        for _ in range(SPARE_TRIES + TRIES_A_STEP * len(members)):
            number = members[len(booked)]
            slots = (
                (self.slot(number, mode, max(floors.get(number, 0), self.ready(number, mode.machine))), mode)
                for mode in self.modes[number]
            )
            choices = [
                (*self._overdue(number, mode.machine, slot[1]), slot, mode) for slot, mode in slots if slot
            ]
            if not choices:
                return False
            wait, source, slot, mode = min(choices)
            if not wait:
                touched = (mode.machine, self.machines[number - 1])
                booked.append((number, [(each, self.free[each], self._family[each]) for each in touched]))
                self.book(number, mode, slot)
                if len(booked) == len(members):
                    return True
            while wait:
                floors[source] = self.starts[source] + wait
                while self._take_back(*booked.pop()) != source:
                    pass
                wait, source = self._overdue(source, self.machines[source], floors[source])
        return False

    def _overdue(self, number: int, machine: int, start: int) -> tuple[int, int]:
        """By how much a start exceeds a greatest wait, and after which operation."""
        worst = (0, NOBODY)
        for source, _, _, most, travels in self._ties.get(number, ()):
            travel = self._travel(source, machine) if travels else 0
            if (wait := start - self.ends[source] - travel - most) > worst[0]:
                worst = (wait, source)
        return worst

    def _take_back(self, number: int, machines: list[tuple[int, int, object]]) -> int:
        for machine, free, family in machines:
            self.free[machine], self._family[machine] = free, family
        if self.shares and number not in self._pins:
            self._load(number, (self.ends[number], self.starts[number], self.operators[number]), -1)
        return number

    def schedule(self) -> Schedule | None:
        """The schedule, unless it breaks a rule that appending can't keep."""
        schedule = Schedule(self.problem, self.starts, self.machines, self.ends, self.operators)
        return None if violations_of(schedule) else schedule
