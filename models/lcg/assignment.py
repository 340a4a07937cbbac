"""The choice of modes and operators, as tasks with presences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Flags, Ints, firsts_of
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule
from cpjsp.models.lcg.labels import FIRST_OPTION, Kind, labels_of
from cpjsp.models.lcg.network import ALWAYS, Network


class Uses(NamedTuple):
    """In order of operations: each takes a lane for a duration, if its presence holds."""

    operation: Ints
    lane: Ints
    duration: Ints
    presence: Ints
    label: Ints

    def at(self, index: Ints) -> Uses:
        return Uses(*(column[index] for column in self))


class Assignment:
    """An operation takes one of its `machines`, and one of its `operators` unless it runs unattended.

    Operators have presences of their own, so that they don't multiply with the machines.
    """

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._network, modes = problem, network, problem.modes
        self.modes = allowed = np.flatnonzero(modes.is_allowed)
        operations = modes.operation[allowed]
        self.first = firsts_of(operations, len(problem.operations))  # of each operation, among `modes`
        self.has_choice = np.diff(self.first) > 1
        labels = labels_of(problem, Kind.OTHER, FIRST_OPTION + allowed)
        presences = np.full_like(allowed, ALWAYS)
        for number in np.flatnonzero(self.has_choice).tolist():
            own = slice(*self.first[number : number + 2])
            presences[own] = self._exactly_one(labels[own].tolist())
        labels = np.where(self.has_choice[operations], labels, operations + 1)
        self.machines = Uses(operations, modes.machine[allowed], modes.duration[allowed], presences, labels)
        rows = self._operators() if problem.operators else []
        self.operators = Uses(*np.array(rows, np.int64).reshape(-1, len(Uses._fields)).T)

    def of(self, operation: int) -> range:
        """Its places in `modes` and `machines`."""
        return range(self.first[operation], self.first[operation + 1])

    def on(self, lanes: Ints, has_one_duration: Flags) -> Uses:
        """`lanes` has one for each operation, or NOBODY, that it takes on whichever machine it runs."""
        uses = self.machines._replace(lane=lanes[self.machines.operation])
        is_alike = has_one_duration[uses.operation]
        uses = uses._replace(
            presence=np.where(is_alike, ALWAYS, uses.presence),
            label=np.where(is_alike, uses.operation + 1, uses.label),
        )
        is_first = np.diff(uses.operation, prepend=-1) != 0
        return uses.at(np.flatnonzero((uses.lane != NOBODY) & (is_first | ~is_alike)))

    def chosen(self, choices: Ints) -> tuple[Ints, Ints]:
        """The machines and operators, when the even sides hold whose choices are 1."""

        def present(uses: Uses) -> Uses:
            return uses.at(np.flatnonzero(choices[uses.presence >> 1] != uses.presence & 1))

        operators, attended = np.full(len(self.has_choice), NOBODY), present(self.operators)
        operators[attended.operation] = attended.lane - self._problem.modes.first_operator_lane
        return present(self.machines).lane, operators

    def choices(self, schedule: Schedule) -> Ints:
        """The reverse."""
        modes, staff = self._problem.modes, self.operators
        is_chosen = self.modes == schedule.modes[self.machines.operation]
        attends = staff.lane - modes.first_operator_lane == schedule.operators[staff.operation]
        attends &= staff.duration == modes.duration[schedule.modes[staff.operation]]
        choices = np.zeros(self._network.sides // 2, np.int64)
        for presences, holds in ((staff.presence, attends), (self.machines.presence, is_chosen)):
            choices[presences >> 1] = holds != presences & 1
        return choices

    def _exactly_one(self, labels: list[int]) -> list[int]:
        network = self._network
        if len(labels) == 2:
            return [side := network.add_presence(labels[0]), side ^ 1]
        sides = [network.add_presence(label) for label in labels]
        network.forbid(side ^ 1 for side in sides)
        self._at_most_one(sides)
        return sides

    def _at_most_one(self, sides: Iterable[int]) -> None:
        for pair in combinations(sides, 2):
            self._network.forbid(pair)

    def _operators(self) -> list[tuple[int, int, int, int, int]]:
        modes, rows = self._problem.modes, []
        columns = (self.machines.presence, self.machines.duration, modes.crew[self.modes])
        every = np.stack(columns, axis=1).tolist()
        for number, (first, end) in enumerate(pairwise(self.first.tolist())):
            crews = {
                side: [(each, time) for each in modes.crews[crew]] for side, time, crew in every[first:end]
            }
            rows += [
                (number, modes.first_operator_lane + operator, duration, side, 0)
                for (operator, duration), side in self._staff(crews).items()
            ]
        return rows

    def _staff(self, crews: dict[int, list[tuple[int, int]]]) -> dict[tuple[int, int], int]:
        """The presence of each operator at each pace, given the crew of each mode by its presence."""
        network, serves = self._network, defaultdict(list)
        for mode, crew in crews.items():
            for member in crew:
                serves[member].append(mode)
        if len(serves) == 1 and all(crews.values()):
            return dict.fromkeys(serves, ALWAYS)
        sides = {
            member: modes[0] if [crews[each] for each in modes] == [[member]] else network.add_presence(0)
            for member, modes in serves.items()
        }
        for member, modes in serves.items():
            network.forbid([sides[member], *(mode ^ 1 for mode in modes)])
        for mode, crew in crews.items():
            if crew:
                network.forbid([mode, *(sides[member] ^ 1 for member in crew)])
        self._at_most_one(sides.values())
        return sides
