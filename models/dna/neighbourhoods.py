"""Small parts of a set of strands: those that differ from one schedule only in some operations."""

from __future__ import annotations

from collections import defaultdict
from itertools import cycle, pairwise, product

import numpy as np

from cpjsp.core.problem.arrays import Flags
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule

Precedences = tuple[tuple[int, int], ...]
_FIRST_SIZE, _LEAST_SIZE = 60.0, 10.0  # operations
_GROWTH = 1.1
_LEAST_SECONDS = 0.3


class Neighbourhoods:
    """Frees a span of time or some jobs, in turn. Each kind grows while the engine copes, or shrinks."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(abs(seed))
        self._kinds = cycle((self._span, self._span, self._jobs))
        self._kind = next(self._kinds)
        self.seconds = _LEAST_SECONDS  # for the next question
        self._sizes = dict.fromkeys((self._span, self._jobs), _FIRST_SIZE)

    def around(self, schedule: Schedule) -> Precedences:
        """Precedences that keep the schedule's machine orders among the operations that are not free."""
        self._sizes[self._kind] = size = min(self._sizes[self._kind], len(schedule.starts))
        return self._kind(schedule, int(size))

    def adapt(self, status: Status) -> None:
        """An answer without any schedule also asks for more time: the model is large, or the machine slow."""
        self.seconds = max(_LEAST_SECONDS, self.seconds * (1.25 if status is Status.UNKNOWN else 0.75))
        size, was_solved = self._sizes[self._kind], status is Status.OPTIMAL
        self._sizes[self._kind] = max(_LEAST_SIZE, size * _GROWTH if was_solved else size / _GROWTH)
        self._kind = next(self._kinds)

    def _span(self, schedule: Schedule, size: int) -> Precedences:
        """The free operations also stay between those before the span and those after it."""
        ranks = np.argsort(np.argsort(schedule.starts + schedule.ends, kind="stable"))
        last = len(ranks) - size
        # Drawn past both ends, or the first and last operations would hardly ever be free.
        first = np.clip(self._random.integers(-size // 4, last + size // 4 + 1), 0, last)
        turn_of = np.where((first <= ranks) & (ranks < first + size), first, ranks).tolist()
        pairs: list[tuple[int, int]] = []
        for order in _machine_orders(schedule, np.ones(len(ranks), np.bool_)):
            turns = defaultdict(list)
            for operation in order:
                turns[turn_of[operation]].append(operation)
            pairs += (pair for neighbours in pairwise(turns.values()) for pair in product(*neighbours))
        return tuple(pairs)

    def _jobs(self, schedule: Schedule, size: int) -> Precedences:
        job_of, jobs = schedule.problem.arrays.job, len(schedule.problem.jobs)
        free = self._random.choice(jobs, max(1, size * jobs // len(job_of)), replace=False)
        orders = _machine_orders(schedule, ~np.isin(job_of, free))
        return tuple(pair for order in orders for pair in pairwise(order))


def _machine_orders(schedule: Schedule, is_wanted: Flags) -> list[list[int]]:
    counts = (is_wanted & (schedule.ends > schedule.starts)).tolist()
    return [[operation for operation in order if counts[operation]] for order in schedule.machine_orders()]
