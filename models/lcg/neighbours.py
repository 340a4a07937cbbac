"""Setups that a task in between would shorten. They are enforced once no task can come between."""

from __future__ import annotations

from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.vectors import count_bits
from cpjsp.models.lcg.options import is_present
from cpjsp.models.lcg.resources import precedes
from cpjsp.models.lcg.state import NEXT, NOBODY, State
from cpjsp.models.lcg.trail import holding, holds, new_note, note, tighten


@subroutine
def space_neighbours(state: State, resource: Any) -> bool:
    size, base = resource.size, 2 * resource.first
    for second in range(base, base + 2 * size, 2):
        if not is_present(state, second):
            continue
        task = state.tasks[second]
        opening = state.openings[second >> 1] - task.offset
        if opening > state.bound[task.variable] and _count_unplaced(state, resource, NOBODY, second) == 1:
            return tighten(state, task.variable, opening, NEXT, _note_pair(state, NOBODY, second))
        for first in range(base, base + 2 * size, 2):
            side = state.pair_sides[resource.spaced + ((first - base) >> 1) * size + task.slot]
            if (
                not holds(state, side)
                and precedes(state, first, task.slot)
                and is_present(state, first)
                and _count_unplaced(state, resource, first, second) == 2
            ):
                return tighten(state, side, holding(side), NEXT, _note_pair(state, first, second))
    return True


@inlined
def _count_unplaced(state: State, resource: Any, first: int, second: int) -> int:
    """The tasks that are not known to be absent, before the first or after the second; the two included."""
    count = 0
    for word in range(resource.words):
        tasks = state.flags[resource.possible + word] & ~state.flags[state.tasks[second].after + word]
        if first != NOBODY:
            tasks &= ~state.flags[state.tasks[first + 1].after + word]
        count += count_bits(tasks)
    return count


@inlined
def _note_pair(state: State, first: int, second: int) -> int:
    place = new_note(state)
    note(state, place, first)
    note(state, place, second)
    return place
