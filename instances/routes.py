"""Builds the problem of a benchmark file, whose jobs have no names and whose machines are numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.limits import MAX_OPERATIONS, MAX_TIME
from cpjsp.core.problem.parts import Job, Machine, Operation, Option

Exact = int | Fraction
Step = Sequence[tuple[int, Exact]]  # (machine number, duration) for each alternative
Route = Sequence[Step]


def numbered_problem(name: str, routes: Sequence[Route], machines: range) -> Problem:
    """Jobs are named J1, J2, …, and machines by their numbers."""
    check_operation_count(sum(map(len, routes)))
    scale = ticks_per_unit(time for route in routes for step in route for _, time in step)
    first = machines.start

    def operation(step: Step) -> Operation:
        return Operation(tuple([Option(machine - first, int(time * scale)) for machine, time in step]))

    jobs = tuple(Job(f"J{number}", tuple(map(operation, route))) for number, route in enumerate(routes, 1))
    return Problem(jobs, tuple(Machine(str(number)) for number in machines), name, clock=Clock(scale))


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


def check_operation_count(count: int) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(f"there are more than {MAX_OPERATIONS:,} operations, the limit; split the problem")
