"""Which choice to make next: one that was involved in recent conflicts, and that bites either way."""

from __future__ import annotations

from math import sqrt
from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.vectors import lowest_bit
from cpjsp.models.lcg.options import is_present, side_before
from cpjsp.models.lcg.state import GIVEN, NOBODY, VARIABLE_BITS, VARIABLE_MASK, State
from cpjsp.models.lcg.trail import holding, holds, tighten

DECAY = 0.95
CANDIDATE_SHARE = 0.2  # of the highest activity
MOST_CANDIDATES = 200
# Factors on the activity, found by trial. An optional order has that of its two choices together. A presence
# bites like a typical order, and more if it sets a duration.
OPTIONAL_ORDER, UNDECIDED_ORDER, PRESENCE, TIMED_PRESENCE = 0.7, 0.2, 0.7, 3.0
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
    most_active = highest & VARIABLE_MASK
    count, floor = 0, CANDIDATE_SHARE * state.activity[most_active] if highest else 0.0
    if state.first_order > 1:
        count, floor = _nominate_optional_orders(state, floor)
    if highest:
        count = _nominate_choice(state, count, most_active)
        end = count + MOST_CANDIDATES * state.weighs_windows
        for choice in range(state.decisions):
            if state.activity[choice] >= floor:
                if count == end:
                    break
                count = _nominate_choice(state, count, choice)
    best, record = NOBODY, -1.0
    for place in range(count):
        if state.candidates[place].activity >= floor:
            score = _score(state, state.candidates[place])
            if score > record:
                best, record = place, score
    return NOBODY if best == NOBODY else _side_to_try(state, state.candidates[best])


@inlined
def _nominate(state: State, count: int, side: int, other: int, presence: int, activity: float) -> int:
    """A candidate is two orders, a presence, or two orders with a presence that must be decided first."""
    candidate = state.candidates[count]
    candidate.side, candidate.other, candidate.presence, candidate.activity = side, other, presence, activity
    return count + 1


@inlined
def _nominate_choice(state: State, count: int, choice: int) -> int:
    side = state.times + 2 * choice
    if choice < state.first_order:
        return _nominate(state, count, NOBODY, NOBODY, side, state.activity[choice])
    return _nominate(state, count, side, side ^ 1, NOBODY, state.activity[choice])


@subroutine
def _nominate_optional_orders(state: State, floor: float) -> tuple[int, float]:
    """The open pairs with a present task. Where the other is undecided, its presence is decided first."""
    count, flags = 0, state.flags
    for number in range(state.resource_count):
        resource = state.resources[number]
        for task in range(2 * resource.first, 2 * (resource.first + resource.size * resource.is_flexible), 2):
            record = state.tasks[task]
            for word in range(resource.words * is_present(state, task)):
                ordered = flags[record.after + word] | flags[state.tasks[task + 1].after + word]
                rivals = flags[resource.possible + word] & flags[record.rivals + word] & ~ordered
                while rivals:
                    other = 2 * (resource.first + 64 * word + lowest_bit(rivals))
                    rivals &= rivals - 1
                    is_decided = is_present(state, other)
                    if is_decided and other < task:
                        continue
                    side, back = side_before(state, other, task) ^ 1, side_before(state, task, other) ^ 1
                    activity = _activity(state, side) + _activity(state, back)
                    activity *= OPTIONAL_ORDER if is_decided else UNDECIDED_ORDER
                    if activity >= floor:
                        presence = NOBODY if is_decided else state.tasks[other].presence
                        count = _nominate(state, count, side, back, presence, activity)
                        floor = max(floor, CANDIDATE_SHARE * activity)
    return count, floor


@inlined
def _activity(state: State, side: int) -> float:
    activity: float = abs(state.activity[(side - state.times) >> 1])
    return activity


@inlined
def _side_to_try(state: State, candidate: Any) -> int:
    side: int = candidate.side
    other: int = candidate.other
    if candidate.presence != NOBODY:
        presence: int = candidate.presence
        return presence ^ bool(state.follows_guide and state.guide[presence] < holding(presence))
    if state.follows_guide:
        return other if _slack_in_guide(state, side) < _slack_in_guide(state, other) else side
    # To refute, fail first. Before any conflict there may be plenty of schedules, so look for one.
    return other if (_slack(state, side) > _slack(state, other)) == (state.conflicts > 0) else side


@inlined
def _score(state: State, candidate: Any) -> float:
    """High where both sides move bounds far, and leave little slack. The powers were found by trial."""
    score: float = candidate.activity
    if not state.weighs_windows:
        return score
    if candidate.side == NOBODY:
        has_arcs = state.side_from[candidate.presence] < state.side_from[candidate.presence + 2]
        return score * state.typical_bite * (TIMED_PRESENCE if has_arcs else PRESENCE)
    one, other = max(0, _slack(state, candidate.side)) + 1.0, max(0, _slack(state, candidate.other)) + 1.0
    effect = (_effect(state, candidate.side) + 1.0) * (_effect(state, candidate.other) + 1.0)
    bite = sqrt(effect / ((one + other) * sqrt(sqrt(min(one, other)))))
    state.typical_bite += 0.001 * (bite - state.typical_bite)
    return score * bite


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
