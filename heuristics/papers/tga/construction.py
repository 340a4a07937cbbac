"""Non-delay schedules after Giffler and Thompson (1960), forward at random (RGT) and backward (BGT)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.run import Run
from cpjsp.heuristics.jobshop.graph import Graph, Nodes
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below

VISITS_PER_SLICE = 4_000_000  # of jobs, between two looks at the clock


class Pass(NamedTuple):
    """One pass over the graph or its mirror. Each step appends an operation to `order`."""

    following: Nodes  # each operation's job successor in this direction
    lane: Nodes
    duration: Ints
    priority: Ints  # the highest goes first
    candidates: int  # one of this many highest is drawn
    waiting: Nodes  # by job: its next operation
    job_ready: Ints
    lane_free: Ints
    conflict: Ints  # scratch
    order: Nodes


class GifflerThompson:
    """Builds orders for `load`. A pass gives None if the run stopped before its end."""

    def __init__(self, run: Run, graph: Graph, generator: Generator) -> None:
        self._run, self._graph, self._generator = run, graph, generator
        arrays = run.problem.arrays
        self._work_left = run.problem.arcs.tails + arrays.duration
        self._lane, self._duration = graph.options.lane[graph.chosen], arrays.duration.copy()

    def forward(self, candidates: int) -> Nodes | None:
        """Each step draws one of the `candidates` jobs with the most work left."""
        arrays = self._run.problem.arrays
        following, firsts = self._graph.backward.job_before, arrays.job_first[:-1].astype(np.uint32)
        return self._build(following, firsts, arrays.release.copy(), self._work_left, candidates)

    def backward(self) -> Nodes | None:
        """Schedule the mirror of the graph's present solution; what ends last there goes first."""
        side, lasts = self._graph.forward, self._graph.job_ends.copy()
        order = self._build(side.job_before, lasts, np.zeros(len(lasts), np.int64), side.reach, 1)
        return None if order is None else order[::-1].copy()

    def _build(
        self, following: Nodes, waiting: Nodes, job_ready: Ints, priority: Ints, candidates: int
    ) -> Nodes | None:
        order = np.empty_like(self._graph.order)
        state = Pass(
            following,
            self._lane,
            self._duration,
            priority,
            candidates,
            waiting,
            job_ready,
            lane_free=np.zeros_like(self._graph.duration),
            conflict=np.empty_like(job_ready),
            order=order,
        )
        steps = max(1, VISITS_PER_SLICE // len(waiting))
        for first in range(0, len(order), steps):
            if self._run.stopped:
                return None
            _take_steps(state, self._generator, first, min(first + steps, len(order)))
        return order


@inlined
def _find_conflict(state: Pass) -> tuple[Any, int]:
    """The earliest start of any waiting operation, and how many jobs could start then on that machine."""
    earliest, lane, count = NEVER, np.uint32(0), 0
    for job in range(len(state.waiting)):
        operation = state.waiting[job]
        if operation < len(state.order):
            start = max(state.job_ready[job], state.lane_free[state.lane[operation]])
            if start < earliest:
                earliest, lane, count = start, state.lane[operation], 0
            # An operation without duration goes first, since its successor may join the conflict.
            if start == earliest and state.duration[operation] == 0:
                lane, count = state.lane[operation], 0
            if start == earliest and state.lane[operation] == lane:
                state.conflict[count] = job
                count += 1
    return earliest, count


@inlined
def _job_of_rank(state: Pass, count: int, rank: int) -> Any:
    """The job in conflict that has `rank` others ahead of it in priority."""
    conflict, waiting, priority = state.conflict, state.waiting, state.priority
    for place in range(rank + 1):
        for other in range(place + 1, count):
            if priority[waiting[conflict[other]]] > priority[waiting[conflict[place]]]:
                conflict[place], conflict[other] = conflict[other], conflict[place]
    return conflict[rank]


@kernel
def _take_steps(state: Pass, generator: Generator, first: int, end: int) -> None:
    for step in range(first, end):
        start, count = _find_conflict(state)
        job = _job_of_rank(state, count, random_below(generator, min(count, state.candidates)))
        operation = state.order[step] = state.waiting[job]
        state.job_ready[job] = state.lane_free[state.lane[operation]] = start + state.duration[operation]
        state.waiting[job] = state.following[operation]
