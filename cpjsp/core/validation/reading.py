"""Matches what a form says to the problem's operations, and gives each its time."""

from __future__ import annotations

import logging
import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Flags
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.limits import MAX_TIME
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.decoding import choose_machines, earliest_schedule
from cpjsp.core.validation.forms import (
    ByJob,
    Form,
    MachineOrders,
    OperationSequence,
    Row,
    StartTimes,
    Timetable,
    split_sequence,
)
from cpjsp.core.validation.naming import (
    as_text,
    is_blank,
    job_numbers,
    machine_numbers,
    operator_numbers,
    step_key,
    step_places,
)
from cpjsp.core.validation.violation import Kind, Violation

NEED_TIMES = frozenset({Feature.OPERATORS, Feature.RESOURCES, Feature.ANY_ORDER})


@dataclass
class Reading:
    """What could be made of a form. There is no schedule where orders are incomplete or deadlock."""

    problem: Problem
    present: Flags
    violations: list[Violation] = field(default_factory=list)
    schedule: Schedule | None = None

    def complain(self, kind: Kind, message: str, *operations: int) -> None:
        self.violations.append(Violation(kind, message, operations))

    def take(self, operation: int) -> bool:
        """Count the operation as given, unless it was given before."""
        if self.present[operation]:
            self.complain(
                Kind.DUPLICATE, f"{self.problem.label(operation)} is given more than once", operation
            )
            return False
        self.present[operation] = True
        return True

    def name_missing(self) -> None:
        for operation in np.flatnonzero(~self.present).tolist():
            self.complain(Kind.MISSING, f"{self.problem.label(operation)} is missing", operation)

    def decode(self, orders: Sequence[Sequence[int]]) -> None:
        self.name_missing()
        if self.present.all():
            outcome = earliest_schedule(self.problem, orders)
            if isinstance(outcome, Schedule):
                self.schedule = outcome
            else:
                self.violations.extend(outcome)


def read(problem: Problem, form: Form) -> Reading:
    reading = Reading(problem, np.zeros(len(problem.operations), np.bool_))
    if isinstance(form, MachineOrders | OperationSequence) and (unsettled := problem.features & NEED_TIMES):
        raise InputError(
            f"orders alone don't settle a schedule with {' and '.join(sorted(unsettled))}; give start times"
        )
    match form:
        case Timetable():
            _read_rows(reading, [Row(*row) for row in form.rows], may_be_named=True)
        case StartTimes():
            _read_rows(reading, _rows_of(problem, form), may_be_named=False)
        case MachineOrders():
            _read_machine_orders(reading, form)
        case OperationSequence():
            _read_sequence(reading, form)
    return reading


class _Locator:
    """Finds the operation meant by a job with a step, or by a job's next visit to a machine."""

    def __init__(self, reading: Reading, steps: Iterable[tuple[int | None, Any, Any]]) -> None:
        """Each of `steps` has a job, and what may be a step's position and its name."""
        self.reading, self.problem = reading, reading.problem
        given = [each for each in steps if each[1] is not None]
        self.first_step = 0 if any(as_text(step) == "0" for _, step, _ in given) else 1
        self.job_first = self.problem.arrays.job_first.tolist()
        self.visits: dict[int, dict[int, deque[int]]] = {}
        self.places = cache(lambda job: step_places(self.problem.jobs[job]))
        known = [each for each in given if each[0] is not None] if self.problem.has_labels else []
        named = sum(name is not None and step_key(name) in self.places(job) for job, _, name in known)
        counted = sum(
            job is not None and self._at(job, step) < self.job_first[job + 1] for job, step, _ in known
        )
        self.by_name = named >= max(1, counted)

    def _at(self, job: int, position: Any) -> int:
        """NEVER for what is no position."""
        text = as_text(position)
        is_position = text.isdecimal() and len(text) < 20 and int(text) >= self.first_step
        return self.job_first[job] + int(text) - self.first_step if is_position else NEVER

    def find(self, job: int, step: Any, label: Any, machine: int | None) -> int | None:
        name = self.problem.jobs[job].name
        if step is not None:
            text = as_text(label if self.by_name else step)
            operation = (
                self.job_first[job] + self.places(job).get(step_key(text), NEVER)
                if self.by_name
                else self._at(job, step)
            )
            if operation < self.job_first[job + 1]:
                return operation if self.reading.take(operation) else None
            self.reading.complain(Kind.UNKNOWN, f"job {name} has no step {text}")
            return None
        if machine is None:
            raise InputError(f"an operation of job {name} has neither a step nor a machine; give one of them")
        visits = self._visits_of(job)[machine]
        while visits and self.reading.present[visits[0]]:
            visits.popleft()
        where = f"machine {self.problem.machines[machine].name}"
        if not visits:
            self.reading.complain(
                Kind.DUPLICATE, f"job {name} is on {where} more often than its route allows"
            )
            return None
        has_choice = any(len(self.problem.operations[visit].options) > 1 for visit in visits)
        if len(visits) > 1 and (has_choice or self.problem.jobs[job].any_order):
            raise InputError(f"job {name} on {where} could be one of several steps; give the step too")
        self.reading.take(visits[0])
        return visits.popleft()

    def _visits_of(self, job: int) -> dict[int, deque[int]]:
        if job not in self.visits:
            self.visits[job] = defaultdict(deque)
            for number, operation in enumerate(self.problem.jobs[job].operations, self.job_first[job]):
                for machine, _ in operation.options:
                    self.visits[job][machine].append(number)
        return self.visits[job]


