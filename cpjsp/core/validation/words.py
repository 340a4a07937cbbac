"""What the user's words on predecessors, waits and operators mean. The methods read them their own way."""

from __future__ import annotations

from collections.abc import Iterator

from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Operation

UNATTENDED = -1


def awaited(problem: Problem) -> Iterator[tuple[int, int]]:
    """Pairs of a predecessor and the operation that waits for it."""
    first = dict(zip((job.name for job in problem.jobs), problem.arrays.job_first.tolist(), strict=False))
    jobs = {job.name: job for job in problem.jobs}
    for job in problem.jobs:
        for place, operation in enumerate(job.operations):
            if not operation.predecessors and not job.predecessors:
                continue
            after, befores = first[job.name] + place, set()
            for name, step in (
                *operation.predecessors,
                *(job.predecessors if job.any_order or not place else ()),
            ):
                count = len(jobs[name].operations)
                steps = [step] if step else range(1 if jobs[name].any_order else count, count + 1)
                befores |= {first[name] + each - 1 for each in steps}
            yield from ((before, after) for before in sorted(befores))


def staffing(operation: Operation, machine: int) -> dict[int, int]:
    """The duration with each operator who can do it on the machine; empty if the machine can't."""
    if (usual := dict(operation.options).get(machine)) is None:
        return {}
    skills = [each for each in operation.operators if each.machine is None or each.machine == machine]
    return {each.operator: usual if each.duration is None else each.duration for each in skills} or {
        UNATTENDED: usual
    }
