"""Rules on sets of a resource's tasks.

LAST (edge finding, and overload with it): a task that can't be done with a set by the set's deadline ends
after that. AFTER: a task starts once the tasks that are known to precede it can be done.
Sets hold only present tasks. Where a rule leaves an optional task no room, that task is absent.
Most calls find nothing, so a vectorised filter on rounded times picks the cases for an exact look.
"""

from __future__ import annotations

from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.vectors import LANES, at_most, greatest, load, lowest_bit, minus, plus, spread, where
from cpjsp.models.lcg.options import is_absent, is_present
from cpjsp.models.lcg.state import AFTER, LAST, State
from cpjsp.models.lcg.trail import holding, new_note, note, tighten

_LONG_AGO = -(2**30)
_EVER = -(2**62)


@inlined
def start_of(state: State, task: int) -> int:
    """The earliest. That of the mirror image is minus the latest end."""
    start: int = state.bound[state.tasks[task].variable] + state.tasks[task].offset
    return start


@inlined
def precedes(state: State, task: int, slot: int) -> bool:
    """Whether the task is known to go before the one at that place among its resource's."""
    return _is_among(state, state.tasks[task].after, slot)


@inlined
def _is_among(state: State, tasks: int, slot: int) -> bool:
    return bool(state.flags[tasks + (slot >> 6)] >> (slot & 63) & 1)


@inlined
def reason_on_sets(state: State, resource: Any) -> bool:
    """`lanes` holds rounded times by slot: starts, mirrored starts, durations, ends, mirrored ends."""
    size, width, top, notes = resource.size, state.lane_count, state.top, state.notes_size
    lanes, origin, coarseness = state.lanes, resource.origin, resource.coarseness
    padding = 2 if coarseness else 0  # so that rounding hides no overload
    for slot in range(size):
        task = 2 * (resource.first + slot)
        start = (start_of(state, task) - origin) >> coarseness
        end = (-start_of(state, task + 1) - origin) >> coarseness
        lanes[slot], lanes[width + slot] = start, -end
        lanes[2 * width + slot] = (state.tasks[task].duration >> coarseness) + padding
        lanes[3 * width + slot], lanes[4 * width + slot] = end, -start
    for mirror in range(2):
        order = 2 * resource.first + mirror * size
        _sort(state, order, size, mirror * width)
        for first in range(0, size, LANES):
            if resource.is_flexible:
                crowded, delayed = _filter(state, resource, mirror, first, True)
            else:
                crowded, delayed = _filter(state, resource, mirror, first, False)
            while crowded:
                if not _find_last(state, resource, mirror, first + lowest_bit(crowded)):
                    return False
                crowded &= crowded - 1
            while delayed:
                if not _start_after(state, resource, mirror, first + lowest_bit(delayed)):
                    return False
                delayed &= delayed - 1
        if state.top > top:
            state.set_pushes += 1
            return True
    state.notes_size = notes
    return True


@inlined
def _sort(state: State, order: int, size: int, starts: int) -> None:
    """By insertion, since the order hardly changes between calls."""
    by_start, lanes = state.by_start, state.lanes
    highest = lanes[starts + by_start[order]]
    for place in range(order + 1, order + size):
        slot = by_start[place]
        start = lanes[starts + slot]
        if start >= highest:
            highest = start
            continue
        while place > order and lanes[starts + by_start[place - 1]] > start:
            by_start[place] = by_start[place - 1]
            place -= 1
        by_start[place] = slot


@inlined
def _filter(state: State, resource: Any, mirror: int, first: int, is_flexible: bool) -> tuple[int, int]:
    """A lane for each task from `first` on: the set that is due with it, and the set that precedes it."""
    lanes, width, size = state.lanes, state.lane_count, resource.size
    starts, order = mirror * width, 2 * resource.first + mirror * size
    deadlines = load(lanes, (3 + mirror) * width + first)
    set_end = end_with_one = predecessors_end = spread(_LONG_AGO)
    used = state.flags[resource.possible + (first >> 6)] >> (first & 63) & (1 << LANES) - 1
    for place in range(order, order + size * (used != 0)):
        slot = state.by_start[place]
        if is_flexible and not _is_among(state, resource.possible, slot):
            continue
        start, duration = spread(lanes[starts + slot]), spread(lanes[2 * width + slot])
        is_inside = at_most(spread(lanes[(3 + mirror) * width + slot]), deadlines)
        joined = plus(greatest(set_end, start), duration)
        if is_flexible and not _is_among(state, resource.present, slot):
            end_with_one = where(is_inside, greatest(end_with_one, joined), end_with_one)
            continue
        may_be_inside = is_inside | at_most(plus(start, duration), deadlines)
        end_with_one = where(is_inside, plus(end_with_one, duration), end_with_one)
        end_with_one = where(may_be_inside, greatest(end_with_one, joined), end_with_one)
        set_end = where(is_inside, joined, set_end)
        followers = state.flags[state.tasks[2 * (resource.first + slot) + mirror].after + (first >> 6)]
        later = plus(greatest(predecessors_end, start), duration)
        predecessors_end = where(followers >> (first & 63), later, predecessors_end)
    limits = load(lanes, starts + first)
    if is_flexible:
        latest_starts = minus(deadlines, load(lanes, 2 * width + first))
        limits = where(state.flags[resource.present + (first >> 6)] >> (first & 63), limits, latest_starts)
    return used & ~at_most(end_with_one, deadlines), used & ~at_most(predecessors_end, limits)


