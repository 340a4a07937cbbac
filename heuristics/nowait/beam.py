"""Beam search that starts one job after another, each where it just misses a clash with those before it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import Floats, Ints, Words
from cpjsp.core.run import Run
from cpjsp.heuristics.beams import descend, keep_best
from cpjsp.heuristics.nowait.clashes import Shapes
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.vectors import lowest_bit
from cpjsp.kernels.workspace import Given, Workspace, array_of

STARTS_TRIED = 2  # of each job at each node


class Guide(NamedTuple):
    """A node's guide is its weighted times, less the worth of its jobs."""

    start: float  # the weight of the last start
    fronts: Floats  # those of the machines' last ends
    worth: Floats  # by job
    delays: bool  # the last start before a clash is tried too, and not only the first after one


class Tree(Workspace):
    jobs: Given
    machines: Given
    words: Given
    width: Given
    delays: Given
    clashes: NDArray[np.uint64] = array_of(np.uint64)
    lengths: Ints = array_of(np.int64)  # in cells
    leaves: NDArray[np.float32] = array_of(np.float32)
    start_weight: float
    weights: NDArray[np.float32] = array_of(np.float32)
    worth: Floats = array_of(np.float64)
    # By node, of two layers that take turns
    order: Words = array_of(np.int32)  # the jobs that have started, and then the others
    starts: Words = array_of(np.int32)  # by place in the order
    fronts: NDArray[np.float32] = array_of(np.float32)
    gained: Floats = array_of(np.float64)
    nodes: int
    running: Ints = array_of(np.int64)  # for each job under way: its row of clashes, and its start
    guides: Floats = array_of(np.float64)
    children: Ints = array_of(np.int64)  # (start × width + parent) × jobs + place


def search(run: Run, shapes: Shapes, width: int, guide: Guide, begun: Ints) -> Ints | None:
    """The jobs' first cells after one pass, in which those `begun` come first. None if the run stops."""
    tree, depth = _new_tree(shapes, width, guide), len(begun)
    tree.order[: tree.jobs] = np.append(begun, np.setdiff1d(np.arange(tree.jobs), begun))
    _descend(tree, 0, depth, 1)
    if not descend(run, depth, tree.jobs, lambda first, end: _descend(tree, first, end, tree.jobs)):
        return None
    orders, starts = (
        each.reshape(2, width, -1)[tree.jobs % 2, : tree.nodes] for each in (tree.order, tree.starts)
    )
    best = (starts.astype(np.int64) * shapes.grain + shapes.lengths[orders]).max(axis=1).argmin()
    cells: Ints = starts[best][np.argsort(orders[best])].astype(np.int64)
    return cells


def _new_tree(shapes: Shapes, width: int, guide: Guide) -> Tree:
    tree = Tree()
    (tree.jobs, tree.machines), tree.words = shapes.leaves.shape, shapes.clashes.shape[2]
    tree.width, tree.nodes, tree.clashes = width, 1, shapes.clashes.ravel()
    tree.lengths, tree.worth = shapes.lengths // shapes.grain + 1, guide.worth / shapes.grain
    tree.leaves = np.where(shapes.work > 0, shapes.leaves / shapes.grain, -np.inf).ravel()
    tree.start_weight, tree.weights, tree.delays = guide.start, guide.fronts.astype(np.float32), guide.delays
    tree.order, tree.starts = np.empty((2, 2 * width * tree.jobs), np.int32)
    tree.fronts, tree.gained = np.zeros(2 * width * tree.machines, np.float32), np.zeros(2 * width)
    tree.running = np.zeros(2 * tree.jobs, np.int64)
    room = 2 * width + STARTS_TRIED * tree.jobs
    tree.guides, tree.children = np.empty(room), np.empty(room, np.int64)
    return tree


