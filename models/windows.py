"""When each operation can run at all, given the arcs and a query's limits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from cpjsp.core.bounds import least_completions
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run.query import Query
from cpjsp.core.validation.rules import violations_of

Limits = Sequence[tuple[Costs, int]]


@dataclass(frozen=True)
class Windows:
    """By operation, in ticks. If any schedule keeps the limits, then a best one lies within these."""

    earliest_start: list[int]
    latest_end: list[int]

    @classmethod
    def of(cls, problem: Problem, limits: Limits, longer: int = 0) -> Windows:
        """`longer` is added to the horizon, where a best schedule may want to be late."""
        arrays, completions = problem.arrays, least_completions(problem)
        job_ends = np.minimum(arrays.deadline, problem.horizon + longer).tolist()
        for costs, limit in limits:
            job_ends = list(map(min, job_ends, _affordable_ends(problem, completions, costs, limit)))
        own, is_fixed = np.array([max(-1, end) for end in job_ends])[arrays.job], arrays.fixed_start >= 0
        as_if_shortest = np.where(is_fixed, np.minimum(own, arrays.fixed_start + problem.modes.shortest), own)
        latest = np.where(is_fixed, own, -problem.arcs.backwards(-as_if_shortest))
        return cls(problem.arcs.heads.tolist(), latest.tolist())

    @property
    def horizon(self) -> int:
        return max(0, *self.latest_end)


def _affordable_ends(problem: Problem, completions: Ints, costs: Costs, limit: int) -> Iterator[int]:
    """How late each job may end within the limit, if all others end at their earliest `completions`."""
    arrays, makespan = problem.arrays, int(completions.max())
    slack = limit - costs.of_completions(arrays, completions, with_earliness=False)
    columns = (
        completions.tolist(),
        arrays.due.tolist(),
        arrays.has_due.tolist(),
        costs.flowtime,
        costs.tardiness,
    )
    for end, due, has_due, flow, weight in zip(*columns, strict=True):
        # The extra cost is convex in the job's end, so each of its linear pieces must stay within the slack.
        ends = [
            (slack + flow * end + last * makespan + late * max(end, due)) // slope
            for last, late in product({0, costs.makespan}, {0, weight})
            if (slope := flow + last + late)
        ]
        if costs.max_tardiness and has_due:
            ends.append(due + limit // costs.max_tardiness)
        yield min(ends, default=NEVER)


def limits_of(query: Query) -> Limits:
    """The query's limits and, if its hint is an answer already, that nothing worse is wanted."""
    if query.minimize is None or query.hint is None or not answers(query.hint, query):
        return query.limits
    return (*query.limits, (query.minimize, query.hint.cost_under(query.minimize)))


def answers(schedule: Schedule, query: Query) -> bool:
    starts, ends, machines = schedule.starts, schedule.ends, schedule.machines
    before, after = np.array(query.precedences, np.int64).reshape(-1, 2).T
    compete = (machines[before] == machines[after]) & (ends > starts)[before] & (ends > starts)[after]
    return (
        all(schedule.cost_under(costs) <= limit for costs, limit in query.limits)
        and not (compete & (ends[before] > starts[after])).any()
        and not violations_of(schedule)
    )
