"""Improves each stage's own order, in sweeps that alternate forwards and backwards through the line.

Between the ends of the stage before and the tails from the last sweep, a stage is a set of parallel machines
by itself. A window slides along its order, and fifteen changes within it are judged at once, by the squares
of how far the paths through the jobs come near the makespan.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import Ints, Words
from cpjsp.heuristics.stages.line import Stages
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below, random_fraction
from cpjsp.kernels.vectors import LANES, gather, greatest, least, load, new_rows, plus, spread, store, times
from cpjsp.kernels.workspace import Given, Workspace, array_of

WINDOW, STRIDE, PATTERNS = 8, 4, 64
LOOKAHEAD = 40  # jobs from the window's first on
GREATEST_EXCESS = 4000  # so that the squares add up within 32 bits
MARGIN = 0.24  # typical durations below the makespan, from which a path counts
HOT, COLD = 2.0, 0.1  # squares of the margin


class Sweeping(Workspace):
    jobs: Given
    stage_count: Given
    window: Given
    margin: Given
    sizes: Ints = array_of(np.int64)
    durations: Words = array_of(np.int32)
    reach: Words = array_of(np.int32)  # [direction, stages passed, job]: the end, seen from that direction
    orders: Words = array_of(np.int32)  # [stage, place], in the direction of the next sweep
    direction: int
    makespan: int
    record: int
    best: Words = array_of(np.int32)  # forwards
    # Of the stage at hand, by place
    ready: Words = array_of(np.int32)
    length: Words = array_of(np.int32)
    excess: Words = array_of(np.int32)  # the tail, less the time from which a path counts
    onward: Words = array_of(np.int32)  # the same from its start, and through its machine too
    free: Words = array_of(np.int32)  # the machines, sorted
    rows: Words = array_of(np.int32)
    patterns: Words = array_of(np.int32)  # [pattern, place, lane]; lane 0 changes nothing
    generator: Generator = array_of(np.uint64)


class Sweeps:
    def __init__(self, stages: Stages, generator: Generator) -> None:
        self._stages, self._state = stages, Sweeping()
        state = self._state
        state.stage_count, state.jobs = stages.durations.shape
        state.window, state.margin = min(WINDOW, state.jobs), math.ceil(MARGIN * stages.typical_duration)
        state.sizes, state.durations, state.generator = stages.sizes, stages.durations.ravel(), generator
        state.ready, state.length, state.excess, state.onward, state.free = np.zeros(
            (5, state.jobs), np.int32
        )
        state.rows, state.patterns = new_rows(state.jobs), _patterns(state.window)

    def start_from(self, orders: Ints) -> None:
        state, ends = self._state, self._stages.timed(orders, self._stages.durations)[0]
        state.reach = np.pad(ends, ((1, len(ends) + 1), (0, 0))).ravel()
        state.orders, state.best, state.direction = orders[:, ::-1].ravel(), orders.flatten(), 1
        state.makespan = state.record = ends.max()

    def advance(self, steps: int, progress: float) -> None:
        _sweep(self._state, steps, self._state.margin**2 * HOT * (COLD / HOT) ** progress)

    @property
    def best(self) -> Ints:
        return self._state.best.reshape(-1, self._state.jobs).astype(np.int64)


def _patterns(window: int) -> Ints:
    """Swaps and shifts, in turn."""
    random, patterns = np.random.default_rng(0), np.tile(np.arange(window), (PATTERNS, LANES, 1))
    for number, pattern in enumerate(patterns.reshape(-1, window)):
        low, high = sorted(random.permutation(window)[:2])
        if number % 2:
            pattern[[low, high]] = high, low
        elif number % LANES:
            pattern[low : high + 1] = np.roll(pattern[low : high + 1], number % 4 - 1)
    return patterns.swapaxes(1, 2).ravel()


@inlined
def _take_up(state: Sweeping, stage: int, before: int, beyond: int) -> None:
    """Sort the jobs by their starts in the last sweep. `before` and `beyond` are rows of `reach`."""
    jobs, orders, first = state.jobs, state.orders, stage * state.jobs
    for place in range(first + 1, first + jobs):
        job, gap = orders[place], place
        while gap > first and state.reach[beyond + jobs + orders[gap - 1]] < state.reach[beyond + jobs + job]:
            orders[gap], gap = orders[gap - 1], gap - 1
        orders[gap] = job
    for place in range(jobs):
        job = orders[first + place]
        state.ready[place], state.length[place] = state.reach[before + job], state.durations[first + job]
        state.excess[place] = state.reach[beyond + job] - state.makespan + state.margin
        state.onward[place] = state.reach[beyond + jobs + job] - state.makespan + state.margin
        state.free[place] = 0


@inlined
def _book(state: Sweeping, size: int, place: int) -> int:
    end = later = max(state.free[0], state.ready[place]) + state.length[place]
    for machine in range(1, size):
        state.free[machine - 1], later = min(later, state.free[machine]), max(later, state.free[machine])
    state.free[size - 1] = later
    return int(end)


@inlined
def _squared(excess: Any) -> Any:
    excess = least(greatest(excess, spread(0)), spread(GREATEST_EXCESS))
    return times(excess, excess)


@inlined
def _judge(state: Sweeping, size: int, first: int, pattern: int) -> None:
    """Leave each lane's cost in the first row."""
    rows, cost = state.rows, spread(0)
    for machine in range(size):
        store(rows, machine * LANES, spread(state.free[machine]))
    last = min(state.jobs, first + LOOKAHEAD)
    for place in range(first, last):
        if place < first + state.window:
            places = plus(load(state.patterns, pattern + (place - first) * LANES), spread(first))
            ready, length = gather(state.ready, places), gather(state.length, places)
            excess = gather(state.excess, places)
        else:
            ready, length = spread(state.ready[place]), spread(state.length[place])
            excess = spread(state.excess[place])
        end = plus(greatest(ready, load(rows, 0)), length)
        cost = plus(cost, _squared(plus(end, excess)))
        for machine in range(1, size):
            free = load(rows, machine * LANES)
            store(rows, (machine - 1) * LANES, least(end, free))
            end = greatest(end, free)
        store(rows, (size - 1) * LANES, end)
    for place in range(last, min(state.jobs, last + size, last + LOOKAHEAD)):
        cost = plus(cost, _squared(plus(load(rows, (place - last) * LANES), spread(state.onward[place]))))
    store(rows, 0, cost)


