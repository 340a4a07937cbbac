"""The `auto` method: a heuristic and an exact engine on one incumbent and one bound."""

from __future__ import annotations

import itertools
import threading
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal

from cpjsp.core.errors import EngineError
from cpjsp.core.run import Run
from cpjsp.heuristics.dispatching import offer_first_schedule
from cpjsp.solver.heuristics import TINY, Search, heuristic_for
from cpjsp.solver.methods import method_named

if TYPE_CHECKING:
    from cpjsp.solver.proving import Prover

SMALL = 120  # operations; the search soon has nothing left to find, so the engine never gives up
BOUND_SHARE = 0.15  # of the time limit, for raising the bound when a proof is out of reach
RELAXATION_SHARE = 0.25
LONGEST_PLAN = 3600.0  # seconds; shares of a longer time limit are taken of this


@dataclass(frozen=True)
class Parameters:
    heuristic: Literal["auto", "tabu", "dispatch", "tga", "membrane", "dna", "mig", "greedy-ga"] = "auto"
    engine: Literal["cpsat", "cpo"] = "cpsat"
    executable: str | None = None  # of CP Optimizer


def search(run: Run, parameters: Parameters) -> None:
    if parameters.heuristic != "auto":
        method_named(parameters.heuristic).refuse_unsupported(run.problem)
    hybrid = _Hybrid(run, parameters)
    if parameters.engine != "cpsat":
        hybrid.prover  # noqa: B018 (a missing engine is an error even if no proof turns out to be needed)
    offer_first_schedule(run)
    if len(run.problem.operations) <= TINY and parameters.heuristic == "auto" and not run.stopped:
        hybrid.prove_briefly()
    if not run.stopped:
        run.in_parallel(
            [hybrid.prove_then_search, *[partial(hybrid.search, run)] * (run.workers - hybrid.engine_workers)]
        )


class _Hybrid:
    def __init__(self, run: Run, parameters: Parameters) -> None:
        self._run, self._parameters = run, parameters
        self._seconds = min(run.remaining, LONGEST_PLAN)
        self.engine_workers = max(1, run.workers // 2)
        self._is_alone = run.workers == 1
        self._calls = itertools.count()
        self._heuristic: Search | None = None
        self._lock = threading.Lock()

    @cached_property
    def prover(self) -> Prover:
        from cpjsp.models.engines import engine_named
        from cpjsp.solver.proving import Prover

        name = self._parameters.engine
        return Prover(self._run, engine_named(name, self._parameters.executable), name)

    def search(self, part: Run) -> None:
        """Run the heuristic on one core until `part` stops."""
        with self._lock:
            if self._heuristic is None:
                name = self._parameters.heuristic
                self._heuristic = (
                    heuristic_for(self._run) if name == "auto" else method_named(name).configured()
                )
        while not part.stopped:
            self._heuristic(part.child(workers=1, seed=self._run.seed + 1_000_003 * next(self._calls)))

    def prove_briefly(self) -> None:
        try:
            if self.prover.can_start():
                self.prover.close_gap(self._engine_part(min(2.0, self._seconds / 3), workers=1))
        except EngineError:
            pass  # the next attempt reports it

    def prove_then_search(self) -> None:
        try:
            self._prove()
        except EngineError as error:
            self._run.note(f"Searching without a proof: {error}")
        self._search_on_engine_cores(self._run)

    def _prove(self) -> None:
        run = self._run
        turn = min(1.0, self._seconds / 10)
        if self._is_alone:
            self.search(run.child(time_limit=turn))
        prover = self.prover
        if prover.has_special_model():
            prover.use_special_model(self._engine_part(None))
            return
        prover.relax(self._engine_part(RELAXATION_SHARE * self._seconds))
        if not prover.can_start():
            return
        while run.best is None and not run.stopped:
            prover.close_gap(
                self._engine_part(turn if self._is_alone else None).child(until=lambda: run.best is not None)
            )
            turn = self._take_turn(turn) if self._is_alone and run.best is None else turn
        count = len(run.problem.operations)
        bounding = self._engine_part(BOUND_SHARE * min(self._seconds, 3 if count <= SMALL else LONGEST_PLAN))
        prover.climb(bounding)
        if self._seconds < (count / SMALL) ** 3:
            # The search will still be improving at the limit, so a proof gets only the rest of that share.
            if prover.seconds_to_prove() <= bounding.remaining:
                prover.close_gap(bounding)
            return
        while not run.stopped:
            if count <= SMALL or prover.seconds_to_prove() <= 2 * run.remaining:
                prover.close_gap(self._engine_part(4 * turn if self._is_alone else None))
            elif prover.seconds_to_prove(improvement=0.01) > run.remaining:
                return
            turn = self._take_turn(turn)

    def _take_turn(self, seconds: float) -> float:
        """Lend the engine's cores to the search; each turn is twice as long as the last."""
        self._search_on_engine_cores(self._run.child(time_limit=seconds))
        return 2 * seconds

    def _search_on_engine_cores(self, part: Run) -> None:
        part.in_parallel([partial(self.search, part)] * self.engine_workers)

    def _engine_part(self, seconds: float | None, workers: int | None = None) -> Run:
        return self._run.child(time_limit=seconds, workers=workers or self.engine_workers)
