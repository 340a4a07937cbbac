"""What is known of a Pareto front: the points found, and the zones where others may still lie.

A zone is a corner, and holds the vectors that are strictly below it in every objective. The zones together
hold exactly what no point covers (the search region of Dächert et al. 2017), so the front is complete once
each is proved empty.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence

from cpjsp.core.bounds import cost_bound
from cpjsp.core.errors import InternalError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.dominance import Vector, covers
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.rules import violations_of


class Zones:
    """Safe to use from any thread."""

    def __init__(self, problem: Problem, criteria: Sequence[Costs]) -> None:
        self.problem, self.criteria = problem, criteria
        self.ideal = (0,) * len(criteria)
        self.points: dict[
            Vector, Schedule
        ] = {}  # replaced, never changed, so it can be read without the lock
        self._open = [(NEVER,) * len(criteria)]
        self._empty: list[Vector] = []
        self._lock = threading.Lock()

    @property
    def is_complete(self) -> bool:
        return not self._open

    def close_below_bounds(self) -> None:
        self.ideal = tuple(cost_bound(self.problem, costs) for costs in self.criteria)
        for axis, least in enumerate(self.ideal):
            self.close(replaced((NEVER,) * len(self.ideal), axis, least))

    def add(self, schedule: Schedule) -> None:
        schedule = schedule.for_problem(self.problem)
        vector = tuple(schedule.cost_under(costs) for costs in self.criteria)
        if violations := violations_of(schedule):
            raise InternalError(f"a point of the front has an invalid schedule: {violations[0]}")
        with self._lock:
            if any(covers(known, vector) for known in self.points):
                return
            if any(_inside(vector, corner) for corner in self._empty):
                raise InternalError(f"a valid schedule has the costs {vector}, which were proved impossible")
            kept = {known: each for known, each in self.points.items() if not covers(vector, known)}
            self.points = {**kept, vector: schedule}
            untouched = [corner for corner in self._open if not _inside(vector, corner)]
            split = {
                replaced(corner, axis, value)
                for corner in self._open
                if _inside(vector, corner)
                for axis, value in enumerate(vector)
            }
            others = [*untouched, *split]
            self._open = untouched + [
                corner
                for corner in sorted(split)
                if not any(covers(corner, empty) for empty in self._empty)
                and not any(other != corner and covers(corner, other) for other in others)
            ]

    def close(self, empty: Vector) -> None:
        """Record the proof that no schedule is strictly below the corner."""
        with self._lock:
            if any(_inside(vector, empty) for vector in self.points):
                raise InternalError(f"an engine refuted costs below {empty}, but a valid schedule has them")
            self._empty = [*(corner for corner in self._empty if not covers(corner, empty)), empty]
            self._open = [corner for corner in self._open if not covers(corner, empty)]

    def open_zones(self) -> list[Vector]:
        """The largest first."""
        points = self.points
        worst = [max(column) + 1 for column in zip(*points, self.ideal, strict=True)]

        def volume(corner: Vector) -> int:
            return math.prod(
                min(edge, far) - near for edge, far, near in zip(corner, worst, self.ideal, strict=True)
            )

        return sorted(self._open, key=volume, reverse=True)


def replaced(vector: Vector, axis: int, value: int) -> Vector:
    return (*vector[:axis], value, *vector[axis + 1 :])


def _inside(vector: Vector, corner: Vector) -> bool:
    return all(value < edge for value, edge in zip(vector, corner, strict=True))
