"""Annealing of mixed no-wait lines by exchanging two neighbouring segments of any length.

A move is first judged in constant time by the tour through the no-wait groups. Only the few that pass are
judged again by the makespan, from the heads before the segments and the tails behind them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Floats, Ints
from cpjsp.heuristics.flowshop.orders import allowance, copy_jobs, int64
from cpjsp.heuristics.flowshop.tours import (
    Cuts,
    Network,
    Tour,
    exchange,
    exchanged,
    new_tour,
    propose,
)
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator

TOUR_TEMPERATURES = np.geomspace(1.4, 0.7, 64)  # times the network's scale
MAKESPAN_TEMPERATURES = np.geomspace(0.2, 0.04, 64)  # times the mean duration


class Stages(NamedTuple):
    """Stage 0 stands for the release dates: every job enters it at time 0, and stays until its release."""

    delays: Ints  # [job, next job, stage]
    lengths: Ints  # [job, stage]
    heads: Ints  # [place, stage]: the earliest entry
    tails: Ints  # [place, stage]: the least time from the entry to the end of the schedule
    entries: Ints  # [stage]: the heads of a trial


class SegmentSearch:
    def __init__(self, line: FlowLine, generator: Generator, stop: Ints) -> None:
        self._generator, self._stop = generator, stop
        self._mean_duration = float(line.durations.mean())
        delays = [line.delays(stage) for stage in line.stages]
        lengths = np.add.reduceat(line.durations, [stage.start for stage in line.stages], axis=1)
        heads = np.zeros((line.jobs + 2, len(delays) + 1), np.int64)
        self._stages = Stages(
            delays=np.ascontiguousarray(np.stack([np.zeros_like(delays[0]), *delays], axis=2)),
            lengths=np.column_stack((line.releases, lengths)),
            heads=heads,
            tails=heads.copy(),
            entries=heads[0].copy(),
        )

    def search(self, network: Network, order: Ints, trials: int) -> Ints:
        """Anneal once from the order, and return the best order on the way."""
        tour = new_tour(order)
        temperatures = np.column_stack(
            (TOUR_TEMPERATURES * network.scale, MAKESPAN_TEMPERATURES * self._mean_duration)
        )
        _anneal(
            network,
            self._stages,
            tour,
            temperatures,
            trials // len(temperatures),
            self._generator,
            self._stop,
        )
        return tour.best[1:-1]


@kernel
def _anneal(
    network: Network,
    stages: Stages,
    tour: Tour,
    temperatures: Floats,
    trials: int,
    generator: Generator,
    stop: Ints,
) -> None:
    makespan = least = _refresh(stages, tour.jobs, int64(1), len(tour.places))
    for step in range(len(temperatures)):
        for _ in range(trials):
            if stop[0]:
                return
            change, cuts = propose(network, tour, temperatures[step, 0], generator)
            if change == math.inf:
                continue
            if _makespan_after(stages, tour, cuts) - makespan <= allowance(temperatures[step, 1], generator):
                exchange(tour, cuts)
                makespan = _refresh(stages, tour.jobs, cuts[0], cuts[2])
                if makespan < least:
                    least = makespan
                    copy_jobs(tour.jobs, tour.best)


@inlined
def _makespan_after(stages: Stages, tour: Tour, cuts: Cuts) -> int:
    start, _, end = cuts
    previous, entries = tour.jobs[start - 1], stages.heads[start - 1]
    for place in range(start, end):
        job = exchanged(tour, cuts, place)
        _enter(stages.delays[previous, job], stages.lengths[job], entries, stages.entries)
        previous, entries = job, stages.entries
    delays, makespan = stages.delays[previous, tour.jobs[end]], 0
    for stage in range(len(entries)):
        makespan = max(makespan, entries[stage] + delays[stage] + stages.tails[end, stage])
    return makespan


@kernel
def _refresh(stages: Stages, jobs: Ints, start: int, end: int) -> int:
    """Bring heads and tails up to date after a change of jobs[start:end], and return the makespan."""
    heads, tails = stages.heads, stages.tails
    for place in range(start, len(jobs) - 1):
        job = jobs[place]
        _enter(stages.delays[jobs[place - 1], job], stages.lengths[job], heads[place - 1], heads[place])
    for place in range(end - 1, 0, -1):
        delays, lengths, tail = stages.delays[jobs[place], jobs[place + 1]], stages.lengths[jobs[place]], 0
        for stage in range(len(lengths) - 1, -1, -1):
            tails[place, stage] = tail = max(tail + lengths[stage], delays[stage] + tails[place + 1, stage])
    makespan: int = tails[1, 0]
    return makespan


@inlined
def _enter(delays: Ints, lengths: Ints, before: Ints, after: Ints) -> None:
    ready = lengths[0]
    for stage in range(1, len(lengths)):
        after[stage] = entry = max(ready, before[stage] + delays[stage])
        ready = entry + lengths[stage]
