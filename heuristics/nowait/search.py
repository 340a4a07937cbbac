"""Beam searches with guides drawn at random, forwards and backwards, afresh or from part of the best."""

from __future__ import annotations

import numpy as np

from cpjsp.core.run import Run
from cpjsp.heuristics.beams import Widths
from cpjsp.heuristics.nowait import beam
from cpjsp.heuristics.nowait.clashes import Shapes, shapes_of

SOURCE = "beam search"
AFRESH_CHANCE = 0.3
LONGEST_PASS = 0.25  # of the time so far, and a second


def search(run: Run) -> None:
    """Uses one core."""
    random, jobs = np.random.default_rng(run.seed % 2**64), len(run.problem.jobs)
    directions = [shapes_of(run.problem, is_mirrored) for is_mirrored in (False, True)]
    widths = Widths(16 * jobs + 8 * len(run.problem.machines) + 48)
    while not run.stopped:
        shapes, best = directions[random.integers(2)], run.best
        seconds, begun = LONGEST_PASS * (run.elapsed + 1) * 10 ** random.uniform(-1, 0), np.zeros(0, np.int64)
        if best is not None and random.random() > AFRESH_CHANCE:
            seconds, begun = seconds / 8, shapes.order_in(best)[: int(random.uniform(0.05, 0.75) * jobs)]
        share = 1 - len(begun) / jobs
        width = widths.within(run, seconds / share)
        with widths.timing(run, width, share):
            cells = beam.search(run, shapes, width, _guide(shapes, best.cost if best else 0, random), begun)
        if cells is not None:
            run.offer(shapes.schedule(cells), SOURCE)


def _guide(shapes: Shapes, makespan: int, random: np.random.Generator) -> beam.Guide:
    """A job is worth about the part of the makespan that its length makes up."""
    start, loads = random.uniform(0.05, 0.6), (shapes.work.sum(axis=0) + 1.0) ** 2
    worth = (shapes.lengths + 1.0) * np.exp(random.normal(0, 0.1 * random.random(), len(shapes.lengths)))
    worth *= random.uniform(0.5, 1.1) * makespan / worth.sum()
    return beam.Guide(start, (1 - start) * loads / loads.sum(), worth, random.random() < 0.5)
