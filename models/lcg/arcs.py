"""Bounds travel along the arcs that hold, and a side whose arc has no room is ruled out."""

from __future__ import annotations

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.vectors import lowest_bit
from cpjsp.models.lcg.options import follow_options
from cpjsp.models.lcg.state import ARC, CYCLE, EDGES_A_WORD, NO_ROOM, VARIABLE_BITS, VARIABLE_MASK, State
from cpjsp.models.lcg.trail import fail, holding, new_note, note, push, wake

_HALF = (1 << EDGES_A_WORD) - 1


@inlined
def follow_arcs(state: State, place: int) -> bool:
    """Draw the consequences of one event. False is a conflict, here as in every rule."""
    variable = state.trail[place].variable
    if state.latest[variable] != place:
        return True
    for rule in range(state.wake_from[variable], state.wake_from[variable + 1]):
        wake(state, state.wakes[rule])
    if not (_take_side(state, variable) if variable >= state.times else _follow_time(state, variable, place)):
        return False
    is_heard = state.listener_from[variable] < state.listener_from[variable + 1]
    return not is_heard or follow_options(state, variable)


@inlined
def _follow_time(state: State, variable: int, place: int) -> bool:
    value, first = state.bound[variable], state.edge_from[variable]
    for word in range(state.word_from[variable], state.word_from[variable + 1]):
        flags = state.flags[word]
        held, undecided = flags >> EDGES_A_WORD & _HALF, flags & _HALF
        while held:
            if not _relax(state, first + lowest_bit(held), value, place):
                return False
            held &= held - 1
        while undecided:
            edge = first + lowest_bit(undecided)
            packed = state.edge[edge]
            if value + (packed >> VARIABLE_BITS) + state.bound[packed & VARIABLE_MASK ^ 1] > 0:
                other = state.edge_side[edge] ^ 1
                if state.bound[other] < holding(other):
                    push(state, other, holding(other), NO_ROOM, edge)
            undecided &= undecided - 1
        first += EDGES_A_WORD
    return True


@inlined
def _take_side(state: State, side: int) -> bool:
    for place in range(state.side_from[side], state.side_from[side + 1]):
        edge = state.side_edges[place]
        source = state.edge_source[edge]
        if not _relax(state, edge, state.bound[source], state.latest[source]):
            return False
    return True


@inlined
def _relax(state: State, edge: int, value: int, cause: int) -> bool:
    packed = state.edge[edge]
    target, reached = packed & VARIABLE_MASK, value + (packed >> VARIABLE_BITS)
    if reached <= state.bound[target]:
        return True
    if state.latest[target] >= state.levels[state.level].events and _closes_cycle(state, edge, cause):
        return _fail_on_cycle(state, edge, cause)
    state.trail[state.top].cause = cause
    return push(state, target, reached, ARC, edge)


@inlined
def _closes_cycle(state: State, edge: int, cause: int) -> bool:
    """Whether the edge's target pushed its source. The bounds would then climb until a window closes."""
    target, first = state.edge[edge] & VARIABLE_MASK, state.levels[state.level].events
    while cause >= first:
        event = state.trail[cause]
        if event.variable == target:
            return True
        cause = event.cause if event.rule == ARC else -1
    return False


@subroutine
def _fail_on_cycle(state: State, edge: int, cause: int) -> bool:
    """The note lists the cycle's edges, backwards."""
    target, place = state.edge[edge] & VARIABLE_MASK, new_note(state)
    note(state, place, edge)
    while state.trail[cause].variable != target:
        note(state, place, state.trail[cause].subject)
        cause = state.trail[cause].cause
    return fail(state, CYCLE, place)
