"""Setups that a task in between would shorten. They are enforced once no task can come between."""

from __future__ import annotations

from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.vectors import count_bits
from cpjsp.models.lcg.resources import precedes
from cpjsp.models.lcg.state import NEXT, State
from cpjsp.models.lcg.trail import holding, holds, new_note, note, tighten

NOBODY = -1


@subroutine
def space_neighbours(state: State, resource: Any) -> bool:
    """Arcs must be settled, so that the known orders have no cycle and can be counted."""
    size, base = resource.size, 2 * resource.first
    for second in range(size):
        task = state.tasks[base + 2 * second]
        others = size - 1 - _count_followers(state, base + 2 * second, size)
        opening = state.openings[resource.first + second] - task.offset
        if others == 0 and opening > state.bound[task.variable]:
            return tighten(state, task.variable, opening, NEXT, _note_pair(state, NOBODY, base + 2 * second))
        for first in range(size):
            side = state.pair_sides[resource.spaced + first * size + second]
            if (
                not holds(state, side)
                and precedes(state, base + 2 * first, second)
                and _count_followers(state, base + 2 * first + 1, size) == others - 1
            ):
                place = _note_pair(state, base + 2 * first, base + 2 * second)
                return tighten(state, side, holding(side), NEXT, place)
    return True


@inlined
def _count_followers(state: State, task: int, size: int) -> int:
    count, first = 0, state.tasks[task].after
    for word in range(first, first + ((size + 63) >> 6)):
        count += count_bits(state.flags[word])
    return count


@inlined
def _note_pair(state: State, first: int, second: int) -> int:
    place = new_note(state)
    note(state, place, first)
    note(state, place, second)
    return place
