"""solve(): one problem, one method, one result."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cpjsp.core.bounds import cost_bound
from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import ObjectiveLike
from cpjsp.core.result import Progress, Result, Status
from cpjsp.core.run.stopwatch import compilation, now
from cpjsp.models.engines import ENGINE_NAMES
from cpjsp.solver.candidates import valid_schedule
from cpjsp.solver.certifying import Certifier
from cpjsp.solver.compaction import left_shifted
from cpjsp.solver.cross_check import confirm
from cpjsp.solver.methods import method_named
from cpjsp.solver.notes import note_surprises, warnings_on
from cpjsp.solver.supervision import check_options, logger, new_run, supervise


@dataclass
class _Findings:
    """What is learnt after the method has settled the problem."""

    proved_by: str | None = None
    conflict: tuple[str, ...] = ()


def solve(
    problem: Problem,
    time_limit: float = 60.0,
    workers: int | None = None,
    seed: int = 0,
    method: str = "auto",
    warm_start: Any = None,
    on_progress: Callable[[Progress], object] | None = None,
    *,
    objective: ObjectiveLike | None = None,
    parameters: Any = None,
    cross_check: bool = False,
    certificate: str | os.PathLike[str] | None = None,
) -> Result:
    """Search until optimality is proved, `time_limit` seconds have passed, or the user presses Ctrl-C.

    `warm_start` is a schedule in any form that `validate` takes. `parameters` is a mapping, or the method's
    own `Parameters`. With `cross_check`, a proof is repeated by the other exact engines. `certificate` is a
    file in which to store the proof, for `verify` to check.
    """
    began, compiled = now(), compilation.seconds
    check_options(problem, time_limit, workers, seed)
    if objective is not None:
        problem = problem.with_objective(objective)
    chosen = method_named(method)
    chosen.refuse_unsupported(problem)
    start = None if warm_start is None else valid_schedule(problem, warm_start, "the warm start")
    if start is not None:
        problem = start.problem
    run = new_run(problem, time_limit, workers, seed, began)
    note_surprises(run, problem.objective)
    if start is not None:
        run.offer(start, "warm start")
    findings, certifier = _Findings(), None if certificate is None else Certifier(run, certificate)

    def work() -> None:
        run.raise_bound(cost_bound(problem, problem.costs), "bound")
        search = chosen.configured(parameters)
        if certifier is not None:
            certifier.catch_up(run.remaining / 4)  # the method may leave no time for that
        search(run)
        if certifier is not None:
            certifier.catch_up(run.remaining)
        if cross_check and run.incumbent.is_settled:
            findings.proved_by = confirm(run, parameters)
        if run.incumbent.infeasible:
            from cpjsp.solver.conflicts import find_conflict

            findings.conflict = find_conflict(run)

    interrupted = supervise(run, work, on_progress)
    incumbent = run.incumbent
    if run.best is not None and incumbent.best_source in ENGINE_NAMES:
        incumbent.offer(left_shifted(run.best, [problem.costs]), incumbent.best_source, or_equal=True)
    status, warnings = incumbent.status, warnings_on(incumbent.best)
    for warning in warnings:
        logger.warning(warning)
    is_proved = status in (Status.OPTIMAL, Status.INFEASIBLE)
    result = Result(
        problem=problem,
        status=status,
        schedule=None if status in (Status.UNKNOWN, Status.INFEASIBLE) else incumbent.best,
        lower_bound=None if status is Status.INFEASIBLE else problem.costs.to_value(incumbent.bound),
        method=method,
        seed=run.seed,
        seconds=run.elapsed,
        proved_by=(findings.proved_by or incumbent.bound_source) if is_proved else None,
        history=tuple(incumbent.history),
        notes=tuple(run.notes),
        conflict=findings.conflict,
        interrupted=interrupted,
        warnings=(*problem.warnings, *warnings),
        compile_seconds=compilation.seconds - compiled,
    )
    return result if certifier is None else certifier.store(result)
