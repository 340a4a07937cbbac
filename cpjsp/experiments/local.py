"""Runs trials in processes on this machine."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack

from cpjsp.core.run.parameters import require
from cpjsp.experiments.campaign import Trial
from cpjsp.experiments.process import Worker
from cpjsp.experiments.record import Record
from cpjsp.solver.supervision import available_cores


def run_locally(trials: Sequence[Trial], keep: Callable[[Record], None], processes: int | None) -> None:
    """At most `processes` runs at once, and never more than the cores can hold."""
    cores, needed = available_cores(), max(trial.record.workers for trial in trials)
    require(needed <= cores, f"a run is to have {needed} workers, but there are only {cores} cores")
    count = min(processes or cores, cores // needed)
    cancelled = threading.Event()
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def perform(trial: Trial) -> Record:
        worker = idle.get()
        try:
            return worker.perform(trial)
        finally:
            idle.put(worker)

    with ExitStack() as cleanup:
        for _ in range(count):
            worker = Worker(cancelled.is_set)
            cleanup.callback(worker.close)
            idle.put(worker)
        threads = ThreadPoolExecutor(count, "cpjsp-campaign")
        cleanup.callback(threads.shutdown, cancel_futures=True)
        cleanup.callback(cancelled.set)
        for future in as_completed([threads.submit(perform, trial) for trial in trials]):
            keep(future.result())
