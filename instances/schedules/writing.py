"""Results and fronts as files: JSON, or tables for a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from cpjsp.core.result import Result, warnings_of
from cpjsp.core.result.front import Front
from cpjsp.core.result.replan import Replan
from cpjsp.instances.documents.nodes import json_bytes
from cpjsp.instances.files import PathLike, atomic_output, check_output
from cpjsp.instances.messages import located
from cpjsp.instances.schedules import work_lists as lists
from cpjsp.instances.schedules.documents import front_document, replan_document, result_document
from cpjsp.instances.tables.writing import (
    DELIMITERS,
    Rows,
    delimited_bytes,
    workbook_bytes,
)

SCHEDULE_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx")
PAGED = ("Machines", "Operators")  # when printed, each gets a page of its own


def write_result(result: Result | Replan, path: PathLike) -> None:
    """Store a result, or a new plan with its changes, as JSON, CSV, TSV or xlsx, by the extension."""
    plain = result.result if isinstance(result, Replan) else result
    _write(
        path,
        lambda: replan_document(result) if isinstance(result, Replan) else result_document(result),
        lambda: lists.flat_rows(plain.schedule) if plain.schedule else [lists.header_of(plain.problem)],
        lambda: _result_sheets(plain, result if isinstance(result, Replan) else None),
    )


def write_front(front: Front, path: PathLike) -> None:
    """Store a front with every point's schedule, by the extension."""
    values = [
        (number, *(point.values[name] for name in front.objectives))
        for number, point in enumerate(front.points, 1)
    ]

    def rows() -> Rows:
        pairs = zip(values, front.points, strict=True)
        body = [(*own, *row) for own, point in pairs for row in lists.operation_rows(point.schedule)[1:]]
        return [("point", *front.objectives, *lists.header_of(front.problem)), *body]

    def sheets() -> dict[str, Rows]:
        points = {
            f"Point {number}": lists.operation_rows(point.schedule)
            for number, point in enumerate(front.points, 1)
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
            temporary.write_bytes(
                json_bytes(document()) if format == "json" else workbook_bytes(sheets(), PAGED)
            )


def _result_sheets(result: Result, replan: Replan | None) -> dict[str, Rows]:
    sheets: dict[str, Rows] = {"Schedule": [lists.header_of(result.problem)]}
    if (schedule := result.schedule) is not None:
        sheets |= {"Schedule": lists.plan_rows(schedule), "Machines": lists.machine_lists(schedule)}
        if result.problem.operators and len(rows := lists.operator_lists(schedule)) > 1:
            sheets["Operators"] = rows
        sheets["Jobs"] = lists.job_rows(schedule)
        if replan is not None:
            sheets[lists.CHANGES] = lists.change_rows(replan)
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
    if replan is not None and replan.disturbance is not None:
        clock = result.problem.clock
        facts["replanned at"] = clock.moment(clock.to_ticks(replan.now or 0))
        names = ("on another machine", "pairs in another order", "shift in all")
        facts |= dict(zip(names, replan.disturbance[1:], strict=True))
    remarks = [*(("conflict", text) for text in result.conflict), *(("note", text) for text in result.notes)]
    summary = [("item", "value"), *(fact for fact in facts.items() if fact[1] is not None), *remarks]
    summary[3:3] = [("warning", text) for text in warnings_of(result.problem, result)]  # below the status
    return sheets | {"Summary": summary}
