"""The choice of the shortest strand of a symbolic tube, by questions to an exact engine."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from itertools import count

from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Engine, Query
from cpjsp.models.dna.ordering import Ordering
from cpjsp.models.neighbourhoods import Neighbourhoods

SOURCE = "dna"
_PATIENCE = 20  # neighbourhoods in a row without a shorter strand
_LEAST_STEP_SECONDS = 0.3
_FIRST_TURN_SECONDS = 1.0
_FIRST_LEAP_SECONDS = 6.0


class Cancelled(Exception):
    """The run ended before the algorithm did."""


@dataclass(frozen=True)
class Selector:
    """What a lab's tubes need from outside. By default each selection is a run of its own, with CP-SAT."""

    run: Run | None = None
    engine: Engine | None = None
    proves: bool = False  # the tube holds an optimal schedule of the run's problem, so its bounds are true
    neighbourhoods: bool = True

    def checkpoint(self) -> None:
        if self.run is not None and self.run.cancelled:
            raise Cancelled

    def shortest(self, ordering: Ordering) -> Schedule | None:
        """The best schedule found within the ordering; None if the run already has a better one."""
        from cpjsp.models.engines import engine_named

        run = self.run or Run(ordering.reader.problem)
        search = _Search(run, self.engine or engine_named("cpsat"), ordering, self.proves)
        if not self.neighbourhoods:
            search.ask_once()
        elif run.workers == 1:
            search.take_turns()
        else:
            search.share_workers()
        return search.best if run.best is None or search.best.cost <= run.best.cost else None


class _Search:
    """Narrows the gap between the best strand and the `floor`, below which there is none."""

    def __init__(self, run: Run, engine: Engine, ordering: Ordering, proves: bool) -> None:
        self._engine, self._ordering, self._proves = engine, ordering, proves
        self._neighbourhoods = Neighbourhoods(engine, run.seed, _LEAST_STEP_SECONDS)
        self._seeds = count(run.seed)
        self._lock = threading.Lock()
        self._floor = run.bound
        self.best = ordering.nearest(run.best or ordering.reader.by_steps())
        self._run = run.child(until=lambda: self._floor >= self._cutoff)
        self._proof = self._run.child()
        run.offer(self.best, SOURCE)

    @property
    def _cutoff(self) -> int:
        return (self._run.best or self.best).cost

    def ask_once(self) -> None:
        self._ask_below(self._run, self._cutoff, hint=self.best)

    def take_turns(self) -> None:
        seconds = _FIRST_TURN_SECONDS
        while not self._run.stopped:
            self._ask_below(self._part(seconds), self._cutoff)
            self._search_neighbourhoods(self._part(4 * seconds))
            seconds *= 2

    def share_workers(self) -> None:
        self._run.in_parallel([self._prove, self._explore])

    def _prove(self) -> None:
        while not self._run.stopped:
            self._proof = self._run.child(workers=self._run.workers - 1)
            self._ask_below(self._proof, self._cutoff)

    def _explore(self) -> None:
        """When the neighbourhoods give no more, aim halfway to the floor, which lands far from them."""
        seconds = _FIRST_LEAP_SECONDS
        # Where the floor can be met, its tight windows often lead straight to a strand.
        self._ask_below(self._part(seconds), self._floor + 1)
        while not self._run.stopped:
            if self._search_neighbourhoods(self._run):
                self._proof.stop()  # it starts again with the tighter limit
            before = self._floor, self._cutoff
            self._ask_below(self._part(seconds), sum(before) // 2 + 1)
            if self._cutoff < before[1]:
                self._proof.stop()
            elif self._floor == before[0]:
                seconds *= 1.5

    def _part(self, seconds: float) -> Run:
        return self._run.child(time_limit=seconds, workers=1, seed=next(self._seeds))

    def _ask_below(self, part: Run, cutoff: int, hint: Schedule | None = None) -> None:
        """Ask for the shortest strand of the whole tube, among those shorter than the cutoff."""
        if part.stopped:
            return
        query = replace(
            self._query(cutoff - 1),
            hint=hint,
            on_schedule=self._keep,
            on_bound=lambda bound: self._raise_floor(min(bound, cutoff)),
        )
        answer = self._engine.ask(part, query)
        if answer.schedule is not None:
            self._keep(answer.schedule)
        if answer.status in (Status.OPTIMAL, Status.INFEASIBLE):
            self._raise_floor(cutoff if answer.schedule is None else answer.schedule.cost)

    def _search_neighbourhoods(self, part: Run) -> bool:
        """Search until it stalls, and say whether it improved on the run's best."""
        failures, has_improved = 0, False
        while not part.stopped and failures < _PATIENCE:
            centre = self.best
            found = self._neighbourhoods.step(
                part.child(workers=1), centre, self._floor, self._ordering.precedences
            )
            has_improved |= found is not None and self._keep(found)
            failures = 0 if self.best.cost < centre.cost else failures + 1
        return has_improved

    def _query(self, at_most: int) -> Query:
        costs, precedences = self._run.problem.costs, self._ordering.precedences
        return Query(costs, ((costs, at_most),), at_least=self._floor, precedences=precedences)

    def _raise_floor(self, bound: int) -> None:
        with self._lock:
            self._floor = max(self._floor, bound)
        if self._proves:
            self._run.raise_bound(bound, SOURCE)

    def _keep(self, found: Schedule) -> bool:
        """Take the schedule unless it is worse, and say whether it is the run's best so far."""
        schedule = self._ordering.nearest(found)
        with self._lock:
            if schedule.cost <= self.best.cost:
                self.best = schedule
        return self._run.offer(schedule, SOURCE)
