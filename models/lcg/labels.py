"""The numbers by which certificates name points and options; see docs/certificates.md."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints


class Kind(IntEnum):
    START, END, MOVE, JOB_END, LATE, OTHER = range(6)


MAKESPAN, MAX_TARDINESS, FIRST_OPTION = range(3)  # of the kind OTHER


def labels_of(problem: Problem, kind: Kind | Ints, numbers: ArrayLike) -> Ints:
    labels: Ints = kind * len(problem.operations) + np.atleast_1d(numbers) + 1
    return labels
