"""Seeded problems of 10 to 45 operations that mix all features, objectives and sizes of times."""

from __future__ import annotations

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from cpjsp import Fixed, InputError, Problem, Schedule
from cpjsp.core.problem.consistency import worst_cost
from cpjsp.core.problem.limits import MAX_COST, MAX_TIME
from cpjsp.core.problem.scaling import Retiming
from cpjsp.heuristics.dispatching import dispatch
from tests.support.problems import FEATURES, OBJECTIVES, random_problem

SIZES = [(jobs, machines) for jobs in range(2, 10) for machines in range(2, 8) if 10 <= jobs * machines <= 45]
PLANTED = ("deadlines", "fixed")  # drawn blindly, they would leave few problems a schedule
BEYOND_LCG = ("working_setups",)  # half of the problems have neither these nor objectives that lcg refuses


class Case(NamedTuple):
    problem: Problem
    known: Schedule | None  # found without an engine; a tight deadline may have made it invalid


def mixed_case(seed: int, features: Sequence[str] = FEATURES) -> Case:
    draw = random.Random(f"case {seed}")
    while True:
        with suppress(InputError):  # the times came out beyond the limits
            return _case(draw, seed, features)


def _case(draw: random.Random, seed: int, features: Sequence[str]) -> Case:
    problem = _ordinary(draw, features, is_plain=seed % 2 == 0)
    for change in draw.choice(CHANGES):
        problem = change(draw, problem)
    known = dispatch(problem, "random", seed=seed)
    if known is None:
        return Case(problem, None)
    problem = _with_hard_dates(draw, known)
    return Case(problem, known.for_problem(problem))


def _ordinary(draw: random.Random, allowed: Sequence[str], is_plain: bool) -> Problem:
    left_out = PLANTED + BEYOND_LCG * is_plain
    chances = {
        "permutation": 0.2,
        "flow_shop": 0.1,
        "downtime": 0.7,
        "releases": 0.6,
        "max_waits": 0.25,
        "blocking": 0.25,
    }
    features = [each for each in allowed if each not in left_out and draw.random() < chances.get(each, 0.4)]
    objectives = [
        each for each in OBJECTIVES if not (is_plain and ("earliness" in each or "setup_time" in each))
    ]
    objective = draw.choice([*objectives, "makespan", "makespan", "makespan + 2*tardiness + flowtime"])
    while True:
        jobs, machines = draw.choice(SIZES)
        problem = random_problem(
            draw.getrandbits(32), features, objective, jobs, machines, draw.choice((6, 20, 99))
        )
        if len(problem.operations) >= 10:
            return problem


def _headroom(draw: random.Random, problem: Problem) -> int:
    """A factor on the horizon that keeps the limits, with room for hard dates. A third are the largest."""
    most = max(1, min(MAX_TIME // problem.horizon, MAX_COST // worst_cost(problem, problem.costs)) // 3)
    return min(most, round(most ** draw.uniform(0.3, 1.35)))


def _multiplied(draw: random.Random, problem: Problem) -> Problem:
    factor = _headroom(draw, problem)
    return Retiming(lambda time: time * factor).apply(problem)


def _stretched(draw: random.Random, problem: Problem) -> Problem:
    """Large times with no common divisor. Slight noise leaves near ties, which rounding gets wrong."""
    factor = _headroom(draw, problem)
    noise = draw.choice((min(3, factor), factor))
    return Retiming(cache(lambda time: time and time * factor + draw.randrange(noise))).apply(problem)


def _postponed(draw: random.Random, problem: Problem) -> Problem:
    return Retiming(int, origin=-_far(draw, problem)).apply(problem)


def _scattered(draw: random.Random, problem: Problem) -> Problem:
    """Some releases, due dates and downtimes are far off, and others are not."""
    far, jobs, machines = _far(draw, problem), [], []
    for job in problem.jobs:
        release, due = draw.choice(((0, 0), (0, far), (far, far)))
        jobs.append(
            replace(job, release=job.release + release, due=None if job.due is None else job.due + due)
        )
    for machine in problem.machines:
        delay = draw.choice((0, far))
        machines.append(
            replace(machine, downtime=tuple((begin + delay, end + delay) for begin, end in machine.downtime))
        )
    return replace(problem, jobs=jobs, machines=machines)


def _far(draw: random.Random, problem: Problem) -> int:
    return (_headroom(draw, problem) - 1) * problem.horizon // 2


def _weighted(draw: random.Random, problem: Problem) -> Problem:
    most = max(1, round((MAX_COST // worst_cost(problem, problem.costs) // 100) ** draw.uniform(0.3, 1)))
    jobs = [
        replace(job, weight=draw.randint(1, most), earliness_weight=draw.randint(1, most))
        for job in problem.jobs
    ]
    return replace(problem, jobs=jobs)


CHANGES = (
    *[()] * 4,
    *[(_stretched,)] * 4,
    (_multiplied,),
    (_postponed,),
    (_multiplied, _postponed),
    (_scattered,),
    (_weighted,),
    (_weighted, _stretched),
)


def _with_hard_dates(draw: random.Random, known: Schedule) -> Problem:
    """Deadlines and fixed operations that the schedule keeps; now and then the deadlines are tighter."""
    problem = known.problem
    fixing, limiting = draw.choice((0, 0, 0.1)), draw.choice((0, 0, 0.6))
    tightness = draw.choice((0, 0, 0.4))
    places = zip(known.machines.tolist(), known.starts.tolist(), strict=True)
    jobs = []
    for job, end in zip(problem.jobs, known.completions.tolist(), strict=True):
        operations = tuple(
            replace(operation, fixed=Fixed(*place)) if draw.random() < fixing else operation
            for operation, place in zip(job.operations, places, strict=False)
        )
        deadline = end - int((end - job.release) * tightness * draw.random())
        jobs.append(
            replace(job, operations=operations, deadline=deadline if draw.random() < limiting else None)
        )
    return replace(problem, jobs=jobs)
