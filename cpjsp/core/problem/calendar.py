"""A machine's working time: its shifts less its downtime."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import takewhile
from operator import itemgetter

from cpjsp.core.problem.arrays import NEVER

Window = tuple[int, int]  # from, up to but not including
_END = itemgetter(1)


def merged(windows: Iterable[Window]) -> Iterator[Window]:
    """Join sorted windows that touch or overlap."""
    current: Window | None = None
    for start, end in windows:
        if current is not None and start <= current[1]:
            current = (current[0], max(current[1], end))
            continue
        if current is not None:
            yield current
        current = (start, end)
    if current is not None:
        yield current


class Calendar:
    def __init__(self, downtime: Iterable[Window], shifts: tuple[int, Iterable[Window]] | None) -> None:
        self.downtime = list(merged(sorted(downtime)))
        self.period, working = shifts or (1, [(0, 1)])
        edges = [0, *(edge for window in merged(sorted(working)) for edge in window), self.period]
        gaps = [(begin, end) for begin, end in zip(edges[::2], edges[1::2], strict=True) if begin < end]
        # The gaps between shifts in one period, and the first of the next, so that one follows any time.
        self.off_shift = [*gaps, *((begin + self.period, end + self.period) for begin, end in gaps[:1])]
        self.work_a_period = self.period - sum(end - begin for begin, end in gaps)

    @property
    def longest_shift(self) -> float:
        """The most work that fits between two breaks of the shift pattern."""
        pairs = zip(self.off_shift, self.off_shift[1:], strict=False)
        return max((begin - end for (_, end), (begin, _) in pairs), default=math.inf)

    def breaks(self, until: int) -> list[Window]:
        """The breaks that begin before `until`, in order and disjoint."""
        return list(self.breaks_between(0, until))

    def breaks_between(self, since: int, until: int) -> Iterator[Window]:
        """The same for those that end after `since`, one by one."""
        return takewhile(lambda window: window[0] < until, merged(self._breaks_after(since)))

    def next_downtime(self, time: int) -> Window:
        """The first that ends after `time`."""
        index = bisect_right(self.downtime, time, key=_END)
        return self.downtime[index] if index < len(self.downtime) else (NEVER, NEVER)

    def next_break(self, time: int) -> Window:
        """The first to begin among those that end after `time`."""
        down = self.next_downtime(time)
        if not self.off_shift:
            return down
        within = time % self.period
        begin, end = self.off_shift[bisect_right(self.off_shift, within, key=_END)]
        return min(down, (time - within + begin, time - within + end))

    def finish(self, start: int, duration: int) -> int:
        """When `duration` of work is done, if it begins at `start` and pauses at each break."""
        time, left = start, duration
        while True:
            begin, end = self.next_break(time)
            if left <= max(0, begin - time):
                return time + left
            time, left = end, left - max(0, begin - time)
            if self.off_shift and left > self.work_a_period:  # skip whole periods, up to the next downtime
                free = max(0, self.next_downtime(time)[0] - time)
                periods = min((left - 1) // self.work_a_period, free // self.period)
                time, left = time + periods * self.period, left - periods * self.work_a_period

    def earliest_start(self, time: int, duration: int, pausable: bool) -> int | None:
        """The first start from `time` on that the calendar allows; None if the work never fits."""
        needed = min(duration, 1) if pausable else duration
        if needed > 1 and needed > self.longest_shift:
            return None
        for begin, end in self._breaks_after(time) if needed else ():
            if time + needed <= begin:
                break
            time = end
        return time

    def _breaks_after(self, time: int) -> Iterator[Window]:
        """They may touch or overlap."""
        while (window := self.next_break(time))[0] < NEVER:
            yield window
            time = window[1]
