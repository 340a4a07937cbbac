"""A time axis on which the nights, and all else in which nothing happens, take almost no room."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.problem.arrays import Floats
from cpjsp.core.problem.calendar import Window, merged

FOLD_SHARE, ALL_FOLDS_SHARE = 0.008, 0.15  # of the open time


class Folding:
    def __init__(self, open_times: Sequence[Window], begin: int, end: int) -> None:
        """`open_times` are those in which some row works, or may. They may overlap."""
        edges = [begin, *(edge for window in merged(sorted(open_times)) for edge in window), end]
        gaps = [
            (max(one, begin), min(other, end)) for one, other in zip(edges[::2], edges[1::2], strict=True)
        ]
        gaps = [(one, other) for one, other in gaps if one < other]
        open_time = end - begin - sum(other - one for one, other in gaps)
        width = open_time * min(FOLD_SHARE, ALL_FOLDS_SHARE / max(1, len(gaps)))
        self.folds = [(one, other) for one, other in gaps if other - one > 2 * width > 0]
        self.ticks = np.array([begin, *(edge for fold in self.folds for edge in fold), end], float)
        lengths = np.diff(self.ticks)
        lengths[1::2] = width
        self.places = begin + np.append(0, np.cumsum(lengths))

    def place(self, ticks: ArrayLike) -> Floats:
        places: Floats = np.interp(np.asarray(ticks, float), self.ticks, self.places)
        return places
