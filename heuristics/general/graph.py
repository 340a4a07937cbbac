"""A schedule as a disjunctive graph, which kernels change one operation at a time.

An operation that takes time is in the sequence of up to three unary resources: its machine, its operator, and
its job if the job's steps go in any order. A fourth kind of link says whose end made room for it in a shared
resource; timing sets that link afresh. Nodes are the operations, then no operation, then a sentinel for each
unary resource. A sequence is a circular list through its sentinel, and a missing link leads to no operation.

The graph has two sides, so that each rule is written once. On the backward side time runs from
`calendars.until` to 0: an end there is a tail, or `until` less the operation's latest start.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.calendars import fit
from cpjsp.heuristics.general.profiles import Profiles, new_profiles
from cpjsp.heuristics.general.shop import ARC, Shop
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.randomness import Generator, random_below
from cpjsp.kernels.workspace import Given, Workspace, array_of, part_of, record

MACHINE, OPERATOR, JOB, SHARED = range(4)
KINDS = 4
# `floor` is the release, or later where the greatest time lag to the node `pusher` asks for that.
NODE = record(
    "start end floor duration first_arc end_arc row column calendar machine_calendar cell release pusher",
    "pausable",
)
LAG = record("node arc")


class Side(Workspace):
    is_forward: Given
    nodes: Any = array_of(NODE)
    before: Ints = array_of(np.int64)  # [KINDS × node + kind]
    arcs: Any = array_of(ARC)  # into each node
    transfer: Ints = array_of(np.int64)
    lags: Any = array_of(LAG)  # the arcs with a greatest time lag, the last in time first


class Graph(Workspace):
    shop: Shop = part_of(Shop)
    forward: Side = part_of(Side)
    backward: Side = part_of(Side)
    profiles: Profiles = part_of(Profiles)
    generator: Generator = array_of(np.uint64)
    kinds: Given  # of unary resource in use
    has_other_links: Given  # than those on machines
    node_count: Given
    lag_count: Given
    dated_count: Given
    dated: Ints = array_of(np.int64)  # the operations that may end a job, or are fixed
    latest_end: Ints = array_of(np.int64)  # by its job's deadline or its fixed start
    order: Ints = array_of(np.int64)  # of the operations, topological
    rank: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)  # modes
    hold: Ints = array_of(np.int64)  # the operation starts no sooner, though it could
    sentinels: Ints = array_of(np.int64)  # [KINDS × node + kind]; no operation where it needs no such
    staff: Ints = array_of(np.int64)
    cursor: Ints = array_of(np.int64)  # by sentinel: a node of its sequence
    ends: Ints = array_of(np.int64)  # of the dated operations, when they were last costed
    is_marked: Ints = array_of(np.int64)  # all zero between moves
    scratch: Ints = array_of(np.int64)


def new_graph(problem: Problem, shop: Shop, generator: Generator) -> Graph:
    graph, arrays, modes = Graph(), problem.arrays, problem.modes
    graph.shop, graph.generator = shop, generator
    graph.profiles = new_profiles(problem, np.zeros(0, np.int64))
    graph.node_count = size = shop.count + 1 + modes.lane_count
    graph.kinds = 3 if arrays.any_order.any() else 2 if len(modes.crews) > 1 else 1
    graph.has_other_links = graph.kinds > 1 or graph.profiles.count > 0
    graph.forward, graph.backward = (_new_side(problem, shop, size, each) for each in (True, False))
    graph.dated = np.flatnonzero(arrays.may_end_job | (arrays.fixed_start >= 0))
    graph.lag_count, graph.dated_count = len(graph.forward.lags), len(graph.dated)
    graph.latest_end, graph.order, graph.rank, graph.chosen, graph.hold = np.zeros((5, size), np.int64)
    graph.staff, graph.cursor, graph.ends, graph.is_marked, graph.scratch = np.zeros((5, size), np.int64)
    graph.sentinels = np.full(KINDS * size, shop.count)
    return graph


def _new_side(problem: Problem, shop: Shop, size: int, is_forward: bool) -> Side:
    side, way, transfer = Side(), "in" if is_forward else "out", problem.arrays.transfer
    side.is_forward, side.arcs = is_forward, shop.arcs_in if is_forward else shop.arcs_out
    side.nodes, side.before = np.zeros(size, NODE), np.zeros(KINDS * size, np.int64)
    side.transfer = (transfer if is_forward else transfer.T).flatten()
    operations, machines = side.nodes[: shop.count], side.nodes[shop.count + 1 :][: shop.machine_count]
    operations["first_arc"], operations["end_arc"] = (shop.operations[f"{x}_{way}"] for x in ("first", "end"))
    operations["pausable"], machines["row" if is_forward else "column"] = (
        problem.arrays.pausable,
        shop.first_rows,
    )
    arcs = np.flatnonzero(side.arcs["most"] < NEVER)
    owners = operations["end_arc"].searchsorted(arcs, side="right")
    turns = np.argsort(problem.arcs.rank[owners] * (-1 if is_forward else 1))
    side.lags = np.column_stack((owners, arcs))[turns].ravel().view(LAG)
    return side


@inlined
def before(side: Side, node: int, kind: int) -> int:
    """What is before a node on one side is after it on the other."""
    return int(side.before[KINDS * node + kind])


@inlined
def sentinel(graph: Graph, resource: int) -> int:
    """That of NOBODY is no operation."""
    return graph.shop.count + 1 + resource


@inlined
def sentinel_of(graph: Graph, node: int, kind: int) -> int:
    return int(graph.sentinels[KINDS * node + kind])


@inlined
def hold_until(graph: Graph, number: int, time: int) -> None:
    node, release = graph.forward.nodes[number], max(time, graph.shop.operations[number].earliest)
    node.floor = release if node.floor == node.release else max(release, node.floor)
    node.release, graph.hold[number] = release, time


@subroutine
def choose(graph: Graph, number: int, option: int, operator: int) -> None:
    """Give a mode and an operator to an operation that is in no sequence."""
    shop, ahead, behind = graph.shop, graph.forward.nodes[number], graph.backward.nodes[number]
    operation, mode, calendars = shop.operations[number], shop.modes[option], shop.calendars
    graph.chosen[number], graph.staff[number] = option, operator
    ahead.duration = behind.duration = mode.duration
    ahead.cell = behind.cell = mode.cell
    ahead.row = behind.column = mode.setup_row
    ahead.column = behind.row = mode.setup_column
    ahead.calendar, behind.calendar = mode.calendar, mode.calendar + calendars.count
    ahead.machine_calendar = calendars.index[mode.machine]
    behind.machine_calendar = ahead.machine_calendar + calendars.count
    for kind, resource in enumerate((mode.machine, operator, operation.job_lane)):
        graph.sentinels[KINDS * number + kind] = sentinel(graph, resource if mode.duration else NOBODY)
    latest = shop.jobs[operation.job].deadline if operation.may_end_job else NEVER
    if operation.is_fixed:
        latest = min(
            latest, fit(calendars, mode.calendar, operation.earliest, mode.duration, ahead.pausable)[1]
        )
    graph.latest_end[number] = latest


@inlined
def join(graph: Graph, first: int, second: int, kind: int) -> None:
    graph.backward.before[KINDS * first + kind], graph.forward.before[KINDS * second + kind] = second, first


@inlined
def unlink(graph: Graph, node: int) -> None:
    """Take the operation out of its sequences."""
    for kind in range(graph.kinds):
        previous, home = before(graph.forward, node, kind), sentinel_of(graph, node, kind)
        join(graph, previous, before(graph.backward, node, kind), kind)
        if graph.cursor[home] == node:
            graph.cursor[home] = previous


@inlined
def link_behind(graph: Graph, node: int, kind: int, previous: int) -> None:
    """The topological order is left to the caller."""
    if previous == graph.shop.count:
        graph.forward.before[KINDS * node + kind] = graph.backward.before[KINDS * node + kind] = previous
    else:
        join(graph, node, before(graph.backward, previous, kind), kind)
        join(graph, previous, node, kind)


@subroutine
def carry(graph: Graph, side: Side, first: int, last: int) -> None:
    """Carry the operation at the place `first` in the order past `last`, with all that depends on it."""
    order, is_marked, carried = graph.order, graph.is_marked, graph.scratch
    carried[0], is_marked[order[first]] = order[first], 1
    carried_count, free, step = 1, first, 1 if side.is_forward else -1
    for place in range(first + step, last + step, step):
        node = order[place]
        depends = is_marked[before(side, node, MACHINE)]
        if graph.kinds > 1:
            depends |= is_marked[before(side, node, OPERATOR)] | is_marked[before(side, node, JOB)]
        arc = side.nodes[node].first_arc
        while arc < side.nodes[node].end_arc:
            depends, arc = depends | is_marked[side.arcs[arc].other], arc + 1
        # Written to both lists and counted in one, since a branch here can't be predicted.
        is_marked[node], graph.rank[node] = depends, free
        carried[carried_count] = order[free] = node
        carried_count, free = carried_count + depends, free + step - step * depends
    for index in range(carried_count):
        order[free], graph.rank[carried[index]], is_marked[carried[index]] = carried[index], free, 0
        free += step


@inlined
def insert_behind(graph: Graph, node: int, kind: int, previous: int) -> tuple[int, int]:
    """That must close no cycle. Gives the ends of the stretch of the order that had to be repaired."""
    link_behind(graph, node, kind, previous)
    following, rank = before(graph.backward, node, kind), graph.rank[node]
    first = last = rank
    if previous < graph.shop.count and graph.rank[previous] > rank:
        last = graph.rank[previous]
        carry(graph, graph.forward, rank, last)
    elif following < graph.shop.count and graph.rank[following] < rank:
        first = graph.rank[following]
        carry(graph, graph.backward, rank, first)
    return first, last


@subroutine
def shift_in_order(graph: Graph, place: int, places: int) -> None:
    """As far as its arcs let the operation at that place go. The sequences must then be loaded again."""
    order, step = graph.order, 1 if places > 0 else -1
    number, side = order[place], graph.backward if places > 0 else graph.forward
    for _ in range(min(abs(places), graph.shop.count - 1 - place if places > 0 else place)):
        is_joined = False
        for arc in range(side.nodes[number].first_arc, side.nodes[number].end_arc):
            is_joined |= side.arcs[arc].other == order[place + step]
        if is_joined:
            break
        order[place], graph.rank[order[place + step]], place = order[place + step], place, place + step
    order[place], graph.rank[number] = number, place


@subroutine
def sort_order(graph: Graph, side: Side, by_end: bool) -> None:
    """By the times on that side, with an insertion sort, which is quick here.

    Ties are drawn, except that an operation without duration stays on its side of its neighbours.
    """
    order, keys, sign = graph.order, graph.scratch, 1 if side.is_forward else -1
    for place in range(graph.shop.count):
        node, free = order[place], place
        tie = 1 + random_below(graph.generator, 6) if side.nodes[node].duration else 7 * by_end
        key = sign * (8 * (side.nodes[node].end if by_end else side.nodes[node].start) + tie)
        while free > 0 and keys[free - 1] > key:
            keys[free], order[free], free = keys[free - 1], order[free - 1], free - 1
        keys[free], order[free] = key, node
    for place in range(graph.shop.count):
        graph.rank[order[place]] = place
