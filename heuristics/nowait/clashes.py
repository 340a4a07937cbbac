"""Jobs that never wait are rigid shapes. The distances at which two of them clash are a set of bits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints, firsts_of
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.kernels.compiled import kernel

MOST_JOBS = 256
MOST_OPERATIONS = 10_000
LONGEST_SHAPE = 2048  # cells; where jobs are longer in ticks, they start only at every few ticks


def fits(problem: Problem) -> bool:
    arrays = problem.arrays
    is_small = 1 < len(problem.jobs) <= MOST_JOBS and len(arrays.job) <= MOST_OPERATIONS
    return is_small and problem.features == {Feature.NO_WAIT} and arrays.never_waits


class Shapes(NamedTuple):
    problem: Problem
    is_mirrored: bool  # time runs back from the makespan
    grain: int  # ticks a cell
    clashes: NDArray[np.uint64]  # [first, second, word]: bit d is set if the second can't start d cells later
    lengths: Ints  # in ticks
    leaves: Ints  # [job, machine]: its last end there, in ticks; 0 if there is none
    work: Ints  # [job, machine]

    def schedule(self, cells: Ints) -> Schedule:
        starts = cells * self.grain
        if self.is_mirrored:
            starts = (starts + self.lengths).max() - starts - self.lengths
        return Schedule(self.problem, starts[self.problem.arrays.job] + self.problem.arcs.heads)

    def order_in(self, schedule: Schedule) -> Ints:
        starts = schedule.starts[self.problem.arrays.is_first]
        return np.argsort(-starts - self.lengths if self.is_mirrored else starts, kind="stable")


def shapes_of(problem: Problem, is_mirrored: bool) -> Shapes:
    arrays, jobs = problem.arrays, len(problem.jobs)
    lengths = arrays.by_job(problem.arcs.heads + arrays.duration)
    begins = problem.arcs.tails if is_mirrored else problem.arcs.heads
    ends, grain = begins + arrays.duration, 1 + int(lengths.max()) // LONGEST_SHAPE
    words = int(lengths.max()) // grain // 64 + 3  # the last two are clear
    users = np.flatnonzero(arrays.duration > 0)
    users = users[np.argsort(arrays.machine[users], kind="stable")]
    clashes = np.zeros((jobs, jobs, words), np.uint64)
    first = firsts_of(arrays.machine[users], len(problem.machines))
    _mark(clashes, first, arrays.job[users], begins[users], ends[users], grain)
    leaves, work = np.zeros((2, jobs, len(problem.machines)), np.int64)
    np.maximum.at(leaves, (arrays.job, arrays.machine), ends)
    np.add.at(work, (arrays.job, arrays.machine), arrays.duration)
    return Shapes(problem, is_mirrored, grain, clashes, lengths, leaves, work)


@kernel
def _mark(clashes: NDArray[np.uint64], first: Ints, job: Ints, begins: Ints, ends: Ints, grain: int) -> None:
    """Machine m has the operations first[m]:first[m + 1]."""
    for machine in range(len(first) - 1):
        for one in range(first[machine], first[machine + 1]):
            for other in range(first[machine], first[machine + 1]):
                low, high = (
                    max(0, (begins[one] - ends[other]) // grain + 1),
                    -((begins[other] - ends[one]) // grain),
                )
                while low < high:
                    count = min(high - low, 64 - (low & 63))
                    clashes[job[one], job[other], low >> 6] |= (
                        ~np.uint64(0) >> np.uint64(64 - count) << np.uint64(low & 63)
                    )
                    low += count
