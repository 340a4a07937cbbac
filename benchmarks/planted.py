"""What a shop-floor constraint costs the search.

A plain instance is solved, and constraints that this plan keeps are added. So the plan's value stays within
reach, and a solve that does not know the plan is measured against it. A name is instance-kind-seed, as in
ta41-tools-1 or la31:tardiness-waits-2.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import count
from random import Random
from typing import Any

import numpy as np

import cpjsp
from cpjsp import Fixed, Machine, Need, Operator, Problem, Resource, Schedule, Shifts
from cpjsp.experiments import Record
from cpjsp.experiments.samples import mean_of, percent_above
from cpjsp.experiments.styles import Cell, styled

PLAN_SECONDS = 10
DAY_SHIFT = Machine("any", shifts=Shifts(240, ((0, 80),)))


def _changed(problem: Problem, fields: Mapping[int, Mapping[str, Any]]) -> Problem:
    numbers = count()
    return problem.with_steps(lambda step: replace(step, **fields.get(next(numbers), {})))


def _peak(plan: Schedule, numbers: Sequence[int]) -> int:
    starts, ends = np.sort(plan.starts[numbers]), np.sort(plan.ends[numbers])
    return int((starts.searchsorted(starts, "right") - ends.searchsorted(starts, "right")).max())


def _deadlines(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    dates = (plan.completions + plan.ends.max() // 10).tolist()
    jobs = (
        replace(job, deadline=date if draw.random() < 0.2 else None)
        for job, date in zip(problem.jobs, dates, strict=True)
    )
    return replace(problem, jobs=tuple(jobs))


def _downtime(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    machines, orders = list(problem.machines), plan.machine_orders()
    for index in draw.sample(range(len(machines)), len(machines) // 3):
        frees, starts = plan.ends[orders[index][:-1]], plan.starts[orders[index][1:]]
        idle, free = max(zip((starts - frees).tolist(), frees.tolist(), strict=True), default=(0, 0))
        windows = ((free + idle // 4, free + idle - idle // 4),) if idle else ()
        machines[index] = replace(machines[index], downtime=windows)
    return replace(problem, machines=tuple(machines))


def _tools(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    users = [number for number in range(len(plan.starts)) if draw.random() < 0.2]
    problem = replace(problem, resources=(Resource("tool", _peak(plan, users)),))
    return _changed(problem, {number: {"needs": (Need(0),)} for number in users})


def _operators(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    crew = tuple(range(_peak(plan, range(len(plan.starts)))))
    problem = replace(problem, operators=tuple(Operator(f"O{each}") for each in crew))
    return problem.with_steps(lambda step: replace(step, operators=crew))


def _waits(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    waits = (plan.starts - np.roll(plan.ends, 1) + int((plan.ends - plan.starts).mean())).tolist()
    later = np.flatnonzero(~problem.arrays.is_first).tolist()
    return _changed(
        problem, {number: {"max_wait": waits[number]} for number in later if draw.random() < 0.05}
    )


def _running(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    now, places = int(plan.ends.max()) // 10, map(Fixed, plan.machines.tolist(), plan.starts.tolist())
    fields = ({"fixed": place} if place.start < now else {"not_before": now} for place in places)
    return _changed(problem, dict(enumerate(fields)))


def _shifts(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    jobs = (replace(job, due=job.due and DAY_SHIFT.calendar.finish(0, job.due)) for job in problem.jobs)
    machines = (replace(machine, shifts=DAY_SHIFT.shifts) for machine in problem.machines)
    problem = replace(problem, jobs=tuple(jobs), machines=tuple(machines))
    return problem.with_steps(lambda step: replace(step, pausable=True))


def _together(problem: Problem, plan: Schedule, draw: Random) -> Problem:
    for kind in ("deadlines", "downtime", "tools", "waits", "running"):
        problem = KINDS[kind](problem, plan, draw)
    return problem


KINDS: dict[str, Callable[[Problem, Schedule, Random], Problem]] = {
    plant.__name__[1:]: plant
    for plant in (_deadlines, _downtime, _tools, _operators, _waits, _running, _shifts, _together)
}


@cache
def _plan(instance: str, seed: int) -> Schedule:
    name, _, objective = instance.partition(":")
    problem = cpjsp.load(name, due_factor=1.3, weights="4,2,1") if objective else cpjsp.load(name)
    return cpjsp.solve(problem.with_objective(objective or "makespan"), PLAN_SECONDS, 2, seed).schedule


def names(instances: str, seeds: Sequence[int]) -> list[str]:
    return [f"{instance}-{kind}-{seed}" for seed in seeds for instance in instances.split() for kind in KINDS]


def planted(name: str) -> Problem:
    instance, kind, seed = name.split("-")
    plan = _plan(instance, int(seed))
    return replace(KINDS[kind](plan.problem, plan, Random(int(seed))), name=name)


def _above_the_plan(record: Record) -> float:
    """Under shifts the makespan is compared in working time, and tardiness on the clock."""
    instance, kind, seed = record.instance.split("-")
    plan, calendar = _plan(instance, int(seed)), DAY_SHIFT.calendar
    found, wanted = record.objective, plan.objective
    if found is None:
        return float("inf")
    if kind == "shifts" and plan.problem.objective.is_makespan:
        found = calendar.work_until(int(found))
    elif kind == "shifts":
        starts = [calendar.finish(0, start + 1) - 1 for start in plan.starts.tolist()]
        wanted = Schedule(planted(record.instance), starts, plan.machines).objective
    return percent_above(found, wanted) or 0.0


def table(records: Sequence[Record]) -> str:
    """Percent above the plan, as the mean of the seeds."""
    gaps: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        instance, kind, _ = record.instance.split("-")
        gaps[instance][kind].append(_above_the_plan(record))
    rows = {instance: [mean_of(kinds[kind]) for kind in KINDS] for instance, kinds in gaps.items()}
    rows["mean"] = [mean_of(column) for column in zip(*rows.values(), strict=True)]
    cells: list[list[Cell]] = [[name, *row, mean_of(row)] for name, row in rows.items()]
    return styled([["instance", *KINDS, "mean"], *cells], "markdown")
