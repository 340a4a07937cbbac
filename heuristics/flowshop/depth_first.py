"""Depth-first branch and bound on one subtree of job orders, with the nodes of the beam search."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.flowshop.assignment import (
    FAR,
    TIME_BITS,
    WHOLE,
    TourBounds,
    Tours,
    bound_tours,
    place,
    row_of,
    was_barred,
)
from cpjsp.heuristics.flowshop.branching import (
    Layer,
    Tree,
    bound_children,
    create_child,
    new_layer,
    new_tree,
    slack_of_longest_job,
)
from cpjsp.heuristics.flowshop.fronts import BACKWARD, FORWARD, lane_type
from cpjsp.heuristics.flowshop.orders import int64
from cpjsp.heuristics.flowshop.steps import DONE, FIRST, LAST, SUBTREE, Log, record
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.vectors import (
    LANES,
    Table,
    below,
    floats,
    least,
    load,
    lowest_bit,
    new_table,
    plus,
    spread_like,
    store,
    total,
    where,
)
from cpjsp.kernels.workspace import Given, Workspace, array_of

LOG_ROOM = 2**18  # numbers; the search pauses when half is used, and no node needs as much as that


class Subtree(NamedTuple):
    """The orders that begin and end with these jobs."""

    prefix: tuple[int, ...] = ()
    suffix: tuple[int, ...] = ()
    bound: int = 0


class Path(Workspace):
    """From the root of all orders to the present node. A node's number in the layer is its depth."""

    cutoff: Given
    top: Given  # the depth of the subtree's root
    released: Given  # the length of `by_release`
    depth: int  # below `top` once the subtree is exhausted
    is_new: int  # whether the subtree's root has yet to be bounded
    moves: Ints = array_of(np.int64)  # [depth]: job × 2 + direction, to the next node
    directions: Ints = array_of(np.int64)  # [depth]: the end at which the node branches
    slacks: Ints = array_of(np.int64)  # [depth]: the cutoff less the node's bound
    by_release: Ints = array_of(np.int64)  # the jobs, latest first; none if there are no release dates


