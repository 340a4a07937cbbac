"""Annealing on the disjunctive graph: operations that hold up a costly job change place or machine.

It honours everything but no-wait and permutation.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.heuristics.general.retiming import (
    Timing,
    mark_stale,
    moves_around,
    new_timing,
    restore_times,
    retime,
    time_all,
    total_value,
)
from cpjsp.heuristics.general.shop import Shop, random_hold, random_option
from cpjsp.heuristics.general.solution import Solution, blank_solution, holds_of, turns_of
from cpjsp.heuristics.general.thermostat import ANNEALING, accepts
from cpjsp.heuristics.jobshop.graph import (
    Graph,
    Node,
    Nodes,
    choose,
    job_ready,
    load,
    machine_ready,
    new_graph,
    order_by,
    relink,
)
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below

LONGEST_COMPOUND = 6
MOVES_PER_PATH = 4
STEP = np.dtype([(name, np.int64) for name in ("operation", "option", "before", "hold")])


class Walk(NamedTuple):
    annealing: Any  # one ANNEALING
    generator: Generator
    path: Nodes  # operations that hold up a costly job
    fixed: Nodes
    undo: Any  # STEP records: where each operation of a compound move was
    typical_duration: int
    best: Solution


class Resequencing:
    def __init__(self, problem: Problem, shop: Shop, generator: Generator) -> None:
        self._problem, self._shop, self._graph = problem, shop, new_graph(problem)
        self._timing = new_timing(self._graph)
        self.annealing = np.zeros(1, ANNEALING)
        self.best = blank_solution(problem)
        self.size = len(problem.operations)
        fixed = np.flatnonzero(problem.arrays.fixed_machine >= 0).astype(np.uint32)
        typical_duration = int(problem.arrays.shortest.mean()) + 1
        path, undo = self._graph.order.copy(), np.zeros(LONGEST_COMPOUND, STEP)
        self._walk = Walk(self.annealing, generator, path, fixed, undo, typical_duration, self.best)

    def start_from(self, solution: Solution) -> None:
        graph, timing, count = self._graph, self._timing, self.size
        graph.chosen[:] = solution.chosen
        timing.hold[:count] = holds_of(self._problem, solution)
        load(graph, order_by(turns_of(self._problem, solution)))
        self.annealing["value"] = self.annealing["best_value"] = time_all(self._shop, graph, timing)
        self.best.starts[:], self.best.ends[:] = timing.starts[:count], graph.forward.reach[:count]
        self.best.chosen[:] = graph.chosen

    def advance(self, moves: int) -> None:
        _advance(self._shop, self._graph, self._timing, self._walk, moves)


@inlined
def _costly_operation(shop: Shop, graph: Graph, timing: Timing, walk: Walk) -> Node:
    """The last operation of a job that costs more the later it ends, or a fixed operation that is late."""
    ends, generator = graph.forward.reach, walk.generator
    has_overrun = timing.totals[0]["overrun"] > 0
    if has_overrun and len(walk.fixed) > 0:
        for _ in range(len(walk.fixed)):
            node = walk.fixed[random_below(generator, len(walk.fixed))]
            if timing.starts[node] > shop.operations[node]["earliest"]:
                return node
    offset, latest = random_below(generator, len(shop.jobs)), graph.job_ends[0]
    wants_latest = shop.rates.makespan > 0 and random_below(generator, 2) == 0
    for index in range(offset, offset + len(shop.jobs)):
        job = shop.jobs[index if index < len(shop.jobs) else index - len(shop.jobs)]
        node = np.uint32(job["last"])
        lateness = ends[node] - job["due"]
        is_costly = (
            shop.rates.flowtime > 0 or lateness * job["tardiness"] > 0 or lateness * job["earliness"] < 0
        )
        if ends[node] > job["deadline"] or (is_costly and not wants_latest and not has_overrun):
            return node
        if index == offset or ends[node] > ends[latest]:
            latest = node
    return latest


@inlined
def _trace_path(graph: Graph, walk: Walk, node: Node) -> int:
    size = 0
    while node < len(graph.order):
        walk.path[np.uint64(size)] = node
        size += 1
        by_job = job_ready(graph.forward, node) >= machine_ready(graph.forward, node)
        node = graph.forward.job_before[node] if by_job else graph.forward.machine_before[node]
    return size


@inlined
def _may_lead_to(graph: Graph, timing: Timing, source: Node, target: Node) -> Any:
    if source >= len(graph.order) or target >= len(graph.order):
        return False
    is_in_time = graph.forward.reach[source] <= timing.starts[target]
    return source == target or (is_in_time and graph.rank[source] < graph.rank[target])


@inlined
def _shifted(graph: Graph, timing: Timing, node: Node, before: Node, places: int) -> Node:
    """The node that many places after `before` in its lane, or before it, as far as `node` may safely go."""
    forward, backward = graph.forward, graph.backward
    for _ in range(places):
        after = backward.machine_before[before]
        if after >= len(graph.order) or _may_lead_to(graph, timing, backward.job_before[node], after):
            break
        before = after
    for _ in range(-places):
        if before >= len(graph.order) or _may_lead_to(graph, timing, before, forward.job_before[node]):
            break
        before = forward.machine_before[before]
    return before


@inlined
def _place_in_lane(graph: Graph, timing: Timing, node: Node, lane: Node, time: Any) -> Node:
    """The last node of the lane that starts before `time`, within what the job's neighbours allow."""
    job_before, job_after = graph.forward.job_before[node], graph.backward.job_before[node]
    before, after = lane, graph.backward.machine_before[lane]
    while after != lane:
        if timing.starts[after] < time:
            if _may_lead_to(graph, timing, job_after, after):
                break
        elif not _may_lead_to(graph, timing, after, job_before):
            break
        before, after = after, graph.backward.machine_before[after]
    return before


