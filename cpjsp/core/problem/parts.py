"""The parts of a problem. All times here are whole ticks; see `Clock`."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from cpjsp.core.problem.calendar import Calendar, Window


class Option(NamedTuple):
    """A machine (its index in the problem) that can do an operation, and how long it takes."""

    machine: int
    duration: int


class Fixed(NamedTuple):
    """The machine and start that an operation must have."""

    machine: int
    start: int


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job. With a duration of zero it needs no free machine, setup or working time."""

    options: tuple[Option, ...]
    no_wait: bool = False  # starts exactly when the previous step ends, plus any transfer time
    family: str | None = None  # for setups; None is a family with no setup to or from it
    pausable: bool = False  # starts in working time, pauses at a break and resumes after it
    fixed: Fixed | None = None
    not_before: int = 0


@dataclass(frozen=True, slots=True)
class Job:
    """A chain of operations. The due date is a wish; the deadline is a constraint."""

    name: str
    operations: tuple[Operation, ...]
    release: int = 0
    due: int | None = None
    weight: int | Fraction = 1  # cost of a unit of tardiness
    earliness_weight: int | Fraction = 1
    deadline: int | None = None


class Setup(NamedTuple):
    """The least gap between direct neighbours on a machine. It may overlap downtime.

    With `before=None` this is the first setup: the earliest start of the machine's first operation.
    """

    before: str | None
    after: str
    time: int


class Shifts(NamedTuple):
    """Working windows within [0, period), repeated for ever from tick 0."""

    period: int
    windows: tuple[Window, ...]


@dataclass(frozen=True)
class Machine:
    name: str
    cell: str | None = None
    setups: tuple[Setup, ...] = ()  # pairs that are not listed take no time
    downtime: tuple[Window, ...] = ()
    shifts: Shifts | None = None  # None means always working

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.downtime, self.shifts)


class Transfer(NamedTuple):
    """The time that a job needs to get from one cell to another, in that direction."""

    source: str
    target: str
    time: int
