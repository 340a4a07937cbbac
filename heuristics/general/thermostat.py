"""Simulated annealing's acceptance rule, with a temperature that follows a wanted rate of uphill moves.

Steering the rate instead of the temperature needs no knowledge of the objective's scale.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.heuristics.general.shop import Shop
from cpjsp.heuristics.general.solution import Solution, blank_solution
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.randomness import Generator, random_fraction

AMPLE_TIME_SIZE = 250
SETTLED_GAIN = 0.02
ANNEALING = np.dtype(
    [
        ("temperature", np.float64),
        ("wanted_rate", np.float64),
        ("gain", np.float64),  # how fast the temperature reacts
        ("value", np.float64),  # the cost of the present solution, with its overruns
        ("best_value", np.float64),
    ]
)


class Cooling(NamedTuple):
    first: float  # the rate of uphill moves that are accepted, unless the annealer says otherwise
    last: float
    moves: float  # in the first round, for each pair of things to order


class Annealer(ABC):
    def __init__(self, problem: Problem, shop: Shop, size: int, cooling: Cooling) -> None:
        """`size` is how many things it orders."""
        self.problem, self.shop, self.size, self.cooling = problem, shop, size, cooling
        self.annealing = np.zeros(1, ANNEALING)
        self.best = blank_solution(problem)

    @abstractmethod
    def start_from(self, solution: Solution) -> None: ...

    @abstractmethod
    def advance(self, moves: int) -> None: ...

    def cool(self, progress: float, moves_made: int) -> None:
        self.annealing["wanted_rate"] = self._heat(progress)
        self.annealing["gain"] = SETTLED_GAIN + 1 / (1 + moves_made / 100)

    def _heat(self, progress: float) -> float:
        first, last, _ = self.cooling
        # A large problem has no time to recover from a hot start.
        first = max(last, first * min(1, math.sqrt(AMPLE_TIME_SIZE / self.size)))
        return float(first * (last / first) ** progress)


class TimedAnnealer(Annealer):
    """Its cost is a time, so it sets the temperature by the typical duration instead of steering it."""

    def cool(self, progress: float, moves_made: int) -> None:
        self.annealing["temperature"] = self.shop.typical_duration * self._heat(progress)


@inlined
def accepts(annealing: Any, generator: Generator, value: float) -> bool:
    rise = value - annealing["value"]
    if rise <= 0:
        return True
    is_accepted = rise < -annealing["temperature"] * math.log(1 - random_fraction(generator))
    error = 1 - is_accepted / annealing["wanted_rate"]
    factor = max(0.5, 1 + annealing["gain"] * annealing["wanted_rate"] * error)
    annealing["temperature"] = min(1e18, max(0.05, annealing["temperature"] * factor))
    return is_accepted  # type: ignore[no-any-return]
