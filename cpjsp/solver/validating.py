"""validate(): checks anyone's schedule, and proves it or finds a better one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.validation.report import Report, check
from cpjsp.instances import best_known
from cpjsp.solver.candidates import loaded
from cpjsp.solver.solve import solve
from cpjsp.solver.supervision import check_problem_type


def validate(
    problem: Problem, schedule: Any, *, makespan: Any = None, prove: bool = False, **options: Any
) -> Report:
    """Check start times, machine orders, an operation sequence, a result, or a file with one of these.

    `makespan` is a claim to check too. With `prove`, a valid schedule warm-starts `solve`, which takes the
    `options`; the report's `proof` is its result.
    """
    check_problem_type(problem)
    if options and not prove:
        raise TypeError(f"validate() takes {', '.join(options)} only with prove=True")
    if (objective := options.pop("objective", None)) is not None:
        problem = problem.with_objective(objective)
    known = best_known(problem)
    report = check(problem, loaded(problem, schedule), makespan, known.lower_bound if known else None)
    if prove and report.valid:
        return replace(report, proof=solve(problem, warm_start=report.schedule, **options))
    return report
