"""Beam search from both ends of the order, after Libralesso, Focke, Secardin and Jost (2022).

A node has placed some jobs at the start and some at the end. It branches at the end where its children
have less slack under the cutoff. A pass that drops no node is a complete branch and bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.beams import keep_best
from cpjsp.heuristics.flowshop.branching import (
    Layer,
    Tree,
    bound_children,
    create_child,
    idle_share,
    idle_shares_of_children,
    new_layer,
    new_tree,
    order_of_best,
)
from cpjsp.heuristics.flowshop.fronts import BACKWARD, FORWARD, lane_type
from cpjsp.heuristics.flowshop.orders import int64
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.vectors import (
    LANES,
    Table,
    below,
    floats,
    load,
    lowest_bit,
    minus,
    plus,
    spread_like,
    store,
    times,
)

MOST_JOBS = 4000
MOST_BYTES = 2**27  # of one search's nodes


class Candidates(NamedTuple):
    """The best children so far. They fill twice the width, and are then cut back to it."""

    guides: Table  # the lower the better
    children: Ints  # (node × jobs + job) × 2 + direction
    threshold: Table  # one number: the guide of the best child that was dropped
    width: int


class Outcome(NamedTuple):
    order: Ints | None  # the best that was found below the cutoff
    is_exhaustive: bool  # no order is better than that one or, without one, than the cutoff


def fits(line: FlowLine) -> bool:
    return line.jobs <= MOST_JOBS and not line.releases.any()


class BeamSearch:
    def __init__(self, line: FlowLine, makespan: int, stop: Ints) -> None:
        """No cutoff may be above `makespan` + 1."""
        self._tree, self._stop = new_tree(line, lane_type(line, makespan)), stop
        node_bytes = sum(part.nbytes for part in new_layer(self._tree, 1))
        self.widest = max(1, MOST_BYTES // (2 * node_bytes))

    def search(self, cutoff: int, width: int, idle_weight: float) -> Outcome:
        """One pass from the root to the leaves, for makespans below the cutoff."""
        tree = self._tree
        layers = new_layer(tree, width), new_layer(tree, width)
        room = 2 * width + tree.job_count
        candidates = Candidates(
            np.empty(room, np.float32), np.empty(room, np.int64), np.empty(1, np.float32), width
        )
        leaves, dropped = _descend(tree, layers, candidates, cutoff, idle_weight, self._stop)
        return Outcome(
            order_of_best(tree, layers[tree.job_count % 2], leaves) if leaves else None, not dropped
        )


@kernel
def _descend(
    tree: Tree,
    layers: tuple[Layer, Layer],
    candidates: Candidates,
    cutoff: int,
    idle_weight: float,
    stop: Ints,
) -> tuple[int, bool]:
    """Returns the number of leaves, and whether any node was dropped on the way."""
    nodes, dropped = 1, False
    for depth in range(tree.job_count):
        layer, count = layers[depth & 1], int64(0)
        candidates.threshold[0] = np.inf
        # The bound says little near the root, so idle time guides the search there.
        idle_price = idle_weight * cutoff * (tree.job_count / (depth + 1) - 1)
        for node in range(nodes):
            if stop[0]:
                return 0, True
            direction, least = FORWARD, np.inf
            for end in range(BACKWARD + 1):
                slack = bound_children(tree, layer, node, end, cutoff)
                if slack < least or (slack == least and depth & 1):
                    direction, least = end, slack
            if least > 0:
                count = _nominate(tree, layer, (node, direction), idle_price, candidates, count)
            if count > (2 * candidates.width if node < nodes - 1 else candidates.width):
                cut_back(candidates, count)
                count, dropped = candidates.width, True
        nodes = count
        for node in range(nodes):
            create_child(tree, layer, candidates.children[node], layers[~depth & 1], node, depth)
    return nodes, dropped


@inlined
def _nominate(
    tree: Tree, layer: Layer, branch: tuple[int, int], idle_price: float, candidates: Candidates, count: int
) -> int:
    """Add the children that are under the cutoff and the threshold, and return the new count."""
    node, direction = branch
    elsewhere = spread_like(idle_share(layer, node, 1 - direction), tree.reals)
    for batch in range(tree.slacks.shape[1]):
        slacks = load(tree.slacks[direction], batch)
        chosen = below(spread_like(0, tree.slacks), slacks)
        if not chosen:
            continue
        shares = plus(elsewhere, idle_shares_of_children(tree, layer, node, direction, batch))
        guides = minus(times(shares, spread_like(idle_price, tree.reals)), floats(slacks))
        store(tree.reals, 0, guides)
        chosen &= below(guides, spread_like(candidates.threshold[0], tree.reals))
        while chosen:
            lane = lowest_bit(chosen)
            chosen &= chosen - 1
            candidates.guides[count] = tree.reals[lane]
            candidates.children[count] = (node * tree.job_count + batch * LANES + lane) * 2 + direction
            count += 1
    return count


@inlined
def cut_back(candidates: Candidates, count: int) -> None:
    keep_best(candidates.guides, candidates.children, candidates.width, count)
    candidates.threshold[0] = candidates.guides[candidates.width]
