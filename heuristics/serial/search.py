"""Rounds of annealing on the order of placing, first on whole jobs and then on the steps that are tied."""

from __future__ import annotations

from functools import partial
from itertools import count, takewhile

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.run import Run
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.general.solution import Solution, solution_of
from cpjsp.heuristics.serial.annealing import Reordering
from cpjsp.kernels.randomness import new_generator

JOB_SHARE = 0.25  # of the remaining time, at most, for a round on whole jobs


def search(run: Run) -> None:
    """Uses one core. Threads that call this on parts of one run co-operate through its best schedule."""
    problem, generator = run.problem, new_generator(run.seed)
    new_annealer = partial(Reordering, problem, shop_of(problem, run.best), generator)
    jobs, pieces = new_annealer(whole_jobs=True), new_annealer(whole_jobs=False)
    has_pieces = pieces.size > jobs.size and not problem.permutation
    solution = min([_by_due_date(problem), *([solution_of(run.best)] if run.best else [])], key=jobs.value_of)
    for turn in takewhile(lambda _: not run.stopped, count()):
        # Rounds grow until one fills the time, so small problems get many restarts.
        effort, begins_afresh = 2.0 ** (min(turn, 60) / 2), turn % 2 == 0
        if begins_afresh or not has_pieces:
            solution = jobs.anneal(
                run.child(time_limit=JOB_SHARE * run.remaining if has_pieces else None), solution, effort
            )
        if run.best is not None and (turn == 0 or not begins_afresh):
            solution = solution_of(run.best)
        if has_pieces:
            solution = pieces.anneal(run, solution, effort)


def _by_due_date(problem: Problem) -> Solution:
    """Only its order of jobs counts, and that it holds them back until they are due."""
    arrays, arcs, modes = problem.arrays, problem.arcs, problem.modes
    ends = np.minimum(arrays.deadline, np.where(arrays.has_due, arrays.due, NEVER))[arrays.job]
    rest = arcs.tails - arcs.tails[arrays.job_first[1:] - 1][arrays.job]
    starts = np.maximum(arcs.heads, arrays.due[arrays.job] - modes.shortest - rest)
    return Solution(starts, ends, modes.first[:-1], np.zeros_like(starts))