@inlined
def _rearrange(state: Sweeping, items: Words, first: int, lane: int) -> None:
    for place in range(state.window):
        state.rows[place] = items[first + state.patterns[lane + place * LANES]]
    for place in range(state.window):
        items[first + place] = state.rows[place]


@inlined
def _try_window(state: Sweeping, stage: int, first: int, temperature: float) -> None:
    pattern, best = random_below(state.generator, PATTERNS) * state.window * LANES, 1
    _judge(state, state.sizes[stage], first, pattern)
    for lane in range(2, LANES):
        best = lane if state.rows[lane] < state.rows[best] else best
    if state.rows[best] - state.rows[0] <= -temperature * math.log(1 - random_fraction(state.generator)):
        for items in (state.ready, state.length, state.excess):
            _rearrange(state, items, first, pattern + best)
        _rearrange(state, state.orders, stage * state.jobs + first, pattern + best)


@kernel
def _sweep(state: Sweeping, sweeps: int, temperature: float) -> None:
    jobs, stages, orders, makespan = state.jobs, state.stage_count, state.orders, 0
    for _ in range(sweeps):
        for turn in range(stages):
            stage = stages - 1 - turn if state.direction else turn
            size, first = state.sizes[stage], stage * jobs
            before = (state.direction * (stages + 1) + turn) * jobs
            _take_up(state, stage, before, ((1 - state.direction) * (stages + 1) + stages - 1 - turn) * jobs)
            phase = random_below(state.generator, STRIDE)
            for place in range(jobs):
                if place + state.window <= jobs and (
                    place % STRIDE == phase or place in (0, jobs - state.window)
                ):
                    _try_window(state, stage, place, temperature)
                state.reach[before + jobs + orders[first + place]] = _book(state, size, place)
            makespan = state.free[size - 1]
            for place in range(jobs // 2):
                mirrored = first + jobs - 1 - place
                orders[first + place], orders[mirrored] = orders[mirrored], orders[first + place]
        if makespan < state.record:
            state.record = makespan
            _keep(state)
        state.makespan, state.direction = makespan, 1 - state.direction


@inlined
def _keep(state: Sweeping) -> None:
    """By their starts in the sweep just made, since only in that order do jobs start no later forwards."""
    jobs, stages, best = state.jobs, state.stage_count, state.best
    for stage in range(stages):
        first, tails = stage * jobs, (2 * stages + 1 - stage) * jobs
        for place in range(jobs):
            job, gap = state.orders[first + (place if state.direction else jobs - 1 - place)], first + place
            while (
                state.direction
                and gap > first
                and state.reach[tails + best[gap - 1]] < state.reach[tails + job]
            ):
                best[gap], gap = best[gap - 1], gap - 1
            best[gap] = job
