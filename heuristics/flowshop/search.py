"""The search that `auto` runs on flow shops: several searches over job orders take turns.

Which of them is best depends on the line's size and groups. Each doubles its effort from turn to turn, and
one that has lately improved the best order gets more of the time.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpjsp.core.flow_line import MOST_EXACT_JOBS, FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.run import Run
from cpjsp.core.run.parameters import require
from cpjsp.heuristics.flowshop import beam, tours
from cpjsp.heuristics.flowshop.exact import ExactSearch
from cpjsp.heuristics.flowshop.greedy import IteratedGreedy
from cpjsp.heuristics.flowshop.orders import BestOrder, stop_signal
from cpjsp.heuristics.flowshop.segments import SegmentSearch
from cpjsp.kernels.randomness import new_generator

IDLE_WEIGHTS = (1e-4, 1e-5, 1e-3, 1e-6, 1e-2)
OPENING_TOURS = (300, 450, 700, 1000, 1500, 2200)  # trials for each job, while the groups' weights settle
FIRST_CELLS = 10**6  # steps of the flow-shop recurrence, in a first turn
FIRST_TRIALS_A_JOB = 500
WIDEST_FIRST_BEAM = 256
SUCCESS_BONUS = 4.0
LONGEST_TURN = 30.0  # seconds
SHORT_LINE, SHORT_SECONDS = 25, 0.5  # jobs, and the time after which the other searches find little more
EXACT_TURN = 20  # milliseconds; its share may have changed by then


@dataclass(frozen=True)
class Parameters:
    turns: int | None = None  # of each worker; None is no limit

    def __post_init__(self) -> None:
        require(self.turns is None or self.turns >= 0, "turns must not be negative")


def search(run: Run, parameters: Parameters, exact: ExactSearch | None = None) -> None:
    """Calls for parts of one run work on one proof if they are given the same `exact`."""
    line = FlowLine.of(run.problem, "the flow-shop search")
    shared = exact or ExactSearch(run, line)
    with stop_signal(run) as stop:

        def work(stream: int) -> None:
            _Worker(run, line, stream, stop, shared).work(parameters.turns)

        run.in_parallel([partial(work, stream) for stream in range(run.workers)])


@dataclass
class _Contender:
    take_turn: Callable[[int], None]
    effort: int  # in the search's own unit
    share: float  # of the time
    most_effort: int = 2**50
    seconds: float = 0.0
    last_seconds: float = 0.0
    success: float = 0.0  # 1 after an improvement, and halved by each turn without one

    @property
    def claim(self) -> float:
        """The lowest claim has the next turn."""
        return (self.seconds + self.last_seconds) / (self.share * (1 + SUCCESS_BONUS * self.success))

    def size_next_turn(self, remaining: float) -> None:
        """Twice the last effort if there is time: a beam or an annealing that is cut short yields little."""
        if self.last_seconds:
            growth = min(2.0, min(0.9 * remaining, LONGEST_TURN) / self.last_seconds)
            self.effort = max(1, min(self.most_effort, round(self.effort * growth)))


class _Worker:
    def __init__(self, run: Run, line: FlowLine, stream: int, stop: Ints, exact: ExactSearch) -> None:
        self._run, self._line, self._stop, self._exact = run, line, stop, exact
        self._best = BestOrder(run, line, "flow-shop search")
        self._generator = new_generator(run.seed, stream)
        self._random = np.random.default_rng(self._generator)
        self._is_solved = line.jobs == 1

    def work(self, turns: int | None) -> None:
        run, best, taken = self._run, self._best, 0
        is_exact = self._line.keeps_order and self._line.jobs <= MOST_EXACT_JOBS
        prover = _Contender(partial(self._exact.work, run, best), EXACT_TURN, 1.0, EXACT_TURN)
        if is_exact and self._line.jobs <= SHORT_LINE:
            prover.take_turn(EXACT_TURN)  # often the proof takes less time than the opening
        contenders = [] if self._is_solved or run.stopped else self._open() + [prover] * is_exact
        while not (self._is_solved or run.stopped or taken == turns):
            prover.share = self._exact_share()
            contender = min(contenders, key=lambda each: each.claim)
            contender.size_next_turn(run.remaining)
            best.catch_up()
            began, successes = run.elapsed, best.successes
            contender.take_turn(contender.effort)
            contender.last_seconds = max(run.elapsed - began, 1e-6)
            contender.seconds += contender.last_seconds
            contender.success = 1.0 if best.successes > successes else contender.success / 2
            taken += 1
        if self._is_solved:
            self._raise_bound(best.makespan, "beam search")

    def _exact_share(self) -> float:
        """The other searches have about 2 between them."""
        line, has_stalled = self._line, self._run.elapsed > 2 * self._best.improved_at
        if line.jobs <= SHORT_LINE:
            return 30.0 if has_stalled or self._run.elapsed > SHORT_SECONDS else 2.0
        if not self._exact.is_in_reach(self._best.makespan):
            return 0.06
        if not line.groups and beam.fits(line):  # the beams prove such lines too
            return 1.0 if has_stalled else 0.2
        return 2.0

    def _open(self) -> list[_Contender]:
        """Find a first good order, and choose the searches that suit the line."""
        line = self._line
        tour_search = self._open_tours() if tours.fits(line) else None
        if self._run.stopped:
            return []
        if tour_search is not None and line.is_tour:
            return [_Contender(partial(self._anneal_tour, tour_search), 2 * OPENING_TOURS[-1], 1.0)]
        greedy = IteratedGreedy(line, self._best, self._generator, self._stop)
        greedy.construct()
        contenders = [] if tour_search is None else [self._segment_contender(tour_search)]
        if beam.fits(line):
            contenders += self._beam_contenders()
        return [*contenders, _Contender(greedy.search, FIRST_CELLS, 1.0)]

    def _open_tours(self) -> tours.TourSearch:
        tour_search = tours.TourSearch(self._line, self._generator, self._stop)
        for trials in OPENING_TOURS:
            if not self._run.stopped:
                self._anneal_tour(tour_search, trials)
        return tour_search

    def _anneal_tour(self, tour_search: tours.TourSearch, trials: int) -> None:
        self._best.offer(tour_search.search(trials * self._line.jobs))
        self._raise_bound(tour_search.bound, "assignment bound")

    def _segment_contender(self, tour_search: tours.TourSearch) -> _Contender:
        segments = SegmentSearch(self._line, self._generator, self._stop)
        starts = [tour_search.order]  # a better first start than its makespan suggests

        def anneal(trials: int) -> None:
            start = starts.pop() if starts else self._best.order
            self._best.offer(segments.search(tour_search.network, start, trials))

        return _Contender(anneal, FIRST_TRIALS_A_JOB * self._line.jobs, 0.7)

    def _beam_contenders(self) -> list[_Contender]:
        line = self._line
        beams = beam.BeamSearch(line, self._best.makespan, self._stop)
        share = (0.2 if line.groups else 1.0) / len(IDLE_WEIGHTS)  # the bound is blind to no-wait gaps
        width = min(WIDEST_FIRST_BEAM, 1 + FIRST_CELLS // (line.jobs * line.durations.size))
        return [
            _Contender(partial(self._beam, beams, weight), width, share, beams.widest)
            for weight in IDLE_WEIGHTS
        ]

    def _beam(self, beams: beam.BeamSearch, idle_weight: float, width: int) -> None:
        # The weights lie a factor of ten apart. Filling the gaps at random also keeps threads apart.
        outcome = beams.search(
            self._best.makespan, width, idle_weight * 10 ** self._random.uniform(-0.5, 0.5)
        )
        if outcome.order is not None:
            self._best.offer(outcome.order)
        self._is_solved = outcome.is_exhaustive

    def _raise_bound(self, makespan: int, source: str) -> None:
        if self._line.keeps_order:
            self._run.raise_bound(makespan * self._line.problem.costs.makespan, source)
