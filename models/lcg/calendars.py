"""Work begins and ends in working time, and fits between two breaks unless it may pause.

Like tasks, the work has a mirror image, with a mirrored calendar. So one function serves both ends.
"""

from __future__ import annotations

from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.state import BEGIN, FINISH, State
from cpjsp.models.lcg.trail import holding, holds, tighten


@inlined
def _shift_after(state: State, work: Any, time: int) -> int:
    """The first to end after that time. The last shift of a calendar is endless."""
    low: int = work.first
    high = work.last
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if state.shifts[middle].end > time else (middle + 1, high)
    return low


@inlined
def _worked_before(state: State, work: Any, time: int) -> int:
    shift = state.shifts[_shift_after(state, work, time)]
    worked: int = shift.worked + max(0, time - shift.begin)
    return worked


@inlined
def _time_of(state: State, work: Any, worked: int) -> int:
    """Of the working tick that has so many others before it."""
    low, high = work.first, work.last
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if state.shifts[middle].worked <= worked else (low, middle - 1)
    time: int = state.shifts[low].begin + worked - state.shifts[low].worked
    return time


@subroutine
def least_value(state: State, work: Any, rule: int, start: int, end: int) -> int:
    """Of the start's variable under BEGIN and the end's under FINISH, if the two are at least these."""
    start += work.start_offset
    if work.may_pause:
        last = _worked_before(state, work, end + work.end_offset - 1)
        first = max(_worked_before(state, work, start), last + 1 - work.duration)
        if rule == FINISH:
            finish: int = _time_of(state, work, first + work.duration - 1) + 1 - work.end_offset
            return finish
        start = _time_of(state, work, first)
    else:
        shift = _shift_after(state, work, start)
        while max(start, state.shifts[shift].begin) + work.duration > state.shifts[shift].end:
            shift += 1
        start = max(start, state.shifts[shift].begin)
    value: int = start - work.start_offset
    return value


@subroutine
def keep_calendar(state: State, number: int) -> bool:
    """Optional work that has no room left is absent."""
    for subject in range(2 * number, 2 * number + 2):
        work = state.works[subject]
        for rule in range(BEGIN, BEGIN + 1 + work.may_pause):
            if holds(state, work.presence ^ 1):
                return True
            variable = work.start if rule == BEGIN else work.end
            value = least_value(state, work, rule, state.bound[work.start], state.bound[work.end])
            if holds(state, work.presence):
                if not tighten(state, variable, value, rule, subject):
                    return False
            elif value + state.bound[variable ^ 1] > 0:
                tighten(state, work.presence ^ 1, holding(work.presence ^ 1), rule, subject)
    return True
