"""The machines' sequences of some of the jobs, and the longest paths between all their starts.

Operations that swap machines start together. Their arcs form a cycle of no length, so they share one rank.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.features import Feature
from cpjsp.heuristics.general.shop import Shop, transfer
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.vectors import LANES, greatest, load, plus, spread, store
from cpjsp.kernels.workspace import Given, Workspace, array_of

NO_PATH = -(2**30)  # it stays negative whatever path is added to it


class Paths(Workspace):
    """The number `shop.count` stands for no operation, and has that rank too."""

    first: Ints = array_of(np.int64)  # machine m has the operations sequence[first[m]:end[m]]
    end: Ints = array_of(np.int64)
    sequence: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)
    has_dates: Given  # fixed steps or deadlines
    is_out: Ints = array_of(np.int64)  # by job
    # By operation
    source: Ints = array_of(np.int64)  # whose start frees its machine for it, that long before
    lag: Ints = array_of(np.int64)
    lead: Ints = array_of(np.int64)  # from its start to that of its job's next step
    freed: Ints = array_of(
        np.int64
    )  # [2 × operation]: who takes the machine that its start frees; then its own
    swap: Ints = array_of(np.int64)  # the next in its swap, or itself
    leader: Ints = array_of(np.int64)  # of its swap
    awaited: Ints = array_of(np.int64)
    rank: Ints = array_of(np.int64)
    starts: Ints = array_of(np.int64)
    tails: Ints = array_of(np.int64)  # from its start
    # By rank
    rank_count: int
    order: Ints = array_of(np.int64)
    width: Given
    lengths: NDArray[np.int32] = array_of(np.int32)  # [width × rank of the path's end + rank of its start]
    makespan: int


def new_paths(problem: Problem) -> Paths:
    paths, size = Paths(), len(problem.operations) + 1
    paths.has_dates = bool(problem.features & {Feature.FIXED, Feature.DEADLINES})
    paths.first = np.cumsum([0, *problem.modes.lane_sizes])
    paths.end, paths.sequence = paths.first.copy(), np.zeros(paths.first[-1], np.int64)
    paths.is_out, paths.freed = np.zeros(len(problem.jobs), np.int64), np.zeros(2 * size, np.int64)
    paths.chosen, paths.source, paths.lag, paths.lead, paths.swap, paths.leader = np.zeros(
        (6, size), np.int64
    )
    paths.awaited, paths.rank, paths.starts, paths.tails, paths.order = np.zeros((5, size), np.int64)
    paths.rank[-1], paths.width = size - 1, -(-size // LANES) * LANES
    table = np.full(size * paths.width + LANES, NO_PATH, np.int32)
    paths.lengths = table[-table.ctypes.data // 4 % LANES :]  # rows begin with a cache line
    return paths


@inlined
def first_step(shop: Shop, job: int) -> int:
    return int(shop.jobs[job - 1].last + 1 if job else 0)


@inlined
def latest_start(shop: Shop, number: int, option: int) -> int:
    operation = shop.operations[number]
    by_deadline: int = shop.jobs[operation.job].deadline - shop.modes[option].duration
    return min(by_deadline, operation.earliest) if operation.is_fixed else by_deadline


@inlined
def freeing(shop: Shop, paths: Paths, number: int) -> tuple[int, int]:
    """The operation whose start frees this one's machine, and how long after it."""
    mode = shop.modes[paths.chosen[number]]
    return (number + 1, 0) if mode.blocks else (number, mode.duration)


@inlined
def delay_before(shop: Shop, paths: Paths, number: int, option: int) -> int:
    """From the start of the job's previous step."""
    travel = transfer(shop, paths.chosen[number - 1], option) if shop.cell_count else 0
    time: int = shop.modes[paths.chosen[number - 1]].duration + travel
    return time + int(shop.arcs_in[shop.operations[number].first_in].least)


@inlined
def _link(shop: Shop, paths: Paths) -> None:
    none = shop.count
    for number in range(none):
        paths.freed[2 * number] = paths.freed[2 * number + 1] = none
        paths.swap[number] = paths.leader[number] = number
        paths.awaited[number] = 0
    for machine in range(shop.machine_count):
        source, lag, row, slot = none, 0, shop.first_rows[machine], 2 * none
        for place in range(paths.first[machine], paths.end[machine]):
            number = paths.sequence[place]
            mode, operation = shop.modes[paths.chosen[number]], shop.operations[number]
            paths.source[number], paths.lag[number] = source, lag + shop.setup_times[row + mode.setup_column]
            paths.freed[slot], paths.tails[number] = number, mode.duration
            paths.awaited[number] += source != none
            if source == number and paths.lag[number] == 0:  # the job stays on its machine
                paths.freed[slot], paths.source[number] = none, none
                paths.awaited[number] -= 1
            if not operation.is_last:
                paths.lead[number] = delay_before(shop, paths, number + 1, paths.chosen[number + 1])
                paths.awaited[number + 1] += 1
            source, lag = freeing(shop, paths, number)
            row, slot = mode.setup_row, 2 * source + (source == number)


