"""Which operation of today's problem each row of an earlier plan stands for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import starmap
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Job
from cpjsp.core.validation.forms import Row, Timetable, form_of, rows_of
from cpjsp.core.validation.naming import as_text, is_blank, step_key, step_places
from cpjsp.instances.messages import listed
from cpjsp.solver.candidates import loaded, valid_schedule

Places = list[int | None]  # in a job's route, from 0, for each of its rows


def timed_rows(problem: Problem, earlier: Any) -> list[Row]:
    """Each has its job, step, label and machine as text."""
    form = form_of(problem, loaded(problem, earlier))
    if not isinstance(form, Timetable) or any(is_blank(row.step) or row.machine is None for row in form.rows):
        if isinstance(form, Timetable) and not all(is_blank(time) for row in form.rows for time in row[7:]):
            raise InputError("a plan with actual times needs the step and the machine on every row")
        form = Timetable(rows_of(valid_schedule(problem, form, "the earlier schedule")))
    return [
        row._replace(
            job=as_text(row.job),
            step=as_text(row.step),
            label=as_text(row.step if is_blank(row.label) else row.label),
            machine=as_text(row.machine),
            operator=None if is_blank(row.operator) else as_text(row.operator),
            actual_start=None if is_blank(row.actual_start) else row.actual_start,
            actual_end=None if is_blank(row.actual_end) else row.actual_end,
        )
        for row in starmap(Row, form.rows)
    ]


@dataclass
class Matching:
    rows: dict[int, Row] = field(default_factory=dict)  # by operation
    dropped: list[tuple[int, Row]] = field(default_factory=list)  # with their positions, from 1
    done: list[Row] = field(default_factory=list)  # which the problem no longer has
    uses_names: bool = False  # else the plan counts the steps
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def match(problem: Problem, rows: list[Row], present: int) -> Matching:
    """By the steps' names. A plan that only counts the steps is matched by position."""
    by_job: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: int(row.step) if _is_count(row.step) else 0):
        by_job[row.job].append(row)
    if len({(row.job, step_key(row.label)) for row in rows}) < len(rows):
        raise InputError("the earlier schedule has an operation twice; validate it against its own problem")

    def has_started(row: Row) -> bool:
        return (
            row.actual_start is not None
            or row.actual_end is not None
            or problem.clock.to_ticks(row.start) < present
        )

    matching = Matching(uses_names=_uses_names(problem, by_job))
    for job, first in zip(problem.jobs, problem.arrays.job_first.tolist(), strict=False):
        own = by_job.pop(job.name, [])
        if matching.uses_names and any(step.label for step in job.operations):
            places = _by_name(job, own)
            if own and not any(place is not None for place in places) and not all(map(has_started, own)):
                matching.doubts.append(
                    f"{job.name} has none of the steps that were planned for it; all count as new."
                )
        else:
            places = _by_position(problem, job, own, sum(map(has_started, own)), matching)
        last = max((index for index, place in enumerate(places) if place is not None), default=-1)
        for index, (row, place) in enumerate(zip(own, places, strict=True)):
            if place is not None:
                matching.rows[first + place] = row
            elif has_started(row) or (index < last and all(each is None for each in places[:index])):
                matching.done.append(row)
            else:
                matching.dropped.append((index + 1, row))
    for own in by_job.values():
        matching.done += filter(has_started, own)
        matching.dropped += [(index, row) for index, row in enumerate(own, 1) if not has_started(row)]
    if not matching.rows:
        raise InputError(
            "the earlier schedule has no job in common with this problem; jobs are matched by name"
        )
    if done := len(matching.done):
        matching.notes.append(
            f"The problem no longer has {done:,} of the planned steps, which count as done."
        )
    if machines := _last_used_by_what_is_done(problem, matching, has_started):
        matching.doubts.append(
            f"The setup after the last step on {listed(machines)} is not counted, as the problem no longer "
            "has that step; keep it as an open row, with its family and its actual end."
        )
    return matching


def _last_used_by_what_is_done(
    problem: Problem, matching: Matching, has_started: Callable[[Row], bool]
) -> list[str]:
    """Those of the machines with setups between steps."""
    machines = [
        each.name for each in problem.machines if any(setup.before is not None for setup in each.setups)
    ]
    if not (machines and matching.done):
        return []
    rows = [(row, False) for row in matching.rows.values() if has_started(row)]
    rows += [(row, True) for row in matching.done]
    rows.sort(key=lambda each: problem.clock.to_ticks(each[0].start))
    is_unknown = {row.machine: is_done for row, is_done in rows}
    return [name for name in machines if is_unknown.get(name)]


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) < 10


def _by_name(job: Job, rows: list[Row]) -> Places:
    places = step_places(job)
    in_any_case = {name.casefold(): place for name, place in places.items()}
    keys = [step_key(row.label) for row in rows]
    found = [places.get(key, in_any_case.get(key.casefold())) for key in keys]
    return (
        found if len(set(found) - {None}) == len(found) - found.count(None) else list(map(places.get, keys))
    )


def _uses_names(problem: Problem, by_job: dict[str, list[Row]]) -> bool:
    """Unless the plan counts each job's steps from 1, and read so puts more on machines that can do them."""
    labelled = [
        (job, by_job.get(job.name, [])) for job in problem.jobs if any(step.label for step in job.operations)
    ]
    if any(step_key(row.label) != str(place) for _, rows in labelled for place, row in enumerate(rows, 1)):
        return True
    named = sum(_fitting(problem, job, rows, _by_name(job, rows)) for job, rows in labelled)
    counted = sum(_fitting(problem, job, rows, _from(0, job, rows)) for job, rows in labelled)
    return named >= max(1, counted)


def _from(skipped: int, job: Job, rows: list[Row]) -> Places:
    return [
        place if 0 <= place < len(job.operations) else None for place in range(-skipped, len(rows) - skipped)
    ]


def _fitting(problem: Problem, job: Job, rows: list[Row], places: Places) -> int:
    return sum(
        place is not None
        and any(problem.machines[each].name == row.machine for each, _ in job.operations[place].options)
        for row, place in zip(rows, places, strict=True)
    )


def _by_position(problem: Problem, job: Job, rows: list[Row], started: int, matching: Matching) -> Places:
    """Where a job has lost steps, and only the last ones fit its machines, the first count as finished."""
    count = len(job.operations)
    if not rows or len(rows) == count:
        return _from(0, job, rows)
    if 0 < (lost := len(rows) - count) <= started:
        ahead, behind = (_fitting(problem, job, rows, _from(each, job, rows)) for each in (0, lost))
        if ahead < behind == count:
            return _from(lost, job, rows)
    matching.doubts.append(
        f"{job.name} had {len(rows)} steps and has {count}; they match by position, which is wrong if "
        "finished steps are left out. Give the steps the same numbers in the plan and in the problem."
    )
    if lost < 0 and all(_is_count(row.step) and 0 < int(row.step) <= count for row in rows):
        return [int(row.step) - 1 for row in rows]
    return _from(0, job, rows)
