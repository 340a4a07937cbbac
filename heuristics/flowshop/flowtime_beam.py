"""Beam search for the flow time of a permutation line, which appends one job at a time.

With a weight for each machine, the line acts like one machine on which a job's size is its weighted work. A
child is charged for what that machine's best order would spare: idle time, which delays all jobs to come,
and the wait of smaller jobs that it passes. Sixteen children are judged at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import Floats, Ints, Words
from cpjsp.core.run import Run
from cpjsp.heuristics.beams import descend, keep_best
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.vectors import LANES, greatest, load, lowest_bit, new_rows, plus, spread, store, times
from cpjsp.kernels.workspace import Given, Workspace, array_of

ALL_WEIGHT = 512


class Guide(NamedTuple):
    machines: Floats  # their weights
    passing: float  # the share of the smaller jobs' wait that is charged
    spread: float  # the charge for each tick by which a job ends after the weighted front


class Tree(Workspace):
    """Jobs are numbered by size over rate. Job j is in lane j % LANES of batch j // LANES."""

    jobs: Given
    machines: Given
    batches: Given
    width: Given
    total_weight: Given
    passing: float
    spread: float
    durations: Words = array_of(np.int32)  # [batch, machine, lane]
    sizes: Floats = array_of(np.float64)
    rates: Floats = array_of(np.float64)  # the jobs' weights in the objective
    weights: Words = array_of(np.int32)  # by machine
    # By node, of two layers that take turns
    fronts: Words = array_of(np.int32)  # [node, machine]
    free: Words = array_of(np.int32)  # [node, batch]: lanes
    flow: Floats = array_of(np.float64)
    waiting: Floats = array_of(np.float64)  # the rates of the free jobs
    charged: Floats = array_of(np.float64)
    nodes: int
    row: Words = array_of(np.int32)
    guides: Floats = array_of(np.float64)
    children: Ints = array_of(np.int64)  # parent × jobs + job
    history: Words = array_of(np.int32)  # the children of each depth


def search(run: Run, durations: Ints, rates: Floats, width: int, guide: Guide) -> tuple[float, Ints] | None:
    """The best order of one pass, after its weighted sum of ends. None if the run stops before it ends."""
    weights = np.rint(ALL_WEIGHT * guide.machines / guide.machines.sum()).astype(np.int64)
    by_size, depth = np.argsort(durations @ weights / (rates + 1e-9)), len(rates)
    tree = _new_tree(durations[by_size], rates[by_size], weights, width)
    tree.passing, tree.spread = guide.passing, guide.spread
    if not descend(run, 0, depth, lambda first, end: _descend(tree, first, end)):
        return None
    flows = tree.flow[depth % 2 * width :][: tree.nodes]
    node, order = int(flows.argmin()), np.empty_like(by_size)
    for place in reversed(range(depth)):
        node, order[place] = divmod(tree.history[place * width + node], depth)
    return float(flows.min()), by_size[order]


def _new_tree(durations: Ints, rates: Floats, weights: Ints, width: int) -> Tree:
    tree = Tree()
    tree.jobs, tree.machines = jobs, machines = durations.shape
    tree.batches, tree.width, tree.nodes = -(-jobs // LANES), width, 1
    padded = np.pad(durations, ((0, tree.batches * LANES - jobs), (0, 0)))
    tree.durations, tree.row = new_rows(tree.batches * machines), new_rows(2)
    tree.durations[:] = padded.reshape(-1, LANES, machines).swapaxes(1, 2).ravel()
    tree.weights, tree.total_weight, tree.sizes = weights, weights.sum(), 1.0 * durations @ weights
    tree.fronts, tree.free = (
        np.zeros(2 * width * machines, np.int32),
        np.zeros(2 * width * tree.batches, np.int32),
    )
    np.add.at(tree.free, np.arange(jobs) // LANES, 1 << np.arange(jobs) % LANES)
    tree.flow, tree.charged, tree.waiting = np.zeros((3, 2 * width))
    tree.rates, tree.waiting[0] = rates, rates.sum()
    tree.guides, tree.children = np.empty(2 * width + jobs), np.empty(2 * width + jobs, np.int64)
    tree.history = np.empty(jobs * width, np.int32)
    return tree


@inlined
def _weighted_front(tree: Tree, node: int) -> int:
    front = 0
    for machine in range(tree.machines):
        front += tree.weights[machine] * tree.fronts[node * tree.machines + machine]
    return front


@inlined
def _append_batch(tree: Tree, node: int, batch: int) -> None:
    """Leave each child's end and its weighted starts in `row`."""
    end = starts = spread(0)
    for machine in range(tree.machines):
        start = greatest(end, spread(tree.fronts[node * tree.machines + machine]))
        starts = plus(starts, times(start, spread(tree.weights[machine])))
        end = plus(start, load(tree.durations, (batch * tree.machines + machine) * LANES))
    store(tree.row, 0, end)
    store(tree.row, LANES, starts)


@inlined
def _nominate(tree: Tree, layer: int, parent: int, threshold: float, count: int) -> int:
    node, smaller, their_size = layer + parent, 0.0, 0.0
    front = _weighted_front(tree, node)
    for batch in range(tree.batches):
        lanes = np.int64(tree.free[node * tree.batches + batch])
        if lanes:
            _append_batch(tree, node, batch)
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            job, starts = batch * LANES + lane, tree.row[LANES + lane]
            size, rate = tree.sizes[job], tree.rates[job]
            guide = tree.charged[node] + tree.waiting[node] * (starts - front)
            guide += tree.passing * (smaller * size - rate * their_size)
            guide += tree.spread * rate * (tree.total_weight * tree.row[lane] - starts - size)
            smaller, their_size = smaller + rate, their_size + size
            if guide < threshold:
                tree.guides[count], tree.children[count] = guide, parent * tree.jobs + job
                count += 1
    return count


@inlined
def _create(tree: Tree, old: int, job: int, new: int) -> None:
    batch, lane, end = job // LANES, job % LANES, 0
    for each in range(tree.batches):
        tree.free[new * tree.batches + each] = tree.free[old * tree.batches + each]
    tree.free[new * tree.batches + batch] ^= 1 << lane
    for machine in range(tree.machines):
        end = max(end, tree.fronts[old * tree.machines + machine])
        end += tree.durations[(batch * tree.machines + machine) * LANES + lane]
        tree.fronts[new * tree.machines + machine] = end
    tree.flow[new], tree.waiting[new] = (
        tree.flow[old] + tree.rates[job] * end,
        tree.waiting[old] - tree.rates[job],
    )


@kernel
def _descend(tree: Tree, first: int, end: int) -> None:
    width = tree.width
    for depth in range(first, end):
        layer, following, count, threshold = (depth & 1) * width, (~depth & 1) * width, 0, np.inf
        for parent in range(tree.nodes):
            count = _nominate(tree, layer, parent, threshold, count)
            if count > (2 * width if parent < tree.nodes - 1 else width):
                keep_best(tree.guides, tree.children, width, count)
                count, threshold = width, tree.guides[width]
        tree.nodes = count
        for node in range(count):
            tree.history[depth * width + node] = child = tree.children[node]
            _create(tree, layer + child // tree.jobs, child % tree.jobs, following + node)
            tree.charged[following + node] = tree.guides[node]
