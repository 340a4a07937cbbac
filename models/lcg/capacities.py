"""Demands that run at the same time stay within the capacity of what they share.

TIMETABLE: a demand can't run during a stretch that the compulsory parts of others fill. OVERLAP: demands
that overlap two by two all run at some one time. That is checked only once every choice is made.
"""

from __future__ import annotations

from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.state import OVERLAP, TIMETABLE, State
from cpjsp.models.lcg.trail import fail, new_note, note, tighten

_LONG = 2**60


@inlined
def latest_start(state: State, demand: int) -> int:
    start: int = state.demands[demand].offset - state.bound[state.demands[demand].variable ^ 1]
    return start


@inlined
def _earliest_start(state: State, demand: int) -> int:
    start: int = state.demands[demand].offset + state.bound[state.demands[demand].variable]
    return start


@inlined
def _must_run_at(state: State, demand: int, time: int) -> bool:
    return latest_start(state, demand) <= time < -latest_start(state, demand ^ 1)


@subroutine
def keep_capacity(state: State, shared: Any) -> bool:
    """The profile changes only where a compulsory part begins or ends."""
    count, top = 0, state.top
    for demand in range(2 * shared.first, 2 * (shared.first + shared.size), 2):
        part = state.parts[count]
        part.begin, part.end = latest_start(state, demand), -latest_start(state, demand + 1)
        part.amount, count = state.demands[demand].amount, count + (part.begin < part.end)
    state.work += count * shared.size >> 6
    for edge in range(2 * count):
        begin = state.parts[edge >> 1].end if edge & 1 else state.parts[edge >> 1].begin
        end, room = _LONG, shared.capacity
        for other in range(count):
            part = state.parts[other]
            is_running = (part.begin <= begin) & (begin < part.end)
            end, room = min(end, part.end if is_running else _LONG), room - part.amount * is_running
        for demand in range(2 * shared.first, 2 * (shared.first + shared.size * (room < shared.most)), 2):
            if state.demands[demand].amount <= room or (room >= 0 and _must_run_at(state, demand, begin)):
                continue
            if not (
                _avoid(state, shared, demand, begin, end) and _avoid(state, shared, demand + 1, -end, -begin)
            ):
                return False
        if state.top > top:
            return True  # the events wake this rule again
    return True


@inlined
def _avoid(state: State, shared: Any, demand: int, begin: int, end: int) -> bool:
    """If it must end after the stretch begins, it starts after it. The note lists what fills the stretch."""
    record, finish = state.demands[demand], -latest_start(state, demand ^ 1)
    start = end if record.is_lasting else min(end, finish)
    if finish <= begin or start <= _earliest_start(state, demand):
        return True
    if state.notes_size + state.most_notes > state.notes_room:
        return True
    place, room = new_note(state), shared.capacity - record.amount
    note(state, place, demand)
    for other in range(2 * shared.first + (demand & 1), 2 * (shared.first + shared.size), 2):
        is_filling = (
            other != demand and _must_run_at(state, other, begin) and _must_run_at(state, other, end - 1)
        )
        if room >= 0 and is_filling:
            note(state, place, other)
            room -= state.demands[other].amount
    return bool(room >= 0) or tighten(state, record.variable, start - record.offset, TIMETABLE, place)


@subroutine
def is_within_capacities(state: State) -> bool:
    """Whether the earliest times are. If not, the note lists demands that overlap."""
    for number in range(state.capacity_count):
        shared = state.capacities[number]
        first, past = 2 * shared.first, 2 * (shared.first + shared.size)
        for demand in range(first, past, 2):
            time, place, room = _earliest_start(state, demand), new_note(state), shared.capacity
            for other in range(first, past, 2):
                if _earliest_start(state, other) <= time < -latest_start(state, other + 1):
                    note(state, place, other)
                    room -= state.demands[other].amount
                    if room < 0:
                        return fail(state, OVERLAP, place)
            state.notes_size = place
    return True