@inlined
def _join_swaps(shop: Shop, paths: Paths) -> int:
    """Gives how many ranks there will be."""
    count = 0
    for number in range(shop.count):
        if paths.is_out[shop.operations[number].job] or paths.leader[number] != number:
            continue
        count, other = count + 1, paths.freed[2 * number]
        while number < other < shop.count and paths.lag[other] == 0:
            other = paths.freed[2 * other]
        if other == number and paths.lag[number] == 0:
            paths.awaited[number] -= 1
            while paths.freed[2 * other] != number:
                paths.swap[other] = paths.freed[2 * other]
                other = paths.swap[other]
                paths.leader[other] = number
                paths.awaited[number] += paths.awaited[other] - 1
            paths.swap[other] = number
    return count


@inlined
def _release(shop: Shop, paths: Paths, leader: int, other: int) -> None:
    if other != shop.count and paths.leader[other] != leader:
        other = paths.leader[other]
        paths.awaited[other] -= 1
        paths.order[paths.rank_count] = other
        paths.rank_count += paths.awaited[other] == 0


@inlined
def _step_before(shop: Shop, number: int) -> int:
    return int(shop.arcs_in[shop.operations[number].first_in].other)


@kernel
def time_starts(shop: Shop, paths: Paths) -> bool:
    """False if the sequences are a deadlock."""
    _link(shop, paths)
    count, rank = _join_swaps(shop, paths), 0
    paths.rank_count = paths.makespan = 0
    for job in range(shop.job_count):
        number = first_step(shop, job)
        if not paths.is_out[job] and paths.awaited[number] == 0:
            paths.order[paths.rank_count] = number
            paths.rank_count += 1
    while rank < paths.rank_count:
        number = leader = paths.order[rank]
        time = 0
        while True:
            before = _step_before(shop, number)
            time = max(time, shop.operations[number].earliest, paths.starts[before] + paths.lead[before])
            if paths.swap[leader] == leader:
                time = max(time, paths.starts[paths.source[number]] + paths.lag[number])
            number = paths.swap[number]
            if number == leader:
                break
        while True:
            paths.starts[number], paths.rank[number] = time, rank
            paths.makespan = max(paths.makespan, time + paths.tails[number])
            _release(shop, paths, leader, shop.count if shop.operations[number].is_last else number + 1)
            _release(shop, paths, leader, paths.freed[2 * number])
            _release(shop, paths, leader, paths.freed[2 * number + 1])
            number = paths.swap[number]
            if number == leader:
                break
        rank += 1
    return rank == count


@inlined
def _extend(paths: Paths, rank: int, one: int, one_lag: int, other: int, other_lag: int) -> None:
    """The paths to a rank are those to two others, each made longer by a lag."""
    lengths, width, first, second = paths.lengths, paths.width, spread(one_lag), spread(other_lag)
    for column in range(0, rank + 1, LANES):
        longest = greatest(
            plus(load(lengths, one * width + column), first),
            plus(load(lengths, other * width + column), second),
        )
        store(lengths, rank * width + column, longest)


@inlined
def measure_paths(shop: Shop, paths: Paths) -> None:
    """Tails and lengths, after `time_starts`."""
    for rank in range(paths.rank_count):
        leader = paths.order[rank]
        number, before = paths.swap[leader], _step_before(shop, leader)
        source = paths.source[leader] if number == leader else shop.count
        _extend(paths, rank, paths.rank[before], paths.lead[before], paths.rank[source], paths.lag[leader])
        while number != leader:
            _extend(paths, rank, paths.rank[number - 1], paths.lead[number - 1], rank, 0)
            number = paths.swap[number]
        paths.lengths[rank * paths.width + rank] = 0
    for rank in range(paths.rank_count - 1, -1, -1):
        leader = paths.order[rank]
        number, tail = paths.swap[leader], paths.tails[leader]
        while number != leader:
            number, tail = paths.swap[number], max(tail, paths.tails[number])
        while True:
            before, source, paths.tails[number] = _step_before(shop, number), paths.source[number], tail
            paths.tails[before] = max(paths.tails[before], tail + paths.lead[before])
            paths.tails[source] = max(paths.tails[source], tail + paths.lag[number])
            number = paths.swap[number]
            if number == leader:
                break
    paths.tails[shop.count] = 0


@inlined
def length(paths: Paths, source_rank: int, target_rank: int) -> int:
    """Negative if there is no path."""
    return np.int64(paths.lengths[target_rank * paths.width + source_rank])  # type: ignore[return-value]
