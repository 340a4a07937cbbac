"""The decoder that the paper leaves out: whole jobs are appended in order, each step where it ends first."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpjsp.core.arrays import NEVER, Ints
from cpjsp.core.objectives import Costs
from cpjsp.core.problem import Problem
from cpjsp.core.schedule import Schedule
from cpjsp.heuristics.compiled import kernel


class Shop(NamedTuple):
    job_first: Ints
    release: Ints
    due: Ints
    option_first: Ints
    option_machine: Ints
    option_duration: Ints
    cell: Ints
    transfer: Ints


class Plan(NamedTuple):
    starts: Ints
    machines: Ints
    completions: Ints
    free: Ints  # by machine


class Rates(NamedTuple):
    """One entry or row for each criterion; see `Costs`."""

    makespan: Ints
    moves: Ints
    flowtime: Ints
    tardiness: Ints
    earliness: Ints


class Decoder:
    def __init__(self, problem: Problem, criteria: Sequence[Costs]) -> None:
        arrays = problem.arrays
        self._problem = problem
        self._shop = Shop(*(getattr(arrays, name).copy() for name in Shop._fields))
        self._rates = Rates(
            *(np.array([getattr(costs, name) for costs in criteria], np.int64) for name in Rates._fields)
        )
        sizes = (len(arrays.job), len(arrays.job), len(problem.jobs), len(problem.machines))
        self._plan = Plan(*(np.zeros(size, np.int64) for size in sizes))
        self._values = np.zeros(len(criteria), np.int64)

    def evaluate(self, order: Sequence[int]) -> tuple[int, ...]:
        _evaluate(self._shop, self._plan, self._rates, np.array(order, np.int64), self._values)
        return tuple(self._values.tolist())

    def schedule(self, order: Sequence[int]) -> Schedule:
        self.evaluate(order)
        return Schedule(self._problem, self._plan.starts, self._plan.machines)


@kernel
def _append_job(shop: Shop, plan: Plan, job: int) -> int:
    """Gives the job's moves. Between machines that end a step equally soon, it stays in its cell."""
    time, cell, moves = shop.release[job], -1, 0
    for operation in range(shop.job_first[job], shop.job_first[job + 1]):
        best_end, best_moves = NEVER, 0
        for option in range(shop.option_first[operation], shop.option_first[operation + 1]):
            machine, duration = shop.option_machine[option], shop.option_duration[option]
            is_move = int(cell >= 0 and shop.cell[machine] != cell)
            start = time + (shop.transfer[cell, shop.cell[machine]] if is_move else 0)
            start = max(start, plan.free[machine]) if duration else start
            if (start + duration, is_move) < (best_end, best_moves):
                best_end, best_moves = start + duration, is_move
                plan.starts[operation], plan.machines[operation] = start, machine
        if best_end > plan.starts[operation]:
            plan.free[plan.machines[operation]] = best_end
        time, cell, moves = best_end, shop.cell[plan.machines[operation]], moves + best_moves
    plan.completions[job] = time
    return moves


@kernel
def _evaluate(shop: Shop, plan: Plan, rates: Rates, order: Ints, values: Ints) -> None:
    """Equations 5–8."""
    for machine in range(len(plan.free)):
        plan.free[machine] = 0
    moves = makespan = 0
    for job in order:
        moves += _append_job(shop, plan, job)
        makespan = max(makespan, plan.completions[job])
    for criterion in range(len(values)):
        value = rates.makespan[criterion] * makespan + rates.moves[criterion] * moves
        for job in order:
            lateness = plan.completions[job] - shop.due[job]
            value += rates.earliness[criterion, job] * max(0, -lateness)
            value += rates.tardiness[criterion, job] * max(0, lateness)
            value += rates.flowtime[criterion] * (plan.completions[job] - shop.release[job])
        values[criterion] = value
