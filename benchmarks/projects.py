"""PSPLIB's projects (Kolisch and Sprecher 1997) as shops, with a job and a machine for each activity."""

from __future__ import annotations

from collections import defaultdict
from itertools import islice
from pathlib import Path

from cpjsp import Job, Machine, Need, Operation, Option, Problem, Resource


def read_project(path: Path) -> Problem:
    """The counts and the capacities; then each activity's duration, demands and successors, from 1."""
    numbers = map(int, path.read_text(encoding="utf-8").split())
    activities, kinds = islice(numbers, 2)
    resources = [Resource(f"R{index}", capacity) for index, capacity in enumerate(islice(numbers, kinds), 1)]
    steps, predecessors = {}, defaultdict(list)
    for index in range(activities):
        duration, *demands, successors = islice(numbers, kinds + 2)
        needs = tuple(Need(*each) for each in enumerate(demands) if each[1])
        steps[name := f"A{index + 1}"] = Operation((Option(index, duration),), needs=needs)
        for successor in islice(numbers, successors):
            predecessors[f"A{successor}"].append(name)
    jobs = [Job(name, (step,), predecessors=tuple(predecessors[name])) for name, step in steps.items()]
    return Problem(jobs, list(map(Machine, steps)), name=path.stem, resources=resources)
