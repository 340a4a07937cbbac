"""Annealing towards an earlier plan, among the schedules that cost no more than a limit.

It may pass the limit on the way, at a price that rises while it does and falls while it doesn't.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.cooling import cool_down
from cpjsp.heuristics.general.lanes import MACHINE, SEATS, Lanes, load, new_lanes, solution_in
from cpjsp.heuristics.general.reseating import (
    LONGEST_COMPOUND,
    Trail,
    new_trail,
    next_in_compound,
    take_back,
    trace_path,
    try_step,
)
from cpjsp.heuristics.general.retiming import (
    Timing,
    mark_stale,
    new_timing,
    restore_times,
    retime,
    time_all,
    total_value,
)
from cpjsp.heuristics.general.shop import Shop, shop_of
from cpjsp.heuristics.general.solution import (
    Solution,
    blank_solution,
    holds_of,
    keep,
    schedule_of,
    solution_of,
)
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.randomness import new_generator, random_below, random_fraction
from cpjsp.kernels.workspace import Workspace, array_of, record, records

# The energy counts a pair that has changed places as 1.
MACHINE_WEIGHTS = (3.0, 8.0, 30.0)
SHIFT_WEIGHT = 0.02  # for a typical duration
HOT, COLD = 0.8, 0.002
PRICE_STEP, LOWEST_PRICE = 1.001, 0.05  # the latter for a typical duration of every job
HOME = record("machine lane start rank", "is_open")


class Pull(Workspace):
    homes: Any = array_of(HOME)
    limit: float
    machine_weight: float
    shift_weight: float
    price: float
    lowest_price: float
    value: float
    now: Ints = array_of(np.int64)  # the parts of a `Distance`
    trial: Ints = array_of(np.int64)
    record: Ints = array_of(np.int64)  # the same, and then the cost


class Steadying:
    """For problems that `resequencing` suits."""

    def __init__(self, run: Run, baseline: Baseline) -> None:
        self._problem = problem = run.problem
        self._baseline = baseline
        self._random, self._shop = np.random.default_rng(run.seed % 2**64), shop_of(problem)
        self._lanes, self._trail = new_lanes(problem, self._shop), new_trail(problem, new_generator(run.seed))
        self._timing, self._best, self._pull = (
            new_timing(self._shop, self._lanes),
            blank_solution(problem),
            Pull(),
        )
        lanes = np.where(
            baseline.operators < 0, baseline.operators, baseline.operators + problem.modes.first_operator_lane
        )
        self._pull.homes = records(
            HOME,
            machine=baseline.machines,
            lane=lanes,
            start=baseline.starts,
            rank=baseline.ranks,
            is_open=baseline.is_open,
        )

    def improve(self, run: Run, start: Schedule, limit: int, seconds: float) -> Schedule | None:
        """One cooling. None if it met no schedule within the limit."""
        problem, pull, shop, solution = self._problem, self._pull, self._shop, solution_of(start)
        holds = holds_of(problem, solution)
        if start.cost <= limit or self._random.random() < 0.5:  # its idle time stays
            holds = np.maximum(
                holds, (start.starts + problem.modes.duration[start.modes]) * self._baseline.is_open
            )
        self._timing.hold[: shop.count] = holds
        load(problem, shop, self._lanes, solution)
        pull.value, pull.limit = time_all(shop, self._lanes, self._timing), limit
        timed = schedule_of(problem, solution_in(self._lanes))
        pull.now = np.array(self._baseline.distance(timed))
        pull.trial, pull.record = pull.now.copy(), np.full(4, NEVER)
        pull.machine_weight = self._random.choice(MACHINE_WEIGHTS)
        pull.shift_weight = SHIFT_WEIGHT / shop.typical_duration
        pull.price = pull.lowest_price = LOWEST_PRICE / shop.typical_duration / shop.overrun_rate

        def advance(moves: int, progress: float) -> None:
            _advance(
                shop,
                self._lanes,
                self._timing,
                self._trail,
                pull,
                self._best,
                moves,
                HOT * (COLD / HOT) ** progress,
            )

        cool_down(run, seconds, advance)
        return None if pull.record[0] == NEVER else schedule_of(problem, self._best)


@subroutine
def _count(shop: Shop, lanes: Lanes, pull: Pull, node: int, sign: int) -> None:
    """Add the operation's change of machine, and the pairs in which it has changed places, to the trial."""
    home = pull.homes[node]
    if not home.is_open:
        return
    stays = shop.modes[lanes.chosen[node]].machine == home.machine
    pull.trial[0] += sign * (not stays or (home.lane != NOBODY and home.lane != lanes.staff[node]))
    for direction in range(2 if stays else 0):
        neighbours = lanes.after if direction else lanes.before
        other = neighbours[SEATS * node + MACHINE]
        while other < shop.count:
            theirs = pull.homes[other]
            if theirs.is_open and theirs.machine == home.machine:
                pull.trial[1] += sign * ((theirs.rank < home.rank) == (direction > 0))
            other = neighbours[SEATS * other + MACHINE]


