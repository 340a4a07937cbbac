"""What differs between the earlier plan and the new one, operation by operation."""

from __future__ import annotations

from cpjsp.core.problem.clock import Clock, Number
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.result.replan import Change, ChangeKind
from cpjsp.core.result.schedule import Line, Schedule, ScheduledOperation, StaffedOperation
from cpjsp.core.validation.forms import Row
from cpjsp.solver.replanning.matching import Matching


def changes_of(matching: Matching, baseline: Baseline, schedule: Schedule) -> tuple[Change, ...]:
    problem, reordered, is_staffed = (
        schedule.problem,
        baseline.reordered(schedule),
        bool(schedule.problem.operators),
    )
    changes = []
    for number, after in enumerate(schedule.operations):
        row = matching.rows.get(number)
        before = row and _line(problem.clock, row, after.step, after.end - after.start, is_staffed)
        if before is None:
            kind = ChangeKind.NEW
        elif before.machine != after.machine:
            kind = ChangeKind.MACHINE
        elif before.operator not in (None, after.operator):
            kind = ChangeKind.OPERATOR
        elif number in reordered:
            kind = ChangeKind.ORDER
        elif before[:5] == after[:5]:
            continue
        elif not baseline.is_open[number]:
            kind = ChangeKind.STARTED
        else:
            kind = (
                ChangeKind.EARLIER
                if (after.start, after.end) < (before.start, before.end)
                else ChangeKind.LATER
            )
        changes.append(
            Change(after.job, after.step, before, after).described(kind, problem.step_names[number])
        )
    for step, row in matching.dropped:
        before = _line(problem.clock, row, step, 0, is_staffed)
        changes.append(Change(row.job, step, before, None).described(ChangeKind.DROPPED, row.label))
    return tuple(changes)


def _line(clock: Clock, row: Row, step: int, length: Number, is_staffed: bool) -> Line:
    """`length` stands in where the plan has no end."""
    start = clock.to_units(clock.to_ticks(row.start))
    end = start + length if row.end is None else clock.to_units(clock.to_ticks(row.end))
    line = ScheduledOperation(row.job, step, row.machine, start, end)
    return StaffedOperation(*line, row.operator) if is_staffed else line
