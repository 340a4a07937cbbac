"""Where the whole shop keeps one calendar and every step may pause, the breaks can be cut out of time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.parts import Operation
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.simplification.step import Step

# These only order times, or count working time. Waits, transfers and lateness count the breaks too.
COVERED = frozenset(
    {
        Feature.DOWNTIME,
        Feature.RELEASES,
        Feature.NOT_BEFORE,
        Feature.DEADLINES,
        Feature.FIXED,
        Feature.MACHINE_CHOICE,
        Feature.PERMUTATION,
        Feature.PREDECESSORS,
        Feature.OPERATORS,
        Feature.OPERATOR_CHOICE,
        Feature.RESOURCES,
        Feature.ANY_ORDER,
    }
)


def in_working_time(problem: Problem, known: Schedule | None) -> Step | None:
    if not _allows(problem):
        return None
    calendar = problem.machines[0].calendar
    work = calendar.work_until

    def retimed(step: Operation) -> Operation:
        fixed = step.fixed and step.fixed._replace(start=work(step.fixed.start))
        return replace(step, not_before=work(step.not_before), fixed=fixed, pausable=False)

    jobs = (
        replace(
            job,
            operations=tuple(map(retimed, job.operations)),
            release=work(job.release),
            deadline=job.deadline and work(job.deadline),
        )
        for job in problem.jobs
    )
    simpler = replace(problem, jobs=tuple(jobs)).without_calendars()

    def forth(schedule: Schedule) -> Schedule:
        starts = calendar.work_before(schedule.starts)
        return Schedule(simpler, starts, schedule.machines, operators=schedule.operators)

    def back(schedule: Schedule) -> Schedule:
        """A start is the tick at whose end one more tick of work is done."""
        amounts, places = np.unique((schedule.starts + 1, schedule.ends), return_inverse=True)
        times = [0]
        for amount in np.diff(amounts, prepend=0).tolist():
            times.append(calendar.finish(times[-1], amount))
        begun, ends = np.array(times[1:])[places].reshape(2, -1)
        return Schedule(problem, begun - 1, schedule.machines, ends, schedule.operators)

    return Step(simpler, forth, back, lambda bound: calendar.finish(0, max(0, bound)))


def _allows(problem: Problem) -> bool:
    features, arrays, calendar = problem.features, problem.arrays, problem.machines[0].calendar
    if Feature.WORKING_SETUPS in features:
        features -= {Feature.SETUPS, Feature.WORKING_SETUPS}
    if not (
        calendar.has_breaks and features <= COVERED and arrays.pausable.all() and problem.modes.duration.all()
    ):
        return False
    present = (each.calendar for each in problem.operators if each.calendar.has_breaks)
    fixed = arrays.fixed_start[arrays.fixed_start >= 0]
    return all(
        each.key == calendar.key for each in (*present, *(machine.calendar for machine in problem.machines))
    ) and bool((calendar.work_before(fixed + 1) > calendar.work_before(fixed)).all())
