"""The search for every objective and constraint: rounds of annealing, first on whole jobs, then in detail."""

from __future__ import annotations

import math
import time
from typing import Any, Protocol

import numpy as np

from cpjsp.core.bounds import heads
from cpjsp.core.features import Feature
from cpjsp.core.problem import Problem
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.compiled import Pace
from cpjsp.heuristics.general.reordering import Reordering
from cpjsp.heuristics.general.resequencing import Resequencing
from cpjsp.heuristics.general.shop import Shop, shop_of, usable_options
from cpjsp.heuristics.general.solution import Solution, schedule_of, solution_of
from cpjsp.heuristics.randomness import new_generator

import os, json

T = dict(share=0.2, a0=0.12, a1=0.012, b0=0.1, b1=0.005, ka=200, kb=20, gain=0.02)
T.update(json.loads(os.environ.get("TUNE", "{}")))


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
    rounds, solution = 0, _by_due_date(problem)
    while not run.stopped:
        # Rounds double in length until they fill the time, so small problems get many restarts.
        effort = 2.0 ** (rounds / 2)
        if run.best is not None and (rounds == 0 or rounds % 2):
            solution = solution_of(run.best)
        if details is None or rounds % 2 == 0:
            share = 1.0 if details is None else T["share"]
            solution = _anneal(
                run, jobs, solution, T["kb"] * effort, run.remaining * share, (T["b0"], T["b1"])
            )
        if details is not None:
            if rounds == 0 and run.best is not None:
                solution = solution_of(run.best)
            solution = _anneal(run, details, solution, T["ka"] * effort, run.remaining, (T["a0"], T["a1"]))
        rounds += 1


def _detailed_annealer(problem: Problem, shop: Shop, generator: Any) -> Annealer | None:
    arrays = problem.arrays
    if problem.permutation or (
        Feature.NO_WAIT in problem.features and (arrays.no_wait | arrays.is_first).all()
    ):
        return None
    if Feature.NO_WAIT in problem.features:
        return Reordering(problem, shop, generator, whole_jobs=False)
    return Resequencing(problem, shop, generator)


def _by_due_date(problem: Problem) -> Solution:
    """A start for when there is no schedule yet. Only its order of jobs counts."""
    arrays = problem.arrays
    ends = np.minimum(arrays.deadline, np.maximum(arrays.due, arrays.release))[arrays.job]
    return Solution(heads(problem), ends, arrays.option_first[:-1])


def _anneal(
    run: Run, annealer: Annealer, start: Solution, effort: float, seconds: float, rates: tuple[float, float]
) -> Solution:
    """Cool over effort × size² moves, or over `seconds` if those end first."""
    annealer.start_from(start)
    state, pace, part = annealer.annealing, Pace(), run.child(time_limit=seconds)
    moves, made, progress, offered = max(2000, effort * annealer.size**2), 0, 0.0, math.inf
    state["temperature"], state["gain"] = 1.0, T["gain"]
    while progress < 1 and not part.stopped:
        state["wanted_rate"] = rates[0] * (rates[1] / rates[0]) ** progress
        steps = min(pace.steps(), math.ceil(moves / 100))
        annealer.advance(steps)
        made += steps
        progress = max(made / moves, part.elapsed / seconds)
        if state["best_value"][0] < offered:
            offered = state["best_value"][0]
            _offer(run, annealer)
    if os.environ.get("TRACE"):
        print(type(annealer).__name__, made, round(part.elapsed, 2), offered, state["temperature"])
    return Solution(*(column.copy() for column in annealer.best))


def _offer(run: Run, annealer: Annealer) -> None:
    if run.best is not None and annealer.annealing["best_value"][0] >= run.best.cost:
        return
    schedule = schedule_of(run.problem, annealer.best)
    may_fail = {Feature.DEADLINES, Feature.FIXED, Feature.NO_WAIT} & run.problem.features
    if not (may_fail and violations_of(schedule)):
        run.offer(schedule, "annealing")
