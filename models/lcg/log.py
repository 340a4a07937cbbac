"""Records the steps behind each clause and each bound at the root, for `certificate.py` to write out.

An entry is its length, its steps, its literals as two words each, their count, the clause's number (0 at
the root), and its length again, so that it can be read both ways. A step is a word with the rule in its low
bits. Above those is an edge, a variable, or the count of the words that follow: a note, a clause's number,
or the resources' prices. What the checker's own rules conclude is left out.
"""

from __future__ import annotations

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.state import (
    ARC,
    CLAUSE,
    CYCLE,
    LITERALS,
    LOAD,
    NO_ORDER,
    NO_ROOM,
    NUMBER,
    PROBED,
    SIZE,
    SUM,
    State,
)

RULE_BITS = 5
DENIAL = 16  # beside the rules: a presence that the checker's rules contradict
HALF_BITS = 32
TRAILER = 3  # words


@inlined
def _append(state: State, word: int) -> None:
    # Past the end, only the size grows; Python then sees that the log is incomplete.
    state.log[min(state.log_size, state.log_room)] = word
    state.log_size += 1


@inlined
def open_entry(state: State) -> int:
    if state.log_room:
        _append(state, 0)
    return state.log_size - 1


@inlined
def log_event(state: State, place: int) -> None:
    if state.log_room:
        _log_step(state, place)


@subroutine
def _log_step(state: State, place: int) -> None:
    event = state.trail[place]
    rule, subject, variable = event.rule, event.subject, event.variable
    if rule in (ARC, NO_ROOM):
        _append(state, subject << RULE_BITS | rule)
    is_probed = rule in (NO_ROOM, NO_ORDER) or (rule == CLAUSE and state.pool[subject + NUMBER] == PROBED)
    if is_probed and state.times + 2 <= variable < state.times + 2 * state.first_order:
        _append(state, (variable ^ 1) << RULE_BITS | DENIAL)
    elif rule == SUM:
        _append(state, variable << RULE_BITS | rule)
    elif rule == CLAUSE and state.pool[subject + NUMBER] > 0:
        _append(state, 1 << RULE_BITS | rule)
        _append(state, state.pool[subject + NUMBER])
    elif rule == LOAD:
        _append(state, state.resource_count << RULE_BITS | rule)
        for number in range(state.resource_count):
            _append(state, state.loads[number].price)
    elif rule >= CYCLE:
        _append(state, state.notes[subject] << RULE_BITS | rule)
        for word in range(subject + 1, subject + 1 + state.notes[subject]):
            _append(state, state.notes[word])


@inlined
def _close_entry(state: State, entry: int, literals: int, number: int) -> None:
    _append(state, literals)
    _append(state, number)
    _append(state, state.log_size + 1 - entry)
    state.log[min(entry, state.log_room)] = state.log_size - entry


@subroutine
def log_lemma(state: State, entry: int, clause: int) -> None:
    """The steps to the literals that were dropped from the clause are in the entry already."""
    if not state.log_room:
        return
    for index in range(state.resolved_size - 1, -1, -1):
        log_event(state, state.resolved[index])
    log_event(state, state.top)
    for word in range(clause + LITERALS, clause + LITERALS + state.pool[clause + SIZE]):
        _append(state, state.pool[word] >> HALF_BITS)
        _append(state, state.pool[word])
    _close_entry(state, entry, state.pool[clause + SIZE], state.pool[clause + NUMBER])


@subroutine
def log_root(state: State, first: int, end: int) -> None:
    if state.log_room:
        entry = open_entry(state)
        for place in range(first, end):
            log_event(state, place)
        _close_entry(state, entry, 0, 0)
