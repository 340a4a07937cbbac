"""The rows of a Gantt chart: machines by cell, then operators, then shared resources."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.calendar import Calendar, Window
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.parts import Machine
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.working_time import WorkingTime

MOST_SHIFTS_DRAWN = 200_000  # over all rows; more would be far thinner than a pixel


class Group(NamedTuple):
    name: str
    first_row: int
    last_row: int


class Load(NamedTuple):
    """The use of a resource: `used[i]` units from `times[i]` to `times[i + 1]`."""

    row: int
    name: str
    capacity: int
    times: list[int]
    used: list[int]


class Rows:
    def __init__(self, schedule: Schedule, begin: int, end: int) -> None:
        self._schedule, self._begin, self._end = schedule, begin, end
        self._problem = problem = schedule.problem
        order = np.argsort(problem.arrays.cell, kind="stable")
        self.machines: list[Machine] = [problem.machines[index] for index in order]
        self.first_operator = len(self.machines)
        self.first_resource = self.first_operator + len(problem.operators)
        self.names = [
            *(machine.name for machine in self.machines),
            *(operator.name for operator in problem.operators),
            *(f"{name} ({capacity})" for name, capacity in problem.resources),
        ]
        self.of_machine: list[int] = np.argsort(order)[schedule.machines].tolist()  # by operation
        attended = np.flatnonzero(schedule.operators != NOBODY)
        rows = self.first_operator + schedule.operators[attended]
        self.of_operator: dict[int, int] = dict(zip(attended.tolist(), rows.tolist(), strict=True))
        self._hours = [
            *((machine.downtime, machine.shifts) for machine in self.machines),
            *((operator.absences, operator.shifts) for operator in problem.operators),
        ]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def are_all_machines(self) -> bool:
        return len(self) == len(self.machines)

    def of(self, operation: int) -> list[int]:
        """Its machine's row, and its operator's if it has one."""
        own = [self.of_machine[operation]]
        return [*own, self.of_operator[operation]] if operation in self.of_operator else own

    @cached_property
    def groups(self) -> list[Group]:
        """Cells and kinds of row; none if all rows are alike."""
        has_cells = len(self._problem.cells) > 1
        keys = [
            *((0, machine.cell if has_cells else "Machines") for machine in self.machines),
            *[(1, "Operators")] * len(self._problem.operators),
            *[(2, "Resources")] * len(self._problem.resources),
        ]
        runs = [(name, list(rows)) for (_, name), rows in groupby(range(len(keys)), key=keys.__getitem__)]
        return [Group(name or "", rows[0], rows[-1]) for name, rows in runs if len(runs) > 1]

    @cached_property
    def has_shifts_drawn(self) -> bool:
        count = sum(self._end // shifts.period * len(shifts.windows) for _, shifts in self._hours if shifts)
        return count <= MOST_SHIFTS_DRAWN

    @cached_property
    def breaks(self) -> list[list[Window]]:
        """For each machine and operator."""
        return [
            Calendar(off, shifts if self.has_shifts_drawn else None).breaks(self._end)
            for off, shifts in self._hours
        ]

    @cached_property
    def busy(self) -> list[list[int]]:
        """For each machine and operator, the operations that take time there, in order."""
        starts, ends = self._schedule.starts, self._schedule.ends
        orders: list[list[int]] = [[] for _ in self._hours]
        in_order = np.lexsort((ends, starts))
        for number in in_order[(ends > starts)[in_order]].tolist():
            orders[self.of_machine[number]].append(number)
            if number in self.of_operator:
                orders[self.of_operator[number]].append(number)
        return orders

    @cached_property
    def loads(self) -> list[Load]:
        resources, schedule = self._problem.resources, self._schedule
        changes = [defaultdict(int, {self._begin: 0, self._end: 0}) for _ in resources]
        for number in np.flatnonzero(schedule.ends > schedule.starts).tolist() if resources else ():
            for index, amount in self._problem.operations[number].needs:
                changes[index][int(schedule.starts[number])] += amount
                changes[index][int(schedule.ends[number])] -= amount
        loads = []
        for row, (resource, change) in enumerate(zip(resources, changes, strict=True), self.first_resource):
            times = sorted(change)
            loads.append(
                Load(row, *resource, times, np.cumsum([change[time] for time in times[:-1]]).tolist())
            )
        return loads

    @cached_property
    def utilisation(self) -> list[float]:
        """The share of each row's working time or capacity that operations take, up to the makespan."""
        starts, ends = self._schedule.starts, self._schedule.ends
        paused = self._work_between_pauses()
        shares = []
        for hours, order in zip(self._hours, self.busy, strict=True):
            working = WorkingTime(*hours)
            times = working.between(starts[order], ends[order]).tolist()
            available = working.between(np.array([0]), np.array([self._end])).sum()
            work = sum(paused.get(number, time) for number, time in zip(order, times, strict=True))
            shares.append(float(work / available) if available else 0.0)
        return shares + [
            float(np.average(load.used, weights=np.diff(load.times))) / load.capacity for load in self.loads
        ]

    def _work_between_pauses(self) -> dict[int, int]:
        """By attended operation that may pause, since a break of machine or operator stops both."""
        problem, schedule = self._problem, self._schedule
        teams = defaultdict(list)
        for number in np.flatnonzero(problem.arrays.pausable & (schedule.operators != NOBODY)).tolist():
            teams[schedule.machines[number], schedule.operators[number]].append(number)
        work: dict[int, int] = {}
        for (machine, operator), numbers in teams.items():
            working = WorkingTime.of(problem.machines[machine], problem.operators[operator])
            times = working.between(schedule.starts[numbers], schedule.ends[numbers])
            work.update(zip(numbers, times.tolist(), strict=True))
        return work
