"""A machine's working time: its shifts less its downtime."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import takewhile
from operator import itemgetter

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

    @property
    def longest_shift(self) -> float:
        """The most work that fits between two breaks of the shift pattern."""
        pairs = zip(self.off_shift, self.off_shift[1:], strict=False)
        return max((begin - end for (_, end), (begin, _) in pairs), default=math.inf)

    def breaks(self, until: int) -> list[Window]:
        """The breaks that begin before `until`, in order and disjoint."""
        return list(takewhile(lambda window: window[0] < until, merged(self._breaks_after(0))))

    def finish(self, start: int, duration: int) -> int:
        """When `duration` of work is done, if it begins at `start` and pauses at each break."""
        time, left = start, duration
        for begin, end in self._breaks_after(start):
            if left <= max(0, begin - time):
                break
            time, left = end, left - max(0, begin - time)
        return time + left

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
        """Each next break is the first to begin among those that end later; they may touch or overlap."""
        while True:
            down = bisect_right(self.downtime, time, key=_END)
            candidates = self.downtime[down : down + 1]
            if self.off_shift:
                within = time % self.period
                begin, end = self.off_shift[bisect_right(self.off_shift, within, key=_END)]
                candidates.append((time - within + begin, time - within + end))
            if not candidates:
                return
            begin, time = min(candidates)
            yield begin, time
