"""Comparing vectors of objectives, all of which are minimised."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cpjsp.core.problem.arrays import Flags

Vector = tuple[int, ...]


def covers(one: Sequence[float], other: Sequence[float]) -> bool:
    """Whether `one` is nowhere worse."""
    return all(mine <= theirs for mine, theirs in zip(one, other, strict=True))


def dominates(one: Vector, other: Vector) -> bool:
    return one != other and covers(one, other)


def dominance(rows: Sequence[Vector], columns: Sequence[Vector]) -> Flags:
    """[i, j] says whether rows[i] dominates columns[j]."""
    differences = np.array(rows)[:, None] - np.array(columns)[None]
    return np.asarray((differences <= 0).all(axis=2) & (differences < 0).any(axis=2))


def most_spread(vectors: Sequence[Vector], count: int) -> list[int]:
    """The indices of at most `count` vectors: the extremes first, then by crowding distance."""
    crowding = np.zeros(len(vectors))
    for column in np.array(vectors, float).T:
        if (extent := np.ptp(column)) > 0:
            order = np.argsort(column, kind="stable")
            crowding[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / extent
            crowding[order[0]] += 1e6
            crowding[order[-1]] += 1e3
    return sorted(np.argsort(-crowding, kind="stable")[:count].tolist())
