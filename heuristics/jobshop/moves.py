"""The tabu search's neighbourhood: N7 within critical blocks, and critical operations to other machines.

A move is judged by the longest path through the operations that it shifts, from the present heads and tails
(Balas and Vazacopoulos 1998). Running maxima make that constant time a move, not linear in the block.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.jobshop.graph import Gaps, Graph, Node, Nodes, Side, job_ready, may_lead_to, setup
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.randomness import Generator, random_below

ARC_SLOTS = 1 << 16  # arcs are hashed, so memory doesn't grow with the square of a machine's load
TABU = 1 << 61  # added to a tabu move's score, so that it is taken only when there is no other
LONGEST_INNER_MOVE = 12
FORWARD, BACKWARD, REASSIGN = 0, 1, 2

CHOICE = np.dtype(
    [
        (name, np.int64)
        for name in ("move", "record", "score", "ties", "kind", "operation", "target", "option")
    ]
)


class Memory(NamedTuple):
    choice: NDArray[Any]  # one CHOICE: the move's number, the best makespan, and the best move seen
    arc_tabu: Ints  # the move until which an arc may not come back
    option_tabu: Ints  # the move until which an option may not be chosen
    generator: Generator


class Flexibility(NamedTuple):
    cursor: Nodes  # by lane: where the last look into it ended
    load_weight: int  # sixteenths of its added duration that a change of machine is charged


@inlined
def arc_slot(kind: int, before: Node, after: Node) -> Any:
    """The slot of the arc before → after, as the side `kind` sees it."""
    source, target = (before, after) if kind == FORWARD else (after, before)
    return np.uint64((np.int64(source) * 40503 + np.int64(target)) & (ARC_SLOTS - 1))


@inlined
def forbid_arcs(graph: Graph, arc_tabu: Ints, kind: int, operation: Node, target: Node, until: int) -> None:
    """Those that a shift is about to reverse."""
    next_of = graph.backward.machine_before if kind == FORWARD else graph.forward.machine_before
    passed = operation
    while passed != target:
        passed = next_of[passed]
        arc_tabu[arc_slot(kind, operation, passed)] = until


@inlined
def _keep(memory: Memory, score: Any, kind: int, operation: Node, target: Node) -> bool:
    """Keep the move if it is the best so far, breaking ties at random."""
    choice = memory.choice[0]
    if score > choice["score"]:
        return False
    choice["ties"] = choice["ties"] + 1 if score == choice["score"] else 1
    if choice["ties"] > 1 and random_below(memory.generator, choice["ties"]) != 0:
        return False
    choice["score"], choice["kind"], choice["operation"], choice["target"] = score, kind, operation, target
    return True


@inlined
def _consider_shift(
    memory: Memory, other: Side, kind: int, estimate: Any, operation: Node, target: Node
) -> None:
    choice = memory.choice[0]
    if estimate > choice["score"]:
        return
    passed = operation
    while estimate >= choice["record"] and passed != target:
        passed = other.machine_before[passed]
        if memory.arc_tabu[arc_slot(kind, passed, operation)] > choice["move"]:
            estimate = TABU
            break
    _keep(memory, estimate, kind, operation, target)


@inlined
def _through(graph: Graph, side: Side, other: Side, operation: Node, target: Node, target_end: Any) -> Any:
    """The longest path through the operation, once it is behind a `target` that ends at `target_end`."""
    after = other.machine_before[target]
    head = max(target_end + setup(side.gaps, target, operation), job_ready(side, operation))
    tail = max(other.reach[after] + setup(side.gaps, operation, after), job_ready(other, operation))
    return head + graph.duration[operation] + tail


@inlined
def _first_behind_each(graph: Graph, memory: Memory, kind: int, first: Node, last: Node) -> None:
    side, other = (graph.forward, graph.backward) if kind == FORWARD else (graph.backward, graph.forward)
    previous, target = side.machine_before[first], first
    end, longest = side.reach[previous], 0
    while target != last:
        target = other.machine_before[target]
        if may_lead_to(graph, side, other, other.job_before[first], target):
            break
        end = max(end + setup(side.gaps, previous, target), job_ready(side, target)) + graph.duration[target]
        longest = max(longest, end + job_ready(other, target))
        estimate = max(longest, _through(graph, side, other, first, target, end))
        _consider_shift(memory, other, kind, estimate, first, target)
        previous = target


@inlined
def _each_behind_last(graph: Graph, memory: Memory, kind: int, first: Node, last: Node) -> None:
    side, other = (graph.forward, graph.backward) if kind == FORWARD else (graph.backward, graph.forward)
    # For the stretch from `front` to `last`: paths that leave by a job arc, and paths to the end of `last`,
    # each from the start of `front` and from the best entry by a job arc.
    front, to_last = last, graph.duration[last]
    to_exit = to_last + job_ready(other, last)
    entry_to_last, entry_to_exit = job_ready(side, last) + to_last, job_ready(side, last) + to_exit
    while side.machine_before[front] != first:
        behind, front = front, side.machine_before[front]
        link = setup(side.gaps, front, behind)
        to_last += graph.duration[front] + link
        to_exit = graph.duration[front] + max(job_ready(other, front), link + to_exit)
        entry_to_last = max(entry_to_last, job_ready(side, front) + to_last)
        entry_to_exit = max(entry_to_exit, job_ready(side, front) + to_exit)
        operation = side.machine_before[front]
        if operation == first or may_lead_to(graph, side, other, other.job_before[operation], last):
            continue
        previous = side.machine_before[operation]
        free = side.reach[previous] + setup(side.gaps, previous, front)
        through = _through(graph, side, other, operation, last, max(entry_to_last, free + to_last))
        _consider_shift(memory, other, kind, max(entry_to_exit, free + to_exit, through), operation, last)


@inlined
def _has_setups(gaps: Gaps | None) -> bool:
    return False if gaps is None else gaps.has_setups


@inlined
def consider_block_moves(graph: Graph, memory: Memory, path: Nodes, size: int) -> None:
    has_setups = _has_setups(graph.forward.gaps)
    back = 0
    while back < size:
        front = back
        while (
            front + 1 < size
            and graph.forward.machine_before[path[np.uint64(front)]] == path[np.uint64(front + 1)]
        ):
            front += 1
        first, last = path[np.uint64(front)], path[np.uint64(back)]
        # Without setups, a block that starts at time zero gains nothing from another first operation.
        if front > back and (has_setups or job_ready(graph.forward, first) > 0):
            _first_behind_each(graph, memory, FORWARD, first, last)
            _each_behind_last(graph, memory, BACKWARD, last, first)
        if front > back and (has_setups or back > 0):
            _first_behind_each(graph, memory, BACKWARD, last, first)
            _each_behind_last(graph, memory, FORWARD, first, last)
        if has_setups:
            for inner in range(back + 1, front):
                _first_behind_each(
                    graph, memory, FORWARD, path[inner], path[max(back, inner - LONGEST_INNER_MOVE)]
                )
                _first_behind_each(
                    graph, memory, BACKWARD, path[inner], path[min(front, inner + LONGEST_INNER_MOVE)]
                )
        back = front + 1


@inlined
def travel(graph: Graph, gaps: Gaps | None, operation: Node, option: Any) -> tuple[Any, Any]:
    """The transfer times to and from the operation if it took the option."""
    arriving = leaving = 0
    if gaps is not None:
        cell, transfer = graph.options.cell, graph.options.transfer
        before, after = graph.forward.job_before[operation], graph.backward.job_before[operation]
        if before < len(graph.order):
            arriving = transfer[cell[graph.chosen[before]], cell[option]]
        if after < len(graph.order):
            leaving = transfer[cell[option], cell[graph.chosen[after]]]
    return arriving, leaving


@inlined
def setups_around(graph: Graph, gaps: Gaps | None, before: Node, option: Any, after: Node) -> tuple[Any, Any]:
    if gaps is None:
        return 0, 0
    into = gaps.setup_times[gaps.setup_from[before] + graph.options.setup_column[option]]
    return into, gaps.setup_times[graph.options.setup_row[option] + gaps.setup_to[after]]


@inlined
def last_to_end_by(graph: Graph, cursor: Nodes, lane: Node, time: Any) -> Node:
    """The lane's last node that ends by `time`. The cursor is near it, since the path is walked in order."""
    forward, node = graph.forward, cursor[lane]
    if node != lane and graph.options.lane[np.uint64(graph.chosen[node])] != lane:
        node = forward.machine_before[lane]
    while forward.reach[node] > time:
        node = forward.machine_before[node]
    after = graph.backward.machine_before[node]
    while after != lane and forward.reach[after] <= time:
        node, after = after, graph.backward.machine_before[after]
    cursor[lane] = node
    return node


