"""Annealing for shops in which shared resources decide: on the order in which operations take their share.

After each move the schedule is justified: packed towards the jobs' ends, and then towards time 0 again
(Valls, Ballestín and Quintanilla 2005).
"""

from __future__ import annotations

import math

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.general.graph import Graph, shift_in_order, sort_order
from cpjsp.heuristics.general.record import Record, assess, keep_if_best, load
from cpjsp.heuristics.general.shop import affordable_end, random_mode
from cpjsp.heuristics.general.timing import aim_at, keep_lags, schedule_all
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.randomness import random_below, random_fraction
from cpjsp.kernels.workspace import Workspace, array_of, part_of

MOST_SHIFTS, FARTHEST = 3, 25  # in one move, and places in the order


class Justification(Workspace):
    graph: Graph = part_of(Graph)
    record: Record = part_of(Record)
    value: float  # of the present solution, which the rest holds
    by_end: int  # whether the order is that of the ends, so that a move changes the backward pass
    order: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)


def new_justification(graph: Graph, record: Record) -> Justification:
    walk = Justification()
    walk.graph, walk.record = graph, record
    walk.order, walk.chosen = np.zeros((2, graph.shop.count), np.int64)
    return walk


@subroutine
def _justify(graph: Graph, keeps_order: bool) -> None:
    shop, makespan = graph.shop, 0
    for index in range(graph.dated_count):
        makespan = max(makespan, graph.forward.nodes[graph.dated[index]].end)
    for index in range(graph.dated_count):
        number = graph.dated[index]
        job, end = shop.jobs[shop.operations[number].job], graph.forward.nodes[number].end
        aim = max(end, job.due) if shop.max_tardiness_rate * job.has_due else affordable_end(job, end, 0.0)
        aim_at(graph, number, min(aim, makespan, graph.latest_end[number]))
    if not keeps_order:
        sort_order(graph, graph.forward, True)
    schedule_all(graph, graph.backward)
    sort_order(graph, graph.backward, True)
    schedule_all(graph, graph.forward)
    keep_lags(graph, 4)


@inlined
def _shift(graph: Graph, place: int) -> None:
    shop, generator, number = graph.shop, graph.generator, graph.order[place]
    shift_in_order(graph, place, random_below(generator, 2 * FARTHEST + 1) - FARTHEST)
    if shop.operations[number].has_choice and random_below(generator, 3) == 0:
        option = random_mode(shop, generator, shop.operations[number])
        graph.chosen[number] = option if shop.modes[option].is_usable else graph.chosen[number]


@kernel
def accept(walk: Justification) -> None:
    """Make the graph's solution the present one."""
    graph = walk.graph
    walk.value = assess(graph, walk.record)
    walk.by_end = random_below(graph.generator, 2)
    sort_order(graph, graph.forward, walk.by_end > 0)
    for place in range(graph.shop.count):
        walk.order[place], walk.chosen[place] = graph.order[place], graph.chosen[place]


@kernel
def advance(walk: Justification, moves: int, temperature: float) -> None:
    graph, generator, count = walk.graph, walk.graph.generator, walk.graph.shop.count
    for _ in range(moves):
        for place in range(count):
            graph.order[place], graph.chosen[place] = walk.order[place], walk.chosen[place]
        for _ in range(1 + random_below(generator, MOST_SHIFTS)):
            _shift(graph, random_below(generator, count))
        load(graph, False)
        _justify(graph, walk.by_end > 0)
        keep_if_best(graph, walk.record)
        if assess(graph, walk.record) <= walk.value - temperature * math.log(1 - random_fraction(generator)):
            accept(walk)
