"""What is taken of operators, jobs and resources, and what fixed operations take beforehand."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.modes import NOBODY, Mode


class Load:
    """How much is taken of an operator, a job or a resource: `used[i]` from `times[i]` on."""

    def __init__(self, capacity: int = 1) -> None:
        self._capacity, self._times, self._used = capacity, [0, NEVER], [0, 0]

    def add(self, start: int, end: int, amount: int) -> None:
        for place in range(self._cut(start), self._cut(end)):
            self._used[place] += amount

    def first_room(self, start: int, end: int, duration: int, amount: int) -> int:
        """`start` if there is room until `end`; else the first later time with room for the duration."""
        times, place = self._times, bisect_right(self._times, start) - 1
        while times[place] < end:
            place += 1
            if self._used[place - 1] + amount > self._capacity:
                start, end = times[place], times[place] + duration
        return start

    def _cut(self, time: int) -> int:
        place = bisect_right(self._times, time)
        if self._times[place - 1] == time:
            return place - 1
        self._times.insert(place, time)
        self._used.insert(place, self._used[place - 1])
        return place


class Pin(NamedTuple):
    mode: Mode
    operator: int
    start: int
    end: int


def pins_of(problem: Problem) -> dict[int, Pin]:
    """The fixed operations, in order of time. Where they have a choice, they take an operator who is free."""
    arrays, modes = problem.arrays, problem.modes
    starts: list[int] = arrays.fixed_start.tolist()
    fixed = np.flatnonzero(arrays.fixed_machine >= 0).tolist()
    fixed.sort(key=lambda each: (sum(len(mode.crew) for mode in modes.allowed[each]), starts[each]))
    staff: dict[int, Load] = defaultdict(Load)
    pins = {}
    for number in fixed:
        start, pausable, choices = starts[number], bool(arrays.pausable[number]), []
        for mode in modes.allowed[number]:
            calendar = modes.calendars[mode.calendar]
            end = calendar.finish(start, mode.duration) if pausable else start + mode.duration
            fit = calendar.earliest_start(start, mode.duration, pausable)
            for operator in mode.crew or (NOBODY,):
                is_busy = end > start and staff[operator].first_room(start, end, 0, 1) > start
                # Even a hopeless pin must be a mode that fits somewhere, or a search would look for ever.
                choices.append((fit is None, fit != start or is_busy, end, Pin(mode, operator, start, end)))
        pins[number] = pin = min(choices)[-1]
        if pin.operator != NOBODY:
            staff[pin.operator].add(pin.start, pin.end, 1)
    return dict(sorted(pins.items(), key=lambda item: item[1].start))
