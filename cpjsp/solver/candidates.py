"""Other people's schedules: reading one, and accepting it as a start."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.report import InvalidScheduleError, check
from cpjsp.instances import read_schedule

MOST_VIOLATIONS_IN_AN_ERROR = 20


def loaded(problem: Problem, given: Any) -> Any:
    """The file's content where `given` names a file, else `given` itself."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _names_a_file(problem, given)):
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
