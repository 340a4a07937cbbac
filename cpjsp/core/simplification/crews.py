"""Operators who can all stand in for each other are one shared resource, which has no symmetry to search."""

from __future__ import annotations

import heapq
from collections import defaultdict
from dataclasses import replace

import numpy as np

from cpjsp.core.bounds import cost_bound
from cpjsp.core.problem import Problem
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.parts import Need, Operation, Resource, Skill
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.simplification.step import Step

Crew = tuple[int, ...]
BUSY = 0.95  # their mean load, over the quick bound on the makespan


def with_crews_as_resources(problem: Problem, known: Schedule | None) -> Step | None:
    crews = _like_crews(problem)
    if not crews:
        return None
    resources = {crew: len(problem.resources) + place for place, crew in enumerate(crews)}

    def shared(step: Operation) -> Operation:
        if (crew := _crew(step.operators)) not in crews:
            return step
        return replace(step, operators=(), needs=(*step.needs, Need(resources[crew])))

    added = (Resource(f"{problem.operators[crew[0]].name} and the like", len(crew)) for crew in crews)
    simpler = replace(problem, resources=(*problem.resources, *added)).with_steps(shared)

    def forth(schedule: Schedule) -> Schedule:
        operators = schedule.operators.copy()
        operators[np.concatenate(list(crews.values()))] = NOBODY
        return Schedule(simpler, schedule.starts, schedule.machines, schedule.ends, operators)

    def back(schedule: Schedule) -> Schedule:
        """In order of time, each operation takes the operator who has been free for longest."""
        operators, starts, ends = schedule.operators.copy(), schedule.starts.tolist(), schedule.ends.tolist()
        for crew, numbers in crews.items():
            frees = [(0, operator) for operator in crew]
            for number in sorted(numbers, key=starts.__getitem__):
                operators[number] = operator = frees[0][1]
                if ends[number] > starts[number]:
                    heapq.heapreplace(frees, (ends[number], operator))
        return Schedule(problem, schedule.starts, schedule.machines, schedule.ends, operators)

    return Step(simpler, forth, back)


def _crew(skills: tuple[Skill, ...]) -> Crew:
    return tuple(sorted({skill.operator for skill in skills}))


def _like_crews(problem: Problem) -> dict[Crew, list[int]]:
    """With their operations. The members are always there, and only ever named together and plainly."""
    is_there = [not operator.calendar.has_breaks for operator in problem.operators]
    named: dict[tuple[Skill, ...], list[int]] = defaultdict(list)
    for number, operation in enumerate(problem.operations if any(is_there) else ()):
        named[operation.operators].append(number)
    crews, crews_of, unfit = defaultdict[Crew, list[int]](list), defaultdict[int, set[Crew]](set), set[Crew]()
    for skills, numbers in named.items():
        crews[crew := _crew(skills)] += numbers
        for operator, machine, duration in skills:
            crews_of[operator].add(crew)
            if machine is not None or duration is not None or not is_there[operator]:
                unfit.add(crew)
    return {
        crew: numbers
        for crew, numbers in crews.items()
        if crew not in unfit
        and all(len(crews_of[each]) == 1 for each in crew)
        and _pays(problem, crew, numbers)
    }


def _pays(problem: Problem, crew: Crew, numbers: list[int]) -> bool:
    """Where the operators are the bottleneck, the searches do better with a sequence for each of them."""
    machines = {machine for number in numbers for machine, _ in problem.operations[number].options}
    if len(crew) >= len(machines):
        return bool(crew)
    load = problem.modes.shortest[numbers].sum() / max(1, len(crew))
    return len(crew) > 1 and bool(load < BUSY * cost_bound(problem, problem.costs_of("makespan")))
