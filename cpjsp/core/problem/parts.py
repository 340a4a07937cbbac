"""The parts of a problem. All times here are whole ticks; see `Clock`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem.calendar import Calendar, Window

_NONE = ()  # there is only one empty tuple, and most parts have it


class Option(NamedTuple):
    """A machine (its index in the problem) that can do an operation, and how long it takes."""

    machine: int
    duration: int


class Fixed(NamedTuple):
    """The machine and start that an operation must have."""

    machine: int
    start: int


class Predecessor(NamedTuple):
    """A job, by name, whose end is waited for; or one of its steps, counted from 1."""

    job: str
    step: int | None = None


class Skill(NamedTuple):
    """An operator (its index in the problem) who can do an operation."""

    operator: int
    machine: int | None = None  # None means on any of the operation's machines
    duration: int | None = None  # None means the machine's own


class Need(NamedTuple):
    """How much of a resource (its index in the problem) an operation takes from its start to its end."""

    resource: int
    amount: int = 1


Details = tuple[tuple[str, Any], ...]  # headings and values


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job. With a duration of zero it occupies nothing, and needs no setup or working time.

    Waits count from the end of each predecessor, and from the job's arrival from its previous step.
    """

    options: tuple[Option, ...]
    no_wait: bool = False  # starts exactly when the previous step ends, plus any transfer time
    family: str | None = None  # for setups; None is a family with no setup to or from it
    pausable: bool = False  # starts in working time, pauses at a break and resumes after it
    fixed: Fixed | None = None
    not_before: int = 0
    predecessors: tuple[Predecessor, ...] = ()
    min_wait: int = 0
    max_wait: int | None = None
    operators: tuple[Skill, ...] = ()  # it needs one of them; a machine that none is for runs unattended
    needs: tuple[Need, ...] = ()
    # These two only describe it, so problems that differ in nothing else are equal.
    label: str | None = field(default=None, compare=False)  # the user's own number or name for the step
    details: Details = field(default=(), compare=False)  # such as the part, for work lists

    def __post_init__(self) -> None:
        if self.predecessors is not _NONE or self.operators is not _NONE or self.needs is not _NONE:
            _spell_out(self, predecessors=Predecessor, operators=Skill, needs=Need)

    def only_on(self, machine: int) -> Operation:
        return replace(
            self,
            options=tuple(each for each in self.options if each[0] == machine),
            operators=tuple(each for each in self.operators if each.machine in (None, machine)),
        )


@dataclass(frozen=True, slots=True)
class Job:
    """A route of operations. The due date is a wish; the deadline is a constraint."""

    name: str
    operations: tuple[Operation, ...]
    release: int = 0
    due: int | None = None
    weight: int | Fraction = 1  # of its tardiness, its being late and its weighted flowtime
    earliness_weight: int | Fraction = 1
    deadline: int | None = None
    predecessors: tuple[Predecessor, ...] = ()  # of its first step, or of all if they go in any order
    any_order: bool = False  # as in an open shop: the steps go in any order, one at a time

    def __post_init__(self) -> None:
        if self.predecessors is not _NONE:
            _spell_out(self, predecessors=Predecessor)

    @property
    def step_names(self) -> list[str]:
        """The labels; positions from 1 for steps without one, and for all where two would be the same."""
        names = [str(step.label or place) for place, step in enumerate(self.operations, 1)]
        return names if len(set(names)) == len(names) else [str(place + 1) for place in range(len(names))]


def _spell_out(part: object, **kinds: Any) -> None:
    """A bare name or index stands for the tuple that begins with it."""
    for name, kind in kinds.items():
        given = getattr(part, name)
        given = given.tolist() if hasattr(given, "tolist") else given
        items = [given] if isinstance(given, str | kind) or not isinstance(given, Iterable) else given
        try:
            spelt = tuple(kind(*each) if isinstance(each, tuple | list) else kind(each) for each in items)
        except TypeError:
            spelt = None
        if spelt is None or isinstance(given, Mapping):
            raise InputError(f"{name} must be a list of cpjsp.{kind.__name__}, not {given!r}")
        object.__setattr__(part, name, spelt)


class Setup(NamedTuple):
    """The least gap between direct neighbours on a machine. See also `Problem.setups_need_work`.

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
    blocking: bool = False  # a job holds it until the job's next step starts

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.downtime, self.shifts)


@dataclass(frozen=True)
class Operator:
    """Someone who attends one operation at a time, from its start to its end."""

    name: str
    absences: tuple[Window, ...] = ()
    shifts: Shifts | None = None  # None means always there

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.absences, self.shifts)


class Resource(NamedTuple):
    """Units that operations share, such as three fitters or two fixtures."""

    name: str
    capacity: int = 1


class Transfer(NamedTuple):
    """The time that a job needs to get from one cell to another, in that direction."""

    source: str
    target: str
    time: int
