"""Lower bounds that take about as long as reading the problem."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from cpjsp.core.collector import collector_paused
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.objectives import Costs

Row = tuple[int, int, int]  # head, duration, tail


def least_completions(problem: Problem) -> Ints:
    """For each job, a time before which it can't end, from the arcs and its own work alone."""
    arrays, heads, shortest = problem.arrays, problem.arcs.heads, problem.modes.shortest
    work = np.minimum.reduceat(heads, arrays.job_first[:-1]) + np.add.reduceat(
        shortest, arrays.job_first[:-1]
    )
    completions: Ints = np.maximum(arrays.by_job(heads + shortest), work)
    return completions


def least_moves(problem: Problem) -> int:
    """The fewest changes of cell: each job stays in a cell for as long as one can serve it."""
    moves = 0
    possible: set[int] = set()
    begins = problem.arrays.is_first | problem.arrays.any_order[problem.arrays.job]
    for cells, is_first in zip(problem.modes.cells, begins.tolist(), strict=True):
        moves += not is_first and possible.isdisjoint(cells)
        possible = cells if is_first else (possible & cells or cells)
    return moves


def preemptive_bound(operations: Iterable[Row]) -> int:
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


@collector_paused()
def makespan_bound(problem: Problem) -> int:
    """The longest path, the best bound of one lane, or the load of what shares the same work."""
    modes, heads, tails = problem.modes, problem.arcs.heads, problem.arcs.tails
    rows: list[Row] = list(zip(heads.tolist(), modes.shortest.tolist(), tails.tolist(), strict=True))
    bounds = [int((heads + modes.shortest + tails).max())]
    machines, first = problem.arrays.option_machine.tolist(), problem.arrays.option_first.tolist()
    bounds += _lane_bounds(rows, map(frozenset, map(machines.__getitem__, map(slice, first, first[1:]))))
    if problem.operators:
        crews = ([mode.crew for mode in each] for each in modes.allowed)
        bounds += _lane_bounds(rows, (frozenset(chain(*each) if all(each) else ()) for each in crews))
    if problem.arrays.any_order.any():
        bounds += _lane_bounds(rows, (frozenset({lane} - {NOBODY}) for lane in modes.job_lane.tolist()))
    users: dict[int, list[Row]] = defaultdict(list)
    for operation, (head, duration, tail) in zip(problem.operations, rows, strict=True):
        for resource, amount in operation.needs if duration else ():
            users[resource].append((head, amount * duration, tail))
    return max(
        bounds + [_load_bound(group, problem.resources[each].capacity) for each, group in users.items()]
    )


def _lane_bounds(rows: list[Row], choices: Iterable[frozenset[int]]) -> list[int]:
    """Each operation needs one of the lanes in its choice, if that has any."""
    groups: dict[frozenset[int], list[Row]] = defaultdict(list)
    for lanes, row in zip(choices, rows, strict=True):
        if lanes and row[1]:
            groups[lanes].append(row)
    if any(len(lanes) > 1 for lanes in groups):
        groups[frozenset().union(*groups)] = [row for group in groups.values() for row in group]
    return [
        preemptive_bound(group) if len(lanes) == 1 else _load_bound(group, len(lanes))
        for lanes, group in groups.items()
    ]


def _load_bound(group: list[Row], capacity: int) -> int:
    heads, work, tails = zip(*group, strict=True)
    bound: int = min(heads) - (-sum(work) // capacity) + min(tails)
    return bound


def cost_bound(problem: Problem, costs: Costs) -> int:
    """A bound on each term of the objective by itself, added up."""
    bound = costs.moves and costs.moves * least_moves(problem)
    bound += costs.makespan and costs.makespan * makespan_bound(problem)
    if costs.sums_over_jobs:
        others = replace(costs, makespan=0)
        bound += others.of_completions(problem.arrays, least_completions(problem), with_earliness=False)
    return bound
