"""The nodes of the beam search and the exact search: orders with both ends, their bounds and idle time.

Children are handled in batches. Job j is in lane j % LANES of batch j // LANES.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.flowshop.fronts import BACKWARD, FORWARD, append, group_rows, job_rows
from cpjsp.heuristics.flowshop.orders import int64
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.vectors import (
    LANES,
    Table,
    below,
    floats,
    greatest,
    least,
    load,
    minus,
    new_table,
    over,
    plus,
    smallest,
    spread_like,
    store,
    total,
    where,
)


class Tree(NamedTuple):
    job_count: int
    jobs: Table  # [direction, batch, machine]
    groups: Ints
    loads: Ints  # [direction, machine]
    # The rest is about the node that is being expanded.
    front: Table  # [machine]
    rest: Table  # [machine]: the work of the free jobs, and the tail behind them
    fronts: Table  # [direction, batch, machine]: the children's
    slacks: Table  # [direction, batch]: the cutoff less the child's bound; 0 if there is no such child
    reals: Table  # one row of floats


class Layer(NamedTuple):
    """The nodes of one depth. Machines are in the order of their direction."""

    fronts: Table  # [node, direction, machine], without lanes
    busy: Table  # likewise: the part of the front that is work
    places: Table  # [node, batch]: each job's place in the order, from 1; 0 while it is free
    leading: Ints  # [node]: how many jobs stand at the start


def new_tree(line: FlowLine, kind: DTypeLike) -> Tree:
    batches, machines = -(-line.jobs // LANES), line.machines
    rows = np.pad(job_rows(line), ((0, 0), (0, batches * LANES - line.jobs), (0, 0)))
    jobs = new_table((2, batches, machines + 1), kind)
    jobs[:] = rows.reshape(2, batches, LANES, -1).swapaxes(2, 3)
    return Tree(
        job_count=line.jobs,
        jobs=jobs,
        groups=group_rows(line),
        loads=np.ascontiguousarray(rows.sum(axis=1)),
        front=new_table((machines,), kind),
        rest=new_table((machines,), kind),
        fronts=new_table((2, batches, machines), kind),
        slacks=new_table((2, batches), kind),
        reals=new_table((), np.float32),
    )


def new_layer(tree: Tree, width: int) -> Layer:
    """Room for `width` nodes, the first of which is the root."""
    _, batches, machines, _ = tree.fronts.shape
    fronts = np.zeros((2, width, 2, machines), tree.jobs.dtype)
    places = new_table((width, batches), tree.jobs.dtype)
    places[0].reshape(-1)[tree.job_count :] = 1  # the spare lanes are never free
    return Layer(fronts[0], fronts[1], places, np.zeros(width, np.int64))


def order_of_best(tree: Tree, layer: Layer, leaves: int) -> Ints:
    makespans = (layer.fronts[:leaves, FORWARD] + layer.fronts[:leaves, BACKWARD, ::-1]).max(axis=1)
    return np.argsort(layer.places[makespans.argmin()].ravel()[: tree.job_count])


@inlined
def bound_children(tree: Tree, layer: Layer, node: int, direction: int, cutoff: int) -> float:
    """Fill in the slacks of the children at one end, and return their sum.

    A child's bound is the largest sum, over the machines, of its front, the free jobs' work and its tail.
    """
    machines, fronts, busy = len(tree.front), layer.fronts[node], layer.busy[node]
    for machine in range(machines):
        mirrored = machines - 1 - machine
        idle = int64(fronts[1 - direction, mirrored] - busy[1 - direction, mirrored])
        rest = tree.loads[direction, machine] - int64(busy[direction, machine]) + idle
        store(tree.front, machine, spread_like(fronts[direction, machine], fronts))
        store(tree.rest, machine, spread_like(rest, fronts))
    zero, limit, slack_sum = spread_like(0, fronts), spread_like(cutoff, fronts), spread_like(0, tree.reals)
    for batch in range(tree.slacks.shape[1]):
        free, bounds = below(load(layer.places[node], batch), spread_like(1, fronts)), zero
        if free:
            jobs, after = tree.jobs[direction, batch], tree.fronts[direction, batch]
            append(tree.groups[direction], jobs, tree.front, after)
            for machine in range(machines):
                others = minus(load(tree.rest, machine), load(jobs, machine))
                bounds = greatest(bounds, plus(load(after, machine), others))
        slacks = where(free & below(bounds, limit), minus(limit, bounds), zero)
        store(tree.slacks[direction], batch, slacks)
        slack_sum = plus(slack_sum, floats(slacks))
    return float(total(slack_sum))


@inlined
def slack_of_longest_job(tree: Tree, layer: Layer, node: int, cutoff: int) -> int:
    """The cutoff less the longest way of one free job from the start's front to the end's."""
    machines, limit = len(tree.front), spread_like(cutoff, tree.slacks)
    slacks = limit
    for batch in range(tree.slacks.shape[1]):
        free = below(load(layer.places[node], batch), spread_like(1, tree.slacks))
        if free:
            heads, tails = tree.fronts[FORWARD, batch], tree.fronts[BACKWARD, batch]
            jobs, bounds = tree.jobs[FORWARD, batch], spread_like(0, tree.slacks)
            for machine in range(machines):
                starts = minus(load(heads, machine), load(jobs, machine))
                bounds = greatest(bounds, plus(starts, load(tails, machines - 1 - machine)))
            slacks = least(slacks, where(free, minus(limit, least(limit, bounds)), limit))
    return int64(smallest(slacks))


@inlined
def idle_share(layer: Layer, node: int, direction: int) -> float:
    """The idle part of each machine's front, summed over the machines. An empty front counts as idle."""
    fronts, busy, share = layer.fronts[node, direction], layer.busy[node, direction], 0.0
    for machine in range(len(fronts)):
        share += 1 - busy[machine] / max(1.0, float(fronts[machine]))
    return share


