"""A schedule as a disjunctive graph that kernels can change one operation at a time.

Nodes are the operations, then one sentinel for each job, then one for each lane. A lane is a machine's
sequence; an option that takes no time has a lane of its own, since it needs no free machine. Jobs and lanes
are circular lists through their sentinel, so no kernel needs a branch for a first or last operation.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.setups import setup_table
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_bits

Nodes = NDArray[np.uint32]  # unsigned, so that numba adds no test for a negative index
Node = Any


class Gaps(NamedTuple):
    """Transfer and setup times, as one side sees them."""

    job: Ints  # between a node and its `job_before`
    machine: Ints  # between a node and its `machine_before`
    setup_times: Ints
    setup_from: Ints
    setup_to: Ints
    has_setups: bool


class Side(NamedTuple):
    """The graph seen from time zero (forward) or the makespan (backward), so each rule is written once."""

    reach: Ints  # the longest path up to and including the node: head + duration, or duration + tail
    job_before: Nodes
    machine_before: Nodes
    gaps: Gaps | None  # None compiles the plain job shop without them


class Options(NamedTuple):
    first: Ints  # operation o has the options first[o]:first[o + 1]
    lane: Nodes  # the lane's sentinel
    duration: Ints
    cell: Ints
    setup_row: Ints
    setup_column: Ints
    transfer: Ints  # [cell, cell]


class Graph(NamedTuple):
    forward: Side
    backward: Side
    duration: Ints
    order: Nodes  # the operations in a topological order
    rank: Nodes  # each operation's place in `order`
    chosen: Ints  # each operation's option
    options: Options
    job_ends: Nodes  # each job's last operation
    is_marked: NDArray[np.uint8]  # scratch; all zero between moves
    held: Nodes  # scratch


def new_graph(problem: Problem) -> Graph:
    """An empty graph for the problem; `load` gives it a schedule."""
    arrays, setups = problem.arrays, setup_table(problem)
    count, job_count = len(arrays.job), len(problem.jobs)
    first_lane, machine_count = count + job_count, len(problem.machines)
    is_instant = arrays.option_duration == 0
    lane = first_lane + np.where(is_instant, machine_count + np.cumsum(is_instant) - 1, arrays.option_machine)
    size = first_lane + machine_count + int(is_instant.sum())

    def zeros() -> Ints:
        return np.zeros(size, np.int64)

    numbers = np.arange(size, dtype=np.uint32)
    job_before, job_after = numbers.copy(), numbers.copy()
    job_before[:count] = np.where(arrays.is_first, count + arrays.job, np.arange(count) - 1)
    job_after[:count] = np.where(arrays.is_last, count + arrays.job, np.arange(count) + 1)
    ends, rows, columns = zeros(), zeros(), zeros()
    ends[count:first_lane] = arrays.release
    rows[first_lane : first_lane + machine_count] = setups.first_row
    has_setups = Feature.SETUPS in problem.features
    has_gaps = has_setups or Feature.TRANSFERS in problem.features
    ahead = Gaps(zeros(), zeros(), setups.times, rows, columns, has_setups) if has_gaps else None
    behind = Gaps(zeros(), zeros(), setups.times, columns, rows, has_setups) if has_gaps else None
    return Graph(
        forward=Side(ends, job_before, numbers.copy(), ahead),
        backward=Side(zeros(), job_after, numbers.copy(), behind),
        duration=zeros(),
        order=numbers[:count].copy(),
        rank=np.zeros(size, np.uint32),
        chosen=arrays.option_first[:-1].copy(),
        options=Options(
            arrays.option_first.copy(),
            lane.astype(np.uint32),
            arrays.option_duration.copy(),
            arrays.cell[arrays.option_machine],
            setups.row,
            setups.column,
            arrays.transfer.copy(),
        ),
        job_ends=(arrays.job_first[1:] - 1).astype(np.uint32),
        is_marked=np.zeros(size, np.uint8),
        held=numbers[:count].copy(),
    )


def starts_of(graph: Graph) -> Ints:
    return (graph.forward.reach - graph.duration)[: len(graph.order)]


def schedule_of(problem: Problem, graph: Graph) -> Schedule:
    return Schedule(problem, starts_of(graph), problem.arrays.option_machine[graph.chosen])


def order_by(times: NDArray[Any]) -> Nodes:
    """The operations by time. Ties go by number, which keeps each job's steps in order."""
    return np.argsort(times, kind="stable").astype(np.uint32)


