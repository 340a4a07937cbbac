"""A time by which some optimal schedule ends, if the problem has a schedule at all."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem


def safe_horizon(problem: Problem) -> int:
    """The last date in the data, plus all operations one after another at their slowest.

    After the last date nothing changes but the shifts, so a stretch in which nothing runs can be cut
    down to a setup, or a transfer and a wait, plus less than one period. This holds for every objective.
    """
    arrays = problem.arrays
    last_date = max(
        int(arrays.earliest.max()),
        int(arrays.due.max()),
        int(arrays.fixed_start.max()),
        max((each.downtime[-1][1] for each in problem.modes.calendars if each.downtime), default=0),
    )
    return last_date + longest_run(problem)


def longest_run(problem: Problem) -> int:
    """All operations one after another at their slowest, each with the longest wait that it can need."""
    arrays, modes = problem.arrays, problem.modes
    setup = max((setup.time for machine in problem.machines for setup in machine.setups), default=0)
    delay = int(arrays.transfer.max()) + int(problem.arcs.least.max(initial=0))
    # Python's integers, since this sum is what tells whether 64 bits are enough.
    work: int = sum(np.maximum.reduceat(modes.duration, modes.first[:-1]).tolist())
    if period := modes.period or 0:
        least_working = min(each.work_a_period for each in modes.calendars if each.gaps)
        pauses = int(arrays.pausable.sum())
        work += period * (work // least_working + pauses) if pauses else 0
        if problem.setups_need_work and setup:
            setup = period * (setup // least_working + 1)
    return work + (max(setup, delay) + period) * len(arrays.job)
