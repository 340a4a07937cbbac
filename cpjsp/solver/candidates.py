"""Other people's schedules: validating one, proving it, and accepting it as a start."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.schedule import Schedule
from cpjsp.core.validation.report import InvalidScheduleError, Report, check
from cpjsp.solver.supervision import check_problem_type

MOST_VIOLATIONS_IN_AN_ERROR = 20


def validate(
    problem: Problem, schedule: Any, *, makespan: Any = None, prove: bool = False, **options: Any
) -> Report:
    """Check start times, machine orders, an operation sequence, a result, or a file with one of these.

    `makespan` is a claim to check too. With `prove`, a valid schedule warm-starts `solve`, which takes the
    `options`; the report's `proof` is its result.
    """
    from cpjsp.instances import best_known
    from cpjsp.solver.solve import solve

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


def loaded(problem: Problem, given: Any) -> Any:
    """The file's content where `given` names a file, else `given` itself."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _names_a_file(problem, given)):
        from cpjsp.instances import read_schedule

        return read_schedule(Path(given), problem)
    return given


def valid_schedule(problem: Problem, given: Any, role: str) -> Schedule:
    """Its problem has finer ticks than `problem` where its times need them."""
    report = check(problem, loaded(problem, given))
    if report.schedule is None or not report.valid:
        lines = [str(violation) for violation in report.violations[:MOST_VIOLATIONS_IN_AN_ERROR]]
        if (more := len(report.violations) - len(lines)) > 0:
            lines.append(f"and {more} more; validate lists them all")
        raise InvalidScheduleError("\n  ".join([f"{role} is invalid:", *lines]), report)
    return report.schedule


def _names_a_file(problem: Problem, text: str) -> bool:
    has_an_extension = re.search(r"\.[A-Za-z]{2,4}$", text) and not text.endswith(tuple(problem.job_names))
    return bool(has_an_extension) or os.path.isfile(text)  # noqa: PTH113 (Path.is_file raises on a long sequence)
