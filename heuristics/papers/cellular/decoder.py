"""The decoders that the paper leaves out: from an order of jobs to times and machines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.problem.parts import Transfer
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.general.solution import Solution, schedule_of
from cpjsp.heuristics.pieces import pieces_of
from cpjsp.heuristics.serial.board import new_board, solution_on
from cpjsp.heuristics.serial.generation import decode
from cpjsp.kernels.compiled import kernel

Decoding = Literal["justified", "layered", "active", "semi-active"]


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


class _Placer:
    """Puts each operation into the first gap that holds it, on the machine of least end plus duration."""

    def __init__(self, problem: Problem) -> None:
        self._shop = shop_of(problem)
        self._board = new_board(problem, self._shop, pieces_of(problem, whole_jobs=False))
        self.times = solution_on(self._board)

    def place(self, turns: Ints) -> None:
        """By operation; they must not fall along a route."""
        self._board.order[:] = turns.argsort(kind="stable")
        decode(self._shop, self._board, 0)


class Decoder:
    def __init__(self, problem: Problem, criteria: Sequence[Costs], decoding: Decoding) -> None:
        """Where a decoding has a choice of schedules, the last of the criteria decides."""
        arrays = problem.arrays
        self._problem, self._decoding = problem, decoding
        self._routes = Routes(*(getattr(arrays, name).copy() for name in Routes._fields))
        self._rates = Rates(*(np.array([getattr(each, name) for each in criteria]) for name in Rates._fields))
        self._values = np.zeros(len(criteria), np.int64)
        steps_left = arrays.job_first[arrays.job + 1] - np.arange(len(arrays.job))
        self._layers = -len(problem.jobs) * steps_left * (decoding != "active")
        self._forward = _Placer(problem)
        self._backward = _Placer(_mirrored(problem)) if decoding == "justified" else None

    def evaluate(self, order: Sequence[int]) -> tuple[int, ...]:
        return self._decoded(order)[0]

    def schedule(self, order: Sequence[int]) -> Schedule:
        if (turns := self._decoded(order)[1]) is not None:
            self._forward.place(turns)
        return schedule_of(self._problem, self._forward.times)

    def _decoded(self, order: Sequence[int]) -> tuple[tuple[int, ...], Ints | None]:
        """The values, and the turns that give them."""
        forward, backward, jobs = self._forward, self._backward, np.array(order)
        if self._decoding == "semi-active":
            _append_jobs(self._routes, forward.times, jobs, np.zeros_like(self._routes.cell))
            return self._present_values(), None
        forward.place(turns := self._layers + jobs.argsort()[self._problem.arrays.job])
        first, last = (self._present_values(), turns), len(turns) - 1
        if backward is None:
            return first
        backward.place(-forward.times.ends[last::-1])
        forward.place(turns := -backward.times.ends[last::-1])
        return min(first, (self._present_values(), turns), key=lambda each: each[0][-1])

    def _present_values(self) -> tuple[int, ...]:
        _evaluate(self._routes, self._forward.times, self._rates, self._values)
        return tuple(self._values.tolist())


def _mirrored(problem: Problem) -> Problem:
    """With time running backwards, and so without releases. The last operation is its first."""
    return replace(
        problem,
        jobs=tuple(replace(job, operations=job.operations[::-1], release=0) for job in problem.jobs[::-1]),
        transfers=tuple(Transfer(target, source, time) for source, target, time in problem.transfers),
    )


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
