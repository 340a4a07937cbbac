"""Annealing on one order of jobs, whose first half is decoded forwards and whose second half backwards.

A stage takes as long as its work and its machines' idle time in both halves. So a move near one end of the
order leaves what has been achieved at the other alone. Sixteen moves are decoded at once, one in each lane.
A job's time and its number share a word: keeping the machines sorted then tells which job leaves next.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import Ints, Words
from cpjsp.heuristics.stages.line import Stages
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.randomness import Generator, random_below, random_fraction
from cpjsp.kernels.vectors import (
    LANES,
    gather,
    greatest,
    least,
    load,
    masked,
    minus,
    new_rows,
    plus,
    shifted_down,
    spread,
    store,
)
from cpjsp.kernels.workspace import Given, Workspace, array_of

HOT, COLD = 0.25, 0.015  # typical durations
MEAN_WEIGHT = 0.002  # in the energy, of the stages' mean length beside the longest
SWAP_CHANCE, NEAR = 0.7, 10


class Line(Workspace):
    jobs: Given
    stage_count: Given
    bits: Given  # of a job's number
    widest: Given
    sizes: Ints = array_of(np.int64)
    loads: Ints = array_of(np.int64)
    work: Words = array_of(np.int32)  # [stage, job]: the duration above the job's number
    order: Words = array_of(np.int32)
    best: Words = array_of(np.int32)
    trials: Words = array_of(np.int32)  # [place, lane]
    rows: Words = array_of(np.int32)  # the widest stage's idle machines, and then the jobs
    idle: Words = array_of(np.int32)  # [stage, lane]
    generator: Generator = array_of(np.uint64)
    energy: float
    record: float


class Ends:
    def __init__(self, stages: Stages, generator: Generator) -> None:
        self._line, self._typical = Line(), stages.typical_duration
        line = self._line
        line.stage_count, line.jobs = stages.durations.shape
        line.bits, line.widest = (line.jobs - 1).bit_length(), stages.sizes.max()
        line.sizes, line.loads = stages.sizes, stages.durations.sum(axis=1)
        line.work = (stages.durations << line.bits | np.arange(line.jobs)).ravel()
        line.trials, line.rows = new_rows(line.jobs), new_rows(line.widest + line.jobs)
        line.idle, line.generator = new_rows(line.stage_count), generator

    def start_from(self, order: Ints) -> None:
        line = self._line
        line.order, line.best, line.energy, line.record = order.copy(), order.copy(), math.inf, math.inf

    def advance(self, steps: int, progress: float) -> None:
        _advance(self._line, steps, self._typical * HOT * (COLD / HOT) ** progress)

    @property
    def best(self) -> Ints:
        return self._line.best.astype(np.int64)


@inlined
def _draw_trials(line: Line) -> None:
    trials, generator = line.trials, line.generator
    for place in range(line.jobs):
        store(trials, place * LANES, spread(line.order[place]))
    for lane in range(LANES):
        source, target = random_below(generator, line.jobs), random_below(generator, line.jobs)
        if lane & 1:
            target = min(line.jobs - 1, max(0, source + random_below(generator, 2 * NEAR + 1) - NEAR))
        if target == source:
            target = source - 1 if source else 1
        trials[source * LANES + lane] = line.order[target]
        if random_fraction(generator) >= SWAP_CHANCE:
            step = 1 if target > source else -1
            for place in range(source, target, step):
                trials[place * LANES + lane] = line.order[place + step]
        trials[target * LANES + lane] = line.order[source]


@subroutine
def _decode_half(line: Line, is_backward: bool) -> None:
    """Add up the idle time before its jobs' starts."""
    rows, first, bits = line.rows, line.widest, spread(line.bits)
    job_bits, time_bits = spread((1 << line.bits) - 1), spread(-1 << line.bits)
    count = (line.jobs + is_backward) // 2
    for place in range(count):
        store(
            rows,
            (first + place) * LANES,
            load(line.trials, (line.jobs - 1 - place if is_backward else place) * LANES),
        )
    for turn in range(line.stage_count):
        stage = line.stage_count - 1 - turn if is_backward else turn
        size, offset = line.sizes[stage], spread(stage * line.jobs)
        idle: Any = load(line.idle, stage * LANES) if is_backward else spread(0)
        for row in range(first):
            store(rows, row * LANES, spread(0))
        for row in range(first, first + count):
            arrival, free = load(rows, row * LANES), masked(load(rows, (row - size) * LANES), time_bits)
            start = greatest(masked(arrival, time_bits), free)
            idle = plus(idle, shifted_down(minus(start, free), bits))
            end = plus(start, gather(line.work, plus(masked(arrival, job_bits), offset)))
            for other in range(row - size + 1, row):
                rival = load(rows, other * LANES)
                store(rows, other * LANES, least(end, rival))
                end = greatest(end, rival)
            store(rows, row * LANES, end)
        store(line.idle, stage * LANES, idle)


@inlined
def _energy(line: Line, lane: int) -> float:
    longest = lengths = 0.0
    for stage in range(line.stage_count):
        length = (line.loads[stage] + line.idle[stage * LANES + lane]) / line.sizes[stage]
        longest, lengths = max(longest, length), lengths + length
    return longest + MEAN_WEIGHT * (lengths / line.stage_count - longest)


@kernel
def _advance(line: Line, steps: int, temperature: float) -> None:
    for _ in range(steps):
        _draw_trials(line)
        for end in range(2):
            _decode_half(line, end > 0)
        best, lowest = -1, line.energy - temperature * math.log(1 - random_fraction(line.generator))
        for lane in range(LANES):
            energy = _energy(line, lane)
            if energy <= lowest:
                best, lowest = lane, energy
        if best >= 0:
            is_record, line.energy, line.record = lowest < line.record, lowest, min(lowest, line.record)
            for place in range(line.jobs):
                line.order[place] = line.trials[place * LANES + best]
                line.best[place] = line.order[place] if is_record else line.best[place]
