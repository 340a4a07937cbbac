"""Setup times as one flat table for kernels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints


class SetupTable(NamedTuple):
    """From mode a to mode b of the same machine, the setup is `times[row[a] + column[b]]`."""

    times: Ints
    row: Ints
    column: Ints
    first_row: Ints  # by machine: the row to use while the machine is still unused


def setup_table(problem: Problem) -> SetupTable:
    """Each machine's matrix has only the families that its setups name; index 0 stands for all others."""
    modes = problem.modes
    matrices, indices, offsets = [], [], [0]
    for machine in problem.machines:
        named = dict.fromkeys(
            family for setup in machine.setups for family in setup[:2] if family is not None
        )
        index = {family: place for place, family in enumerate(named, 1)}
        matrix = np.zeros((len(index) + 2, len(index) + 1), np.int64)
        for before, after, time in machine.setups:
            matrix[-1 if before is None else index[before], index[after]] = time
        matrices.append(matrix.ravel())
        indices.append(index)
        offsets.append(offsets[-1] + matrix.size)
    widths = np.array([len(index) + 1 for index in indices])
    column = np.zeros(len(modes.machine), np.int64)
    if widths.max() > 1:
        pairs = zip(modes.machine.tolist(), modes.operation.tolist(), strict=True)
        column[:] = [
            indices[machine].get(problem.operations[number].family or "", 0) for machine, number in pairs
        ]
        column[modes.duration == 0] = 0
    row = np.array(offsets)[modes.machine] + column * widths[modes.machine]
    return SetupTable(np.concatenate(matrices), row, column, np.array(offsets[1:]) - widths)
