"""The open part of an earlier plan, and how far a schedule is from it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule


class Distance(NamedTuple):
    """Less is better, and each counts before the next."""

    machines: int  # operations with another machine or operator
    orders: int  # pairs that stay on their machine, take time there, and change places
    shift: int  # the ticks by which the starts differ


@dataclass(frozen=True, eq=False)
class Baseline:
    """By operation. The others' columns mean nothing where one is not open: it is new, or has started."""

    is_open: Flags
    machines: Ints
    operators: Ints  # NOBODY where the plan named none
    starts: Ints

    @property
    def ranks(self) -> Ints:
        return np.argsort(np.argsort(self.starts, kind="stable"))

    def moved(self, schedule: Schedule) -> Flags:
        is_other_operator = (self.operators != NOBODY) & (schedule.operators != self.operators)
        moved: Flags = self.is_open & ((schedule.machines != self.machines) | is_other_operator)
        return moved

    def distance(self, schedule: Schedule) -> Distance:
        orders, ranks = 0, self.ranks.tolist()
        for order in self._stayers(schedule):
            passed: list[int] = []
            for number in order:
                orders += len(passed) - bisect_right(passed, ranks[number])
                insort(passed, ranks[number])
        shift = np.abs(schedule.starts - self.starts).sum(where=self.is_open)
        return Distance(int(self.moved(schedule).sum()), orders, int(shift))

    def reordered(self, schedule: Schedule) -> set[int]:
        """The fewest operations without which the rest keep their orders."""
        reordered: set[int] = set()
        ranks = self.ranks.tolist()
        for order in self._stayers(schedule):
            lasts: list[int] = []  # of the rising runs of each length
            before: dict[int, int | None] = {}
            for number in order:
                place = bisect_left(lasts, ranks[number], key=ranks.__getitem__)
                before[number], lasts[place : place + 1] = lasts[place - 1] if place else None, [number]
            kept = lasts[-1] if lasts else None
            while kept is not None:
                kept = before.pop(kept)
            reordered.update(before)
        return reordered

    def _stayers(self, schedule: Schedule) -> Iterator[list[int]]:
        """In their new order on each machine."""
        stays = (
            self.is_open & (schedule.machines == self.machines) & (schedule.ends > schedule.starts)
        ).tolist()
        return ([number for number in order if stays[number]] for order in schedule.machine_orders())
