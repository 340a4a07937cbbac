"""The JSON of the ScheduleOpt benchmarks: a record for each operation and machine."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Any

from cpjsp.core.limits import MAX_MACHINES
from cpjsp.core.problem import Problem
from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.messages import located, note
from cpjsp.instances.routes import Exact, Route, numbered_problem
from cpjsp.instances.times import Timescale

_NUMBERS = ("job", "operation", "machine")
_DESCRIPTIVE = ("instance", "family", "family_long", "year", "machines", "jobs", "data")


def read_scheduleopt(root: Node, name: str) -> Problem:
    job_count, machine_count = (
        root.get(key).of_type(int, f"the number of {key}") for key in ("jobs", "machines")
    )
    if not 1 <= machine_count <= MAX_MACHINES:
        raise root.get("machines").error(f"it must be from 1 to {MAX_MACHINES:,}")
    records, length = root.get("data").items(), Timescale().length
    jobs: dict[int, dict[int, list[tuple[int, Exact]]]] = defaultdict(lambda: defaultdict(list))
    first = 0 if any(record.get("machine").value == 0 for record in records) else None
    if first is None:
        first = int(any(record.get("machine").value == machine_count for record in records))
    machines = range(first, first + machine_count)
    for record in records:
        job, step, machine = (
            record.only(*_NUMBERS, "duration").get(key).of_type(int, "a whole number") for key in _NUMBERS
        )
        if machine not in machines:
            raise record.error(
                f"machine {machine} is out of range: there are {machine_count}, from {first}; correct it"
            )
        jobs[job][step].append((machine, record.get("duration").read(length)))
    if len(jobs) != job_count:
        raise root.get("jobs").error(
            f"it says {job_count}, but the data have {len(jobs)} jobs; correct one of them"
        )
    routes: list[Route] = []
    for job, steps in sorted(jobs.items()):
        if gaps := [before + 1 for before, after in pairwise(sorted(steps)) if after != before + 1]:
            raise root.get("data").error(
                f"job {job} has no operation {gaps[0]}; add it, or renumber the others"
            )
        routes.append([steps[step] for step in sorted(steps)])
    if unused := [key for key in root.value if key not in _DESCRIPTIVE]:
        note(f"{root.label}: these keys were not used: {', '.join(unused)}")
    name = root.get("instance").optional_name() or name
    with located(root.label):
        return numbered_problem(name, routes, machines)


def scheduleopt_document(problem: Problem) -> dict[str, Any]:
    data = [
        {"job": number, "operation": step, "machine": machine, "duration": problem.clock.to_units(ticks)}
        for number, job in enumerate(problem.jobs)
        for step, operation in enumerate(job.operations)
        for machine, ticks in operation.options
    ]
    return {
        "instance": problem.name,
        "machines": len(problem.machines),
        "jobs": len(problem.jobs),
        "data": data,
    }
