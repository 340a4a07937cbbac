"""One step of simplification."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from cpjsp.core.problem import Problem
from cpjsp.core.result.schedule import Schedule


class Step(NamedTuple):
    problem: Problem  # the simpler one, with the same operations
    forth: Callable[[Schedule], Schedule]  # from the given problem
    back: Callable[[Schedule], Schedule]
    bound_back: Callable[[int], int] = int
