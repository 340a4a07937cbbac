"""Fits work into calendars, in kernels."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.heuristics.general.shop import Shop
from cpjsp.kernels.compiled import inlined, subroutine


@inlined
def _first_to_end_after(shop: Shop, low: int, high: int, time: int) -> Any:
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if shop.breaks[middle].end > time else (middle + 1, high)
    return shop.breaks[low]


@inlined
def _look_up_next_break(shop: Shop, calendar: Any, time: int) -> None:
    """The one that begins first among those that end after `time`."""
    if not calendar.asked <= time < calendar.end:
        within = int(np.int64(np.uint64(time) % np.uint64(shop.period)))
        down = _first_to_end_after(shop, calendar.first_down, calendar.last_down, time)
        off = _first_to_end_after(shop, calendar.first_off, calendar.last_off, within)
        calendar.asked = time
        calendar.begin = off.begin + time - within
        calendar.end = off.end + time - within
        if down.begin <= calendar.begin:
            calendar.begin, calendar.end = down.begin, down.end


@subroutine
def _walk(shop: Shop, index: int, ready: int, duration: int, pausable: bool) -> tuple[int, int]:
    calendar, start, time, left = shop.calendars[index], ready, ready, duration
    while left > 0:
        _look_up_next_break(shop, calendar, time)
        if time + left <= calendar.begin:
            break
        if pausable:
            left -= max(0, calendar.begin - time)
        time = calendar.end
        if left == duration:
            start = time
        elif left > calendar.work_a_period:  # skip the periods that hold neither downtime nor the end
            free = _first_to_end_after(shop, calendar.first_down, calendar.last_down, time).begin - time
            periods = min((left - 1) // calendar.work_a_period, max(0, free) // shop.period)
            time, left = time + periods * shop.period, left - periods * calendar.work_a_period
    return start, time + left


@inlined
def fit(shop: Shop, index: int, ready: int, duration: int, pausable: bool) -> tuple[int, int]:
    """The first start from `ready` on, and its end. Work that can't pause must fit into some shift."""
    if not shop.has_breaks or shop.calendars[index].asked <= ready <= shop.calendars[index].begin - duration:
        return ready, ready + duration
    return _walk(shop, index, ready, duration, pausable)


@inlined
def set_up(shop: Shop, machine: int, free: int, setup: int) -> int:
    """When a setup is done at the earliest."""
    return fit(shop, machine, free, setup, True)[1] if shop.setups_need_work else free + setup