@inlined
def _pick(shop: Shop, lanes: Lanes, pull: Pull, trail: Trail, path_size: int) -> int:
    """Over the limit, mostly what holds up a costly job; else mostly what is not where it was."""
    if pull.value > pull.limit and random_below(trail.generator, 4):
        return int(trail.path[random_below(trail.generator, path_size)])
    node = 0
    for _ in range(1 + random_below(trail.generator, 8)):
        node = random_below(trail.generator, shop.count)
        home = pull.homes[node]
        is_away = not home.is_open or shop.modes[lanes.chosen[node]].machine != home.machine
        if is_away and not shop.operations[node].is_fixed:
            break
    return node


@inlined
def _hold_otherwise(shop: Shop, lanes: Lanes, timing: Timing, pull: Pull, trail: Trail, node: int) -> None:
    """Let it start at any time, or no sooner than it was to, or than it must for the next on its machine."""
    kind, start = random_below(trail.generator, 4), pull.homes[node].start
    following = lanes.after[SEATS * node + MACHINE]
    if kind == 1 and following < shop.count:
        start = min(start, lanes.starts[following] - lanes.duration[node])
    timing.hold[node] = start + lanes.duration[node] if kind else 0
    mark_stale(lanes, timing, node)
    retime(shop, lanes, timing, lanes.rank[node])


@inlined
def _energy(pull: Pull, distance: Ints, value: float) -> float:
    disturbance = pull.machine_weight * distance[0] + distance[1] + pull.shift_weight * distance[2]
    return float(disturbance + pull.price * max(0.0, value - pull.limit))


@inlined
def _keep_record(lanes: Lanes, timing: Timing, pull: Pull, best: Solution) -> None:
    now, record, cost = pull.now, pull.record, np.int64(pull.value)
    is_less = (now[0], now[1], now[2], cost) < (record[0], record[1], record[2], record[3])
    if is_less and timing.overrun == 0 and pull.value <= pull.limit:
        record[0], record[1], record[2], record[3] = now[0], now[1], now[2], cost
        keep(best, lanes.starts, lanes.ends, lanes.chosen, lanes.staff)


@kernel
def _advance(
    shop: Shop,
    lanes: Lanes,
    timing: Timing,
    trail: Trail,
    pull: Pull,
    best: Solution,
    moves: int,
    temperature: float,
) -> None:
    generator, size = trail.generator, 1
    _keep_record(lanes, timing, pull, best)
    for move in range(moves):
        is_over = pull.value > pull.limit or timing.overrun > 0
        pull.price = (
            min(1e9, pull.price * PRICE_STEP) if is_over else max(pull.lowest_price, pull.price / PRICE_STEP)
        )
        if is_over and move % 4 == 0:
            size = trace_path(shop, lanes, timing, trail)
        first = node = _pick(shop, lanes, pull, trail, size)
        timing.transaction, timing.logged = timing.transaction + 1, 0
        cost, overrun, hold, steps = timing.cost, timing.overrun, timing.hold[node], 0
        for part in range(3):
            pull.trial[part] = pull.now[part]
        if pull.homes[node].is_open and random_below(generator, 3) == 0:
            _hold_otherwise(shop, lanes, timing, pull, trail, node)
            node = node if random_below(generator, 3) == 0 else shop.count
        while steps < LONGEST_COMPOUND and node < shop.count:
            _count(shop, lanes, pull, node, -1)
            has_moved = try_step(shop, lanes, timing, trail, node, steps)
            _count(shop, lanes, pull, node, 1)
            steps += has_moved
            goes_on = has_moved and random_below(generator, 10) < 3
            node = next_in_compound(shop, lanes, generator, node) if goes_on else shop.count
        for entry in range(timing.logged):
            node, home = timing.log[entry], pull.homes[timing.log[entry]]
            pull.trial[2] += home.is_open * (
                abs(lanes.starts[node] - home.start) - abs(timing.old_starts[node] - home.start)
            )
        value = total_value(shop, lanes, timing)
        rise = _energy(pull, pull.trial, value) - _energy(pull, pull.now, pull.value)
        if timing.overrun <= overrun and rise <= -temperature * math.log(1 - random_fraction(generator)):
            pull.value = value
            for part in range(3):
                pull.now[part] = pull.trial[part]
            _keep_record(lanes, timing, pull, best)
            continue
        for step in range(steps - 1, -1, -1):
            take_back(shop, lanes, timing, trail, step)
        restore_times(lanes, timing)
        timing.cost, timing.overrun, timing.hold[first] = cost, overrun, hold
