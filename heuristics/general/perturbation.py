"""Minimal perturbation: sweeps towards an earlier plan, among the schedules that cost no more than a limit.

They may pass the limit on the way, at a price that rises while they do and falls while they don't.
"""

from __future__ import annotations

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.cooling import Cooling, between
from cpjsp.heuristics.general.graph import new_graph
from cpjsp.heuristics.general.local_searches import POLISHING, Sweeping
from cpjsp.heuristics.general.record import assess, forget, keep
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.general.solution import order_of, solution_of
from cpjsp.heuristics.general.sweeps import sweep_once
from cpjsp.heuristics.general.trials import HOME, Sweep, changed_pairs, is_away
from cpjsp.kernels.compiled import kernel
from cpjsp.kernels.randomness import new_generator
from cpjsp.kernels.workspace import records

# Weights and temperatures count a pair that has changed places as 1.
MACHINE_WEIGHTS = (3.0, 8.0, 30.0)
SHIFT_WEIGHT = 0.02  # for a typical duration
HOT, COLD, ALLOWANCE = 0.3, 0.002, 10.0
PRICE_STEP = 1.03


class MinimalPerturbation:
    def __init__(self, run: Run, baseline: Baseline, known: Schedule) -> None:
        """`known` is the candidate that ends last."""
        graph = new_graph(run.problem, shop_of(run.problem, known), new_generator(run.seed))
        self._search, self._baseline = Sweeping(run, graph, 0, POLISHING), baseline
        self._random, self._sweep = np.random.default_rng(run.seed % 2**64), self._search.sweep
        operators = baseline.operators + run.problem.modes.first_operator_lane * (baseline.operators >= 0)
        self._sweep.has_homes, self._sweep.homes = (
            True,
            records(
                HOME,
                machine=baseline.machines,
                operator=operators,
                start=baseline.starts,
                rank=baseline.ranks,
                is_open=baseline.is_open,
            ),
        )

    def improve(self, run: Run, start: Schedule, limit: int, seconds: float) -> Schedule | None:
        """One cooling. None if it met no schedule within the limit."""
        search, sweep, choices = self._search, self._sweep, self._search.choices_of(start)
        if start.cost <= limit or self._random.random() < 0.5:  # its idle time stays
            choices[2] = np.maximum(choices[2], start.starts * self._baseline.is_open)
        search.start_from(order_of(run.problem, solution_of(start)), choices)
        forget(search.record)
        machine_weight, least = self._random.choice(MACHINE_WEIGHTS), np.full(4, NEVER)
        unit = search.rate * search.duration  # the cost of delaying a typical job by a typical duration
        sweep.pair_price, sweep.prices.base_share = 0.05 * unit, 0.0

        def advance(sweeps: int, progress: float) -> None:
            search.cool(progress)
            weights = between(HOT, COLD, progress), machine_weight, SHIFT_WEIGHT / search.duration, unit
            _advance(sweep, sweeps, limit, weights, least)

        Cooling(run, advance, seconds=seconds).finish()
        return search.schedule()


@kernel
def _advance(
    sweep: Sweep, sweeps: int, limit: int, weights: tuple[float, float, float, float], least: Ints
) -> None:
    """`least` is the record's distance from the plan, and its cost."""
    graph, record, (heat, machine_weight, shift_weight, unit) = sweep.graph, sweep.record, weights
    sweep.pairs = 0
    for number in range(graph.shop.count):
        sweep.pairs += changed_pairs(sweep, number)
    sweep.pairs //= 2
    for turn in range(sweeps + 1):
        value, machines, shift = assess(graph, record), 0, 0
        for number in range(graph.shop.count):
            if sweep.homes[number].is_open:
                delay = graph.forward.nodes[number].start - sweep.homes[number].start
                machines, shift = machines + is_away(graph, sweep.homes[number], number), shift + abs(delay)
                sweep.prices.nodes[number].flow = sweep.shift_price * (delay > 0)
        is_within = record.present_overrun == 0 and record.present_cost <= limit
        if is_within and (machines, sweep.pairs, shift, record.present_cost) < (
            least[0],
            least[1],
            least[2],
            least[3],
        ):
            least[0], least[1], least[2], least[3] = machines, sweep.pairs, shift, record.present_cost
            keep(graph, record, value)
        if turn < sweeps:
            # All is measured in cost, so the cost's price rises as that of a change falls.
            price = sweep.pair_price * (PRICE_STEP if is_within else 1 / PRICE_STEP)
            sweep.pair_price = price = min(1e3 * unit, max(1e-5 * unit, price))
            sweep.machine_price, sweep.shift_price = machine_weight * price, shift_weight * price
            sweep.temperature, sweep.prices.allowance = heat * price, ALLOWANCE * price
            sweep_once(sweep)
