"""The search for a sum over jobs: bounds first, then beams that their prices guide, improved in a pool."""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run, Search
from cpjsp.heuristics.beams import Widths
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.jobshop.graph import order_by
from cpjsp.heuristics.jobshop.memetic import SEEDED_POOL, Member, Seeding
from cpjsp.heuristics.sums import beam
from cpjsp.heuristics.sums.loads import raise_load_bound
from cpjsp.heuristics.sums.pricing import priced_market
from cpjsp.heuristics.sums.relaxation import Market

FIRST_ROUND, GROWTH = 10.0, 5  # seconds, and times the time so far
OPENING_SHARE, BOUNDS_SHARE = 0.1, 0.07  # of a round
LONGEST_PLAN = 300.0  # seconds; shares of a longer round are taken of this
FILLING_SHARE = 0.2  # of the time of all cores, for the beams that fill the pool
REGROWTH = 0.3  # of such a beam's time, for one that goes on from a member's beginning


class Sums:
    """It works in rounds. Each first raises the bounds, and then runs a new search, with beams if it can."""

    def __init__(
        self,
        run: Run,
        new_search: Callable[[Run, Seeding | None], Search],
        wants_bounds: bool,
        takes_beams: bool,
    ) -> None:
        self._run, self._lock, self._new_search = run, threading.Lock(), new_search
        self._takes_beams, self._wants_bounds = takes_beams, wants_bounds
        self._round = run.child(time_limit=0)

    def work(self, part: Run) -> None:
        while not part.stopped:
            with self._lock:
                is_first = self._round.cancelled
                if is_first:
                    self._search = self._begin_round(part)
            if is_first and self._wants_bounds and not self._takes_beams:  # the others need not wait for it
                self._raise_bounds(part)
            self._search(part.child(time_limit=self._round.remaining))
            if not self._round.cancelled:
                return

    def _begin_round(self, part: Run) -> Search:
        """The first is short whatever the limit, so that no search waits long for the bounds."""
        run, seeding = self._run, None
        seconds = max(FIRST_ROUND, GROWTH * run.elapsed)
        self._round = run.child(time_limit=None if run.remaining < 1.5 * seconds else seconds)
        self._seconds = seconds = min(self._round.remaining, LONGEST_PLAN)
        if self._takes_beams and run.best is None:  # the prices need a horizon, and a cost to aim at
            opening = part.child(time_limit=OPENING_SHARE * seconds, until=lambda: run.best is not None)
            self._new_search(opening, None)(opening)
        if self._takes_beams and (market := self._raise_bounds(part)) is not None:
            seeding = _Beams(run, market, FILLING_SHARE * seconds * run.workers / SEEDED_POOL).seed
        return self._new_search(self._round, seeding)

    def _raise_bounds(self, part: Run) -> Market | None:
        bounding = part.child(time_limit=min(BOUNDS_SHARE * self._seconds, part.remaining / 2))
        raise_load_bound(bounding.child(time_limit=bounding.remaining / 4))
        return priced_market(bounding)


class _Beams:
    def __init__(self, run: Run, market: Market, seconds: float) -> None:
        self._market, self._seconds, self._shop = market, seconds, shop_of(run.problem, run.best)
        self._widths, self._past = Widths(beam.node_bytes(run.problem)), past_modes(run)

    def seed(self, part: Run, random: np.random.Generator, parent: Member | None) -> Schedule | None:
        """Guides differ from job to job, or all beams would end in the same few schedules."""
        shop, seconds, begun = self._shop, self._seconds, self._past
        if parent is not None:
            seconds *= REGROWTH * 10 ** random.uniform(-1, 0)
            kept = max(len(begun), int(random.uniform(0, 0.7) * shop.count))
            begun = np.atleast_2d(parent.chosen)[0, order_by(parent.starts)[:kept]]
        guide = beam.Guide(
            price=random.uniform(0.88, 1.05),
            shares=random.uniform(0.05, 0.5)
            * np.exp(random.normal(0, 0.8 * random.random(), shop.job_count)),
            stretches=random.normal(random.uniform(1.3, 2.2), 0.4 * random.random(), shop.job_count),
        )
        width = self._widths.within(part, seconds)
        with self._widths.timing(part, width, 1 - len(begun) / (shop.count + 1)):
            return beam.search(part, shop, self._market, width, guide, begun)


def past_modes(run: Run) -> Ints:
    """Of the fixed operations with which the best schedule begins."""
    if (best := run.best) is None:
        return np.zeros(0, np.int64)
    order = order_by(best.starts)
    return best.modes[order[np.logical_and.accumulate(run.problem.arrays.fixed_start[order] >= 0)]]
