"""Annealing in which a move takes a few jobs out and inserts them again, one after another."""

from __future__ import annotations

import math

import numpy as np

from cpjsp.core.errors import InternalError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.run import Run
from cpjsp.heuristics.annealing import Annealer, Heat
from cpjsp.heuristics.blocking.insertion import CHOICE, Insertion, insert_job
from cpjsp.heuristics.blocking.paths import (
    NO_PATH,
    Paths,
    first_step,
    latest_start,
    measure_paths,
    new_paths,
    time_starts,
)
from cpjsp.heuristics.general.shop import Shop, shop_of
from cpjsp.heuristics.general.solution import Solution, solution_of
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, new_generator, random_below, random_fraction
from cpjsp.kernels.workspace import Workspace, array_of

MOST_OPERATIONS = 2500  # the table of paths grows with their square
HEAT = Heat(0.6, 0.2, 30)  # temperatures, in typical durations
FEWEST_TAKEN, MOST_TAKEN = 2, 4
MOST_COMPARED = 3  # jobs, of which the one nearest to the first in time is taken


def fits(problem: Problem) -> bool:
    is_within_limits = len(problem.operations) <= MOST_OPERATIONS and problem.horizon < -NO_PATH // 2
    return is_within_limits and bool(problem.modes.duration.all())


def search(run: Run) -> None:
    """Uses one core, and needs a schedule to start from. Rounds of doubling length cool from the best."""
    annealer, effort = Rebuilding(run.problem, shop_of(run.problem), new_generator(run.seed)), 1.0
    while run.best is not None and not run.stopped:
        annealer.anneal(run, solution_of(run.best), effort)
        effort = min(2 * effort, 2.0**30)


class Present(Workspace):
    """The solution that moves start from."""

    generator: Generator = array_of(np.uint64)
    temperature: float
    makespan: int
    record: int
    size: int
    end: Ints = array_of(np.int64)
    sequence: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)
    middles: Ints = array_of(np.int64)  # by job, twice the time
    taken: Ints = array_of(np.int64)  # jobs


class Rebuilding(Annealer):
    def __init__(self, problem: Problem, shop: Shop, generator: Generator) -> None:
        super().__init__(problem, shop, shop.job_count, HEAT)
        self._paths, self._insertion, self._present = paths, insertion, present = (
            new_paths(problem),
            Insertion(),
            Present(),
        )
        insertion.rest = problem.arcs.tails.copy()
        insertion.choices, insertion.best = np.zeros((2, np.diff(problem.arrays.job_first).max()), CHOICE)
        present.generator, present.size = generator, len(paths.sequence)
        present.end = paths.end.copy()
        present.sequence = paths.sequence.copy()
        present.chosen = paths.chosen.copy()
        present.middles, present.taken = np.zeros((2, shop.job_count), np.int64)

    def start_from(self, solution: Solution) -> None:
        paths, machines = self._paths, self.problem.modes.machine[solution.chosen]
        paths.chosen[:-1], paths.is_out[:], paths.end[:] = solution.chosen, 0, paths.first
        for number in np.argsort(solution.starts, kind="stable").tolist():
            paths.sequence[paths.end[machines[number]]] = number
            paths.end[machines[number]] += 1
        self.best.staff[:], self._present.record = NOBODY, NEVER
        if not time_starts(self.shop, paths):
            raise InternalError("the search for blocking shops was started from a deadlock")
        _settle(self.shop, paths, self._present, self.best)
        self.annealing["value"] = self.annealing["best_value"] = self._present.record

    def advance(self, moves: int, heat: float) -> None:
        self._present.temperature = heat * self.shop.typical_duration
        _advance(self.shop, self._paths, self._insertion, self._present, self.best, moves)
        self.annealing["best_value"] = self._present.record


@inlined
def _copy(source: Ints, target: Ints, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@kernel
def _settle(shop: Shop, paths: Paths, present: Present, best: Solution) -> None:
    """Make the timed sequences the present solution."""
    _copy(paths.end, present.end, shop.machine_count)
    _copy(paths.sequence, present.sequence, present.size)
    _copy(paths.chosen, present.chosen, shop.count)
    present.makespan = paths.makespan
    for job in range(shop.job_count):
        present.middles[job] = paths.starts[first_step(shop, job)] + paths.starts[shop.jobs[job].last]
    if paths.makespan < present.record:
        present.record = paths.makespan
        for number in range(shop.count):
            best.starts[number], best.chosen[number] = paths.starts[number], paths.chosen[number]
            best.ends[number] = paths.starts[number] + shop.modes[paths.chosen[number]].duration


@inlined
def _take_jobs_out(shop: Shop, paths: Paths, present: Present) -> int:
    """A few, most of them near each other in time. Gives how many."""
    generator, middles = present.generator, present.middles
    count = min(shop.job_count, FEWEST_TAKEN + random_below(generator, MOST_TAKEN - FEWEST_TAKEN + 1))
    for job in range(shop.job_count):
        paths.is_out[job] = 0
    for index in range(count):
        best, tries = -1, 1 + random_below(generator, MOST_COMPARED) if index else 1
        while tries:
            job = random_below(generator, shop.job_count)
            if not paths.is_out[job]:
                time, tries = middles[present.taken[0]], tries - 1
                best = job if best < 0 or abs(middles[job] - time) < abs(middles[best] - time) else best
        present.taken[index], paths.is_out[best] = best, 1
    _copy(present.chosen, paths.chosen, shop.count)
    for machine in range(shop.machine_count):
        end = paths.first[machine]
        for place in range(paths.first[machine], present.end[machine]):
            paths.sequence[end] = present.sequence[place]
            end += 1 - paths.is_out[shop.operations[present.sequence[place]].job]
        paths.end[machine] = end
    return count


@inlined
def _keeps_dates(shop: Shop, paths: Paths) -> bool:
    for number in range(shop.count if paths.has_dates else 0):
        operation = shop.operations[number]
        if not paths.is_out[operation.job] and paths.starts[number] > latest_start(
            shop, number, paths.chosen[number]
        ):
            return False
    return True


@kernel
def _advance(
    shop: Shop, paths: Paths, insertion: Insertion, present: Present, best: Solution, moves: int
) -> None:
    for _ in range(moves):
        # Drawn beforehand, the greatest acceptable makespan cuts the search short.
        limit = present.makespan + int(
            -present.temperature * math.log(1 - random_fraction(present.generator))
        )
        left = _take_jobs_out(shop, paths, present)
        while time_starts(shop, paths) and paths.makespan <= limit and _keeps_dates(shop, paths):
            if left == 0:
                _settle(shop, paths, present, best)
                break
            measure_paths(shop, paths)
            index, left = random_below(present.generator, left), left - 1
            job, present.taken[index] = present.taken[index], present.taken[left]
            insertion.limit, paths.is_out[job] = limit, 0
            if not insert_job(shop, paths, insertion, first_step(shop, job), shop.jobs[job].last):
                break
