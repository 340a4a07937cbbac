"""The program of a worker process: it reads trials from its parent and answers each with a record."""

from __future__ import annotations

import copy
import os
import pickle
import re
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cpjsp.core.errors import CpjspError
from cpjsp.core.problem import Problem
from cpjsp.core.result import Status
from cpjsp.experiments.campaign import Trial
from cpjsp.experiments.functions import Function, names_a_function
from cpjsp.experiments.methods import perform_method
from cpjsp.experiments.record import Record
from cpjsp.experiments.warming import wait_for_threads, warm_up

STARTED = "started"  # sent when the preparation is over and the run's own time begins


class Finished(NamedTuple):
    record: Record
    is_idle: bool  # False where the run left a thread, which would take time from the next


def serve() -> None:
    # The pipes move aside, so that a function which prints or reads can't garble them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    warm: set[object] = set()

    def send(message: object) -> None:
        sys.stdout.flush()
        replies.write(pickle.dumps(message))
        replies.flush()

    while requests.peek(1):
        trial: Trial = pickle.load(requests)
        threads = set(threading.enumerate())
        try:
            perform = _prepared(trial, warm)
            threads = set(threading.enumerate())
            send(STARTED)
            record = perform()
        except (Exception, SystemExit) as error:
            record = replace(trial.record, error=_described(error))
        if trial.fresh_process and (peak := _peak_megabytes()):
            record = replace(record, measures=record.measures | {"peak_megabytes": peak})
        send(Finished(record, wait_for_threads(threads, 0.5)))


def _prepared(trial: Trial, warm: set[object]) -> Callable[[], Record]:
    problem, record = trial.problem, trial.record
    if names_a_function(record.method):
        return partial(Function(record.method, record.parameters).perform, problem, record)
    occasion = (record.setting_digest, problem.kind, problem.features)

    def rehearse(excerpt: Problem, seconds: float) -> None:
        outcome = perform_method(excerpt, replace(record, time_limit=seconds, target=None))
        # A problem that is settled at once may not have needed all parts of the method.
        if outcome.status in (Status.FEASIBLE, Status.UNKNOWN):
            warm.add(occasion)

    if not trial.fresh_process and occasion not in warm:
        with suppress(CpjspError):  # if the whole problem has this fault too, the run will say so
            warm_up(problem, rehearse)
    return partial(perform_method, copy.copy(problem), record)


def _described(error: BaseException) -> str:
    if isinstance(error, CpjspError):
        return str(error)
    return f"{type(error).__name__}: {error}\n{''.join(traceback.format_tb(error.__traceback__))}"


def _peak_megabytes() -> int | None:
    """On Linux only. getrusage would count the parent's memory too."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(peak[1]) // 1024 if peak else None
