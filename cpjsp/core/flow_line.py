"""A flow shop whose schedules are orders of jobs, as heuristics and exact models both see it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule

MOST_EXACT_JOBS = 200  # of a line on which the search tries for a proof
_HONOURED = frozenset({Feature.RELEASES, Feature.PERMUTATION, Feature.NO_WAIT})


def obstacle(problem: Problem) -> str | None:
    """What keeps the problem from being a `FlowLine`, if anything."""
    if missing := problem.features - _HONOURED:
        return ", ".join(feature for feature in Feature if feature in missing)
    if not problem.is_flow_shop:
        return "jobs with different routes or repeated machines (it needs a flow shop)"
    no_wait = problem.arrays.no_wait.reshape(len(problem.jobs), -1)
    return "no-wait steps that differ between jobs" if (no_wait != no_wait[0]).any() else None


def is_circuit(problem: Problem) -> bool:
    """Whether the best tour through the jobs is the best schedule."""
    line = None if obstacle(problem) else FlowLine.of(problem, "")
    return line is not None and line.is_tour and line.keeps_order


@dataclass(frozen=True, eq=False)
class FlowLine:
    """Machines are numbered by their place in the route.

    A stage is a run of machines that a job passes without waiting: a no-wait group, or one regular machine.
    """

    problem: Problem
    durations: Ints  # [job, machine]
    releases: Ints
    stages: tuple[range, ...]

    @classmethod
    def of(cls, problem: Problem, user: str) -> FlowLine:
        """`user` is the method or model to name when the problem is refused."""
        if reason := obstacle(problem):
            raise UnsupportedError(f"{user} can't honour {reason}; use auto")
        arrays = problem.arrays
        durations = arrays.duration.reshape(len(problem.jobs), -1).copy()
        machines = durations.shape[1]
        edges = [*np.flatnonzero(~arrays.no_wait[:machines]).tolist(), machines]
        return cls(problem, durations, arrays.release.copy(), tuple(range(*pair) for pair in pairwise(edges)))

    @property
    def jobs(self) -> int:
        return len(self.durations)

    @property
    def machines(self) -> int:
        return self.stages[-1].stop

    @property
    def groups(self) -> list[range]:
        return [stage for stage in self.stages if len(stage) > 1]

    @cached_property
    def unit(self) -> int:
        """The makespan of every job order is a multiple of it."""
        return int(np.gcd.reduce(np.append(self.durations, self.releases))) or 1

    @property
    def keeps_order(self) -> bool:
        """Whether no job can overtake, so that what holds for all job orders holds for all schedules."""
        return self.problem.permutation or (len(self.stages) == 1 and bool(self.durations.all()))

    @property
    def is_tour(self) -> bool:
        """Whether an order's makespan is the length of its tour through `delays`."""
        return len(self.stages) == 1 and not self.releases.any()

    def delays(self, stage: range) -> Ints:
        """[a, b]: the least time from a's entry into the stage to b's, if b comes next.

        The last row and column are a dummy job, which closes an order to a tour. Its arcs add the first
        job's way to the stage and the last job's way from it, so no makespan is shorter than its tour.
        """
        begins, ends = (np.pad(offsets, ((0, 1), (0, 0))) for offsets in self._offsets(stage))
        delays = np.zeros((self.jobs + 1,) * 2, np.int64)
        for machine in range(len(stage)):
            np.maximum(delays, ends[:, machine, None] - begins[:, machine], out=delays)
        delays[-1, :-1] = self.releases + self.durations[:, : stage.start].sum(axis=1)
        delays[:-1, -1] = self.durations[:, stage.start :].sum(axis=1)
        return delays

    def starts(self, order: ArrayLike) -> Ints:
        """[job, machine]: the earliest starts when every machine takes the jobs in this order."""
        jobs = np.asarray(order)
        starts, ready = np.empty_like(self.durations), self.releases[jobs]
        for stage in self.stages:
            begins, ends = (offsets[jobs] for offsets in self._offsets(stage))
            packed = np.concatenate(([0], np.cumsum((ends[:-1] - begins[1:]).max(axis=1))))
            # A job that comes late holds up all that are packed behind it.
            entries = packed + np.maximum.accumulate(ready - packed)
            starts[jobs, stage.start : stage.stop] = entries[:, None] + begins
            ready = entries + ends[:, -1]
        return starts

    def makespan(self, order: ArrayLike) -> int:
        return int((self.starts(order)[:, -1] + self.durations[:, -1]).max())

    def schedule(self, order: ArrayLike) -> Schedule:
        return Schedule(self.problem, self.starts(order).ravel())

    def _offsets(self, stage: range) -> tuple[Ints, Ints]:
        """When each job begins and ends on the stage's machines, counted from its entry."""
        durations = self.durations[:, stage.start : stage.stop]
        ends = np.cumsum(durations, axis=1)
        return ends - durations, ends
