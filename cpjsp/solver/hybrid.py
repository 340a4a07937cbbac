"""The `auto` method: a heuristic and an exact engine on one incumbent and one bound."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

from cpjsp.core.errors import EngineError
from cpjsp.core.flow_line import MOST_EXACT_JOBS, is_circuit
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import POLL_SECONDS, Run, Search
from cpjsp.core.simplification import simplified
from cpjsp.heuristics.dispatching import offer_first_schedule
from cpjsp.models.engines import engine_named
from cpjsp.solver.engine_choice import EngineChoice, chosen_engine
from cpjsp.solver.methods import method_named
from cpjsp.solver.proving import Prover
from cpjsp.solver.searches import TINY, heuristic_for, search_proves

SMALL = 120  # operations; the search soon has nothing left to find, so the engine never gives up
BOUND_SHARE = 0.15  # of the time limit, for raising the bound when a proof is out of reach
SPARED_SHARE = 0.3  # of what is left, for a proof while the search is still improving
RELAXATION_SHARE = 0.25
FULL_LOAD = 0.95  # the machines' mean load over the bound
POLISHING_PATIENCE = 0.025  # of the time limit, without a gain from exact neighbourhoods
LONGEST_PLAN = 3600.0  # seconds; shares of a longer time limit are taken of this
LEAST_PATIENCE = 0.2  # seconds without a better schedule, before the search may count as stalled


@dataclass(frozen=True)
class Parameters:
    heuristic: Literal["auto", "tabu", "dispatch", "tga", "membrane", "dna", "mig", "greedy-ga"] = "auto"
    engine: EngineChoice = "auto"
    executable: str | None = None  # of CP Optimizer


def search(run: Run, parameters: Parameters) -> None:
    if parameters.heuristic != "auto":
        method_named(parameters.heuristic).refuse_unsupported(run.problem)
    hybrid = _Hybrid(run, parameters)
    if parameters.engine == "cpo":
        hybrid.prover  # noqa: B018 (a missing engine is an error even if no proof turns out to be needed)
    offer_first_schedule(run)
    if parameters.heuristic == "auto" and (simpler := simplified(run)) is not run:
        run, hybrid = simpler, _Hybrid(simpler, parameters)
    if len(run.problem.operations) <= TINY and parameters.heuristic == "auto" and not run.stopped:
        hybrid.prove_briefly()
    if not run.stopped:
        searchers = [hybrid.search_unless_lent] * (run.workers - hybrid.engine_workers)
        run.in_parallel([hybrid.prove_then_search, *searchers])


class _Hybrid:
    def __init__(self, run: Run, parameters: Parameters) -> None:
        self._run, self._parameters = run, parameters
        self._search_proves, wants_steps = search_proves(run.problem), run.incumbent.wants_steps
        # With any other engine, the proof of a certificate would have to be made twice.
        wants_lcg = parameters.engine == "auto" and wants_steps and not self._search_proves
        choice = "lcg" if wants_lcg else parameters.engine
        self._engine = chosen_engine(choice, run.problem, [run.problem.costs])
        self._seconds = min(run.remaining, LONGEST_PLAN)
        self._turn = min(1.0, self._seconds / 10)
        self.engine_workers = max(1, run.workers // 2)
        self._is_alone = run.workers == 1
        self._is_small = len(run.problem.operations) <= SMALL
        # The search proves and bounds a line better than any model but the circuit.
        is_line = self._search_proves and len(run.problem.jobs) <= MOST_EXACT_JOBS
        self._needs_engine = not (is_line and parameters == Parameters()) or (
            self._engine == "cpsat" and is_circuit(run.problem) and not wants_steps
        )
        self._is_lent = False  # the search's cores, to the engine
        self._is_relaxed = False
        self._calls = itertools.count()
        self._heuristic: Search | None = None
        self._search_began = run.elapsed
        self._lock = threading.Lock()

    @cached_property
    def prover(self) -> Prover:
        return Prover(
            self._run,
            engine_named(self._engine, self._parameters.executable),
            self._engine,
            self._parameters.engine == "auto",
        )

    def search_unless_lent(self) -> None:
        while not self._run.stopped:
            if self._is_lent:
                time.sleep(POLL_SECONDS)
            else:
                self._search(self._run.child(until=lambda: self._is_lent))

    def prove_briefly(self) -> None:
        try:
            if self.prover.can_start():
                self.prover.close_gap(self._engine_part(min(2.0, self._seconds / 3), workers=1))
        except EngineError:
            pass  # the next attempt reports it

    def prove_then_search(self) -> None:
        try:
            if self._needs_engine:
                self._prove()
                self._search_and_polish()
        except EngineError as error:
            self._run.note(f"Searching without a proof: {error}")
        self._search_on_engine_cores(self._run)

    def _search_and_polish(self) -> None:
        """On the engine's cores. Each turn of the search takes half of what is left."""
        run, seconds = self._run, self._seconds
        if run.stopped or self._search_proves or not self.prover.can_polish(POLISHING_PATIENCE * seconds):
            return
        while not run.stopped:
            turn = min(
                max(run.remaining / 2, 2 * POLISHING_PATIENCE * seconds), max(run.elapsed, seconds / 2)
            )
            self._search_on_engine_cores(run.child(time_limit=turn))
            self.prover.polish(self._engine_part(None), POLISHING_PATIENCE * seconds)

    def _prove(self) -> None:
        if self._is_alone:
            self._search(self._run.child(time_limit=self._turn))
        if self._run.stopped:
            return
        if self.prover.has_special_model():
            self.prover.use_special_model(self._engine_part(None))
            return
        # Elsewhere lcg goes first, so that a quick proof doesn't wait for OR-Tools to load.
        if self._loads_decide() or not (self.prover.shares_work and self.prover.can_start()):
            self._relax()
        if not self.prover.can_start():
            return
        self._find_any_schedule()
        bounding = self._engine_part(BOUND_SHARE * min(self._seconds, 3 if self._is_small else LONGEST_PLAN))
        self.prover.climb(bounding)
        if self.prover.seconds_to_prove() > self._run.remaining:
            self._relax()
        if self._search_needs_all_time():
            spared = self._engine_part(SPARED_SHARE * self._run.remaining)
            if self.prover.seconds_to_prove() <= spared.remaining:
                self.prover.close_gap(spared)
            return
        while not self._run.stopped and self._proof_may_come_into_reach():
            if self._proof_is_in_reach():
                self._go_for_proof()
            self._give_search_a_turn()

    def _loads_decide(self) -> bool:
        """The last ticks of the bound are then a matter of packing, which CP-SAT does better than lcg."""
        problem = self._run.problem
        return bool(problem.modes.shortest.sum() >= FULL_LOAD * len(problem.machines) * self._run.bound)

    def _relax(self) -> None:
        if not self._is_relaxed:
            self._is_relaxed = True
            self.prover.relax(self._engine_part(RELAXATION_SHARE * self._seconds))

    def _search_needs_all_time(self) -> bool:
        """Whether it will still be improving at the limit."""
        return self._seconds < (len(self._run.problem.operations) / SMALL) ** 3

    def _proof_is_in_reach(self) -> bool:
        return self._is_small or self.prover.seconds_to_prove() <= 2 * self._run.remaining

    def _proof_may_come_into_reach(self) -> bool:
        return self._proof_is_in_reach() or self.prover.seconds_to_prove(0.01) <= self._run.remaining

    def _search_has_stalled(self) -> bool:
        """Whether it has found nothing for longer than it took to find the best schedule."""
        found = max(self._search_began, self._run.incumbent.best_found_at)
        return self._run.elapsed - found > max(LEAST_PATIENCE, found - self._search_began)

    def _engine_deserves_all_cores(self) -> bool:
        prover = self.prover
        return (
            prover.shares_work
            and not self._search_proves
            and self._search_has_stalled()
            and not (Feature.MACHINE_CHOICE in self._run.problem.features and self._loads_decide())
            and prover.seconds_to_prove() <= self._run.remaining
        )

    def _find_any_schedule(self) -> None:
        run = self._run
        while run.best is None and not run.stopped:
            part = self._engine_part(self._turn if self._is_alone else None)
            self.prover.close_gap(part.child(until=lambda: run.best is not None))
            if self._is_alone and run.best is None:
                self._give_search_a_turn()

    def _go_for_proof(self) -> None:
        """Until the proof, or until it is the search's turn on the engine's cores."""
        if self._is_alone:
            self.prover.close_gap(self._engine_part(4 * self._turn))
            self._relax()
            return
        while not self._run.stopped:
            self.prover.close_gap(self._engine_part(None).child(until=self._engine_deserves_all_cores))
            with self._search_cores_lent():
                self.prover.close_gap(self._engine_part(max(2.0, 4 * self._run.elapsed), self._run.workers))
            self._relax()
            self.prover.close_gap(self._engine_part(self._run.elapsed / 4))

    @contextmanager
    def _search_cores_lent(self) -> Iterator[None]:
        self._is_lent = True
        try:
            yield
        finally:
            self._is_lent = False

    def _give_search_a_turn(self) -> None:
        """On the engine's cores; each turn is twice as long as the last."""
        self._search_on_engine_cores(self._run.child(time_limit=self._turn))
        self._turn *= 2

    def _search_on_engine_cores(self, part: Run) -> None:
        part.in_parallel([partial(self._search, part)] * self.engine_workers)

    def _search(self, part: Run) -> None:
        """Run the heuristic on one core until `part` stops."""
        with self._lock:
            if self._heuristic is None and not part.stopped:
                name = self._parameters.heuristic
                self._heuristic = (
                    heuristic_for(self._run) if name == "auto" else method_named(name).configured()
                )
                self._search_began = self._run.elapsed
        while self._heuristic is not None and not part.stopped:
            self._heuristic(part.child(workers=1, seed=self._run.seed + 1_000_003 * next(self._calls)))

    def _engine_part(self, seconds: float | None, workers: int | None = None) -> Run:
        return self._run.child(time_limit=seconds, workers=workers or self.engine_workers)
