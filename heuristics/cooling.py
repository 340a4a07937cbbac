"""The course of one annealing, which ends after some steps or with its run, whichever comes first."""

from __future__ import annotations

import math
from collections.abc import Callable

from cpjsp.core.run import Run
from cpjsp.kernels.compiled import Pace

STAGES = 30  # of temperature, at least
SHORTEST_STAGE = 8  # steps
Advance = Callable[[int, float], object]  # makes that many steps at that progress, from 0 to 1


def between(first: float, last: float, progress: float) -> float:
    """Geometric cooling."""
    return float(first * (last / first) ** progress)


class Cooling:
    def __init__(
        self, run: Run, advance: Advance, steps: float = math.inf, seconds: float | None = None
    ) -> None:
        self._part, self._advance, self._steps = run.child(time_limit=seconds), advance, steps
        self._seconds, self._made = max(self._part.remaining, 1e-6), 0

    def advance(self, steps: int) -> int:
        """Say how many steps were made; fewer means that it has ended. The first step is always made."""
        made = 0
        while made < steps and (self._made == 0 or not (self._made >= self._steps or self._part.stopped)):
            stage = int(min(steps - made, max(SHORTEST_STAGE, self._steps / STAGES)))
            self._advance(stage, min(1.0, max(self._made / self._steps, self._part.elapsed / self._seconds)))
            made, self._made = made + stage, self._made + stage
        return made

    def finish(self, report: Callable[[], object] = bool) -> None:
        """Run it to its end, with a report now and then."""
        pace, has_ended = Pace(min(0.02, self._seconds / STAGES)), False
        while not has_ended:
            asked = pace.steps()
            has_ended = self.advance(asked) < asked
            pace.pause_for(report, is_urgent=has_ended or self._part.best is None)
