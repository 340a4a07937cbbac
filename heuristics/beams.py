"""What the beam searches share: fitting widths to the time, descending in slices, keeping the best."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from cpjsp.core.run import Run
from cpjsp.kernels.compiled import Pace, subroutine

MOST_BYTES = 2**26  # of one pass
GROWTH = 4


class Widths:
    """It learns from each pass how long a node takes."""

    def __init__(self, node_bytes: int) -> None:
        self._widest, self._widest_so_far, self._seconds_each = max(1, MOST_BYTES // node_bytes), 1, 0.0

    def within(self, run: Run, seconds: float) -> int:
        """It grows in steps, since narrow passes say little of wide ones."""
        fitting = min(seconds, 0.8 * run.remaining) / self._seconds_each if self._seconds_each else 1
        return max(1, int(min(fitting, self._widest, GROWTH * self._widest_so_far)))

    @contextmanager
    def timing(self, run: Run, width: int, share: float = 1.0) -> Iterator[None]:
        """Around a pass through that share of the depths."""
        began = run.elapsed
        yield
        if not run.stopped and GROWTH * width >= self._widest_so_far:
            self._seconds_each = (run.elapsed - began) / (width * share)
            self._widest_so_far = max(self._widest_so_far, width)


def descend(run: Run, depth: int, end: int, expand: Callable[[int, int], object]) -> bool:
    """Call `expand(first, end)` on slices of the depths. False if the run stops before the last."""
    pace = Pace()
    while depth < end and not run.stopped:
        first, depth = depth, min(end, depth + pace.steps())
        expand(first, depth)
    return depth == end


@subroutine
def keep_best(guides: Any, children: Any, width: int, count: int) -> None:
    """Bring the `width` lowest guides to the start and the next behind them, by Hoare's selection."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = guides[width], low, high
        while left <= right:
            while guides[left] < pivot:
                left += 1
            while guides[right] > pivot:
                right -= 1
            if left <= right:
                guides[left], guides[right] = guides[right], guides[left]
                children[left], children[right] = children[right], children[left]
                left, right = left + 1, right - 1
        if right < width:
            low = left
        if left > width:
            high = right
