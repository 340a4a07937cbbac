"""The N1 mutation and the limited tabu search (Figure 6, lines 8 and 17–40)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.heuristics.jobshop.graph import Graph, job_ready, makespan
from cpjsp.heuristics.papers.blocks import (
    BLOCK_COUNT,
    MOVE_COUNT,
    Blocks,
    Move,
    add_n1,
    add_n5,
    add_n6_prime,
    add_triples,
    find_blocks,
    inverse,
    make_move,
    neighbour,
    operation_after,
    operation_at,
)
from cpjsp.heuristics.papers.tga.parameters import Settings
from cpjsp.heuristics.papers.tga.pool import Pool, add, may_join, note_if_best
from cpjsp.heuristics.papers.tga.tabu_list import TabuList, forbid_return, is_tabu, new_tabu_list
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below, random_fraction

COUNTERS = np.dtype([(name, np.int64) for name in ("iteration", "record", "improved_at", "closed_until")])
NONE = -1


class Round(NamedTuple):
    """The state of one tabu search."""

    tabu_list: TabuList
    counters: NDArray[Any]  # one COUNTERS; `record` is the round's best makespan
    estimates: Ints  # by neighbour
    generator: Generator


def new_round(blocks: Blocks, length: int, tabu_size: int, generator: Generator) -> Round:
    counters = np.array([(0, length, 0, 0)], COUNTERS)
    return Round(new_tabu_list(tabu_size), counters, np.empty(len(blocks.moves), np.int64), generator)


@kernel
def mutate(graph: Graph, blocks: Blocks, generator: Generator) -> int:
    """Swap two adjacent operations of a random critical block, if there are any. Gives the makespan."""
    find_blocks(graph, blocks, generator)
    chosen, seen = 0, 0
    for block in range(blocks.counts[BLOCK_COUNT]):
        if blocks.edges[block, 1] > blocks.edges[block, 0]:
            seen += 1
            chosen = block if random_below(generator, seen) == 0 else chosen
    add_n1(graph, blocks, chosen)
    if blocks.counts[MOVE_COUNT] == 0:
        return makespan(graph)  # type: ignore[no-any-return]
    return make_move(graph, blocks, neighbour(blocks, random_below(generator, blocks.counts[MOVE_COUNT])))


@inlined
def estimate(graph: Graph, blocks: Blocks, move: Move) -> Any:
    """Equations 10–18. The paper's heads and tails include the operation's own time, as `reach` does."""
    forward, backward = graph.forward, graph.backward
    longest = 0  # (10)
    head = forward.reach[forward.machine_before[operation_at(blocks, move.first)]]
    for slot in range(move.first, move.last + 1):
        operation = operation_after(blocks, move, slot)
        head = max(head, job_ready(forward, operation)) + graph.duration[operation]  # (11), (13), (15)
        longest = max(longest, head + job_ready(backward, operation))  # (12), (14), (16)
    successor = backward.machine_before[operation_at(blocks, move.last)]
    return max(longest, max(head, job_ready(forward, successor)) + backward.reach[successor])  # (17), (18)


@inlined
def _generate_neighbours(graph: Graph, blocks: Blocks, settings: Settings, generator: Generator) -> None:
    """Lines 19–21."""
    find_blocks(graph, blocks, generator)
    if random_fraction(generator) < settings.n5_probability:
        add_n5(graph, blocks)
    else:
        add_n6_prime(graph, blocks)
    if random_fraction(generator) < settings.triple_probability:
        add_triples(graph, blocks)


@inlined
def _take_lowest(estimates: Ints, count: int, generator: Generator) -> tuple[int, Any]:
    """Lines 23 and 27: sorting goes only as far as the neighbours are examined. Ties fall at random."""
    best, lowest, ties = 0, NEVER, 0
    for index in range(count):
        if estimates[index] < lowest:
            best, lowest, ties = index, estimates[index], 1
        elif estimates[index] == lowest and lowest < NEVER:
            ties += 1
            best = index if random_below(generator, ties) == 0 else best
    estimates[best] = NEVER
    return best, lowest


@inlined
def _choose(graph: Graph, blocks: Blocks, state: Round, exact_neighbours: int) -> tuple[int, int]:
    """Lines 22–34 and 36: the neighbour to move to (NONE if all are tabu), and the one estimated best."""
    count, record = blocks.counts[MOVE_COUNT], state.counters[0]["record"]
    for index in range(count):
        state.estimates[index] = estimate(graph, blocks, neighbour(blocks, index))
    chosen, chosen_length, favourite = NONE, NEVER, NONE
    for examined in range(1, count + 1):
        index, estimated = _take_lowest(state.estimates, count, state.generator)
        favourite = index if examined == 1 else favourite
        move = neighbour(blocks, index)
        is_free = not is_tabu(state.tabu_list, blocks, move)
        is_last = is_free and examined >= exact_neighbours
        if is_last and chosen == NONE:
            return index, favourite  # it has no rival, so its exact makespan can't change the choice
        if is_free or estimated < record:
            length = make_move(graph, blocks, move)
            make_move(graph, blocks, inverse(move))
            if length < chosen_length and (is_free or length < record):
                chosen, chosen_length = index, length
        if chosen != NONE and examined >= exact_neighbours:
            break
    return chosen, favourite


@kernel
def advance(graph: Graph, blocks: Blocks, state: Round, pool: Pool, settings: Settings, limit: int) -> int:
    """Make up to `limit` iterations and say how many; fewer means that the round has ended."""
    counters, length = state.counters[0], makespan(graph)
    note_if_best(pool, graph.order, length)
    for made in range(limit):
        if counters["iteration"] - counters["improved_at"] >= settings.patience:  # line 17
            return made
        _generate_neighbours(graph, blocks, settings, state.generator)
        chosen, favourite = _choose(graph, blocks, state, settings.exact_neighbours)
        if favourite != NONE:
            move = neighbour(blocks, favourite if chosen == NONE else chosen)
            forbid_return(state.tabu_list, counters["iteration"], blocks, move)
            length = make_move(graph, blocks, move)  # line 38
            if chosen == NONE:
                length = mutate(graph, blocks, state.generator)  # line 35
        counters["iteration"] += 1
        if length < counters["record"]:
            counters["record"], counters["improved_at"] = length, counters["iteration"]
            note_if_best(pool, graph.order, length)
        is_open = counters["iteration"] > counters["closed_until"]
        if is_open and may_join(pool, length, settings.openness, state.generator):  # line 39
            add(pool, graph.order, length)
            counters["closed_until"] = counters["iteration"] + settings.pause
    return limit
