"""Critical blocks and the textbook neighbourhoods on them, for the published job-shop methods.

The machines' sequences lie end to end in one array. A move rearranges a stretch of its slots.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.jobshop.graph import (
    Graph,
    Node,
    Nodes,
    critical_path,
    makespan,
    may_lead_to,
    move_behind,
)
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator

FIRST_TO_END, LAST_TO_FRONT, REVERSE = range(3)


class Move(NamedTuple):
    kind: int
    first: int  # slots, both included
    last: int


class Blocks(NamedTuple):
    sequence: Nodes  # by slot
    slot: Ints  # by operation
    path: Nodes  # scratch
    edges: Ints  # [block]: first and last slot, the path's last block first
    moves: Ints  # [neighbour]: a Move
    counts: Ints  # of blocks and of neighbours


BLOCK_COUNT, MOVE_COUNT = range(2)


def new_blocks(graph: Graph) -> Blocks:
    count = len(graph.order)
    return Blocks(
        sequence=np.zeros(count, np.uint32),
        slot=np.zeros(count, np.int64),
        path=np.zeros(count, np.uint32),
        edges=np.zeros((count, 2), np.int64),
        moves=np.zeros((4 * count, 3), np.int64),
        counts=np.zeros(2, np.int64),
    )


@kernel
def read_sequences(graph: Graph, blocks: Blocks) -> None:
    """Call this after `load`; `make_move` keeps the slots up to date from then on."""
    slot = 0
    for lane in range(len(graph.order) + len(graph.job_ends), len(graph.duration)):
        operation = graph.backward.machine_before[lane]
        while operation != lane:
            blocks.sequence[slot], blocks.slot[operation] = operation, slot
            operation = graph.backward.machine_before[operation]
            slot += 1


@inlined
def operation_at(blocks: Blocks, slot: int) -> Node:
    return blocks.sequence[np.uint64(slot)]


@inlined
def operation_after(blocks: Blocks, move: Move, slot: int) -> Node:
    """The operation that the move would put into one of its slots."""
    if move.kind == FIRST_TO_END:
        return operation_at(blocks, move.first if slot == move.last else slot + 1)
    if move.kind == LAST_TO_FRONT:
        return operation_at(blocks, move.last if slot == move.first else slot - 1)
    return operation_at(blocks, move.first + move.last - slot)


@inlined
def neighbour(blocks: Blocks, index: int) -> Move:
    row = np.uint64(index)
    return Move(blocks.moves[row, 0], blocks.moves[row, 1], blocks.moves[row, 2])


@inlined
def inverse(move: Move) -> Move:
    return Move(move.kind if move.kind == REVERSE else 1 - move.kind, move.first, move.last)


@kernel
def make_move(graph: Graph, blocks: Blocks, move: Move) -> int:
    """Make a feasible move, update heads, tails and the topological order, and give the makespan."""
    last = operation_at(blocks, move.last)
    previous = graph.forward.machine_before[operation_at(blocks, move.first)]
    for slot in range(move.first, move.last if move.kind == REVERSE else move.first + 1):
        moved, before = (last, previous) if move.kind == LAST_TO_FRONT else (operation_at(blocks, slot), last)
        move_behind(graph, moved, before)
    for slot in range(move.first, move.last + 1):
        previous = graph.backward.machine_before[previous]
        blocks.sequence[np.uint64(slot)], blocks.slot[previous] = previous, slot
    return makespan(graph)  # type: ignore[no-any-return]


@inlined
def find_blocks(graph: Graph, blocks: Blocks, generator: Generator) -> None:
    """Cut a random critical path into blocks, and forget the neighbours of the last one."""
    size = critical_path(graph, makespan(graph), generator, blocks.path)
    count, before = 0, np.uint32(len(graph.order))
    for place in range(size):
        operation = blocks.path[np.uint64(place)]
        if operation != before:
            blocks.edges[np.uint64(count), 1] = blocks.slot[operation]
            count += 1
        blocks.edges[np.uint64(count - 1), 0] = blocks.slot[operation]
        before = graph.forward.machine_before[operation]
    blocks.counts[BLOCK_COUNT], blocks.counts[MOVE_COUNT] = count, 0


@inlined
def _can_pass(graph: Graph, early: Node, late: Node) -> Any:
    """Whether `early` can go behind `late` without closing a cycle (Balas and Vazacopoulos 1998)."""
    return not may_lead_to(graph, graph.forward, graph.backward, graph.backward.job_before[early], late)


@inlined
def _can_overtake(graph: Graph, late: Node, early: Node) -> Any:
    return not may_lead_to(graph, graph.backward, graph.forward, graph.forward.job_before[late], early)


@inlined
def _add(blocks: Blocks, move: Move, is_feasible: bool) -> None:
    row = np.uint64(blocks.counts[MOVE_COUNT])
    blocks.moves[row, 0], blocks.moves[row, 1], blocks.moves[row, 2] = move
    blocks.counts[MOVE_COUNT] += is_feasible


@inlined
def _add_first_to_end(graph: Graph, blocks: Blocks, first: int, last: int) -> None:
    is_feasible = _can_pass(graph, operation_at(blocks, first), operation_at(blocks, last))
    _add(blocks, Move(FIRST_TO_END, first, last), is_feasible)


@inlined
def _add_last_to_front(graph: Graph, blocks: Blocks, first: int, last: int) -> None:
    is_feasible = _can_overtake(graph, operation_at(blocks, last), operation_at(blocks, first))
    _add(blocks, Move(LAST_TO_FRONT, first, last), is_feasible)


@inlined
def _add_reversal(graph: Graph, blocks: Blocks, first: int) -> None:
    last = operation_at(blocks, first + 2)
    is_feasible = _can_pass(graph, operation_at(blocks, first), last)
    is_feasible &= _can_pass(graph, operation_at(blocks, first + 1), last)
    _add(blocks, Move(REVERSE, first, first + 2), is_feasible)


@inlined
def add_n1(graph: Graph, blocks: Blocks, block: int) -> None:
    """Swap any two adjacent operations of the block (van Laarhoven et al. 1992)."""
    for slot in range(blocks.edges[block, 0], blocks.edges[block, 1]):
        _add_first_to_end(graph, blocks, slot, slot + 1)


@inlined
def add_n5(graph: Graph, blocks: Blocks) -> None:
    """Swap a block's first or last two operations, but not at the path's ends (Nowicki and Smutnicki 1996).

    A path that begins at a release, and not at time zero, can gain from a swap at its beginning too.
    """
    for block in range(blocks.counts[BLOCK_COUNT] - 1, -1, -1):
        first, last = blocks.edges[block, 0], blocks.edges[block, 1]
        leader = operation_at(blocks, first)
        swaps_front = last > first and graph.forward.reach[leader] > graph.duration[leader]
        if swaps_front:
            _add_first_to_end(graph, blocks, first, first + 1)
        if block > 0 and last > first + swaps_front:
            _add_first_to_end(graph, blocks, last - 1, last)


@inlined
def add_n6_prime(graph: Graph, blocks: Blocks) -> None:
    """The four groups of N6′ (Zhang et al. 2007). A move that is in two of them is added once."""
    for block in range(blocks.counts[BLOCK_COUNT]):
        first, last = blocks.edges[block, 0], blocks.edges[block, 1]
        for slot in range(first + 1, last + 1):
            _add_first_to_end(graph, blocks, first, slot)  # the first right after each other
            if slot > first + 1:
                _add_last_to_front(graph, blocks, first, slot)  # each before the first
            if slot < last:
                _add_first_to_end(graph, blocks, slot, last)  # each after the last
            if slot < last - 1:
                _add_last_to_front(graph, blocks, slot, last)  # the last right before each other


@inlined
def add_triples(graph: Graph, blocks: Blocks) -> None:
    """Reverse a block's first three or last three operations (after Dell'Amico and Trubian 1993)."""
    for block in range(blocks.counts[BLOCK_COUNT]):
        first, last = blocks.edges[block, 0], blocks.edges[block, 1]
        if last >= first + 2:
            _add_reversal(graph, blocks, first)
        if last > first + 2:
            _add_reversal(graph, blocks, last - 2)
