"""Notes on problems that are valid, but may not be what the user meant."""

from __future__ import annotations

from cpjsp.core.problem.objectives import Objective
from cpjsp.core.run import Run


def note_surprises(run: Run, objective: Objective) -> None:
    problem = run.problem
    has_a_line = problem.is_flow_shop and min(len(problem.jobs), len(problem.jobs[0].operations)) > 1
    if has_a_line and not problem.permutation and not problem.arrays.never_waits:
        run.note("All routes are the same, but jobs may overtake each other; --permutation forbids that.")
    uses_due_dates = objective.weight("tardiness") or objective.weight("earliness")
    if uses_due_dates and all(job.due is None for job in problem.jobs):
        run.note("No job has a due date, so none is ever early or late; --due-factor derives due dates.")
    if objective.weight("moves") and len(problem.cells) < 2:
        run.note("There is only one cell, so no job ever moves; --cells derives cells.")
