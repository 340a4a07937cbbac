"""A schedule as tables for the office and the floor, in the user's own steps and columns."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import plain
from cpjsp.core.result.replan import Replan
from cpjsp.core.result.schedule import Line, Schedule, ScheduledOperation, StaffedOperation
from cpjsp.core.validation.forms import ACTUAL_HEADINGS, actual_times, heading_key, is_actual
from cpjsp.instances.tables.writing import Rows, TimeCells, step_cell, without_blank_columns

CHANGES = "Changes"
_ACTUAL = tuple(headings[0] for headings in ACTUAL_HEADINGS)
_OWN = {
    *StaffedOperation._fields,
    "position",
    "due",
    "lateness",
    "duration",
    "setup",
    "family",
    "cell",
    "point",
}


def carried_headings(problem: Problem) -> dict[str, str]:
    """How each of the details is headed. One that is named like a column of the plan is told apart."""
    given = dict.fromkeys(heading for step in problem.operations for heading, _ in step.details)
    return {
        heading: f"{heading} (given)" if heading_key(heading) in _OWN else heading
        for heading in given
        if not is_actual(heading)
    }


def header_of(problem: Problem) -> tuple[str, ...]:
    return (StaffedOperation if problem.operators else ScheduledOperation)._fields


def operation_rows(schedule: Schedule) -> Rows:
    problem, moment = schedule.problem, TimeCells(schedule.problem.clock).moment
    times = zip(
        schedule.operations, problem.step_names, schedule.starts.tolist(), schedule.ends.tolist(), strict=True
    )
    body = (
        (line.job, step_cell(name), line.machine, moment(start), moment(end), *line[5:])
        for line, name, start, end in times
    )
    return [header_of(problem), *body]


def plan_rows(schedule: Schedule) -> Rows:
    """With the actual times, where there are any."""
    header, *rows = operation_rows(schedule)
    body = [
        (*row, *actual_times(step.details))
        for row, step in zip(rows, schedule.problem.operations, strict=True)
    ]
    return without_blank_columns([(*header, *_ACTUAL), *body], keep=len(header))


def flat_rows(schedule: Schedule) -> Rows:
    """One table that has it all: each operation's position on its machine, and its job's lateness."""
    problem, (header, *rows) = schedule.problem, operation_rows(schedule)
    position = {number: place for order in schedule.machine_orders() for place, number in enumerate(order, 1)}
    dues, jobs = _dues(schedule), problem.arrays.job.tolist()
    headings, details = _details(problem)
    body = [
        (
            *row,
            position[number],
            *dues[jobs[number]],
            *actual_times(problem.operations[number].details),
            *details[number],
        )
        for number, row in enumerate(rows)
    ]
    header = (*header, "position", "due", "lateness", *_ACTUAL, *headings)
    return without_blank_columns([header, *body], keep=len(header_of(problem)))


def machine_lists(schedule: Schedule) -> Rows:
    problem, rows, (headings, work) = schedule.problem, operation_rows(schedule)[1:], _work(schedule)
    body = [
        (
            machine.name,
            place,
            *rows[each][:2],
            *rows[each][3:],
            problem.operations[each].family,
            machine.cell,
            *work[each],
        )
        for machine, order in zip(problem.machines, schedule.machine_orders(), strict=True)
        for place, each in enumerate(order, 1)
    ]
    header = ("machine", "position", "job", "step", *header_of(problem)[3:], "family", "cell", *headings)
    return without_blank_columns([header, *body], keep=6)


def operator_lists(schedule: Schedule) -> Rows:
    rows, (headings, work) = operation_rows(schedule)[1:], _work(schedule)
    lists: dict[str, list[Any]] = {operator.name: [] for operator in schedule.problem.operators}
    for number in np.lexsort((schedule.ends, schedule.starts)).tolist():
        if (operator := schedule.operations[number].operator) is not None:
            lists[operator].append((operator, len(lists[operator]) + 1, *rows[number][:5], *work[number]))
    header = ("operator", "position", *ScheduledOperation._fields, *headings)
    return without_blank_columns([header, *(row for own in lists.values() for row in own)], keep=7)


def job_rows(schedule: Schedule) -> Rows:
    moment = TimeCells(schedule.problem.clock).moment
    body = [
        (
            job.name,
            moment(job.release),
            moment(end),
            *due,
            None if job.due is None else "yes" if end > job.due else "no",
            None if job.due is None else plain(Fraction(job.weight)),
            moment(job.deadline),
        )
        for job, end, due in zip(
            schedule.problem.jobs, schedule.completions.tolist(), _dues(schedule), strict=True
        )
    ]
    header = ("job", "release", "completion", "due", "lateness", "late", "weight", "deadline")
    return without_blank_columns([header, *body], keep=5)


def change_rows(replan: Replan) -> Rows:
    """The weightiest kinds first."""
    clock = replan.result.problem.clock
    times = TimeCells(clock)

    def side(line: Line | None) -> tuple[Any, ...]:
        if line is None:
            return (None,) * 4
        return (
            line.machine,
            line.operator,
            *(times.moment(clock.to_ticks(each)) for each in (line.start, line.end)),
        )

    def shift(before: Line | None, after: Line | None) -> Any:
        return before and after and times.length(clock.to_ticks(after.start) - clock.to_ticks(before.start))

    sides = (f"{when} {what}" for when in ("old", "new") for what in ("machine", "operator", "start", "end"))
    body = [
        (
            each.job,
            step_cell(each.label),
            str(each.kind),
            *side(each.before),
            *side(each.after),
            shift(*each[2:]),
        )
        for each in replan.by_kind
    ]
    return without_blank_columns([("job", "step", "change", *sides, "later by"), *body], keep=3)


def _details(problem: Problem) -> tuple[list[str], list[tuple[Any, ...]]]:
    headings = carried_headings(problem)
    return list(headings.values()), [
        tuple(
            step_cell(cell) if isinstance(cell, str) else cell
            for cell in map(dict(step.details).get, headings)
        )
        for step in problem.operations
    ]


def _work(schedule: Schedule) -> tuple[list[str], list[tuple[Any, ...]]]:
    """What the floor needs to know of each operation. The duration leaves out pauses."""
    problem, length = schedule.problem, TimeCells(schedule.problem.clock).length
    (headings, details), has_setups = _details(problem), schedule.setups.any()
    columns = zip(
        problem.modes.duration[schedule.modes].tolist(), schedule.setups.tolist(), details, strict=True
    )
    rows = [
        (length(duration), length(setup) if has_setups else None, *own) for duration, setup, own in columns
    ]
    return ["duration", "setup", *headings], rows


def _dues(schedule: Schedule) -> list[tuple[Any, Any]]:
    """Each job's due date and lateness, which is negative for an early job."""
    times = TimeCells(schedule.problem.clock)
    return [
        (None, None) if job.due is None else (times.moment(job.due), times.length(end - job.due))
        for job, end in zip(schedule.problem.jobs, schedule.completions.tolist(), strict=True)
    ]
