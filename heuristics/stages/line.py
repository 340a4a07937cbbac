"""A hybrid flow shop as orders of jobs. At each stage the next job takes the machine that is free first."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule

MOST_JOBS = 2048
LONGEST_MEAN = 256  # longer durations are rounded while searching, so that all sums fit into 32 bits
LONGEST_LINE = 2**19


def fits(problem: Problem) -> bool:
    arrays = problem.arrays
    return (
        problem.features == {Feature.MACHINE_CHOICE}
        and 2 < len(problem.jobs) <= MOST_JOBS
        and len(arrays.job) <= LONGEST_LINE // 2
        and problem.stages is not None
        and np.array_equal(arrays.option_duration, arrays.duration[arrays.option_operation])
    )


@dataclass(frozen=True, eq=False)
class Stages:
    """Tables are by stage and job."""

    problem: Problem
    machines: list[list[int]]
    sizes: Ints  # the machines that can be busy at once
    durations: Ints  # rounded

    @classmethod
    def of(cls, problem: Problem) -> Stages:
        machines, exact = problem.stages or [], problem.arrays.duration.reshape(len(problem.jobs), -1).T
        sizes = np.minimum(list(map(len, machines)), len(problem.jobs))
        unit = 1 + int(max(exact.mean() / LONGEST_MEAN, exact.sum() / (LONGEST_LINE // 2)))
        return cls(problem, machines, sizes, -(-exact // unit))

    @property
    def typical_duration(self) -> float:
        return max(1.0, float(self.durations.mean()))

    def orders_from(self, order: Ints) -> Ints:
        """The first half of the jobs enter in this order and the second half leave in it.

        In between, jobs go as they arrive, seen from the nearer end of the schedule.
        """
        ahead, behind = self._as_they_arrive(order, 1)[:-1], self._as_they_arrive(order[::-1], -1)[1:]
        halves = zip(ahead[:, : len(order) // 2].tolist(), behind[::-1, ::-1].tolist(), strict=True)
        return np.array([list(dict.fromkeys(first + rest)) for first, rest in halves])

    def _as_they_arrive(self, order: Ints, step: int) -> Ints:
        """The order of arrival at each stage, and of leaving the last."""
        orders, ready = [order], np.zeros_like(order)
        for durations, machines in zip(self.durations[::step], self.machines[::step], strict=True):
            ready = _pass(orders[-1], ready, durations, machines)[0]
            orders.append(np.argsort(ready, kind="stable"))
        return np.array(orders)

    def timed(self, orders: Ints, durations: Ints) -> tuple[Ints, Ints]:
        """The ends and the machines."""
        ends, used = np.zeros((2, len(orders) + 1, orders.shape[1]), np.int64)
        for stage, machines in enumerate(self.machines):
            ends[stage + 1], used[stage + 1] = _pass(orders[stage], ends[stage], durations[stage], machines)
        return ends[1:], used[1:]

    def schedule(self, orders: Ints) -> Schedule:
        durations = self.problem.arrays.duration.reshape(orders.shape[::-1]).T
        ends, used = self.timed(orders, durations)
        return Schedule(self.problem, (ends - durations).T.ravel(), used.T.ravel())

    def orders_in(self, schedule: Schedule) -> Ints:
        return np.argsort(
            (schedule.starts * 2 + (schedule.ends > schedule.starts)).reshape(-1, len(self.machines)).T
        )


def _pass(order: Ints, ready: Ints, durations: Ints, machines: list[int]) -> tuple[Ints, Ints]:
    ends, lengths, used = ready.tolist(), durations.tolist(), [0] * len(order)
    free = [(0, machine) for machine in machines]
    for job in order.tolist():
        time, used[job] = free[0]
        ends[job] = max(ends[job], time) + lengths[job]
        heapq.heapreplace(free, (ends[job], used[job]))
    return np.array(ends), np.array(used)
