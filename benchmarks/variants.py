"""A catalogue instance with another objective or more constraints, by a name such as la16-tardiness."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

import cpjsp
from cpjsp import Need, Problem, Resource, Setup, Shifts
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

    problem = problem.with_steps(lambda step: replace(step, family=draw.choice(FAMILIES)))
    return replace(problem, machines=[replace(machine, setups=setups()) for machine in problem.machines])


def _with_shifts(instance: str, pausable: bool) -> Problem:
    """The period is four times the longest duration. The machines work a half or three quarters of it."""
    problem = cpjsp.load(instance)
    longest = int(problem.arrays.option_duration.max())
    machines = [
        replace(machine, shifts=Shifts(4 * longest, ((0, (2 + index % 2) * longest),)))
        for index, machine in enumerate(problem.machines)
    ]
    return replace(problem, machines=machines).with_steps(lambda step: replace(step, pausable=pausable))


def _with_tools(instance: str) -> Problem:
    """A quarter of the steps need one of two jigs, and three eighths one of three fitters."""
    problem, draw = cpjsp.load(instance), random.Random(instance)
    problem = replace(problem, resources=[Resource("jigs", 2), Resource("fitters", 3)])
    return problem.with_steps(
        lambda step: replace(step, needs=[Need(each) for each in (0, 1) if 8 * draw.random() < 2 + each]),
    )


CHANGES: dict[str, Callable[[str], Problem]] = {
    "": cpjsp.load,
    "tardiness": lambda instance: cpjsp.load(instance, due_factor=1.3).with_objective("tardiness"),
    "flowtime": lambda instance: cpjsp.load(instance).with_objective("flowtime"),
    "setups": lambda instance: _with_setups(instance, has_shortcuts=False),
    "shortcuts": lambda instance: _with_setups(instance, has_shortcuts=True),
    "cells": lambda instance: cpjsp.load(instance, cells=3, transfer=2),
    "shifts": lambda instance: _with_shifts(instance, pausable=False),
    "pauses": lambda instance: _with_shifts(instance, pausable=True),
    "tools": _with_tools,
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
