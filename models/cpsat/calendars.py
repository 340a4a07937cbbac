"""A calendar as domains of start times."""

from __future__ import annotations

import numpy as np
from ortools.sat.python.cp_model import Domain

from cpjsp.core.problem.calendar import Calendar
from cpjsp.core.run import Run
from cpjsp.models.building import until_stopped
from cpjsp.models.fold import folded_timelines
from cpjsp.models.timeline import Timeline

Starts = dict[int, Domain]  # by span, the time from start to end: the starts that lead to it


def calendars_of(run: Run, timeline: Timeline) -> dict[int, WorkingWindows]:
    timelines = until_stopped(run, folded_timelines(run.problem, timeline))
    return {index: WorkingWindows(run, run.problem.modes.calendars[index], own) for index, own in timelines}


class WorkingWindows:
    """The working windows of one calendar up to a horizon."""

    def __init__(self, run: Run, calendar: Calendar, timeline: Timeline) -> None:
        self.breaks, horizon = list(until_stopped(run, timeline.breaks(calendar))), timeline.horizon
        self._closings = np.array([begin for begin, _ in timeline.closed(calendar)], np.int64)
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
        is_open = np.searchsorted(self._closings, starts) == np.searchsorted(self._closings, last_ticks)
        spans, ranges = spans[is_open], ranges[is_open]
        return {
            span: Domain.from_flat_intervals(ranges[spans == span].ravel().tolist())
            for span in np.unique(spans).tolist()
        }
