"""The ways to do each operation, and what they occupy.

A *lane* does one thing at a time. Lanes are the machines, then the operators, then each job whose steps go in
any order. A *mode* is a machine, a duration and a calendar, with a *crew* of which any one member is needed.
So machines and operators multiply only where the duration or the working time depends on both.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem.arrays import Flags, Ints, firsts_of, make_read_only
from cpjsp.core.problem.calendar import Calendar
from cpjsp.core.problem.parts import Operation

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem

NOBODY = -1  # the operator of an unattended operation, and the lane of a job with a route


class Mode(NamedTuple):
    machine: int
    duration: int
    calendar: int  # in `Modes.calendars`
    crew: tuple[int, ...]  # operators; empty if it runs unattended
    blocks: bool  # the machine is held until the operation with the next number starts


class Modes:
    """The columns of all modes. Without operators they are the options, and have their numbers."""

    def __init__(self, problem: Problem) -> None:
        self._problem, arrays = problem, problem.arrays
        self.calendars = [machine.calendar for machine in problem.machines]  # those with operators follow
        self.crews: list[tuple[int, ...]] = [()]
        self.operation, self.machine = arrays.option_operation, arrays.option_machine
        self.duration, self.calendar = arrays.option_duration, arrays.option_machine
        self.crew = np.zeros_like(self.machine)
        if problem.operators:
            self._add_operators()
        self.first = firsts_of(self.operation, len(arrays.job))
        self.shortest: Ints = np.minimum.reduceat(self.duration, self.first[:-1])
        is_blocking = np.array([bool(machine.blocking) for machine in problem.machines])
        self.blocks: Flags = is_blocking[self.machine] & (self.duration > 0) & ~arrays.is_last[self.operation]
        fixed = arrays.fixed_machine[self.operation]
        self.is_allowed: Flags = (fixed < 0) | (fixed == self.machine)
        self.first_operator_lane = len(problem.machines)
        first_job_lane = len(problem.machines) + len(problem.operators)
        job_lanes = np.where(arrays.any_order, first_job_lane + np.cumsum(arrays.any_order) - 1, NOBODY)
        self.job_lane: Ints = job_lanes[arrays.job]  # by operation
        self.lane_count = first_job_lane + int(arrays.any_order.sum())
        make_read_only(self)

    @cached_property
    def allowed(self) -> list[list[Mode]]:
        """By operation, without those on another machine than a fixed one."""
        kept = self.is_allowed
        machines, durations, calendars, crews, blocks = (
            column[kept].tolist()
            for column in (self.machine, self.duration, self.calendar, self.crew, self.blocks)
        )
        columns = zip(machines, durations, calendars, map(self.crews.__getitem__, crews), blocks, strict=True)
        modes = list(map(partial(tuple.__new__, Mode), columns))
        first = firsts_of(self.operation[kept], len(self.shortest)).tolist()
        return list(map(modes.__getitem__, map(slice, first, first[1:])))

    def row(self, mode: int) -> Mode:
        machine, duration, calendar = (
            int(column[mode]) for column in (self.machine, self.duration, self.calendar)
        )
        return Mode(machine, duration, calendar, self.crews[self.crew[mode]], bool(self.blocks[mode]))

    @cached_property
    def cells(self) -> list[set[int]]:
        """By operation, those that can do it."""
        cell = self._problem.arrays.cell.tolist()
        return [{cell[mode.machine] for mode in modes} for modes in self.allowed]

    @cached_property
    def period(self) -> int | None:
        """Of all shift patterns; None if there is none."""
        return next((each.period for each in self.calendars if each.gaps), None)

    @cached_property
    def lane_sizes(self) -> Ints:
        """How many operations may use each lane."""
        pairs = np.unique(self.operation * self.lane_count + self.machine) % self.lane_count
        sizes = np.bincount(
            np.concatenate((pairs, self.job_lane[self.job_lane >= 0])), minlength=self.lane_count
        )
        for modes in self.allowed if len(self.crews) > 1 else ():
            sizes[
                [self.first_operator_lane + each for each in {each for mode in modes for each in mode.crew}]
            ] += 1
        return sizes

    def chosen(self, machines: Ints, operators: Ints) -> Ints:
        """Each operation's mode with the given machine and operator; -1 where it has none such."""
        matches = np.flatnonzero(self.machine == machines[self.operation])
        if len(self.crews) > 1:
            pairs = zip(self.crew[matches].tolist(), operators[self.operation[matches]].tolist(), strict=True)
            matches = matches[[operator in (self.crews[crew] or (NOBODY,)) for crew, operator in pairs]]
        modes = np.full(len(machines), -1, np.int64)
        modes[self.operation[matches]] = matches
        return modes

    def _add_operators(self) -> None:
        problem, rosters = self._problem, _Rosters(self._problem, self.calendars)
        crews: dict[tuple[int, ...], int] = {(): 0}
        rows: list[tuple[int, ...]] = []
        known: dict[object, list[tuple[int, ...]]] = {}  # many operations are alike
        for number, operation in enumerate(problem.operations):
            if (key := (tuple(map(tuple, operation.options)), operation.operators)) not in known:
                known[key] = [
                    (*rest, crews.setdefault(crew, len(crews)))
                    for *rest, crew in _staffed(operation, rosters)
                ]
            if not any(operation.fixed is None or operation.fixed.machine == row[0] for row in known[key]):
                raise InputError(
                    f"{problem.label(number)} has no operator whose shifts ever meet those of its machine; "
                    "change the shifts, or add an operator"
                )
            rows += [(number, *row) for row in known[key]]
        self.operation, self.machine, self.duration, self.calendar, self.crew = np.array(
            rows, np.int64
        ).T.copy()
        self.crews = list(crews)


class _Rosters:
    """Adds a calendar for a machine with an operator. Operators with the same working time share it."""

    def __init__(self, problem: Problem, calendars: list[Calendar]) -> None:
        self._calendars, self._operators = calendars, [each.calendar for each in problem.operators]
        alike: dict[object, int] = {}
        self._first_alike = [alike.setdefault(each.key, index) for index, each in enumerate(self._operators)]
        self._known: dict[tuple[int, int], int | None] = {}

    def calendar_of(self, machine: int, operator: int) -> int | None:
        """None if the two never work at the same time."""
        if not self._operators[operator].has_breaks:
            return machine
        if (key := (machine, self._first_alike[operator])) not in self._known:
            shared = self._calendars[machine].shared_with(self._operators[operator])
            self._known[key] = None if shared is None else len(self._calendars)
            self._calendars += filter(None, [shared])
        return self._known[key]


def _staffed(operation: Operation, rosters: _Rosters) -> Iterator[tuple[int, int, int, tuple[int, ...]]]:
    """The machine, duration, calendar and crew of each mode."""
    for machine, usual in operation.options:
        skills = [skill for skill in operation.operators if skill.machine in (None, machine)]
        if not skills:
            yield machine, usual, machine, ()
        crews: dict[tuple[int, int], list[int]] = defaultdict(list)
        for operator, _, own in skills:
            duration = usual if own is None else own
            if (calendar := rosters.calendar_of(machine, operator) if duration else machine) is not None:
                crews[duration, calendar].append(operator)
        for (duration, calendar), crew in sorted(crews.items()):
            yield machine, duration, calendar, tuple(sorted(crew))
