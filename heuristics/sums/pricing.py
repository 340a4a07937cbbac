"""Raises the bound of a `Market` by the volume algorithm (Barahona and Anbil 2000), from coarse to fine."""

from __future__ import annotations

import math

import numpy as np

from cpjsp.core.bounds import bound_beside_jobs
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Floats
from cpjsp.core.run import Run
from cpjsp.heuristics.sums.relaxation import SCALE, Market, has_room, new_market, relax
from cpjsp.kernels.compiled import Pace, kernel
from cpjsp.kernels.workspace import Workspace, array_of

MEMORY = 0.02  # the weight of the newest use in its running mean
PATIENCE = 30  # steps without a gain, after which they shrink
FIRST_STEP, LEAST_FIRST_STEP = 0.1, 0.002  # on the coarsest grid, and on each finer one
REFINEMENT = 4
FEWEST_CELLS_AN_OPERATION = 3
VISITS_A_SECOND = 7e8  # of a mode in a cell; it only fits the grid to the time
MOST_VISITS = 4e6  # in one step
STEPS_A_ROUND = 250
LEAST_GAIN = 2e-3  # of the bound, for another round on the same grid


class Ascent(Workspace):
    centre: Floats = array_of(np.float64)  # the best prices so far
    excess: Floats = array_of(np.float64)  # each cell's use less its capacity, a running mean
    value: float
    aim: float
    step: float
    failures: int


def priced_market(run: Run) -> Market | None:
    """Raise the run's bound until that stalls or the run stops. None if no useful grid fits the time."""
    problem, best = run.problem, run.best
    if best is None or not (grains := _grains(problem, horizon := int(best.ends.max()), run.remaining)):
        return None
    if not has_room(problem, horizon + 2 * grains[0], horizon // grains[-1] + 2, best.cost):
        return None
    others, coarser = bound_beside_jobs(problem, problem.costs), None
    for left, grain in zip(range(len(grains), 0, -1), grains, strict=True):
        market = new_market(problem, horizon, grain, is_exact=left == 1)
        ascent = new_ascent(market, best.cost - others, coarser)
        _climb(run.child(time_limit=run.remaining / (2 * left - 1)), market, ascent)
        coarser = market, ascent
    run.raise_bound(others + bound_of(market, ascent), "Lagrangian bound")
    return market


def _grains(problem: Problem, horizon: int, seconds: float) -> list[int]:
    """From coarse to fine."""
    modes = problem.modes
    visits = len(modes.machine) * horizon * (3 if any(each.has_breaks for each in modes.calendars) else 1)
    grain = max(1, math.ceil(visits / min(MOST_VISITS, 1 + seconds * VISITS_A_SECOND / (2 * STEPS_A_ROUND))))
    coarsest = max(1, modes.shortest.mean() / FEWEST_CELLS_AN_OPERATION)
    if grain > coarsest:
        return []
    return [grain * REFINEMENT**level for level in range(int(math.log(coarsest / grain, REFINEMENT)), -1, -1)]


def new_ascent(market: Market, aim: int, coarser: tuple[Market, Ascent] | None = None) -> Ascent:
    """`aim` is a cost at or above the optimum, which sizes the steps."""
    ascent, machines = Ascent(), market.machine_count
    is_priced = np.diff(market.opened.reshape(machines, -1), append=0).ravel() > 0
    ascent.aim, ascent.step, ascent.centre = SCALE * aim, FIRST_STEP, np.zeros(len(is_priced))
    if coarser is not None:
        old, earlier = coarser
        times, old_times = (np.arange(each.cells + 1) * each.grain for each in (market, old))
        ascent.centre, ascent.excess = (
            is_priced * np.ravel([np.interp(times, old_times, row) for row in rows.reshape(machines, -1)])
            for rows in (earlier.centre * market.grain / old.grain, earlier.excess)
        )
        ascent.step = max(earlier.step, LEAST_FIRST_STEP)
    market.price[:] = ascent.centre
    ascent.value = relax(market)
    if coarser is None:
        ascent.excess = (market.use - 1.0) * is_priced
    return ascent


def bound_of(market: Market, ascent: Ascent) -> int:
    """It leaves the best prices in the market."""
    market.price[:] = ascent.centre
    return -(-relax(market) // SCALE)


def _climb(part: Run, market: Market, ascent: Ascent) -> None:
    pace, idle_rounds = Pace(), 0
    while idle_rounds < 2 and not part.stopped:
        before, left = ascent.value, STEPS_A_ROUND
        while left > 0 and not part.stopped:
            steps = min(left, pace.steps())
            ascend(market, ascent, steps)
            left -= steps
        idle_rounds = idle_rounds + 1 if ascent.value - before <= LEAST_GAIN * abs(ascent.value) else 0


@kernel
def ascend(market: Market, ascent: Ascent, steps: int) -> None:
    size, centre, excess = market.machine_count * (market.cells + 1), ascent.centre, ascent.excess
    for _ in range(steps):
        norm = 1e-9
        for place in range(size):
            norm += excess[place] ** 2 if centre[place] > 0 or excess[place] > 0 else 0.0
        length = ascent.step * max(0.0, ascent.aim - ascent.value) / norm
        for place in range(size):
            market.price[place] = max(0.0, min(centre[place] + length * excess[place] + 0.5, ascent.aim))
        value = relax(market)
        for place in range(size - 1):
            if market.opened[place + 1] > market.opened[place]:
                excess[place] += MEMORY * (market.use[place] - 1 - excess[place])
        if value > ascent.value:
            for place in range(size):
                centre[place] = market.price[place]
            ascent.value, ascent.step, ascent.failures = value, min(2.0, 1.1 * ascent.step), 0
        elif ascent.failures < PATIENCE:
            ascent.failures += 1
        else:
            ascent.step, ascent.failures = 0.7 * ascent.step, 0
