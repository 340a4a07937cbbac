"""Which choice to make next: one that was involved in recent conflicts, and that bites either way."""

from __future__ import annotations

from math import sqrt

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.state import GIVEN, VARIABLE_BITS, VARIABLE_MASK, State
from cpjsp.models.lcg.trail import holding, holds, tighten

DECAY = 0.95
CANDIDATE_SHARE = 0.2  # of the highest activity
MOST_CANDIDATES = 200
_HUGE, _TINY = 1e100, 1e-200


@inlined
def bump(state: State, variable: int) -> None:
    if variable >= state.times:
        state.activity[(variable - state.times) >> 1] -= state.increment


@inlined
def decay(state: State) -> None:
    state.increment /= DECAY
    if state.increment > _HUGE:
        state.increment /= _HUGE
        for choice in range((state.variables - state.times) >> 1):
            activity = state.activity[choice] / _HUGE
            state.activity[choice] = max(activity, _TINY) if activity > 0 else min(activity, -_TINY)


@inlined
def plan_return(state: State) -> None:
    state.plan_size = state.level
    for level in range(1, state.level + 1):
        state.plan[state.level - level] = state.trail[state.levels[level].events].variable


@subroutine
def decide(state: State) -> bool:
    """False if no choice is open."""
    side = _planned(state)
    if side < 0:
        side = _chosen(state)
    if side < 0:
        return False
    state.level += 1
    state.levels[state.level].events, state.levels[state.level].notes = state.top, state.notes_size
    state.set_pushes = 0
    return tighten(state, side, holding(side), GIVEN, 0)


@inlined
def _planned(state: State) -> int:
    while state.plan_size:
        state.plan_size -= 1
        side: int = state.plan[state.plan_size]
        if holds(state, side ^ 1):
            state.plan_size = 0
        elif not holds(state, side):
            return side
    return -1


@inlined
def _chosen(state: State) -> int:
    highest = 0
    for each in range(state.decisions):  # as bits, positive floats keep their order, and this vectorises
        highest = max(highest, state.activity_bits[each] & ~VARIABLE_MASK | each)
    if highest == 0:
        return -1
    choice = highest & VARIABLE_MASK
    side = state.times + 2 * (_best_candidate(state, choice) if state.weighs_windows else choice)
    if state.follows_guide:
        side ^= _slack_in_guide(state, side) < _slack_in_guide(state, side ^ 1)
    else:
        # To refute, fail first. Before any conflict there may be plenty of schedules, so look for one.
        side ^= (_slack(state, side) > _slack(state, side ^ 1)) == (state.conflicts > 0)
    return side


@inlined
def _best_candidate(state: State, most_active: int) -> int:
    best, record = most_active, _score(state, most_active)
    floor, left = CANDIDATE_SHARE * state.activity[most_active], MOST_CANDIDATES
    for choice in range(state.decisions):
        if state.activity[choice] >= floor:
            score = _score(state, choice)
            if score > record:
                best, record = choice, score
            left -= 1
            if left == 0:
                break
    return best


@inlined
def _score(state: State, choice: int) -> float:
    """High where both sides move bounds far, and leave little slack. The powers were found by trial."""
    side = state.times + 2 * choice
    one, other = max(0, _slack(state, side)) + 1.0, max(0, _slack(state, side ^ 1)) + 1.0
    effect = (_effect(state, side) + 1.0) * (_effect(state, side ^ 1) + 1.0)
    score: float = state.activity[choice] * sqrt(effect / ((one + other) * sqrt(sqrt(min(one, other)))))
    return score


@inlined
def _first_arc(state: State, side: int) -> tuple[int, int, int]:
    edge = state.side_edges[state.side_from[side]]
    return state.edge_source[edge], state.edge[edge] & VARIABLE_MASK, state.edge[edge] >> VARIABLE_BITS


@inlined
def _slack(state: State, side: int) -> int:
    source, target, delay = _first_arc(state, side)
    slack: int = -state.bound[target ^ 1] - state.bound[source] - delay
    return slack


@inlined
def _effect(state: State, side: int) -> int:
    """How far the side would narrow the windows of its two points."""
    source, target, delay = _first_arc(state, side)
    forwards: int = max(0, state.bound[source] + delay - state.bound[target])
    backwards: int = max(0, state.bound[target ^ 1] + delay - state.bound[source ^ 1])
    return forwards + backwards


@inlined
def _slack_in_guide(state: State, side: int) -> int:
    source, target, delay = _first_arc(state, side)
    slack: int = state.guide[target] - state.guide[source] - delay
    return slack
