"""The two makespan calculations of Wang, Li, Ruiz and Sui (2018), section IV.

Row k of `completions` holds the times of the k-th job of an order; row 0, the dummy job's, stays zero.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.compiled import inlined, kernel

MOST_DISTANCES = 2**24
D1, D2 = 0, 1


class Calculation(NamedTuple):
    use_smc: bool
    durations: Ints
    releases: Ints
    stages: Ints  # the first and the last machine of each regular machine or no-wait group
    distances: Ints  # matrix D: [job, next job, group, D1 or D2]; the dummy job is the last


def distances_fit(line: FlowLine) -> bool:
    return 2 * len(line.groups) * (line.jobs + 1) ** 2 <= MOST_DISTANCES


def new_calculation(line: FlowLine, use_smc: bool) -> Calculation:
    stages = np.array([(stage[0], stage[-1]) for stage in line.stages], np.int64)
    distances = distance_matrix(line) if use_smc else np.zeros((0, 0, 0, 2), np.int64)
    return Calculation(use_smc, line.durations, line.releases, stages, distances)


def distance_matrix(line: FlowLine) -> Ints:
    durations = np.pad(line.durations, ((0, 1), (0, 0)))
    distances = np.zeros((len(durations), len(durations), len(line.groups), 2), np.int64)
    for index, group in enumerate(line.groups):
        within = durations[:, group.start : group.stop]
        onward = np.cumsum(within[:, ::-1], axis=1)[:, ::-1]
        d2 = np.zeros(distances.shape[:2], np.int64)
        for machine in range(len(group)):  # equation 8
            np.maximum(d2, onward[:, machine] - (onward - within)[:, machine, None], out=d2)
        distances[:, :, index, D2] = d2
        distances[:, :, index, D1] = d2 + onward[:, 1, None] - onward[:, 0]  # equation 9
    return distances


@kernel
def makespan(calculation: Calculation, order: Ints, completions: Ints, unchanged: int) -> int:
    """The speed-up of section IV: the rows of the first `unchanged` jobs are taken as they stand."""
    for place in range(unchanged, len(order)):
        before, after = completions[place], completions[place + 1]
        if calculation.use_smc:
            previous = order[place - 1] if place else len(calculation.durations)
            _append_smc(calculation, previous, order[place], before, after)
        else:
            _append_gmc(calculation, order[place], before, after)
    last: int = completions[len(order), -1]
    return last


@inlined
def _append_gmc(calculation: Calculation, job: int, before: Ints, after: Ints) -> None:
    """Algorithm 1: as in a regular flow shop, and then each group is closed up from its end."""
    durations, stages, end = calculation.durations[job], calculation.stages, calculation.releases[job]
    for machine in range(len(durations)):
        after[machine] = end = max(end, before[machine]) + durations[machine]
    for stage in range(len(stages)):
        for machine in range(stages[stage, 1], stages[stage, 0], -1):
            after[machine - 1] = after[machine] - durations[machine]


@inlined
def _append_smc(calculation: Calculation, previous: int, job: int, before: Ints, after: Ints) -> None:
    """Algorithm 2: of a group, only the first and the last machine get their times."""
    durations, distances = calculation.durations[job], calculation.distances[previous, job]
    end, group = calculation.releases[job], 0
    for stage in range(len(calculation.stages)):
        first, last = np.uint64(calculation.stages[stage, 0]), np.uint64(calculation.stages[stage, 1])
        if first == last:
            end = max(end, before[first]) + durations[first]
        else:
            shift = max(0, end - before[first] - distances[group, D1])
            after[first] = before[first] + distances[group, D1] + durations[first] + shift
            end = before[last] + distances[group, D2] + shift
            group += 1
        after[last] = end
