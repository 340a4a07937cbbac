"""After the last downtime all calendars repeat, so a model needs only one period of what follows."""

from __future__ import annotations

from typing import NamedTuple

from cpjsp.core.problem import Problem

UNFOLDED_PERIODS = 3  # at least; a calendar that is spelt out propagates better


class Fold(NamedTuple):
    """A time from `end` on is like the one a whole number of periods earlier, between `begin` and `end`."""

    begin: int
    period: int

    @classmethod
    def of(cls, problem: Problem) -> Fold | None:
        period = next((machine.shifts.period for machine in problem.machines if machine.shifts), None)
        if period is None:
            return None
        ends = [end for machine in problem.machines for _, end in machine.downtime]
        return cls(max([UNFOLDED_PERIODS * period, *ends]), period)

    @property
    def end(self) -> int:
        return self.begin + self.period

    def turns(self, time: int) -> int:
        return max(0, (time - self.begin) // self.period)
