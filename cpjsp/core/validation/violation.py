"""One broken rule."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    MISSING = "missing"
    DUPLICATE = "duplicate"
    UNKNOWN = "unknown"
    MACHINE = "machine"
    DURATION = "duration"
    RELEASE = "release"
    PRECEDENCE = "precedence"
    TRANSFER = "transfer"
    NO_WAIT = "no-wait"
    OVERLAP = "overlap"
    SETUP = "setup"
    PERMUTATION = "permutation"
    DOWNTIME = "downtime"
    DEADLINE = "deadline"
    FIXED = "fixed"
    WAIT = "wait"
    OPERATOR = "operator"
    ABSENCE = "absence"
    CAPACITY = "capacity"
    BLOCKING = "blocking"
    DEADLOCK = "deadlock"
    CLAIM = "claim"


@dataclass(frozen=True, slots=True)
class Violation:
    kind: Kind
    message: str
    operations: tuple[int, ...] = ()  # numbers of the operations involved; see `Problem.label`

    def __str__(self) -> str:
        return self.message
