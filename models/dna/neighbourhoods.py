"""Small parts of a set of strands: those that differ from one schedule only within a span of time."""

from __future__ import annotations

import random
from itertools import pairwise, product

import numpy as np

from cpjsp.core.schedule import Schedule

_FIRST_SIZE, _LEAST_SIZE = 60.0, 10.0
_GROWTH = 1.06


class Windows:
    """Frees the operations of a random span. The span grows while the engine copes, and shrinks if not."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._size = _FIRST_SIZE

    def around(self, schedule: Schedule) -> tuple[tuple[int, int], ...]:
        """Precedences that keep the schedule's machine orders outside the span."""
        by_time = np.argsort(schedule.starts + schedule.ends, kind="stable").tolist()
        self._size = min(self._size, len(by_time))
        size = int(self._size)
        # Drawn past both ends, or the first and last operations would hardly ever be free.
        first = self._random.randint(-size // 4, len(by_time) - size + size // 4)
        first = max(0, min(first, len(by_time) - size))
        machines, takes_time = schedule.machines.tolist(), (schedule.ends > schedule.starts).tolist()
        turns: list[list[list[int]]] = [[] for _ in schedule.problem.machines]
        opened = set()
        for rank, operation in enumerate(by_time):
            if takes_time[operation]:
                machine, is_free = machines[operation], first <= rank < first + size
                if not (is_free and machine in opened):
                    turns[machine].append([])
                if is_free:
                    opened.add(machine)
                turns[machine][-1].append(operation)
        return tuple(pair for each in turns for groups in pairwise(each) for pair in product(*groups))

    def adapt(self, was_solved: bool) -> None:
        self._size = max(_LEAST_SIZE, self._size * _GROWTH if was_solved else self._size / _GROWTH)
