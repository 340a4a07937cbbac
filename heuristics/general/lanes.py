"""A schedule as the arcs and the order of each lane, which kernels change one operation at a time.

An operation that takes time has up to three seats: in the lane of its machine, of its operator and of its
job. Nodes are the operations, then no operation, then a sentinel for each lane. Lanes are circular lists
through their sentinels, and an empty seat has no operation on either side.
"""

from __future__ import annotations

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.shop import Shop, transfer
from cpjsp.heuristics.general.solution import Solution, order_of
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.workspace import Given, Workspace, array_of

MACHINE, OPERATOR, JOB = range(3)
SEATS = 4  # a power of two


class Lanes(Workspace):
    seats: Given  # how many kinds are in use
    node_count: Given
    before: Ints = array_of(np.int64)  # [SEATS × node + seat]
    after: Ints = array_of(np.int64)
    order: Ints = array_of(np.int64)  # of the operations, topological
    rank: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)
    staff: Ints = array_of(np.int64)
    duration: Ints = array_of(np.int64)
    starts: Ints = array_of(np.int64)
    ends: Ints = array_of(np.int64)
    setup_row: Ints = array_of(np.int64)
    setup_column: Ints = array_of(np.int64)
    setup: Ints = array_of(np.int64)  # before each node; 0 for a sentinel
    setup_total: int
    is_marked: Ints = array_of(np.uint8)  # all zero between moves
    carried: Ints = array_of(np.int64)


def new_lanes(problem: Problem, shop: Shop) -> Lanes:
    lanes, modes = Lanes(), problem.modes
    lanes.node_count = size = shop.count + 1 + modes.lane_count
    lanes.seats = 3 if problem.arrays.any_order.any() else 2 if len(modes.crews) > 1 else 1
    lanes.before, lanes.after = np.zeros((2, SEATS * size), np.int64)
    lanes.order, lanes.rank, lanes.carried = np.zeros((3, size), np.int64)
    lanes.rank[shop.count :] = shop.count + 64
    lanes.chosen, lanes.staff, lanes.duration, lanes.starts, lanes.ends = np.zeros((5, size), np.int64)
    lanes.setup_row, lanes.setup_column, lanes.setup = np.zeros((3, size), np.int64)
    lanes.setup_row[shop.count + 1 :][: shop.machine_count] = shop.first_rows
    lanes.is_marked = np.zeros(size, np.int64)
    return lanes


def load(problem: Problem, shop: Shop, lanes: Lanes, solution: Solution) -> None:
    """The times are left to the caller."""
    lanes.order[: shop.count] = order_of(problem, solution)
    lanes.chosen[: shop.count], lanes.staff[: shop.count] = solution.chosen, solution.staff
    _seat_all(shop, lanes)


def solution_in(lanes: Lanes) -> Solution:
    return Solution(lanes.starts, lanes.ends, lanes.chosen, lanes.staff)


@inlined
def before(lanes: Lanes, node: int, seat: int) -> int:
    return int(lanes.before[SEATS * node + seat])


@inlined
def after(lanes: Lanes, node: int, seat: int) -> int:
    return int(lanes.after[SEATS * node + seat])


@inlined
def sentinel(shop: Shop, lane: int) -> int:
    """That of the lane NOBODY is no operation."""
    return shop.count + 1 + lane


@inlined
def sentinel_for(shop: Shop, lanes: Lanes, node: int, seat: int) -> int:
    if lanes.duration[node] == 0:
        return sentinel(shop, NOBODY)
    if seat == MACHINE:
        return sentinel(shop, shop.modes[lanes.chosen[node]].machine)
    return sentinel(shop, lanes.staff[node] if seat == OPERATOR else shop.operations[node].job_lane)


@inlined
def _link(shop: Shop, lanes: Lanes, first: int, second: int, seat: int) -> None:
    lanes.after[SEATS * first + seat], lanes.before[SEATS * second + seat] = second, first
    if shop.has_setups and seat == MACHINE:
        time = shop.setup_times[lanes.setup_row[first] + lanes.setup_column[second]]
        lanes.setup_total += time - lanes.setup[second]
        lanes.setup[second] = time


@inlined
def choose(shop: Shop, lanes: Lanes, node: int, option: int, lane: int) -> None:
    """Of an operation without seats."""
    mode = shop.modes[option]
    lanes.chosen[node], lanes.staff[node], lanes.duration[node] = option, lane, mode.duration
    lanes.setup_row[node], lanes.setup_column[node] = mode.setup_row, mode.setup_column