@inlined
def job_gap(gaps: Gaps | None, node: Node) -> Any:
    return 0 if gaps is None else gaps.job[node]


@inlined
def machine_gap(gaps: Gaps | None, node: Node) -> Any:
    return 0 if gaps is None else gaps.machine[node]


@inlined
def setup(gaps: Gaps | None, before: Node, after: Node) -> Any:
    return 0 if gaps is None else gaps.setup_times[gaps.setup_from[before] + gaps.setup_to[after]]


@inlined
def job_ready(side: Side, node: Node) -> Any:
    """When the node's job lets it start; on the backward side, the job's time after it."""
    return side.reach[side.job_before[node]] + job_gap(side.gaps, node)


@inlined
def machine_ready(side: Side, node: Node) -> Any:
    return side.reach[side.machine_before[node]] + machine_gap(side.gaps, node)


@inlined
def may_lead_to(graph: Graph, side: Side, other: Side, source: Node, target: Node) -> Any:
    """False only if no path leads from `source` to `target`. Safe with revisits and zero durations."""
    heads_allow = side.reach[source] <= side.reach[target] - graph.duration[target]
    tails_allow = other.reach[target] <= other.reach[source] - graph.duration[source]
    return (source == target) | (heads_allow & tails_allow & (source < len(graph.order)))


@inlined
def sweep(graph: Graph, first: int, last: int) -> None:
    """Recompute heads from the place `first` in the order on, and tails from `last` back."""
    forward, backward, order, duration = graph.forward, graph.backward, graph.order, graph.duration
    for place in range(first, len(order)):
        node = order[np.uint64(place)]
        forward.reach[node] = max(job_ready(forward, node), machine_ready(forward, node)) + duration[node]
    for place in range(last, -1, -1):
        node = order[np.uint64(place)]
        backward.reach[node] = max(job_ready(backward, node), machine_ready(backward, node)) + duration[node]


@inlined
def makespan(graph: Graph) -> Any:
    longest = 0
    for job in range(len(graph.job_ends)):
        longest = max(longest, graph.forward.reach[graph.job_ends[job]])
    return longest


@inlined
def _set_machine_gap(ahead: Gaps | None, behind: Any, before: Node, after: Node) -> None:
    if ahead is not None:
        ahead.machine[after] = behind.machine[before] = setup(ahead, before, after)


@inlined
def _link(graph: Graph, before: Node, after: Node) -> None:
    graph.forward.machine_before[after] = before
    graph.backward.machine_before[before] = after
    _set_machine_gap(graph.forward.gaps, graph.backward.gaps, before, after)


@inlined
def _set_option_gaps(graph: Graph, ahead: Gaps | None, behind: Any, operation: Node) -> None:
    if ahead is not None:
        options, option = graph.options, graph.chosen[operation]
        ahead.setup_from[operation] = options.setup_row[option]
        ahead.setup_to[operation] = options.setup_column[option]
        before, after = graph.forward.job_before[operation], graph.backward.job_before[operation]
        if before < len(graph.order):
            travel = options.transfer[options.cell[graph.chosen[before]], options.cell[option]]
            ahead.job[operation] = behind.job[before] = travel
        if after < len(graph.order):
            travel = options.transfer[options.cell[option], options.cell[graph.chosen[after]]]
            ahead.job[after] = behind.job[operation] = travel


