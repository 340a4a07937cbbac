"""One move of a sweep: a few operations whose predecessors are scheduled go next, if that pays.

The operations before the front of a sweep have their final times, and those after it have prices. So a move
is judged by timing only the operations that it pulls to the front and those that they pass. It must keep
every latest start.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.calendars import smoothed
from cpjsp.heuristics.general.graph import (
    KINDS,
    MACHINE,
    SHARED,
    Graph,
    before,
    choose,
    hold_until,
    link_behind,
    sentinel_of,
    unlink,
)
from cpjsp.heuristics.general.prices import Prices, cost_of_arrival, growth
from cpjsp.heuristics.general.record import Record, changes_cell, entry_cost
from cpjsp.heuristics.general.shop import completion_cost
from cpjsp.heuristics.general.timing import ready_after, schedule_next, time_by_links, travel
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.randomness import random_fraction
from cpjsp.kernels.workspace import Given, Workspace, array_of, part_of, record

MOST_MEMBERS = 16
PAIRED_PLACES = 48  # either way on a machine; pairs that lie further apart are not counted
SCHEDULED = -1
PULL = record("node mode operator hold")
MEMBER = record("node start end")
HOME = record("machine operator start rank", "is_open")  # where an earlier plan had the operation


class Sweep(Workspace):
    graph: Graph = part_of(Graph)
    prices: Prices = part_of(Prices)
    record: Record = part_of(Record)
    temperature: float
    farther: float  # the chance that a move passes one more operation
    trials: Given  # at each operation
    awaited: Ints = array_of(np.int64)  # by operation: its predecessors that are not scheduled
    done: int
    next_order: Ints = array_of(np.int64)
    # The move on trial
    stamp: int
    marks: Ints = array_of(np.int64)  # the stamp of the last move that the node was a member of
    member_count: int
    members: Any = array_of(MEMBER)  # in their old order
    listed: Ints = array_of(np.int64)  # in the order in which they are timed
    pull_count: int
    pulls: Any = array_of(PULL)  # what each is to get, or had before once it has got that
    behind: Ints = array_of(np.int64)  # [KINDS × pull + kind]: whom it followed
    is_too_late: int
    # What a change to an earlier plan costs
    has_homes: Given
    homes: Any = array_of(HOME)
    machine_price: float
    pair_price: float
    shift_price: float
    pairs: int  # that have changed places


def new_sweep(graph: Graph, prices: Prices, record: Record) -> Sweep:
    sweep = Sweep()
    sweep.graph, sweep.prices, sweep.record = graph, prices, record
    sweep.awaited, sweep.next_order, sweep.marks = np.zeros((3, graph.node_count), np.int64)
    sweep.members, sweep.pulls = np.zeros(MOST_MEMBERS, MEMBER), np.zeros(MOST_MEMBERS, PULL)
    sweep.listed, sweep.behind = np.zeros((2, KINDS * MOST_MEMBERS), np.int64)
    return sweep


@inlined
def begin_move(sweep: Sweep) -> None:
    sweep.stamp, sweep.member_count, sweep.pull_count = sweep.stamp + 1, 0, 0


@inlined
def include(sweep: Sweep, number: int) -> None:
    if sweep.marks[number] != sweep.stamp:
        members, rank, place = sweep.members, sweep.graph.rank, sweep.member_count
        while place and rank[members[place - 1].node] > rank[number]:
            members[place].node, place = members[place - 1].node, place - 1
        members[place].node, sweep.marks[number], sweep.member_count = (
            number,
            sweep.stamp,
            sweep.member_count + 1,
        )


@inlined
def pull(sweep: Sweep, number: int, option: int, operator: int) -> Any:
    wish, sweep.pull_count = sweep.pulls[sweep.pull_count], sweep.pull_count + 1
    wish.node, wish.mode, wish.operator, wish.hold = number, option, operator, sweep.graph.hold[number]
    include(sweep, number)
    return wish


@inlined
def commit(sweep: Sweep, number: int) -> None:
    """Give the operation its final time, and move the front past it. The cursors are the front."""
    graph, backward = sweep.graph, sweep.graph.backward
    schedule_next(graph, graph.forward, number)
    sweep.awaited[number], sweep.next_order[sweep.done], sweep.done = SCHEDULED, number, sweep.done + 1
    place = backward.nodes[number].first_arc
    while place < backward.nodes[number].end_arc:
        sweep.awaited[backward.arcs[place].other] -= 1
        place += 1
    for kind in range(graph.kinds):
        home = sentinel_of(graph, number, kind)
        graph.cursor[home] = home if home == graph.shop.count else number


@inlined
def is_away(graph: Graph, home: Any, number: int) -> bool:
    is_with_another = home.operator != NOBODY and home.operator != graph.staff[number]
    return bool(graph.shop.modes[graph.chosen[number]].machine != home.machine or is_with_another)


@subroutine
def changed_pairs(sweep: Sweep, number: int) -> int:
    """With how many of those near it that stay on its machine it has changed places."""
    graph, home, count = sweep.graph, sweep.homes[number], 0
    if home.is_open and graph.shop.modes[graph.chosen[number]].machine == home.machine:
        for side in (graph.forward, graph.backward):
            other, left = before(side, number, MACHINE), PAIRED_PLACES
            while other < graph.shop.count and left:
                theirs = sweep.homes[other]
                if theirs.is_open and theirs.machine == home.machine:
                    count += (theirs.rank > home.rank) == (side.is_forward > 0)
                other, left = before(side, other, MACHINE), left - 1
    return count


@inlined
def _arrive(sweep: Sweep, number: int, time: int) -> float:
    graph = sweep.graph
    sweep.is_too_late |= time + graph.backward.nodes[number].end > graph.shop.calendars.until
    return cost_of_arrival(sweep.prices, number, time)


@inlined
def _own_cost(sweep: Sweep, number: int) -> float:
    graph, shop, prices, cost = sweep.graph, sweep.graph.shop, sweep.prices, 0.0
    node, price = graph.forward.nodes[number], prices.nodes[number]
    if graph.backward.nodes[number].floor:
        sweep.is_too_late |= node.end + graph.backward.nodes[number].floor > shop.calendars.until
    if price.end_weight > 0 or price.ends_job:
        late = smoothed(shop.calendars, price.calendar, node.end) - price.end_reference
        cost = price.end_weight * prices.softness * growth(prices, late)
        if price.ends_job:
            cost += prices.base * late + completion_cost(shop.jobs[shop.operations[number].job], node.end)
    if shop.setup_rate or shop.move_rate:
        cost += entry_cost(graph, number)
    if sweep.has_homes and sweep.homes[number].is_open:
        home = sweep.homes[number]
        cost += sweep.machine_price * is_away(graph, home, number) + sweep.shift_price * abs(
            node.start - home.start
        )
    return cost


@inlined
def _cost_of_link(sweep: Sweep, previous: Any, following: int, kind: int) -> tuple[int, float]:
    """When it lets the following operation start, and what its setup costs."""
    graph, node = sweep.graph, sweep.graph.forward.nodes[following]
    if kind != MACHINE or not graph.shop.has_setups:
        return previous.end, 0.0
    setup = graph.shop.setup_rate * graph.shop.setup_times[previous.row + node.column]
    return ready_after(graph, previous, previous.end, node), float(setup)


@subroutine
def _value(sweep: Sweep, changes_neighbours: bool) -> float:
    """Time the listed operations. This is what they cost, and what they do to all that follows them."""
    graph, forward, backward, value = sweep.graph, sweep.graph.forward, sweep.graph.backward, 0.0
    for index in range(sweep.member_count):
        number = sweep.listed[index]
        time_by_links(graph, forward, number)
        node, value, place = (
            forward.nodes[number],
            value + _own_cost(sweep, number),
            backward.nodes[number].first_arc,
        )
        while place < backward.nodes[number].end_arc:
            arc, place = backward.arcs[place], place + 1
            if arc.other < graph.shop.count and sweep.marks[arc.other] != sweep.stamp:
                time = (
                    node.end
                    + arc.least
                    + travel(graph, forward, arc, node.cell, forward.nodes[arc.other].cell)
                )
                value += _arrive(sweep, arc.other, time)
                if graph.shop.move_rate:
                    value += graph.shop.move_rate * changes_cell(graph, arc, node.cell)
        for kind in range(KINDS if graph.has_other_links else 1):
            following = before(backward, number, kind)
            if following < graph.shop.count and sweep.marks[following] != sweep.stamp:
                time, cost = _cost_of_link(sweep, node, following, kind)
                value += cost + _arrive(sweep, following, time)
                if changes_neighbours and kind != SHARED:  # less what it would cost without the members
                    previous = before(forward, number, kind)
                    while sweep.marks[previous] == sweep.stamp:
                        previous = before(forward, previous, kind)
                    time, cost = _cost_of_link(sweep, forward.nodes[previous], following, kind)
                    value -= cost + cost_of_arrival(sweep.prices, following, time)
    return value


@inlined
def _exchange(graph: Graph, wish: Any) -> None:
    """Take the operation out of its sequences, and swap what it has with what the wish holds."""
    number = wish.node
    had = graph.chosen[number], graph.staff[number], graph.hold[number]
    unlink(graph, number)
    if wish.mode != had[0] or wish.operator != had[1]:
        choose(graph, number, wish.mode, wish.operator)
    if wish.hold != had[2]:
        hold_until(graph, number, wish.hold)
    wish.mode, wish.operator, wish.hold = had


@inlined
def _apply(sweep: Sweep) -> int:
    """Make the pulls and list the members in their new order. Gives the change in the count of pairs."""
    graph, pairs = sweep.graph, 0
    for index in range(sweep.pull_count):
        number = sweep.listed[index] = sweep.pulls[index].node
        pairs -= changed_pairs(sweep, number) if sweep.has_homes else 0
        for kind in range(graph.kinds):
            sweep.behind[KINDS * index + kind] = before(graph.forward, number, kind)
        _exchange(graph, sweep.pulls[index])
        for kind in range(graph.kinds):
            home = sentinel_of(graph, number, kind)
            previous = graph.cursor[home]
            for earlier in range(index if home != graph.shop.count else 0):
                previous = (
                    sweep.listed[earlier]
                    if sentinel_of(graph, sweep.listed[earlier], kind) == home
                    else previous
                )
            link_behind(graph, number, kind, previous)
        pairs += changed_pairs(sweep, number) if sweep.has_homes else 0
        sweep.awaited[number] = SCHEDULED
    count = sweep.pull_count
    for index in range(sweep.member_count):
        sweep.listed[count] = sweep.members[index].node
        count += sweep.awaited[sweep.members[index].node] != SCHEDULED
    return pairs


@inlined
def _accept(sweep: Sweep) -> None:
    """Those that were passed keep their prices at their new times, and get new latest starts."""
    graph, calendars = sweep.graph, sweep.graph.shop.calendars
    for index in range(sweep.member_count - 1, -1, -1):
        member = sweep.members[index]
        if sweep.awaited[member.node] != SCHEDULED:
            price, node = sweep.prices.nodes[member.node], graph.forward.nodes[member.node]
            price.reference += smoothed(calendars, price.calendar, node.start)
            price.reference -= smoothed(calendars, price.calendar, member.start)
            time_by_links(graph, graph.backward, member.node)
    for index in range(sweep.pull_count):
        commit(sweep, sweep.pulls[index].node)


@inlined
def _take_back(sweep: Sweep) -> None:
    graph = sweep.graph
    for index in range(sweep.pull_count - 1, -1, -1):
        number = sweep.pulls[index].node
        _exchange(graph, sweep.pulls[index])
        for kind in range(graph.kinds):
            link_behind(graph, number, kind, sweep.behind[KINDS * index + kind])
        sweep.awaited[number] = 0
    for index in range(sweep.member_count):
        member = sweep.members[index]
        graph.forward.nodes[member.node].start, graph.forward.nodes[member.node].end = (
            member.start,
            member.end,
        )


@subroutine
def try_move(sweep: Sweep, changes_neighbours: bool) -> None:
    """Without `changes_neighbours` the members only change places within one stretch of one sequence."""
    graph = sweep.graph
    for index in range(sweep.member_count):
        sweep.listed[index] = sweep.members[index].node
    rise = -_value(sweep, changes_neighbours)
    for index in range(sweep.member_count):
        member = sweep.members[index]
        member.start, member.end = (
            graph.forward.nodes[member.node].start,
            graph.forward.nodes[member.node].end,
        )
    pairs, sweep.is_too_late = _apply(sweep), 0
    rise += _value(sweep, changes_neighbours) + sweep.pair_price * pairs
    if not sweep.is_too_late and (
        rise <= 0
        or (
            rise < 10 * sweep.temperature
            and rise < -sweep.temperature * math.log(1 - random_fraction(graph.generator))
        )
    ):
        sweep.pairs += pairs
        _accept(sweep)
    else:
        _take_back(sweep)
