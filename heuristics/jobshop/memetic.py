"""Local searches from the children of a small pool, on any number of threads. By default it is `tabu`."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.parameters import require
from cpjsp.heuristics.dispatching import offer_first_schedule
from cpjsp.heuristics.jobshop.flow import flow_of
from cpjsp.heuristics.jobshop.graph import Nodes, order_by
from cpjsp.heuristics.jobshop.tabu import TabuSearch, Tuning
from cpjsp.kernels.compiled import Pace
from cpjsp.kernels.randomness import Generator, new_generator

# Roughly how many operations a core visits in a second; it only sizes the pool to the time limit.
VISITS_PER_SECOND = 3e8
LARGEST_POOL = 30
SEEDED_POOL = 16  # its size where beams fill it
CLOSE = 0.05  # mean distance of starts, as a share of the makespan; it falls to zero at the limit
EXCHANGE_CHANCE = 0.25
SPLICE_CHANCE = 0.3
SEEDING_SHARE = 2.0  # of the time that the local searches take


@dataclass(frozen=True)
class Parameters:
    iterations: int | None = None  # moves in all, over all workers
    pool: int | None = None  # None fits it to the problem's size and the limit
    patience: int = 7_000  # moves without improvement that end one tabu search

    def __post_init__(self) -> None:
        require(self.iterations is None or self.iterations >= 1, "iterations must be at least 1")
        require(self.pool is None or self.pool >= 1, "pool must be at least 1")
        require(self.patience >= 1, "patience must be at least 1")


class Member(NamedTuple):
    cost: int
    starts: Ints
    chosen: Ints


class LocalSearch(Protocol):
    """What is `chosen` has a column for each operation, and begins with its mode."""

    @property
    def best_cost(self) -> int: ...

    def choices_of(self, schedule: Schedule) -> Ints: ...

    def start_from(self, order: Nodes, chosen: Ints) -> None: ...

    def advance(self, moves: int) -> int: ...

    def best(self) -> tuple[Ints, Ints]: ...

    def schedule(self) -> Schedule | None: ...


# Builds a start, afresh or from a member. It need not be valid. It is called on several threads at once.
Seeding = Callable[[Run, np.random.Generator, Member | None], Schedule | None]


def search(run: Run, parameters: Parameters) -> None:
    offer_first_schedule(run)
    memetic = Memetic(run, parameters)
    run.in_parallel([partial(memetic.work, run)] * run.workers)


def pool_for(searches: float) -> int:
    """Its size, where there is time for that many local searches."""
    return max(1, min(LARGEST_POOL, round(math.sqrt(searches) / 1.8)))


class Memetic:
    """The pool of one run. A thread that calls `work` searches for it until its part of the run stops."""

    def __init__(
        self,
        run: Run,
        parameters: Parameters,
        seeding: Seeding | None = None,
        new_search: Callable[[Run, Generator], LocalSearch] | None = None,
        source: str = "tabu",
    ) -> None:
        self._seeding, self._seeding_seconds, self._searching_seconds = seeding, 0.0, 0.0
        self._new_search, self._source = new_search or self._plain_search, source
        self._run, self._parameters, self._arrays = run, parameters, run.problem.arrays
        self._began, self._seconds = run.elapsed, min(max(run.remaining, 0.01), 3600.0)
        self._capacity = parameters.pool or self._fitting_capacity()
        self._flow = flow_of(run.problem)
        self._members: list[Member] = []
        self._seeded = self._moves = 0
        self._adopted: Schedule | None = None
        self._streams = itertools.count()
        self._lock = threading.Lock()

    def _fitting_capacity(self) -> int:
        count = len(self._arrays.job)
        size = (count + len(self._arrays.option_machine)) / 2
        moves_a_second = self._run.workers * VISITS_PER_SECOND / max(size, 200)
        moves = self._parameters.iterations or self._seconds * moves_a_second
        return pool_for(moves / (2 * self._parameters.patience + count * max(10, count / 100)))

    @property
    def _progress(self) -> float:
        """From 0 to 1. With an iteration limit the clock plays no part, so that the run repeats."""
        if self._parameters.iterations is not None:
            return self._moves / self._parameters.iterations
        return (self._run.elapsed - self._began) / self._seconds % 1.0

    def _moves_left(self) -> int:
        return (self._parameters.iterations or 2**62) - self._moves

    def work(self, part: Run) -> None:
        stream = next(self._streams)
        random = np.random.default_rng([self._run.seed % 2**64, stream])
        local, pace = self._new_search(part, new_generator(self._run.seed, stream)), Pace()
        while not part.stopped and self._moves_left() > 0:
            if (seed := self._seed(part, random)) is not None:
                start = order_by(seed.starts), local.choices_of(seed)
            else:
                with self._lock:
                    start = self._next_start(local, random)
            local.start_from(*start)
            self._descend(part, local, pace)
            with self._lock:
                self._admit(Member(local.best_cost, *local.best()))

    def _plain_search(self, part: Run, generator: Generator) -> LocalSearch:
        return TabuSearch(part.problem, Tuning(self._parameters.patience), generator)

    def _seed(self, part: Run, random: np.random.Generator) -> Schedule | None:
        """Seeding fills the pool, and then has its share of the time."""
        with self._lock:
            is_filling = self._seeded < self._capacity or not self._members
            is_due = self._seeding_seconds < SEEDING_SHARE * self._searching_seconds
            if self._seeding is None or not (is_filling or is_due):
                return None
            self._seeded += 1
            parent = None if is_filling else self._tournament(self._members, random)
        began = part.elapsed
        schedule = self._seeding(part, random, parent)
        self._seeding_seconds += 0 if is_filling else part.elapsed - began
        return schedule

    def _descend(self, part: Run, local: LocalSearch, pace: Pace) -> None:
        has_ended, began = False, part.elapsed
        slices = Pace()  # its own, since the last search's moves may have been of another kind
        while not has_ended:
            asked = max(0, min(slices.steps(), self._moves_left()))
            made = local.advance(asked)
            has_ended = made < asked or asked == 0 or part.stopped
            with self._lock:
                # A search that is stuck at once counts as a move, so that an iteration limit is reached.
                self._moves += made + (made < asked)
            pace.pause_for(lambda: self._offer(part, local), is_urgent=has_ended)
        self._searching_seconds += part.elapsed - began

    def _offer(self, part: Run, local: LocalSearch) -> None:
        is_better = part.best is None or local.best_cost < part.best.cost
        if is_better and (schedule := local.schedule()) is not None and part.offer(schedule, self._source):
            self._adopted = schedule

    def _next_start(self, local: LocalSearch, random: np.random.Generator) -> tuple[Nodes, Ints]:
        best = self._run.best
        if best is not None and best is not self._adopted:
            self._adopted = best
            self._seeded += 1
            return order_by(best.starts), local.choices_of(best)
        if self._seeded < self._capacity or (len(self._members) < 2 and best is None):
            self._seeded += 1
            return self._random_start(random)
        if len(self._members) < 2 and best is not None:
            return self._shaken(best, random), local.choices_of(best)
        first = self._tournament(self._members, random)
        if len(self._arrays.release) > 1 and random.random() < EXCHANGE_CHANCE:
            return self._with_two_jobs_exchanged(first, random)
        second = self._tournament([member for member in self._members if member is not first], random)
        return self._child(first, second, random)

    @staticmethod
    def _tournament(members: list[Member], random: np.random.Generator) -> Member:
        one, other = (members[int(index)] for index in random.integers(len(members), size=2))
        return one if one.cost <= other.cost else other

    def _with_two_jobs_exchanged(self, parent: Member, random: np.random.Generator) -> tuple[Nodes, Ints]:
        """Two jobs that are near in time take each other's times, which single moves hardly ever achieve."""
        job_first, job_count = self._arrays.job_first, len(self._arrays.release)
        by_time = np.argsort(np.add.reduceat(parent.starts, job_first[:-1], dtype=float) / np.diff(job_first))
        distance = random.integers(1, max(2, job_count // 3))
        place = random.integers(job_count - distance)
        one, other = (slice(job_first[job], job_first[job + 1]) for job in by_time[[place, place + distance]])
        keys = parent.starts.copy()
        for taker, giver in ((one, other), (other, one)):
            steps = (
                np.linspace(giver.start, giver.stop - 1, taker.stop - taker.start).round().astype(np.int64)
            )
            keys[taker] = parent.starts[steps]
        return order_by(keys), parent.chosen

    def _child(self, first: Member, second: Member, random: np.random.Generator) -> tuple[Nodes, Ints]:
        """Either way the keys still rise along each job, so the child is feasible."""
        share = random.uniform(0.3, 0.7)
        if random.random() < SPLICE_CHANCE:
            is_early = first.starts < share * first.starts.max()
            keys = np.where(is_early, first.starts - first.starts.max(), second.starts)
            return order_by(keys), np.where(is_early, first.chosen, second.chosen)
        # Whole weights, since rounding could turn round two steps of a job that start together.
        weights = (256 * (share + random.uniform(-0.3, 0.3, len(self._arrays.release)))).astype(np.int64)
        weight = weights[self._arrays.job]
        chosen = np.where(random.random(len(first.starts)) < share, first.chosen, second.chosen)
        return order_by(weight * first.starts + (256 - weight) * second.starts), chosen

    def _random_start(self, random: np.random.Generator) -> tuple[Nodes, Ints]:
        arrays, modes = self._arrays, self._run.problem.modes
        order = (
            np.argsort(random.permutation(arrays.job), kind="stable")
            if self._flow is None
            else self._flow.keys(random)
        )
        slowness = (modes.duration + 1) * random.uniform(1, 1.5, len(modes.duration))
        chosen = np.lexsort((slowness, modes.operation))[modes.first[:-1]]
        return order_by(order), chosen

    def _shaken(self, schedule: Schedule, random: np.random.Generator) -> Nodes:
        """Each job shifted by a fraction of an operation's length; with shifts that could cost it days."""
        problem = self._run.problem
        length = 0 if problem.modes.period else problem.modes.shortest.mean()
        shifts = random.normal(0, 0.2 * length, len(problem.jobs))
        return order_by(schedule.starts + shifts[self._arrays.job])

    def _admit(self, child: Member) -> None:
        """A child competes with a member that is close, which keeps the pool diverse; else with the worst."""
        members = self._members
        if len(members) < self._capacity:
            members.append(child)
            return
        distances = [np.abs(child.starts - member.starts).mean() for member in members]
        rival = int(np.argmin(distances))
        if distances[rival] > CLOSE * (1 - self._progress) * child.starts.max():
            rival = max(range(len(members)), key=lambda index: members[index].cost)
        if child.cost <= members[rival].cost:
            members[rival] = child
