"""The long stretches in which no operation needs to run. A model has neither starts nor breaks in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.calendar import Calendar, Window, merged
from cpjsp.core.problem.horizon import longest_run
from cpjsp.core.run.query import Query

MOST_MARGINS_AS_GIVEN = 20  # in the horizon; beyond, an engine may creep through the stretches without end


@dataclass(frozen=True)
class Timeline:
    """If any schedule answers the query, a best one ends by the horizon and works in no `idle` stretch."""

    horizon: int
    idle: tuple[Window, ...] = ()

    @classmethod
    def of(cls, problem: Problem, query: Query, horizon: int) -> Timeline:
        """Between two dates the cost is linear, so work there can move by whole periods to one of them."""
        # The greatest tardiness begins to grow at no date of the problem, and earliness may push a job there.
        if query.trades_earliness or any(
            each.max_tardiness and not each.is_regular for each in query.all_costs
        ):
            return cls(horizon)
        arrays, most = problem.arrays, problem.arcs.most
        margin = 2 * (longest_run(problem) + sum(most[most < NEVER].tolist())) + 1  # a greatest wait pulls
        if query.as_given and horizon <= MOST_MARGINS_AS_GIVEN * margin:
            return cls(horizon)
        dates = {
            0,
            *(edge for each in problem.modes.calendars for window in each.downtime for edge in window),
        }
        for column in (arrays.earliest, arrays.fixed_start, arrays.due, arrays.deadline):
            dates.update(column[(column > 0) & (column < problem.horizon)].tolist())
        pairs = pairwise(sorted({*dates, problem.horizon}))
        stretches = ((before + margin, min(after - margin, horizon)) for before, after in pairs)
        return cls(horizon, tuple((begin, end) for begin, end in stretches if begin < end))

    def spelt_out(self, until: int, horizon: int) -> Timeline:
        """With another horizon, and with no stretch left out that ends after `until`."""
        return replace(self, horizon=horizon, idle=tuple(each for each in self.idle if each[1] <= until))

    def closed(self, calendar: Calendar) -> list[Window]:
        """The idle stretches that stand in for shifts. Unlike a true break, they can't be waited out."""
        if not calendar.gaps:
            return []
        return [(begin, end) for begin, end in self.idle if calendar.next_downtime(begin)[0] > begin]

    def breaks(self, calendar: Calendar) -> Iterator[Window]:
        """Those that begin before the horizon, in order and disjoint. A closed stretch counts as one."""
        return merged(self._pieces(calendar))

    def count_breaks(self, calendar: Calendar) -> int:
        if not calendar.gaps:
            return len(calendar.downtime)
        spelt = self.horizon - sum(end - begin for begin, end in self.idle)
        periods = spelt // calendar.period + 1 + len(self.idle)
        return len(calendar.downtime) + len(calendar.shifts) * periods

    def _pieces(self, calendar: Calendar) -> Iterator[Window]:
        since = 0
        for begin, end in self.closed(calendar):
            yield from calendar.breaks_between(since, begin)
            yield begin, end
            since = end
        yield from calendar.breaks_between(since, self.horizon)
