"""The method protocol.

A method is a function `search(run, parameters)`. It offers schedules and bounds to the `Run`, keeps at most
`run.workers` cores busy, and returns soon (within about 0.1 s) after `run.stopped` turns true.
"""

from __future__ import annotations

import copy
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from cpjsp.core.problem import Problem
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run.incumbent import Incumbent
from cpjsp.core.run.stopwatch import now

POLL_SECONDS = 0.01


class Run:
    """One solve as a method sees it. Values here are costs (see `Costs`). Safe to use from any thread."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float = 60.0,
        workers: int = 1,
        seed: int = 0,
        began: float | None = None,
    ) -> None:
        self.problem = problem
        self.workers = workers
        self.seed = seed
        self.notes: list[str] = []
        self._began = origin = now() if began is None else began
        self._deadline = origin + time_limit
        self._stop_asked = False
        self._parent: Run | None = None
        self._until: Callable[[], bool] = bool
        self.incumbent = Incumbent(problem, lambda: now() - origin)

    def child(
        self,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        seed: int | None = None,
        problem: Problem | None = None,
        until: Callable[[], bool] = bool,
    ) -> Run:
        """A part of this run that can stop sooner. It shares the incumbent, unless it has its own problem."""
        child = copy.copy(self)
        child._parent, child._stop_asked, child._began, child._until = self, False, now(), until
        if time_limit is not None:
            child._deadline = min(self._deadline, child._began + time_limit)
        child.workers = self.workers if workers is None else workers
        child.seed = self.seed if seed is None else seed
        if problem is not None:
            child.problem, child.incumbent = problem, Incumbent(problem, lambda: self.elapsed)
        return child

    @property
    def elapsed(self) -> float:
        return now() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - now())

    @property
    def cancelled(self) -> bool:
        """True at the time limit and after `stop`, of this run or of one that it is part of."""
        if self._stop_asked or now() >= self._deadline or self._until():
            return True
        return self._parent is not None and self._parent.cancelled

    @property
    def stopped(self) -> bool:
        """True when cancelled, and once this run's problem is proved optimal or infeasible."""
        return self.incumbent.is_settled or self.cancelled

    def wait(self) -> None:
        """Do nothing until it has stopped."""
        while not self.stopped:
            time.sleep(POLL_SECONDS)

    def stop(self) -> None:
        self._stop_asked = True

    @property
    def best(self) -> Schedule | None:
        """The best schedule that anyone has offered, a warm start included."""
        return self.incumbent.best

    @property
    def bound(self) -> int:
        return self.incumbent.bound

    def offer(self, schedule: Schedule, source: str) -> bool:
        """Keep the schedule if it is the best so far, and say whether it was. An invalid one is an error."""
        return self.incumbent.offer(schedule, source)

    def raise_bound(self, bound: int, source: str) -> None:
        """Record that no schedule of the whole problem costs less than `bound`."""
        self.incumbent.raise_bound(bound, source)

    def prove_infeasible(self, source: str) -> None:
        self.incumbent.prove_infeasible(source)

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def in_parallel(self, tasks: Sequence[Callable[[], object]]) -> None:
        """Run each task on a thread and wait for all. If one fails, the run stops and the error is raised."""
        errors: list[BaseException] = []

        def guarded(task: Callable[[], object]) -> None:
            try:
                task()
            except BaseException as error:
                errors.append(error)
                self.stop()

        threads = [threading.Thread(target=guarded, args=(task,), name="cpjsp") for task in tasks[1:]]
        for thread in threads:
            thread.start()
        for task in tasks[:1]:
            guarded(task)
        for thread in threads:
            thread.join()
        if errors:
            raise errors[0]

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Around a blocking call: once the run stops, call `interrupt` until the block is left.

        It is called again and again, because an engine loses a request that comes before it has started.
        """
        done = threading.Event()

        def watch() -> None:
            while not done.wait(POLL_SECONDS):
                if self.stopped:
                    interrupt()

        watcher = threading.Thread(target=watch, name="cpjsp-watcher")
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()


Search = Callable[[Run], None]
