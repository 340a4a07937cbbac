"""Runs an annealing kernel against the clock."""

from __future__ import annotations

from collections.abc import Callable

from cpjsp.core.run import Run
from cpjsp.kernels.compiled import Pace

STAGES = 30  # of temperature, at least


def cool_down(run: Run, seconds: float, advance: Callable[[int, float], object]) -> None:
    """Call `advance(steps, progress)` while the progress goes from 0 to 1, and at least once."""
    part, pace = run.child(time_limit=seconds), Pace(min(0.02, seconds / STAGES))
    advance(1, 0.0)
    while not part.stopped:
        advance(pace.steps(), part.elapsed / seconds)
