"""What the engine solves. It knows nothing of jobs or machines; `translation.py` does."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.problem.calendar import Calendar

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


class Times(NamedTuple):
    """Each lies at a fixed offset from a point."""

    point: Ints
    offset: Ints

    def at(self, index: ArrayLike | slice) -> Times:
        return Times(self.point[index], self.offset[index])  # type: ignore[index]

    def shifted(self, ticks: Ints | int) -> Times:
        return Times(self.point, self.offset + ticks)

    def unless(self, condition: Flags, others: Times) -> Times:
        return Times(*np.where(condition, others, self))

    def before(self, later: Times, gap: Ints | int = 0) -> Arcs:
        return Arcs(self.point, later.point, self.offset + gap - later.offset)


class Tasks(NamedTuple):
    """Each holds a resource from its start to its end, for at least its duration, if its presence holds."""

    starts: Times
    ends: Times
    durations: Ints  # above zero
    presences: Ints
    labels: Ints  # in certificates


class Neighbours(NamedTuple):
    """What only direct neighbours on a resource must keep."""

    spaced: Ints  # the side [i, j] holds if task j is the next after i
    opening: Ints  # the earliest start of each task, if it is the first


class Resource(NamedTuple):
    """It does one task at a time."""

    tasks: Tasks
    # The side [i, j] holds if both are present and i goes first. Unless both are always present, [j, i] is
    # another choice, and the first arcs of a row share their source, and those of a column their target.
    before: Ints
    neighbours: Neighbours | None
    label: int  # a machine's number in certificates; 0 for any other


class Capacity(NamedTuple):
    """Each demand takes its amount from its start to its end."""

    capacity: int
    starts: Times
    ends: Times
    amounts: Ints
    is_lasting: Flags  # it ends after it starts
    # The side [i, j] holds if i ends after j starts. It is NEVER where something else keeps the two apart.
    overlaps: Ints


class Work(NamedTuple):
    """If its presence holds, it takes that much working time from its start to its end."""

    start: tuple[int, int]  # a point and an offset
    end: tuple[int, int]
    duration: int
    presence: int
    may_pause: bool
    calendar: Calendar


class Term(NamedTuple):
    """Costs `weight` for each tick that the point comes after `due`."""

    point: int
    weight: int
    due: int


@dataclass
class Network:
    """Points in time from 0 to the horizon, and choices whose sides have arcs.

    The choices are in this order: presences, orders of tasks that are always present, and all the rest.
    """

    horizon: int
    labels: Ints  # of the points, in certificates
    earliest: Ints
    latest: Ints
    sides: int = 2
    presence_labels: list[int] = field(default_factory=list)  # of the choices from 1 on
    decisions: int = 0  # the first of the rest, which are branched on only as orders of optional tasks
    arcs: list[Ints] = field(default_factory=list)  # blocks of rows: side, source, target, delay, is watched
    # Sides that can't all hold, and whether a certificate must point that out.
    clauses: list[tuple[list[int], bool]] = field(default_factory=list)
    has_rigid_rivals: bool = False  # whether two points have several choices between them
    resources: list[Resource] = field(default_factory=list)
    # Tasks, counted through all resources, of which exactly one is present.
    alternatives: list[list[int]] = field(default_factory=list)
    capacities: list[Capacity] = field(default_factory=list)
    works: list[Work] = field(default_factory=list)
    sums: list[list[Term]] = field(default_factory=list)  # each has a limit, which may fall

    def add_points(self, labels: Ints, latest: int) -> Times:
        points = len(self.labels) + np.arange(len(labels))
        self.labels, self.earliest = np.append(self.labels, labels), np.append(self.earliest, 0 * points)
        self.latest = np.append(self.latest, np.full_like(points, latest))
        return Times(points, 0 * points)

    def origin(self, count: int) -> Times:
        """Time zero, that many times. Its label is 0."""
        if self.labels.all():
            self.add_points(np.zeros(1, np.int64), 0)
        return Times(np.full(count, self.labels.argmin()), np.zeros(count, np.int64))

    def add_switch(self) -> int:
        """A choice that no arc implies. Gives its even side."""
        self.sides += 2
        return self.sides - 2

    def add_presence(self, label: int) -> int:
        self.presence_labels.append(label)
        return self.add_switch()

    def add_choices(self, one: Arcs, other: Arcs | None = None, is_watched: bool = True) -> Ints:
        """Gives their even sides. Each of these arcs must imply its side, as certificates write it so."""
        sides = self.sides + 2 * np.arange(len(one.delay))
        self.sides += 2 * len(sides)
        self.add_arcs(sides, one, is_watched)
        if other is not None:
            self.add_arcs(sides + 1, other, is_watched)
        return sides

    def add_arcs(self, sides: ArrayLike, arcs: Arcs, is_watched: bool = True) -> None:
        """A watched arc rules out its side as soon as it has no room.

        No two points are further apart than the horizon, so a longer delay says no more than the one to
        which it is cut. That keeps it within the bits of a literal.
        """
        delays = np.clip(arcs.delay, -self.horizon - 1, self.horizon + 1)
        rows = np.broadcast_arrays(sides, arcs.source, arcs.target, delays, is_watched)
        self.arcs.append(np.stack(rows).reshape(5, -1))

    def forbid(self, sides: Iterable[int], is_probed: bool = False) -> None:
        """They can't all hold."""
        kept = set(sides) - {ALWAYS}
        if NEVER not in kept and not any(side ^ 1 in kept for side in kept):
            self.clauses.append((sorted(kept), is_probed))

    def start_from(self, times: Times, earliest: Ints) -> None:
        np.maximum.at(self.earliest, times.point, earliest - times.offset)

    def end_by(self, times: Times, latest: Ints) -> None:
        np.minimum.at(self.latest, times.point, latest - times.offset)
