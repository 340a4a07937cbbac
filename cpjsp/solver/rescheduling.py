"""reschedule(): a new plan for a changed problem, which keeps what has already started."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cpjsp.core.errors import InputError, InternalError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.parts import Job
from cpjsp.core.result import Result
from cpjsp.core.result.schedule import Line, Schedule, ScheduledOperation, StaffedOperation
from cpjsp.core.validation.forms import Row, Timetable, form_of
from cpjsp.core.validation.naming import as_text, is_blank
from cpjsp.core.validation.reading import fine_enough
from cpjsp.core.validation.rules import violations_of
from cpjsp.solver.candidates import loaded, valid_schedule
from cpjsp.solver.freezing import GONE, Past, Plan, Planned
from cpjsp.solver.repairing import repaired
from cpjsp.solver.solve import solve
from cpjsp.solver.supervision import check_problem_type, logger


class Change(NamedTuple):
    """An operation that has moved. `before` is None for a new one, and `after` for a dropped one."""

    job: str
    step: int
    before: Line | None
    after: Line | None


@dataclass(frozen=True)
class Replan:
    result: Result  # its problem has the started operations fixed, and the others held back until now
    kept: int  # operations that had started
    changes: tuple[Change, ...]


def reschedule(problem: Problem, earlier: Any, now: Any, **options: Any) -> Replan:
    """Plan the changed `problem` from `now` on; `options` go to `solve`. Operations match by job and step."""
    began = time.monotonic()
    check_problem_type(problem)
    rows = _timed_rows(problem, earlier)
    problem = fine_enough(problem, [*rows, Row("now", None, None, now)])
    if (objective := options.pop("objective", None)) is not None:
        problem = problem.with_objective(objective)
    present = problem.clock.to_ticks(now)
    if present < 0:
        raise InputError(f"the present time {now} lies before the plan's start")
    rows, finished = _without_finished_steps(problem, rows, present)
    plan = _plan(problem, rows)
    past = Past(problem, plan, present)
    frozen = past.frozen()
    strict = past.with_setups_from_now(frozen)
    doubts, notes = _changed_routes(problem, rows), (*finished, *past.notes)
    for doubt in doubts:
        logger.warning(doubt)
    for note in notes:
        logger.info(note)
    warm_start, limit = repaired(strict, plan), options.pop("time_limit", 60.0)
    if isinstance(limit, int | float) and limit > 0:
        limit = max(limit - (time.monotonic() - began), min(limit, 0.01))
    result = solve(strict, limit, warm_start=warm_start, **options)
    schedule = result.schedule and result.schedule.for_problem(frozen)
    if schedule is not None and strict is not frozen and (violations := violations_of(schedule)):
        raise InternalError(f"rescheduling produced an invalid schedule: {violations[0]}")
    result = replace(
        result,
        problem=frozen,
        schedule=schedule,
        notes=(*notes, *doubts, *result.notes),
        warnings=(*result.warnings, *doubts),
    )
    return Replan(result, len(past.started), () if schedule is None else _changes(rows, schedule))


def _timed_rows(problem: Problem, earlier: Any) -> list[Row]:
    form = form_of(problem, loaded(problem, earlier))
    if isinstance(form, Timetable) and all(
        as_text(row.step).isdecimal() and row.machine is not None for row in form.rows
    ):
        return [
            row._replace(
                job=as_text(row.job),
                step=int(as_text(row.step)),
                machine=as_text(row.machine),
                operator=None if is_blank(row.operator) else as_text(row.operator),
            )
            for row in form.rows
        ]
    return [Row(*operation) for operation in valid_schedule(problem, form, "the earlier schedule").operations]


def _without_finished_steps(problem: Problem, rows: list[Row], present: int) -> tuple[list[Row], list[str]]:
    """Where a job has lost steps, and only the last ones fit its machines, the first count as finished."""
    by_job: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.step):
        by_job[row.job].append(row)
    lost, notes = {}, []
    for job in problem.jobs:
        had = by_job[job.name]
        if (count := len(had) - len(job.operations)) > 0:
            have_started = all(problem.clock.to_ticks(row.start) < present for row in had[:count])
            if have_started and _fits(problem, job, had[count:]) and not _fits(problem, job, had):
                lost[job.name] = count
                notes.append(
                    f"{job.name} no longer has its first {count} of {len(had)} steps; they count as done."
                )
    kept = (row for row in rows if row.job not in lost or row.step > lost[row.job])
    return [row._replace(step=row.step - lost.get(row.job, 0)) for row in kept], notes


def _fits(problem: Problem, job: Job, rows: list[Row]) -> bool:
    names = ([problem.machines[machine].name for machine, _ in step.options] for step in job.operations)
    return all(row.machine in able for row, able in zip(rows, names, strict=False))


def _plan(problem: Problem, rows: list[Row]) -> Plan:
    machines = {machine.name: index for index, machine in enumerate(problem.machines)}
    operators = {operator.name: index for index, operator in enumerate(problem.operators)}
    by_name = {(row.job, row.step): row for row in rows}
    keys = ((job.name, step) for job in problem.jobs for step in range(1, len(job.operations) + 1))
    planned = {
        number: Planned(
            machines.get(row.machine, GONE),
            NOBODY if row.operator is None else operators.get(row.operator, GONE),
            problem.clock.to_ticks(row.start),
        )
        for number, row in enumerate(map(by_name.get, keys))
        if row is not None
    }
    if len(by_name) < len(rows):
        raise InputError("the earlier schedule has an operation twice; validate it against its own problem")
    if not planned:
        raise InputError(
            "the earlier schedule has no job in common with this problem; jobs are matched by name"
        )
    return planned


def _changed_routes(problem: Problem, rows: list[Row]) -> list[str]:
    had = Counter(row.job for row in rows)
    return [
        f"{job.name} had {had[job.name]} steps and has {len(job.operations)}; they match by position, "
        "which is wrong if finished steps are left out (--column ignore=HEADING keeps rows of any status)."
        for job in problem.jobs
        if had[job.name] not in (0, len(job.operations))
    ]


def _changes(rows: list[Row], schedule: Schedule) -> tuple[Change, ...]:
    clock = schedule.problem.clock
    after = {operation[:2]: operation for operation in schedule.operations}
    before: dict[tuple[str, int], Line] = {}
    for job, step, machine, start, end, operator in rows:
        begin, new = clock.to_units(clock.to_ticks(start)), after.get((job, step))
        same_length = begin + (new.end - new.start if new else 0)
        line = ScheduledOperation(
            job, step, machine, begin, same_length if end is None else clock.to_units(clock.to_ticks(end))
        )
        before[job, step] = StaffedOperation(*line, operator) if schedule.problem.operators else line
    return tuple(
        Change(key[0], key[1], before.get(key), after.get(key))
        for key in after | before
        if before.get(key) != after.get(key)
    )