def _keyed(lists: Sequence[Any] | Mapping[Any, Any], names: list[str]) -> dict[Any, Any]:
    """Lists by key; where they come as a list, by the name at that position."""
    if isinstance(lists, Mapping):
        return dict(lists)
    return {
        names[index] if index < len(names) else f"number {index + 1}": row for index, row in enumerate(lists)
    }


def _by_step(problem: Problem, lists: ByJob | None, what: str) -> dict[tuple[Any, int], Any]:
    if isinstance(lists, str) or not isinstance(lists, Iterable | None):
        raise InputError(f"expected a list of {what} for each job, not {lists!r}")
    values = {}
    for job, row in _keyed(() if lists is None else lists, [job.name for job in problem.jobs]).items():
        if isinstance(row, str) or not isinstance(row, Iterable):
            raise InputError(f"expected a list of {what} for job {job}, not {row!r}")
        values.update({(job, step): value for step, value in enumerate(row, 1)})
    return values


def _rows_of(problem: Problem, form: StartTimes) -> list[Row]:
    starts = _by_step(problem, form.starts, "start times")
    machines, ends = _by_step(problem, form.machines, "machines"), _by_step(problem, form.ends, "end times")
    operators = _by_step(problem, form.operators, "operators")
    if surplus := next((key for key in (*machines, *ends, *operators) if key not in starts), None):
        raise InputError(
            f"step {surplus[1]} of job {surplus[0]} has a machine, an operator or an end, but no start"
        )
    return [
        Row(*key, machines.get(key), start, ends.get(key), operators.get(key))
        for key, start in starts.items()
    ]


def _read_rows(reading: Reading, rows: list[Row], may_be_named: bool) -> None:
    reading.problem = problem = fine_enough(reading.problem, rows)
    jobs = job_numbers(problem, (row.job for row in rows))
    named = iter(machine_numbers(problem, (row.machine for row in rows if row.machine is not None)))
    machines = [None if row.machine is None else next(named) for row in rows]
    staffed = [index for index, row in enumerate(rows) if not is_blank(row.operator) and problem.operators]
    named_operators = dict(
        zip(staffed, operator_numbers(problem, (rows[each].operator for each in staffed)), strict=True)
    )
    operators: dict[int, int] = {}
    times = [_ticks(problem, row, row.start) for row in rows]
    labels = [row.label or row.step if may_be_named else None for row in rows]
    locator = _Locator(reading, zip(jobs, (row.step for row in rows), labels, strict=True))
    starts, chosen, ends = np.zeros_like(problem.arrays.job), problem.arrays.machine.copy(), {}
    for index in sorted(range(len(rows)), key=times.__getitem__):
        row, job, machine = rows[index], jobs[index], machines[index]
        if job is None or (machine is None and row.machine is not None):
            what = f"job {row.job}" if job is None else f"machine {row.machine} (given for job {row.job})"
            reading.complain(Kind.UNKNOWN, f"the problem has no {what}")
        elif (operation := locator.find(job, row.step, labels[index], machine)) is not None:
            if machine is not None:
                chosen[operation] = machine
            elif len(problem.operations[operation].options) > 1:
                raise InputError(f"{problem.label(operation)} has a choice of machines; say which it is on")
            starts[operation] = times[index]
            if (operator := named_operators.get(index)) is not None:
                operators[operation] = operator
            elif index in named_operators:
                text = f"the problem has no operator {row.operator} (given for job {row.job})"
                reading.complain(Kind.UNKNOWN, text, operation)
            if row.end is not None:
                ends[operation] = _ticks(problem, row, row.end)
    reading.name_missing()
    staff = Schedule(problem, starts, chosen, starts).operators.copy()
    staff[list(operators)] = list(operators.values())
    finishes = Schedule(problem, starts, chosen, operators=staff).ends * reading.present
    finishes[list(ends)] = list(ends.values())
    reading.schedule = Schedule(problem, starts, chosen, finishes, staff)


