"""Starts for shops in which all jobs pass some machines early and others late.

There the order of whole jobs matters as it does in a flow shop, and moves of operations hardly change it. So,
much as in Johnson's rule, jobs with little early work and much late work go first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Floats, Ints

LEAST_EXPLAINED = 0.4  # of the variance of the operations' places in their jobs, by their machines
STAGGER = (0.5, 1.6)  # from the first job's start to the last one's, in lengths of a job
NOISE = 0.05


class Flow(NamedTuple):
    job: Ints  # by operation
    place: Floats  # by operation: how far through its job it is, from 0 to 1
    leaning: Floats  # by job: the logarithm of its early work over its late work

    def keys(self, random: np.random.Generator) -> Floats:
        """By operation; they rise along each job."""
        ranks = np.argsort(np.argsort(random.normal(self.leaning, NOISE))) / len(self.leaning)
        keys: Floats = random.uniform(*STAGGER) * ranks[self.job] + self.place
        return keys


def flow_of(problem: Problem) -> Flow | None:
    arrays, work = problem.arrays, problem.modes.shortest + 1.0
    done = np.cumsum(work) - work / 2
    place = (done - (done - work / 2)[arrays.job_first[arrays.job]]) / np.bincount(arrays.job, work)[
        arrays.job
    ]
    visits = np.bincount(arrays.machine)[arrays.machine]
    usual = np.bincount(arrays.machine, place)[arrays.machine] / visits
    # By chance alone, a machine with few visits explains one part in that many.
    if usual.var() <= (LEAST_EXPLAINED + (1 / visits).mean()) * place.var():
        return None
    early, late = (np.bincount(arrays.job, work * side) + 1 for side in (usual < 0.5, usual >= 0.5))
    return Flow(arrays.job, place, np.log(early / late))
