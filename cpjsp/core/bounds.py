"""Lower bounds that take about as long as reading the problem."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.objectives import Costs


def heads(problem: Problem) -> Ints:
    """For each operation, a time before which it can't start, from its job alone."""
    arrays = problem.arrays
    steps = (arrays.shortest + least_transfers(problem)).tolist()
    earliest = np.maximum(arrays.earliest, arrays.fixed_start).tolist()
    for operation in np.flatnonzero(~arrays.is_first).tolist():
        earliest[operation] = max(earliest[operation], earliest[operation - 1] + steps[operation - 1])
    return np.array(earliest, np.int64)


def tails(problem: Problem) -> Ints:
    """For each operation, the least time from its end to the end of its job."""
    arrays = problem.arrays
    total = np.cumsum(arrays.shortest + least_transfers(problem))
    rest: Ints = total[arrays.job_first[arrays.job + 1] - 1] - total + least_transfers(problem)
    return rest


def least_transfers(problem: Problem) -> Ints:
    """For each operation, the least transfer time to the job's next one."""
    arrays = problem.arrays
    least = np.zeros_like(arrays.job)
    if arrays.transfer.any():
        cells, transfer = _cells_by_operation(problem), arrays.transfer.tolist()
        for before in np.flatnonzero(~arrays.is_last).tolist():
            least[before] = min(
                transfer[source][target] for source in cells[before] for target in cells[before + 1]
            )
    return least


def least_moves(problem: Problem) -> int:
    """The fewest changes of cell: each job stays in a cell for as long as one can serve it."""
    moves = 0
    possible: set[int] = set()
    for cells, is_first in zip(_cells_by_operation(problem), problem.arrays.is_first.tolist(), strict=True):
        moves += not is_first and possible.isdisjoint(cells)
        possible = cells if is_first else (possible & cells or cells)
    return moves


def _cells_by_operation(problem: Problem) -> list[set[int]]:
    cell = problem.arrays.cell.tolist()
    return [{cell[machine] for machine, _ in operation.options} for operation in problem.operations]


def preemptive_bound(operations: Iterable[tuple[int, int, int]]) -> int:
    """Jackson's preemptive schedule of (head, duration, tail) on one machine: always run the longest tail."""
    arriving = sorted(operations, reverse=True)
    waiting: list[tuple[int, int]] = []
    time = bound = 0
    while arriving or waiting:
        if not waiting:
            time = max(time, arriving[-1][0])
        while arriving and arriving[-1][0] <= time:
            _, duration, tail = arriving.pop()
            heapq.heappush(waiting, (-tail, duration))
        negative_tail, left = heapq.heappop(waiting)
        if arriving and time + left > arriving[-1][0]:
            heapq.heappush(waiting, (negative_tail, time + left - arriving[-1][0]))
            time = arriving[-1][0]
        else:
            time += left
            bound = max(bound, time - negative_tail)
    return bound


def makespan_bound(problem: Problem) -> int:
    """The longest job, the best one-machine bound, or the load of machines that share the same work."""
    arrays = problem.arrays
    head, tail = heads(problem), tails(problem)
    bound = int((head + arrays.shortest + tail).max())
    groups: dict[frozenset[int], list[tuple[int, int, int]]] = defaultdict(list)
    rows = zip(head.tolist(), arrays.shortest.tolist(), tail.tolist(), strict=True)
    for operation, row in zip(problem.operations, rows, strict=True):
        if row[1]:
            groups[frozenset(machine for machine, _ in operation.options)].append(row)
    if any(len(machines) > 1 for machines in groups):
        groups[frozenset().union(*groups)] = [row for group in groups.values() for row in group]
    for machines, group in groups.items():
        if len(machines) == 1:
            bound = max(bound, preemptive_bound(group))
        else:
            group_heads, durations, group_tails = zip(*group, strict=True)
            bound = max(bound, min(group_heads) - (-sum(durations) // len(machines)) + min(group_tails))
    return bound


def cost_bound(problem: Problem, costs: Costs) -> int:
    """A bound on each term of the objective by itself, added up."""
    arrays = problem.arrays
    bound = (costs.makespan and costs.makespan * makespan_bound(problem)) + (
        costs.moves and costs.moves * least_moves(problem)
    )
    if costs.flowtime or any(costs.tardiness):
        completions = (heads(problem) + arrays.shortest)[arrays.is_last]
        bound += costs.flowtime * int((completions - arrays.release).sum())
        bound += int(np.dot(np.maximum(0, completions - arrays.due), costs.tardiness))
    return bound
