"""A catalogue instance with another objective or more constraints, by a name such as la16-tardiness."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

import cpjsp
from cpjsp import Problem, Setup
from cpjsp.instances.generators import mixed_no_wait

FAMILIES = "abcde"


def _with_setups(instance: str, has_shortcuts: bool) -> Problem:
    """Distances of up to 50 on a line, or any times up to 200, which an operation in between may shorten."""
    problem, draw = cpjsp.load(instance), random.Random(instance)
    place = {family: draw.randint(0, 50) for family in FAMILIES}

    def setups() -> tuple[Setup, ...]:
        return tuple(
            Setup(one, other, draw.randint(0, 200) if has_shortcuts else abs(place[one] - place[other]))
            for one, other in permutations(FAMILIES, 2)
        )

    jobs = [
        replace(job, operations=tuple(replace(each, family=draw.choice(FAMILIES)) for each in job.operations))
        for job in problem.jobs
    ]
    machines = tuple(replace(machine, setups=setups()) for machine in problem.machines)
    return replace(problem, jobs=tuple(jobs), machines=machines)


CHANGES: dict[str, Callable[[str], Problem]] = {
    "": cpjsp.load,
    "tardiness": lambda instance: cpjsp.load(instance, due_factor=1.3).with_objective("tardiness"),
    "flowtime": lambda instance: cpjsp.load(instance).with_objective("flowtime"),
    "setups": lambda instance: _with_setups(instance, has_shortcuts=False),
    "shortcuts": lambda instance: _with_setups(instance, has_shortcuts=True),
    "nowait": lambda instance: cpjsp.load(instance, no_wait="all"),
    "blocking": lambda instance: cpjsp.load(instance, blocking=True),
    "overtaking": lambda instance: cpjsp.load(instance, permutation=False),
}


def mixed_line(name: str, seed: int = 0) -> Problem:
    flow_shop, _, family = name.partition("-family")
    return mixed_no_wait(flow_shop, int(family), seed)


def variant(name: str) -> Problem:
    instance, _, change = name.partition("-")
    return replace(CHANGES[change](instance), name=name)
