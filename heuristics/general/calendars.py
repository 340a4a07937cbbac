"""Working time as kernels see it: each calendar as a list of windows, forwards and with time reversed.

The lists reach to `until`. All later time counts as working, so a schedule that ends later is not valid.
Reversed time runs from `until` back to 0, and its calendars follow the others.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Flags, Ints
from cpjsp.core.problem.calendar import Calendar
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.workspace import Given, Workspace, array_of, record, records

MOST_WINDOWS = 500_000  # of all calendars
BUCKETS_A_WINDOW = 4
WINDOW = record("begin end work")  # `work` is the working time before it
CALENDAR = record("first_bucket shift", floats="stretch")  # a period over the working time in it


class Calendars(Workspace):
    has_breaks: Given
    until: Given
    count: Given  # forwards
    index: Ints = array_of(np.int64)  # by calendar of the problem; those that are alike share one
    headers: Any = array_of(CALENDAR)
    windows: Any = array_of(WINDOW)
    buckets: Ints = array_of(np.int64)  # the first window that ends after each 2^shift ticks


def calendars_of(problem: Problem, until: int) -> Calendars:
    calendars, given = Calendars(), problem.modes.calendars
    distinct = {each.key: each for each in given}
    numbers = {key: number for number, key in enumerate(distinct)}
    calendars.index, calendars.count = np.array([numbers[each.key] for each in given]), len(distinct)
    calendars.has_breaks = any(each.has_breaks for each in given)
    if shifts := sum(len(each.gaps) for each in distinct.values()):
        until = min(until, max(1, MOST_WINDOWS // shifts) * (problem.modes.period or 1))
    calendars.until = until if calendars.has_breaks else NEVER // 4
    stretches = [_stretches(each, calendars.until) for each in distinct.values()]
    stretches += [(calendars.until - edges[::-1], is_open[::-1]) for edges, is_open in stretches]
    lists = [_windows(*each) for each in stretches]
    shifts_by = [(calendars.until // (BUCKETS_A_WINDOW * len(each))).bit_length() for each in lists]
    buckets = [
        first + each["end"].searchsorted(np.arange((calendars.until >> shift) + 1) << shift, side="right")
        for each, shift, first in zip(lists, shifts_by, np.cumsum([0, *map(len, lists)]), strict=False)
    ]
    calendars.windows, calendars.buckets = np.concatenate(lists), np.concatenate(buckets)
    calendars.headers = records(
        CALENDAR,
        first_bucket=np.cumsum([0, *map(len, buckets)])[:-1],
        shift=shifts_by,
        stretch=[each.period / each.work_a_period for each in distinct.values()] * 2,
    )
    return calendars


def _stretches(calendar: Calendar, until: int) -> tuple[Ints, Flags]:
    """Times from 0 to `until`, and whether there is work between each and the next."""
    edges = np.append(np.array(calendar.downtime, np.int64), (0, until))
    if calendar.gaps:
        edges = np.append(edges, np.add.outer(np.arange(0, until, calendar.period), calendar.gaps))
    edges = np.unique(edges.clip(0, until))
    return edges, np.diff(calendar.work_before(edges)) > 0


def _windows(edges: Ints, is_open: Flags) -> Any:
    changes = np.flatnonzero(np.diff(np.concatenate(([False], is_open, [True]))))
    begins, ends = edges[changes[::2]], np.append(edges[changes[1::2]], NEVER)
    return records(WINDOW, begin=begins, end=ends, work=np.cumsum(ends - begins) - (ends - begins))


@inlined
def _window_at(calendars: Calendars, index: int, time: int) -> int:
    """The first that ends after `time`."""
    header = calendars.headers[index]
    place = calendars.buckets[header.first_bucket + (min(time, calendars.until) >> header.shift)]
    while calendars.windows[place].end <= time:
        place += 1
    return int(place)


@inlined
def _time_of(calendars: Calendars, place: int, work: int) -> int:
    """The first time with that much work before it, which is above 0. The search begins at that window."""
    windows = calendars.windows
    while windows[place].work >= work:
        place -= 1
    while windows[place].work + windows[place].end - windows[place].begin < work:
        place += 1
    return int(windows[place].begin + work - windows[place].work)


@inlined
def fit(calendars: Calendars, index: int, ready: int, duration: int, pausable: bool) -> tuple[int, int]:
    """The first start from `ready` on, and its end."""
    if not calendars.has_breaks or duration == 0:
        return ready, ready + duration
    windows, place = calendars.windows, _window_at(calendars, index, ready)
    start = max(ready, windows[place].begin)
    while start + duration > windows[place].end:
        if pausable:
            work = windows[place].work + start - windows[place].begin
            return start, _time_of(calendars, place, work + duration)
        place += 1
        start = windows[place].begin
    return start, start + duration


@inlined
def work_before(calendars: Calendars, index: int, time: int) -> int:
    window = calendars.windows[_window_at(calendars, index, time)]
    return int(window.work + max(0, time - window.begin))


@inlined
def shifted(calendars: Calendars, index: int, time: int, work: int) -> int:
    """The first time from 0 on that has `work` more working time before it. That may be negative."""
    if not calendars.has_breaks:
        return max(0, time + work)
    work += work_before(calendars, index, time)
    return _time_of(calendars, _window_at(calendars, index, time), work) if work > 0 else 0


@inlined
def smoothed(calendars: Calendars, index: int, time: int) -> float:
    """The time on a clock that spreads the breaks evenly over the working time."""
    if not calendars.has_breaks:
        return float(time)
    return float(calendars.headers[index].stretch * work_before(calendars, index, time))
