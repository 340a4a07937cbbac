"""A bound on a flexible makespan from the choice of modes alone, with no sequencing."""

from __future__ import annotations

from itertools import pairwise, product

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.building import StoppedError, until_stopped
from cpjsp.models.cpsat.solver import solve

THRESHOLDS = 3  # for heads, and again for tails
TUNING = {
    "linearization_level": 2,
    "relative_gap_limit": 0.002,  # only the bound is used, and the last units are bin packing
    "max_deterministic_time": 0.4,
}


def assignment_bound(run: Run) -> int:
    """A makespan, in ticks, that no schedule beats. When the run stops, the best bound so far."""
    try:
        relaxation = _Relaxation(run)
        relaxation.job_lengths()
        relaxation.machine_loads()
    except StoppedError:
        return 0
    return solve(run, relaxation.model, Query(), None, TUNING).bound


class _Relaxation:
    def __init__(self, run: Run) -> None:
        self._run, self._modes = run, run.problem.modes
        self._heads, self._tails = run.problem.arcs.heads, run.problem.arcs.tails
        self.model = model = CpModel()
        most = int(self._heads.max()) + 2 * run.problem.horizon
        self._makespan = model.new_int_var(0, most, "")
        self._chosen = [model.new_bool_var("") for _ in until_stopped(run, self._modes.machine)]
        for first, end in until_stopped(run, pairwise(self._modes.first.tolist())):
            model.add_exactly_one(self._chosen[first:end])
        model.minimize(self._makespan)

    def job_lengths(self) -> None:
        problem = self._run.problem
        arcs, delays = problem.arcs, np.zeros_like(self._heads)
        delays[arcs.target[arcs.travels]] = (arcs.least + arcs.least_travel)[arcs.travels]
        for first, end in until_stopped(self._run, pairwise(problem.arrays.job_first.tolist())):
            idle = self._heads[first:end].min() + delays[first:end].sum() + self._tails[first:end].min()
            self._fits(np.arange(self._modes.first[first], self._modes.first[end]), int(idle))

    def machine_loads(self) -> None:
        """Any part of a machine's work fits between that part's least head and least tail."""
        modes = self._modes
        for machine in until_stopped(self._run, np.unique(modes.machine)):
            options = np.flatnonzero(modes.machine == machine)
            head, tail = (side[modes.operation[options]] for side in (self._heads, self._tails))
            for least_head, least_tail in product(np.unique(head)[:THRESHOLDS], np.unique(tail)[:THRESHOLDS]):
                if (inside := (head >= least_head) & (tail >= least_tail)).any():
                    self._fits(options[inside], int(head[inside].min() + tail[inside].min()))

    def _fits(self, options: Ints, idle: int) -> None:
        chosen = [self._chosen[option] for option in options.tolist()]
        work = LinearExpr.weighted_sum(chosen, self._modes.duration[options].tolist())
        self.model.add(self._makespan >= work + idle)
