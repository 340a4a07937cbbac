"""Why an event happened, worked out only when a conflict asks.

An event is asked for the value that is needed of it, which may be less than it reached. The reasons are as
weak as that allows. They are written to `state.reasons` from `end` on, and the new end is returned.
"""

from __future__ import annotations

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.neighbours import NOBODY
from cpjsp.models.lcg.state import (
    AFTER,
    ARC,
    CLAUSE,
    CYCLE,
    LAST,
    LITERALS,
    NEXT,
    NO_ROOM,
    SIZE,
    SUM,
    VARIABLE_BITS,
    VARIABLE_MASK,
    State,
)
from cpjsp.models.lcg.sums import cost_at
from cpjsp.models.lcg.trail import bound_before, holding, holds, literal_of


@inlined
def because(state: State, end: int, variable: int, value: int) -> int:
    """Add a reason, unless it holds at the root."""
    state.reasons[end] = literal_of(variable, value)
    return end + int(value > state.root[variable])


@inlined
def _because_of_side(state: State, end: int, side: int) -> int:
    return because(state, end, side, holding(side))


@inlined
def _because_of_start(state: State, end: int, task: int, start: int) -> int:
    return because(state, end, state.tasks[task].variable, start - state.tasks[task].offset)


@inlined
def _side_before(state: State, one: int, other: int) -> int:
    resource = state.resources[state.tasks[one].resource]
    row, column = (one >> 1) - resource.first, (other >> 1) - resource.first
    side: int = state.pair_sides[resource.pairs + row * resource.size + column]
    return side ^ (one & 1)


@subroutine
def explain(state: State, place: int, need: int, end: int) -> int:
    event = state.trail[place]
    rule, subject = event.rule, event.subject
    if rule == ARC:
        end = because(state, end, state.edge_source[subject], need - (state.edge[subject] >> VARIABLE_BITS))
        return _because_of_side(state, end, state.edge_side[subject])
    if rule == NO_ROOM:
        return _explain_no_room(state, place, subject, end)
    if rule == CLAUSE:
        for word in range(subject + LITERALS, subject + LITERALS + state.pool[subject + SIZE]):
            literal = state.pool[word]
            if literal & VARIABLE_MASK != event.variable ^ 1:
                end = because(state, end, literal & VARIABLE_MASK, literal >> VARIABLE_BITS)
    elif rule == LAST:
        return _explain_last(state, subject, event.value, end)
    elif rule == AFTER:
        return _explain_after(state, subject, need, end)
    elif rule == CYCLE:
        for word in range(subject + 1, subject + 1 + state.notes[subject]):
            end = _because_of_side(state, end, state.edge_side[state.notes[word]])
    elif rule == NEXT:
        return _explain_next(state, place, state.notes[subject + 1], state.notes[subject + 2], end)
    elif rule == SUM:
        return _explain_sum(state, place, need, end)
    return end


@inlined
def _explain_no_room(state: State, place: int, edge: int, end: int) -> int:
    """What there is to spare goes to the target's bound, which is the older."""
    source, target = state.edge_source[edge], state.edge[edge] & VARIABLE_MASK ^ 1
    total = 1 - (state.edge[edge] >> VARIABLE_BITS)
    of_target = max(state.root[target], total - bound_before(state, source, place))
    return because(state, because(state, end, source, total - of_target), target, of_target)


@inlined
def _work_of(state: State, first: int, end: int) -> int:
    work = 0
    for word in range(first, end):
        work += state.tasks[state.notes[word]].duration
    return work


@inlined
def _explain_last(state: State, subject: int, value: int, end: int) -> int:
    last, past = state.notes[subject + 1], subject + 1 + state.notes[subject]
    deadline = value + state.tasks[last].offset + state.tasks[last].duration - 1
    start = deadline + 1 - _work_of(state, subject + 1, past)
    end = _because_of_start(state, end, last, start)
    for word in range(subject + 2, past):
        end = _because_of_start(state, end, state.notes[word], start)
        end = _because_of_start(state, end, state.notes[word] ^ 1, -deadline)
    return end


@inlined
def _explain_after(state: State, subject: int, need: int, end: int) -> int:
    task, past = state.notes[subject + 1], subject + 1 + state.notes[subject]
    start = need + state.tasks[task].offset - _work_of(state, subject + 2, past)
    for word in range(subject + 2, past):
        end = _because_of_start(state, end, state.notes[word], start)
        end = _because_of_side(state, end, _side_before(state, state.notes[word], task))
    return end


@inlined
def _explain_next(state: State, place: int, first: int, second: int, end: int) -> int:
    resource = state.resources[state.tasks[second].resource]
    for other in range(2 * resource.first, 2 * (resource.first + resource.size), 2):
        if other != second:
            side = _side_before(state, second, other)
            if other == first:
                side ^= 1
            elif first != NOBODY and not (holds(state, side) and state.latest[side] < place):
                side = _side_before(state, other, first)
            end = _because_of_side(state, end, side)
    return end


@inlined
def _explain_sum(state: State, place: int, need: int, end: int) -> int:
    """Terms whose rise since the root can be spared are left out, and what is still spare weakens one."""
    event = state.trail[place]
    number = state.terms[event.subject].sum
    pushed = event.subject if event.variable < state.times else -1
    first, past, spare = state.term_from[number], state.term_from[number + 1], -state.limits[number] - 1
    for each in range(first, past):
        term = state.terms[each]
        spare += cost_at(term, 1 - need if each == pushed else bound_before(state, term.variable, place))
    weakest = -1
    for each in range(first, past):
        if each != pushed:
            term = state.terms[each]
            time = bound_before(state, term.variable, place)
            rise = cost_at(term, time) - cost_at(term, state.root[term.variable])
            if rise <= spare:
                spare -= rise
            elif weakest < 0:
                weakest = each
            else:
                end = because(state, end, term.variable, time)
    if weakest >= 0:
        term = state.terms[weakest]
        time = bound_before(state, term.variable, place) - spare // term.weight
        end = because(state, end, term.variable, time)
    return end
