"""Orders between tasks of which one or both are optional.

Such a pair has two choices, one for each order, and neither need hold. A side of `pair_sides` says that
its order is the only one left: the first task goes first, unless one of the two is absent. So the windows
can rule an order out before any machine is chosen. Pairs with an absent task, or with two that are
undecided, are never looked at.
"""

from __future__ import annotations

from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.vectors import lowest_bit
from cpjsp.models.lcg.state import (
    NO_ORDER,
    NO_ROOM,
    NOBODY,
    TWO_ORDERS,
    VARIABLE_BITS,
    VARIABLE_MASK,
    State,
)
from cpjsp.models.lcg.trail import holding, holds, push, wake


@inlined
def is_present(state: State, task: int) -> bool:
    return holds(state, state.tasks[task].presence)


@inlined
def is_absent(state: State, task: int) -> bool:
    return holds(state, state.tasks[task].presence ^ 1)


@inlined
def side_before(state: State, one: int, other: int) -> int:
    """The side on which `one` goes first, if both are present. Both may be mirror images."""
    side: int = state.pair_sides[state.tasks[one].row + state.tasks[other].slot]
    return side


@subroutine
def follow_options(state: State, variable: int) -> bool:
    """Draw the consequences of an event for the tasks and pairs that listen to its variable."""
    for place in range(state.listener_from[variable], state.listener_from[variable + 1]):
        task, other = state.listeners[place].task, state.listeners[place].other
        if is_absent(state, task):
            continue
        if other != NOBODY:
            if not (is_absent(state, other) or _settle_pair(state, task, other)):
                return False
        elif variable < state.times:
            wake(state, state.tasks[task].resource)
            _rule_out_orders(state, task)
        elif not _arrive(state, task):
            return False
    return True


@inlined
def _arrive(state: State, task: int) -> bool:
    resource = state.resources[state.tasks[task].resource]
    wake(state, state.tasks[task].resource)
    for word in range(resource.words):
        rivals = state.flags[resource.possible + word]
        while rivals:
            other = 2 * (resource.first + 64 * word + lowest_bit(rivals))
            if other != task and not _settle_pair(state, task, other):
                return False
            rivals &= rivals - 1
    for mirror in range(2):
        _rule_out_orders(state, task + mirror)
    return True


@inlined
def _rule_out_orders(state: State, task: int) -> None:
    """Those in which the task goes first and leaves its rival no room."""
    record = state.tasks[task]
    resource, value = state.resources[record.resource], state.bound[record.source]
    for word in range(resource.words):
        rivals = _open_rivals(state, resource, task, word)
        while rivals:
            slot = 64 * word + lowest_bit(rivals)
            packed = state.pair_edges[record.row + slot]
            if value + (packed >> VARIABLE_BITS) + state.bound[packed & VARIABLE_MASK ^ 1] > 0:
                side = side_before(state, 2 * (resource.first + slot) + (task & 1), task)
                if not holds(state, side) and not holds(state, side ^ 1):
                    edge = state.side_edges[state.side_from[side ^ 1] + (task & 1)]
                    push(state, side, holding(side), NO_ROOM, edge)
            rivals &= rivals - 1


@inlined
def _open_rivals(state: State, resource: Any, task: int, word: int) -> int:
    record, flags = state.tasks[task], state.flags
    rivals = flags[resource.present + word]
    if is_present(state, task):
        rivals = flags[resource.possible + word] & ~(rivals & flags[record.after + word])
    unordered: int = rivals & flags[record.rivals + word] & ~flags[state.tasks[task ^ 1].after + word]
    return unordered


@inlined
def _settle_pair(state: State, one: int, other: int) -> bool:
    """Two present tasks have exactly one order. The reason of each inference is the rest of that clause."""
    forth, back = side_before(state, one, other), side_before(state, other, one)
    here, there = state.tasks[one].presence, state.tasks[other].presence
    if holds(state, here) and holds(state, there):
        wake(state, state.tasks[one].resource)
        if holds(state, forth):
            return _infer(state, back ^ 1, NO_ORDER, one, other)
        if holds(state, back):
            return _infer(state, forth ^ 1, NO_ORDER, one, other)
        if holds(state, back ^ 1):
            return _infer(state, forth, TWO_ORDERS, one, other)
        return not holds(state, forth ^ 1) or _infer(state, back, TWO_ORDERS, one, other)
    if holds(state, here) or holds(state, there):
        if holds(state, forth) and holds(state, back):
            return _infer(state, (there if holds(state, here) else here) ^ 1, NO_ORDER, one, other)
        wake(state, state.tasks[one].resource)
    return True


@inlined
def _infer(state: State, side: int, rule: int, one: int, other: int) -> bool:
    return holds(state, side) or _push_for_pair(state, side, rule, one, other)


@subroutine
def _push_for_pair(state: State, side: int, rule: int, one: int, other: int) -> bool:
    state.trail[state.top].cause = other
    return push(state, side, holding(side), rule, one)
