"""A Pareto front, with the measures of Rezaeipanah, Sarhangnia and Abdollahi (2021)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number
from cpjsp.core.result.schedule import Schedule


@dataclass(frozen=True)
class Point:
    values: dict[str, Number]
    schedule: Schedule


@dataclass(frozen=True, repr=False)
class Front:
    problem: Problem
    objectives: tuple[str, ...]
    points: tuple[Point, ...]  # sorted by their values; none dominates another
    complete: bool  # proved: every schedule equals a point or is dominated by one
    seconds: float
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    @property
    def infeasible(self) -> bool:
        return self.complete and not self.points

    @property
    def _matrix(self) -> NDArray[np.float64]:
        rows = [[point.values[name] for name in self.objectives] for point in self.points]
        return np.array(rows, np.float64).reshape(-1, len(self.objectives))

    @property
    def diversity(self) -> float:
        """Equation 13: the diagonal of the box around the points."""
        return float(np.linalg.norm(np.ptp(self._matrix, axis=0))) if self.points else 0.0

    @property
    def spacing(self) -> float:
        """Equations 14–15: the deviation of the city-block distances to each point's nearest neighbour."""
        matrix = self._matrix
        if len(matrix) < 2:
            return 0.0
        return float(np.std([np.partition(np.abs(matrix - row).sum(axis=1), 1)[1] for row in matrix], ddof=1))

    @property
    def quality(self) -> float:
        """Equation 16: the mean deviation of the distances between consecutive points, over their mean."""
        distances = np.linalg.norm(np.diff(self._matrix, axis=0), axis=1)
        return (
            float(np.abs(distances - distances.mean()).mean() / distances.mean()) if len(distances) else 0.0
        )

    def hypervolume(self, reference: Sequence[float] | Mapping[str, float] | None = None) -> float:
        """The volume that the points dominate, up to `reference`. Compare fronts with a common one.

        By default it lies beyond the worst values by a tenth of their range, and by at least 1.
        """
        import moocore

        matrix = self._matrix
        if not self.points:
            return 0.0
        if reference is None:
            reference = (matrix.max(axis=0) + np.maximum(1, np.ptp(matrix, axis=0) / 10)).tolist()
        elif isinstance(reference, Mapping):
            reference = [reference[name] for name in self.objectives if name in reference]
        if len(reference) != len(self.objectives):
            raise InputError(f"the reference point needs a value for each of {', '.join(self.objectives)}")
        return float(moocore.hypervolume(matrix, ref=reference))

    def __repr__(self) -> str:
        state = "complete" if self.complete else "not proved complete"
        return f"<Front of {self.problem.name}: {len(self.points)} points, {state}>"
