"""Notes on problems that are valid, but may not be what the user meant."""

from __future__ import annotations

import numpy as np

from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import DATED, Objective
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.solver.supervision import logger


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


def warn_of_ignored_due_dates(schedule: Schedule | None) -> list[str]:
    if schedule is None or any(map(schedule.problem.objective.weight, DATED)):
        return []
    problem = schedule.problem
    late = int((problem.arrays.has_due & (schedule.completions > problem.arrays.due)).sum())
    if not late:
        return []
    text = (
        f"{late:,} job{'s end' if late > 1 else ' ends'} late, but the objective {problem.objective} "
        "ignores due dates; --objective tardiness counts them."
    )
    logger.warning(text)
    return [text]
