"""Jobs that differ only in name begin in the order in which they are listed.

This is exact. If nothing names such jobs as predecessors, any two of them can exchange their machines,
operators and times, which keeps every rule and every cost. So any schedule can be sorted into that order.
It is not exact under a query's precedences, which name operations, and no certificate has a step for it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.schedule import Schedule
from cpjsp.models.lcg.network import ALWAYS, Network, Times


class Symmetry:
    """The order is kept only while `side` holds."""

    def __init__(self, problem: Problem, sums: Sequence[Costs], network: Network, starts: Times) -> None:
        self._first = first = problem.arrays.job_first
        named = {name for job in problem.jobs for name, _ in job.predecessors}
        named |= {name for operation in problem.operations for name, _ in operation.predecessors}
        # A job may hold lists, and so can't be a key itself.
        similar: dict[object, list[list[int]]] = defaultdict(list)
        for number, job in enumerate(problem.jobs):
            if job.name in named:
                continue
            rates = [(each.flowtime[number], each.tardiness[number], each.late[number]) for each in sums]
            durations = problem.modes.shortest[first[number] : first[number + 1]].tobytes()
            groups = similar[durations, job.release, job.due, *rates]
            twins = (jobs for jobs in groups if replace(problem.jobs[jobs[0]], name=job.name) == job)
            if (jobs := next(twins, None)) is None:
                groups.append(jobs := [])
            jobs.append(number)
        self._groups = [np.array(jobs) for groups in similar.values() for jobs in groups if len(jobs) > 1]
        self.side = ALWAYS
        if self._groups:
            one, other = self._first[[pair for jobs in self._groups for pair in pairwise(jobs)]].T
            self.side = network.add_switch()
            network.add_arcs(self.side, starts.at(one).before(starts.at(other)), is_watched=False)

    def sorted(self, schedule: Schedule) -> Schedule:
        if not self._groups:
            return schedule
        sources, first = np.arange(len(schedule.starts)), self._first
        for jobs in self._groups:
            steps = first[jobs, None] + np.arange(first[jobs[0] + 1] - first[jobs[0]])
            sources[steps] = steps[np.argsort(schedule.starts[first[jobs]], kind="stable")]
        columns = (schedule.starts, schedule.machines, schedule.ends, schedule.operators)
        return Schedule(schedule.problem, *(column[sources] for column in columns))
