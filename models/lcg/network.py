"""What the engine solves. It knows nothing of jobs or machines; `translation.py` does."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

Arc = tuple[int, int, int]  # (a, b, d): point b comes at least d after point a; d may be negative
Side = int  # 2c is one side of choice c, and 2c + 1 the other
ALWAYS, NEVER = 0, 1


class Task(NamedTuple):
    """It holds a resource from `offset` after its point, for `duration` above zero."""

    point: int
    offset: int
    duration: int
    label: int  # its number in certificates


class Neighbours(NamedTuple):
    """What only direct neighbours on a resource must keep."""

    spaced: list[list[Side]]  # [i][j] holds if task j is the next after i
    opening: list[int]  # the earliest start of each task, if it is the first


class Resource(NamedTuple):
    """It does one task at a time."""

    tasks: list[Task]
    before: list[list[Side]]  # [i][j] holds if task i goes before j
    neighbours: Neighbours | None


class Term(NamedTuple):
    """Costs `weight` for each tick that the point comes after `due`."""

    point: int
    weight: int
    due: int


@dataclass
class Network:
    """Points in time within windows, and choices between two sets of arcs.

    The first arc of a side must imply that side, for that is how certificates write it.
    """

    labels: list[int] = field(default_factory=list)  # of the points, in certificates
    earliest: list[int] = field(default_factory=list)
    latest: list[int] = field(default_factory=list)
    arcs: list[list[Arc]] = field(default_factory=lambda: [[], []])  # by side
    decisions: int = 0  # the choices from this one on follow from the others, and are never branched on
    exclusions: list[tuple[Side, Side]] = field(default_factory=list)  # whose first arcs contradict
    resources: list[Resource] = field(default_factory=list)
    sums: list[list[Term]] = field(default_factory=list)  # each has a limit, which may fall

    def add_point(self, label: int, earliest: int, latest: int) -> int:
        self.labels.append(label)
        self.earliest.append(earliest)
        self.latest.append(latest)
        return len(self.labels) - 1

    def add_choice(self, one: list[Arc], other: list[Arc]) -> Side:
        self.arcs += (one, other)
        return len(self.arcs) - 2


def negated(arc: Arc) -> Arc:
    source, target, delay = arc
    return target, source, 1 - delay
