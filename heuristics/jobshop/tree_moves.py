"""The moves on the tree of the costly terms' critical paths, and a price for each.

A price counts the paths through the operations that the move shifts (after Mati, Dauzère-Pérès and Lahlou
2011). It overlooks other paths that take over, so it errs on the low side.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.jobshop.graph import Graph, Node, Nodes, job_ready, machine_ready, may_lead_to, setup
from cpjsp.heuristics.jobshop.moves import (
    ARC_SLOTS,
    BACKWARD,
    FORWARD,
    REASSIGN,
    TABU,
    arc_slot,
    last_to_end_by,
    setups_around,
    travel,
)
from cpjsp.heuristics.jobshop.terms import NO_PATH, Terms, cost_at, job_tail, tail
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.vectors import LANES, at_most, greatest, load, plus, spread, where
from cpjsp.kernels.workspace import Workspace, array_of, record

FARTHEST = 4  # places on a machine
MOVE = record("price kind operation target option")


class Neighbourhood(Workspace):
    move: int  # its number
    arc_tabu: Ints = array_of(np.int64)  # as in `Memory`
    option_tabu: Ints = array_of(np.int64)
    in_tree: Ints = array_of(np.int64)  # by node: the last move at which it was
    holds_up: Ints = array_of(np.int64)  # likewise: at which the next on its machine waited for it
    tree: Nodes = array_of(np.uint32)
    cursor: Nodes = array_of(np.uint32)
    moves: Any = array_of(MOVE)
    count: int


def new_neighbourhood(graph: Graph) -> Neighbourhood:
    around, options = Neighbourhood(), len(graph.options.duration)
    around.arc_tabu, around.option_tabu = np.zeros(ARC_SLOTS, np.int64), np.zeros(options, np.int64)
    around.in_tree, around.holds_up = np.zeros((2, len(graph.duration)), np.int64)
    around.tree, around.cursor = graph.order.copy(), np.arange(len(graph.duration), dtype=np.uint32)
    around.moves = np.zeros(2 * FARTHEST * options, MOVE)
    return around


@inlined
def _grow_tree(graph: Graph, terms: Terms, around: Neighbourhood) -> int:
    forward, size, count = graph.forward, 0, len(graph.order)
    for job in range(len(graph.job_ends)):
        node, is_costly = graph.job_ends[job], False
        for first in range(0, terms.width, LANES):
            moments = plus(spread(forward.reach[node]), tail(terms, count + job, first))
            is_costly |= (
                at_most(load(terms.time, first), moments) & ~at_most(moments, load(terms.date, first)) != 0
            )
        while is_costly and node < count and around.in_tree[node] != around.move:
            around.in_tree[node], around.tree[size], size = around.move, node, size + 1
            before = forward.machine_before[node]
            if machine_ready(forward, node) > job_ready(forward, node) and before < count:
                around.holds_up[before], node = around.move, before
            else:
                node = forward.job_before[node]
    return size


@inlined
def _price(graph: Graph, terms: Terms, node: Node, through: Any, first: int) -> int:
    """Only terms with a critical path through the node can gain."""
    moments, start = load(terms.time, first), spread(graph.forward.reach[node] - graph.duration[node])
    may_gain = at_most(moments, plus(start, tail(terms, node, first)))
    return cost_at(terms, where(may_gain, through, greatest(through, moments)), first)


@inlined
def _add(around: Neighbourhood, kind: int, operation: Node, target: Node, option: Any, is_tabu: bool) -> Any:
    move = around.moves[around.count]
    move.price, move.kind, move.operation, move.target = TABU * is_tabu, kind, operation, target
    move.option, around.count = option, around.count + 1
    return move


@inlined
def _list_later(graph: Graph, terms: Terms, around: Neighbourhood, node: Node) -> None:
    forward, backward, begin = graph.forward, graph.backward, around.count
    target: Node = node
    is_tabu = False
    while around.holds_up[target] == around.move and around.count - begin < FARTHEST:
        target = backward.machine_before[target]
        if may_lead_to(graph, forward, backward, backward.job_before[node], target):
            break
        is_tabu |= around.arc_tabu[arc_slot(FORWARD, target, node)] > around.move
        _add(around, FORWARD, node, target, graph.chosen[node], is_tabu)
    for first in range(0, terms.width, LANES):
        previous = forward.machine_before[node]
        end, exits, own = forward.reach[previous], spread(NO_PATH), job_tail(graph, terms, node, first)
        for place in range(begin, around.count):
            target = np.uint32(around.moves[place].target)
            end = max(end + setup(forward.gaps, previous, target), job_ready(forward, target))
            end += graph.duration[target]
            exits = greatest(exits, plus(spread(end), job_tail(graph, terms, target, first)))
            start = max(end + setup(forward.gaps, target, node), job_ready(forward, node))
            after = backward.machine_before[target]
            rest = greatest(own, plus(tail(terms, after, first), spread(setup(forward.gaps, node, after))))
            through = greatest(exits, plus(spread(start + graph.duration[node]), rest))
            around.moves[place].price += _price(graph, terms, node, through, first)
            previous = target


@inlined
def _list_earlier(graph: Graph, terms: Terms, around: Neighbourhood, node: Node) -> None:
    forward, backward, begin = graph.forward, graph.backward, around.count
    target: Node = forward.machine_before[node]
    is_tabu = False
    while around.holds_up[target] == around.move and around.count - begin < FARTHEST:
        if may_lead_to(graph, backward, forward, forward.job_before[node], target):
            break
        is_tabu |= around.arc_tabu[arc_slot(BACKWARD, target, node)] > around.move
        # Passing one is among the other's moves.
        _add(around, BACKWARD, node, target, graph.chosen[node], is_tabu or around.count == begin)
        target = forward.machine_before[target]
    if around.count - begin < 2:
        around.count = begin
        return
    for first in range(0, terms.width, LANES):
        following, own = backward.machine_before[node], job_tail(graph, terms, node, first)
        rest, entries = tail(terms, following, first), spread(NO_PATH)
        for place in range(begin, around.count):
            target = np.uint32(around.moves[place].target)
            rest = plus(rest, spread(setup(forward.gaps, target, following)))
            rest = plus(greatest(rest, job_tail(graph, terms, target, first)), spread(graph.duration[target]))
            entries = greatest(entries, plus(spread(job_ready(forward, target)), rest))
            before = forward.machine_before[target]
            start = max(forward.reach[before] + setup(forward.gaps, before, node), job_ready(forward, node))
            onward = greatest(own, plus(rest, spread(setup(forward.gaps, node, target))))
            through = greatest(entries, plus(spread(start + graph.duration[node]), onward))
            around.moves[place].price += _price(graph, terms, target, through, first)
            following = target


@inlined
def _list_elsewhere(graph: Graph, terms: Terms, around: Neighbourhood, node: Node, option: Any) -> None:
    """The first places on the option's machine from when the job is ready."""
    forward, backward, lane = graph.forward, graph.backward, graph.options.lane[option]
    job_before, job_after, (arriving, leaving) = (
        forward.job_before[node],
        backward.job_before[node],
        travel(graph, forward.gaps, node, option),
    )
    left_behind, left_ahead = forward.machine_before[node], backward.machine_before[node]
    closed = forward.reach[left_behind] + setup(forward.gaps, left_behind, left_ahead)
    ready, is_tabu = forward.reach[job_before] + arriving, around.option_tabu[option] > around.move
    before = last_to_end_by(graph, around.cursor, lane, ready)
    for _ in range(FARTHEST // 2):
        if before != lane and may_lead_to(graph, forward, backward, job_after, before):
            return
        after = backward.machine_before[before]
        if after == lane or not may_lead_to(graph, backward, forward, job_before, after):
            move, (into, out) = (
                _add(around, REASSIGN, node, before, option, is_tabu),
                setups_around(graph, forward.gaps, before, option, after),
            )
            end = spread(max(ready, forward.reach[before] + into) + graph.options.duration[option])
            for first in range(0, terms.width, LANES):
                by_job = plus(tail(terms, job_after, first), spread(leaving))
                through = plus(end, greatest(by_job, plus(tail(terms, after, first), spread(out))))
                through = greatest(through, plus(spread(closed), tail(terms, left_ahead, first)))
                move.price += _price(graph, terms, node, through, first)
        if after == lane:
            return
        before = after


@inlined
def list_moves(graph: Graph, terms: Terms, around: Neighbourhood) -> None:
    around.move, around.count = around.move + 1, 0
    for place in range(_grow_tree(graph, terms, around)):
        node = around.tree[place]
        if around.holds_up[graph.forward.machine_before[node]] == around.move:
            _list_later(graph, terms, around, graph.forward.machine_before[node])
            _list_earlier(graph, terms, around, node)
        for option in range(graph.options.first[node], graph.options.first[node + 1]):
            if option != graph.chosen[node]:
                _list_elsewhere(graph, terms, around, node, np.uint64(option))
