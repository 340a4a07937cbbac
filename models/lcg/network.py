"""What the engine solves. It knows nothing of jobs or machines; `translation.py` does."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.problem.arrays import Ints

# Choice c has the two sides 2c and 2c + 1. The first choice is made already.
ALWAYS, NEVER = 0, 1


class Arcs(NamedTuple):
    """Each target point comes at least `delay` after its source. A delay may be negative."""

    source: Ints
    target: Ints
    delay: Ints

    def negated(self) -> Arcs:
        return Arcs(self.target, self.source, 1 - self.delay)

    def at(self, index: ArrayLike | tuple[ArrayLike, ...]) -> Arcs:
        return Arcs(*(column[index] for column in self))  # type: ignore[index]


class Task(NamedTuple):
    """It holds a resource from `offset` after its point, for `duration` above zero."""

    point: int
    offset: int
    duration: int
    label: int  # its number in certificates


class Neighbours(NamedTuple):
    """What only direct neighbours on a resource must keep."""

    spaced: Ints  # the side [i, j] holds if task j is the next after i
    opening: Ints  # the earliest start of each task, if it is the first


class Resource(NamedTuple):
    """It does one task at a time."""

    tasks: list[Task]
    before: Ints  # the side [i, j] holds if task i goes before j
    neighbours: Neighbours | None


class Term(NamedTuple):
    """Costs `weight` for each tick that the point comes after `due`."""

    point: int
    weight: int
    due: int


@dataclass
class Network:
    """Points in time within windows, and choices between two sets of arcs."""

    labels: Ints  # of the points, in certificates
    earliest: Ints
    latest: Ints
    sides: int = 2
    decisions: int = 0  # the choices from this one on follow from the others, and are never branched on
    arcs: list[Ints] = field(default_factory=list)  # blocks with the rows side, source, target and delay
    # Rows of two sides whose first arcs contradict each other.
    exclusions: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    resources: list[Resource] = field(default_factory=list)
    sums: list[list[Term]] = field(default_factory=list)  # each has a limit, which may fall

    def add_point(self, latest: int) -> int:
        """One that no certificate can name."""
        self.labels, self.earliest = np.append(self.labels, 0), np.append(self.earliest, 0)
        self.latest = np.append(self.latest, latest)
        return len(self.labels) - 1

    def add_choices(self, one: Arcs, other: Arcs) -> Ints:
        """Gives their even sides. Each of these arcs must imply its side, as certificates write it so."""
        sides = self.sides + 2 * np.arange(len(one.delay))
        self.sides += 2 * len(sides)
        self.add_arcs(sides, one)
        self.add_arcs(sides + 1, other)
        return sides

    def add_arcs(self, sides: ArrayLike, arcs: Arcs) -> None:
        self.arcs.append(np.stack(np.broadcast_arrays(sides, *arcs)).reshape(4, -1))
