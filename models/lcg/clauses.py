"""Learnt clauses: two watched literals each, forgetting, and exchange between workers.

A clause lists literals that can't all hold. The first two are watched, and wake it when they come true.
"""

from __future__ import annotations

from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.state import (
    BUCKETS,
    CLAUSE,
    GLUE,
    LITERALS,
    SIZE,
    USED,
    VARIABLE_BITS,
    VARIABLE_MASK,
    State,
)
from cpjsp.models.lcg.trail import is_false, is_true, tighten

WATCHES_A_CLAUSE = 16  # more than the lists can grow by while one event is looked at
INBOX_WORDS = 2**12  # read at a time
# A clause's glue is the number of levels that it spans; the fewer, the more often it is of use.
SHARED_GLUE = 8
LASTING_GLUE = 3


@inlined
def _list_of(state: State, variable: int, value: int) -> int:
    scale = state.scales[variable]
    number: int = scale.lists + min(max(0, value - scale.low) >> scale.shift, BUCKETS - 1)
    return number


@inlined
def _watch(state: State, clause: int, literal: int, blocker: int) -> None:
    owner = state.watch_lists[_list_of(state, literal & VARIABLE_MASK, literal >> VARIABLE_BITS)]
    if owner.size == owner.room:
        for place in range(owner.size):
            _copy_watch(state, owner.first + place, state.watches_size + place)
        owner.first, owner.room = state.watches_size, max(4, 2 * owner.room)
        state.watches_size += owner.room
    watch = state.watches[owner.first + owner.size]
    watch.guard, watch.blocker, watch.clause = literal >> VARIABLE_BITS, blocker, clause
    owner.size += 1


@inlined
def _copy_watch(state: State, source: int, target: int) -> None:
    old, new = state.watches[source], state.watches[target]
    new.guard, new.blocker, new.clause = old.guard, old.blocker, old.clause


@subroutine
def _attach(state: State, clause: int) -> None:
    if state.pool[clause + SIZE] > 1:
        for place in range(2):
            _watch(
                state,
                clause,
                state.pool[clause + LITERALS + place],
                state.pool[clause + LITERALS + 1 - place],
            )


@inlined
def _deny_first(state: State, clause: int) -> bool:
    literal = state.pool[clause + LITERALS]
    return tighten(state, literal & VARIABLE_MASK ^ 1, 1 - (literal >> VARIABLE_BITS), CLAUSE, clause)


@inlined
def _make_room_for_watches(state: State) -> None:
    if (
        state.watches_size + WATCHES_A_CLAUSE * (state.given_count + state.clause_count + 1)
        > state.watches_room
    ):
        rewatch(state)


@inlined
def wake_clauses(state: State, place: int) -> bool:
    _make_room_for_watches(state)
    event = state.trail[place]
    variable, old, value = event.variable, event.old, event.value
    for number in range(_list_of(state, variable, old + 1), _list_of(state, variable, value) + 1):
        owner = state.watch_lists[number]
        entry, end = owner.first, owner.first + owner.size
        while entry < end:
            watch = state.watches[entry]
            if (watch.guard > value) | (watch.guard <= old) | is_false(state, watch.blocker):
                entry += 1
            elif _is_rewatched(state, entry, variable):
                end, owner.size = end - 1, owner.size - 1
                _copy_watch(state, end, entry)
            elif is_false(state, watch.blocker) or _deny_first(state, watch.clause):
                entry += 1
            else:
                return False
    return True


@inlined
def _is_rewatched(state: State, entry: int, variable: int) -> bool:
    """Look for another literal to watch. Without one, the other watched literal is first and the blocker."""
    watch, pool = state.watches[entry], state.pool
    first = watch.clause + LITERALS
    woken, other = pool[first + 1], pool[first]
    if other & VARIABLE_MASK == variable:
        woken, other = other, woken
        pool[first], pool[first + 1] = other, woken
    watch.blocker = other
    if is_false(state, other):
        return False
    for word in range(first + 2, first + pool[watch.clause + SIZE]):
        literal = pool[word]
        if not is_true(state, literal):
            pool[first + 1], pool[word] = literal, woken
            _watch(state, watch.clause, literal, other)
            return True
    return False


