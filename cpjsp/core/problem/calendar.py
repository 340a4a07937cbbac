"""The working time of a machine, an operator or both: shifts less downtime."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import takewhile
from operator import itemgetter

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints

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


def _between(windows: Iterable[Window], period: int) -> list[Window]:
    """What the windows leave of a period."""
    edges = [0, *(edge for window in merged(sorted(windows)) for edge in window), period]
    return [(begin, end) for begin, end in zip(edges[::2], edges[1::2], strict=True) if begin < end]


def _covered(windows: list[Window], times: Ints) -> Ints:
    """How much of the sorted, disjoint windows lies before each time."""
    begins, ends = np.array([(0, 0), *windows], np.int64).T
    last = begins.searchsorted(times, side="right") - 1
    covered: Ints = np.cumsum(ends - begins)[last] - np.maximum(0, ends[last] - times)
    return covered


class Calendar:
    def __init__(self, downtime: Iterable[Window], shifts: tuple[int, Iterable[Window]] | None) -> None:
        self.downtime = list(merged(sorted(downtime)))
        self.period, working = shifts or (1, [(0, 1)])
        gaps = _between(working, self.period)
        self.gaps = gaps
        # With the first gap of the next period, so that one follows any time.
        self.off_shift = [*gaps, *((begin + self.period, end + self.period) for begin, end in gaps[:1])]
        self.work_a_period = self.period - sum(end - begin for begin, end in gaps)
        self._latest = (0, (0, 0))  # a time and its next break, as one value so that threads can share it

    @property
    def has_breaks(self) -> bool:
        return bool(self.downtime or self.gaps)

    @property
    def key(self) -> tuple[tuple[Window, ...], tuple[Window, ...]]:
        """Equal for two calendars of one problem that have the same breaks."""
        return tuple(self.downtime), tuple(self.gaps)

    @cached_property
    def shifts(self) -> list[Window]:
        """The working windows of one period."""
        return _between(self.gaps, self.period)

    def shared_with(self, other: Calendar) -> Calendar | None:
        """The time in which both work; None if their shifts never meet."""
        period = max(self.period, other.period)
        windows = _between(self.gaps + other.gaps, period)
        return Calendar(self.downtime + other.downtime, (period, windows)) if windows else None

    @cached_property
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
        asked, window = self._latest
        if not asked <= time < window[1]:
            window = self.next_downtime(time)
            if self.off_shift:
                within = time % self.period
                begin, end = self.off_shift[bisect_right(self.off_shift, within, key=_END)]
                window = min(window, (time - within + begin, time - within + end))
            self._latest = time, window
        return window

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

    def work_until(self, time: int) -> int:
        """The working time from tick 0 on."""
        on_shift = self.on_shift_until(time)
        return on_shift - sum(max(0, min(end, on_shift) - begin) for begin, end in self.lost)

    def work_before(self, times: Ints) -> Ints:
        """`work_until` of many times."""
        periods, rest = np.divmod(times, self.period)
        on_shift = periods * self.work_a_period + _covered(self.shifts, rest)
        work: Ints = on_shift - _covered(self.lost, on_shift)
        return work

    @cached_property
    def lost(self) -> list[Window]:
        """The downtime, on a clock that runs only during the shifts."""
        windows = ((self.on_shift_until(begin), self.on_shift_until(end)) for begin, end in self.downtime)
        return [(begin, end) for begin, end in windows if begin < end]

    def on_shift_until(self, time: int) -> int:
        periods, rest = divmod(time, self.period)
        return periods * self.work_a_period + sum(
            max(0, min(end, rest) - begin) for begin, end in self.shifts
        )

    def earliest_start(self, time: int, duration: int, pausable: bool) -> int | None:
        """The first start from `time` on that the calendar allows; None if the work never fits."""
        needed = min(duration, 1) if pausable else duration
        if needed > 1 and needed > self.longest_shift:
            return None
        while needed and time + needed > (window := self.next_break(time))[0]:
            time = window[1]
        return time

    def _breaks_after(self, time: int) -> Iterator[Window]:
        """They may touch or overlap."""
        while (window := self.next_break(time))[0] < NEVER:
            yield window
            time = window[1]
