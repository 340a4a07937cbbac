"""Annealing in sweeps: the schedule is built again from time 0, with a move on trial at each operation.

A move costs the same in a shop of any size, since the times after the front are computed only once a sweep.
"""

from __future__ import annotations

from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.graph import MACHINE, OPERATOR, Graph, before, sentinel, sort_order
from cpjsp.heuristics.general.prices import update_prices
from cpjsp.heuristics.general.profiles import clear
from cpjsp.heuristics.general.record import assess, keep_if_best
from cpjsp.heuristics.general.shop import random_hold, random_staff
from cpjsp.heuristics.general.timing import keep_lags
from cpjsp.heuristics.general.trials import SCHEDULED, Sweep, begin_move, commit, include, pull, try_move
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.randomness import random_below, random_fraction

FARTHEST = 6  # places in a sequence
LONGEST_BATCH = 4
REASSIGNING = 0.55  # the chance that a move changes a mode or an operator
EXCHANGING = 0.55  # the chance that it then involves the operations that are there


@inlined
def _distance(sweep: Sweep) -> int:
    places, chance, draw = 1, sweep.farther, random_fraction(sweep.graph.generator)
    while places < FARTHEST and draw < chance:
        places, chance = places + 1, chance * sweep.farther
    return places


@inlined
def _is_ready(sweep: Sweep, number: int) -> bool:
    return bool(number < sweep.graph.shop.count and sweep.awaited[number] == 0)


@inlined
def _pull_as_it_is(sweep: Sweep, number: int) -> None:
    pull(sweep, number, sweep.graph.chosen[number], sweep.graph.staff[number])


@inlined
def _mode_with(graph: Graph, number: int, machine: int, operator: int) -> int:
    """-1 if the operation has none on that machine with that operator."""
    shop, operation = graph.shop, graph.shop.operations[number]
    for option in range(operation.first_mode, operation.end_mode):
        mode = shop.modes[option]
        if mode.machine == machine and mode.is_usable:
            for member in range(mode.first_staff, mode.end_staff):
                if shop.staff[member] == operator:
                    return int(option)
    return -1


@inlined
def _machine_of(graph: Graph, number: int) -> int:
    return int(graph.shop.modes[graph.chosen[number]].machine)


@inlined
def _pull_those_before(sweep: Sweep, other: int, kind: int) -> None:
    """That operation and a few that follow it, as far as they are ready."""
    for _ in range(_distance(sweep)):
        if not _is_ready(sweep, other):
            return
        _pull_as_it_is(sweep, other)
        other = before(sweep.graph.backward, other, kind)


@inlined
def _pass_some(sweep: Sweep, other: int, kind: int, places: int) -> int:
    """Include that many from `other` on, and give the next."""
    for _ in range(places):
        if other < sweep.graph.shop.count:
            include(sweep, other)
            other = before(sweep.graph.backward, other, kind)
    return other


@inlined
def _propose_overtaking(sweep: Sweep, number: int) -> None:
    """A later operation goes first, with those of its family that follow it. Or this one goes later."""
    graph, generator = sweep.graph, sweep.graph.generator
    kind = random_below(generator, graph.kinds) if graph.kinds > 1 and random_below(generator, 2) else MACHINE
    if random_below(generator, 5) == 0:
        include(sweep, number)
        _pull_those_before(sweep, before(graph.backward, number, kind), kind)
        return
    other = _pass_some(sweep, number, kind, _distance(sweep))
    if not _is_ready(sweep, other):
        return
    wish = pull(sweep, other, graph.chosen[other], graph.staff[other])
    if sweep.has_homes and random_below(generator, 2):
        wish.hold = 0
    if kind == MACHINE and graph.staff[other] != graph.staff[number] and random_below(generator, 2):
        option = _mode_with(graph, other, _machine_of(graph, other), graph.staff[number])
        wish.mode, wish.operator = (
            (option, graph.staff[number]) if option >= 0 else (wish.mode, wish.operator)
        )
    while kind == MACHINE and graph.shop.has_setups and sweep.pull_count < LONGEST_BATCH:
        family, other = graph.forward.nodes[other].column, before(graph.backward, other, kind)
        if not (
            _is_ready(sweep, other)
            and graph.forward.nodes[other].column == family
            and random_below(generator, 4)
        ):
            return
        _pull_as_it_is(sweep, other)


@inlined
def _propose_exchange(sweep: Sweep, number: int, option: int, operator: int, other: int, kind: int) -> None:
    """The other operation takes the machine or the operator that this one leaves."""
    graph = sweep.graph
    machine = _machine_of(graph, other if kind == OPERATOR else number)
    theirs = graph.staff[number if kind == OPERATOR or random_below(graph.generator, 2) else other]
    their_option = _mode_with(graph, other, machine, theirs)
    if their_option < 0:
        return
    if kind == MACHINE and theirs != graph.staff[other]:
        mine = _mode_with(graph, number, graph.shop.modes[option].machine, graph.staff[other])
        option, operator = (mine, graph.staff[other]) if mine >= 0 else (option, operator)
    pull(sweep, number, option, operator)
    pull(sweep, other, their_option, theirs)