@inlined
def _distance(generator: Generator) -> int:
    places = 1
    while places < 64 and random_below(generator, 5) < 2:
        places += 1 + places // 3
    return places


@inlined
def _propose(shop: Shop, graph: Graph, timing: Timing, walk: Walk, node: Node) -> tuple[Any, Node, Any]:
    """An option, a machine predecessor and a hold for the operation; they may be those that it has."""
    operation, generator = shop.operations[node], walk.generator
    option, before, hold = graph.chosen[node], graph.forward.machine_before[node], timing.hold[node]
    job = shop.jobs[operation["job"]]
    if (
        operation["is_last"]
        and job["earliness"] > 0
        and not operation["is_fixed"]
        and random_below(generator, 2)
    ):
        hold = random_hold(generator, job, graph.forward.reach[node], walk.typical_duration)
        if random_below(generator, 2):
            return option, before, hold
    other = random_option(shop, generator, operation)
    if other != option and shop.options[other]["is_usable"] and random_below(generator, 3) > 0:
        time = timing.starts[node] if random_below(generator, 2) else job_ready(graph.forward, node)
        before = _place_in_lane(graph, timing, node, graph.options.lane[other], time)
        places = (
            0 if random_below(generator, 2) else _distance(generator) * (2 * random_below(generator, 2) - 1)
        )
        return other, _shifted(graph, timing, node, before, places), hold
    after = graph.backward.machine_before[node]
    is_held_up = machine_ready(graph.forward, node) > job_ready(graph.forward, node)
    holds_up = after < len(graph.order) and machine_ready(graph.forward, after) > job_ready(
        graph.forward, after
    )
    goes_earlier = is_held_up if is_held_up != holds_up else random_below(generator, 2) == 0
    origin, places = (before, -_distance(generator)) if goes_earlier else (node, _distance(generator))
    target = _shifted(graph, timing, node, origin, places)
    return option, (before if target == node else target), hold


@inlined
def _put(shop: Shop, graph: Graph, node: Node, option: Any, before: Node) -> tuple[Any, int]:
    """Give the change in the cost of moves, and the first place in the order that is touched."""
    change = 0
    if option != graph.chosen[node]:
        change = -moves_around(shop, graph, node)
        choose(graph, node, option)
        change += moves_around(shop, graph, node)
    return shop.rates.moves * change, relink(graph, node, before)[0]


@inlined
def _next_in_compound(graph: Graph, generator: Generator, node: Node) -> Node:
    """A neighbour of a moved operation, which may have to move too for the first move to pay."""
    kind = random_below(generator, 6)
    side = graph.backward if kind & 1 else graph.forward
    return side.job_before[node] if kind < 4 else side.machine_before[node]


@inlined
def _try_compound(shop: Shop, graph: Graph, timing: Timing, walk: Walk, node: Node) -> int:
    """Make a move that starts with the operation, and say how many steps it has."""
    steps = 0
    while steps < LONGEST_COMPOUND and node < len(graph.order):
        option, before, hold = _propose(shop, graph, timing, walk, node)
        was_before = graph.forward.machine_before[node]
        if before == was_before and hold == timing.hold[node]:
            break
        undo = walk.undo[steps]
        undo["operation"], undo["option"], undo["before"], undo["hold"] = (
            node,
            graph.chosen[node],
            was_before,
            timing.hold[node],
        )
        steps += 1
        mark_stale(graph, timing, graph.backward.machine_before[node])
        timing.hold[node] = hold
        change, place = _put(shop, graph, node, option, before)
        timing.totals[0]["cost"] += change
        mark_stale(graph, timing, node)
        mark_stale(graph, timing, graph.backward.machine_before[node])
        mark_stale(graph, timing, graph.backward.job_before[node])
        retime(shop, graph, timing, place)
        if random_below(walk.generator, 10) >= 3:
            break
        node = _next_in_compound(graph, walk.generator, node)
    return steps


@kernel
def _advance(shop: Shop, graph: Graph, timing: Timing, walk: Walk, moves: int) -> None:
    totals, annealing, generator, best = timing.totals[0], walk.annealing[0], walk.generator, walk.best
    size = 0
    for move in range(moves):
        if move % MOVES_PER_PATH == 0:
            size = _trace_path(graph, walk, _costly_operation(shop, graph, timing, walk))
        node = walk.path[random_below(generator, size)]
        if random_below(generator, 4) == 0:
            node = np.uint32(random_below(generator, len(graph.order)))
        totals["transaction"] += 1
        totals["logged"], cost, overrun = 0, totals["cost"], totals["overrun"]
        steps = _try_compound(shop, graph, timing, walk, node)
        if steps == 0:
            continue
        value = total_value(shop, graph, timing)
        if accepts(annealing, generator, value):
            annealing["value"] = value
            if value < annealing["best_value"]:
                annealing["best_value"] = value
                for index in range(len(best.starts)):
                    best.starts[index], best.ends[index] = timing.starts[index], graph.forward.reach[index]
                    best.chosen[index] = graph.chosen[index]
            continue
        for step in range(steps - 1, -1, -1):
            undo = walk.undo[step]
            timing.hold[undo["operation"]] = undo["hold"]
            _put(shop, graph, np.uint32(undo["operation"]), undo["option"], np.uint32(undo["before"]))
        restore_times(graph, timing)
        totals["cost"], totals["overrun"] = cost, overrun
