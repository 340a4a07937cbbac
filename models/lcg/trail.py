"""Literals, raising a bound, and taking that back."""

from __future__ import annotations

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.state import VARIABLE_BITS, VARIABLE_MASK, State


@inlined
def literal_of(variable: int, value: int) -> int:
    return value << VARIABLE_BITS | variable


@inlined
def is_true(state: State, literal: int) -> bool:
    return bool(state.bound[literal & VARIABLE_MASK] >= literal >> VARIABLE_BITS)


@inlined
def is_false(state: State, literal: int) -> bool:
    return bool(state.bound[literal & VARIABLE_MASK ^ 1] + (literal >> VARIABLE_BITS) > 0)


@inlined
def holding(side: int) -> int:
    """The value from which a side of a choice holds."""
    return 1 - (side & 1)


@inlined
def holds(state: State, side: int) -> bool:
    return bool(state.bound[side] >= holding(side))


@inlined
def held_before(state: State, side: int, event: int) -> bool:
    return holds(state, side) and bool(state.latest[side] < event)


@inlined
def _toggle(state: State, side: int) -> None:
    for place in range(state.toggle_from[side], state.toggle_from[side + 1]):
        toggle = state.toggles[place]
        state.flags[toggle.word] ^= toggle.bits
    choice = (side - state.times) >> 1
    state.activity[choice] = -state.activity[choice]


@inlined
def push(state: State, variable: int, value: int, rule: int, subject: int) -> bool:
    """Raise a bound to a higher value. If that closes the window, the event is left just past the trail."""
    top = state.top
    event = state.trail[top]
    event.value, event.old, event.previous = value, state.bound[variable], state.latest[variable]
    event.variable, event.level, event.rule, event.subject = variable, state.level, rule, subject
    if value + state.bound[variable ^ 1] > 0:
        return False
    state.bound[variable], state.latest[variable], state.top = value, top, top + 1
    if variable >= state.times:
        _toggle(state, variable)
    return True


@subroutine
def tighten(state: State, variable: int, value: int, rule: int, subject: int) -> bool:
    """`push`, where speed matters less and the bound may be high enough already."""
    return bool(value <= state.bound[variable]) or push(state, variable, value, rule, subject)


@inlined
def fail(state: State, rule: int, subject: int) -> bool:
    """A conflict that concerns no one variable: it infers the side that never holds."""
    return tighten(state, state.times + 1, 0, rule, subject)


@inlined
def wake(state: State, rule: int) -> None:
    """Queue a resource or a sum, unless it is waiting already."""
    state.queue[state.queue_tail & state.queue_mask] = rule
    state.queue_tail += 1 - state.is_queued[rule]
    state.is_queued[rule] = 1


@inlined
def note(state: State, place: int, number: int) -> None:
    """Add to the note at `place`, which is the last."""
    state.notes[state.notes_size] = number
    state.notes_size += 1
    state.notes[place] += 1


@inlined
def new_note(state: State) -> int:
    state.notes[state.notes_size] = 0
    state.notes_size += 1
    return state.notes_size - 1


@inlined
def event_of(state: State, variable: int, value: int) -> int:
    """The event that made a literal true, which the root does not."""
    place: int = state.latest[variable]
    while state.trail[place].old >= value:
        place = state.trail[place].previous
    return place


@inlined
def bound_before(state: State, variable: int, event: int) -> int:
    value: int = state.bound[variable]
    place = state.latest[variable]
    while place >= event:
        value, place = state.trail[place].old, state.trail[place].previous
    return value


@subroutine
def backtrack(state: State, level: int) -> None:
    """To a level that was fully propagated, as all below the current one are."""
    if level >= state.level:
        return
    top = state.levels[level + 1].events
    for place in range(state.top - 1, top - 1, -1):
        event = state.trail[place]
        variable = event.variable
        state.bound[variable], state.latest[variable] = event.old, event.previous
        if variable >= state.times:
            _toggle(state, variable)
    for place in range(state.queue_head, state.queue_tail):
        state.is_queued[state.queue[place & state.queue_mask]] = 0
    state.queue_head = state.queue_tail
    state.top = state.arcs_head = state.clauses_head = top
    state.level, state.notes_size = level, state.levels[level + 1].notes