@inlined
def _clashes_from(tree: Tree, job: int, time: Any, running: int) -> Any:
    """For 64 starts."""
    clashes = np.uint64(0)
    for index in range(running):
        distance = min(time - tree.running[2 * index + 1], 64 * (tree.words - 2))
        word, bit = tree.running[2 * index] + job * tree.words + (distance >> 6), np.uint64(distance & 63)
        clashes |= tree.clashes[word] >> bit | tree.clashes[word + 1] << np.uint64(1) << (np.uint64(63) - bit)
    return np.int64(clashes)


@inlined
def _weighted(tree: Tree, node: int, job: int, start: int) -> float:
    weighted = np.float32(0)
    for machine in range(tree.machines):
        end = np.float32(start) + tree.leaves[job * tree.machines + machine]
        weighted += tree.weights[machine] * max(tree.fronts[node * tree.machines + machine], end)
    return float(weighted + tree.start_weight * start)


@inlined
def _nominate(tree: Tree, layer: int, parent: int, depth: int, end: int, threshold: float, count: int) -> int:
    node, running = layer + parent, 0
    first = node * tree.jobs
    now = np.int64(tree.starts[first + depth - 1]) if depth else 0
    clear = 0
    for place in range(first, first + depth):
        job, start = tree.order[place], tree.starts[place]
        tree.running[2 * running], tree.running[2 * running + 1] = job * tree.jobs * tree.words, start
        running, clear = running + (start + tree.lengths[job] > now), max(clear, start + tree.lengths[job])
    standing = 0.0
    for machine in range(tree.machines):
        standing += tree.weights[machine] * tree.fronts[node * tree.machines + machine]
    for place in range(depth, end):
        job = tree.order[first + place]
        gained, time, before, left = tree.gained[node] + tree.worth[job], now, 1, STARTS_TRIED
        while left and time <= clear and tree.start_weight * time + standing - gained < threshold:
            clashes = _clashes_from(tree, job, time, running)
            openings = ~clashes & (clashes << 1 | before | (clashes >> 1 if tree.delays else 0))
            while openings and left:
                start, openings, left = time + lowest_bit(openings), openings & (openings - 1), left - 1
                guide = _weighted(tree, node, job, start) - gained
                if guide >= threshold:
                    left = 0
                else:
                    tree.guides[count] = guide
                    tree.children[count], count = (start * tree.width + parent) * tree.jobs + place, count + 1
            time, before = time + 64, int(clashes < 0)
    return count


@inlined
def _create(tree: Tree, layer: int, child: int, node: int, depth: int) -> None:
    jobs, machines = tree.jobs, tree.machines
    (start, parent), place = divmod(child // jobs, tree.width), child % jobs
    old, new = (layer + parent) * jobs, node * jobs
    for each in range(jobs):
        tree.order[new + each], tree.starts[new + each] = tree.order[old + each], tree.starts[old + each]
    job = tree.order[old + place]
    tree.order[new + place], tree.order[new + depth], tree.starts[new + depth] = (
        tree.order[old + depth],
        job,
        start,
    )
    tree.gained[node] = tree.gained[layer + parent] + tree.worth[job]
    for machine in range(machines):
        end = np.float32(start) + tree.leaves[job * machines + machine]
        tree.fronts[node * machines + machine] = max(tree.fronts[(layer + parent) * machines + machine], end)


@kernel
def _descend(tree: Tree, first: int, end: int, choices: int) -> None:
    width = tree.width
    for depth in range(first, end):
        layer, count, threshold = (depth & 1) * width, 0, np.inf
        for parent in range(tree.nodes):
            count = _nominate(tree, layer, parent, depth, min(tree.jobs, depth + choices), threshold, count)
            if count > (2 * width if parent < tree.nodes - 1 else width):
                keep_best(tree.guides, tree.children, width, count)
                count, threshold = width, tree.guides[width]
        tree.nodes = count
        for node in range(count):
            _create(tree, layer, tree.children[node], width - layer + node, depth)
