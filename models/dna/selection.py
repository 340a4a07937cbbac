"""The choice of the shortest strand of a symbolic tube, by questions to an exact engine."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from itertools import count

from cpjsp.core.query import Engine, Query
from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.core.schedule import Schedule
from cpjsp.models.dna.neighbourhoods import Windows
from cpjsp.models.dna.ordering import Ordering

SOURCE = "dna"
WINDOW_SECONDS = 0.3
_FIRST_TURN_SECONDS = 1.0


class Cancelled(Exception):
    """The run ended before the algorithm did."""


@dataclass(frozen=True)
class Selector:
    """What a lab's tubes need from outside. By default each selection is a run of its own, with CP-SAT."""

    run: Run | None = None
    engine: Engine | None = None
    proves: bool = False  # the tube holds an optimal schedule of the run's problem, so its bounds are true
    windows: bool = True

    def checkpoint(self) -> None:
        if self.run is not None and self.run.cancelled:
            raise Cancelled

    def shortest(self, ordering: Ordering) -> Schedule | None:
        """The best schedule found within the ordering; None if the run already has a better one."""
        from cpjsp.models.engines import engine_named

        run = self.run or Run(ordering.reader.problem)
        search = _Search(run, self.engine or engine_named("cpsat"), ordering, self.proves)
        if not self.windows:
            search.ask_for_better(search.run)
        elif run.workers == 1:
            search.take_turns()
        else:
            search.share_workers()
        return search.best if run.best is None or search.best.cost <= run.best.cost else None


class _Search:
    def __init__(self, run: Run, engine: Engine, ordering: Ordering, proves: bool) -> None:
        self.run = run.child()  # stopped once no strand can be shorter
        self._engine, self._ordering, self._proves = engine, ordering, proves
        self._windows = Windows(run.seed)
        self._seeds = count(run.seed)
        self._lock = threading.Lock()
        self._whole_question: Run | None = None
        self.best = ordering.nearest(run.best or ordering.reader.by_steps())
        self.run.offer(self.best, SOURCE)

    def take_turns(self) -> None:
        seconds = _FIRST_TURN_SECONDS
        while not self.run.stopped:
            self.ask_for_better(self.run.child(time_limit=seconds, seed=next(self._seeds)))
            self._search_windows(self.run.child(time_limit=seconds))
            seconds *= 2

    def share_workers(self) -> None:
        def ask_again_and_again() -> None:
            while not self.run.stopped:
                self._whole_question = self.run.child(workers=self.run.workers - 1)
                self.ask_for_better(self._whole_question)

        self.run.in_parallel([ask_again_and_again, lambda: self._search_windows(self.run.child(workers=1))])

    def ask_for_better(self, part: Run) -> None:
        """Ask about the whole tube. A complete answer ends the search."""
        if part.stopped:
            return
        costs, cutoff = part.problem.costs, (part.best or self.best).cost

        def on_bound(bound: int) -> None:
            if self._proves:
                self.run.raise_bound(min(bound, cutoff), SOURCE)

        query = Query(
            minimize=costs,
            limits=((costs, cutoff - 1),),
            at_least=part.bound,
            precedences=self._ordering.precedences,
            hint=self.best,
            on_schedule=self._keep,
            on_bound=on_bound,
        )
        answer = self._engine.ask(part, query)
        if answer.schedule is not None:
            self._keep(answer.schedule)
        if answer.status in (Status.OPTIMAL, Status.INFEASIBLE):
            on_bound(cutoff if answer.schedule is None else answer.schedule.cost)
            self.run.stop()

    def _search_windows(self, part: Run) -> None:
        """Without a hint the engine answers with another strand of equal length, which crosses plateaus."""
        costs = part.problem.costs
        while not part.stopped:
            centre = self.best
            query = Query(
                minimize=costs,
                limits=((costs, centre.cost),),
                at_least=part.bound,
                precedences=self._ordering.precedences + self._windows.around(centre),
            )
            answer = self._engine.ask(part.child(time_limit=WINDOW_SECONDS, seed=next(self._seeds)), query)
            self._windows.adapt(answer.status is Status.OPTIMAL)
            if answer.schedule is not None and self._keep(answer.schedule) and self._whole_question:
                self._whole_question.stop()  # it starts again with the tighter limit

    def _keep(self, found: Schedule) -> bool:
        """Take the schedule unless it is worse, and say whether it is the run's best so far."""
        schedule = self._ordering.nearest(found)
        with self._lock:
            if schedule.cost <= self.best.cost:
                self.best = schedule
        return self.run.offer(schedule, SOURCE)
