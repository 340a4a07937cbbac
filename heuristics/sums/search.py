"""The search for a sum over jobs: bounds first, then beams that their prices guide, improved in a pool."""

from __future__ import annotations

import threading
from collections.abc import Callable

import numpy as np

from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.beams import Widths
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.jobshop import terms
from cpjsp.heuristics.jobshop.graph import order_by
from cpjsp.heuristics.jobshop.memetic import Member, Memetic, Parameters
from cpjsp.heuristics.sums import beam
from cpjsp.heuristics.sums.loads import raise_load_bound
from cpjsp.heuristics.sums.pricing import priced_market
from cpjsp.heuristics.sums.relaxation import Market

Search = Callable[[Run], None]
HONOURED = frozenset(
    {Feature.OTHER_OBJECTIVE, Feature.RELEASES, Feature.MACHINE_CHOICE, Feature.TRANSFERS, Feature.SETUPS}
)
LOADS_SHARE, PRICING_SHARE = 0.02, 0.06  # of the time
LONGEST_PLAN = 300.0  # seconds; shares of a longer time limit are taken of this
POOL, PATIENCE = 16, 50
FILLING_SHARE = 0.2  # of the time of all cores, for the beams that fill the pool
REGROWTH = 0.3  # of such a beam's time, for one that goes on from a member's beginning


class Sums:
    """The first thread that calls `work` raises the bounds. `otherwise` searches where beams can't."""

    def __init__(self, run: Run, otherwise: Search, wants_bounds: bool) -> None:
        self._run, self._seconds = run, min(run.remaining, LONGEST_PLAN)
        self._takes_beams = run.problem.features <= HONOURED and terms.fits(run.problem)
        self._lock, self._is_ready = threading.Lock(), not (wants_bounds or self._takes_beams)
        self._search = otherwise

    def work(self, part: Run) -> None:
        with self._lock:
            if not (self._is_ready or part.stopped):
                self._is_ready = True
                self._prepare(part)
        self._search(part)

    def _prepare(self, part: Run) -> None:
        raise_load_bound(part.child(time_limit=LOADS_SHARE * self._seconds))
        market = priced_market(part.child(time_limit=PRICING_SHARE * self._seconds))
        if market is None or not self._takes_beams:
            return
        sower = _Sower(self._run, market, FILLING_SHARE * self._seconds * self._run.workers / POOL)
        self._search = Memetic(self._run, Parameters(pool=POOL, patience=PATIENCE), sower.sow).work


class _Sower:
    def __init__(self, run: Run, market: Market, seconds: float) -> None:
        self._market, self._seconds, self._shop = market, seconds, shop_of(run.problem)
        self._widths = Widths(run, beam.node_bytes(run.problem))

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
        width = self._widths.within(seconds)
        with self._widths.timing(width, 1 - len(begun) / shop.count):
            return beam.search(part, shop, self._market, width, guide, begun)
