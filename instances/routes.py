"""Builds the problem of a benchmark file, whose jobs have no names and whose machines are numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, count, repeat
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.limits import MAX_OPERATIONS, MAX_TIME
from cpjsp.core.problem.parts import Job, Machine, Operation, Operator, Option, Predecessor, Skill

Exact = int | Fraction
Step = Sequence[tuple[int, Exact]]  # (machine number, duration) for each alternative
Route = Sequence[Step]
Skills = Sequence[tuple[int, int, Exact]]  # (operator number, machine number, duration) for one step


class Shop(NamedTuple):
    """What such a file says. Without names, jobs are J1, J2, … and machines are named by their numbers."""

    routes: Sequence[Route]
    machines: range
    machine_names: Sequence[str] = ()
    job_names: Sequence[str] = ()
    predecessors: Sequence[Sequence[str]] = ()  # by job
    operators: range = range(0)
    skills: Sequence[Skills] = ()  # by operation

    def problem(self, name: str) -> Problem:
        check_operation_count(sum(map(len, self.routes)))
        times = (time for route in self.routes for step in route for _, time in step)
        scale = ticks_per_unit(chain(times, (time for skills in self.skills for *_, time in skills)))
        first, first_operator, staff = self.machines.start, self.operators.start, iter(self.skills)

        def operation(step: Step) -> Operation:
            options = tuple([Option(machine - first, int(time * scale)) for machine, time in step])
            if not self.skills:
                return Operation(options)
            skills = (
                Skill(who - first_operator, on - first, int(time * scale)) for who, on, time in next(staff)
            )
            return Operation(options, operators=tuple(skills))

        names = self.job_names or (f"J{number}" for number in count(1))
        jobs = (
            Job(job, tuple(map(operation, route)), predecessors=tuple(map(Predecessor, earlier)))
            for job, route, earlier in zip(names, self.routes, self.predecessors or repeat(()), strict=False)
        )
        return Problem(
            tuple(jobs),
            tuple(Machine(str(machine)) for machine in self.machine_names or self.machines),
            name,
            clock=Clock(scale),
            operators=tuple(Operator(str(number)) for number in self.operators),
        )


def numbered_problem(name: str, routes: Sequence[Route], machines: range) -> Problem:
    return Shop(routes, machines).problem(name)


def flow_routes(times_by_job: Iterable[Iterable[Exact]]) -> list[Route]:
    return [[(option,) for option in enumerate(times)] for times in times_by_job]


def ticks_per_unit(times: Iterable[Exact]) -> int:
    """The least number of ticks to the unit in which all these times are whole."""
    scale = 1
    for denominator in {time.denominator for time in times}:
        scale = math.lcm(scale, denominator)
        if scale > MAX_TIME:
            raise InputError("the times have too many decimals to be counted exactly; round them")
    return scale


def check_operation_count(operations: int) -> None:
    if operations > MAX_OPERATIONS:
        raise InputError(f"there are more than {MAX_OPERATIONS:,} operations, the limit; split the problem")
