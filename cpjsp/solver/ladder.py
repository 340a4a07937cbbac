"""Chooses which cost limit to refute next, and estimates how far off a proof is.

Up to some limit, propagation refutes at once. Beyond it the time grows about exponentially. So bisection
finds that knee, rungs of growing length go on from there, and their slope says whether a proof is in reach.
"""

from __future__ import annotations

import math
from typing import NamedTuple

GROWTH = 2.5  # each rung should take about this many times as long as the one before
KNEE_PRECISION = 0.1  # in units of log(seconds), like every distance divided by the slope


class Attempt(NamedTuple):
    limit: int
    seconds: float


class Ladder:
    def __init__(self, quick: float, steepness: float) -> None:
        """`quick` seconds suffice to propagate. Usually log(seconds) grows by `steepness` / cost a unit."""
        self._quick, self._steepness = quick, steepness
        self._refuted: list[Attempt] = []
        self._stalled: list[Attempt] = []

    def record(self, attempt: Attempt, is_refuted: bool) -> None:
        (self._refuted if is_refuted else self._stalled).append(attempt)

    def next_attempt(self, bound: int, best: int, seconds_left: float) -> Attempt | None:
        """None when no further rung fits the time, or the proof itself is nearly as cheap as one."""
        if not self._refuted and not self._stalled:
            # Where the bound can be met, its tight windows often lead straight to a schedule.
            return Attempt(bound, 3 * self._quick)
        if any(each.limit == bound and each.seconds > 2 * self._quick for each in self._stalled):
            return None
        slope = self._slope(best)
        ceiling = min([best, *(each.limit for each in self._stalled if each.limit >= bound)])
        rungs = self._rungs()
        if (
            not rungs
            and (ceiling - bound) * slope > 2 * KNEE_PRECISION + slope
            and self._longest_stall() < 2 * self._quick
        ):
            return Attempt(
                (bound + ceiling - 1) // 2 if self._stalled else bound + (ceiling - bound) // 3, self._quick
            )
        last = max(self._quick, rungs[-1].seconds if rungs else 0)
        wanted = min(GROWTH * last, 0.8 * seconds_left)
        if wanted < last or self.seconds_to_prove(best) <= GROWTH * wanted:
            return None
        # The curve is steepest just past the knee.
        limit = min(best - 1, bound + int(math.log(wanted / last) / slope / (2 if len(rungs) < 2 else 1)))
        too_hard = [
            each.limit for each in self._stalled if each.seconds > 2 * wanted and bound <= each.limit <= limit
        ]
        return Attempt((bound + min(too_hard)) // 2 if too_hard else limit, 4 * wanted)

    def seconds_to_prove(self, best: float) -> float:
        """The gloomiest extrapolation from the last refutation and from attempts that ran out of time."""
        slope, highest = self._slope(best), max((each.limit for each in self._refuted), default=-1)
        evidence = [*self._refuted[-1:], *(each for each in self._stalled if each.limit > highest)]
        return max(
            (
                max(seconds, self._quick) * math.exp(min(50, slope * (best - 1 - limit)))
                for limit, seconds in evidence
            ),
            default=math.inf,
        )

    def _rungs(self) -> list[Attempt]:
        """The refutations that took search."""
        return [each for each in self._refuted if each.seconds > 1.5 * self._quick]

    def _longest_stall(self) -> float:
        return max((each.seconds for each in self._stalled), default=0.0)

    def _slope(self, best: float) -> float:
        usual, rungs = self._steepness / max(1, best), self._rungs()[-3:]
        if len(rungs) < 2:
            return usual
        measured = math.log(rungs[-1].seconds / rungs[0].seconds) / (rungs[-1].limit - rungs[0].limit)
        return min(max(measured, usual / 2), 3 * usual)