def fine_enough(problem: Problem, rows: list[Row]) -> Problem:
    """The problem with ticks so fine that a start such as 2.5 can be checked exactly."""
    factor = 1
    for row in rows:
        for time in (row.start, row.end):
            if time is not None and type(time) is not int:
                try:
                    factor = math.lcm(factor, problem.clock.to_exact_ticks(time).denominator)
                except InputError as error:
                    raise InputError(f"a time of job {row.job}: {error}") from None
    return problem.refined(factor)


def _ticks(problem: Problem, row: Row, time: Any) -> int:
    if time is None:
        raise InputError(f"an operation of job {row.job} has no start time")
    ticks = time * problem.clock.ticks_per_unit if type(time) is int else problem.clock.to_ticks(time)
    if abs(ticks) > MAX_TIME:
        raise InputError(f"the time {time} of job {row.job} is beyond the limit of {MAX_TIME:,} steps")
    return ticks


def _read_machine_orders(reading: Reading, form: MachineOrders) -> None:
    problem = reading.problem
    lists = _keyed(form.orders, [machine.name for machine in problem.machines])
    entries = []
    for (key, order), machine in zip(lists.items(), machine_numbers(problem, lists), strict=True):
        if machine is None:
            reading.complain(Kind.UNKNOWN, f"the problem has no machine {key}")
        elif not isinstance(order, Iterable):
            raise InputError(f"expected a list of jobs for machine {key}, not {order!r}")
        else:
            for entry in split_sequence(problem, order) if isinstance(order, str) else order:
                job, step = entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, None)
                entries.append((machine, job, step))
    jobs = job_numbers(problem, (token for _, token, _ in entries))
    locator = _Locator(reading, ((job, step, step) for job, (_, _, step) in zip(jobs, entries, strict=True)))
    orders: list[list[int]] = [[] for _ in problem.machines]
    for (machine, token, step), job in zip(entries, jobs, strict=True):
        if job is None:
            reading.complain(Kind.UNKNOWN, f"the problem has no job {token}")
        elif (operation := locator.find(job, step, step, machine)) is not None:
            orders[machine].append(operation)
    reading.decode(orders)


def _read_sequence(reading: Reading, form: OperationSequence) -> None:
    problem = reading.problem
    tokens = split_sequence(problem, form.jobs) if isinstance(form.jobs, str) else list(form.jobs)
    job_count, operation_count = len(problem.jobs), len(problem.operations)
    whole_jobs = abs(len(tokens) - job_count) < abs(len(tokens) - operation_count)
    job_first = problem.arrays.job_first.tolist()
    upcoming = job_first[:-1]
    sequence: list[int] = []
    for place, (token, job) in enumerate(zip(tokens, job_numbers(problem, tokens), strict=True), 1):
        if job is None:
            reading.complain(Kind.UNKNOWN, f"the problem has no job {token} (place {place} in the sequence)")
        elif upcoming[job] == job_first[job + 1]:
            reading.complain(
                Kind.DUPLICATE, f"job {problem.jobs[job].name} has no step left at place {place}"
            )
        else:
            end = job_first[job + 1] if whole_jobs else upcoming[job] + 1
            sequence += range(upcoming[job], end)
            upcoming[job] = end
    reading.present[sequence] = True
    if form.machines is None and Feature.MACHINE_CHOICE in problem.features:
        logging.getLogger("cpjsp").info(
            "The sequence names no machines, so each step goes where it ends first."
        )
    assigned = {} if form.machines is None else _assignment(problem, form.machines)
    reading.decode(choose_machines(problem, sequence, assigned))


def _assignment(problem: Problem, lists: ByJob) -> dict[int, int]:
    given = _by_step(problem, lists, "machines")
    jobs, machines = job_numbers(problem, (job for job, _ in given)), machine_numbers(problem, given.values())
    assigned = {}
    for ((name, step), token), job, machine in zip(given.items(), jobs, machines, strict=True):
        if job is None or machine is None or step > len(problem.jobs[job].operations):
            raise InputError(f"the problem has no step {step} of job {name} on a machine {token}")
        assigned[int(problem.arrays.job_first[job]) + step - 1] = machine
    if len(assigned) < len(problem.operations):
        raise InputError(f"there are {len(assigned)} machines for {len(problem.operations)} operations")
    return assigned