@inlined
def choose(graph: Graph, operation: Node, option: Any) -> None:
    """Give the operation another option; `move_behind` must then put it into that option's lane."""
    graph.chosen[operation] = option
    graph.duration[operation] = graph.options.duration[option]
    _set_option_gaps(graph, graph.forward.gaps, graph.backward.gaps, operation)


@kernel
def load(graph: Graph, order: Nodes) -> int:
    """Put the operations on their machines in `order`, which keeps jobs in order. Gives the makespan."""
    for lane in range(len(order) + len(graph.job_ends), len(graph.duration)):
        _link(graph, np.uint32(lane), np.uint32(lane))
    for place in range(len(order)):
        operation = order[place]
        graph.order[place], graph.rank[operation] = operation, place
        choose(graph, operation, graph.chosen[operation])
        lane = graph.options.lane[graph.chosen[operation]]
        _link(graph, graph.forward.machine_before[lane], operation)
        _link(graph, operation, lane)
    sweep(graph, 0, len(order) - 1)
    return makespan(graph)  # type: ignore[no-any-return]


@inlined
def _carry(graph: Graph, side: Side, first: int, last: int, step: int) -> None:
    """Carry the operation at the place `first` past the place `last`, with all that now depends on it."""
    order, rank, is_marked, held = graph.order, graph.rank, graph.is_marked, graph.held
    held[0] = order[first]
    is_marked[held[0]] = 1
    held_count, free = 1, first
    for place in range(first + step, last + step, step):
        # Written to both lists and counted in one, since a branch here can't be predicted.
        node = order[np.uint64(place)]
        depends: Any = np.int64(is_marked[side.job_before[node]] | is_marked[side.machine_before[node]])
        is_marked[node] = depends
        held[np.uint64(held_count)] = order[np.uint64(free)] = node
        rank[node] = free
        held_count += depends
        free += step - step * depends
    for index in range(held_count):
        node = held[index]
        order[np.uint64(free)], rank[node], is_marked[node] = node, free, 0
        free += step


@inlined
def relink(graph: Graph, operation: Node, before: Node) -> tuple[int, int]:
    """Put the operation directly behind the node `before`, which must not close a cycle.

    Only the stretch of the order between the old and the new place is repaired; its ends are the answer.
    """
    _link(graph, graph.forward.machine_before[operation], graph.backward.machine_before[operation])
    after = graph.backward.machine_before[before]
    _link(graph, before, operation)
    _link(graph, operation, after)
    first = last = int(np.int64(graph.rank[operation]))
    if before < len(graph.order) and graph.rank[before] > last:
        last = int(np.int64(graph.rank[before]))
        _carry(graph, graph.forward, first, last, 1)
    elif after < len(graph.order) and graph.rank[after] < first:
        first = int(np.int64(graph.rank[after]))
        _carry(graph, graph.backward, last, first, -1)
    return first, last


@inlined
def move_behind(graph: Graph, operation: Node, before: Node) -> None:
    """`relink`, and then bring heads and tails up to date."""
    first, last = relink(graph, operation, before)
    sweep(graph, first, last)


@inlined
def critical_path(graph: Graph, length: Any, generator: Generator, path: Nodes) -> int:
    """Write a random path of the makespan's `length` into `path`, last operation first; give its size."""
    forward, job_count = graph.forward, len(graph.job_ends)
    bits = random_bits(generator)
    job = np.int64(((bits >> np.uint64(32)) * np.uint64(job_count)) >> np.uint64(32))
    while forward.reach[graph.job_ends[job]] != length:
        job = job + 1 if job + 1 < job_count else np.int64(0)
    node, size = graph.job_ends[job], 0
    while node < len(graph.order):
        path[np.uint64(size)] = node
        coin = np.int64((bits >> np.uint64(size & 63)) & np.uint64(1))
        by_job = job_ready(forward, node) + coin > machine_ready(forward, node)
        node = forward.job_before[node] if by_job else forward.machine_before[node]
        size += 1
    return size
