"""Routes, predecessors, transfers, waits and no-wait, as arcs from one operation's end to another's start."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem.arrays import NEVER, Flags, Ints, make_read_only

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem

MOST_STEPS_NAMED = 12


class PredecessorCycleError(InputError):
    """It keeps its steps, so that a reader can name them as its file does."""

    operations: list[tuple[str, int]]  # job and step from 1; each waits for the next


def cycle_message(names: list[str]) -> str:
    if len(names) > MOST_STEPS_NAMED:
        names = [*names[: MOST_STEPS_NAMED - 2], "…", names[-1]]
    return f"the predecessors form a cycle: {' waits for '.join(names)}; remove one of these"


class Arc(NamedTuple):
    """From the source's end to the target's start there is a delay from `least` to `most`."""

    source: int
    target: int
    least: int
    most: int  # NEVER where there is no limit
    travels: bool  # the transfer time between their machines adds to both, and a change of cell is a move


class Arcs:
    """The columns of all arcs. An arc comes after those that lead to its source."""

    def __init__(self, problem: Problem) -> None:
        self._problem, arrays, operations = problem, problem.arrays, problem.operations
        steps = np.flatnonzero(~arrays.is_first & ~arrays.any_order[arrays.job])
        others = np.array(sorted(set(_predecessors(problem))), np.int64).reshape(-1, 2)
        most = np.array([NEVER if each.max_wait is None else each.max_wait for each in operations], np.int64)
        # A predecessor that is the previous step adds only that a greatest wait includes the transfer.
        repeats_route = (others[:, 0] + 1 == others[:, 1]) & np.isin(others[:, 1], steps)
        others = others[~repeats_route | ((most[others[:, 1]] < NEVER) & arrays.transfer.any())]
        source, target = np.concatenate((steps - 1, others[:, 0])), np.concatenate((steps, others[:, 1]))
        self.order = _in_order(problem, source, target) if len(others) else np.arange(len(operations))
        self.rank: Ints = np.argsort(self.order)
        places = np.argsort(self.rank[target], kind="stable")
        self.source: Ints = source[places]
        self.target: Ints = target[places]
        self.travels: Flags = places < len(steps)
        self.least: Ints = np.array([each.min_wait for each in operations], np.int64)[self.target]
        self.most: Ints = np.where(self.travels & arrays.no_wait[self.target], 0, most[self.target])
        make_read_only(self)

    def __iter__(self) -> Iterator[Arc]:
        return self.where(slice(None))

    def where(self, wanted: Flags | slice) -> Iterator[Arc]:
        columns = (self.source, self.target, self.least, self.most, self.travels)
        return map(Arc._make, zip(*(column[wanted].tolist() for column in columns), strict=True))

    def travel(self, machines: Ints) -> Ints:
        """By arc, its transfer time when the operations are on these machines."""
        arrays = self._problem.arrays
        cells = arrays.cell[machines]
        times: Ints = arrays.transfer[cells[self.source], cells[self.target]] * self.travels
        return times

    @cached_property
    def least_travel(self) -> Ints:
        """By arc, over all choices of machines."""
        problem, times = self._problem, np.zeros_like(self.source)
        if problem.arrays.transfer.any():
            cells, transfer = problem.modes.cells, problem.arrays.transfer.tolist()
            times[:] = [
                arc.travels
                and min(transfer[one][other] for one in cells[arc.source] for other in cells[arc.target])
                for arc in self
            ]
        return times

    @cached_property
    def heads(self) -> Ints:
        """By operation, a time before which it can't start, from the arcs and dates alone."""
        arrays = self._problem.arrays
        lengths = self._problem.modes.shortest[self.source] + self.least + self.least_travel
        return longest_paths(
            np.maximum(arrays.earliest, arrays.fixed_start), self.source, self.target, lengths
        )

    @cached_property
    def tails(self) -> Ints:
        """By operation, the least time from its end to the end of all that waits for it."""
        return self.backwards(np.zeros_like(self.order))

    def backwards(self, tails: Ints) -> Ints:
        """Times from each operation's end to some fixed moment, raised as far as the arcs demand."""
        lengths = self._problem.modes.shortest[self.target] + self.least + self.least_travel
        return longest_paths(tails, self.target[::-1], self.source[::-1], lengths[::-1])


def longest_paths(initial: Ints, sources: Ints, targets: Ints, lengths: Ints) -> Ints:
    """Each arc must come after those that lead to its source."""
    values = initial.tolist()
    for source, target, length in zip(sources.tolist(), targets.tolist(), lengths.tolist(), strict=True):
        if (reached := values[source] + length) > values[target]:
            values[target] = reached
    return np.array(values, np.int64)


def _predecessors(problem: Problem) -> Iterator[tuple[int, int]]:
    first = problem.arrays.job_first.tolist()
    steps = {job.name: range(first[index], first[index + 1]) for index, job in enumerate(problem.jobs)}
    unordered = {job.name for job in problem.jobs if job.any_order}
    for job in problem.jobs:
        for number, operation in zip(steps[job.name], job.operations, strict=True):
            may_begin = job.predecessors and (job.any_order or number == steps[job.name][0])
            for name, step in (
                operation.predecessors + job.predecessors if may_begin else operation.predecessors
            ):
                if step is None and name in unordered:
                    yield from ((source, number) for source in steps[name])
                else:
                    yield steps[name][-1 if step is None else step - 1], number


def _in_order(problem: Problem, sources: Ints, targets: Ints) -> Ints:
    """A topological order that takes the lowest number first, and so follows each job while it can."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(problem.operations)), ()))
    for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
        sorter.add(target, source)
    try:
        sorter.prepare()
    except CycleError as error:
        steps = [(job.name, step) for job in problem.jobs for step in range(1, len(job.operations) + 1)]
        cycle = PredecessorCycleError(cycle_message([problem.label(each) for each in error.args[1][::-1]]))
        cycle.operations = [steps[each] for each in error.args[1][::-1]]
        raise cycle from None
    order: list[int] = []
    ready: list[int] = []
    while sorter.is_active():
        for number in sorter.get_ready():
            heapq.heappush(ready, number)
        order.append(heapq.heappop(ready))
        sorter.done(order[-1])
    return np.array(order, np.int64)
