"""The validator's own reading of a calendar: it counts working time, where the methods walk the breaks."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.parts import Machine, Operator, Shifts


class WorkingTime:
    def __init__(self, downtime: Iterable[Window], shifts: Shifts | None) -> None:
        self._period = shifts.period if shifts else 1
        self._shifts = _disjoint(shifts.windows if shifts else [(0, 1)])
        self._down = _disjoint(downtime)

    @classmethod
    def of(cls, machine: Machine, operator: Operator | None = None) -> WorkingTime:
        """With an operator, the time in which both work."""
        if operator is None:
            return cls(machine.downtime, machine.shifts)
        shifts = machine.shifts or operator.shifts
        if machine.shifts and operator.shifts:
            pairs = product(machine.shifts.windows, operator.shifts.windows)
            common = [(max(one[0], other[0]), min(one[1], other[1])) for one, other in pairs]
            shifts = Shifts(machine.shifts.period, tuple(each for each in common if each[0] < each[1]))
        return cls((*machine.downtime, *operator.absences), shifts)

    def between(self, starts: Ints, ends: Ints) -> Ints:
        return self._until(ends) - self._until(starts)

    def _until(self, times: Ints) -> Ints:
        on_shift = self._on_shift_until(times)
        # Measured in shift time, downtime is again a set of disjoint windows.
        return on_shift - _covered_until(self._on_shift_until(self._down), on_shift)

    def _on_shift_until(self, times: Ints) -> Ints:
        periods, rest = np.divmod(times, self._period)
        total: Ints = periods * np.diff(self._shifts).sum() + _covered_until(self._shifts, rest)
        return total


def _disjoint(windows: Iterable[Window]) -> Ints:
    """Rows of (from, to), sorted, each cut back to what earlier ones don't cover."""
    rows = np.array([(0, 0), *sorted(map(tuple, windows))], np.int64)
    return np.maximum.accumulate(rows.ravel()).reshape(-1, 2)


def _covered_until(windows: Ints, times: Ints) -> Ints:
    lengths = windows[:, 1] - windows[:, 0]
    last = np.maximum(np.searchsorted(windows[:, 0], times, "right") - 1, 0)
    covered: Ints = (np.cumsum(lengths) - lengths)[last] + np.clip(times - windows[last, 0], 0, lengths[last])
    return covered
