"""Beam search on Giffler and Thompson's tree, guided by the prices of the machines' time.

A node's guide is the Lagrangian bound of what is left. That bound takes too little account of queues, so a
share of what each job would cost if the rest of it were stretched is added. Of the nodes that have done the
same operations only the best stays, which keeps the beam varied.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Floats, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.beams import descend, keep_best
from cpjsp.heuristics.general.calendars import fit
from cpjsp.heuristics.general.shop import Shop, transfer
from cpjsp.heuristics.sums.relaxation import SCALE, Market, overrun_rate
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.workspace import Given, Workspace, array_of, record, records

DONE = -1
# A node has one for each job and then one for each machine: when it is free, and the mode that it had last.
PLACE = np.dtype([("time", np.int64), ("mode", np.int32), ("next", np.int32)])
OUTLOOK = np.dtype([(name, np.float64) for name in ("flowtime", "tardiness", "slack")])
RIVAL = record("job option start end")


class Guide(NamedTuple):
    price: float  # the factor on the prices of what is left of the machines' time
    shares: Floats  # by job
    stretches: Floats


class Tree(Workspace):
    width: Given
    size: Given  # of a node
    slots: Given  # less 1; a power of two
    price: float
    overrun_rate: Given
    outlooks: Any = array_of(OUTLOOK)  # by operation
    keys: Ints = array_of(np.int64)  # by operation; a node's hash is the sum over those that are done
    owners: Ints = array_of(np.int64)  # by mode
    places: Any = array_of(PLACE)  # two layers, which take turns
    hashes: Ints = array_of(np.int64)
    nodes: int
    count: int  # of children
    guides: Floats = array_of(np.float64)
    children: Ints = array_of(np.int64)  # parent × 2^32 + mode
    history: Ints = array_of(np.int64)  # the children of each depth
    seen: Ints = array_of(np.int64)  # a hash, and its place among the children
    lowest: Ints = array_of(np.int64)  # by machine: the earliest start on it
    rivals: Any = array_of(RIVAL)
    starts: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)


def node_bytes(problem: Problem) -> int:
    return (
        8 * len(problem.operations) + 2 * PLACE.itemsize * (len(problem.jobs) + len(problem.machines)) + 128
    )


def search(run: Run, shop: Shop, market: Market, width: int, guide: Guide, begun: Ints) -> Schedule | None:
    """One pass, in which the modes `begun` come first. None if the run stops before it ends.

    The schedule may break the rules on waits, hard dates, operators and shared resources.
    """
    problem = run.problem
    tree, depth = _new_tree(problem, width, guide), len(begun)
    tree.history[: depth * width : width] = begun
    _replay(shop, tree, depth, 0)
    if not descend(run, depth, shop.count, lambda first, end: _descend(shop, market, tree, first, end)):
        return None
    _replay(shop, tree, shop.count, int(tree.guides[: tree.nodes].argmin()))
    operators = [
        (problem.modes.crews[crew] or (NOBODY,))[0] for crew in problem.modes.crew[tree.chosen].tolist()
    ]
    return Schedule(problem, tree.starts, problem.modes.machine[tree.chosen], operators=operators)


def _new_tree(problem: Problem, width: int, guide: Guide) -> Tree:
    tree, arrays, costs, jobs = Tree(), problem.arrays, problem.costs, len(problem.jobs)
    tree.width, tree.size, tree.price = width, jobs + len(problem.machines), guide.price
    tree.overrun_rate = overrun_rate(problem)
    rest = problem.modes.shortest + problem.arcs.tails
    rates = np.array(costs.tardiness) + np.array(costs.late) / max(1, rest.mean())
    tree.outlooks = records(
        OUTLOOK,
        flowtime=SCALE * (guide.shares * costs.flowtime)[arrays.job],
        tardiness=SCALE * (guide.shares * rates)[arrays.job],
        slack=arrays.due[arrays.job] - guide.stretches[arrays.job] * rest,
    )
    tree.keys, tree.owners = np.random.default_rng(0).integers(1, 2**48, len(rest)), problem.modes.operation
    tree.places, tree.hashes = np.empty(2 * width * tree.size, PLACE), np.zeros(2 * width, np.int64)
    tree.guides, tree.children = np.empty(width * jobs), np.empty(width * jobs, np.int64)
    tree.history, tree.slots = np.empty(len(rest) * width, np.int64), (1 << (4 * width).bit_length()) - 1
    tree.seen, tree.lowest = np.zeros(2 * tree.slots + 2, np.int64), np.zeros(len(problem.machines), np.int64)
    tree.rivals, (tree.starts, tree.chosen) = np.zeros(jobs, RIVAL), np.zeros((2, len(rest)), np.int64)
    return tree


@inlined
def _slot(shop: Shop, job: Any, option: int, free: int, last: int) -> tuple[int, int]:
    """The start and the end, on a machine that is free then and had the mode `last`."""
    mode, time = shop.modes[option], job.time
    if shop.cell_count and job.mode != DONE:
        time += transfer(shop, job.mode, option)
    if mode.duration == 0:
        return time, time
    if shop.has_setups:
        row = shop.first_rows[mode.machine] if last == DONE else shop.modes[last].setup_row
        free += shop.setup_times[row + mode.setup_column]
    return fit(
        shop.calendars, mode.calendar, max(time, free), mode.duration, shop.operations[job.next].pausable
    )


@inlined
def _take(shop: Shop, tree: Tree, node: int, option: int) -> int:
    """Do the mode next, and give its start."""
    number, mode = tree.owners[option], shop.modes[option]
    job = tree.places[node + shop.operations[number].job]
    machine = tree.places[node + shop.job_count + mode.machine]
    start, end = _slot(shop, job, option, machine.time, machine.mode)
    job.time, job.mode, job.next = end, option, DONE
    if not shop.operations[number].is_last:
        job.time, job.next = max(end, shop.operations[number + 1].earliest), number + 1
    if mode.duration:
        machine.time, machine.mode = end, option
    return start


@inlined
def _cell(market: Market, time: int) -> int:
    return int(min(market.cells, time if market.grain == 1 else np.int64(time * market.per_tick + 0.999)))


@inlined
def _outlook(market: Market, tree: Tree, number: int, start: int) -> float:
    outlook = tree.outlooks[number]
    stretched = outlook.flowtime * (start - outlook.slack) + outlook.tardiness * max(
        0.0, start - outlook.slack
    )
    return float(stretched + market.onward[number * (market.cells + 1) + _cell(market, start)])


@inlined
def _final(shop: Shop, tree: Tree, index: int, end: int) -> float:
    job = shop.jobs[index]
    outlook, lateness = tree.outlooks[job.last], end - job.due
    cost = job.flowtime * (end - job.release) + (job.tardiness * lateness + job.late if lateness > 0 else 0)
    cost += tree.overrun_rate * max(0, end - job.deadline)
    return float(SCALE * cost + outlook.flowtime * lateness + outlook.tardiness * max(0, lateness))


@inlined
def _unsold(market: Market, tree: Tree, machine: int, time: int) -> float:
    row = machine * (market.cells + 1)
    return float(tree.price * (market.paid[row + market.cells] - market.paid[row + _cell(market, time)]))


@inlined
def _soonest(shop: Shop, tree: Tree, node: int, job: Any, number: int) -> tuple[int, int, int]:
    """The start and the end in the mode that ends first, and that mode's machine."""
    operation, best = shop.operations[number], (NEVER, NEVER, 0)
    option = operation.first_mode
    while option < operation.end_mode:
        mode = shop.modes[option]
        machine = tree.places[node + shop.job_count + mode.machine]
        start, end = _slot(shop, job, option, machine.time, machine.mode)
        best = (start, end, mode.machine) if end < best[1] and mode.is_usable else best
        option += 1
    return best


