"""The long stretches in which no operation needs to run. A model has neither starts nor breaks in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from cpjsp.core.problem import Problem
from cpjsp.core.problem.calendar import Window, merged
from cpjsp.core.problem.horizon import longest_run
from cpjsp.core.problem.parts import Machine
from cpjsp.core.run.query import Query


@dataclass(frozen=True)
class Timeline:
    """If any schedule answers the query, a best one ends by the horizon and works in no `idle` stretch."""

    horizon: int
    idle: tuple[Window, ...] = ()

    @classmethod
    def of(cls, problem: Problem, query: Query, horizon: int) -> Timeline:
        """Between two dates the cost is linear, so work there can move by whole periods to one of them."""
        if query.trades_earliness:
            return cls(horizon)
        arrays, margin = problem.arrays, 2 * longest_run(problem) + 1
        dates = {0, *(edge for machine in problem.machines for window in machine.downtime for edge in window)}
        for column in (arrays.earliest, arrays.fixed_start, arrays.due, arrays.deadline):
            dates.update(column[(column > 0) & (column < problem.horizon)].tolist())
        pairs = pairwise(sorted({*dates, problem.horizon}))
        stretches = ((before + margin, min(after - margin, horizon)) for before, after in pairs)
        return cls(horizon, tuple((begin, end) for begin, end in stretches if begin < end))

    def spelt_out(self, until: int, horizon: int) -> Timeline:
        """With another horizon, and with no stretch left out that ends after `until`."""
        return replace(self, horizon=horizon, idle=tuple(each for each in self.idle if each[1] <= until))

    def closed(self, machine: Machine) -> list[Window]:
        """The idle stretches that stand in for shifts. Unlike a true break, they can't be waited out."""
        if not machine.shifts:
            return []
        return [(begin, end) for begin, end in self.idle if machine.calendar.next_downtime(begin)[0] > begin]

    def breaks(self, machine: Machine) -> Iterator[Window]:
        """Those that begin before the horizon, in order and disjoint. A closed stretch counts as one."""
        return merged(self._pieces(machine))

    def count_breaks(self, machine: Machine) -> int:
        if not machine.shifts:
            return len(machine.downtime)
        spelt = self.horizon - sum(end - begin for begin, end in self.idle)
        periods = spelt // machine.shifts.period + 1 + len(self.idle)
        return len(machine.downtime) + len(machine.shifts.windows) * periods

    def _pieces(self, machine: Machine) -> Iterator[Window]:
        since = 0
        for begin, end in self.closed(machine):
            yield from machine.calendar.breaks_between(since, begin)
            yield begin, end
            since = end
        yield from machine.calendar.breaks_between(since, self.horizon)
