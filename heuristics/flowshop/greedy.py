"""Iterated greedy (Ruiz and Stützle 2007) on insertions that are evaluated sixteen blocks at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.flowshop.fronts import lane_type
from cpjsp.heuristics.flowshop.insertion import LONGEST_BLOCK, Insertions, evaluate, new_insertions
from cpjsp.heuristics.flowshop.orders import BestOrder, allowance, copy_jobs, int64, longest_first, move_block
from cpjsp.kernels.compiled import kernel
from cpjsp.kernels.randomness import Generator, random_below, random_fraction
from cpjsp.kernels.vectors import LANES, below, load, lowest_bit, spread_like

REMOVED = 5  # jobs, in each iteration
TEMPERATURE = 0.07  # times the mean duration
BLOCK_GROWTH = 0.4  # the chance that a moved block takes in one more neighbour
CELLS_A_CALL = 10**7  # after which a better order is published
LEAST_DESCENT = 200  # evaluations; a longer descent is cut short at the end of a call


class Walk(NamedTuple):
    current: Ints
    trial: Ints
    best: Ints
    makespans: Ints  # of the current and the best order
    removed: int
    temperature: float
    generator: Generator
    stop: Ints


class IteratedGreedy:
    def __init__(self, line: FlowLine, best: BestOrder, generator: Generator, stop: Ints) -> None:
        self._line, self._best = line, best
        self._work = new_insertions(line, lane_type(line, best.makespan))
        self._walk = Walk(
            current=best.order.copy(),
            trial=best.order.copy(),
            best=best.order.copy(),
            makespans=np.full(2, best.makespan, np.int64),
            removed=min(REMOVED, line.jobs - 1),
            temperature=TEMPERATURE * float(line.durations.mean()),
            generator=generator,
            stop=stop,
        )

    def construct(self) -> None:
        """Nawaz, Enscore and Ham's heuristic: the longest job first, each where it fits best."""
        order = longest_first(self._line)
        _rebuild(self._work, self._walk, order, 1)
        self._best.offer(order)

    def search(self, cells: int) -> None:
        """Go on for about this many steps of the recurrence, from the best order if that is another's."""
        walk, best = self._walk, self._best
        while cells > 0 and not walk.stop[0]:
            best.catch_up()
            if best.makespan < walk.makespans[1]:
                walk.current[:], walk.makespans[:] = best.order, best.makespan
            evaluations = 1 + min(cells, CELLS_A_CALL) // self._line.durations.size
            cells -= _iterate(self._work, walk, evaluations) * self._line.durations.size
            if walk.makespans[1] < best.makespan:
                best.offer(walk.best)


@kernel
def _iterate(work: Insertions, walk: Walk, evaluations: int) -> int:
    """Destroy, rebuild, descend and accept, until the evaluations are spent. Returns how many it took."""
    trial, makespans, spent = walk.trial, walk.makespans, 0
    while spent < evaluations and not walk.stop[0]:
        copy_jobs(walk.current, trial)
        kept = len(trial) - walk.removed
        for count in range(len(trial), kept, -1):
            move_block(trial, random_below(walk.generator, count), int64(1), count - 1)
        _rebuild(work, walk, trial, kept)
        makespan, used = _descend(work, walk, trial, max(evaluations, LEAST_DESCENT))
        spent += used + walk.removed
        if makespan - makespans[0] <= allowance(walk.temperature, walk.generator):
            copy_jobs(trial, walk.current)
            makespans[0] = makespan
        if makespan < makespans[1]:
            copy_jobs(trial, walk.best)
            makespans[1] = makespan
    return spent


@kernel
def _rebuild(work: Insertions, walk: Walk, order: Ints, kept: int) -> None:
    """Insert each job behind the first `kept` at its best place among those before it."""
    for place in range(kept, len(order)):
        if walk.stop[0]:
            return
        for lane in range(LANES):
            work.starts[lane] = place
        _move_best(work, order[: place + 1], int64(1), walk.generator)


@kernel
def _descend(work: Insertions, walk: Walk, order: Ints, evaluations: int) -> tuple[int, int]:
    """Move blocks until every place has been tried in vain. Returns the makespan and the evaluations."""
    stride = -(-len(order) // LANES)
    offset = random_below(walk.generator, len(order))
    makespan, spent, in_vain = 2**62, 0, 0
    while spent == 0 or (in_vain < stride and spent < evaluations and not walk.stop[0]):
        size = 1
        while size < min(LONGEST_BLOCK, len(order) - 1) and random_fraction(walk.generator) < BLOCK_GROWTH:
            size += 1
        for lane in range(LANES):
            work.starts[lane] = (offset + spent + lane * stride) % (len(order) - size + 1)
        reached = _move_best(work, order, size, walk.generator)
        in_vain = 0 if reached < makespan else in_vain + 1
        makespan, spent = reached, spent + 1
    return makespan, spent


@kernel
def _move_best(work: Insertions, order: Ints, size: int, generator: Generator) -> int:
    """Make the best move of any lane's block unless it is worse, and return the makespan.

    Moves that tie are made too, and drawn at random, which carries the search across plateaus.
    """
    evaluate(work, order, size)
    makespans, cuts = work.makespans, len(order) + 1
    makespan = int64(makespans[work.starts[0], 0])
    for lane in range(LANES):
        for cut in range(work.starts[lane], work.starts[lane] + size + 1):
            makespans[cut, lane] = np.iinfo(makespans.dtype).max
    limit, best_cut, best_lane = makespan + 1, -1, 0
    cut = random_below(generator, cuts)
    for _ in range(cuts):
        cut = cut - 1 if cut else cuts - 1
        better = below(load(makespans, cut), spread_like(limit, makespans))
        while better:
            lane = lowest_bit(better)
            better &= better - 1
            if makespans[cut, lane] < limit:
                limit, best_cut, best_lane = int64(makespans[cut, lane]), cut, lane
    if best_cut < 0:
        return makespan
    start = work.starts[best_lane]
    move_block(order, start, size, best_cut - size if best_cut > start else best_cut)
    return limit
