"""Notes on problems that are valid, but may not be what the user meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import DATED, Objective
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run


def note_surprises(run: Run, objective: Objective) -> None:
    problem = run.problem
    has_a_line = problem.is_flow_shop and min(len(problem.jobs), len(problem.jobs[0].operations)) > 1
    if has_a_line and not problem.permutation and not problem.arrays.never_waits:
        run.note("All routes are the same, but jobs may overtake each other; --permutation forbids that.")
    uses_due_dates = any(map(objective.weight, DATED))
    if uses_due_dates and all(job.due is None for job in problem.jobs):
        run.note("No job has a due date, so none is ever early or late; --due-factor derives due dates.")
    if objective.weight("moves") and len(problem.cells) < 2:
        run.note("There is only one cell, so no job ever moves; --cells derives cells.")
    if objective.weight("setup_time") and Feature.SETUPS not in problem.features:
        run.note("No machine has setup times, so the setup time is always zero.")
    is_unlinked = np.bincount(problem.arcs.target, minlength=len(problem.operations)) == 0
    if idle := [each for each in np.flatnonzero(is_unlinked).tolist() if problem.operations[each].min_wait]:
        run.note(f"{problem.label(idle[0])} has a least wait, but nothing before it; use a release date.")


def warnings_on(schedule: Schedule | None) -> tuple[str, ...]:
    """Where a valid plan suggests that the problem is not the one that was meant."""
    return () if schedule is None else (*_ignored_due_dates(schedule), *_setups_while_closed(schedule))


def _ignored_due_dates(schedule: Schedule) -> Iterator[str]:
    problem = schedule.problem
    late = int((problem.arrays.has_due & (schedule.completions > problem.arrays.due)).sum())
    if late and not any(map(problem.objective.weight, DATED)):
        yield (
            f"{late:,} job{'s end' if late > 1 else ' ends'} late, but the objective {problem.objective} "
            "ignores due dates; --objective tardiness counts them."
        )


def _setups_while_closed(schedule: Schedule) -> Iterator[str]:
    problem, closed = schedule.problem, []
    if (
        problem.setups_need_work
        or problem.setups_may_pass
        or not problem.features >= {Feature.SETUPS, Feature.DOWNTIME}
    ):
        return
    takes_time, freed = schedule.ends > schedule.starts, schedule.freed
    for machine, order in zip(problem.machines, schedule.machine_orders(), strict=True):
        busy = np.array(order, np.int64)[takes_time[order]]
        since, until = (
            machine.calendar.work_before(each)
            for each in (np.append(0, freed[busy])[:-1], schedule.starts[busy])
        )
        closed += busy[until - since < schedule.setups[busy]].tolist()
    if closed:
        first = min(closed, key=schedule.starts.tolist().__getitem__)
        others = f", and so do {len(closed) - 1:,} more" if len(closed) > 1 else ""
        name = problem.machines[schedule.machines[first]].name
        yield (
            f"The setup before {problem.label(first)} passes while machine {name} is closed{others}; "
            "give --setups work if setups need working time, or --setups gap if they don't."
        )
