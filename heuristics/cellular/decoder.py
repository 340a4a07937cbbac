"""The decoder that the paper leaves out: whole jobs in the chromosome's order, each step where it ends first.

A job is appended behind all that is on the machines, as in the paper's example, or goes into gaps.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.general.board import new_board, solution_on
from cpjsp.heuristics.general.placement import decode
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.general.solution import Solution, schedule_of
from cpjsp.heuristics.pieces import pieces_of
from cpjsp.kernels.compiled import kernel


class Routes(NamedTuple):
    job_first: Ints
    release: Ints
    due: Ints
    option_first: Ints
    option_machine: Ints
    option_duration: Ints
    cell: Ints
    transfer: Ints


class Rates(NamedTuple):
    """One entry or row for each criterion; see `Costs`."""

    makespan: Ints
    moves: Ints
    flowtime: Ints
    tardiness: Ints
    earliness: Ints


class Decoder:
    def __init__(self, problem: Problem, criteria: Sequence[Costs], fills_gaps: bool) -> None:
        arrays = problem.arrays
        self._problem, self._fills_gaps = problem, fills_gaps
        self._routes = Routes(*(getattr(arrays, name).copy() for name in Routes._fields))
        self._rates = Rates(*(np.array([getattr(each, name) for each in criteria]) for name in Rates._fields))
        self._shop = shop_of(problem)
        self._board = new_board(problem, self._shop, pieces_of(problem, whole_jobs=True))
        self._times = solution_on(self._board)
        self._values = np.zeros(len(criteria), np.int64)

    def evaluate(self, order: Sequence[int]) -> tuple[int, ...]:
        self._board.order[:], times = order, self._times
        if self._fills_gaps:
            decode(self._shop, self._board, 0)
        else:
            _append_jobs(self._routes, times, self._board.order, np.zeros_like(self._routes.cell))
        _evaluate(self._routes, times, self._rates, self._values)
        return tuple(self._values.tolist())

    def schedule(self, order: Sequence[int]) -> Schedule:
        self.evaluate(order)
        return schedule_of(self._problem, self._times)


@kernel
def _append_jobs(routes: Routes, times: Solution, order: Ints, free: Ints) -> None:
    """Between machines that end a step equally soon, the job stays in its cell."""
    for job in order:
        time, cell = routes.release[job], -1
        for operation in range(routes.job_first[job], routes.job_first[job + 1]):
            best = (NEVER, 0)
            for option in range(routes.option_first[operation], routes.option_first[operation + 1]):
                machine, duration = routes.option_machine[option], routes.option_duration[option]
                is_move = int(cell >= 0 and routes.cell[machine] != cell)
                start = time + (routes.transfer[cell, routes.cell[machine]] if is_move else 0)
                start = max(start, free[machine]) if duration else start
                if (start + duration, is_move) < best:
                    best = (start + duration, is_move)
                    times.starts[operation], times.chosen[operation] = start, option
            machine = routes.option_machine[times.chosen[operation]]
            time, cell = best[0], routes.cell[machine]
            times.ends[operation] = time
            if time > times.starts[operation]:
                free[machine] = time


@kernel
def _evaluate(routes: Routes, times: Solution, rates: Rates, values: Ints) -> None:
    """Equations 5–8."""
    moves = makespan = 0
    for job in range(len(routes.due)):
        makespan = max(makespan, times.ends[routes.job_first[job + 1] - 1])
        for operation in range(routes.job_first[job] + 1, routes.job_first[job + 1]):
            source = routes.option_machine[times.chosen[operation - 1]]
            moves += routes.cell[source] != routes.cell[routes.option_machine[times.chosen[operation]]]
    for criterion in range(len(values)):
        value = rates.makespan[criterion] * makespan + rates.moves[criterion] * moves
        for job in range(len(routes.due)):
            completion = times.ends[routes.job_first[job + 1] - 1]
            value += rates.earliness[criterion, job] * max(0, routes.due[job] - completion)
            value += rates.tardiness[criterion, job] * max(0, completion - routes.due[job])
            value += rates.flowtime[criterion, job] * (completion - routes.release[job])
        values[criterion] = value