class DepthFirst:
    """It can pause after any node, and any thread can go on with it."""

    def __init__(self, line: FlowLine, highest_cutoff: int) -> None:
        """Cutoffs must be multiples of the line's unit, in which the kernels count."""
        self._unit = unit = line.unit
        line = replace(line, durations=line.durations // unit, releases=line.releases // unit)
        loads, ends = line.durations.sum(axis=0), line.releases + line.durations.sum(axis=1)
        longest = max(highest_cutoff // unit, int(loads.max()), int(ends.max()))
        # Lanes of 32 bits would gain too little for the time that they take to compile.
        kind = np.uint16 if lane_type(line, longest) is np.uint16 else np.uint64
        self._jobs, self._tree = line.jobs, new_tree(line, kind)
        self._layer = new_layer(self._tree, line.jobs + 1)
        # [depth, direction, batch]: the slacks of the children that are still to be searched
        self._children = new_table((line.jobs + 1, *self._tree.slacks.shape[:2]), self._tree.slacks.dtype)
        self._bounds, self._path, self._log = TourBounds(line, longest), Path(), Log()
        path = self._path
        path.moves, path.directions, path.slacks = np.zeros((3, line.jobs + 1), np.int64)
        path.by_release = np.argsort(-line.releases, kind="stable")
        path.released = line.jobs if line.releases.any() else 0
        self._log.numbers = np.empty(LOG_ROOM, np.int64)
        self.subtree = Subtree()

    def start(self, subtree: Subtree, cutoff: int, wants_steps: bool) -> None:
        path, log, (prefix, suffix, bound) = self._path, self._log, subtree
        self.subtree = subtree
        path.cutoff, path.top = cutoff // self._unit, len(prefix) + len(suffix)
        path.depth, path.is_new = 0, True
        path.moves[: path.top] = [2 * job for job in prefix] + [2 * job + 1 for job in reversed(suffix)]
        path.slacks[path.top] = (cutoff - bound) // self._unit
        self._bounds.start([*prefix, *suffix])
        log.room, log.size = LOG_ROOM * wants_steps, 0
        self._record(SUBTREE, *(job + 1 for job in (*prefix, -1, *suffix)))

    def advance(self, nodes: int) -> tuple[int, Ints | None]:
        """Bound up to that many nodes. Returns how many it did, and the order if it paused at a leaf."""
        path = self._path
        done = _advance(self._tree, self._layer, self._children, path, self._bounds.tours, self._log, nodes)
        is_leaf = path.depth == self._jobs
        return done, np.argsort(self._layer.places[-1].ravel()[: self._jobs]) if is_leaf else None

    @property
    def is_exhausted(self) -> bool:
        return self._path.depth < self._path.top

    def lower_cutoff(self, cutoff: int) -> None:
        path = self._path
        if (drop := path.cutoff - cutoff // self._unit) > 0:
            children = self._children[path.top : path.depth + 1]
            children -= np.minimum(children, children.dtype.type(drop))
            path.slacks[:] -= drop
            path.cutoff -= drop

    def bound(self) -> int:
        """On the orders of the subtree that are still to be searched, or the cutoff if that is less."""
        return (self._path.cutoff - int(self._open_slacks().max(initial=0))) * self._unit

    def split(self) -> Subtree | None:
        """Give away the most promising child of the highest node that has any."""
        path = self._path
        slacks = self._open_slacks()
        if not len(levels := np.flatnonzero(slacks > 0)):
            return None
        depth = path.top + int(levels[0])
        direction = int(path.directions[depth])
        children = self._children[depth, direction].reshape(-1)
        job = int(children.argmax())
        children[job] = 0
        moves = [*path.moves[:depth].tolist(), 2 * job + direction]
        return Subtree(
            tuple(move // 2 for move in moves if move % 2 == FORWARD),
            tuple(move // 2 for move in reversed(moves) if move % 2 == BACKWARD),
            (path.cutoff - int(slacks[levels[0]])) * self._unit,
        )

    def take_steps(self) -> Ints:
        """Those since the last call."""
        size, self._log.size = self._log.size, 0
        return self._log.numbers[:size]

    def _open_slacks(self) -> Ints:
        """For each node from the subtree's root on, the greatest slack of a child that is still open."""
        path = self._path
        depths = np.arange(path.top, path.depth + 1)
        widest = self._children[depths, path.directions[depths]].max(axis=(1, 2), initial=0)
        slacks: Ints = np.minimum(widest.astype(np.int64), path.slacks[depths])
        return slacks

    def _record(self, *numbers: int) -> None:
        if (log := self._log).room:
            log.numbers[log.size : log.size + len(numbers)] = numbers
            log.size += len(numbers)


@kernel
def _advance(
    tree: Tree, layer: Layer, children: Table, path: Path, tours: Tours, log: Log, nodes: int
) -> int:
    """Go on until that many nodes are bounded, a leaf is reached or the subtree is exhausted."""
    depth, done = path.depth, 0
    while done < nodes and (path.is_new or depth >= path.top) and 2 * log.size <= log.room:
        if not path.is_new:
            if not _choose_child(children, path, depth):
                record(log, DONE)
                depth -= 1
                continue
            record(log, LAST if path.moves[depth] & 1 else FIRST)
            record(log, (path.moves[depth] >> 1) + 1)
        # One move, or at first all those that lead to the subtree's root.
        for _ in range(path.top if path.is_new else 1):
            create_child(tree, layer, 2 * depth * tree.job_count + path.moves[depth], layer, depth + 1, depth)
            depth += 1
        path.is_new, done = False, done + 1
        if depth == tree.job_count:
            path.slacks[depth] = 0
            break
        is_open = _bound_by_machines(tree, layer, children, path, tours, depth)
        if is_open and tours.stages:
            if depth > path.top:
                place(tours, path.moves[depth - 1] >> 1, depth)
            _fill_ends(tree, tours, depth)
            is_open = bound_tours(tours, log, depth, path.cutoff, depth == path.top)
            if is_open:
                _take_bounds(tree, tours, depth, path.cutoff)
        if is_open:
            _choose_end(tree, children, path, depth)
        else:
            path.slacks[depth] = 0
    path.depth = depth
    return done


@inlined
def _choose_child(children: Table, path: Path, depth: int) -> bool:
    """Take the child with the most slack off the node's list, if there is one."""
    if path.slacks[depth] <= 0:
        return False
    slacks, most, job = children[depth, path.directions[depth]], 0, 0
    for batch in range(len(slacks)):
        better = below(spread_like(most, slacks), load(slacks, batch))
        while better:
            lane = lowest_bit(better)
            most, job = int64(slacks[batch, lane]), batch * LANES + lane
            better = below(spread_like(most, slacks), load(slacks, batch))
    slacks[job // LANES, job % LANES] = 0
    path.moves[depth], path.slacks[depth + 1] = (
        2 * job + path.directions[depth],
        min(most, path.slacks[depth]),
    )
    return most > 0


@inlined
def _choose_end(tree: Tree, children: Table, path: Path, depth: int) -> None:
    """Branch where the children have less slack, as the beam search does."""
    tightest = np.inf
    for direction in range(BACKWARD + 1):
        slack_sum = spread_like(0, tree.reals)
        for batch in range(tree.slacks.shape[1]):
            slacks = load(tree.slacks[direction], batch)
            store(children[depth, direction], batch, slacks)
            slack_sum = plus(slack_sum, floats(slacks))
        slack = float(total(slack_sum))
        if slack < tightest or (slack == tightest and depth & 1):
            path.directions[depth], tightest = direction, slack


@inlined
def _bound_by_machines(
    tree: Tree, layer: Layer, children: Table, path: Path, tours: Tours, depth: int
) -> bool:
    """Fill in the slacks of the children at both ends, and say whether the node is still open."""
    for direction in range(BACKWARD + 1):
        if not bound_children(tree, layer, depth, direction, path.cutoff):
            return False
    if depth > path.top and not _inherit(tree, children, path, tours, depth):
        return False
    slack = min(path.slacks[depth], slack_of_longest_job(tree, layer, depth, path.cutoff))
    if path.released:
        slack = min(slack, path.cutoff - _release_bound(tree, layer, path, depth))
    path.slacks[depth] = slack
    return slack > 0


@inlined
def _inherit(tree: Tree, children: Table, path: Path, tours: Tours, depth: int) -> bool:
    """Drop the children that the ancestors have ruled out, and say whether both ends still have some."""
    job, direction = path.moves[depth - 1] >> 1, path.moves[depth - 1] & 1
    zero, here, there = spread_like(0, children), 0, 0
    for batch in range(tree.slacks.shape[1]):
        slacks = load(tree.slacks[1 - direction], batch)
        slacks = least(slacks, load(children[depth - 1, 1 - direction], batch))
        store(tree.slacks[1 - direction], batch, slacks)
        there |= below(zero, slacks)
        slacks = load(tree.slacks[direction], batch)
        alive = left = below(zero, slacks)
        while left and tours.stages:
            lane = lowest_bit(left)
            left &= left - 1
            other = batch * LANES + lane
            alive ^= (
                was_barred(tours, other if direction else job, job if direction else other, depth) << lane
            )
        store(tree.slacks[direction], batch, where(alive, slacks, zero))
        here |= alive
    return here != 0 and there != 0


@inlined
def _release_bound(tree: Tree, layer: Layer, path: Path, depth: int) -> int:
    """The free jobs that are released last need a machine from their least head to their least tail."""
    machines, bound = len(tree.front), 0
    for machine in range(machines):
        head, work, tail = path.cutoff, 0, path.cutoff
        for index in range(path.released):
            batch, lane = path.by_release[index] >> 4, path.by_release[index] & 15
            if not layer.places[depth, batch, lane]:
                duration = int64(tree.jobs[FORWARD, batch, machine, lane])
                head = min(head, int64(tree.fronts[FORWARD, batch, machine, lane]) - duration)
                tail = min(tail, int64(tree.fronts[BACKWARD, batch, machines - 1 - machine, lane]) - duration)
                work += duration
                bound = max(bound, head + work + tail)
    return bound


@inlined
def _fill_ends(tree: Tree, tours: Tours, depth: int) -> None:
    """The arcs from the start of the order to each free job, and from each to the end of the order."""
    machines, longest, barred = len(tree.front), (1 << TIME_BITS) - 1, row_of(tours, tours.stages, 0)
    for slot in range(1, tree.job_count - depth + 1):
        batch, lane = tours.jobs[slot] >> 4, tours.jobs[slot] & 15
        for stage in range(tours.stages):
            machine, row = tours.first_machines[stage], row_of(tours, stage, 0)
            end = int64(tree.fronts[FORWARD, batch, machine, lane])
            head = end - int64(tree.jobs[FORWARD, batch, machine, lane])
            tail = int64(tree.fronts[BACKWARD, batch, machines - 1 - machine, lane])
            tours.delays[row + slot] = min(head >> tours.shift, longest)
            tours.delays[row + slot * tours.stride] = min(tail >> tours.shift, longest)
        tours.delays[barred + slot] = FAR if tree.slacks[FORWARD, batch, lane] else depth
        tours.delays[barred + slot * tours.stride] = FAR if tree.slacks[BACKWARD, batch, lane] else depth


@inlined
def _take_bounds(tree: Tree, tours: Tours, depth: int, cutoff: int) -> None:
    for direction in range(BACKWARD + 1):
        for slot in range(1, tree.job_count - depth + 1):
            batch, lane = tours.jobs[slot] >> 4, tours.jobs[slot] & 15
            weighted = tours.bounds[direction * tours.stride + slot] << tours.shift
            slack = max(0, cutoff - (weighted + WHOLE - 1) // WHOLE)
            tree.slacks[direction, batch, lane] = min(int64(tree.slacks[direction, batch, lane]), slack)
