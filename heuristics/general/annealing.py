"""The search for every objective and constraint: rounds of annealing, first on whole jobs, then in detail."""

from __future__ import annotations

import math
from functools import partial
from itertools import count, takewhile

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.blocking import rebuilding
from cpjsp.heuristics.general import reinsertion, resequencing, urgency
from cpjsp.heuristics.general.reordering import Reordering
from cpjsp.heuristics.general.resequencing import Resequencing
from cpjsp.heuristics.general.shop import Shop, shop_of, usable_modes
from cpjsp.heuristics.general.solution import Solution, schedule_of, solution_of
from cpjsp.heuristics.general.thermostat import Annealer, Cooling
from cpjsp.heuristics.pieces import has_ties
from cpjsp.kernels.compiled import Pace
from cpjsp.kernels.randomness import Generator, new_generator

JOB_SHARE = 0.25  # of the remaining time, at most, for a round on whole jobs
LARGE = 500  # operations
DISPATCHING_SHARE = 0.8  # at most
POLISHING = Cooling(0.03, 0.005, 60)
MAY_BE_MISSED = frozenset({Feature.DEADLINES, Feature.FIXED, Feature.PERMUTATION})  # as ties may


def search(run: Run, tuning: urgency.Tuning | None = None) -> None:
    """Uses one core. Threads that call this on parts of one run co-operate through its best schedule."""
    problem = run.problem
    if not np.logical_or.reduceat(usable_modes(problem), problem.modes.first[:-1]).all():
        return
    shop, generator = shop_of(problem), new_generator(run.seed)
    if run.best is not None and (annealer := _for_the_makespan(problem, shop, generator)):
        for turn in takewhile(lambda _: not run.stopped, count()):
            _anneal(run, annealer, solution_of(run.best), 2.0 ** min(turn, 30))
        return
    jobs = Reordering(problem, shop, generator, whole_jobs=True)
    details = _detailed_annealer(problem, shop, generator, jobs)
    if isinstance(details, Resequencing) and problem.costs.sums_over_jobs and shop.count >= LARGE:
        _anneal_large(run, details, tuning or urgency.Tuning())
        return
    starts = [_by_due_date(problem), *([solution_of(run.best)] if run.best else [])]
    solution = min(starts, key=partial(_value_from, jobs))
    for turn in takewhile(lambda _: not run.stopped, count()):
        # Rounds grow until one fills the time, so small problems get many restarts.
        effort, begins_afresh = 2.0 ** (min(turn, 60) / 2), turn % 2 == 0
        if details is None:
            solution = _anneal(run, jobs, solution, effort)
        elif begins_afresh:
            solution = _anneal(run.child(time_limit=JOB_SHARE * run.remaining), jobs, solution, effort)
        if run.best is not None and (turn == 0 or not begins_afresh):
            solution = solution_of(run.best)
        if details is not None:
            solution = _anneal(run, details, solution, effort)


def _anneal_large(run: Run, annealer: Resequencing, tuning: urgency.Tuning) -> None:
    """A tuned dispatching rule gives the start, which annealing from afar would not reach in time."""
    part = run.child(time_limit=DISPATCHING_SHARE * run.remaining)
    solution, annealer.cooling = _by_due_date(run.problem), POLISHING
    for solution in tuning.ever_better(part, annealer.shop):
        annealer.start_from(solution)
        _offer(run, annealer)
    for turn in takewhile(lambda _: not run.stopped, count()):
        solution = _anneal(
            run, annealer, solution_of(run.best) if run.best else solution, 2.0 ** min(turn, 30)
        )


def _value_from(annealer: Annealer, solution: Solution) -> float:
    annealer.start_from(solution)
    return float(annealer.annealing["value"][0])


def _for_the_makespan(problem: Problem, shop: Shop, generator: Generator) -> Annealer | None:
    """One that knows from heads and tails what a move will cost, if any takes the problem."""
    if problem.features <= reinsertion.HONOURED:
        return reinsertion.Reinsertion(problem, shop, generator)
    return rebuilding.Rebuilding(problem, shop, generator) if rebuilding.suits(problem) else None


def _detailed_annealer(problem: Problem, shop: Shop, generator: Generator, jobs: Annealer) -> Annealer | None:
    if problem.permutation:
        return None
    if not resequencing.suits(problem):
        pieces = Reordering(problem, shop, generator, whole_jobs=False)
        return pieces if pieces.size > jobs.size else None
    return Resequencing(problem, shop, generator)


def _by_due_date(problem: Problem) -> Solution:
    """Only its order of jobs counts, and that it holds them back until they are due."""
    arrays, arcs, modes = problem.arrays, problem.arcs, problem.modes
    ends = np.minimum(arrays.deadline, np.where(arrays.has_due, arrays.due, NEVER))[arrays.job]
    rest = arcs.tails - arcs.tails[arrays.job_first[1:] - 1][arrays.job]
    starts = np.maximum(arcs.heads, arrays.due[arrays.job] - modes.shortest - rest)
    return Solution(starts, ends, modes.first[:-1], np.zeros_like(starts))


def _anneal(part: Run, annealer: Annealer, start: Solution, effort: float) -> Solution:
    """Cool over the planned number of moves, or over the remaining time if that ends first."""
    annealer.start_from(start)
    state, pace, seconds = annealer.annealing, Pace(), part.remaining
    moves = max(2000, effort * annealer.cooling.moves * annealer.size**2)
    made, progress, offered = 0, 0.0, math.inf
    state["temperature"] = 1.0

    def offer_news() -> None:
        nonlocal offered
        if state["best_value"][0] < offered:
            offered = state["best_value"][0]
            _offer(part, annealer)

    while progress < 1 and not part.stopped:
        annealer.cool(progress, made)
        steps = min(pace.steps(), math.ceil(moves / 100))
        annealer.advance(steps)
        made += steps
        progress = max(made / moves, 1 - part.remaining / seconds)
        pace.pause_for(offer_news, is_urgent=part.best is None)
    offer_news()
    return annealer.best.copy()


def _offer(run: Run, annealer: Annealer) -> None:
    if run.best is not None and annealer.annealing["best_value"][0] >= run.best.cost:
        return
    schedule = schedule_of(run.problem, annealer.best)
    may_fail = has_ties(run.problem) or MAY_BE_MISSED & run.problem.features
    if not (may_fail and violations_of(schedule)):
        run.offer(schedule, "annealing")
