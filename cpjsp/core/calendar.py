"""A machine's working time: its shifts less its downtime."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator
from itertools import count, takewhile

from cpjsp.core.parts import Machine, Window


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


def breaks_from(machine: Machine, time: int) -> Iterator[Window]:
    """The breaks that end after `time`, in order and disjoint. Endless where there are shifts."""
    windows = heapq.merge(sorted(machine.downtime), _off_shift(machine, time))
    return (window for window in merged(windows) if window[1] > time)


def breaks(machine: Machine, until: int) -> list[Window]:
    """The breaks that begin before `until`."""
    return list(takewhile(lambda window: window[0] < until, breaks_from(machine, 0)))


def finish(machine: Machine, start: int, duration: int) -> int:
    """When `duration` of work is done, if it begins at `start` and pauses at each break."""
    time, left = start, duration
    for begin, end in breaks_from(machine, start):
        if left <= max(0, begin - time):
            break
        left -= max(0, begin - time)
        time = end
    return time + left


def earliest_start(machine: Machine, time: int, duration: int, pausable: bool) -> int | None:
    """The first start from `time` on that the calendar allows; None if the work never fits."""
    needed = min(duration, 1) if pausable else duration
    if needed == 0:
        return time
    period = machine.shifts.period if machine.shifts else 0
    seen_everything = max([time, *(end for _, end in machine.downtime)]) + 2 * period
    for begin, end in breaks_from(machine, time):
        if time + needed <= begin:
            break
        if time > seen_everything:
            return None
        time = end
    return time


def off_shift_windows(machine: Machine) -> list[Window]:
    """The time between shifts, within one period."""
    if machine.shifts is None:
        return []
    edges = [
        0,
        *(edge for window in merged(sorted(machine.shifts.windows)) for edge in window),
        machine.shifts.period,
    ]
    return [(begin, end) for begin, end in zip(edges[::2], edges[1::2], strict=True) if begin < end]


def longest_shift(machine: Machine) -> float:
    """The most work that fits between two breaks of the shift pattern."""
    gaps = off_shift_windows(machine)
    if machine.shifts is None or not gaps:
        return math.inf
    next_begins = [*(begin for begin, _ in gaps[1:]), gaps[0][0] + machine.shifts.period]
    return max(begin - end for (_, end), begin in zip(gaps, next_begins, strict=True))


def _off_shift(machine: Machine, time: int) -> Iterator[Window]:
    if machine.shifts is not None and (gaps := off_shift_windows(machine)):
        period = machine.shifts.period
        for offset in count(max(0, time // period - 1) * period, period):
            yield from ((offset + begin, offset + end) for begin, end in gaps)
