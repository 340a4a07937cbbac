"""The `dispatch` method: Giffler and Thompson (1960) with priority rules.

Plain Python and O(n log n), so that there is a schedule at once, even before any kernel is compiled.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.bounds import tails
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.timetable import Timetable

Rule = Literal["mwkr", "lwkr", "mopnr", "spt", "lpt", "wspt", "fifo", "edd", "slack", "random"]


@dataclass(frozen=True)
class Parameters:
    rule: Literal["best", Rule] = "best"  # "best" tries every rule
    scheme: Literal["best", "active", "non-delay"] = "best"


def search(run: Run, parameters: Parameters) -> None:
    rules = _rules_for(run.problem) if parameters.rule == "best" else [parameters.rule]
    for scheme in ("non-delay", "active") if parameters.scheme == "best" else [parameters.scheme]:
        for rule in rules:
            if schedule := dispatch(run.problem, rule, scheme == "active", run.seed, lambda: run.stopped):
                run.offer(schedule, "dispatch")
            if run.stopped:
                return


def offer_first_schedule(run: Run) -> None:
    """One pass with the rule that suits the objective."""
    if schedule := dispatch(run.problem, _rules_for(run.problem)[0], is_stopped=lambda: run.stopped):
        run.offer(schedule, "dispatch")


def _rules_for(problem: Problem) -> list[Rule]:
    costs = problem.costs
    if Feature.DEADLINES in problem.features or any(costs.tardiness) or any(costs.earliness):
        first: Rule = "edd"
    else:
        first = "lwkr" if costs.flowtime else "mwkr"
    return list(dict.fromkeys([first, *get_args(Rule)]))


def dispatch(
    problem: Problem,
    rule: Rule = "mwkr",
    active: bool = False,
    seed: int = 0,
    is_stopped: Callable[[], bool] = bool,
) -> Schedule | None:
    """One schedule; None if it was stopped, or if this rule misses a deadline or a fixed start."""
    ranks = np.empty_like(problem.arrays.job)
    ranks[np.lexsort((_priorities(problem, rule, seed), _urgencies(problem)))] = np.arange(len(ranks))
    timetable = Timetable(problem)
    if problem.features & {Feature.NO_WAIT, Feature.PERMUTATION}:
        jobs = np.argsort(ranks[problem.arrays.job_first[:-1]]).tolist()
        is_complete = all(not is_stopped() and _append_job(timetable, job) for job in jobs)
    else:
        is_complete = _GifflerThompson(timetable, None if rule == "fifo" else ranks.tolist(), active).run(
            is_stopped
        )
    return timetable.schedule() if is_complete else None


def _priorities(problem: Problem, rule: Rule, seed: int) -> NDArray[Any]:
    """Each operation's priority; the lowest goes first."""
    arrays = problem.arrays
    work_left = tails(problem) + arrays.shortest
    due = np.array([NEVER if job.due is None else job.due for job in problem.jobs])[arrays.job]
    weight = np.array([max(float(job.weight), 1e-9) for job in problem.jobs])[arrays.job]
    priorities: dict[str, NDArray[Any]] = {
        "mwkr": -work_left,
        "lwkr": work_left,
        "mopnr": np.arange(len(arrays.job)) - arrays.job_first[arrays.job + 1],
        "spt": arrays.shortest,
        "lpt": -arrays.shortest,
        "wspt": arrays.shortest / weight,
        "fifo": arrays.earliest,
        "edd": due,
        "slack": due - work_left,
        "random": np.random.default_rng(seed % 2**64).random(len(arrays.job)),
    }
    return priorities[rule]


def _urgencies(problem: Problem) -> NDArray[Any]:
    """The job's deadline, or its next fixed start: hard dates go before any rule."""
    arrays = problem.arrays
    dates = arrays.deadline[arrays.job]
    for number in np.flatnonzero(arrays.fixed_machine >= 0)[::-1].tolist():
        dates[arrays.job_first[arrays.job[number]] : number + 1] = arrays.fixed_start[number]
    return dates


class _Queue:
    """The operations that wait for one machine. Entries of those that have left are dropped when met."""

    def __init__(self) -> None:
        self.coming: list[tuple[int, int]] = []  # by the time they are ready
        self.coming_ends: list[tuple[int, int]] = []  # by ready + duration
        self.here: list[tuple[int, int]] = []  # by priority
        self.here_durations: list[tuple[int, int]] = []
        self.work = 0
        self.decision_time = NEVER


