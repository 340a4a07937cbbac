"""Why an event happened, worked out only when a conflict asks.

An event is asked for the value that is needed of it, which may be less than it reached. The reasons are as
weak as that allows. They are written to `state.reasons` from `end` on, and the new end is returned.
"""

from __future__ import annotations

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.calendars import least_value
from cpjsp.models.lcg.loads import cheapest_before, cost_of
from cpjsp.models.lcg.options import side_before
from cpjsp.models.lcg.state import (
    AFTER,
    ARC,
    BEGIN,
    CLAUSE,
    CYCLE,
    FINISH,
    LAST,
    LITERALS,
    LOAD,
    NEXT,
    NO_ORDER,
    NO_ROOM,
    NOBODY,
    OVERLAP,
    SIZE,
    SUM,
    TIMETABLE,
    TWO_ORDERS,
    VARIABLE_BITS,
    VARIABLE_MASK,
    State,
)
from cpjsp.models.lcg.sums import cost_at
from cpjsp.models.lcg.trail import bound_before, held_before, holding, literal_of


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
def _because_of_presence(state: State, end: int, task: int) -> int:
    return _because_of_side(state, end, state.tasks[task].presence)


@inlined
def _premise(state: State, place: int, presence: int, variable: int, need: int, end: int) -> tuple[int, int]:
    """For a rule that raises a variable or else makes its task absent: the value needed, and the new end."""
    if state.trail[place].variable < state.times:
        return need, _because_of_side(state, end, presence)
    opposite = bound_before(state, variable ^ 1, place)
    return 1 - opposite, because(state, end, variable ^ 1, opposite)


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
        return _explain_last(state, place, end)
    elif rule == AFTER:
        return _explain_after(state, place, need, end)
    elif rule in (NO_ORDER, TWO_ORDERS):
        return _explain_pair(state, place, end)
    elif rule == CYCLE:
        for word in range(subject + 1, subject + 1 + state.notes[subject]):
            end = _because_of_side(state, end, state.edge_side[state.notes[word]])
    elif rule == NEXT:
        return _explain_next(state, place, state.notes[subject + 1], state.notes[subject + 2], end)
    elif rule == SUM:
        return _explain_sum(state, place, need, end)
    elif rule == LOAD:
        return _explain_load(state, place, end)
    elif rule == TIMETABLE:
        return _explain_timetable(state, place, need, end)
    elif rule == OVERLAP:
        for one in range(subject + 1, subject + 1 + state.notes[subject]):
            for other in range(subject + 1, subject + 1 + state.notes[subject]):
                pair = state.demands[state.notes[one]].row + state.demands[state.notes[other]].slot
                end = _because_of_side(state, end, state.overlap_sides[pair])
    elif rule in (BEGIN, FINISH):
        return _explain_calendar(state, place, need, end)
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
def _explain_last(state: State, place: int, end: int) -> int:
    event = state.trail[place]
    subject = event.subject
    last, past = state.notes[subject + 1], subject + 1 + state.notes[subject]
    if event.variable < state.times:
        deadline, end = event.value - state.tasks[last ^ 1].offset - 1, _because_of_presence(state, end, last)
    else:
        deadline = -(2**62)
        for word in range(subject + 1, past):
            image = state.tasks[state.notes[word] ^ 1]
            deadline = max(deadline, -bound_before(state, image.variable, place) - image.offset)
        end = _because_of_start(state, end, last ^ 1, -deadline)
    start = deadline + 1 - _work_of(state, subject + 1, past)
    end = _because_of_start(state, end, last, start)
    for word in range(subject + 2, past):
        end = _because_of_start(state, end, state.notes[word], start)
        end = _because_of_start(state, end, state.notes[word] ^ 1, -deadline)
        end = _because_of_presence(state, end, state.notes[word])
    return end


@inlined
def _explain_after(state: State, place: int, need: int, end: int) -> int:
    subject = state.trail[place].subject
    task, past = state.notes[subject + 1], subject + 1 + state.notes[subject]
    need, end = _premise(state, place, state.tasks[task].presence, state.tasks[task].variable, need, end)
    start = need + state.tasks[task].offset - _work_of(state, subject + 2, past)
    for word in range(subject + 2, past):
        end = _because_of_start(state, end, state.notes[word], start)
        end = _because_of_side(state, end, side_before(state, state.notes[word], task))
        end = _because_of_presence(state, end, state.notes[word])
    return end


