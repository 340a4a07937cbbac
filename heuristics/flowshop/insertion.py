"""Every insertion of sixteen blocks of jobs in O(nm): Taillard's acceleration, for mixed no-wait lines too.

Cut an order anywhere, and its makespan is the largest sum of a machine's front before the cut and its tail
after it. Each lane leaves another block out of the same order, and tries that block in every cut.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.flowshop.fronts import BACKWARD, FORWARD, append, group_rows, job_rows
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.vectors import LANES, Table, greatest, load, new_table, plus, spread_like, store, where

LONGEST_BLOCK = 8


class Insertions(NamedTuple):
    jobs: Table  # [direction, job, machine], the same in all lanes
    groups: Ints
    starts: Ints  # [lane]: where its block starts in the order
    absent: Ints  # [place]: the mask of the lanes whose block holds the job there
    blocks: Table  # [place in the block, machine]
    fronts: Table  # two that take turns at the cut, and one for behind the block
    tails: Table  # [cut, mirrored machine]; the last row is the makespan that later releases force
    makespans: Table  # [cut]: the result


def new_insertions(line: FlowLine, kind: DTypeLike) -> Insertions:
    rows = line.machines + 1
    jobs = new_table((2, line.jobs, rows), kind)
    jobs[:] = job_rows(line)[..., None]
    return Insertions(
        jobs=jobs,
        groups=group_rows(line),
        starts=np.zeros(LANES, np.int64),
        absent=np.zeros(line.jobs, np.int64),
        blocks=new_table((LONGEST_BLOCK, rows), kind),
        fronts=new_table((3, rows), kind),
        tails=new_table((line.jobs + 1, rows), kind),
        makespans=new_table((line.jobs + 1,), kind),
    )


@kernel
def evaluate(work: Insertions, order: Ints, size: int) -> None:
    """Fill makespans[cut, lane] for the lane's block of `size` jobs, moved to just before order[cut]."""
    _take_blocks(work, order, size)
    _fill_tails(work, order)
    groups, moved = work.groups[FORWARD], work.fronts[2]
    _clear(work.fronts[0])
    for cut in range(len(order) + 1):
        front, following = work.fronts[cut & 1], work.fronts[~cut & 1]
        for member in range(size):
            append(groups, work.blocks[member], moved if member else front, moved)
        store(work.makespans, cut, _joined(moved, work.tails[cut]))
        if cut < len(order):
            append(groups, work.jobs[FORWARD, order[cut]], front, following)
            _undo(work.absent[cut], front, following)


@inlined
def _take_blocks(work: Insertions, order: Ints, size: int) -> None:
    for place in range(len(order)):
        work.absent[place] = 0
    for member in range(size):
        block = work.blocks[member]
        for lane in range(LANES):
            place = work.starts[lane] + member
            work.absent[place] |= 1 << lane
            job = work.jobs[FORWARD, order[place]]
            for row in range(len(job)):
                store(block, row, where(1 << lane, load(job, row), load(block, row)))


@inlined
def _fill_tails(work: Insertions, order: Ints) -> None:
    last = work.tails.shape[1] - 1
    _clear(work.tails[len(order)])
    for cut in range(len(order) - 1, -1, -1):
        later, tail = work.tails[cut + 1], work.tails[cut]
        append(work.groups[BACKWARD], work.jobs[BACKWARD, order[cut]], later, tail)
        release = load(work.jobs[FORWARD, order[cut]], last)
        store(tail, last, greatest(load(later, last), plus(release, load(tail, last - 1))))
        _undo(work.absent[cut], later, tail)


@inlined
def _joined(front: Table, tail: Table) -> Any:
    machines = len(tail) - 1
    makespan = load(tail, machines)
    for machine in range(machines):
        makespan = greatest(makespan, plus(load(front, machine), load(tail, machines - 1 - machine)))
    return makespan


@inlined
def _undo(mask: int, before: Table, after: Table) -> None:
    if mask:
        for row in range(len(after)):
            store(after, row, where(mask, load(before, row), load(after, row)))


@inlined
def _clear(front: Table) -> None:
    for row in range(len(front)):
        store(front, row, spread_like(0, front))
