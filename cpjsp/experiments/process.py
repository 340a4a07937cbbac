"""A worker process as its parent sees it. A crash or a hang costs one run, and no process outlives us."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, cast

from cpjsp.experiments.campaign import Trial
from cpjsp.experiments.record import Record
from cpjsp.experiments.worker import STARTED, Finished

PREPARATION_SECONDS = 900  # for imports and the first compilation of kernels
POLL_SECONDS = 0.05
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

# Not multiprocessing: that would run the user's script again, and a Dask worker may not use it.
_WORKER = "import sys; sys.path[:] = sys.argv[1:]; from cpjsp.experiments.worker import serve; serve()"
# `read` returns when our end of its pipe closes, however we end. A thread in the worker could be starved.
_GUARD = 'read line; kill -s KILL -- "-$0" 2>/dev/null'


class _LostError(Exception):
    """The process died or hung."""


class Worker:
    """Makes one run at a time, in a process that is kept warm from run to run and replaced when need be."""

    def __init__(self, is_cancelled: Callable[[], bool]) -> None:
        self._is_cancelled = is_cancelled
        self._process: _Process | None = None

    def perform(self, trial: Trial) -> Record:
        if self._process and (trial.fresh_process or not self._process.suits(trial.record.workers)):
            self.close()
        process = self._process = self._process or _Process(trial.record.workers)
        try:
            process.send(trial)
            message = process.receive(PREPARATION_SECONDS, self._is_cancelled)
            if message == STARTED:
                message = process.receive(trial.timeout, self._is_cancelled)
        except _LostError as error:
            message = Finished(replace(trial.record, error=str(error)), is_idle=False)
        finished: Finished = message
        if trial.fresh_process or not finished.is_idle:
            self.close()
        return finished.record

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process = None


class _Process:
    """In a session of its own, so that Ctrl-C reaches only us and all that it starts can end with it."""

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._child = subprocess.Popen(
            [sys.executable, "-c", _WORKER, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(THREAD_LIMITS, str(cores)),
            start_new_session=True,
        )
        self._guard = None
        if os.name == "posix":
            command = ["/bin/sh", "-c", _GUARD, str(self._child.pid)]
            self._guard = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
        self._requests = cast(IO[bytes], self._child.stdin)
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, name="cpjsp-worker", daemon=True)
        self._reader.start()

    def suits(self, cores: int) -> bool:
        return cores == self._cores and self._child.poll() is None

    def send(self, trial: Trial) -> None:
        with suppress(OSError):  # `receive` says how it died
            self._requests.write(pickle.dumps(trial))
            self._requests.flush()

    def receive(self, seconds: float, is_cancelled: Callable[[], bool]) -> Any:
        give_up = time.monotonic() + seconds
        while not is_cancelled():
            code = self._child.poll()
            with suppress(queue.Empty):
                return self._messages.get(timeout=POLL_SECONDS)
            if code is not None:
                cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
                raise _LostError(f"the process died ({cause})")
            if time.monotonic() > give_up:
                raise _LostError(f"no answer after {seconds:g} s, so the process was killed")
        raise CancelledError

    def kill(self) -> None:
        if self._guard is not None:
            self._guard.communicate()
        self._child.kill()
        self._child.wait()
        with suppress(OSError):
            self._requests.close()
        self._reader.join(1)

    def _read(self) -> None:
        with cast(IO[bytes], self._child.stdout) as replies, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(replies))
