"""A problem's routes and durations in a text layout. Machines are written as their positions."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.parts import Operation
from cpjsp.instances.numerals import written
from cpjsp.instances.text.layouts import READ_ONLY


def layout_text(problem: Problem, layout: str) -> str:
    if layout in READ_ONLY:
        raise InputError(f"the {layout} layout can be read but not written; write JSON or a table")
    if layout != "flexible" and Feature.MACHINE_CHOICE in problem.features:
        raise InputError(f"the {layout} layout has no choice of machines; write flexible, JSON or a table")
    routes, count = [job.operations for job in problem.jobs], len(problem.machines)
    header = f"{len(routes)} {count}"

    def time(ticks: int) -> str:
        return written(Fraction(ticks, problem.clock.ticks_per_unit))

    def pairs(operation: Operation, first: int) -> str:
        return " ".join(f"{machine + first} {time(ticks)}" for machine, ticks in operation.options)

    if layout in ("standard", "ragged"):
        end = " -1 -1" if layout == "ragged" or any(len(route) != count for route in routes) else ""
        lines = [header, *(_line(pairs(step, 0) for step in route) + end for route in routes)]
    elif layout == "flexible":
        choice = len(problem.arrays.option_machine) / len(problem.operations)
        steps = (
            [len(route), *(f"{len(step.options)} {pairs(step, 1)}" for step in route)] for route in routes
        )
        lines = [f"{header} {round(choice, 2):g}", *map(_line, steps)]
    else:
        machines = [[step.options[0].machine + 1 for step in route] for route in routes]
        times = [[time(step.options[0].duration) for step in route] for route in routes]
        lines = [header, *_matrix_lines(layout, machines, times, count)]
    return "\n".join(lines) + "\n"


def _matrix_lines(layout: str, machines: list[list[int]], times: list[list[str]], count: int) -> list[str]:
    in_order = list(range(1, count + 1))
    if layout == "taillard":
        if any(sorted(route) != in_order for route in machines):
            raise InputError("in the taillard layout each job visits every machine once; write standard")
        return ["Times", *map(_line, times), "Machines", *map(_line, machines)]
    if any(route != in_order for route in machines):
        raise InputError(
            f"in the {layout} layout each job visits all machines in their order; write standard"
        )
    return list(map(_line, times if layout == "flow-by-job" else zip(*times, strict=True)))


def _line(values: Iterable[object]) -> str:
    return " ".join(map(str, values))
