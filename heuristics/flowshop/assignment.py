"""Assignment bounds for the exact search, on lines with no-wait groups.

In each stage, the free jobs of a node form a tour that leaves from the start of the order and returns to its
end. No makespan is below that tour's length, nor below a weighted mean over the stages. Prices from the
assignment relaxation bound that mean, and bar the arcs whose reduced cost the cutoff can't afford. An arc
stays barred for all stages, and in the whole subtree.

The free jobs are kept in the slots from 1, so that rows stay short. Slot 0 stands for both ends.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Floats, Ints
from cpjsp.heuristics.flowshop.steps import TOUR, Log, record
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.vectors import (
    LANES,
    at_most,
    greatest,
    least,
    load,
    lowest_bit,
    minus,
    new_rows,
    plus,
    smallest,
    spread,
    store,
    times,
    where,
)
from cpjsp.kernels.workspace import Given, Workspace, array_of

MOST_JOBS = 200
MOST_STAGES = 64
ROUNDS, ROOT_ROUNDS = 2, 50  # of changing the weights, at a node and at a subtree's root
WEIGHT_STEP = 2.5  # for each free job, since longer tours differ by a smaller share
LEAST_WEIGHT = 0.01
# Times are rounded down to TIME_BITS, which keeps every bound true and every sum below within 32 bits.
TIME_BITS, WEIGHT_BITS = 19, 7
WHOLE = 1 << WEIGHT_BITS  # the sum of the weights
LONGEST_ARC = 1 << TIME_BITS + WEIGHT_BITS
MOST_PRICE = 2 * LONGEST_ARC
BARRED = 8 * LONGEST_ARC  # as an arc's cost
FAR = 2**31 - 1
Narrow = NDArray[np.int32]


class Tours(Workspace):
    job_count: Given
    stages: Given  # 0 if the line gets no such bounds
    stride: Given  # of a row of slots
    shift: Given  # the bits that times lose
    first_machines: Ints = array_of(np.int64)  # [stage]
    is_group: Ints = array_of(np.int64)
    jobs: Ints = array_of(np.int64)  # [slot]
    slots: Ints = array_of(np.int64)  # [job]
    # [stage, slot, slot]. One more table follows, with the depth at which each arc was barred, or FAR.
    delays: Narrow = array_of(np.int32)
    weights: Floats = array_of(np.float64)  # [depth, stage]
    inherited: Narrow = array_of(np.int32)  # [depth, stage, job]: prices; one more stage stands for the mean
    # The rest is about the node that is being bounded.
    bounds: Narrow = array_of(np.int32)  # [direction, slot]: the children's, times WHOLE
    shares: Ints = array_of(np.int64)  # [stage]: the weights as whole numbers
    costs: Narrow = array_of(np.int32)  # [slot, slot]
    leaving: Narrow = array_of(np.int32)  # [slot]: prices
    entering: Narrow = array_of(np.int32)
    successors: Narrow = array_of(np.int32)  # [slot]: the assignment, or -1
    predecessors: Narrow = array_of(np.int32)
    distances: Narrow = array_of(np.int32)  # [slot]: of the shortest augmenting path
    parents: Narrow = array_of(np.int32)
    reached: Narrow = array_of(np.int32)  # the slots that it has settled
    unreached: Ints = array_of(np.int64)  # [batch]: masks
    unassigned: Ints = array_of(np.int64)


class TourBounds:
    def __init__(self, line: FlowLine, longest: int) -> None:
        """No cutoff and no job may be longer than `longest`."""
        self.tours = tours = Tours()
        tours.job_count, tours.shift = line.jobs, max(0, longest.bit_length() - TIME_BITS)
        if not line.groups or line.jobs > MOST_JOBS or len(line.stages) > MOST_STAGES:
            return
        tours.stages, tours.stride = stages, stride = len(line.stages), (line.jobs // LANES + 1) * LANES
        self._delays = np.stack([line.delays(stage)[:-1, :-1] >> tours.shift for stage in line.stages])
        tours.first_machines = np.array([stage.start for stage in line.stages])
        tours.is_group = np.array([len(stage) > 1 for stage in line.stages])
        tours.delays = new_rows((stages + 1) * stride**2 // LANES)
        tours.costs, tours.bounds = new_rows(stride**2 // LANES), new_rows(2 * stride // LANES)
        tours.weights = np.zeros(line.jobs * stages)
        tours.inherited = np.zeros(line.jobs * (stages + 1) * line.jobs, np.int32)
        tours.shares = np.zeros(stages, np.int64)
        tours.unreached, tours.unassigned = np.zeros((2, stride), np.int64)
        for name in ("leaving", "entering", "successors", "predecessors", "distances", "parents", "reached"):
            setattr(tours, name, new_rows(stride // LANES))

    def start(self, placed: list[int]) -> None:
        """Forget all that was barred, for a subtree whose root has placed these jobs."""
        tours, count = self.tours, self.tours.job_count
        if not tours.stages:
            return
        jobs = np.array([*sorted(set(range(count)).difference(placed)), *placed])
        tours.jobs, tours.slots = np.append(-1, jobs), 1 + np.argsort(jobs)
        delays = tours.delays.reshape(-1, tours.stride, tours.stride)
        delays[:-1, 1 : count + 1, 1 : count + 1] = self._delays[:, jobs[:, None], jobs]
        delays[-1] = FAR
        np.fill_diagonal(delays[-1], -1)
        tours.weights.reshape(count, -1)[:] = 0.1 + tours.is_group
        tours.inherited.reshape(count, -1)[min(len(placed), count - 1)] = 0


@inlined
def row_of(tours: Tours, stage: int, slot: int) -> int:
    return (stage * tours.stride + slot) * tours.stride


@inlined
def _lanes_below(size: int, first: int) -> int:
    return (1 << min(LANES, size - first)) - 1


@inlined
def was_barred(tours: Tours, before: int, after: int, depth: int) -> bool:
    """Whether an ancestor of the node at that depth has barred the arc between two jobs."""
    return bool(tours.delays[row_of(tours, tours.stages, tours.slots[before]) + tours.slots[after]] < depth)


@subroutine
def place(tours: Tours, job: int, depth: int) -> None:
    """Go down to a child at that depth. The free jobs of its ancestors stay in the lowest slots."""
    count, stages, delays = tours.job_count, tours.stages, tours.delays
    slot, last = tours.slots[job], count - depth + 1
    other = tours.jobs[last]
    tours.jobs[slot], tours.jobs[last], tours.slots[other], tours.slots[job] = other, job, slot, last
    for stage in range(stages + 1):
        one, two = row_of(tours, stage, slot), row_of(tours, stage, last)
        for first in range(0, tours.stride, LANES):
            kept = load(delays, one + first)
            store(delays, one + first, load(delays, two + first))
            store(delays, two + first, kept)
        for each in range(1, count + 1):
            row = row_of(tours, stage, each)
            delays[row + slot], delays[row + last] = delays[row + last], delays[row + slot]
    for each in range(1, last):  # what other subtrees have barred is free again
        row = row_of(tours, stages, each)
        for first in range(row, row + last, LANES):
            depths = load(delays, first)
            store(delays, first, where(at_most(spread(depth), depths), spread(FAR), depths))
    for stage in range(depth * stages, (depth + 1) * stages):
        tours.weights[stage] = tours.weights[stage - stages]
    size = (stages + 1) * count
    for price in range(depth * size, (depth + 1) * size):
        tours.inherited[price] = tours.inherited[price - size]


@subroutine
def bound_tours(tours: Tours, log: Log, depth: int, cutoff: int, is_root: bool) -> bool:
    """Bar arcs and fill in the children's bounds, and say whether the node is still open.

    The arcs from and to slot 0 must have been filled in.
    """
    stages = tours.stages
    limit = ((cutoff - 1) << WEIGHT_BITS) >> tours.shift
    for first in range(0, 2 * tours.stride, LANES):
        store(tours.bounds, first, spread(0))
    rounds = 1 if stages == 1 else ROOT_ROUNDS if is_root else ROUNDS
    for _ in range(rounds):
        _share_out(tours, depth)
        if _assign(tours, depth, stages, limit):
            _reweigh(tours, depth, limit)
        if not _bar_arcs(tours, log, depth, limit):
            return False
    for group in range(stages):
        if stages > 1 and tours.is_group[group]:
            for stage in range(stages):
                tours.shares[stage] = WHOLE * (stage == group)
            _assign(tours, depth, group, limit)
            if not _bar_arcs(tours, log, depth, limit):
                return False
    return True


@inlined
def _share_out(tours: Tours, depth: int) -> None:
    """Turn the weights into whole numbers that add up to WHOLE."""
    weights, first, total = tours.weights, depth * tours.stages, 0.0
    for stage in range(tours.stages):
        total += weights[first + stage]
    left, heaviest = WHOLE, 0
    for stage in range(tours.stages):
        weight = weights[first + stage] / total
        weights[first + stage] = max(weight, LEAST_WEIGHT)
        tours.shares[stage] = int(WHOLE * weight)
        left -= tours.shares[stage]
        if tours.shares[stage] > tours.shares[heaviest]:
            heaviest = stage
    tours.shares[heaviest] += left


@inlined
def _reweigh(tours: Tours, depth: int, limit: int) -> None:
    """The stages in which the assignment is long gain weight."""
    free = tours.job_count - depth
    for stage in range(tours.stages):
        length = 0
        for slot in range(free + 1):
            length += tours.delays[row_of(tours, stage, slot) + tours.successors[slot]]
        factor = 1 + WEIGHT_STEP * free * (length * WHOLE / (limit + 1) - 1)
        tours.weights[depth * tours.stages + stage] *= min(2.0, max(0.5, factor))


@inlined
def _weigh_arcs(tours: Tours, size: int) -> None:
    for first in range(0, size, LANES):
        for slot in range(size):
            is_barred = at_most(
                load(tours.delays, row_of(tours, tours.stages, slot) + first), spread(FAR - 1)
            )
            store(tours.costs, slot * tours.stride + first, where(is_barred, spread(BARRED), spread(0)))
        for stage in range(tours.stages):
            share = tours.shares[stage]
            if share:
                for slot in range(size):
                    cost = times(load(tours.delays, row_of(tours, stage, slot) + first), spread(share))
                    row = slot * tours.stride + first
                    store(tours.costs, row, plus(load(tours.costs, row), cost))


@inlined
def _price_entries(tours: Tours, size: int) -> int:
    """Set the highest prices for entering that leave no reduced cost below 0, and return the bound."""
    for first in range(0, size, LANES):
        prices, parents = spread(FAR), spread(0)
        for slot in range(size):
            costs = minus(load(tours.costs, slot * tours.stride + first), spread(tours.leaving[slot]))
            parents = where(at_most(prices, costs), parents, spread(slot))
            prices = least(prices, costs)
        store(tours.entering, first, prices)
        store(tours.parents, first, parents)
    total = 0
    for slot in range(size):
        total += tours.leaving[slot] + tours.entering[slot]
    return total


@subroutine
def _assign(tours: Tours, depth: int, kind: int, limit: int) -> bool:
    """Improve the inherited prices until they are optimal, which it confirms, or their sum passes the limit.

    No bound rests on this: `_bar_arcs` takes any prices for leaving.
    """
    size, inherited = tours.job_count - depth + 1, (depth * (tours.stages + 1) + kind) * tours.job_count
    _weigh_arcs(tours, size)
    tours.leaving[0], tours.successors[0] = -LONGEST_ARC, -1  # its row is new, so it starts low
    for slot in range(1, size):
        tours.leaving[slot], tours.successors[slot] = tours.inherited[inherited + tours.jobs[slot]], -1
    room = min(limit - _price_entries(tours, size), MOST_PRICE)
    for first in range(0, size, LANES):
        tours.unassigned[first // LANES] = _lanes_below(size, first)
    for column in range(size):
        slot = tours.parents[column]
        if tours.successors[slot] < 0:
            tours.successors[slot], tours.predecessors[column] = column, slot
            tours.unassigned[column >> 4] ^= 1 << (column & 15)
    for slot in range(size):
        if room >= 0 and tours.successors[slot] < 0:
            room -= _augment(tours, slot, size, room)
    for slot in range(size):
        tours.leaving[slot] = max(-MOST_PRICE, min(MOST_PRICE, tours.leaving[slot]))
    for slot in range(1, size):
        price = tours.leaving[slot] - tours.leaving[1]
        tours.inherited[inherited + tours.jobs[slot]] = max(-LONGEST_ARC, min(LONGEST_ARC, price))
    return room >= 0


@inlined
def _augment(tours: Tours, source: int, size: int, room: int) -> int:
    """Assign one more slot along a shortest path, unless that is longer than `room`. Returns the gain."""
    batches = (size + LANES - 1) >> 4
    for batch in range(batches):
        tours.unreached[batch] = _lanes_below(size, batch * LANES)
        store(tours.distances, batch * LANES, spread(FAR))
    slot, distance, count, target = source, 0, 0, -1
    while target < 0:
        offset, nearest = spread(distance - tours.leaving[slot]), spread(FAR)
        for batch in range(batches):
            first, unreached = batch * LANES, tours.unreached[batch]
            costs = minus(load(tours.costs, slot * tours.stride + first), load(tours.entering, first))
            old, new = load(tours.distances, first), plus(costs, offset)
            store(tours.parents, first, where(at_most(old, new), load(tours.parents, first), spread(slot)))
            store(tours.distances, first, least(old, new))
            nearest = least(nearest, where(unreached, least(old, new), spread(FAR)))
        distance = smallest(nearest)
        if distance > room:
            distance = room + 1
            break
        column = 0
        for batch in range(batches):
            near = at_most(load(tours.distances, batch * LANES), spread(distance)) & tours.unreached[batch]
            if near & tours.unassigned[batch]:
                target = batch * LANES + lowest_bit(near & tours.unassigned[batch])
            if near:
                column = batch * LANES + lowest_bit(near)
        if target < 0:
            tours.unreached[column >> 4] ^= 1 << (column & 15)
            tours.reached[count], slot = column, tours.predecessors[column]
            count += 1
    tours.leaving[source] += distance
    for index in range(count):
        column = tours.reached[index]
        tours.leaving[tours.predecessors[column]] += distance - tours.distances[column]
    for first in range(0, size, LANES):
        gains = greatest(minus(spread(distance), load(tours.distances, first)), spread(0))
        store(tours.entering, first, minus(load(tours.entering, first), gains))
    if target >= 0:
        tours.unassigned[target >> 4] ^= 1 << (target & 15)
    while target >= 0:
        slot = tours.predecessors[target] = tours.parents[target]
        tours.successors[slot], target = target, tours.successors[slot]
    return distance


@subroutine
def _bar_arcs(tours: Tours, log: Log, depth: int, limit: int) -> bool:
    """Bar the arcs that no tour within the limit can use, and say whether the node is still open."""
    size = tours.job_count - depth + 1
    total, has_barred = _price_entries(tours, size), 0
    if total <= limit:
        room = spread(min(limit - total, FAR))
        for first in range(0, size, LANES):
            lanes, entering = _lanes_below(size, first), load(tours.entering, first)
            for slot in range(size):
                costs = minus(load(tours.costs, slot * tours.stride + first), entering)
                row = row_of(tours, tours.stages, slot) + first
                depths = load(tours.delays, row)
                dear = ~at_most(minus(costs, spread(tours.leaving[slot])), room)
                dear &= lanes & at_most(spread(FAR), depths)
                store(tours.delays, row, where(dear, spread(depth), depths))
                has_barred |= dear
        for slot in range(1, size):
            first = total + tours.costs[slot] - tours.leaving[0] - tours.entering[slot]
            last = total + tours.costs[slot * tours.stride] - tours.leaving[slot] - tours.entering[0]
            tours.bounds[slot] = max(tours.bounds[slot], first)
            tours.bounds[tours.stride + slot] = max(tours.bounds[tours.stride + slot], last)
    if log.room and (has_barred or total > limit):
        _record_tour(tours, log, size)
    return total <= limit


@inlined
def _record_tour(tours: Tours, log: Log, size: int) -> None:
    record(log, TOUR)
    for stage in range(tours.stages):
        record(log, tours.shares[stage])
    lowest = tours.leaving[0]
    for slot in range(size):
        lowest = min(lowest, tours.leaving[slot])
    record(log, (tours.leaving[0] - lowest) << tours.shift)
    for job in range(tours.job_count):
        if tours.slots[job] < size:
            record(log, (tours.leaving[tours.slots[job]] - lowest) << tours.shift)
