"""From a conflict to a clause: resolve to the first unique implication point, then drop what is implied."""

from __future__ import annotations

from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.branching import bump
from cpjsp.models.lcg.clauses import keep_clause, share_clause
from cpjsp.models.lcg.log import log_event, log_lemma, open_entry
from cpjsp.models.lcg.reasons import because, explain
from cpjsp.models.lcg.state import (
    AFTER,
    ARC,
    BEGIN,
    CLAUSE,
    FINISH,
    GIVEN,
    GLUE,
    LITERALS,
    NUMBER,
    SIZE,
    TIMETABLE,
    USED,
    VARIABLE_BITS,
    VARIABLE_MASK,
    State,
)
from cpjsp.models.lcg.trail import backtrack, event_of, literal_of

DEEPEST = 10  # steps back from a literal, in search of others that imply it


@subroutine
def learn(state: State) -> bool:
    """Learn from the event that failed, jump back, and infer the opposite. False if the root is at fault."""
    count = _explain_failure(state) if state.level else 0
    if not count:
        return False
    state.conflicts += 1
    entry = open_entry(state)
    kept = _resolve(state, count)
    level = _write_clause(state, kept)
    log_lemma(state, entry, state.pool_size)
    share_clause(state, state.pool_size)
    backtrack(state, level)
    return keep_clause(state)


@inlined
def _explain_failure(state: State) -> int:
    event = state.trail[state.top]
    need = (
        1 - state.bound[event.variable ^ 1]
        if event.rule in (ARC, AFTER, BEGIN, FINISH, TIMETABLE)
        else event.value
    )
    return because(state, _reasons_in_use(state, state.top, need), event.variable ^ 1, 1 - need)


@inlined
def _reasons_in_use(state: State, place: int, need: int) -> int:
    if state.trail[place].rule == CLAUSE:
        state.pool[state.trail[place].subject + USED] = state.conflicts
    return explain(state, place, need, 0)


@inlined
def _resolve(state: State, count: int) -> int:
    """List in `kept`, latest first, events that lead to the conflict, with only one from their last level."""
    pending = unresolved = kept = level = state.resolved_size = 0
    for reason in range(count):
        literal = state.reasons[reason]
        level = max(
            level, state.trail[event_of(state, literal & VARIABLE_MASK, literal >> VARIABLE_BITS)].level
        )
    place = state.top
    while count or pending:
        for reason in range(count):
            variable, value = state.reasons[reason] & VARIABLE_MASK, state.reasons[reason] >> VARIABLE_BITS
            cause = event_of(state, variable, value)
            if not state.needed[cause]:
                pending += 1
                unresolved += state.trail[cause].level == level
                bump(state, variable)
            state.needed[cause] = max(state.needed[cause], value - state.trail[cause].old)
        place -= 1
        while not state.needed[place]:
            place -= 1
        event, count = state.trail[place], 0
        pending -= 1
        unresolved -= event.level == level
        if unresolved:
            count = _reasons_in_use(state, place, event.old + state.needed[place])
            state.resolved[state.resolved_size] = place
            state.resolved_size += 1
        elif state.kept_event[event.variable] < 0:  # or a later event of the variable says more
            state.kept[kept], state.kept_event[event.variable] = place, place
            state.level_stamp[event.level] = state.conflicts
            kept += 1
            continue
        state.needed[place] = 0
    return kept


@inlined
def _write_clause(state: State, kept: int) -> int:
    """Write the kept events that the others don't imply, just past the pool. Gives the level to jump to."""
    state.touched_size = 0
    for index in range(kept - 1, 0, -1):
        if _is_implied(state, state.kept[index]):
            state.kept[index] = ~state.kept[index]
    for index in range(state.touched_size):
        state.implied[state.touched[index]] = state.unimplied[state.touched[index]] = 0
    clause, size, glue, last_level, level = state.pool_size, 0, 0, -1, 0
    for index in range(kept):
        place = max(state.kept[index], ~state.kept[index])
        event = state.trail[place]
        if state.kept[index] >= 0:
            state.pool[clause + LITERALS + size] = literal_of(event.variable, event.old + state.needed[place])
            level = event.level if size == 1 else level
            if event.variable < state.times:  # no choice stands for a time, so those behind it get the credit
                for reason in range(explain(state, place, event.old + state.needed[place], 0)):
                    bump(state, state.reasons[reason] & VARIABLE_MASK)
            size, glue, last_level = size + 1, glue + (event.level != last_level), event.level
        state.needed[place], state.kept_event[event.variable] = 0, -1
    state.pool[clause + SIZE], state.pool[clause + GLUE] = size, glue
    state.pool[clause + NUMBER] = state.next_number
    state.next_number += state.number_step
    return level


@inlined
def _is_implied(state: State, origin: int) -> bool:
    """Whether what is needed of a kept event follows from those kept before it. A search in depth."""
    if state.trail[origin].rule == GIVEN:
        return False
    depth, logged, marked = 0, state.log_size, state.touched_size
    _descend(state, depth, origin, state.trail[origin].old + state.needed[origin], 0)
    while depth >= 0:
        frame = state.frames[depth]
        if frame.next == frame.end:
            if state.implied[frame.event] or state.unimplied[frame.event]:
                logged = -1
            _remember(state, state.implied, depth)
            log_event(state, frame.event)
            depth -= 1
            continue
        literal = state.reasons[frame.next]
        frame.next += 1
        variable, value = literal & VARIABLE_MASK, literal >> VARIABLE_BITS
        rival = state.kept_event[variable]
        if 0 <= rival < origin and value <= state.trail[rival].old + state.needed[rival]:
            continue
        place = event_of(state, variable, value)
        event = state.trail[place]
        if value - event.old <= state.implied[place]:
            continue
        is_hopeless = event.rule == GIVEN or state.level_stamp[event.level] != state.conflicts
        if is_hopeless or depth == DEEPEST or 0 < state.unimplied[place] <= value - event.old:
            # The steps so far are of no use. If their marks are all new, both can be taken back.
            if state.log_room and logged >= 0:
                state.log_size = logged
                for index in range(marked, state.touched_size):
                    state.implied[state.touched[index]] = 0
                state.touched_size = marked
            for failed in range(depth + 1):
                _remember(state, state.unimplied, failed)
            return False
        depth += 1
        _descend(state, depth, place, value, frame.end)
    return True


@inlined
def _descend(state: State, depth: int, place: int, need: int, first: int) -> None:
    frame = state.frames[depth]
    frame.event, frame.need, frame.next, frame.end = place, need, first, explain(state, place, need, first)


@inlined
def _remember(state: State, marks: Ints, depth: int) -> None:
    place = state.frames[depth].event
    if not state.implied[place] and not state.unimplied[place]:
        state.touched[state.touched_size] = place
        state.touched_size += 1
    marks[place] = state.frames[depth].need - state.trail[place].old