@inlined
def idle_shares_of_children(tree: Tree, layer: Layer, node: int, direction: int, batch: int) -> Any:
    jobs, fronts, busy = (
        tree.jobs[direction, batch],
        tree.fronts[direction, batch],
        layer.busy[node, direction],
    )
    shares = spread_like(len(fronts), tree.reals)
    for machine in range(len(fronts)):
        work = plus(load(jobs, machine), spread_like(busy[machine], busy))
        shares = minus(
            shares, over(floats(work), floats(greatest(load(fronts, machine), spread_like(1, busy))))
        )
    return shares


@inlined
def create_child(tree: Tree, layer: Layer, child: int, following: Layer, node: int, depth: int) -> None:
    """Write the child, given as (parent × jobs + job) × 2 + direction, to a node of the following layer."""
    parent, job = divmod(child >> 1, tree.job_count)
    direction, batch, lane = child & 1, job // LANES, job % LANES
    for row in range(layer.places.shape[1]):
        store(following.places[node], row, load(layer.places[parent], row))
    leading = layer.leading[parent]
    following.places[node, batch, lane] = tree.job_count - (depth - leading) if direction else leading + 1
    following.leading[node] = leading + 1 - direction
    durations, front = tree.jobs[direction, batch], following.fronts[node, direction]
    end = int64(durations[len(front), lane])  # the release date
    for machine in range(len(front)):
        duration = int64(durations[machine, lane])
        front[machine] = end = max(end, int64(layer.fronts[parent, direction, machine])) + duration
        following.busy[node, direction, machine] = int64(layer.busy[parent, direction, machine]) + duration
        following.fronts[node, 1 - direction, machine] = layer.fronts[parent, 1 - direction, machine]
        following.busy[node, 1 - direction, machine] = layer.busy[parent, 1 - direction, machine]
    for group in range(tree.groups.shape[1]):
        for machine in range(tree.groups[direction, group, 1], tree.groups[direction, group, 0], -1):
            front[machine - 1] = front[machine] - durations[machine, lane]
