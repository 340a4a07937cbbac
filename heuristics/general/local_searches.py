"""The three ways to improve a solution on the general graph, as a pool uses them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.cooling import Cooling, between
from cpjsp.heuristics.general import justification, sweeps, tabu
from cpjsp.heuristics.general.graph import Graph
from cpjsp.heuristics.general.prices import new_prices
from cpjsp.heuristics.general.record import (
    assess,
    forget,
    keep_if_best,
    load,
    mend_lags,
    new_record,
    solution_in,
)
from cpjsp.heuristics.general.solution import along_arcs, holds_of, order_of, schedule_of, solution_of
from cpjsp.heuristics.general.trials import new_sweep
from cpjsp.heuristics.jobshop.graph import Nodes

INVALID = 0.02  # of its cost, on top of the price of its overrun, for a member that breaks a rule
LONG_SHARE = 0.88  # of the time that is left, for an annealing without a number of steps
LONGEST = 600.0  # seconds of one annealing
REHEAT = 0.3  # the share of the cooling that is repeated after it, since the rest is too short for more
JUSTIFYING_HEAT = (0.25, 0.08)  # in typical costs of a typical duration
RETURNS, FEWEST_FOR_RETURNS = 12, 1000  # to the best schedule in one annealing, and its least sweeps
FLOW_WEIGHT = 0.35  # of the mean shadow price in the temperature's scale, against a typical job's rate


class GraphSearch(ABC):
    """Its choices have three rows: the modes, the operators and the holds. The modes may come alone."""

    def __init__(self, run: Run, graph: Graph) -> None:
        self.run, self.graph, self.record = run, graph, new_record(graph.shop.count)
        arrays = run.problem.arrays
        is_fixed = arrays.fixed_start >= 0
        is_past = is_fixed & (arrays.fixed_start <= arrays.earliest.min(where=~is_fixed, initial=2**62))
        self._turns = np.where(is_past, arrays.fixed_start, 2**62)

    def choices_of(self, schedule: Schedule) -> Ints:
        solution = solution_of(schedule)
        return np.stack((solution.chosen, solution.staff, holds_of(schedule.problem, solution)))

    def start_from(self, order: Nodes | Ints, chosen: Ints) -> None:
        forget(self.record)
        self._load(order, chosen)
        self._begin()

    def _load(self, order: Nodes | Ints, chosen: Ints) -> None:
        """What has begun goes first. The operators are those given, or others if that is better."""
        graph, count, problem = self.graph, self.graph.shop.count, self.run.problem
        modes, staff, graph.hold[:count] = chosen if chosen.ndim == 2 else (chosen, NOBODY, 0)
        usable = np.flatnonzero(graph.shop.modes["is_usable"])
        substitutes = usable[usable.searchsorted(problem.modes.first[:-1])]
        graph.chosen[:count] = np.where(graph.shop.modes["is_usable"][modes], modes, substitutes)
        graph.order[:count] = along_arcs(problem, order[np.argsort(self._turns[order], kind="stable")])
        values = {}
        for keeps_operators in (False, True) if problem.operators else ():
            graph.staff[:count] = staff
            load(graph, keeps_operators)
            values[keeps_operators] = assess(graph, self.record)
        graph.staff[:count] = staff
        load(graph, not values or values[True] <= values[False])
        mend_lags(graph)
        keep_if_best(graph, self.record)

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def advance(self, moves: int) -> int: ...

    @property
    def best_cost(self) -> int:
        return int(self.record.value * (1 + INVALID) if self.record.overrun else self.record.value)

    def best(self) -> tuple[Ints, Ints]:
        solution = solution_in(self.record)
        holds = holds_of(self.run.problem, solution)
        return solution.starts.copy(), np.stack((solution.chosen, solution.staff, holds))

    def schedule(self) -> Schedule | None:
        return None if self.record.overrun else schedule_of(self.run.problem, solution_in(self.record))


class Tabu(GraphSearch):
    def __init__(self, run: Run, graph: Graph, patience: int) -> None:
        super().__init__(run, graph)
        self._tabu = tabu.new_tabu(graph, self.record, patience)

    def _begin(self) -> None:
        self._tabu.move += 100  # every tabu entry expires
        tabu.aim(self._tabu)

    def advance(self, moves: int) -> int:
        return tabu.advance(self._tabu, moves)


class _Annealing(GraphSearch):
    def __init__(self, run: Run, graph: Graph, steps: float) -> None:
        super().__init__(run, graph)
        shop, costs, self._steps = graph.shop, run.problem.costs, steps
        self._share = LONG_SHARE if steps == math.inf else 1.0  # of the time that is left
        # The typical duration on the clock, and what a tick of delay to a typical job costs.
        self.duration = (
            shop.typical_duration * shop.calendars.headers["stretch"][shop.modes["calendar"]].mean()
        )
        rates = np.add(costs.flowtime, costs.tardiness) + np.array(costs.late) / (4 * self.duration)
        rates = np.maximum(rates, costs.earliness)
        self.rate = (
            rates.sum() / max(1, np.count_nonzero(rates)) + (costs.makespan + costs.max_tardiness) / 10
        )
        self.rate += costs.setups / 2 + 2 * costs.moves / self.duration + 1e-9

    def _begin(self) -> None:
        self._cooling = Cooling(
            self.run, self._step, self._steps, self._share * min(self.run.remaining, LONGEST)
        )

    def advance(self, moves: int) -> int:
        return self._cooling.advance(moves)

    @abstractmethod
    def _step(self, steps: int, progress: float) -> None: ...


class Justifying(_Annealing):
    def __init__(self, run: Run, graph: Graph, steps: float) -> None:
        super().__init__(run, graph, steps)
        self._walk = justification.new_justification(graph, self.record)

    def _begin(self) -> None:
        super()._begin()
        justification.accept(self._walk)

    def _step(self, steps: int, progress: float) -> None:
        justification.advance(
            self._walk, steps, self.rate * self.duration * between(*JUSTIFYING_HEAT, progress)
        )


class Course(NamedTuple):
    """Of an annealing in sweeps; a pair goes from its start to its end. Times are in typical durations."""

    temperature: tuple[float, float]
    softness: tuple[float, float]
    allowance: tuple[float, float]
    base_share: float
    farther: float
    trials: int


WITH_SHIFTS = Course((0.07, 0.016), (1.7, 0.33), (18.0, 0.3), 0.15, 0.35, 3)
WITHOUT_SHIFTS = Course((0.2, 0.022), (0.8, 0.2), (4.0, 0.2), 0.03, 0.3, 2)
POLISHING = Course((0.17, 0.03), (0.4, 0.13), (0.6, 0.5), 0.015, 0.22, 1)


class Sweeping(_Annealing):
    def __init__(self, run: Run, graph: Graph, steps: float, course: Course) -> None:
        super().__init__(run, graph, steps)
        self._course, self._heat, self._returns = course, 1.0, 0
        self.sweep = sweep = new_sweep(graph, prices := new_prices(graph), self.record)
        prices.least_penalty, prices.base_share = 0.3 * self.rate, course.base_share
        sweep.farther, sweep.trials = course.farther, course.trials

    def _begin(self) -> None:
        super()._begin()
        self._heat, self._returns = REHEAT if self._steps == math.inf and self.sweep.stamp else 1.0, 0

    def cool(self, progress: float) -> None:
        prices, course, progress = self.sweep.prices, self._course, 1 - self._heat * (1 - progress)
        prices.softness = self.duration * between(*course.softness, progress)
        prices.sharpness = 1 / prices.softness
        prices.allowance = self.rate * self.duration * between(*course.allowance, progress)
        rate = between(self.rate, prices.mean_flow or self.rate, FLOW_WEIGHT)
        self.sweep.temperature = rate * self.duration * between(*course.temperature, progress)

    def _step(self, steps: int, progress: float) -> None:
        if self._steps >= FEWEST_FOR_RETURNS and int(RETURNS * progress) > self._returns:
            self._returns, best = int(RETURNS * progress), self.run.best
            if best is not None and best.cost < self.record.present_cost:
                self._load(order_of(best.problem, solution_of(best)), self.choices_of(best))
        self.cool(progress)
        sweeps.advance(self.sweep, steps)