class _GifflerThompson:
    """Again and again: take the machine where an operation could end first, and let the rule choose among
    those that could start before that. The non-delay scheme does the same with the earliest start."""

    COMING, HERE, DONE = range(3)

    def __init__(self, timetable: Timetable, ranks: list[int] | None, active: bool) -> None:
        self._timetable, self._ranks, self._active = timetable, ranks, active
        self._is_last = timetable.problem.arrays.is_last.tolist()
        self._queues = [_Queue() for _ in timetable.free]
        self._decisions: list[tuple[int, int]] = []
        count = len(self._is_last)
        self._state, self._ready, self._duration = [self.COMING] * count, [0] * count, [0] * count

    def run(self, is_stopped: Callable[[], bool]) -> bool:
        timetable = self._timetable
        for number in timetable.problem.arrays.job_first[:-1].tolist():
            self._release(number)
        while self._decisions:
            time, machine = heapq.heappop(self._decisions)
            queue = self._queues[machine]
            if time != queue.decision_time:
                continue
            self._admit(queue, time - 1 if self._active else time)
            number = heapq.heappop(queue.here)[1]
            slot = timetable.slot(number, machine, self._duration[number], self._ready[number])
            if slot is None or (number % 1024 == 0 and is_stopped()):
                return False
            timetable.record(number, machine, slot)
            timetable.occupy(number)
            self._state[number], queue.decision_time = self.DONE, NEVER
            queue.work -= self._duration[number]
            self._plan(machine)
            if not self._is_last[number]:
                self._release(number + 1)
        return True

    def _release(self, number: int) -> None:
        """Queue the operation at the machine that promises to end it first, unless it takes no time."""
        timetable = self._timetable
        while True:
            options = timetable.options(number)
            machine, duration = (
                options[0] if len(options) == 1 else min(options, key=partial(self._promise, number))
            )
            ready = timetable.ready(number, machine)
            if duration:
                break
            timetable.record(number, machine, timetable.slot(number, machine, 0, ready) or (ready, ready))
            if self._is_last[number]:
                return
            number += 1
        queue = self._queues[machine]
        self._ready[number], self._duration[number] = ready, duration
        queue.work += duration
        heapq.heappush(queue.coming, (ready, number))
        if self._active:
            heapq.heappush(queue.coming_ends, (ready + duration, number))
        self._plan(machine)

    def _promise(self, number: int, option: tuple[int, int]) -> float:
        timetable, (machine, duration) = self._timetable, option
        after_queue = timetable.free[machine] + self._queues[machine].work if duration else 0
        slot = timetable.slot(number, machine, duration, max(timetable.ready(number, machine), after_queue))
        # The duration counts twice: a slow machine also keeps others waiting.
        return math.inf if slot is None else slot[1] + duration

    def _admit(self, queue: _Queue, time: int) -> None:
        while queue.coming and queue.coming[0][0] <= time:
            ready, number = heapq.heappop(queue.coming)
            self._state[number] = self.HERE
            heapq.heappush(queue.here, (ready if self._ranks is None else self._ranks[number], number))
            if self._active:
                heapq.heappush(queue.here_durations, (self._duration[number], number))

    def _plan(self, machine: int) -> None:
        queue, free = self._queues[machine], self._timetable.free[machine]
        self._admit(queue, free)
        if self._active:
            shortest = self._least(queue.here_durations, self.HERE)
            time = min(free + shortest, self._least(queue.coming_ends, self.COMING))
        else:
            time = free if queue.here else queue.coming[0][0] if queue.coming else NEVER
        if time < queue.decision_time:
            queue.decision_time = time
            heapq.heappush(self._decisions, (time, machine))

    def _least(self, heap: list[tuple[int, int]], state: int) -> int:
        while heap and self._state[heap[0][1]] != state:
            heapq.heappop(heap)
        return heap[0][0] if heap else NEVER


def _append_job(timetable: Timetable, job: int) -> bool:
    """No-wait and permutation tie a job's operations together, so there the rule orders whole jobs."""
    arrays = timetable.problem.arrays
    first, end = arrays.job_first[job : job + 2].tolist()
    edges = [*(number for number in range(first, end) if not arrays.no_wait[number]), end]
    return all(timetable.append_chain(range(*chain)) for chain in pairwise(edges))
