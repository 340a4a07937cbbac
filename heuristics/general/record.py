"""Puts a solution into the graph, says what it costs, and keeps the best."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.graph import (
    KINDS,
    MACHINE,
    OPERATOR,
    Graph,
    before,
    choose,
    hold_until,
    link_behind,
    sentinel,
    sentinel_of,
    shift_in_order,
)
from cpjsp.heuristics.general.profiles import clear
from cpjsp.heuristics.general.shop import cost_of_ends
from cpjsp.heuristics.general.solution import Solution
from cpjsp.heuristics.general.timing import (
    drop_floors,
    keep_lags,
    lag_overrun,
    latest_by_lag,
    ready_by_arcs,
    schedule_next,
)
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import random_below
from cpjsp.kernels.workspace import Workspace, array_of

LAG_ROUNDS, MENDING_ROUNDS = 8, 20


class Record(Workspace):
    """The best solution so far. Any that keeps all rules is better than any that does not."""

    value: float  # the cost, and a price for the overrun
    overrun: int  # the ticks by which it misses deadlines, fixed starts and greatest time lags
    present_cost: int
    present_overrun: int
    starts: Ints = array_of(np.int64)
    ends: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)
    staff: Ints = array_of(np.int64)


def new_record(count: int) -> Record:
    record = Record()
    record.starts, record.ends, record.chosen, record.staff = np.zeros((4, count), np.int64)
    forget(record)
    return record


def forget(record: Record) -> None:
    record.value, record.overrun = np.inf, NEVER


def solution_in(record: Record) -> Solution:
    return Solution(record.starts, record.ends, record.chosen, record.staff)


@inlined
def _operator_for(graph: Graph, number: int, mode: Any, given: int, keeps_given: bool) -> int:
    """The given one if free in time; else whoever is free in time and has waited least, or is free first."""
    side, best, least = graph.forward, NOBODY, NEVER
    ready = ready_by_arcs(graph, side, side.nodes[number], mode.cell)
    ready = max(ready, side.nodes[before(side, sentinel(graph, mode.machine), MACHINE)].end)
    for member in range(mode.first_staff, mode.end_staff):
        operator = graph.shop.staff[member]
        free = side.nodes[before(side, sentinel(graph, operator), OPERATOR)].end
        if operator == given and (keeps_given or free <= ready):
            return given
        score = free if free > ready else -free
        if score < least:
            best, least = operator, score
    return best


@kernel
def load(graph: Graph, keeps_operators: bool) -> None:
    """Build and time the sequences from the graph's order, modes, operators and holds."""
    count, side = graph.shop.count, graph.forward
    for node in range(graph.node_count):
        graph.cursor[node] = node
        for kind in range(KINDS):
            side.before[KINDS * node + kind] = graph.backward.before[KINDS * node + kind] = max(node, count)
    drop_floors(graph, side)
    drop_floors(graph, graph.backward)
    clear(graph.profiles)
    for place in range(count):
        number = graph.order[place]
        graph.rank[number], option, operator = place, graph.chosen[number], NOBODY
        hold_until(graph, number, graph.hold[number])
        if graph.kinds > 1:
            operator = _operator_for(
                graph, number, graph.shop.modes[option], graph.staff[number], keeps_operators
            )
        choose(graph, number, option, operator)
        for kind in range(graph.kinds):
            link_behind(graph, number, kind, before(side, sentinel_of(graph, number, kind), kind))
        schedule_next(graph, side, number)
    keep_lags(graph, LAG_ROUNDS)


@kernel
def mend_lags(graph: Graph) -> None:
    """Bring the ends of each broken time lag nearer in the order. With nothing between them, it holds."""
    side = graph.forward
    for _ in range(MENDING_ROUNDS):
        if lag_overrun(graph) == 0:
            return
        for index in range(graph.lag_count):
            lag = side.lags[index]
            if side.nodes[lag.node].start > latest_by_lag(graph, side, lag):
                first, last = graph.rank[side.arcs[lag.arc].other], graph.rank[lag.node]
                if random_below(graph.generator, 2):
                    shift_in_order(graph, first, (last - first + 1) // 3)
                else:
                    shift_in_order(graph, last, -((last - first + 1) // 3))
        load(graph, False)


@inlined
def changes_cell(graph: Graph, arc: Any, cell: int) -> bool:
    return bool(arc.travels and graph.forward.nodes[arc.other].cell != cell)


@inlined
def entry_cost(graph: Graph, number: int) -> int:
    """What the setup and the change of cell before the operation cost."""
    shop, side = graph.shop, graph.forward
    node = side.nodes[number]
    cost = shop.setup_rate * shop.setup_times[side.nodes[before(side, number, MACHINE)].row + node.column]
    for place in range(node.first_arc, node.end_arc):
        cost += shop.move_rate * changes_cell(graph, side.arcs[place], node.cell)
    return int(cost)


@kernel
def assess(graph: Graph, record: Record) -> float:
    """The value of the graph's present times."""
    shop, overrun = graph.shop, lag_overrun(graph)
    for index in range(graph.dated_count):
        number = graph.dated[index]
        graph.ends[number] = end = graph.forward.nodes[number].end
        overrun += max(0, end - graph.latest_end[number])
    cost = cost_of_ends(shop, graph.ends)
    for number in range(shop.count if shop.setup_rate or shop.move_rate else 0):
        cost += entry_cost(graph, number)
    record.present_cost, record.present_overrun = cost, overrun
    return cost + shop.overrun_rate * overrun


@inlined
def keep(graph: Graph, record: Record, value: float) -> None:
    record.value, record.overrun = value, record.present_overrun
    for number in range(graph.shop.count):
        node = graph.forward.nodes[number]
        record.starts[number], record.ends[number] = node.start, node.end
        record.chosen[number], record.staff[number] = graph.chosen[number], graph.staff[number]


@kernel
def keep_if_best(graph: Graph, record: Record) -> bool:
    value, was_valid = assess(graph, record), record.overrun == 0
    is_best = value < record.value if was_valid == (record.present_overrun == 0) else not was_valid
    if is_best:
        keep(graph, record, value)
    return is_best
