"""Annealing on the lanes: operations that hold up a costly job change place, machine or operator.

It honours everything but permutation, ties and resources with a capacity.
"""

from __future__ import annotations

from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.heuristics.general.lanes import (
    Lanes,
    load,
    new_lanes,
    solution_in,
)
from cpjsp.heuristics.general.reseating import (
    LONGEST_COMPOUND,
    Trail,
    new_trail,
    next_in_compound,
    take_back,
    trace_path,
    try_step,
)
from cpjsp.heuristics.general.retiming import (
    Timing,
    new_timing,
    restore_times,
    time_all,
    total_value,
)
from cpjsp.heuristics.general.shop import Shop
from cpjsp.heuristics.general.solution import Solution, holds_of, keep
from cpjsp.heuristics.general.thermostat import Annealer, Cooling, accepts
from cpjsp.heuristics.pieces import has_ties
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below

COOLING = Cooling(0.12, 0.01, 60)
MOVES_PER_PATH = 4
# A move is given up once it has shifted this many operations. The few that may shift all are so rare that the
# mean cost of a move doesn't grow with the shop.
WINDOW = 60
COPIED_A_MOVE = 100  # operations, on average, for keeping the best solution


def suits(problem: Problem) -> bool:
    return not (problem.permutation or has_ties(problem) or Feature.RESOURCES in problem.features)


class Resequencing(Annealer):
    def __init__(self, problem: Problem, shop: Shop, generator: Generator) -> None:
        super().__init__(problem, shop, shop.count, COOLING)
        self._lanes = new_lanes(problem, shop)
        self._timing = new_timing(shop, self._lanes)
        self._trail = new_trail(problem, generator)

    def start_from(self, solution: Solution) -> None:
        self._timing.hold[: self.size] = holds_of(self.problem, solution)
        load(self.problem, self.shop, self._lanes, solution)
        self.annealing["value"] = self.annealing["best_value"] = time_all(
            self.shop, self._lanes, self._timing
        )
        self.best.take(solution_in(self._lanes))

    def advance(self, moves: int) -> None:
        _advance(self.shop, self._lanes, self._timing, self._trail, self.annealing, self.best, moves)


@inlined
def _keep_record(lanes: Lanes, annealing: Any, best: Solution) -> bool:
    is_record: bool = annealing["value"] < annealing["best_value"]
    if is_record:
        annealing["best_value"] = annealing["value"]
        keep(best, lanes.starts, lanes.ends, lanes.chosen, lanes.staff)
    return is_record


@kernel
def _advance(
    shop: Shop, lanes: Lanes, timing: Timing, trail: Trail, annealings: Any, best: Solution, moves: int
) -> None:
    annealing, generator, size, kept = annealings[0], trail.generator, 0, 0
    for move in range(moves):
        if move % MOVES_PER_PATH == 0:
            size = trace_path(shop, lanes, timing, trail)
        node = trail.path[random_below(generator, size)]
        if random_below(generator, 4) < (3 if shop.setup_rate else 1):  # a setup costs wherever it is
            node = random_below(generator, shop.count)
        timing.transaction += 1
        timing.window = shop.count if random_below(generator, shop.count) < WINDOW // 2 else WINDOW
        timing.logged, cost, overrun, steps = 0, timing.cost, timing.overrun, 0
        while (
            steps < LONGEST_COMPOUND
            and timing.logged <= timing.window
            and node < shop.count
            and try_step(shop, lanes, timing, trail, node, steps)
        ):
            steps += 1
            node = (
                next_in_compound(shop, lanes, generator, node)
                if random_below(generator, 10) < 3
                else shop.count
            )
        if steps == 0:
            continue
        value = total_value(shop, lanes, timing)
        if timing.logged <= timing.window and accepts(annealing, generator, value):
            annealing["value"] = value
            if move - kept >= shop.count // COPIED_A_MOVE and _keep_record(lanes, annealing, best):
                kept = move
            continue
        for step in range(steps - 1, -1, -1):
            take_back(shop, lanes, timing, trail, step)
        restore_times(lanes, timing)
        timing.cost, timing.overrun = cost, overrun
    _keep_record(lanes, annealing, best)
