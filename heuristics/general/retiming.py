"""Times and cost of lanes under calendars and hard dates, updated only where they change."""

from __future__ import annotations

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.general.calendars import fit, set_up
from cpjsp.heuristics.general.lanes import JOB, MACHINE, OPERATOR, Lanes, after, before, ready_by_arcs
from cpjsp.heuristics.general.shop import Shop, completion_cost, cost_of_the_latest, last_to_end
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.vectors import lowest_bit
from cpjsp.kernels.workspace import Workspace, array_of


class Timing(Workspace):
    hold: Ints = array_of(np.int64)  # by operation: it ends no sooner
    stale: Ints = array_of(np.int64)  # bits, by place in the order
    window: int  # the most operations that a transaction may change
    cost: int  # of completions and moves
    overrun: int
    transaction: int
    logged: int
    log: Ints = array_of(np.int64)  # the operations whose times this transaction has changed
    logged_in: Ints = array_of(np.int64)
    old_starts: Ints = array_of(np.int64)
    old_ends: Ints = array_of(np.int64)


def new_timing(shop: Shop, lanes: Lanes) -> Timing:
    timing = Timing()
    timing.hold, timing.log, timing.logged_in, timing.old_starts, timing.old_ends, timing.stale = np.zeros(
        (6, lanes.node_count), np.int64
    )
    return timing


@inlined
def mark_stale(lanes: Lanes, timing: Timing, node: int) -> None:
    """Nodes that are no operations lie past the order, where nobody looks."""
    timing.stale[lanes.rank[node] >> 6] |= 1 << (lanes.rank[node] & 63)


@inlined
def mark_followers_stale(shop: Shop, lanes: Lanes, timing: Timing, node: int) -> None:
    operation = shop.operations[node]
    mark_stale(lanes, timing, operation.target)
    mark_stale(lanes, timing, after(lanes, node, MACHINE))
    place = operation.first_out
    while not operation.is_simple_out and place < operation.end_out:
        mark_stale(lanes, timing, shop.arcs_out[place].other)
        place += 1
    if lanes.seats > 1:
        mark_stale(lanes, timing, after(lanes, node, OPERATOR))
        mark_stale(lanes, timing, after(lanes, node, JOB))


@inlined
def ready_by_seat(shop: Shop, lanes: Lanes, node: int, seat: int) -> int:
    free: int = lanes.ends[before(lanes, node, seat)]
    if seat == MACHINE and shop.has_setups:
        return set_up(shop, shop.modes[lanes.chosen[node]].machine, free, lanes.setup[node])
    return free


@inlined
def ready(shop: Shop, lanes: Lanes, node: int) -> int:
    time = max(
        ready_by_arcs(shop, lanes, node, lanes.chosen[node]), ready_by_seat(shop, lanes, node, MACHINE)
    )
    if lanes.seats > 1:
        time = max(time, lanes.ends[before(lanes, node, OPERATOR)], lanes.ends[before(lanes, node, JOB)])
    return time


@inlined
def _charge_job(shop: Shop, lanes: Lanes, timing: Timing, index: int, sign: int) -> None:
    job = shop.jobs[index]
    end = lanes.ends[last_to_end(job, lanes.ends)]
    timing.cost += sign * completion_cost(job, end)
    timing.overrun += sign * max(0, end - job.deadline)


@subroutine
def retime(shop: Shop, lanes: Lanes, timing: Timing, first: int) -> None:
    """Recompute the stale operations from that place in the order on. It gives up past the window."""
    word, last = first >> 6, shop.count >> 6
    while word <= last:
        bits = timing.stale[word]
        if bits == 0 or timing.logged > timing.window:
            timing.stale[word], word = 0, word + 1
            continue
        timing.stale[word] = bits & (bits - 1)
        node = lanes.order[64 * word + lowest_bit(bits)]
        operation, duration = shop.operations[node], lanes.duration[node]
        time = max(ready(shop, lanes, node), timing.hold[node] - duration)
        start, end = fit(shop, shop.modes[lanes.chosen[node]].calendar, time, duration, operation.pausable)
        if start == lanes.starts[node] and end == lanes.ends[node]:
            continue
        if timing.logged_in[node] != timing.transaction:
            timing.logged_in[node], timing.log[timing.logged] = timing.transaction, node
            timing.old_starts[node], timing.old_ends[node] = lanes.starts[node], lanes.ends[node]
            timing.logged += 1
        if operation.is_fixed:
            timing.overrun += start - lanes.starts[node]
        if operation.may_end_job:
            _charge_job(shop, lanes, timing, operation.job, -1)
        lanes.starts[node], lanes.ends[node] = start, end
        if operation.may_end_job:
            _charge_job(shop, lanes, timing, operation.job, 1)
        mark_followers_stale(shop, lanes, timing, node)


@inlined
def restore_times(lanes: Lanes, timing: Timing) -> None:
    for entry in range(timing.logged):
        node = timing.log[entry]
        lanes.starts[node], lanes.ends[node] = timing.old_starts[node], timing.old_ends[node]


@inlined
def moves_around(shop: Shop, lanes: Lanes, node: int) -> int:
    """The changes of cell directly before and after the operation."""
    operation, here, moves = shop.operations[node], shop.modes[lanes.chosen[node]].cell, 0
    if shop.move_rate:
        for place in range(operation.first_in, operation.end_in):
            moves += (
                shop.arcs_in[place].travels
                and shop.modes[lanes.chosen[shop.arcs_in[place].other]].cell != here
            )
        for place in range(operation.first_out, operation.end_out):
            moves += (
                shop.arcs_out[place].travels
                and shop.modes[lanes.chosen[shop.arcs_out[place].other]].cell != here
            )
    return moves


@inlined
def total_value(shop: Shop, lanes: Lanes, timing: Timing) -> float:
    cost = timing.cost + cost_of_the_latest(shop, lanes.ends) + shop.setup_rate * lanes.setup_total
    return cost + shop.overrun_rate * timing.overrun


@kernel
def time_all(shop: Shop, lanes: Lanes, timing: Timing) -> float:
    """Time freshly loaded lanes and give their value."""
    timing.cost = timing.overrun = timing.logged = twice_the_moves = 0
    timing.transaction += 1
    for job in range(shop.job_count):
        _charge_job(shop, lanes, timing, job, 1)
    for node in range(shop.count):
        timing.overrun += shop.operations[node].is_fixed * (
            lanes.starts[node] - shop.operations[node].earliest
        )
        mark_stale(lanes, timing, node)
        twice_the_moves += moves_around(shop, lanes, node)
    timing.cost += shop.move_rate * (twice_the_moves // 2)
    timing.window = shop.count
    retime(shop, lanes, timing, 0)
    return total_value(shop, lanes, timing)