@inlined
def _explain_pair(state: State, place: int, end: int) -> int:
    event = state.trail[place]
    for one, other in ((event.subject, event.cause), (event.cause, event.subject)):
        order, presence = side_before(state, one, other), state.tasks[one].presence
        for side in (order ^ (event.rule == TWO_ORDERS), presence + 0):
            if side != event.variable ^ 1:
                end = _because_of_side(state, end, side)
    return end


@subroutine
def _explain_next(state: State, place: int, first: int, second: int, end: int) -> int:
    resource = state.resources[state.tasks[second].resource]
    for other in range(2 * resource.first, 2 * (resource.first + resource.size), 2):
        presence = state.tasks[other].presence
        if other in (first, second):
            side = presence
        elif held_before(state, presence ^ 1, place):
            side = presence ^ 1
        else:
            side = side_before(state, second, other)
            if first != NOBODY and not held_before(state, side, place):
                side = side_before(state, other, first)
        end = _because_of_side(state, end, side)
    return end if first == NOBODY else _because_of_side(state, end, side_before(state, first, second))


@subroutine
def _explain_load(state: State, place: int, end: int) -> int:
    """The absence of cheaper options, but for operations whose rise since the root can be spared."""
    excluded, spare, own = state.trail[place].subject, -state.worth - 1, NOBODY
    for operation in range(state.loaded_count):
        for option in range(state.option_from[operation], state.option_from[operation + 1]):
            own = operation if state.options[option] == excluded else own
        spare += cost_of(state, excluded) if operation == own else cheapest_before(state, operation, place)
    for operation in range(state.loaded_count):
        least = cheapest_before(state, operation, place)
        rise = least - cheapest_before(state, operation, 0)
        if operation == own or rise <= spare:
            spare -= rise * (operation != own)
            continue
        for option in range(state.option_from[operation], state.option_from[operation + 1]):
            if cost_of(state, state.options[option]) < least:
                end = _because_of_side(state, end, state.tasks[state.options[option]].presence ^ 1)
    return end


@subroutine
def _explain_timetable(state: State, place: int, need: int, end: int) -> int:
    """The stretch is as short as the need allows."""
    subject = state.trail[place].subject
    past, demand = subject + 1 + state.notes[subject], state.notes[subject + 1]
    until, image = need + state.demands[demand].offset, state.demands[demand ^ 1]
    begin = min(until, bound_before(state, image.variable ^ 1, place) - image.offset) - 1
    for word in range(subject + 2, past):
        other = state.demands[state.notes[word]]
        begin = max(begin, other.offset - bound_before(state, other.variable ^ 1, place))
    end = because(state, end, image.variable ^ 1, begin + 1 + image.offset)
    for word in range(subject + 2, past):
        other, image = state.demands[state.notes[word]], state.demands[state.notes[word] ^ 1]
        end = because(state, end, other.variable ^ 1, other.offset - begin)
        end = because(state, end, image.variable ^ 1, max(until, begin + 1) + image.offset)
    return end


@subroutine
def _explain_calendar(state: State, place: int, need: int, end: int) -> int:
    """One of the two bounds suffices. Bisection finds its weakest value."""
    rule, work = state.trail[place].rule, state.works[state.trail[place].subject]
    need, end = _premise(state, place, work.presence, work.start if rule == BEGIN else work.end, need, end)
    start, finish = state.root[work.start], state.root[work.end]
    is_start = least_value(state, work, rule, bound_before(state, work.start, place), finish) >= need
    variable = work.start if is_start else work.end
    low, high = state.root[variable], bound_before(state, variable, place)
    while low < high:
        middle = (low + high) >> 1
        value = least_value(state, work, rule, middle if is_start else start, finish if is_start else middle)
        low, high = (low, middle) if value >= need else (middle + 1, high)
    return because(state, end, variable, low)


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
