"""Searches on one network that pass their best clauses to each other. Limits may fall, but never rise."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.run import Run
from cpjsp.models.lcg.certificate import Spool
from cpjsp.models.lcg.layout import Layout
from cpjsp.models.lcg.state import REFUTED, SOLVED
from cpjsp.models.lcg.worker import Worker

MOST_WORKERS = 16  # more would spend their time reading each other's clauses
TELLING_CONFLICTS = 50


class Team:
    """It can be stopped, and goes on later with all that it has learnt, on more or fewer cores."""

    def __init__(self, layout: Layout, given: Ints, limits: Ints, spool: Spool | None) -> None:
        self.layout, self.spool = layout, spool
        self.given, self.limits = given, limits
        self.guide: Ints | None = None
        self.is_refuted = False
        self._workers: list[Worker] = []
        self._interest = np.zeros(layout.network.sides // 2)
        self._lock = threading.Lock()

    @property
    def earliest(self) -> Ints:
        """Of each point, in any solution within the limits."""
        known = [self.given, *(worker.state.root for worker in self._workers)]
        earliest: Ints = np.max([bounds[: self.layout.times : 2] for bounds in known], axis=0)
        return earliest

    def take_interest_from(self, other: Team) -> None:
        """Its clauses don't hold under other limits, but the choices that mattered there will matter here."""
        seasoned = [each for each in other._workers if each.state.conflicts > TELLING_CONFLICTS]
        self._interest = seasoned[0].interest if seasoned else other._interest

    def search(self, run: Run, on_solution: Callable[[Ints], bool]) -> None:
        """Until the limits are refuted or the run stops. `on_solution` lowers them, or says False to stop."""
        count = min(run.workers, MOST_WORKERS)
        while len(self._workers) < count:
            self._hire(run.seed)
        part, active = run.child(), self._workers[:count]
        part.in_parallel([partial(self._work, part, worker, active, on_solution) for worker in active])

    def _hire(self, seed: int) -> None:
        number = len(self._workers)
        worker = Worker(self.layout, self.given, seed, number, MOST_WORKERS)
        if self._workers:
            worker.learn_from(self._workers[0])
        worker.add_interest(self._interest)
        if self.spool is not None:
            worker.start_logging()
        self._workers.append(worker)

    def _work(
        self, part: Run, worker: Worker, active: list[Worker], on_solution: Callable[[Ints], bool]
    ) -> None:
        others = [each for each in active if each is not worker]
        worker.share(bool(others))
        while not (self.is_refuted or part.stopped):
            with self._lock:
                worker.aim_at(self.given, self.limits, self.guide)
            outcome = worker.advance()
            with self._lock:
                if self.spool is not None and not self.is_refuted:
                    self.spool.add(worker.take_log())  # first, so that a clause stands before its uses
                clauses = worker.take_outbox()
                for other in others:
                    other.mail.append(clauses)
                self.is_refuted |= outcome == REFUTED
                if outcome == SOLVED and not part.stopped and not on_solution(worker.values):
                    part.stop()
