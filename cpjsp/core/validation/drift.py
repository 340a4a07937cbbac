"""Operations that push each other on and on, and how far they must go before a calendar can stop them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.calendar import Calendar


class Drift:
    """A record of pushes. If a set of operations has pushed itself on by `step`, it will do so again.

    That holds while its calendars look the same a step later: up to the next break for a step of one tick,
    and up to the next downtime for a step of one shift period.
    """

    def __init__(self, step: int) -> None:
        self._step = step
        self.pushes = 0
        self.before: dict[int, tuple[int, int]] = {}  # start and end when the record began
        self._pushed: dict[int, set[int]] = defaultdict(set)  # by cause

    def clear(self) -> None:
        self.pushes = 0
        self.before.clear()
        self._pushed.clear()

    def record(self, number: int, cause: int, start: int, end: int) -> None:
        """The operation is pushed away from these times."""
        self.pushes += 1
        self.before.setdefault(number, (start, end))
        self._pushed[cause].add(number)

    def drifting(self, starts: Sequence[int]) -> set[int]:
        """The operations that have moved by a step, and only because of each other."""
        inside = {
            number for number, (start, _) in self.before.items() if starts[number] >= start + self._step
        }
        outside = [cause for cause in self._pushed if cause not in inside]
        while outside:
            helped = self._pushed[outside.pop()] & inside
            inside -= helped
            outside += helped
        return inside

    def room(self, number: int, start: int, end: int, calendar: Calendar | None) -> int:
        """How far on, in whole steps, the operation's way to these times can be repeated."""
        if calendar is None:
            return NEVER
        first_start, first_end = self.before[number]
        return min(
            self.room_between(first_start, start, calendar),
            self.room_between(first_end - 1, end - 1, calendar),
        )

    def room_between(self, since: int, until: int, calendar: Calendar) -> int:
        """How far on, in whole steps, the calendar looks as it does from the one time to the other."""
        obstacle = calendar.next_break if self._step == 1 else calendar.next_downtime
        room = obstacle(since)[0] - 1 - until
        return max(0, room - room % self._step)
