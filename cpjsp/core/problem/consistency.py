"""Refuses a problem whose data make no sense, naming the part at fault."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_CELLS, MAX_COST, MAX_MACHINES, MAX_OPERATIONS, MAX_TIME
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.problem.parts import Job, Machine, Operation

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem


def check_problem(problem: Problem) -> None:
    if not problem.jobs:
        raise InputError("a problem needs at least one job")
    _check_count(sum(len(job.operations) for job in problem.jobs), MAX_OPERATIONS, "operations")
    _check_count(len(problem.machines), MAX_MACHINES, "machines")
    _check_names("job", [job.name for job in problem.jobs])
    _check_names("machine", [machine.name for machine in problem.machines])
    for job in problem.jobs:
        _check_job(job, len(problem.machines))
    for machine in problem.machines:
        _check_machine(machine)
    if len({machine.shifts.period for machine in problem.machines if machine.shifts}) > 1:
        raise InputError("all shift patterns must repeat with the same period")
    _check_cells(problem)
    if problem.permutation and not problem.is_flow_shop:
        raise InputError(
            "permutation needs a flow shop: every job visits the same machines once each, in the same "
            "order, with no choice of machine; give a skipped step the duration 0"
        )
    _check_totals(problem)


def _check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the problem has {count:,} {what}; the limit is {limit:,}")


def _check_names(what: str, names: list[str]) -> None:
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a {what}'s name must be text that is not blank, but one is {name!r}")
    if (twice := _repeated(names)) is not None:
        raise InputError(f"two {what}s are named {twice}; give each its own name")


def _repeated(items: Iterable[object]) -> object | None:
    return next((item for item, count in Counter(items).items() if count > 1), None)


def _check_time(value: object, what: str, least: int = 0) -> None:
    if type(value) is not int:
        raise InputError(f"{what} is {value!r}, but must be a whole number (from_records takes decimals)")
    if value < 0 and least == 0:
        raise InputError(f"{what} is {value}, but can't be negative")
    if abs(value) > MAX_TIME:
        raise InputError(f"{what} is beyond the limit of {MAX_TIME:,}; use a coarser unit of time")


def _check_job(job: Job, machine_count: int) -> None:
    if not job.operations:
        raise InputError(f"job {job.name} has no operations")
    _check_time(job.release, f"the release date of job {job.name}")
    for what, date in (("due date", job.due), ("deadline", job.deadline)):
        if date is not None:
            _check_time(date, f"the {what} of job {job.name}", -MAX_TIME)
    for weight in (job.weight, job.earliness_weight):
        if not isinstance(weight, int | Fraction) or weight < 0:
            raise InputError(f"job {job.name} has the weight {weight}; use a whole number or Fraction from 0")
    for step, operation in enumerate(job.operations, 1):
        try:
            _check_operation(operation, machine_count)
        except InputError as error:
            raise InputError(f"job {job.name}, step {step}: {error}") from None


def _check_operation(operation: Operation, machine_count: int) -> None:
    if not operation.options:
        raise InputError("no machine can do it")
    for machine, duration in operation.options:
        if type(machine) is not int or not 0 <= machine < machine_count:
            raise InputError(f"machine {machine!r} is not an index from 0 to {machine_count - 1}")
        _check_time(duration, "the duration")
    if len(operation.options) > 1 and len(dict(operation.options)) < len(operation.options):
        raise InputError("the same machine is listed twice; keep one duration for it")
    if operation.family is not None:
        _check_family(operation.family)
    _check_time(operation.not_before, "not_before")
    if operation.fixed is not None:
        _check_time(operation.fixed.start, "the fixed start")
        if operation.fixed.machine not in dict(operation.options):
            raise InputError("it is fixed to a machine that can't do it")


def _check_family(family: object) -> None:
    if not isinstance(family, str) or not family:
        raise InputError(f"a setup family must be named by text that is not empty, but one is {family!r}")


def _check_machine(machine: Machine) -> None:
    where = f"machine {machine.name}"
    for setup in machine.setups:
        for family in setup[setup.before is None : 2]:
            _check_family(family)
        _check_time(setup.time, f"a setup time on {where}")
    if (twice := _repeated(setup[:2] for setup in machine.setups)) is not None:
        raise InputError(f"{where} has two setup times for {twice}; keep one")
    for start, end in (*machine.downtime, *(machine.shifts.windows if machine.shifts else ())):
        _check_time(start, f"the start of a window on {where}")
        _check_time(end, f"the end of a window on {where}")
        if end <= start:
            raise InputError(f"{where} has a window from {start} to {end}; it must end after it starts")
    if machine.shifts is not None:
        period, windows = machine.shifts
        _check_time(period, f"the shift period of {where}")
        if not windows or max(end for _, end in windows) > period:
            raise InputError(f"{where} needs at least one shift, and each must lie within the period")


def _check_cells(problem: Problem) -> None:
    cells = set(problem.cells)
    _check_count(len(cells), MAX_CELLS, "cells")
    for machine in problem.machines:
        if cells and machine.cell is None:
            raise InputError(f"machine {machine.name} has no cell, but others have; give each machine one")
    for source, target, time in problem.transfers:
        _check_time(time, f"the transfer time from cell {source} to {target}")
        if source not in cells or target not in cells:
            raise InputError(f"the transfer from {source} to {target} names a cell that has no machine")
        if source == target and time:
            raise InputError(f"a transfer within cell {source} takes no time; remove it")
    if (twice := _repeated(transfer[:2] for transfer in problem.transfers)) is not None:
        raise InputError(f"there are two transfer times for {twice}; keep one")


def _check_totals(problem: Problem) -> None:
    if problem.horizon > MAX_TIME:
        raise InputError(
            f"all work end to end takes more than {MAX_TIME:,} steps; use a coarser unit of time"
        )
    if worst_cost(problem, problem.costs) > MAX_COST:
        raise InputError("the objective could exceed 2^53; use smaller or rounder weights, or a coarser unit")


def worst_cost(problem: Problem, costs: Costs) -> int:
    """No schedule within the horizon costs more."""
    span = problem.horizon + int(abs(problem.arrays.due).max())
    rate = costs.makespan + costs.flowtime * len(problem.jobs) + sum(costs.tardiness) + sum(costs.earliness)
    return rate * max(1, span) + costs.moves * len(problem.operations)
