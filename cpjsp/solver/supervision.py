"""Runs a search on its own thread, while the caller's thread keeps the limit and listens for Ctrl-C."""

from __future__ import annotations

import logging
import math
import os
import threading
import time
from collections.abc import Callable
from numbers import Integral, Real

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.result import Progress
from cpjsp.core.run import POLL_SECONDS, Run
from cpjsp.core.run.stopwatch import compilation

logger = logging.getLogger("cpjsp")

# How long a stopped search gets to return. One that is stuck in an import, the compiler or an engine's
# presolve is left to end by itself.
GRACE_SECONDS = 0.35
COMPILING = "Compiling search kernels. This happens once, on top of the time limit; see `cpjsp compile`."


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_problem_type(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {problem!r}; read one with cpjsp.load")


def check_options(problem: Problem, time_limit: float, workers: int | None, seed: int) -> None:
    check_problem_type(problem)
    if not isinstance(time_limit, Real) or math.isnan(time_limit) or time_limit <= 0:
        raise InputError(f"the time limit must be a number of seconds above zero, not {time_limit!r}")
    if workers is not None and (not isinstance(workers, Integral) or not 1 <= workers <= 1024):
        raise InputError(f"workers must be a whole number from 1 to 1024, not {workers!r}")
    if not isinstance(seed, Integral):
        raise InputError(f"the seed must be a whole number, not {seed!r}")


def new_run(problem: Problem, time_limit: float, workers: int | None, seed: int, began: float) -> Run:
    return Run(problem, float(time_limit), int(workers or min(8, available_cores())), int(seed), began)


def supervise(
    run: Run,
    work: Callable[[], object],
    on_progress: Callable[[Progress], object] | None,
    has_compiled: bool = False,
) -> bool:
    """Return when `work` has, and say whether the user interrupted it. Callbacks run on this thread."""
    errors: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    messenger = _Messenger(run, on_progress, has_compiled)
    thread = threading.Thread(target=guarded, name="cpjsp-search")
    interrupted = False
    try:
        thread.start()
        while not finished.wait(POLL_SECONDS) and run.remaining > 0:
            messenger.deliver()
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.stop()
        interrupted |= _wait_briefly(thread)
    if errors:
        raise errors[0]
    try:
        messenger.deliver()
    except KeyboardInterrupt:
        return True
    return interrupted


def _wait_briefly(thread: threading.Thread) -> bool:
    give_up = time.monotonic() + GRACE_SECONDS
    try:
        while thread.is_alive() and time.monotonic() < give_up:
            time.sleep(0.001)
    except KeyboardInterrupt:
        return True
    return False


class _Messenger:
    def __init__(
        self, run: Run, on_progress: Callable[[Progress], object] | None, has_compiled: bool
    ) -> None:
        self._run, self._on_progress = run, on_progress
        self._events = self._notes = 0
        self._announced = has_compiled

    def deliver(self) -> None:
        if compilation.is_active and not self._announced:
            self._announced = True
            logger.warning(COMPILING, extra={"is_note": True})  # seen by default, but no doubt on the result
        for note in self._run.notes[self._notes :]:
            self._notes += 1
            logger.info(note)
        for event in self._run.incumbent.history[self._events :]:
            self._events += 1
            if self._on_progress is not None:
                self._on_progress(event)