@inlined
def unseat(shop: Shop, lanes: Lanes, node: int) -> None:
    for seat in range(lanes.seats):
        if before(lanes, node, seat) != shop.count:
            _link(shop, lanes, before(lanes, node, seat), after(lanes, node, seat), seat)
            lanes.before[SEATS * node + seat] = lanes.after[SEATS * node + seat] = shop.count
    lanes.setup_total -= lanes.setup[node]
    lanes.setup[node] = 0


@inlined
def _carry(shop: Shop, lanes: Lanes, first: int, last: int, step: int) -> None:
    """Carry the operation at the place `first` past the place `last`, with all that now depends on it."""
    order, is_marked, carried = lanes.order, lanes.is_marked, lanes.carried
    neighbours, arcs = (lanes.before, shop.arcs_in) if step > 0 else (lanes.after, shop.arcs_out)
    carried[0], is_marked[order[first]] = order[first], 1
    carried_count, free = 1, first
    for place in range(first + step, last + step, step):
        node, operation = order[place], shop.operations[order[place]]
        other, is_simple = (
            (operation.source, operation.is_simple_in)
            if step > 0
            else (operation.target, operation.is_simple_out)
        )
        depends = is_marked[other] | is_marked[neighbours[SEATS * node]]
        if lanes.seats > 1:
            depends |= (
                is_marked[neighbours[SEATS * node + OPERATOR]] | is_marked[neighbours[SEATS * node + JOB]]
            )
        if not is_simple:
            arc, end = (
                (operation.first_in, operation.end_in)
                if step > 0
                else (operation.first_out, operation.end_out)
            )
            while arc < end:
                depends, arc = depends | is_marked[arcs[arc].other], arc + 1
        # Written to both lists and counted in one, since a branch here can't be predicted.
        is_marked[node], lanes.rank[node] = depends, free
        carried[carried_count] = order[free] = node
        carried_count, free = carried_count + int(depends > 0), free + step * int(depends == 0)
    for index in range(carried_count):
        order[free], lanes.rank[carried[index]], is_marked[carried[index]] = carried[index], free, 0
        free += step


@subroutine
def seat_behind(shop: Shop, lanes: Lanes, node: int, seat: int, previous: int) -> None:
    """That must close no cycle. Only the stretch of the order that the operation passes is repaired."""
    if previous == shop.count:
        return
    following, rank = after(lanes, previous, seat), int(lanes.rank[node])
    _link(shop, lanes, previous, node, seat)
    _link(shop, lanes, node, following, seat)
    if previous < shop.count and lanes.rank[previous] > rank:
        _carry(shop, lanes, rank, lanes.rank[previous], 1)
    elif following < shop.count and lanes.rank[following] < rank:
        _carry(shop, lanes, rank, lanes.rank[following], -1)


@kernel
def _seat_all(shop: Shop, lanes: Lanes) -> None:
    lanes.setup_total = 0
    for node in range(lanes.node_count):
        lanes.setup[node] = 0
        for seat in range(SEATS):
            lanes.before[SEATS * node + seat] = lanes.after[SEATS * node + seat] = max(node, shop.count)
    for place in range(shop.count):
        node = lanes.order[place]
        lanes.rank[node] = place
        choose(shop, lanes, node, lanes.chosen[node], lanes.staff[node])
        for seat in range(lanes.seats):
            seat_behind(shop, lanes, node, seat, before(lanes, sentinel_for(shop, lanes, node, seat), seat))


@inlined
def arrival(shop: Shop, lanes: Lanes, place: int, option: int) -> int:
    """When the arc at that place among `arcs_in` lets its operation start in the mode."""
    arc = shop.arcs_in[place]
    travel = transfer(shop, lanes.chosen[arc.other], option) if shop.cell_count and arc.travels else 0
    time: int = lanes.ends[arc.other] + arc.least + travel
    return time


@inlined
def ready_by_arcs(shop: Shop, lanes: Lanes, node: int, option: int) -> int:
    operation = shop.operations[node]
    time: int = max(operation.earliest, lanes.ends[operation.source] + operation.lag)
    place = operation.first_in
    while not operation.is_simple_in and place < operation.end_in:
        time, place = max(time, arrival(shop, lanes, place, option)), place + 1
    return time
