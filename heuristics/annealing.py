"""What the annealers for tied steps share: their rounds, and adaptive cooling.

Adaptive cooling steers the temperature towards a wanted rate of uphill moves, so it needs no knowledge of the
objective's scale.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.cooling import Cooling, between
from cpjsp.heuristics.general.shop import Shop
from cpjsp.heuristics.general.solution import Solution, blank_solution, schedule_of
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.randomness import Generator, random_fraction
from cpjsp.kernels.workspace import record

AMPLE_TIME_SIZE = 250
SETTLED_GAIN = 0.02
# `gain` is how fast the temperature reacts. A value is a cost, with a price for the rules that it breaks.
ANNEALING = record("", floats="temperature wanted_rate gain value best_value")


class Heat(NamedTuple):
    first: float  # the rate of uphill moves that are accepted, unless the annealer says otherwise
    last: float
    moves: float  # in the first round, for each pair of things to order


class Annealer(ABC):
    def __init__(self, problem: Problem, shop: Shop, size: int, heat: Heat) -> None:
        """`size` is how many things it orders."""
        self.problem, self.shop, self.size, self._heat = problem, shop, size, heat
        self.annealing, self.best = np.zeros(1, ANNEALING), blank_solution(problem)

    @abstractmethod
    def start_from(self, solution: Solution) -> None: ...

    @abstractmethod
    def advance(self, moves: int, heat: float) -> None: ...

    def value_of(self, solution: Solution) -> float:
        self.start_from(solution)
        return float(self.annealing["value"][0])

    def anneal(self, run: Run, start: Solution, effort: float) -> Solution:
        """Cool over the planned number of moves, or over the remaining time if that ends first."""
        (first, last, moves), state, made, offered = self._heat, self.annealing, 0, math.inf
        # A large problem has no time to recover from a hot start.
        first = max(last, first * min(1, math.sqrt(AMPLE_TIME_SIZE / self.size)))
        self.start_from(start)
        state["temperature"] = 1.0

        def advance(steps: int, progress: float) -> None:
            nonlocal made
            state["gain"], made = SETTLED_GAIN + 1 / (1 + made / 100), made + steps
            self.advance(steps, between(first, last, progress))

        def offer_news() -> None:
            nonlocal offered
            if state["best_value"][0] < min(offered, math.inf if run.best is None else run.best.cost):
                offered, schedule = state["best_value"][0], schedule_of(self.problem, self.best)
                if not violations_of(schedule):  # it may miss a hard date or a greatest time lag
                    run.offer(schedule, "annealing")

        Cooling(run, advance, max(2000, effort * moves * self.size**2)).finish(offer_news)
        return self.best.copy()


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
