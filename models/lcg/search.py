"""The main loop: propagate, learn from a conflict, or decide."""

from __future__ import annotations

from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.models.lcg.arcs import follow_arcs
from cpjsp.models.lcg.branching import decay, decide, plan_return
from cpjsp.models.lcg.calendars import keep_calendar
from cpjsp.models.lcg.capacities import is_within_capacities, keep_capacity
from cpjsp.models.lcg.clauses import forget, read_inbox, rewatch, wake_clauses
from cpjsp.models.lcg.learning import learn
from cpjsp.models.lcg.loads import limit_loads, set_prices
from cpjsp.models.lcg.log import log_root
from cpjsp.models.lcg.neighbours import space_neighbours
from cpjsp.models.lcg.resources import reason_on_sets
from cpjsp.models.lcg.state import (
    CLAUSE,
    CONFLICT,
    CRAMPED,
    DONE,
    GIVEN,
    LITERALS,
    PAUSED,
    REFUTED,
    SOLVED,
    USED,
    State,
)
from cpjsp.models.lcg.sums import limit_sum
from cpjsp.models.lcg.trail import backtrack, tighten, wake

# Conflicts until the next restart: at least, and for each one so far.
GUIDED_STRETCH, FREE_STRETCH = (1000, 0.25), (500, 4.0)
CONFLICTS_BETWEEN_MAILS = 100
MOST_CLAUSES = 60_000
CLAUSE_GROWTH = 1.02
SET_PUSHES_A_VARIABLE = 8  # between decisions; a cycle through the set rules could climb for ever


@kernel
def advance(state: State, work: int) -> int:
    """Search for about that many steps of propagation. The next call goes on exactly where this one ends."""
    if state.work == 0:
        rewatch(state)
    until = state.work + work
    is_overloaded = False
    while True:
        outcome = CONFLICT if is_overloaded else _propagate(state, until)
        is_overloaded = False
        if outcome == CONFLICT:
            if not learn(state):
                break
            decay(state)
            state.plan_size = 0
            if state.pool_size + LITERALS + state.variables > state.pool_room:
                backtrack(state, 0)  # where room is made
            if state.log_size > state.log_room // 2:
                return PAUSED
        elif outcome != DONE:
            return outcome
        elif state.level == 0 and state.top:
            _settle_root(state)
        elif state.has_news:
            if not _take_news(state):
                break
        elif state.needs_prices:
            state.needs_prices = 0
            set_prices(state)
            wake(state, state.resource_count + state.sum_count)
        elif state.conflicts >= state.next_restart:
            _restart(state, not state.follows_guide)
        elif _has_errand(state):
            _visit_root(state)
        elif state.level == 0 and state.inbox_head < state.inbox_size:
            if not read_inbox(state):
                break
        elif not decide(state):
            if is_within_capacities(state):
                return SOLVED
            is_overloaded = True
    log_root(state, state.top if state.level else 0, state.top + 1)
    return REFUTED


@subroutine
def _propagate(state: State, until: int) -> int:
    """Cheapest rules first."""
    while state.work < until:
        if (
            state.top + state.most_events + state.clause_count > state.trail_room
            or state.notes_size + 2 * state.most_notes > state.notes_room
        ):
            return CRAMPED
        if state.arcs_head < state.top:
            state.arcs_head += 1
            state.work += 1
            is_consistent = follow_arcs(state, state.arcs_head - 1)
        elif state.clauses_head < state.top:
            state.clauses_head += 1
            is_consistent = wake_clauses(state, state.clauses_head - 1)
        elif state.queue_head < state.queue_tail:
            is_consistent = _run_queued(state)
        else:
            return DONE
        if not is_consistent:
            return CONFLICT
    return PAUSED


@subroutine
def _run_queued(state: State) -> bool:
    number = state.queue[state.queue_head & state.queue_mask]
    state.queue_head += 1
    state.is_queued[number] = 0
    loads = state.resource_count + state.sum_count
    if loads < number <= loads + state.capacity_count:
        return keep_capacity(state, state.capacities[number - loads - 1])
    if number >= loads:
        return (
            limit_loads(state)
            if number == loads
            else keep_calendar(state, number - loads - 1 - state.capacity_count)
        )
    if number >= state.resource_count:
        return limit_sum(state, number - state.resource_count)
    resource, top = state.resources[number], state.top
    state.work += resource.size * resource.size >> 6
    if state.set_pushes < SET_PUSHES_A_VARIABLE * state.times and not reason_on_sets(state, resource):
        return False
    if state.top > top:
        wake(state, number)
        return True
    return resource.spaced < 0 or space_neighbours(state, resource)


@inlined
def _settle_root(state: State) -> None:
    log_root(state, 0, state.top)
    for place in range(state.top):
        variable = state.trail[place].variable
        state.root[variable], state.latest[variable] = state.bound[variable], -1
    state.top = state.arcs_head = state.clauses_head = state.notes_size = 0


@inlined
def _restart(state: State, follows_guide: bool) -> None:
    """Ever more rarely, since a restart wastes much of a refutation that is under way.

    Short stretches look for better solutions near the guide, and long ones try to refute.
    """
    backtrack(state, 0)
    state.plan_size, state.follows_guide = 0, follows_guide and bool(state.has_guide)
    least, share = GUIDED_STRETCH if state.follows_guide else FREE_STRETCH
    state.next_restart = state.conflicts + least + int(share * state.conflicts)


@inlined
def _take_news(state: State) -> bool:
    _restart(state, True)
    state.has_news = state.set_pushes = 0
    state.needs_prices = state.loaded_count
    for number in range(state.resource_count, state.resource_count + state.sum_count):
        wake(state, number)
    for variable in range(state.variables):
        if not tighten(state, variable, state.given[variable], GIVEN, 0):
            return False
    return True


@inlined
def _is_full(state: State) -> bool:
    return state.clause_count > state.most_clauses or 2 * state.pool_size > state.pool_room + state.given_size


@inlined
def _has_errand(state: State) -> bool:
    has_mail = state.inbox_head < state.inbox_size and state.conflicts >= state.next_visit
    return has_mail or _is_full(state)


@inlined
def _visit_root(state: State) -> None:
    """Clauses are read and forgotten only there. The search then makes the same decisions again."""
    state.next_visit = state.conflicts + CONFLICTS_BETWEEN_MAILS
    if state.level:
        plan_return(state)
    for place in range(state.top):
        if state.trail[place].rule == CLAUSE:
            state.pool[state.trail[place].subject + USED] = state.conflicts
    backtrack(state, 0)
    if _is_full(state):
        forget(state)
        state.most_clauses = min(MOST_CLAUSES, CLAUSE_GROWTH * state.most_clauses)
