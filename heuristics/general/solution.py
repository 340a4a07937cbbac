"""What the general searches hand to each other. It may miss a deadline, a fixed start or a time lag."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import longest_paths
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule
from cpjsp.kernels.compiled import inlined


class Solution(NamedTuple):
    starts: Ints
    ends: Ints
    chosen: Ints  # modes
    staff: Ints  # the operators' unary resources, or NOBODY

    def copy(self) -> Solution:
        return Solution(*(column.copy() for column in self))

    def take(self, other: Solution) -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[:] = theirs[: len(mine)]


def blank_solution(problem: Problem) -> Solution:
    return Solution(*(np.zeros_like(problem.arrays.job) for _ in Solution._fields))


def solution_of(schedule: Schedule) -> Solution:
    lanes = schedule.operators + schedule.problem.modes.first_operator_lane
    return Solution(
        schedule.starts, schedule.ends, schedule.modes, np.where(schedule.operators == NOBODY, NOBODY, lanes)
    )


def schedule_of(problem: Problem, solution: Solution) -> Schedule:
    starts, ends, chosen, staff = (column[: len(problem.operations)] for column in solution)
    operators = np.maximum(NOBODY, staff - problem.modes.first_operator_lane)
    return Schedule(problem, starts, problem.modes.machine[chosen], ends, operators)


@inlined
def keep(best: Solution, starts: Ints, ends: Ints, chosen: Ints, staff: Ints) -> None:
    for number in range(len(best.starts)):
        best.starts[number], best.ends[number] = starts[number], ends[number]
        best.chosen[number], best.staff[number] = chosen[number], staff[number]


def holds_of(problem: Problem, solution: Solution) -> Ints:
    """By operation, earliest starts that keep the solution's idle time where earliness costs."""
    arrays = problem.arrays
    is_held = (
        arrays.is_last & (np.array(problem.costs.earliness)[arrays.job] > 0) & (arrays.fixed_machine < 0)
    )
    on_time = arrays.due[arrays.job] - problem.modes.duration[solution.chosen]
    return np.where(is_held, np.minimum(solution.starts, on_time), 0)


def order_of(problem: Problem, solution: Solution) -> Ints:
    """The operations by start, but along the arcs even where a fixed start is overrun."""
    return along_arcs(problem, np.lexsort((problem.arcs.rank, solution.ends, solution.starts)))


def along_arcs(problem: Problem, order: NDArray[Any]) -> Ints:
    """The same order, except that each operation comes after all that it waits for."""
    arcs, ranks = problem.arcs, np.argsort(order)
    if (ranks[arcs.source] > ranks[arcs.target]).any():
        ranks = longest_paths(ranks, arcs.source, arcs.target, np.zeros_like(arcs.source))
    return np.lexsort((arcs.rank, ranks))
