"""What the general searches hand to each other. It may miss a deadline or a fixed start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule


class Solution(NamedTuple):
    starts: Ints
    ends: Ints
    chosen: Ints  # options


def blank_solution(problem: Problem) -> Solution:
    return Solution(*(np.zeros_like(problem.arrays.job) for _ in Solution._fields))


def solution_of(schedule: Schedule) -> Solution:
    return Solution(schedule.starts, schedule.ends, schedule.problem.arrays.options_on(schedule.machines))


def schedule_of(problem: Problem, solution: Solution) -> Schedule:
    return Schedule(problem, solution.starts, problem.arrays.option_machine[solution.chosen], solution.ends)


def holds_of(problem: Problem, solution: Solution) -> Ints:
    """By operation, holds that keep the solution's idle time where earliness costs."""
    arrays = problem.arrays
    is_held = (
        arrays.is_last & (np.array(problem.costs.earliness)[arrays.job] > 0) & (arrays.fixed_machine < 0)
    )
    unpaused_ends = solution.starts + arrays.option_duration[solution.chosen]
    return np.where(is_held, np.minimum(unpaused_ends, arrays.due[arrays.job]), 0)


def turns_of(problem: Problem, solution: Solution) -> Ints:
    """Each operation's rank by start, made to rise along its job even where a fixed start is overrun."""
    offsets = problem.arrays.job * len(solution.starts)
    ranks = np.argsort(np.lexsort((solution.ends, solution.starts)))
    return np.maximum.accumulate(ranks + offsets) - offsets