@inlined
def _job_value(shop: Shop, market: Market, tree: Tree, node: int, index: int) -> float:
    job = tree.places[node + index]
    if job.next == DONE:
        return _final(shop, tree, index, job.time)
    return _outlook(market, tree, job.next, _soonest(shop, tree, node, job, job.next)[0])


@inlined
def _nominate(tree: Tree, guide: float, child: int, digest: int) -> None:
    slot, place = 2 * (digest & tree.slots), tree.count
    if tree.seen[slot] != digest:
        tree.seen[slot], tree.seen[slot + 1], tree.count = digest, place, place + 1
    elif guide < tree.guides[tree.seen[slot + 1]]:
        place = tree.seen[slot + 1]
    else:
        return
    tree.guides[place], tree.children[place] = guide, child


@inlined
def _expand(shop: Shop, market: Market, tree: Tree, layer: int, parent: int) -> None:
    """Each operation that can start on the machine where the first could end, before that, gives a child."""
    node, first_end, contested, guide, count = (layer + parent) * tree.size, NEVER, 0, 0.0, 0
    for machine in range(shop.machine_count):
        tree.lowest[machine] = NEVER
    for index in range(shop.job_count):
        job = tree.places[node + index]
        if job.next == DONE:
            guide += _final(shop, tree, index, job.time)
            continue
        start, end, machine = _soonest(shop, tree, node, job, job.next)
        guide, tree.lowest[machine] = (
            guide + _outlook(market, tree, job.next, start),
            min(tree.lowest[machine], start),
        )
        contested, first_end = (machine, end) if end < first_end else (contested, first_end)
    for machine in range(shop.machine_count):
        free = max(tree.places[node + shop.job_count + machine].time, min(tree.lowest[machine], first_end))
        guide -= _unsold(market, tree, machine, free) * (machine != contested)
    lane = tree.places[node + shop.job_count + contested]
    for index in range(shop.job_count):
        job = tree.places[node + index]
        if job.next != DONE:
            option = shop.operations[job.next].first_mode
            while option < shop.operations[job.next].end_mode:
                if shop.modes[option].machine == contested and shop.modes[option].is_usable:
                    rival, count = tree.rivals[count], count + 1
                    rival.job, rival.option = index, option
                    rival.start, rival.end = _slot(shop, job, option, lane.time, lane.mode)
                    guide -= _job_value(shop, market, tree, node, index)
                option += 1
    free, last = lane.time, lane.mode
    for place in range(count):
        rival = tree.rivals[place]
        if rival.start < first_end or rival.end == first_end:
            job = tree.places[node + rival.job]
            time, mode, number = job.time, job.mode, job.next
            _take(shop, tree, node, rival.option)
            own = guide - _unsold(market, tree, contested, rival.end)
            for other in range(count):
                own += _job_value(shop, market, tree, node, tree.rivals[other].job)
            _nominate(tree, own, parent << 32 | rival.option, tree.hashes[layer + parent] + tree.keys[number])
            job.time, job.mode, job.next, lane.time, lane.mode = time, mode, number, free, last