@inlined
def keep_clause(state: State) -> bool:
    """The one that has been written just past the pool. If only its first literal is open, deny that."""
    _make_room_for_watches(state)
    clause = state.pool_size
    size = state.pool[clause + SIZE]
    state.pool[clause + USED] = state.conflicts
    state.pool_size += LITERALS + size
    state.clause_count += 1
    _attach(state, clause)
    return (size > 1 and not is_true(state, state.pool[clause + LITERALS + 1])) or _deny_first(state, clause)


@inlined
def share_clause(state: State, clause: int) -> None:
    length = LITERALS + state.pool[clause + SIZE]
    if state.pool[clause + GLUE] <= SHARED_GLUE and state.outbox_size + length <= state.outbox_room:
        for word in range(length):
            state.outbox[state.outbox_size + word] = state.pool[clause + word]
        state.outbox_size += length


@inlined
def _copy_open(state: State, words: Ints, clause: int, target: int) -> int:
    """Copy a clause into the pool without its true literals, and count the rest; -1 if one is false."""
    size, end = 0, clause + LITERALS + words[clause + SIZE]
    for word in range(LITERALS):
        state.pool[target + word] = words[clause + word]
    for word in range(clause + LITERALS, end):
        literal = words[word]
        if is_false(state, literal):
            return -1
        state.pool[target + LITERALS + size] = literal
        size += not is_true(state, literal)
    state.pool[target + SIZE] = max(1, size)
    return size


@subroutine
def read_inbox(state: State) -> bool:
    """At the root: the next part of it."""
    end = min(state.inbox_size, state.inbox_head + INBOX_WORDS)
    while state.inbox_head < end:
        clause = state.inbox_head
        state.inbox_head += LITERALS + state.inbox[clause + SIZE]
        if _copy_open(state, state.inbox, clause, state.pool_size) >= 0 and not keep_clause(state):
            return False
    return True


@inlined
def _merit(state: State, clause: int) -> int:
    is_lasting = state.pool[clause + GLUE] <= LASTING_GLUE
    merit: int = state.pool[clause + USED] + is_lasting * state.conflicts
    return merit


@subroutine
def forget(state: State) -> None:
    """At a settled root: keep half of the clauses, those over few levels first and then those used last."""
    low, high = 0, 2 * state.conflicts + 1
    while low < high:
        middle, clause, count, words = (low + high) >> 1, state.given_size, 0, 0
        while clause < state.pool_size:
            length = LITERALS + state.pool[clause + SIZE]
            if _merit(state, clause) >= middle:
                count, words = count + 1, words + length
            clause += length
        if count > state.most_clauses / 2 or words > (state.pool_room - state.given_size) // 4:
            low = middle + 1
        else:
            high = middle
    clause, end, state.pool_size, state.clause_count = state.given_size, state.pool_size, state.given_size, 0
    while clause < end:
        length = LITERALS + state.pool[clause + SIZE]
        if _merit(state, clause) >= low and _copy_open(state, state.pool, clause, state.pool_size) > 0:
            state.pool_size += LITERALS + state.pool[state.pool_size + SIZE]
            state.clause_count += 1
        clause += length
    rewatch(state)


@subroutine
def rewatch(state: State) -> None:
    """Lay out the watch lists afresh, with each variable's buckets fitted to its window at the root."""
    lists = 0
    for variable in range(state.variables):
        scale = state.scales[variable]
        scale.low, scale.shift, scale.lists = state.root[variable] + 1, 0, lists
        if variable >= state.times:
            scale.shift = 62
        while (-state.root[variable ^ 1] - scale.low) >> scale.shift >= BUCKETS:
            scale.shift += 1
        lists += BUCKETS if variable < state.times else 1
    for number in range(lists):
        state.watch_lists[number].size = state.watch_lists[number].room = 0
    clause = state.watches_size = 0
    while clause < state.pool_size:
        for word in range(clause + LITERALS, clause + LITERALS + min(2, state.pool[clause + SIZE])):
            literal = state.pool[word]
            state.watch_lists[_list_of(state, literal & VARIABLE_MASK, literal >> VARIABLE_BITS)].room += 2
        clause += LITERALS + state.pool[clause + SIZE]
    for number in range(lists):
        state.watch_lists[number].first = state.watches_size
        state.watches_size += state.watch_lists[number].room
    clause = 0
    while clause < state.pool_size:
        _attach(state, clause)
        clause += LITERALS + state.pool[clause + SIZE]
