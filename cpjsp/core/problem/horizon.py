"""A time by which some optimal schedule ends, if the problem has a schedule at all."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cpjsp.core.problem.calendar import merged

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem


def safe_horizon(problem: Problem) -> int:
    """The last date in the data, plus all operations one after another at their slowest.

    After the last date nothing changes but the shifts, so a stretch in which nothing runs can be cut
    down to a setup or transfer plus less than one period. This holds for every objective.
    """
    arrays, machines = problem.arrays, problem.machines
    last_date = max(
        int(arrays.earliest.max()),
        int(arrays.due.max()),
        int(arrays.fixed_start.max()),
        max((end for machine in machines for _, end in machine.downtime), default=0),
    )
    return last_date + longest_run(problem)


def longest_run(problem: Problem) -> int:
    """All operations one after another at their slowest, each with the longest wait that it can need."""
    arrays, machines = problem.arrays, problem.machines
    longest_setup = max((setup.time for machine in machines for setup in machine.setups), default=0)
    gap = max(longest_setup, int(arrays.transfer.max()))
    # Python's integers, since this sum is what tells whether 64 bits are enough.
    work: int = sum(np.maximum.reduceat(arrays.option_duration, arrays.option_first[:-1]).tolist())
    shifts = [machine.shifts for machine in machines if machine.shifts]
    if shifts:
        period = shifts[0].period
        least_working = min(
            sum(end - start for start, end in merged(sorted(windows))) for _, windows in shifts
        )
        pauses = int(arrays.pausable.sum())
        work += period * (work // least_working + pauses) if pauses else 0
        gap += period
    return work + gap * len(arrays.job)
