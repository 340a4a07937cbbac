"""A new plan beside the earlier one."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from cpjsp.core.problem.clock import Number
from cpjsp.core.result.result import Result
from cpjsp.core.result.schedule import Line


class ChangeKind(StrEnum):
    """From what matters most on the floor to what matters least."""

    NEW = "new"
    DROPPED = "dropped"
    MACHINE = "other machine"
    OPERATOR = "other operator"
    ORDER = "other order"
    EARLIER = "only earlier"
    LATER = "only later"
    STARTED = "already started"  # and not as it was planned


class _Sides(NamedTuple):
    job: str
    step: int
    before: Line | None
    after: Line | None


class Change(_Sides):
    """An operation that has moved. `before` is None for a new one, and `after` for a dropped one.

    It unpacks into those four values. Its `kind` and its step's `label` stand beside them.
    """

    kind: ChangeKind = ChangeKind.LATER
    label: str = ""

    def described(self, kind: ChangeKind, label: str) -> Change:
        self.kind, self.label = kind, label
        return self


class Disturbance(NamedTuple):
    """What a plan costs, and how far its open operations are from the earlier plan's."""

    objective: Number
    machines: int  # operations on another machine, or with another operator
    orders: int  # pairs that stay on their machine, and change places
    shift: Number  # by which the starts differ, in all


@dataclass(frozen=True)
class Replan:
    result: Result  # its problem has the started operations fixed, and the others held back until now
    kept: int  # operations that had started
    changes: tuple[Change, ...]
    now: Number | None = None
    # Of this plan, and of the two ends among those that were found; None without a plan.
    disturbance: Disturbance | None = None
    least_disturbing: Disturbance | None = None
    best_found: Disturbance | None = None

    @property
    def by_kind(self) -> list[Change]:
        return sorted(self.changes, key=lambda change: list(ChangeKind).index(change.kind))
