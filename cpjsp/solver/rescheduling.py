"""reschedule(): a new plan for a changed problem, which keeps what has already started."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from cpjsp.core.calendar import earliest_start, finish
from cpjsp.core.errors import InputError
from cpjsp.core.parts import Fixed, Operation, Setup
from cpjsp.core.problem import Problem
from cpjsp.core.result import Result
from cpjsp.core.schedule import Schedule, ScheduledOperation
from cpjsp.core.validation.forms import Row, Timetable, form_of
from cpjsp.core.validation.naming import as_text
from cpjsp.core.validation.reading import fine_enough
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics import timetable
from cpjsp.solver.candidates import loaded, valid_schedule
from cpjsp.solver.solve import solve
from cpjsp.solver.supervision import logger


class Change(NamedTuple):
    """An operation with another machine or time. `before` is None for a new one, `after` for a dropped one."""

    job: str
    step: int
    before: ScheduledOperation | None
    after: ScheduledOperation | None


@dataclass(frozen=True)
class Replan:
    result: Result  # its problem has the started operations fixed, and the others held back until now
    kept: int  # operations that had started
    changes: tuple[Change, ...]


def reschedule(problem: Problem, earlier: Any, now: Any, **options: Any) -> Replan:
    """Plan the changed `problem` from `now` on. `earlier` is matched by job name and step; `options` go to `solve`."""
    rows = _timed_rows(problem, earlier)
    problem = fine_enough(problem, [*rows, Row("now", None, None, now)])
    present = problem.clock.to_ticks(now)
    if present < 0:
        raise InputError(f"the present time {now} lies before the plan's start")
    planned = _planned(problem, rows)
    started, notes = _started(problem, planned, present)
    for note in notes:
        logger.info(note)
    frozen = _with_operations(
        problem,
        [
            started.get(number)
            or (each if each.fixed else replace(each, not_before=max(each.not_before, present)))
            for number, each in enumerate(problem.operations)
        ],
    )
    strict = _without_setups_in_the_past(frozen, planned, list(started), present)
    result = solve(strict, warm_start=_shifted_right(strict, planned), **options)
    frozen = frozen.with_objective(result.problem.objective)
    schedule = result.schedule and result.schedule.for_problem(frozen)
    result = replace(result, problem=frozen, schedule=schedule, notes=(*notes, *result.notes))
    return Replan(result, len(started), () if schedule is None else _changes(rows, schedule))


def _timed_rows(problem: Problem, earlier: Any) -> list[Row]:
    form = form_of(problem, loaded(problem, earlier))
    if isinstance(form, Timetable) and all(
        row.step is not None and row.machine is not None for row in form.rows
    ):
        return [
            row._replace(job=as_text(row.job), step=int(row.step), machine=as_text(row.machine))
            for row in form.rows
        ]
    return [Row(*operation) for operation in valid_schedule(problem, form, "the earlier schedule").operations]


def _planned(problem: Problem, rows: list[Row]) -> dict[int, Fixed]:
    """By operation, its earlier start and machine; the machine is -1 if it is gone."""
    machines = {machine.name: index for index, machine in enumerate(problem.machines)}
    by_name = {(row.job, row.step): row for row in rows}
    keys = ((job.name, step) for job in problem.jobs for step in range(1, len(job.operations) + 1))
    planned = {
        number: Fixed(machines.get(by_name[key].machine, -1), problem.clock.to_ticks(by_name[key].start))
        for number, key in enumerate(keys)
        if key in by_name
    }
    if len(by_name) < len(rows):
        raise InputError("the earlier schedule has an operation twice; validate it against its own problem")
    if not planned:
        raise InputError(
            "the earlier schedule has no job in common with this problem; jobs are matched by name"
        )
    return planned


def _started(
    problem: Problem, planned: dict[int, Fixed], present: int
) -> tuple[dict[int, Operation], list[str]]:
    """The operations that began before the present, fixed where they are, with notes on any that could not."""
    started: dict[int, Operation] = {}
    ends: dict[int, int] = {}
    free, notes = [0] * len(problem.machines), []
    for start, number in sorted((start, number) for number, (_, start) in planned.items() if start < present):
        operation, index, label = problem.operations[number], planned[number].machine, problem.label(number)
        if (duration := dict(operation.options).get(index)) is None:
            raise InputError(
                f"{label} has started on a machine that can no longer do it; keep that machine and give it downtime"
            )
        machine = problem.machines[index]
        ready = max(
            problem.arrays.earliest[number],
            0 if problem.arrays.is_first[number] else ends.get(number - 1, math.inf),
        )
        if (
            ready > start
            or (duration and free[index] > start)
            or earliest_start(machine, start, duration, True) != start
        ):
            notes.append(
                f"{label} can't have started at {problem.clock.moment(start)}, so it is planned again."
            )
            continue
        ends[number] = finish(machine, start, duration)
        is_interrupted = ends[number] > start + duration
        if is_interrupted and not operation.pausable:
            notes.append(
                f"{label} is interrupted by downtime of machine {machine.name}, and resumes after it."
            )
        started[number] = replace(
            operation, fixed=planned[number], pausable=operation.pausable or is_interrupted
        )
        free[index] = ends[number] if duration else free[index]
    return started, notes


def _without_setups_in_the_past(
    problem: Problem, planned: dict[int, Fixed], started: list[int], present: int
) -> Problem:
    """A machine that stands idle begins a setup no sooner than now, unless it is the one that was planned next.

    So its last operation gets a family of its own, whose setups are longer by the idle time.
    """
    operations, machines = list(problem.operations), list(problem.machines)
    last = {
        planned[number].machine: number
        for number in started
        if dict(operations[number].options)[planned[number].machine]
    }
    to_come = sorted(planned.keys() - set(started), key=lambda number: planned[number].start, reverse=True)
    next_family = {planned[number].machine: operations[number].family for number in to_come}
    for index, machine in enumerate(machines):
        family, alias, free = None, None, 0
        if index in last:
            operation = operations[last[index]]
            family, alias = operation.family or "", f"{operation.family}, idle"
            free = finish(machine, planned[last[index]].start, dict(operation.options)[index])
        if machine.setups and free < present:
            longer = [
                Setup(alias, after, time + (present - free) * (time > 0 and after != next_family.get(index)))
                for before, after, time in machine.setups
                if before == family
            ]
            machines[index] = replace(
                machine, setups=(*(each for each in machine.setups if each.before != alias), *longer)
            )
            if index in last:
                operations[last[index]] = replace(operations[last[index]], family=alias)
    return replace(_with_operations(problem, operations), machines=tuple(machines))


def _with_operations(problem: Problem, operations: list[Operation]) -> Problem:
    spans = zip(problem.jobs, pairwise(problem.arrays.job_first.tolist()), strict=True)
    return replace(
        problem,
        jobs=tuple(replace(job, operations=tuple(operations[first:end])) for job, (first, end) in spans),
    )


def _shifted_right(problem: Problem, planned: dict[int, Fixed]) -> Schedule | None:
    """The earlier plan's machines and order, delayed as needed, with new work last; None if that breaks a rule."""
    operations, arrays = list(problem.operations), problem.arrays
    turns: list[float] = []
    for number, operation in enumerate(operations):
        machine, start = planned.get(number, (-1, math.inf))
        turns.append(
            start if arrays.is_first[number] else turns[-1] if problem.permutation else max(start, turns[-1])
        )
        if operation.fixed is None and (
            same := tuple(option for option in operation.options if option[0] == machine)
        ):
            operations[number] = replace(
                operation, options=same, not_before=max(operation.not_before, int(start))
            )
    builder = timetable.Timetable(_with_operations(problem, operations))
    edges = [*(number for number in range(len(operations)) if not arrays.no_wait[number]), len(operations)]
    if not all(
        builder.append_chain(range(*chain))
        for chain in sorted(pairwise(edges), key=lambda chain: turns[chain[0]])
    ):
        return None
    schedule = Schedule(problem, builder.starts, builder.machines)
    return None if violations_of(schedule) else schedule


def _changes(rows: list[Row], schedule: Schedule) -> tuple[Change, ...]:
    clock = schedule.problem.clock
    after = {operation[:2]: operation for operation in schedule.operations}
    before = {}
    for job, step, machine, start, end in rows:
        begin, new = clock.to_units(clock.to_ticks(start)), after.get((job, step))
        same_length = begin + (new.end - new.start if new else 0)
        before[job, step] = ScheduledOperation(
            job, step, machine, begin, same_length if end is None else clock.to_units(clock.to_ticks(end))
        )
    return tuple(
        Change(*key, before.get(key), after.get(key))
        for key in after | before
        if before.get(key) != after.get(key)
    )
