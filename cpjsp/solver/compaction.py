"""Takes needless idle time out of an engine's schedule, where only the objective was asked to be least."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.decoding import earliest_schedule
from cpjsp.core.validation.rules import violations_of


def left_shifted(schedule: Schedule, criteria: Sequence[Costs]) -> Schedule:
    """The same orders at their earliest times; the schedule itself where that would cost anything."""
    orders = schedule.machine_orders()
    if schedule.problem.permutation:
        turns = np.argsort(schedule.job_order())[schedule.problem.arrays.job].tolist()
        orders = [sorted(order, key=turns.__getitem__) for order in orders]
    shifted = earliest_schedule(schedule.problem, orders, like=schedule)
    if not isinstance(shifted, Schedule) or violations_of(shifted):
        return schedule
    return (
        shifted
        if all(shifted.cost_under(each) <= schedule.cost_under(each) for each in criteria)
        else schedule
    )
