"""Results and fronts as files: JSON, or tables for a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import plain
from cpjsp.core.result import Result, warnings_of
from cpjsp.core.result.front import Front
from cpjsp.core.result.schedule import Schedule, ScheduledOperation, StaffedOperation
from cpjsp.instances.documents.nodes import json_bytes
from cpjsp.instances.files import PathLike, atomic_output, check_output
from cpjsp.instances.messages import located
from cpjsp.instances.schedules.documents import front_document, result_document
from cpjsp.instances.tables.writing import (
    DELIMITERS,
    Rows,
    TimeCells,
    delimited_bytes,
    without_blank_columns,
    workbook_bytes,
)

SCHEDULE_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx")


def write_result(result: Result, path: PathLike) -> None:
    """Store a result as JSON, CSV, TSV or xlsx, by the extension."""
    _write(
        path,
        lambda: result_document(result),
        lambda: _flat_rows(result.schedule) if result.schedule else [_header(result.problem)],
        lambda: _result_sheets(result),
    )


def write_front(front: Front, path: PathLike) -> None:
    """Store a front with every point's schedule, by the extension."""
    values = [
        (number, *(point.values[name] for name in front.objectives))
        for number, point in enumerate(front.points, 1)
    ]

    def rows() -> Rows:
        pairs = zip(values, front.points, strict=True)
        body = [(*own, *row) for own, point in pairs for row in _operation_rows(point.schedule)[1:]]
        return [("point", *front.objectives, *_header(front.problem)), *body]

    def sheets() -> dict[str, Rows]:
        points = {
            f"Point {number}": _operation_rows(point.schedule) for number, point in enumerate(front.points, 1)
        }
        summary = [
            ("item", "value"),
            ("instance", front.problem.name),
            ("complete", "yes" if front.complete else "no"),
        ]
        return {"Front": [("point", *front.objectives), *values], **points, "Summary": summary}

    _write(path, lambda: front_document(front), rows, sheets)


def _write(
    path: PathLike,
    document: Callable[[], dict[str, Any]],
    rows: Callable[[], Rows],
    sheets: Callable[[], dict[str, Rows]],
) -> None:
    path = check_output(path, SCHEDULE_SUFFIXES)
    format = path.suffix.lower()[1:]
    with atomic_output(path) as temporary, located(str(path)):
        if format in DELIMITERS:
            temporary.write_bytes(delimited_bytes(rows(), DELIMITERS[format]))
        else:
            temporary.write_bytes(json_bytes(document()) if format == "json" else workbook_bytes(sheets()))


def _header(problem: Problem) -> tuple[str, ...]:
    return (StaffedOperation if problem.operators else ScheduledOperation)._fields


def _operation_rows(schedule: Schedule) -> Rows:
    moment = TimeCells(schedule.problem.clock).moment
    times = zip(schedule.operations, schedule.starts.tolist(), schedule.ends.tolist(), strict=True)
    body = ((*line[:3], moment(start), moment(end), *line[5:]) for line, start, end in times)
    return [_header(schedule.problem), *body]


def _flat_rows(schedule: Schedule) -> Rows:
    """One table that has it all: each operation's position on its machine, and its job's lateness."""
    header, *rows = _operation_rows(schedule)
    position = {number: place for order in schedule.machine_orders() for place, number in enumerate(order, 1)}
    dues = _dues(schedule)
    jobs = schedule.problem.arrays.job.tolist()
    body = [(*row, position[number], *dues[jobs[number]]) for number, row in enumerate(rows)]
    return without_blank_columns([(*header, "position", "due", "lateness"), *body], keep=len(header))


def _dues(schedule: Schedule) -> list[tuple[Any, Any]]:
    """Each job's due date and lateness, which is negative for an early job."""
    times = TimeCells(schedule.problem.clock)
    return [
        (None, None) if job.due is None else (times.moment(job.due), times.length(end - job.due))
        for job, end in zip(schedule.problem.jobs, schedule.completions.tolist(), strict=True)
    ]


def _result_sheets(result: Result) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {"Schedule": [_header(result.problem)]}
    if (schedule := result.schedule) is not None:
        sheets["Schedule"] = rows = _operation_rows(schedule)
        sheets["Machines"] = _machine_lists(schedule, rows[1:])
        if len(lists := _operator_lists(schedule, rows[1:])) > 1:
            sheets["Operators"] = lists
        sheets["Jobs"] = _job_rows(schedule)
    facts = {
        "instance": result.problem.name,
        "status": str(result.status),
        "minimised": str(result.problem.objective),
        "objective": result.objective,
        "lower bound": result.lower_bound,
        "proved by": result.proved_by,
        **({} if result.schedule is None else result.schedule.values),
        "unit": result.problem.clock.unit,
        "method": result.method,
        "seed": result.seed,
        "seconds": round(result.seconds, 3),
    }
    remarks = [*(("conflict", text) for text in result.conflict), *(("note", text) for text in result.notes)]
    summary = [("item", "value"), *(fact for fact in facts.items() if fact[1] is not None), *remarks]
    summary[3:3] = [("warning", text) for text in warnings_of(result.problem, result)]  # below the status
    return sheets | {"Summary": summary}


def _machine_lists(schedule: Schedule, rows: Rows) -> Rows:
    problem = schedule.problem
    body = [
        (
            machine.name,
            place,
            *rows[number][:2],
            *rows[number][3:],
            problem.operations[number].family,
            machine.cell,
        )
        for machine, order in zip(problem.machines, schedule.machine_orders(), strict=True)
        for place, number in enumerate(order, 1)
    ]
    header = ("machine", "position", "job", "step", *_header(problem)[3:], "family", "cell")
    return without_blank_columns([header, *body], keep=6)


def _operator_lists(schedule: Schedule, rows: Rows) -> Rows:
    work: dict[str, list[Any]] = {operator.name: [] for operator in schedule.problem.operators}
    for number in np.lexsort((schedule.ends, schedule.starts)).tolist() if work else ():
        if (operator := schedule.operations[number].operator) is not None:
            work[operator].append((operator, len(work[operator]) + 1, *rows[number][:5]))
    return [
        ("operator", "position", *ScheduledOperation._fields),
        *(row for own in work.values() for row in own),
    ]


def _job_rows(schedule: Schedule) -> Rows:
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
