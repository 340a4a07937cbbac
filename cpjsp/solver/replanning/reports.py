"""The actual times that the floor has reported. They may stand in the plan or, newer, in the problem."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.validation.forms import Row, actual_times
from cpjsp.core.validation.naming import step_key
from cpjsp.core.validation.reading import fine_enough
from cpjsp.instances.dates import day_comes_first, lack_time_of_day
from cpjsp.instances.messages import listed, located
from cpjsp.instances.times import Timescale
from cpjsp.solver.replanning.matching import Matching


class Report(NamedTuple):
    start: int | None
    end: int | None


@dataclass
class Reports:
    problem: Problem  # with ticks that are fine enough for them
    by_operation: dict[int, Report]
    gone: list[tuple[Row, int]]  # rows of the plan that the problem no longer has, and their actual ends
    doubts: list[str] = field(default_factory=list)


def reports_of(problem: Problem, matching: Matching) -> Reports:
    """A new step that has begun on its only machine is added to the matching."""
    own = [actual_times(step.details) for step in problem.operations]
    written = [
        time for times in (*own, [end for *_, end in problem.finished]) for time in times if time is not None
    ]
    timescale = replace(Timescale.of(problem.clock), day_first=day_comes_first(written))

    def moment(newer: Any, older: Any, of: str) -> Any:
        with located(f"the actual times of {of}"):
            return None if (time := older if newer is None else newer) is None else timescale.moment(time)

    rows = {}
    for number, (start, end) in enumerate(own):
        row = matching.rows.get(number)
        if start is end is None and (row is None or row.actual_start is row.actual_end is None):
            continue
        label = problem.label(number)
        start, end = (
            moment(start, row and row.actual_start, label),
            moment(end, row and row.actual_end, label),
        )
        rows[number] = Row(label, None, None, start, end)
        if row is None:
            matching.rows[number] = _unplanned(problem, number, end if start is None else start)
    finished = [
        Row(job, None, None, 0, label=label, actual_end=moment(end, None, job))
        for job, label, end in problem.finished
    ]
    ends, doubts = _ends_of_done_rows(matching, finished, timescale)
    gone = [row._replace(actual_end=moment(ends.get(row), row.actual_end, row.job)) for row in matching.done]
    gone = [row for row in gone if row.actual_end is not None]
    problem = fine_enough(problem, [*rows.values(), *(row._replace(end=row.actual_end) for row in gone)])
    ticks = problem.clock.to_ticks
    reports = Reports(
        problem,
        {
            at: Report(*(None if each is None else ticks(each) for each in row[3:5]))
            for at, row in rows.items()
        },
        [(row, ticks(row.actual_end)) for row in gone],
        doubts,
    )
    if problem.clock.unit != "day" and lack_time_of_day(written):
        reports.doubts.append("The actual dates have no time of day, and were taken as midnight.")
    return reports


def _ends_of_done_rows(
    matching: Matching, finished: list[Row], timescale: Timescale
) -> tuple[dict[Row, Any], list[str]]:
    """By name. In a plan that counts its steps, a job's last ends are those of its last done rows."""
    ends: dict[Row, Any] = {}
    unused, by_job = [], defaultdict[str, list[Row]](list)
    for each in sorted(finished, key=lambda each: each.actual_end):
        by_job[each.job].append(each)
    done, starts = defaultdict[str, list[Row]](list), defaultdict[str, list[Any]](list)
    for row in matching.done:
        done[row.job].append(row)
    for row in (*matching.done, *matching.rows.values()):
        if row.job in by_job:
            starts[row.job].append(timescale.moment(row.start))
    for job, own in by_job.items():
        if not matching.uses_names and len(own) >= len(done[job]):
            pairs = list(zip(reversed(done[job]), reversed(own), strict=False))
        else:
            named = {step_key(each.label): each for each in own} if matching.uses_names else {}
            pairs = [(row, named[key]) for row in done[job] if (key := step_key(row.label)) in named]
        ends |= {row: each.actual_end for row, each in pairs}
        used = [each for _, each in pairs]
        unused += [
            f"{job} step {each.label}"
            for each in own
            if each not in used and each.actual_end > min(starts[job], default=each.actual_end)
        ]
    advice = "give the steps the same numbers in the plan and in the problem"
    return ends, [f"The plan has no row for the actual end of {listed(unused)}; {advice}."] * bool(unused)


def _unplanned(problem: Problem, number: int, start: Any) -> Row:
    (machine, _), *others = problem.operations[number].options
    if others:
        raise InputError(
            f"{problem.label(number)} has actual times, but the earlier plan lacks it; "
            "add it there, or leave it only the machine that it ran on"
        )
    job = problem.jobs[problem.arrays.job[number]].name
    return Row(job, None, problem.machines[machine].name, start, label=problem.step_names[number])
