"""Drives an engine under the cell-sequence restriction, which leaves schedules out: proofs are only notes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Engine
from cpjsp.core.validation.rules import violations_of
from cpjsp.models.engines import search_near, whole_problem
from cpjsp.models.size import require_room


def minimize_in_cell_sequence(run: Run, engine: Engine, name: str) -> None:
    problem = run.problem
    require_room(run, len(problem.jobs) ** 2 + int((problem.modes.lane_sizes**2).sum()))
    if (first := _cell_by_cell(problem)) is not None:
        run.offer(first, "cell by cell")
    elif problem.modes.period:
        search_near(run, engine, name)
    answer = engine.ask(run, replace(whole_problem(run, name), on_bound=None))
    if answer.schedule is not None:
        run.offer(answer.schedule, name)
    if answer.status in (Status.OPTIMAL, Status.INFEASIBLE) and not run.incumbent.is_settled:
        run.note(
            f"The cell-sequence model has no {'better ' * bool(run.best)}schedule, "
            "but it leaves most schedules out, so the problem may have one."
        )


def _cell_by_cell(problem: Problem) -> Schedule | None:
    """The parts by their cells, on their quickest machines. The engines are slow to find any such order.

    Timed by the paper's rules alone, so other constraints may leave the engine without a start.
    """
    arrays = problem.arrays
    quickest = [min(each, key=lambda mode: mode.duration) for each in problem.modes.allowed]
    machines = np.array([mode.machine for mode in quickest])
    cells = arrays.cell[machines]
    starts, free, end = arrays.earliest.copy(), [0] * len(problem.machines), 0
    for step in cells[arrays.is_first][arrays.job].argsort(kind="stable").tolist():
        ready = 0 if arrays.is_first[step] else end + arrays.transfer[cells[step - 1], cells[step]]
        starts[step] = max(starts[step], ready, free[machines[step]])
        end = free[machines[step]] = starts[step] + quickest[step].duration
    operators = [next(iter(mode.crew), NOBODY) for mode in quickest]
    schedule = Schedule(problem, starts, machines, operators=operators)
    return None if violations_of(schedule) else schedule
