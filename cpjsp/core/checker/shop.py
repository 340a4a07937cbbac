"""The problem as the checker reads it, from the raw fields."""

from __future__ import annotations

import dataclasses
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from cpjsp.core.checker.reading import require

if TYPE_CHECKING:
    from cpjsp.core.problem import Problem

NOTHING = ""  # what comes before a machine's first operation; no family has this name
# Of a problem and its parts. Any other field that counts in equality must have its default,
# so that no new rule goes unseen.
READ = {"jobs", "machines", "name", "permutation", "transfers", "objective", "clock", "setups_need_work"}
READ |= {"cell", "setups", "downtime", "shifts", "operations", "release", "due", "weight", "earliness_weight"}
READ |= {"deadline", "options", "no_wait", "family", "pausable", "fixed", "not_before"}

Gaps = dict[tuple[str | None, str | None], int]  # by two families; pairs that are missing have 0


class Task(NamedTuple):
    """An operation. It starts at time(point) + offset."""

    number: int
    job: int
    machine: int
    duration: int
    family: str | None
    point: int
    offset: int
    transfer: int  # from the job's previous step
    earliest: int
    fixed: int | None
    deadline: int | None


class Shop:
    """The problem's data."""

    def __init__(self, problem: Problem) -> None:
        machines = problem.machines
        for part in (
            problem,
            *machines,
            *problem.jobs,
            *(step for job in problem.jobs for step in job.operations),
        ):
            for field in dataclasses.fields(part):  # type: ignore[arg-type]
                is_rule = field.compare and getattr(part, field.name) != field.default
                require(field.name in READ or not is_rule, f"{field.name} is not covered")
        require(
            not any(each.downtime or each.shifts for each in machines), "downtime and shifts are not covered"
        )
        transfers: Gaps = {(source, target): time for source, target, time in problem.transfers}
        self.permutation = problem.permutation
        self.tasks: dict[int, Task] = {}
        self.routes: list[list[Task]] = [[] for _ in problem.jobs]
        self.busy: list[list[Task]] = [[] for _ in machines]  # those with a duration
        for index, (job, route) in enumerate(zip(problem.jobs, self.routes, strict=True)):
            for step in job.operations:
                require(len(step.options) == 1, "machine choice is not covered")
                number, (machine, duration) = len(self.tasks) + 1, step.options[0]
                point, offset, transfer = number, 0, 0
                if route:
                    transfer = transfers.get((machines[route[-1].machine].cell, machines[machine].cell), 0)
                    if step.no_wait:
                        point, offset = route[-1].point, route[-1].offset + route[-1].duration + transfer
                dates = max(0, job.release, step.not_before), step.fixed and step.fixed.start, job.deadline
                task = Task(number, index, machine, duration, step.family, point, offset, transfer, *dates)
                self.tasks[number] = task
                route.append(task)
                if duration > 0:
                    self.busy[machine].append(task)
        self.setups: list[Gaps] = [
            {(NOTHING if before is None else before, after): time for before, after, time in each.setups}
            for each in machines
        ]
        self.gaps = [least_gaps(*pair) for pair in zip(self.setups, self.busy, strict=True)]

    def gap(self, i: Task, j: Task) -> int:
        """The least time between two operations of one machine, whatever runs between them."""
        return self.gaps[i.machine].get((i.family, j.family), 0) if i.duration and j.duration else 0

    def horizon(self) -> int:
        """If there is any schedule, then one ends by this time."""
        tasks = self.tasks.values()
        lags = [task.transfer for task in tasks] + [time for each in self.setups for time in each.values()]
        last_date = max(max(task.earliest, task.fixed or 0) for task in tasks)
        return last_date + sum(task.duration for task in tasks) + len(tasks) * max(lags)

    def makespan(self, starts: list[int]) -> int:
        """Of a schedule, which must be valid."""
        require(len(starts) == len(self.tasks), f"{len(starts)} starts for {len(self.tasks)} operations")
        start = dict(enumerate(starts, 1))
        end = {i.number: start[i.number] + i.duration for i in self.tasks.values()}

        def keep(condition: bool, task: Task, rule: str) -> None:
            require(condition, f"the schedule is invalid: operation {task.number} breaks {rule}")

        for i in self.tasks.values():
            keep(start[i.number] >= i.earliest, i, "its earliest start")
            keep(i.fixed is None or start[i.number] == i.fixed, i, "its fixed start")
            keep(i.deadline is None or end[i.number] <= i.deadline, i, "its job's deadline")
            keep(start[i.number] == start[i.point] + i.offset, i, "no-wait")
        for route in self.routes:
            for i, j in pairwise(route):
                keep(start[j.number] >= end[i.number] + j.transfer, j, "its job's route")
        for tasks, setups in zip(self.busy, self.setups, strict=True):
            free = 0
            family: str | None = NOTHING
            for j in sorted(tasks, key=lambda task: start[task.number]):
                keep(start[j.number] >= free, j, "the rule of one operation at a time on a machine")
                keep(start[j.number] >= free + setups.get((family, j.family), 0), j, "a setup")
                free, family = end[j.number], j.family
        if self.permutation:
            order = sorted(self.routes, key=lambda route: [(start[i.number], end[i.number]) for i in route])
            for one, other in pairwise(order):
                for i, j in zip(one, other, strict=True):
                    keep(start[j.number] >= end[i.number], j, "the one order of all machines")
        return max(end.values())


def least_gaps(setups: Gaps, tasks: list[Task]) -> Gaps:
    """Floyd-Warshall over one machine's families: an operation in between may shorten a setup."""
    if not setups:
        return {}
    shortest: dict[str | None, int] = {}
    for task in tasks:
        shortest[task.family] = min(task.duration, shortest.get(task.family, task.duration))
    gaps = {f: [setups.get((f, g), 0) for g in shortest] for f in (NOTHING, *shortest)}
    for place, (h, duration) in enumerate(shortest.items()):
        for f, row in gaps.items():
            if (through := row[place] + duration) < max(row):
                gaps[f] = [min(old, through + rest) for old, rest in zip(row, gaps[h], strict=True)]
    return {(f, g): gap for f, row in gaps.items() for g, gap in zip(shortest, row, strict=True)}
