"""The flow-shop recurrence, in lanes.

A front says when each machine is free after some jobs. The tails of the jobs at the end of an order are
their front on the mirrored line, so one function serves both ends.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.vectors import Table, greatest, load, minus, plus, store

FORWARD, BACKWARD = 0, 1
_HEADROOM = 1.1  # for the worse orders that a search passes through


def lane_type(line: FlowLine, makespan: int) -> type[np.unsignedinteger[Any]]:
    """The narrowest lanes for a search that starts from this makespan. Only those of 16 bits saturate."""
    if makespan * _HEADROOM < np.iinfo(np.uint16).max:
        return np.uint16
    worst = int(line.releases.max() + line.durations.sum())
    return np.uint32 if worst < np.iinfo(np.uint32).max else np.uint64


def job_rows(line: FlowLine) -> Ints:
    """[direction, job]: the durations in the order of passage, and then the release date."""
    forward = np.column_stack((line.durations, line.releases))
    return np.stack((forward, np.pad(line.durations[:, ::-1], ((0, 0), (0, 1)))))


def group_rows(line: FlowLine) -> Ints:
    """[direction, group]: the first and the last machine of each no-wait group."""
    forward = np.array([(group[0], group[-1]) for group in line.groups], np.int64).reshape(-1, 2)
    return np.stack((forward, line.machines - 1 - forward[:, ::-1]))


@inlined
def append(groups: Ints, job: Table, before: Table, after: Table) -> None:
    """The front after one more job. `before` and `after` may be the same table."""
    machines = len(job) - 1
    end = load(job, machines)
    for machine in range(machines):
        end = plus(greatest(end, load(before, machine)), load(job, machine))
        store(after, machine, end)
    for group in range(len(groups)):
        end = load(after, groups[group, 1])
        for machine in range(groups[group, 1], groups[group, 0], -1):
            end = minus(end, load(job, machine))
            store(after, machine - 1, end)
