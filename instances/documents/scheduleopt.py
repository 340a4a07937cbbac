"""The JSON of the ScheduleOpt benchmarks: a record for each operation and machine."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.instances.documents.keys import Keys
from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.messages import located, observe
from cpjsp.instances.routes import Exact, Route, numbered_problem
from cpjsp.instances.times import Timescale

_DESCRIPTIVE = ("instance", "family", "family_long", "year", "format")
_Steps = dict[int, list[tuple[int, Exact]]]  # the options of each operation


def is_scheduleopt(root: Node) -> bool:
    if not isinstance(root.value, dict) or root.get("version").value is not None:
        return False
    records = root.value.get("operations" if "precedences" in root.value else "data")
    first = records[0] if isinstance(records, list) and records else None
    return isinstance(first, dict) and "operation" in first and not isinstance(root.value.get("jobs"), list)


def read_scheduleopt(root: Node, name: str) -> Problem:
    is_flexible = root.get("precedences").value is not None
    routes, machines = _flexible_shop(root) if is_flexible else _job_shop(root)
    used = ("operations", "precedences") if is_flexible else ("machines", "jobs", "data")
    observe("Layout", f"ScheduleOpt's JSON of a {'flexible ' * is_flexible}job shop")
    observe("Machines", f"numbered from {machines.start}")
    keys = Keys(root.label)
    keys.pass_over(root, (*_DESCRIPTIVE, *used))
    keys.report()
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


def _option(record: Node, machines: range) -> tuple[int, Exact]:
    if (machine := record.get("machine").whole()) not in machines:
        raise record.error(f"machine {machine} is out of range, {machines[0]} to {machines[-1]}; correct it")
    return machine, record.get("duration").read(Timescale().length)


def _job_shop(root: Node) -> tuple[list[Route], range]:
    job_count, machine_count = root.get("jobs").whole(), root.get("machines").whole()
    if not 1 <= machine_count <= MAX_MACHINES:
        raise root.get("machines").error(f"it must be from 1 to {MAX_MACHINES:,}")
    records = [record.only("job", "operation", "machine", "duration") for record in root.get("data").items()]
    used = {record.get("machine").whole() for record in records}
    first = int(machine_count in used and 0 not in used)
    machines = range(first, first + machine_count)
    jobs: dict[int, _Steps] = defaultdict(lambda: defaultdict(list))
    for record in records:
        jobs[record.get("job").whole()][record.get("operation").whole()].append(_option(record, machines))
    if len(jobs) != job_count:
        raise root.get("jobs").error(f"it says {job_count}, but the data have {len(jobs)} jobs; correct one")
    routes: list[Route] = []
    for job, steps in sorted(jobs.items()):
        if gaps := [before + 1 for before, after in pairwise(sorted(steps)) if after != before + 1]:
            raise root.get("data").error(f"job {job} has no operation {gaps[0]}; add it, or renumber")
        routes.append([steps[step] for step in sorted(steps)])
    return routes, machines


def _flexible_shop(root: Node) -> tuple[list[Route], range]:
    """Operations are numbered throughout, and precedences chain them into jobs."""
    steps: _Steps = defaultdict(list)
    for record in root.get("operations").items():
        record.only("operation", "option", "machine", "duration")
        steps[record.get("operation").whole()].append(_option(record, range(MAX_MACHINES)))
    following: dict[int, int] = {}
    later: set[int] = set()
    for link in root.get("precedences").items():
        before, after = link.only("before", "after", "job").get("before").whole(), link.get("after").whole()
        if before not in steps or after not in steps:
            raise link.error('it names an operation that is not among "operations"; correct it')
        if before in following or after in later:
            raise link.error("a job branches or joins here, but cpjsp takes only chains of operations")
        following[before] = after
        later.add(after)
    chains = [[first] for first in sorted(steps.keys() - later)]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    if sum(map(len, chains)) < len(steps):
        raise root.get("precedences").error("they form a cycle; remove one of its links")
    highest = max((machine for options in steps.values() for machine, _ in options), default=0)
    return [[steps[number] for number in chain] for chain in chains], range(highest + 1)
