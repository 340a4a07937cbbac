"""A problem as the tables that the readers take back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import plain
from cpjsp.core.problem.parts import Job, Machine
from cpjsp.instances.tables.shop_floor import EVERY_MACHINE
from cpjsp.instances.tables.writing import Rows, TimeCells, without_blank_columns
from cpjsp.instances.weeks import weekly_rows

_JOB_COLUMNS = ("release", "due", "deadline", "weight", "earliness weight")
_STEP_COLUMNS = ("no wait", "family", "pausable", "not before", "fixed start")


def single_table(problem: Problem) -> Rows:
    """What one CSV file can hold. It has no place for the start, so times are numbers."""
    return _operations(problem, TimeCells(replace(problem.clock, start=None)), with_cells=True)


def all_tables(problem: Problem) -> dict[str, Rows]:
    times, clock = TimeCells(problem.clock), problem.clock
    settings = {
        "name": problem.name,
        "start": clock.start,
        "unit": clock.unit,
        "objective": str(problem.objective),
        "permutation": "yes" if problem.permutation else None,
    }
    machines = [(machine.name, machine.cell) for machine in problem.machines]
    tables: dict[str, Rows] = {
        "Operations": _operations(problem, times, with_cells=False),
        "Machines": without_blank_columns([("machine", "cell"), *machines], keep=1),
        "Transfers": [
            ("from cell", "to cell", "transfer time"),
            *((source, target, times.length(time)) for source, target, time in problem.transfers),
        ],
        "Setups": _by_machine(
            problem,
            ("from family", "to family", "setup time"),
            lambda machine: [(before, after, times.length(time)) for before, after, time in machine.setups],
        ),
        "Shifts": _shifts(problem, times),
        "Downtime": _by_machine(
            problem,
            ("start", "end"),
            lambda machine: [tuple(map(times.moment, window)) for window in machine.downtime],
        ),
        "Settings": [("setting", "value"), *(pair for pair in settings.items() if pair[1] is not None)],
    }
    return {title: rows for title, rows in tables.items() if len(rows) > 1}


def _operations(problem: Problem, times: TimeCells, with_cells: bool) -> Rows:
    duration = f"duration ({problem.clock.unit}s)" if problem.clock.unit else "duration"
    rows: list[Any] = [("job", "step", "machine", duration, *_JOB_COLUMNS, *_STEP_COLUMNS, "cell")]
    for job in problem.jobs:
        facts = _job_facts(job, times)
        for step, operation in enumerate(job.operations, 1):
            fixed = dict([operation.fixed] if operation.fixed else [])
            rows += [
                (
                    job.name,
                    step,
                    problem.machines[machine].name,
                    times.length(ticks),
                    *facts,
                    "yes" if operation.no_wait else None,
                    operation.family,
                    "yes" if operation.pausable else None,
                    times.moment(operation.not_before or None),
                    times.moment(fixed.get(machine)),
                    problem.machines[machine].cell if with_cells else None,
                )
                for machine, ticks in operation.options
            ]
    return without_blank_columns(rows, keep=4)


def _job_facts(job: Job, times: TimeCells) -> list[Any]:
    weights = (
        None if weight == 1 else plain(Fraction(weight)) for weight in (job.weight, job.earliness_weight)
    )
    return [*map(times.moment, (job.release or None, job.due, job.deadline)), *weights]


def _shifts(problem: Problem, times: TimeCells) -> Rows:
    weekly = {
        machine.name: weekly_rows(machine.shifts, problem.clock)
        for machine in problem.machines
        if machine.shifts
    }
    if all(weekly.values()):
        return _by_machine(problem, ("days", "start", "end"), lambda machine: weekly.get(machine.name) or [])

    def repeating(machine: Machine) -> Rows:
        period, windows = machine.shifts or (0, ())
        return [tuple(map(times.length, (period, *window))) for window in windows]

    return _by_machine(problem, ("period", "start", "end"), repeating)


def _by_machine(problem: Problem, header: tuple[str, ...], rows_of: Callable[[Machine], Rows]) -> Rows:
    """Rows that all machines share are written once."""
    rows = {machine.name: rows_of(machine) for machine in problem.machines}
    first, *others = rows.values()
    if others and all(other == first for other in others) and EVERY_MACHINE[0] not in rows:
        rows = {EVERY_MACHINE[0]: first}
    return [("machine", *header), *((name, *row) for name, own in rows.items() for row in own)]