@inlined
def _propose_reassignment(sweep: Sweep, number: int) -> None:
    graph, shop, generator = sweep.graph, sweep.graph.shop, sweep.graph.generator
    operation, nodes = shop.operations[number], graph.forward.nodes
    option = operation.first_mode + random_below(generator, operation.end_mode - operation.first_mode)
    if option == graph.chosen[number]:
        option = operation.first_mode + random_below(generator, operation.end_mode - operation.first_mode)
    mode, operator = shop.modes[option], NOBODY
    if graph.kinds > 1:
        operator, rival = random_staff(shop, generator, mode), random_staff(shop, generator, mode)
        frees = (
            nodes[graph.cursor[sentinel(graph, operator)]].end,
            nodes[graph.cursor[sentinel(graph, rival)]].end,
        )
        operator = rival if frees[1] < frees[0] else operator
    if not mode.is_usable or (option == graph.chosen[number] and operator == graph.staff[number]):
        return
    kind = OPERATOR if mode.machine == _machine_of(graph, number) else MACHINE
    is_elsewhere = mode.duration > 0 and (kind == MACHINE or operator != graph.staff[number])
    if is_elsewhere and random_fraction(generator) < EXCHANGING:
        front = graph.cursor[sentinel(graph, operator if kind == OPERATOR else mode.machine)]
        other = before(graph.backward, front, kind)
        if random_below(generator, 4):
            other = _pass_some(sweep, other, kind, (_distance(sweep) - 1) * random_below(generator, 2))
            if _is_ready(sweep, other):
                _propose_exchange(sweep, number, option, operator, other, kind)
            return
        _pull_those_before(sweep, other, kind)
    pull(sweep, number, option, operator)


@inlined
def _propose_hold(sweep: Sweep, number: int) -> None:
    """Idle time before an operation pays where its job would be early, or where a plan had it later."""
    graph, shop = sweep.graph, sweep.graph.shop
    wish, node = pull(sweep, number, graph.chosen[number], graph.staff[number]), graph.forward.nodes[number]
    latest = shop.calendars.until - graph.backward.nodes[number].end
    if sweep.has_homes and (sweep.homes[number].is_open and random_below(graph.generator, 4)):
        wish.hold = min(latest, sweep.homes[number].start)
    else:
        job = shop.jobs[shop.operations[number].job]
        end = random_hold(shop, graph.generator, job, node.end) if job.earliness else 0
        wish.hold = min(latest, end - node.duration)


@inlined
def _try_a_move(sweep: Sweep, number: int) -> None:
    graph, operation = sweep.graph, sweep.graph.shop.operations[number]
    draw, changes_neighbours = random_fraction(graph.generator), True
    begin_move(sweep)
    may_hold = sweep.has_homes or (operation.is_last and graph.shop.jobs[operation.job].earliness > 0)
    if may_hold and not operation.is_fixed and random_below(graph.generator, 3) == 0:
        _propose_hold(sweep, number)
    elif operation.has_choice and draw < REASSIGNING:
        _propose_reassignment(sweep, number)
    else:
        _propose_overtaking(sweep, number)
        changes_neighbours = graph.kinds > 1
    if sweep.pull_count:
        try_move(sweep, changes_neighbours)


@subroutine
def sweep_once(sweep: Sweep) -> None:
    """After `assess`."""
    graph, forward, count = sweep.graph, sweep.graph.forward, sweep.graph.shop.count
    sort_order(graph, forward, random_below(graph.generator, 2) == 0)
    update_prices(sweep.prices)
    for number in range(count):
        node = forward.nodes[number]
        sweep.awaited[number] = (node.end_arc - node.first_arc) * (forward.arcs[node.first_arc].other < count)
    for home in range(count, graph.node_count):
        graph.cursor[home] = home
    clear(graph.profiles)
    sweep.done = 0
    for place in range(count):
        number, trials = graph.order[place], sweep.trials
        while trials > 0 and sweep.awaited[number] != SCHEDULED:
            _try_a_move(sweep, number)
            trials -= 1
        if sweep.awaited[number] != SCHEDULED:
            commit(sweep, number)
    for place in range(count):
        graph.order[place] = sweep.next_order[place]
    keep_lags(graph, 3)


@kernel
def advance(sweep: Sweep, sweeps: int) -> None:
    assess(sweep.graph, sweep.record)
    for _ in range(sweeps):
        sweep_once(sweep)
        keep_if_best(sweep.graph, sweep.record)
