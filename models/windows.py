"""When each operation can run at all, given its job and a query's limits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from cpjsp.core.bounds import heads, least_transfers
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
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
    def of(cls, problem: Problem, limits: Limits) -> Windows:
        arrays, earliest = problem.arrays, heads(problem)
        completions = (earliest + arrays.shortest)[arrays.is_last]
        job_ends = np.minimum(arrays.deadline, problem.horizon).tolist()
        for costs, limit in limits:
            job_ends = list(map(min, job_ends, _affordable_ends(problem, completions, costs, limit)))
        latest = [job_ends[job] for job in arrays.job.tolist()]
        shortest, transfers = arrays.shortest.tolist(), least_transfers(problem).tolist()
        fixed_start = arrays.fixed_start.tolist()
        for before in np.flatnonzero(~arrays.is_last)[::-1].tolist():
            after = before + 1
            next_start = latest[after] - shortest[after]
            if fixed_start[after] >= 0:
                next_start = min(next_start, fixed_start[after])
            latest[before] = next_start - transfers[before]
        return cls(earliest.tolist(), latest)

    @property
    def horizon(self) -> int:
        return max(0, *self.latest_end)


def _affordable_ends(problem: Problem, completions: Ints, costs: Costs, limit: int) -> Iterator[int]:
    """How late each job may end within the limit, if all others end at their earliest `completions`."""
    arrays, makespan = problem.arrays, int(completions.max())
    jobs = list(zip(completions.tolist(), arrays.due.tolist(), costs.tardiness, strict=True))
    slack = limit - costs.makespan * makespan - costs.flowtime * sum((completions - arrays.release).tolist())
    slack -= sum(weight * max(0, end - due) for end, due, weight in jobs)
    for end, due, weight in jobs:
        # The extra cost is convex in the job's end, so each of its linear pieces must stay within the slack.
        yield min(
            (
                (slack + costs.flowtime * end + last * makespan + late * max(end, due)) // slope
                for last, late in product({0, costs.makespan}, {0, weight})
                if (slope := costs.flowtime + last + late)
            ),
            default=problem.horizon,
        )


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
