"""Shared resources as capacities. Two operations that could use one together get choices on their overlap."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.models.lcg.assignment import Assignment
from cpjsp.models.lcg.network import ALWAYS, NEVER, Capacity, Network
from cpjsp.models.lcg.timing import Timing


class Sharing:
    """A resource that could serve all its operations at once binds nothing, and is left out."""

    def __init__(self, problem: Problem, network: Network, assignment: Assignment, timing: Timing) -> None:
        self._problem, self._network, self._timing = problem, network, timing
        self._machine = np.where(
            assignment.has_choice, NOBODY, assignment.machines.lane[assignment.first[:-1]]
        )
        needs: dict[int, Ints] = defaultdict(lambda: np.zeros(len(problem.operations), np.int64))
        for number, operation in enumerate(problem.operations if problem.resources else ()):
            for resource, amount in operation.needs:
                needs[resource][number] += amount
        demands = ((problem.resources[resource].capacity, amounts) for resource, amounts in needs.items())
        self._demands = [(capacity, amounts) for capacity, amounts in demands if amounts.sum() > capacity]
        self._sides: dict[int, int] = {}  # by pair of operations

    def lanes(self) -> list[Ints]:
        """Operations that take more than half of a resource run one at a time. By operation, or NOBODY."""
        numbered = enumerate(self._demands, self._problem.modes.lane_count)
        return [np.where(2 * amounts > capacity, lane, NOBODY) for lane, (capacity, amounts) in numbered]

    def add_capacities(self) -> None:
        for capacity, all_amounts in self._demands:
            users = np.flatnonzero(all_amounts)
            amounts, is_lasting = all_amounts[users], self._problem.modes.shortest[users] > 0
            if (is_large := 2 * amounts > capacity).all():
                continue
            may_meet = self._may_meet(users) & ~np.outer(is_large, is_large)
            np.fill_diagonal(may_meet, ~is_lasting)  # with itself, it overlaps if it takes any time
            overlaps = np.where(np.diag(is_lasting), ALWAYS, NEVER)
            overlaps[may_meet] = self._ending_after_start(*users[np.argwhere(may_meet).T])
            for pair in np.argwhere(np.triu(may_meet & (amounts + amounts[:, None] > capacity), 1)):
                self._network.forbid(overlaps[np.ix_(pair, pair)].ravel().tolist())
            times = self._timing.starts.at(users), self._timing.ends.at(users)
            self._network.capacities.append(Capacity(capacity, *times, amounts, is_lasting, overlaps))

    def _may_meet(self, users: Ints) -> Flags:
        job, machine = self._problem.arrays.job[users], self._machine[users]
        may_meet: Flags = (job != job[:, None]) & ((machine != machine[:, None]) | (machine == NOBODY))
        return may_meet

    def _ending_after_start(self, one: Ints, other: Ints) -> list[int]:
        """The sides on which each `one` ends after its `other` starts."""
        count, timing = len(self._machine), self._timing
        pairs = (one * count + other).tolist()
        new = np.array([pair for pair in pairs if pair not in self._sides], np.int64)
        apart = timing.ends.at(new // count).before(timing.starts.at(new % count))
        sides = self._network.add_choices(apart.negated(), apart)
        self._sides.update(zip(new.tolist(), sides.tolist(), strict=True))
        return [self._sides[pair] for pair in pairs]