@inlined
def _consider_option(
    graph: Graph, memory: Memory, flexibility: Flexibility, operation: Node, option: Any
) -> None:
    """Try the places in the option's lane that can be best (Mastrolilli and Gambardella 2000)."""
    forward, backward, choice = graph.forward, graph.backward, memory.choice[0]
    job_before, job_after = forward.job_before[operation], backward.job_before[operation]
    arriving, leaving = travel(graph, forward.gaps, operation, option)
    ready, rest = forward.reach[job_before] + arriving, backward.reach[job_after] + leaving
    lane, duration = graph.options.lane[option], graph.options.duration[option]
    charge = (duration - graph.duration[operation]) * flexibility.load_weight >> 4
    if ready + duration + rest + charge > choice["score"]:
        return
    is_tabu = memory.option_tabu[option] > choice["move"]
    before = last_to_end_by(graph, flexibility.cursor, lane, ready)
    while before == lane or not may_lead_to(graph, forward, backward, job_after, before):
        after = backward.machine_before[before]
        into, out = setups_around(graph, forward.gaps, before, option, after)
        estimate = (
            max(ready, forward.reach[before] + into) + duration + max(rest, backward.reach[after] + out)
        )
        score = TABU if is_tabu else estimate + charge
        is_safe = after == lane or not may_lead_to(graph, backward, forward, job_before, after)
        if is_safe and _keep(memory, score, REASSIGN, operation, before):
            choice["option"] = option
        if after == lane or backward.reach[after] + out <= rest:
            break
        before = after


@inlined
def consider_reassignments(
    graph: Graph, memory: Memory, flexibility: Flexibility | None, path: Nodes, size: int
) -> None:
    if flexibility is not None:
        for place in range(size):
            operation = path[place]
            for option in range(graph.options.first[operation], graph.options.first[operation + 1]):
                if option != graph.chosen[operation]:
                    _consider_option(graph, memory, flexibility, operation, np.uint64(option))
