"""The search for a sum over jobs: bounds first, then beams that their prices guide, improved in a pool."""

from __future__ import annotations

import threading

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run, Search
from cpjsp.heuristics.beams import Widths
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.jobshop import terms
from cpjsp.heuristics.jobshop.graph import order_by
from cpjsp.heuristics.jobshop.memetic import Member, Memetic, Parameters
from cpjsp.heuristics.sums import beam
from cpjsp.heuristics.sums.loads import raise_load_bound
from cpjsp.heuristics.sums.pricing import priced_market
from cpjsp.heuristics.sums.relaxation import Market

HONOURED = frozenset(
    {Feature.OTHER_OBJECTIVE, Feature.RELEASES, Feature.MACHINE_CHOICE, Feature.TRANSFERS, Feature.SETUPS}
)
FIRST_ROUND, GROWTH = 10.0, 5  # seconds, and times the time so far
BOUNDS_SHARE = 0.07  # of a round
LONGEST_PLAN = 300.0  # seconds; shares of a longer round are taken of this
POOL, PATIENCE = 16, 50
FILLING_SHARE = 0.2  # of the time of all cores, for the beams that fill the pool
REGROWTH = 0.3  # of such a beam's time, for one that goes on from a member's beginning


class Sums:
    """It works in rounds, each of which first raises the bounds. `otherwise` searches where beams can't."""

    def __init__(self, run: Run, otherwise: Search, wants_bounds: bool) -> None:
        self._run, self._lock = run, threading.Lock()
        self._takes_beams = run.problem.features <= HONOURED and terms.fits(run.problem)
        self._wants_bounds = wants_bounds or self._takes_beams
        self._search, self._round = otherwise, run.child(time_limit=0)

    def work(self, part: Run) -> None:
        while not part.stopped:
            with self._lock:
                if self._round.cancelled and not part.stopped:
                    self._begin_round(part)
            self._search(part.child(time_limit=self._round.remaining))
            if not self._round.cancelled:
                return

    def _begin_round(self, part: Run) -> None:
        """The first is short whatever the limit, so that no search waits long for the bounds."""
        run = self._run
        seconds = max(FIRST_ROUND, GROWTH * run.elapsed)
        self._round = run.child(time_limit=None if run.remaining < 1.5 * seconds else seconds)
        if not self._wants_bounds:
            return
        seconds = min(self._round.remaining, LONGEST_PLAN)
        bounding = part.child(time_limit=min(BOUNDS_SHARE * seconds, part.remaining / 2))
        raise_load_bound(bounding.child(time_limit=bounding.remaining / 4))
        if (market := priced_market(bounding)) is not None and self._takes_beams:
            sower = _Sower(run.problem, market, FILLING_SHARE * seconds * run.workers / POOL)
            self._search = Memetic(self._round, Parameters(pool=POOL, patience=PATIENCE), sower.sow).work


class _Sower:
    def __init__(self, problem: Problem, market: Market, seconds: float) -> None:
        self._market, self._seconds, self._shop = market, seconds, shop_of(problem)
        self._widths = Widths(beam.node_bytes(problem))

    def sow(self, part: Run, random: np.random.Generator, parent: Member | None) -> Schedule | None:
        """Guides differ from job to job, or all beams would end in the same few schedules."""
        shop, seconds, begun = self._shop, self._seconds, np.zeros(0, np.int64)
        if parent is not None:
            seconds *= REGROWTH * 10 ** random.uniform(-1, 0)
            begun = parent.chosen[order_by(parent.starts)[: int(random.uniform(0, 0.7) * shop.count)]]
        guide = beam.Guide(
            price=random.uniform(0.88, 1.05),
            shares=random.uniform(0.05, 0.5)
            * np.exp(random.normal(0, 0.8 * random.random(), shop.job_count)),
            stretches=random.normal(random.uniform(1.3, 2.2), 0.4 * random.random(), shop.job_count),
        )
        width = self._widths.within(part, seconds)
        with self._widths.timing(part, width, 1 - len(begun) / shop.count):
            return beam.search(part, shop, self._market, width, guide, begun)
