"""Results and fronts as JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from cpjsp.core.result import Result, warnings_of
from cpjsp.core.result.front import Front
from cpjsp.core.result.replan import Change, Replan
from cpjsp.core.result.schedule import Line, Schedule
from cpjsp.core.validation.forms import rows_of
from cpjsp.instances.documents.writing import clock_document, plain_value

SCHEDULE_FORMAT, FRONT_FORMAT, SCHEDULE_VERSION = "cpjsp-schedule", "cpjsp-front", 1


def result_document(result: Result) -> dict[str, Any]:
    schedule = result.schedule
    return {
        "format": SCHEDULE_FORMAT,
        "version": SCHEDULE_VERSION,
        "instance": result.problem.name,
        "method": result.method,
        "seed": result.seed,
        "status": str(result.status),
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "proved_by": result.proved_by,
        "seconds": round(result.seconds, 3),
        "makespan": result.makespan,
        "objective_name": str(result.problem.objective),
        "values": {} if schedule is None else schedule.values,
        "compile_seconds": round(result.compile_seconds, 3),
        "interrupted": result.interrupted,
        "warnings": warnings_of(result.problem, result),
        "notes": list(result.notes),
        "conflict": list(result.conflict),
        "clock": clock_document(result.problem.clock),
        "operations": [] if schedule is None else _operations(schedule),
        "history": [asdict(step) | {"seconds": round(step.seconds, 4)} for step in result.history],
    }


def replan_document(replan: Replan) -> dict[str, Any]:
    def side(line: Line | None) -> dict[str, Any] | None:
        # A line has an operator only in a problem with operators.
        return line and {key: getattr(line, key) for key in line._fields if key not in ("job", "step")}

    def change(each: Change) -> dict[str, Any]:
        names = {"job": each.job, "step": each.step, "label": each.label, "kind": str(each.kind)}
        return names | {"before": side(each.before), "after": side(each.after)}

    ends = {name: getattr(replan, name) for name in ("disturbance", "least_disturbing", "best_found")}
    return result_document(replan.result) | {
        "kept": replan.kept,
        "changes": list(map(change, replan.changes)),
        **{name: each and each._asdict() for name, each in ends.items()},
    }


def front_document(front: Front) -> dict[str, Any]:
    return {
        "format": FRONT_FORMAT,
        "version": SCHEDULE_VERSION,
        "instance": front.problem.name,
        "objectives": list(front.objectives),
        "complete": front.complete,
        "interrupted": front.interrupted,
        "seconds": round(front.seconds, 3),
        "warnings": warnings_of(front.problem),
        "notes": list(front.notes),
        "clock": clock_document(front.problem.clock),
        "points": [
            {"values": dict(point.values), "operations": _operations(point.schedule)}
            for point in front.points
        ],
    }


def _operations(schedule: Schedule) -> list[dict[str, Any]]:
    operations, clock = [operation._asdict() for operation in schedule.operations], schedule.problem.clock
    if any(step.label is not None or step.details for step in schedule.problem.operations):
        for operation, row in zip(operations, rows_of(schedule), strict=True):
            operation |= {"label": row.label} if schedule.problem.has_labels else {}
            actual = {"actual_start": row.actual_start, "actual_end": row.actual_end}
            operation |= {key: plain_value(time) for key, time in actual.items() if time is not None}
    if clock.start is not None:
        for operation, start, end in zip(
            operations, schedule.starts.tolist(), schedule.ends.tolist(), strict=True
        ):
            operation.update(
                start_date=clock.to_date(start).isoformat(), end_date=clock.to_date(end).isoformat()
            )
    return operations
