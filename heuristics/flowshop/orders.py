"""What the searches over job orders share: moving jobs, stopping kernels, and trading orders with the run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_fraction

# In kernels: widens a lane's number, and keeps numba from compiling a callee once more for a literal.
int64 = cast(Callable[[Any], int], np.int64)


@contextmanager
def stop_signal(run: Run) -> Iterator[Ints]:
    """One number that turns 1 when the run stops. Kernels poll it, so they needn't work in slices."""
    signal = np.array([run.stopped], np.int64)
    with run.interrupting(lambda: signal.fill(1)):
        yield signal


def longest_first(line: FlowLine) -> Ints:
    return np.argsort(-line.durations.sum(axis=1), kind="stable")


class BestOrder:
    """The best job order that one thread has found, or has read from the run's best schedule."""

    def __init__(self, run: Run, line: FlowLine, source: str) -> None:
        self._run, self._line, self._source = run, line, source
        self.successes = 0  # how often this thread has improved the run's best schedule
        self.improved_at = 0.0  # on the run's clock
        self._seen: Schedule | None = None
        self.order = np.argsort(line.releases, kind="stable")
        self.makespan = line.makespan(self.order)
        run.offer(line.schedule(self.order), source)
        self.catch_up()

    def offer(self, order: Ints) -> int:
        """Keep and publish the order if it is better, and return its makespan."""
        makespan = self._line.makespan(order)
        if makespan < self.makespan:
            self.order, self.makespan, self.improved_at = order.copy(), makespan, self._run.elapsed
            self.successes += self._run.offer(self._line.schedule(order), self._source)
        return makespan

    def catch_up(self) -> None:
        best = self._run.best
        if best is not None and best is not self._seen and best.ends.max() < self.makespan:
            self._seen = best
            self.offer(np.array(best.job_order(), np.int64))


@inlined
def allowance(temperature: float, generator: Generator) -> float:
    """How much worse a move may be this time, by the Metropolis rule."""
    return -temperature * math.log(1 - random_fraction(generator))


@inlined
def copy_jobs(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def move_block(order: Ints, start: int, size: int, target: int) -> None:
    """Move `size` neighbours from `start`, so that they begin at `target`."""
    for moved in range(size):
        offset = size - 1 - moved if target > start else moved
        step = 1 if target > start else -1
        job = order[start + offset]
        for place in range(start + offset, target + offset, step):
            order[place] = order[place + step]
        order[target + offset] = job
