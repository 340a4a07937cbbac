"""A machine's calendar as domains of start times."""

from __future__ import annotations

import numpy as np
from ortools.sat.python.cp_model import Domain

from cpjsp.core.parts import Machine
from cpjsp.core.run import Run
from cpjsp.models.building import has_calendar, until_stopped
from cpjsp.models.fold import Fold

Starts = dict[int, Domain]  # by span, the time from start to end: the starts that lead to it


def calendars_of(run: Run, horizon: int, fold: Fold | None) -> dict[int, Calendar]:
    """For each machine with breaks and work, as far as an operation that starts before the fold can reach."""
    arrays = run.problem.arrays
    longest = np.zeros(len(run.problem.machines), np.int64)
    np.maximum.at(longest, arrays.option_machine, arrays.option_duration)
    machines = enumerate(zip(run.problem.machines, longest.tolist(), strict=True))
    return {
        index: Calendar(
            machine,
            horizon if fold is None or horizon <= fold.end else machine.calendar.finish(fold.end, duration),
        )
        for index, (machine, duration) in until_stopped(run, machines)
        if duration and has_calendar(machine)
    }


class Calendar:
    """The working windows of one machine up to a horizon."""

    def __init__(self, machine: Machine, horizon: int) -> None:
        self.breaks = machine.calendar.breaks(horizon)
        edges = np.minimum([0, *(edge for window in self.breaks for edge in window), horizon], horizon)
        windows = edges.reshape(-1, 2)
        self._opens, self._closes = windows[windows[:, 0] < windows[:, 1]].T
        self._work_before = np.concatenate(([0], np.cumsum(self._closes - self._opens)))
        self._known: dict[tuple[int, bool], Starts] = {}

    def starts(self, duration: int, pausable: bool) -> Starts:
        if (duration, pausable) not in self._known:
            self._known[duration, pausable] = (self._pausing if pausable else self._unbroken)(duration)
        return self._known[duration, pausable]

    def _unbroken(self, duration: int) -> Starts:
        fits = self._closes - self._opens >= duration
        ranges = np.stack((self._opens[fits], self._closes[fits] - duration), axis=1)
        return {duration: Domain.from_flat_intervals(ranges.ravel().tolist())}

    def _pausing(self, duration: int) -> Starts:
        """Counted in working time, the span changes only where the first or last tick enters a new window."""
        work = self._work_before
        edges = np.union1d(work, work - duration + 1)
        edges = edges[(edges >= 0) & (edges <= work[-1] - duration + 1)]
        first_ticks = np.stack((edges[:-1], edges[:-1] + duration - 1))
        window = np.searchsorted(work, first_ticks, "right") - 1
        starts, last_ticks = self._opens[window] + first_ticks - work[window]
        spans = last_ticks + 1 - starts
        ranges = np.stack((starts, starts + np.diff(edges) - 1), axis=1)
        return {
            span: Domain.from_flat_intervals(ranges[spans == span].ravel().tolist())
            for span in np.unique(spans).tolist()
        }
