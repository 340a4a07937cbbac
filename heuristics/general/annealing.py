"""The search for every objective and constraint: rounds of annealing, first on whole jobs, then in detail."""

from __future__ import annotations

import math
from functools import partial
from itertools import count, takewhile
from typing import Any, NamedTuple, Protocol

import numpy as np

from cpjsp.core.bounds import heads, tails
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.general.reordering import Reordering
from cpjsp.heuristics.general.resequencing import Resequencing
from cpjsp.heuristics.general.shop import Shop, shop_of, usable_options
from cpjsp.heuristics.general.solution import Solution, schedule_of, solution_of
from cpjsp.kernels.compiled import Pace
from cpjsp.kernels.randomness import Generator, new_generator


class Cooling(NamedTuple):
    first_rate: float  # of uphill moves that are accepted
    last_rate: float
    moves: float  # in the first round, for each pair of things to order


ON_JOBS = Cooling(0.1, 0.005, 20)
IN_DETAIL = Cooling(0.12, 0.01, 60)
JOB_SHARE = 0.25  # of the remaining time, at most, for a round on whole jobs
AMPLE_TIME_SIZE = 250
SETTLED_GAIN = 0.02


class Annealer(Protocol):
    annealing: Any
    best: Solution
    size: int  # how many things it orders

    def start_from(self, solution: Solution) -> None: ...

    def advance(self, moves: int) -> None: ...


def search(run: Run) -> None:
    """Uses one core. Threads that call this on parts of one run co-operate through its best schedule."""
    problem = run.problem
    if not np.logical_or.reduceat(usable_options(problem), problem.arrays.option_first[:-1]).all():
        return
    shop, generator = shop_of(problem), new_generator(run.seed)
    jobs = Reordering(problem, shop, generator, whole_jobs=True)
    details = _detailed_annealer(problem, shop, generator)
    starts = [_by_due_date(problem), *([solution_of(run.best)] if run.best else [])]
    solution = min(starts, key=partial(_value_from, jobs))
    for turn in takewhile(lambda _: not run.stopped, count()):
        # Rounds grow until one fills the time, so small problems get many restarts.
        effort, begins_afresh = 2.0 ** (min(turn, 60) / 2), turn % 2 == 0
        if details is None:
            solution = _anneal(run, jobs, solution, ON_JOBS, effort)
        elif begins_afresh:
            solution = _anneal(
                run.child(time_limit=JOB_SHARE * run.remaining), jobs, solution, ON_JOBS, effort
            )
        if run.best is not None and (turn == 0 or not begins_afresh):
            solution = solution_of(run.best)
        if details is not None:
            solution = _anneal(run, details, solution, IN_DETAIL, effort)


def _value_from(annealer: Annealer, solution: Solution) -> float:
    annealer.start_from(solution)
    return float(annealer.annealing["value"][0])


def _detailed_annealer(problem: Problem, shop: Shop, generator: Generator) -> Annealer | None:
    if problem.permutation or (Feature.NO_WAIT in problem.features and problem.arrays.never_waits):
        return None
    if Feature.NO_WAIT in problem.features:
        return Reordering(problem, shop, generator, whole_jobs=False)
    return Resequencing(problem, shop, generator)


def _by_due_date(problem: Problem) -> Solution:
    """Only its order of jobs counts, and that it holds them back until they are due."""
    arrays = problem.arrays
    due = np.array([NEVER if job.due is None else job.due for job in problem.jobs])
    ends = np.minimum(arrays.deadline, due)[arrays.job]
    starts = np.maximum(heads(problem), arrays.due[arrays.job] - arrays.shortest - tails(problem))
    return Solution(starts, ends, arrays.option_first[:-1])


def _anneal(part: Run, annealer: Annealer, start: Solution, cooling: Cooling, effort: float) -> Solution:
    """Cool over the planned number of moves, or over the remaining time if that ends first."""
    annealer.start_from(start)
    state, pace, seconds = annealer.annealing, Pace(), part.remaining
    moves, made, progress, offered = max(2000, effort * cooling.moves * annealer.size**2), 0, 0.0, math.inf
    state["temperature"] = 1.0
    # A large problem has no time to recover from a hot start.
    first_rate = max(
        cooling.last_rate, cooling.first_rate * min(1, math.sqrt(AMPLE_TIME_SIZE / annealer.size))
    )
    while progress < 1 and not part.stopped:
        state["wanted_rate"] = first_rate * (cooling.last_rate / first_rate) ** progress
        state["gain"] = SETTLED_GAIN + 1 / (1 + made / 100)
        steps = min(pace.steps(), math.ceil(moves / 100))
        annealer.advance(steps)
        made += steps
        progress = max(made / moves, 1 - part.remaining / seconds)
        if state["best_value"][0] < offered:
            offered = state["best_value"][0]
            _offer(part, annealer)
    return Solution(*(column.copy() for column in annealer.best))


def _offer(run: Run, annealer: Annealer) -> None:
    if run.best is not None and annealer.annealing["best_value"][0] >= run.best.cost:
        return
    schedule = schedule_of(run.problem, annealer.best)
    may_fail = {Feature.DEADLINES, Feature.FIXED, Feature.NO_WAIT} & run.problem.features
    if not (may_fail and violations_of(schedule)):
        run.offer(schedule, "annealing")
