"""Moves on the lanes that can be taken back: an operation changes place, machine or operator."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.lanes import (
    JOB,
    MACHINE,
    OPERATOR,
    SEATS,
    Lanes,
    after,
    arrival,
    before,
    choose,
    ready_by_arcs,
    seat_behind,
    sentinel,
    sentinel_for,
    unseat,
)
from cpjsp.heuristics.general.retiming import (
    Timing,
    mark_followers_stale,
    mark_stale,
    moves_around,
    ready,
    ready_by_seat,
    retime,
)
from cpjsp.heuristics.general.shop import Shop, last_to_end, random_hold, random_mode, random_staff
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.randomness import Generator, random_below
from cpjsp.kernels.workspace import Workspace, array_of, record

LONGEST_COMPOUND = 6
OPERATORS_COMPARED = 3
STEP = record("node mode staff hold")


class Trail(Workspace):
    """Where each operation of a compound move was."""

    generator: Generator = array_of(np.uint64)
    steps: Any = array_of(STEP)
    before: Ints = array_of(np.int64)  # [SEATS × step + seat]
    after: Ints = array_of(np.int64)
    path: Ints = array_of(np.int64)  # operations that hold up a costly job
    fixed_count: int
    fixed: Ints = array_of(np.int64)


def new_trail(problem: Problem, generator: Generator) -> Trail:
    trail = Trail()
    trail.generator, trail.steps = generator, np.zeros(LONGEST_COMPOUND, STEP)
    trail.path = np.arange(len(problem.operations))
    trail.before, trail.after = np.zeros((2, SEATS * LONGEST_COMPOUND), np.int64)
    trail.fixed = np.flatnonzero(problem.arrays.fixed_machine >= 0)
    trail.fixed_count = len(trail.fixed)
    return trail


@inlined
def _costly_operation(shop: Shop, lanes: Lanes, timing: Timing, trail: Trail) -> int:
    """The last operation of a job that costs more the later it ends, or a fixed operation that is late."""
    generator, has_overrun = trail.generator, timing.overrun > 0
    for _ in range(trail.fixed_count if has_overrun else 0):
        node: int = trail.fixed[random_below(generator, trail.fixed_count)]
        if lanes.starts[node] > shop.operations[node].earliest:
            return node
    offset, latest, record = random_below(generator, shop.job_count), 0, -NEVER
    wants_latest = shop.makespan_rate + shop.max_tardiness_rate > 0 and random_below(generator, 2) == 0
    by_lateness = shop.max_tardiness_rate > 0 and (shop.makespan_rate == 0 or random_below(generator, 2) == 0)
    for index in range(offset, offset + shop.job_count):
        job = shop.jobs[index if index < shop.job_count else index - shop.job_count]
        node = last_to_end(job, lanes.ends)
        end, lateness = lanes.ends[node], lanes.ends[node] - job.due
        is_costly = job.flowtime > 0 or (
            job.tardiness + job.late > 0 if lateness > 0 else lateness < 0 < job.earliness
        )
        if end > job.deadline or (is_costly and not wants_latest and not has_overrun):
            return node
        key = lateness * job.has_due if by_lateness else end
        if key > record:
            latest, record = node, key
    return latest


@inlined
def _holding_up(shop: Shop, lanes: Lanes, node: int) -> tuple[int, int]:
    """The node that lets the operation start last, and the seat that they share, or NOBODY for an arc."""
    operation, option = shop.operations[node], lanes.chosen[node]
    culprit, time, place = operation.source, ready_by_arcs(shop, lanes, node, option), operation.first_in
    while not operation.is_simple_in and place < operation.end_in:
        culprit = shop.arcs_in[place].other if arrival(shop, lanes, place, option) == time else culprit
        place += 1
    kind, free = MACHINE, ready_by_seat(shop, lanes, node, MACHINE)
    if lanes.seats > 1:
        for seat in (OPERATOR, JOB):
            if ready_by_seat(shop, lanes, node, seat) > free:
                kind, free = seat, ready_by_seat(shop, lanes, node, seat)
    return (before(lanes, node, kind), kind) if free > time else (culprit, NOBODY)


@subroutine
def trace_path(shop: Shop, lanes: Lanes, timing: Timing, trail: Trail) -> int:
    node, size = _costly_operation(shop, lanes, timing, trail), 0
    while node < shop.count:
        trail.path[size] = node
        node, size = _holding_up(shop, lanes, node)[0], size + 1
    return size


@inlined
def _may_lead_to(shop: Shop, lanes: Lanes, source: int, target: int) -> bool:
    if source >= shop.count or target >= shop.count:
        return False
    is_in_time = lanes.ends[source] <= lanes.starts[target]
    return source == target or (is_in_time and lanes.rank[source] < lanes.rank[target])


@inlined
def _may_come_after(shop: Shop, lanes: Lanes, node: int, other: int) -> bool:
    """Whether `other` may depend on the operation, through its arcs or the seats that it has."""
    operation = shop.operations[node]
    if operation.is_simple_out and lanes.seats == 1:
        return _may_lead_to(shop, lanes, operation.target, other)
    return _may_be_linked(shop, lanes, node, other, True)


@inlined
def _may_come_before(shop: Shop, lanes: Lanes, node: int, other: int) -> bool:
    operation = shop.operations[node]
    if operation.is_simple_in and lanes.seats == 1:
        return _may_lead_to(shop, lanes, other, operation.source)
    return _may_be_linked(shop, lanes, node, other, False)


@subroutine
def _may_be_linked(shop: Shop, lanes: Lanes, node: int, other: int, is_after: bool) -> bool:
    operation, is_linked = shop.operations[node], False
    if is_after:
        for place in range(operation.first_out, operation.end_out):
            is_linked |= _may_lead_to(shop, lanes, shop.arcs_out[place].other, other)
        for seat in (MACHINE, OPERATOR, JOB):
            is_linked |= _may_lead_to(shop, lanes, after(lanes, node, seat), other)
    else:
        for place in range(operation.first_in, operation.end_in):
            is_linked |= _may_lead_to(shop, lanes, other, shop.arcs_in[place].other)
        for seat in (MACHINE, OPERATOR, JOB):
            is_linked |= _may_lead_to(shop, lanes, other, before(lanes, node, seat))
    return is_linked


@inlined
def _shifted(shop: Shop, lanes: Lanes, node: int, seat: int, previous: int, places: int) -> int:
    """The node that many places after `previous` in its lane, or before it, as far as is safe."""
    for _ in range(places):
        following = after(lanes, previous, seat)
        if following >= shop.count or _may_come_after(shop, lanes, node, following):
            break
        previous = following
    for _ in range(-places):
        if previous >= shop.count or _may_come_before(shop, lanes, node, previous):
            break
        previous = before(lanes, previous, seat)
    return previous


@subroutine
def _place_by_time(shop: Shop, lanes: Lanes, node: int, seat: int, previous: int, time: int) -> int:
    """The last node in the lane of `previous` that starts before `time`, as far as that is safe."""
    while previous < shop.count and lanes.starts[previous] >= time:
        previous = before(lanes, previous, seat)
    while after(lanes, previous, seat) < shop.count and lanes.starts[after(lanes, previous, seat)] < time:
        previous = after(lanes, previous, seat)
    while _may_come_after(shop, lanes, node, previous):
        previous = before(lanes, previous, seat)
    while _may_come_before(shop, lanes, node, after(lanes, previous, seat)):
        previous = after(lanes, previous, seat)
    return previous


@inlined
def _distance(generator: Generator) -> int:
    places = 1
    while places < 64 and random_below(generator, 5) < 2:
        places += 1 + places // 3
    return places


@inlined
def _least_busy(shop: Shop, lanes: Lanes, generator: Generator, node: int, option: int, time: int) -> int:
    """Of a few operators who can do the mode at about that time."""
    mode, best, least = shop.modes[option], NOBODY, NEVER
    if mode.end_staff - mode.first_staff == 1:
        return int(shop.staff[mode.first_staff])
    for _ in range(OPERATORS_COMPARED):
        lane = random_staff(shop, generator, mode)
        previous = _place_by_time(shop, lanes, node, OPERATOR, sentinel(shop, lane), time)
        following = after(lanes, previous, OPERATOR)
        clash = max(0, lanes.ends[previous] - time)
        clash += max(0, time + mode.duration - lanes.starts[following]) if following < shop.count else 0
        if clash < least:
            best, least = lane, clash
    return best


@inlined
def _direction(shop: Shop, lanes: Lanes, generator: Generator, node: int) -> tuple[int, int]:
    """A seat, and whether to go earlier (-1) or later (1) in its lane: away from what holds anything up."""
    seat = _holding_up(shop, lanes, node)[1]
    is_held_up = seat != NOBODY
    if not is_held_up:
        seat = random_below(generator, lanes.seats)
        seat = MACHINE if before(lanes, node, seat) == shop.count else seat
    following = after(lanes, node, seat)
    holds_up = following < shop.count and _holding_up(shop, lanes, following)[1] == seat
    goes_earlier = is_held_up if is_held_up != holds_up else random_below(generator, 2) == 0
    return seat, -1 if goes_earlier else 1


@inlined
def _reseat(shop: Shop, lanes: Lanes, trail: Trail, node: int, step: int) -> None:
    """Another mode or operator, or another place in one lane. The other seats follow by time."""
    generator, was, option = trail.generator, trail.steps[step], lanes.chosen[node]
    seat, direction = _direction(shop, lanes, generator, node)
    other, places = random_mode(shop, generator, shop.operations[node]), direction * _distance(generator)
    has_crew = shop.modes[other].end_staff - shop.modes[other].first_staff > 1
    is_other = (
        (other != option or has_crew) and shop.modes[other].is_usable and random_below(generator, 3) > 0
    )
    unseat(shop, lanes, node)
    previous = trail.before[SEATS * step + seat]
    if is_other:
        time = lanes.starts[node] if random_below(generator, 2) else ready_by_arcs(shop, lanes, node, other)
        choose(shop, lanes, node, other, _least_busy(shop, lanes, generator, node, other, time))
        seat, places = MACHINE, places * random_below(generator, 2)
        previous = _place_by_time(shop, lanes, node, seat, sentinel_for(shop, lanes, node, seat), time)
    seat_behind(shop, lanes, node, seat, _shifted(shop, lanes, node, seat, previous, places))
    if lanes.seats == 1:
        return
    time = ready(shop, lanes, node)
    for rest in range(lanes.seats):
        if rest != seat:
            is_same = lanes.chosen[node] == was.mode and lanes.staff[node] == was.staff
            near = trail.before[SEATS * step + rest] if is_same else sentinel_for(shop, lanes, node, rest)
            seat_behind(shop, lanes, node, rest, _place_by_time(shop, lanes, node, rest, near, time))


@inlined
def try_step(shop: Shop, lanes: Lanes, timing: Timing, trail: Trail, node: int, step: int) -> bool:
    """Move the operation and retime; False if it has stayed as it was."""
    operation, generator, was = shop.operations[node], trail.generator, trail.steps[step]
    was.node, was.mode, was.staff, was.hold = node, lanes.chosen[node], lanes.staff[node], timing.hold[node]
    for seat in range(lanes.seats):
        trail.before[SEATS * step + seat] = before(lanes, node, seat)
        trail.after[SEATS * step + seat] = after(lanes, node, seat)
    job, moves, stays = shop.jobs[operation.job], moves_around(shop, lanes, node), False
    if operation.is_last and job.earliness > 0 and not operation.is_fixed and random_below(generator, 2):
        timing.hold[node] = random_hold(shop, generator, job, lanes.ends[node])
        stays = random_below(generator, 2) > 0
    if not stays:
        _reseat(shop, lanes, trail, node, step)
    has_moved = (
        lanes.chosen[node] != was.mode or lanes.staff[node] != was.staff or timing.hold[node] != was.hold
    )
    for seat in range(lanes.seats):
        has_moved |= before(lanes, node, seat) != trail.before[SEATS * step + seat]
    if not has_moved:
        return False
    timing.cost += shop.move_rate * (moves_around(shop, lanes, node) - moves)
    first = lanes.rank[node]
    mark_stale(lanes, timing, node)
    mark_followers_stale(shop, lanes, timing, node)
    for seat in range(lanes.seats):
        following = trail.after[SEATS * step + seat]
        mark_stale(lanes, timing, following)
        first = min(first, lanes.rank[following])
    retime(shop, lanes, timing, first)
    return True


@inlined
def take_back(shop: Shop, lanes: Lanes, timing: Timing, trail: Trail, step: int) -> None:
    was = trail.steps[step]
    unseat(shop, lanes, was.node)
    choose(shop, lanes, was.node, was.mode, was.staff)
    timing.hold[was.node] = was.hold
    for seat in range(lanes.seats):
        seat_behind(shop, lanes, was.node, seat, trail.before[SEATS * step + seat])


@inlined
def next_in_compound(shop: Shop, lanes: Lanes, generator: Generator, node: int) -> int:
    """A neighbour of a moved operation, which may have to move too for the first move to pay."""
    kind, operation = random_below(generator, 6), shop.operations[node]
    if kind >= 4 or operation.job_lane != NOBODY:
        seat = random_below(generator, lanes.seats)
        return after(lanes, node, seat) if kind & 1 else before(lanes, node, seat)
    arcs, first, end = (
        (shop.arcs_out, operation.first_out, operation.end_out)
        if kind & 1
        else (shop.arcs_in, operation.first_in, operation.end_in)
    )
    return int(arcs[first + random_below(generator, end - first)].other)