@kernel
def _descend(shop: Shop, market: Market, tree: Tree, first: int, end: int) -> None:
    for depth in range(first, end):
        layer, following, tree.count = (depth & 1) * tree.width, (~depth & 1) * tree.width, 0
        for parent in range(tree.nodes):
            _expand(shop, market, tree, layer, parent)
        if tree.count > tree.width:
            keep_best(tree.guides, tree.children, tree.width, tree.count)
        tree.nodes = min(tree.count, tree.width)
        for node in range(tree.nodes):
            tree.history[depth * tree.width + node] = child = tree.children[node]
            parent, option = layer + (child >> 32), child & 0xFFFFFFFF
            for offset in range(tree.size):
                old = tree.places[parent * tree.size + offset]
                new = tree.places[(following + node) * tree.size + offset]
                new.time, new.mode, new.next = old.time, old.mode, old.next
            _take(shop, tree, (following + node) * tree.size, option)
            tree.hashes[following + node] = tree.hashes[parent] + tree.keys[tree.owners[option]]


@kernel
def _replay(shop: Shop, tree: Tree, depth: int, leaf: int) -> None:
    """Make the node `leaf` of that depth the only one, and write down its operations' starts and modes."""
    for level in range(depth - 1, -1, -1):
        child = tree.history[level * tree.width + leaf]
        leaf, tree.history[level * tree.width] = child >> 32, child & 0xFFFFFFFF
    node, number, tree.nodes = (depth & 1) * tree.width * tree.size, 0, 1
    for offset in range(tree.size):
        place = tree.places[node + offset]
        place.time, place.mode, place.next = 0, DONE, number
        if offset < shop.job_count:
            place.time, number = shop.operations[number].earliest, shop.jobs[offset].last + 1
    for level in range(depth):
        option = tree.history[level * tree.width]
        tree.starts[tree.owners[option]] = _take(shop, tree, node, option)
        tree.chosen[tree.owners[option]] = option
