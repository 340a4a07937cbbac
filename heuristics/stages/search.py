"""Rounds of growing length: one order for the whole line, and from it an order for each stage."""

from __future__ import annotations

from itertools import count, takewhile

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.run import Run
from cpjsp.heuristics.cooling import Cooling
from cpjsp.heuristics.stages.ends import Ends
from cpjsp.heuristics.stages.line import Stages
from cpjsp.heuristics.stages.sweeps import Sweeps
from cpjsp.kernels.randomness import new_generator

SOURCE = "stage search"
FIRST_SECONDS, GROWTH = 0.05, 2.0
LONGEST_ROUND = 0.5  # seconds for each 500 operations, or a fifth of the time so far
ENDS_SHARE, SWEEPS_SHARE, BEST_SHARE = (
    0.6,
    0.2,
    0.15,
)  # of a round; the last is for sweeps from the run's best


def search(run: Run) -> None:
    """Uses one core."""
    stages, generator = Stages.of(run.problem), new_generator(run.seed)
    ends, sweeps = Ends(stages, generator), Sweeps(stages, generator)
    order = np.random.default_rng(generator).permutation(len(run.problem.jobs))

    def polish(orders: Ints, seconds: float) -> None:
        sweeps.start_from(orders)
        Cooling(run, sweeps.advance, seconds=seconds).finish()
        run.offer(stages.schedule(sweeps.best), SOURCE)

    for turn in takewhile(lambda _: not run.stopped, count()):
        seconds = min(
            FIRST_SECONDS * GROWTH ** min(turn, 30),
            max(run.elapsed / 5, LONGEST_ROUND * stages.durations.size / 500),
        )
        seconds = run.remaining if run.remaining < 2 * seconds else seconds
        ends.start_from(order)
        Cooling(run, ends.advance, seconds=ENDS_SHARE * seconds).finish()
        order = ends.best
        polish(stages.orders_from(order), SWEEPS_SHARE * seconds)
        if run.best is not None and not run.stopped:
            polish(stages.orders_in(run.best), BEST_SHARE * seconds)
