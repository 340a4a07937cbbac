"""The 0-1 positional model of Wang, Li, Ruiz and Sui (2018), equations 1–7, with release dates."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from ortools.sat.python import cp_model

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.building import StoppedError, until_stopped
from cpjsp.models.cpsat.solver import Value, solve
from cpjsp.models.engines import record, whole_problem
from cpjsp.models.size import require_room

_USER = "the positional model"
TERMS_A_VARIABLE = 5  # in terms of memory


def search(run: Run) -> None:
    line = FlowLine.of(run.problem, _USER)
    if not line.keeps_order:
        raise UnsupportedError(
            f"{_USER} can't honour jobs that overtake; ask for a permutation, or use the interval model"
        )
    require_room(run, line.jobs**2 * (1 + 2 * line.machines // TERMS_A_VARIABLE))
    order = np.argsort(line.releases) if run.best is None else np.array(run.best.job_order())
    run.offer(line.schedule(order), "cpsat")
    with suppress(StoppedError):
        positions = _Positions(run, line, order)
        query = whole_problem(run, "cpsat")
        record(run, solve(run, positions.model, query, positions.schedule, {}), "cpsat")


class _Positions:
    """`order` is the hint, and its makespan is the horizon."""

    def __init__(self, run: Run, line: FlowLine, order: Ints) -> None:
        self.model, self._line = cp_model.CpModel(), line
        self._holds: list[list[cp_model.IntVar]] = []  # x: [position][job]
        self._completions: list[list[cp_model.IntVar]] = []  # C: [position][machine]
        ends = line.starts(order) + line.durations
        for job in until_stopped(run, order.tolist()):
            self._add_position(job, ends[job].tolist(), int(ends.max()))
            self._add_times()
        for holders in zip(*self._holds, strict=True):
            self.model.add_exactly_one(holders)  # equation 2
        self.model.minimize(run.problem.costs.makespan * self._completions[-1][-1])  # equation 1

    def schedule(self, value: Value) -> Schedule:
        """With the model's own times, so that the validator checks the model."""
        starts = -self._line.durations
        for holds, completions in zip(self._holds, self._completions, strict=True):
            job = next(job for job, literal in enumerate(holds) if value(literal))
            starts[job] += [value(completion) for completion in completions]
        return Schedule(self._line.problem, starts.ravel())

    def _add_position(self, hinted_job: int, hinted_ends: list[int], horizon: int) -> None:
        model = self.model
        holds = [model.new_bool_var("") for _ in range(self._line.jobs)]  # equation 7
        model.add_exactly_one(holds)  # equation 3
        completions = [model.new_int_var(0, horizon, "") for _ in hinted_ends]
        for job, literal in enumerate(holds):
            model.add_hint(literal, job == hinted_job)
        for completion, end in zip(completions, hinted_ends, strict=True):
            model.add_hint(completion, end)
        self._holds.append(holds)
        self._completions.append(completions)

    def _add_times(self) -> None:
        """Those of the newest position. The paper's dummy machine ends at the job's release date."""
        model, line, completions = self.model, self._line, self._completions[-1]
        ready: cp_model.LinearExpr = self._of_the_job(line.releases)
        for stage in line.stages:
            for machine in stage:
                start = completions[machine] - self._of_the_job(line.durations[:, machine])
                if len(self._completions) > 1:
                    model.add(start >= self._completions[-2][machine])  # equation 4
                model.add(start >= ready if machine == stage.start else start == ready)  # equations 5 and 6
                ready = completions[machine]

    def _of_the_job(self, numbers: Ints) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(self._holds[-1], numbers.tolist())
