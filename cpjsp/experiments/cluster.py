"""Runs trials on a Dask cluster. Only the client writes results, so a run that Dask repeats counts once."""

from __future__ import annotations

import logging
import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from cpjsp.core.errors import CpjspError
from cpjsp.experiments.campaign import Trial
from cpjsp.experiments.process import Worker
from cpjsp.experiments.record import Record

CONNECT_SECONDS = 15
BACKLOG = 100  # trials that wait at the scheduler; each carries its problem, so not all are sent at once

_cores_changed = threading.Condition()
_cores_in_use: list[int] = []  # on this Dask worker, by run


def run_on_cluster(trials: Sequence[Trial], keep: Callable[[Record], None], address: str) -> None:
    try:
        import distributed
    except ImportError:
        raise CpjspError("a scheduler needs Dask; install it with pip install 'cpjsp[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CpjspError(f"can't reach a Dask scheduler at {address}: {error}") from None
    waiting = deque(trials)
    sent: dict[str, Trial] = {}
    with client:
        finishing = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = sum(client.nthreads().values()) + BACKLOG
            while waiting and len(sent) < room:
                key, trial = f"cpjsp-{uuid.uuid4().hex}", waiting.popleft()
                sent[key] = trial
                finishing.add(client.submit(_perform, key, pickle.dumps(trial), key=key))

        try:
            if not client.nthreads():
                logging.getLogger("cpjsp").warning("The cluster has no workers yet; waiting for one.")
            top_up()
            for future in finishing:
                trial = sent.pop(future.key)
                try:
                    keep(future.result())
                except distributed.KilledWorker:
                    keep(replace(trial.record, error="one Dask worker after another died during this run"))
                if waiting:
                    top_up()
        except (CancelledError, OSError) as error:
            raise CpjspError(f"lost the cluster at {address} ({error}); run again to resume") from None


def _perform(key: str, pickled: bytes) -> Record:
    """On a Dask worker: the run gets a process of its own, so that a crash or hang spares the worker."""
    import distributed

    trial: Trial = pickle.loads(pickled)
    state: Any = distributed.get_worker().state

    def is_cancelled() -> bool:
        return getattr(state.tasks.get(key), "state", "cancelled") == "cancelled"

    with _holding_cores(trial.record.workers, state.nthreads), closing(Worker(is_cancelled)) as worker:
        return worker.perform(trial)


@contextmanager
def _holding_cores(needed: int, cores: int) -> Iterator[None]:
    """Dask counts a task as one thread, so runs with several workers must wait for their cores here."""
    with _cores_changed:
        _cores_changed.wait_for(lambda: not _cores_in_use or sum(_cores_in_use) + needed <= cores)
        _cores_in_use.append(needed)
    try:
        yield
    finally:
        with _cores_changed:
            _cores_in_use.remove(needed)
            _cores_changed.notify_all()
