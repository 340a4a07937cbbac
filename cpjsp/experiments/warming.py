"""Keeps imports and the loading of kernels out of the measured time."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Job, Operation

REHEARSAL_SECONDS = 0.25
REHEARSAL_OPERATIONS = 1000
MOST_REHEARSALS = 5

_Part = TypeVar("_Part", Job, Operation)


def warm_up(problem: Problem, rehearse: Callable[[Problem, float], object]) -> None:
    """Run briefly on the problem's first jobs, until that loads nothing new."""
    jobs = max(2, len(problem.jobs) * REHEARSAL_OPERATIONS // len(problem.operations))
    excerpt = _first_jobs(problem, jobs)
    for _ in range(MOST_REHEARSALS):
        modules, threads = len(sys.modules), set(threading.enumerate())
        rehearse(excerpt, REHEARSAL_SECONDS)
        wait_for_threads(threads, 60)  # a solve leaves a thread that is importing to end by itself
        if len(sys.modules) == modules:
            return


def _first_jobs(problem: Problem, count: int) -> Problem:
    names = {job.name for job in problem.jobs[:count]}

    def cut_loose(part: _Part) -> _Part:
        return replace(part, predecessors=tuple(each for each in part.predecessors if each.job in names))

    jobs = (
        replace(cut_loose(job), operations=tuple(map(cut_loose, job.operations)))
        for job in problem.jobs[:count]
    )
    return replace(problem, jobs=tuple(jobs))


def wait_for_threads(earlier: set[threading.Thread], seconds: float) -> bool:
    """Wait for the threads that have started since `earlier`, and say whether all have ended."""
    give_up = time.monotonic() + seconds
    while (others := set(threading.enumerate()) - earlier) and time.monotonic() < give_up:
        time.sleep(0.005)
    return not others