@inlined
def _is_due(state: State, task: int, deadline: int) -> bool:
    return -start_of(state, task ^ 1) <= deadline and is_present(state, task)


@inlined
def _conclude(state: State, task: int, variable: int, value: int, rule: int, place: int) -> bool:
    """The variable has at least that value if the task is present."""
    if is_present(state, task):
        return tighten(state, variable, value, rule, place)
    side = state.tasks[task].presence ^ 1
    return bool(value + state.bound[variable ^ 1] <= 0) or tighten(state, side, holding(side), rule, place)


@subroutine
def _find_last(state: State, resource: Any, mirror: int, due: int) -> bool:
    """Among the tasks that may end before or after the deadline of the task `due`."""
    base, order = 2 * resource.first + mirror, 2 * resource.first + mirror * resource.size
    deadline, work = -start_of(state, (base + 2 * due) ^ 1), 0
    for slot in range(resource.size):
        task = base + 2 * slot
        work += state.tasks[task].duration if _is_due(state, task, deadline) else 0
    end, begins = _EVER, order
    for place in range(order, order + resource.size):
        task = base + 2 * state.by_start[place]
        start, duration = start_of(state, task), state.tasks[task].duration
        if _is_due(state, task, deadline):
            if start + work > deadline:
                return _put_last(state, resource, task, place, deadline)
            if start + work >= end:
                end, begins = start + work, place
            work -= duration
        elif deadline - start >= duration > deadline - max(end, start + work) and (
            is_present(state, task) or (-start_of(state, task ^ 1) <= deadline and not is_absent(state, task))
        ):
            tightest = place if start + work + duration > deadline else begins
            if not _put_last(state, resource, task, tightest, deadline):
                return False
    return True


@inlined
def _put_last(state: State, resource: Any, last: int, begins: int, deadline: int) -> bool:
    """The set is the tasks from the place `begins` on that are due by the deadline."""
    if state.notes_size + state.most_notes > state.notes_room:
        return True
    mirror, place = last & 1, new_note(state)
    note(state, place, last)
    start, work = start_of(state, last), state.tasks[last].duration
    for sorted_place in range(begins, 2 * resource.first + (mirror + 1) * resource.size):
        task = 2 * (resource.first + state.by_start[sorted_place]) + mirror
        if task != last and _is_due(state, task, deadline):
            note(state, place, task)
            start, work = min(start, start_of(state, task)), work + state.tasks[task].duration
    if start + work <= deadline:  # the order is that of rounded times, and of before this call's pushes
        return True
    image = state.tasks[last ^ 1]
    return _conclude(state, last, image.variable ^ 1, deadline + 1 + image.offset, LAST, place)


@subroutine
def _start_after(state: State, resource: Any, mirror: int, slot: int) -> bool:
    if state.notes_size + state.most_notes > state.notes_room:
        return True
    base, order = 2 * resource.first + mirror, 2 * resource.first + mirror * resource.size
    task, place = base + 2 * slot, new_note(state)
    note(state, place, task)
    end, start, work, count = start_of(state, task), -_EVER, 0, 0
    for sorted_place in range(order + resource.size - 1, order - 1, -1):
        other = base + 2 * state.by_start[sorted_place]
        if precedes(state, other, slot) and is_present(state, other):
            note(state, place, other)
            start, work = min(start, start_of(state, other)), work + state.tasks[other].duration
            if start + work > end:
                end, count = start + work, state.notes[place]
    state.notes[place], state.notes_size = count, place + 1 + count
    return _conclude(state, task, state.tasks[task].variable, end - state.tasks[task].offset, AFTER, place)
