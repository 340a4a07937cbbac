"""Shares a thread's time among several local searches, by their results."""

from __future__ import annotations

from collections import deque
from statistics import median

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.general.local_searches import GraphSearch
from cpjsp.heuristics.jobshop.graph import Nodes

OTHERS_SHARE = 0.1  # of the leader's time
WINS = 3


class Portfolio:
    """The first search leads, until another has beaten its recent results several times running."""

    def __init__(self, searches: list[GraphSearch]) -> None:
        self._searches, self._present, self._leader, self._began = searches, -1, 0, 0.0
        self._seconds, self._wins = np.zeros((2, len(searches)))
        self._leaders_costs: deque[int] = deque(maxlen=3)

    def choices_of(self, schedule: Schedule) -> Ints:
        return self._searches[0].choices_of(schedule)

    def start_from(self, order: Nodes, chosen: Ints) -> None:
        now, last = self._searches[0].run.elapsed, self._present
        if last >= 0:
            self._seconds[last] += (now - self._began) / (1 if last == self._leader else OTHERS_SHARE)
            self._wins[last] = (self._wins[last] + 1) * (self.best_cost < median(self._leaders_costs or [0]))
            self._leader = last if self._wins[last] >= WINS else self._leader
            if last == self._leader:
                self._leaders_costs.append(self.best_cost)
                self._wins[last] = 0
        self._present, self._began = int((self._seconds * (self._wins == 0)).argmin()), now
        self._searches[self._present].start_from(order, chosen)

    def advance(self, moves: int) -> int:
        return self._searches[self._present].advance(moves)

    @property
    def best_cost(self) -> int:
        return self._searches[self._present].best_cost

    def best(self) -> tuple[Ints, Ints]:
        return self._searches[self._present].best()

    def schedule(self) -> Schedule | None:
        return self._searches[self._present].schedule()
