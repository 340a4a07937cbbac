"""Exact simplification before a solve. docs/simplification.md says why each step is exact."""

from __future__ import annotations

from contextlib import suppress

from cpjsp.core.bounds import cost_bound
from cpjsp.core.errors import InputError
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.incumbent import Incumbent
from cpjsp.core.simplification.crews import with_crews_as_resources
from cpjsp.core.simplification.slack import without_slack_constraints
from cpjsp.core.simplification.step import Step
from cpjsp.core.simplification.working_time import in_working_time


def simplified(run: Run) -> Run:
    """A part of the run on a simpler problem, which reports to it; or else the run itself."""
    if run.incumbent.wants_steps:  # a certificate speaks of the problem as it was given
        return run
    for simplify in (with_crews_as_resources, without_slack_constraints, in_working_time):
        with suppress(InputError):  # the simpler problem has run into a limit on the input
            if not run.stopped and (step := simplify(run.problem, run.best)) is not None:
                run = _part_for(run, step)
    return run


def _part_for(run: Run, step: Step) -> Run:
    part = run.child(problem=step.problem, until=lambda: run.stopped)
    part.incumbent = _Reporting(step, run.incumbent, part)
    if run.best is not None:
        part.offer(step.forth(run.best), run.incumbent.best_source)
    part.raise_bound(cost_bound(step.problem, step.problem.costs), "bound")
    return part


class _Reporting(Incumbent):
    """It passes everything on, so each schedule is validated against the given problem too."""

    def __init__(self, step: Step, given: Incumbent, part: Run) -> None:
        super().__init__(step.problem, lambda: part.elapsed)
        self._step, self._given = step, given

    def offer(self, schedule: Schedule, source: str, or_equal: bool = False) -> bool:
        is_best = super().offer(schedule, source, or_equal)
        if is_best:
            self._given.offer(self._step.back(schedule), source, or_equal)
        return is_best

    def raise_bound(self, bound: int, source: str) -> None:
        self._given.raise_bound(self._step.bound_back(bound), source)
        super().raise_bound(bound, source)

    def prove_infeasible(self, source: str) -> None:
        self._given.prove_infeasible(source)
        super().prove_infeasible(source)
