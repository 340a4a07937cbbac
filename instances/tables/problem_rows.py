"""A problem as the tables that the readers take back."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import plain
from cpjsp.core.problem.parts import Job, Machine, Operation, Operator, Predecessor, Shifts
from cpjsp.instances.tables.shop_floor import EVERY_MACHINE
from cpjsp.instances.tables.staff import OPERATOR_SEPARATORS
from cpjsp.instances.tables.writing import Rows, TimeCells, step_cell, without_blank_columns
from cpjsp.instances.weeks import weekly_rows

_JOB_COLUMNS = ("release", "due", "deadline", "weight", "earliness weight", "open shop")
_STEP_COLUMNS = ("no wait", "family", "pausable", "not before", "fixed start")
_LINK_COLUMNS = ("predecessor", "min wait", "max wait", "shared resources")

_Owner = TypeVar("_Owner", bound=Machine | Operator)


def single_table(problem: Problem) -> Rows:
    """What one CSV file can hold. It has no place for the start, so times are numbers."""
    return _operations(problem, TimeCells(replace(problem.clock, start=None)), is_alone=True)


def all_tables(problem: Problem) -> dict[str, Rows]:
    times, clock = TimeCells(problem.clock), problem.clock
    settings = {
        "name": problem.name,
        "start": clock.start,
        "unit": clock.unit,
        "objective": str(problem.objective),
        "permutation": _flag(problem.permutation),
        "setups": "work" if problem.setups_need_work else "gap" if problem.setups_may_pass else None,
    }
    machines = [(machine.name, machine.cell, _flag(machine.blocking)) for machine in problem.machines]
    operators = problem.operators if any(step.operators for step in problem.operations) else ()
    waiting = [
        (job.name, _predecessors(problem, job.predecessors)) for job in problem.jobs if job.predecessors
    ]

    def moments(windows: Iterable[tuple[int, int]]) -> Rows:
        return [tuple(map(times.moment, window)) for window in windows]

    tables: dict[str, Rows] = {
        "Operations": _operations(problem, times, is_alone=False),
        "Machines": without_blank_columns([("machine", "cell", "blocking"), *machines], keep=1),
        "Jobs": [("job", "predecessor"), *waiting],
        "Operators": [("operator",), *((operator.name,) for operator in operators)],
        "Resources": [("shared resource", "capacity"), *problem.resources],
        "Transfers": [
            ("from cell", "to cell", "transfer time"),
            *((source, target, times.length(time)) for source, target, time in problem.transfers),
        ],
        "Setups": _by_owner(
            problem.machines,
            ("machine", "from family", "to family", "setup time"),
            lambda machine: [(before, after, times.length(time)) for before, after, time in machine.setups],
        ),
        "Shifts": _shifts(problem.machines, "machine", times),
        "Downtime": _by_owner(
            problem.machines, ("machine", "start", "end"), lambda each: moments(each.downtime)
        ),
        "Operator shifts": _shifts(operators, "operator", times),
        "Absences": _by_owner(operators, ("operator", "start", "end"), lambda each: moments(each.absences)),
        "Settings": [("setting", "value"), *(pair for pair in settings.items() if pair[1] is not None)],
    }
    return {title: rows for title, rows in tables.items() if len(rows) > 1}


def ways_of(operation: Operation) -> list[tuple[int, int, list[int]]]:
    """Each machine with each of its durations, and the operators who take that long."""
    if not operation.operators:
        return [(machine, duration, []) for machine, duration in operation.options]
    ways = []
    for machine, usual in operation.options:
        crews: dict[int, list[int]] = defaultdict(list)
        for operator, where, duration in operation.operators:
            if where in (None, machine):
                crews[usual if duration is None else duration].append(operator)
        ways += [(machine, duration, crew) for duration, crew in (crews or {usual: []}).items()]
    return ways


def _operations(problem: Problem, times: TimeCells, is_alone: bool) -> Rows:
    """A table that is alone takes on what it can of the others."""
    duration = f"duration ({problem.clock.unit}s)" if problem.clock.unit else "duration"
    columns = ("operator", *_JOB_COLUMNS, *_STEP_COLUMNS, *_LINK_COLUMNS, "cell", "blocking")
    rows: list[Any] = [("job", "step", "machine", duration, *columns)]
    machines = [
        (machine.cell, _flag(machine.blocking)) if is_alone else (None, None) for machine in problem.machines
    ]
    for job in problem.jobs:
        facts = _job_facts(job, times)
        for step, (name, operation) in enumerate(zip(job.step_names, job.operations, strict=True), 1):
            fixed = dict([operation.fixed] if operation.fixed else [])
            inherited = job.predecessors if is_alone and (step == 1 or job.any_order) else ()
            links = (
                _predecessors(problem, inherited + operation.predecessors),
                times.length(operation.min_wait) if operation.min_wait else None,
                None if operation.max_wait is None else times.length(operation.max_wait),
                _needs(problem, operation, with_capacities=is_alone),
            )
            rows += [
                (
                    job.name,
                    step_cell(name),
                    problem.machines[machine].name,
                    times.length(ticks),
                    _list([problem.operators[operator].name for operator in crew]),
                    *facts,
                    _flag(operation.no_wait),
                    operation.family,
                    _flag(operation.pausable),
                    times.moment(operation.not_before or None),
                    times.moment(fixed.get(machine)),
                    *links,
                    *machines[machine],
                )
                for machine, ticks, crew in ways_of(operation)
            ]
    return without_blank_columns(rows, keep=4)


def _flag(is_set: bool) -> str | None:
    return "yes" if is_set else None


def _list(entries: list[str]) -> str | None:
    """A semicolon keeps a lone entry such as "Smith, Ann" whole."""
    if len(entries) == 1 and re.search(OPERATOR_SEPARATORS, entries[0]):
        return f"{entries[0]};"
    return "; ".join(entries) or None


def _predecessors(problem: Problem, predecessors: tuple[Predecessor, ...]) -> str | None:
    def entry(job: str, step: int | None) -> str:
        if step is not None:
            return f"{job} step {problem.step_name(job, step)}"
        return (
            f"job {job}" if re.fullmatch(r"(?i)(step|op\w*)?[\W\d]+", job) else job
        )  # or it might be a step

    return "; ".join(entry(*each) for each in dict.fromkeys(predecessors)) or None


def _needs(problem: Problem, operation: Operation, with_capacities: bool) -> str | None:
    needs = ((amount, *problem.resources[resource]) for resource, amount in operation.needs)
    return _list(
        [
            f"{amount} of {capacity} {name}" if with_capacities else f"{name}:{amount}"
            for amount, name, capacity in needs
        ]
    )


def _job_facts(job: Job, times: TimeCells) -> list[Any]:
    weights = (
        None if weight == 1 else plain(Fraction(weight)) for weight in (job.weight, job.earliness_weight)
    )
    return [*map(times.moment, (job.release or None, job.due, job.deadline)), *weights, _flag(job.any_order)]


def _shifts(owners: Sequence[_Owner], what: str, times: TimeCells) -> Rows:
    weekly = {owner.name: weekly_rows(owner.shifts, times.clock) for owner in owners if owner.shifts}
    if all(weekly.values()):
        return _by_owner(owners, (what, "days", "start", "end"), lambda owner: weekly.get(owner.name) or [])

    def repeating(owner: Machine | Operator) -> Rows:
        period, windows = owner.shifts or Shifts(0, ())
        return [tuple(map(times.length, (period, *window))) for window in windows]

    return _by_owner(owners, (what, "period", "start", "end"), repeating)


def _by_owner(owners: Sequence[_Owner], header: tuple[str, ...], rows_of: Callable[[_Owner], Rows]) -> Rows:
    """Rows that all machines, or all operators, share are written once."""
    rows = {owner.name: rows_of(owner) for owner in owners}
    lists = list(rows.values())
    if len(lists) > 1 and all(each == lists[0] for each in lists) and EVERY_MACHINE[0] not in rows:
        rows = {EVERY_MACHINE[0]: lists[0]}
    return [header, *((name, *row) for name, own in rows.items() for row in own)]
