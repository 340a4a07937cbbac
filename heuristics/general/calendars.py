"""Machine calendars for kernels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.calendar import Window
from cpjsp.kernels.compiled import inlined


class Breaks(NamedTuple):
    """Machine m has the sorted breaks first[m]:first[m + 1], of which the last ends after any time."""

    first: Ints
    begin: Ints
    end: Ints


class Calendars(NamedTuple):
    downtime: Breaks
    off_shift: Breaks  # within one period
    period: int
    work_a_period: Ints  # by machine
    is_used: bool
    latest: Ints  # by machine: the time last asked about, and the begin and end of its next break


def calendars_of(problem: Problem) -> Calendars:
    calendars, sentinel = [machine.calendar for machine in problem.machines], (NEVER, NEVER)
    return Calendars(
        downtime=_breaks([[*each.downtime, sentinel] for each in calendars]),
        off_shift=_breaks([each.off_shift or [sentinel] for each in calendars]),
        period=max(each.period for each in calendars),
        work_a_period=np.array(
            [each.work_a_period if each.off_shift else NEVER for each in calendars], np.int64
        ),
        is_used=any(each.downtime or each.off_shift for each in calendars),
        latest=np.zeros((len(calendars), 3), np.int64),
    )


def _breaks(by_machine: Sequence[Sequence[Window]]) -> Breaks:
    windows = np.array([window for windows in by_machine for window in windows], np.int64)
    return Breaks(np.cumsum([0, *map(len, by_machine)]), windows[:, 0].copy(), windows[:, 1].copy())


@inlined
def _first_to_end_after(breaks: Breaks, machine: Any, time: Any) -> Any:
    low, high = breaks.first[machine], breaks.first[machine + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if breaks.end[np.uint64(middle)] > time else (middle + 1, high)
    return np.uint64(low)


@inlined
def next_break(calendars: Calendars, machine: Any, time: Any) -> tuple[Any, Any]:
    """The break that begins first among those that end after `time`."""
    latest, row = calendars.latest, np.uint64(machine)
    if not latest[row, 0] <= time < latest[row, 2]:
        within = np.int64(np.uint64(time) % np.uint64(calendars.period))
        down = _first_to_end_after(calendars.downtime, machine, time)
        off = _first_to_end_after(calendars.off_shift, machine, within)
        begin, end = (
            calendars.off_shift.begin[off] + time - within,
            calendars.off_shift.end[off] + time - within,
        )
        if calendars.downtime.begin[down] <= begin:
            begin, end = calendars.downtime.begin[down], calendars.downtime.end[down]
        latest[row, 0], latest[row, 1], latest[row, 2] = time, begin, end
    return latest[row, 1], latest[row, 2]


@inlined
def _periods_to_skip(calendars: Calendars, machine: Any, time: Any, work: Any) -> Any:
    """How many whole ones from `time` on hold neither downtime nor the end of the work."""
    free = calendars.downtime.begin[_first_to_end_after(calendars.downtime, machine, time)] - time
    return min((work - 1) // calendars.work_a_period[machine], max(0, free) // calendars.period)


@inlined
def fit(calendars: Calendars, machine: Any, ready: Any, duration: Any, pausable: Any) -> tuple[Any, Any]:
    """The first start from `ready` on, and its end. Work that can't pause must fit into some shift."""
    start, time, left = ready, ready, duration
    while calendars.is_used and left > 0:
        begin, end = next_break(calendars, machine, time)
        if time + left <= begin:
            break
        if pausable:
            left -= max(0, begin - time)
        time = end
        if left == duration:
            start = end
        elif left > calendars.work_a_period[machine]:
            periods = _periods_to_skip(calendars, machine, time, left)
            time += periods * calendars.period
            left -= periods * calendars.work_a_period[machine]
    return start, time + left
