"""After the last downtime all calendars repeat, so a model needs only one period of what follows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.models.timeline import Timeline

UNFOLDED_PERIODS = 3  # at least; a calendar that is spelt out propagates better


class Fold(NamedTuple):
    """A time from `end` on is like the one a whole number of periods earlier, between `begin` and `end`."""

    begin: int
    period: int

    @classmethod
    def of(cls, problem: Problem) -> Fold | None:
        period = problem.modes.period
        if period is None:
            return None
        ends = [end for calendar in problem.modes.calendars for _, end in calendar.downtime]
        return cls(max([UNFOLDED_PERIODS * period, *ends]), period)

    @property
    def end(self) -> int:
        return self.begin + self.period

    def turns(self, time: int) -> int:
        return max(0, (time - self.begin) // self.period)


def folded_timelines(problem: Problem, timeline: Timeline) -> Iterator[tuple[int, Timeline]]:
    """For each calendar with breaks and work, as far as what starts before the fold can reach."""
    modes, fold = problem.modes, Fold.of(problem)
    longest = np.zeros(len(modes.calendars), np.int64)
    np.maximum.at(longest, modes.calendar, modes.duration)
    for index, (calendar, duration) in enumerate(zip(modes.calendars, longest.tolist(), strict=True)):
        if not duration or not calendar.has_breaks:
            continue
        if fold is None or timeline.horizon <= fold.end:
            yield index, timeline
        else:
            yield index, timeline.spelt_out(fold.begin, calendar.finish(fold.end, duration))
