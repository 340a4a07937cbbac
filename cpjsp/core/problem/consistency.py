"""Refuses a problem whose data make no sense, naming the part at fault."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from cpjsp.core.errors import InputError
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.limits import (
    MAX_CAPACITY,
    MAX_CELLS,
    MAX_COST,
    MAX_MACHINES,
    MAX_OPERATIONS,
    MAX_TIME,
)
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.problem.parts import Job, Machine, Operation, Operator, Predecessor, Resource, Shifts

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem

Part = TypeVar("Part")


def check_problem(problem: Problem) -> None:
    if not problem.jobs:
        raise InputError("a problem needs at least one job")
    _check_count(sum(len(job.operations) for job in problem.jobs), MAX_OPERATIONS, "operations")
    _check_count(len(problem.machines), MAX_MACHINES, "machines")
    _check_names("job", [job.name for job in problem.jobs])
    _check_names("machine", [machine.name for machine in problem.machines])
    _check_names("operator", [operator.name for operator in _all_of(Operator, problem.operators)])
    _check_names("resource", [resource.name for resource in _all_of(Resource, problem.resources)])
    jobs = {job.name: job for job in problem.jobs}
    for job in problem.jobs:
        _check_job(problem, job, jobs)
    for machine in problem.machines:
        _check_machine(machine)
    for operator in problem.operators:
        _check_calendar(f"operator {operator.name}", operator.absences, operator.shifts)
    for name, capacity in problem.resources:
        _check_amount(capacity, f"the capacity of resource {name}")
    patterns = [each.shifts for each in problem.machines] + [each.shifts for each in problem.operators]
    if len({shifts.period for shifts in patterns if shifts}) > 1:
        raise InputError("all shift patterns must repeat with the same period")
    _check_cells(problem)
    for job in problem.jobs:
        if job.any_order and len(job.operations) > 1:
            _check_any_order(problem, job)
    if problem.permutation and not problem.is_flow_shop:
        raise InputError(
            "permutation needs a flow shop: every job visits the same machines once each, in the same "
            "order, with no choice of machine; give a skipped step the duration 0"
        )
    _check_totals(problem)


def _all_of(kind: type[Part], parts: tuple[Part, ...]) -> tuple[Part, ...]:
    for part in parts:
        if not isinstance(part, kind):
            raise InputError(f"expected a cpjsp.{kind.__name__}, not {part!r}")
    return parts


def _check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the problem has {count:,} {what}; the limit is {limit:,}")


def _check_names(what: str, names: list[str]) -> None:
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"each {what}'s name must be text that is not blank, but one is {name!r}")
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


def _check_index(index: object, count: int, what: str) -> None:
    if type(index) is not int or not 0 <= index < count:
        known = f"from 0 to {count - 1}" if count else f"into the problem's {what}s, as it has none"
        raise InputError(f"{what} {index!r} is not an index {known}")


def _check_amount(amount: object, what: str) -> None:
    if type(amount) is not int or not 1 <= amount <= MAX_CAPACITY:
        raise InputError(f"{what} is {amount!r}, but must be a whole number from 1 to {MAX_CAPACITY:,}")


def _check_job(problem: Problem, job: Job, jobs: Mapping[str, Job]) -> None:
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
            _check_operation(operation, len(problem.machines))
            if operation.operators or operation.needs:
                _check_staff(problem, operation)
            if operation.min_wait != 0 or operation.max_wait is not None:
                _check_waits(operation, is_first=step == 1)
            for predecessor in operation.predecessors + (job.predecessors if step == 1 else ()):
                _check_predecessor(predecessor, operation, jobs)
        except InputError as error:
            raise InputError(f"job {job.name}, step {job.step_names[step - 1]}: {error}") from None


def _check_operation(operation: Operation, machine_count: int) -> None:
    if not operation.options:
        raise InputError("no machine can do it")
    for machine, duration in operation.options:
        _check_index(machine, machine_count, "machine")
        _check_time(duration, "the duration")
    if len(operation.options) > 1 and len(dict(operation.options)) < len(operation.options):
        raise InputError("the same machine is listed twice; keep one duration for it")
    if operation.label is not None and not (isinstance(operation.label, str) and operation.label.strip()):
        raise InputError(f"its label is {operation.label!r}; give text, or None")
    if operation.details and not all(
        isinstance(each, tuple) and len(each) == 2 and isinstance(each[0], str) for each in operation.details
    ):
        raise InputError("its details must be pairs of a heading and a value")
    if operation.family is not None:
        _check_family(operation.family)
    _check_time(operation.not_before, "not_before")
    if operation.fixed is not None:
        _check_time(operation.fixed.start, "the fixed start")
        if operation.fixed.machine not in dict(operation.options):
            raise InputError("it is fixed to a machine that can't do it")


def _check_staff(problem: Problem, operation: Operation) -> None:
    machines = dict(operation.options)
    for operator, machine, duration in operation.operators:
        _check_index(operator, len(problem.operators), "operator")
        if machine is not None and (type(machine) is not int or machine not in machines):
            raise InputError(
                f"operator {problem.operators[operator].name} is listed for a machine that can't do it"
            )
        if duration is not None:
            _check_time(duration, "an operator's duration")
    anywhere = {each.operator for each in operation.operators if each.machine is None}
    for (operator, machine), count in Counter(each[:2] for each in operation.operators).items():
        if count > 1 or (machine is not None and operator in anywhere):
            raise InputError(
                f"operator {problem.operators[operator].name} is listed twice for one machine; keep one"
            )
    for resource, amount in operation.needs:
        _check_index(resource, len(problem.resources), "resource")
        name, capacity = problem.resources[resource]
        _check_amount(amount, f"the amount of {name}")
        if type(capacity) is int and amount > capacity:
            raise InputError(f"it needs {amount} of {name}, whose capacity is {capacity}")
    if len(dict(operation.needs)) < len(operation.needs):
        raise InputError("the same resource is listed twice; add up its amounts")


def _check_waits(operation: Operation, is_first: bool) -> None:
    _check_time(operation.min_wait, "the least wait")
    if operation.max_wait is not None:
        _check_time(operation.max_wait, "the greatest wait")
        if operation.max_wait < operation.min_wait:
            raise InputError("its greatest wait is shorter than its least wait")
    if operation.no_wait and operation.min_wait and not is_first:
        raise InputError("it is no-wait, but has a least wait; for an exact wait give the greatest wait too")


def _check_predecessor(predecessor: Predecessor, operation: Operation, jobs: Mapping[str, Job]) -> None:
    name, step = predecessor
    if not isinstance(name, str) or name not in jobs:
        raise InputError(f"its predecessor {name} is not a job of the problem")
    steps = len(jobs[name].operations)
    if step is not None and (type(step) is not int or not 1 <= step <= steps):
        raise InputError(f"it waits for step {step!r} of {name}, whose steps are 1 to {steps}")
    if step is None and jobs[name].any_order and steps > 1 and operation.max_wait is not None:
        raise InputError(
            f"its greatest wait can't count from {name}, whose steps go in any order; name a step"
        )


def _check_any_order(problem: Problem, job: Job) -> None:
    """These all speak of a step's neighbour in the route, which such a job doesn't have."""
    steps = job.operations
    machines = [problem.machines[machine] for step in steps for machine, _ in step.options]
    cells = {machine.cell for machine in machines}
    clashes = {
        "no-wait": any(step.no_wait for step in steps[1:]),
        "waits": any(step.min_wait or step.max_wait is not None for step in steps),
        "blocking": any(machine.blocking for machine in machines),
        "transfer times": any(
            time and {source, target} <= cells for source, target, time in problem.transfers
        ),
        "the objective moves": len(cells) > 1 and bool(problem.objective.weight("moves")),
    }
    if found := [name for name, is_found in clashes.items() if is_found]:
        raise InputError(
            f"the steps of job {job.name} go in any order, which rules out {' or '.join(found)}; "
            "give the job a route, or leave that out"
        )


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
    _check_calendar(where, machine.downtime, machine.shifts)


def _check_calendar(where: str, downtime: tuple[Window, ...], shifts: Shifts | None) -> None:
    for start, end in (*downtime, *(shifts.windows if shifts else ())):
        _check_time(start, f"the start of a window on {where}")
        _check_time(end, f"the end of a window on {where}")
        if end <= start:
            raise InputError(f"{where} has a window from {start} to {end}; it must end after it starts")
    if shifts is not None:
        period, windows = shifts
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
    rate = costs.makespan + costs.max_tardiness + sum(costs.flowtime + costs.tardiness + costs.earliness)
    return (rate + costs.setups) * max(1, span) + costs.moves * len(problem.operations) + sum(costs.late)
