"""A machine's setup times, for the families that it may have to work on."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.parts import Machine, Setup


class SetupTimes:
    """`direct[a, b]` is the setup between families by `index`. Its last row holds the first setups."""

    def __init__(self, machine: Machine, work: Iterable[tuple[str | None, int]]) -> None:
        """`work` is the family and duration of each operation that may occupy the machine."""
        self._shortest: dict[str | None, int] = {}
        for family, duration in work:
            self._shortest[family] = min(duration, self._shortest.get(family, duration))
        self.index = {family: index for index, family in enumerate(self._shortest)}
        self.direct: Ints = np.zeros((len(self.index) + 1, len(self.index)), np.int64)
        for before, after, time in machine.setups:
            if after in self.index and (before is None or before in self.index):
                self.direct[-1 if before is None else self.index[before], self.index[after]] = time

    def first(self, family: str | None) -> int:
        return int(self.direct[-1, self.index[family]])

    def between(self, before: str | None, after: str | None) -> int:
        return int(self.direct[self.index[before], self.index[after]])

    def has_shortcut(self) -> bool:
        """Whether operations in between, with their own setups, can take less time than a direct setup."""
        return bool((self.least_gaps() < self.direct).any())

    def relaxed(self) -> tuple[Setup, ...]:
        """Setups that still hold when other operations are taken out of a schedule."""
        gaps = self.least_gaps().tolist()
        named = [(family, index) for family, index in self.index.items() if family is not None]
        return tuple(
            Setup(before, after, gaps[row][column])
            for before, row in [(None, -1), *named]
            for after, column in named
        )

    def least_gaps(self) -> Ints:
        """Like `direct`, but between any two operations, neighbours or not."""
        gaps = self.direct
        for via, duration in enumerate(self._shortest.values()):  # Floyd–Warshall
            gaps = np.minimum(gaps, gaps[:, via, None] + duration + gaps[via])
        return gaps
