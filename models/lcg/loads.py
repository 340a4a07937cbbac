"""The work that is left to share out must fit into the resources' windows.

Give each resource a price for a tick. Each operation costs at least its cheapest possible option, and all
together can't cost more than the windows at the root are worth. That holds at any prices, and is strongest
at those of the linear relaxation. They are sought afresh whenever the limits fall.
"""

from __future__ import annotations

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.options import is_absent
from cpjsp.models.lcg.resources import start_of
from cpjsp.models.lcg.state import LOAD, NOBODY, State
from cpjsp.models.lcg.trail import fail, held_before, holding, tighten

ALL_PRICES = 2**12  # their sum; so no cost passes 2^56
ROUNDS = 300
TELLING_SHARE = 0.85  # of the windows' worth; where the work costs less, the rule hardly ever bites
_LONG = 2**60


@inlined
def cost_of(state: State, task: int) -> int:
    cost: int = state.loads[state.tasks[task].resource].price * state.tasks[task].duration
    return cost


@subroutine
def cheapest_before(state: State, operation: int, event: int) -> int:
    least = _LONG
    for place in range(state.option_from[operation], state.option_from[operation + 1]):
        task = state.options[place]
        if not held_before(state, state.tasks[task].presence ^ 1, event):
            least = min(least, cost_of(state, task))
    return least


@subroutine
def limit_loads(state: State) -> bool:
    if not state.weighs_loads:
        return True
    slack, top = state.worth, state.top
    for operation in range(state.loaded_count):
        slack -= cheapest_before(state, operation, top)
    state.work += state.loaded_count >> 3
    if slack < 0:
        return fail(state, LOAD, NOBODY)
    for operation in range(state.loaded_count if slack < state.dearest else 0):
        most = cheapest_before(state, operation, top) + slack
        for place in range(state.option_from[operation], state.option_from[operation + 1]):
            task = state.options[place]
            if cost_of(state, task) > most:
                side = state.tasks[task].presence ^ 1
                tighten(state, side, holding(side), LOAD, task)
    return True


@subroutine
def set_prices(state: State) -> None:
    """At a settled root, by multiplicative weights: a resource gets dearer while it is overloaded."""
    for number in range(state.resource_count):
        state.loads[number].window, state.loads[number].weight = _window(state, number), 1.0
    record = 0.0
    for turn in range(ROUNDS):
        share, total = _share_out(state), 0.0
        for number in range(state.resource_count):
            total += state.loads[number].weight
        for number in range(state.resource_count):
            load = state.loads[number]
            if share > record:
                load.price = int(ALL_PRICES * load.weight / total)
            excess = max(-1.0, min(1.0, load.work / max(1.0, load.window) - share))
            load.weight = max(1e-6, load.weight / total * (1 + excess * 4 / (8 + turn)))
        record = max(record, share)
    state.weighs_loads, state.worth, state.dearest = record >= TELLING_SHARE, 0, 0
    for number in range(state.resource_count):
        state.worth += state.loads[number].price * state.loads[number].window
    for place in range(state.option_from[state.loaded_count]):
        state.dearest = max(state.dearest, cost_of(state, state.options[place]))


@inlined
def _window(state: State, number: int) -> int:
    resource = state.resources[number]
    start, end = _LONG, -_LONG
    for task in range(2 * resource.first, 2 * (resource.first + resource.size), 2):
        if not is_absent(state, task):
            start, end = min(start, start_of(state, task)), max(end, -start_of(state, task + 1))
    return max(0, end - start)


@inlined
def _share_out(state: State) -> float:
    """Give each operation its cheapest option. The result is their cost over the windows' worth."""
    cost = worth = 0.0
    for number in range(state.resource_count):
        load = state.loads[number]
        load.work, worth = 0.0, worth + load.weight * load.window
    for operation in range(state.loaded_count):
        least, chosen = 1e300, state.options[state.option_from[operation]]
        for place in range(state.option_from[operation], state.option_from[operation + 1]):
            task = state.options[place]
            dearness = state.loads[state.tasks[task].resource].weight * state.tasks[task].duration
            if dearness < least and not is_absent(state, task):
                least, chosen = dearness, task
        state.loads[state.tasks[chosen].resource].work += state.tasks[chosen].duration
        cost += least
    return cost / max(worth, 1e-9)
