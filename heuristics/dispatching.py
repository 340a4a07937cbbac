"""The `dispatch` method: Giffler and Thompson (1960) with priority rules.

Plain Python and O(n log n), so that there is a schedule at once, even before any kernel is compiled.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import longest_paths
from cpjsp.core.problem.arrays import NEVER, Ints, firsts_of
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import Mode
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.pieces import TIES, pieces_of
from cpjsp.heuristics.timetable import Slot, Timetable

MOST_COMPARED = 10  # in one decision, so that a shortage of operators doesn't make the work quadratic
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
    if Feature.DEADLINES in problem.features or costs.uses_due_dates:
        first: Rule = "edd"
    else:
        first = "lwkr" if any(costs.flowtime) else "mwkr"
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
    if problem.permutation or problem.features & TIES:
        is_complete = _append_jobs(timetable, ranks, is_stopped)
    else:
        is_complete = _GifflerThompson(timetable, None if rule == "fifo" else ranks.tolist(), active).run(
            is_stopped
        )
    return timetable.schedule() if is_complete else None


def _priorities(problem: Problem, rule: Rule, seed: int) -> NDArray[Any]:
    """Each operation's priority; the lowest goes first."""
    arrays, shortest = problem.arrays, problem.modes.shortest
    others = np.add.reduceat(shortest, arrays.job_first[:-1])[arrays.job] - shortest
    work_left = shortest + problem.arcs.tails + others * arrays.any_order[arrays.job]
    due = _inherited(problem, np.where(arrays.has_due, arrays.due, NEVER)[arrays.job])
    weight = np.array([max(float(job.weight), 1e-9) for job in problem.jobs])[arrays.job]
    priorities: dict[str, NDArray[Any]] = {
        "mwkr": -work_left,
        "lwkr": work_left,
        "mopnr": np.arange(len(arrays.job)) - arrays.job_first[arrays.job + 1],
        "spt": shortest,
        "lpt": -shortest,
        "wspt": shortest / weight,
        "fifo": arrays.earliest,
        "edd": due,
        "slack": due - work_left,
        "random": np.random.default_rng(seed % 2**64).random(len(arrays.job)),
    }
    return priorities[rule]


def _urgencies(problem: Problem) -> NDArray[Any]:
    """The job's deadline, or its next fixed start: hard dates go before any rule."""
    arrays = problem.arrays
    return _inherited(
        problem, np.where(arrays.fixed_start >= 0, arrays.fixed_start, arrays.deadline[arrays.job])
    )


def _inherited(problem: Problem, dates: Ints) -> Ints:
    """For each operation, the earliest of its own date and those of all that waits for it."""
    arcs = problem.arcs
    if (dates == NEVER).all():
        return dates
    return -longest_paths(-dates, arcs.target[::-1], arcs.source[::-1], np.zeros_like(arcs.source))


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
        arcs, count = timetable.problem.arcs, len(timetable.starts)
        self._successors: list[int] = arcs.target[np.argsort(arcs.source, kind="stable")].tolist()
        self._first_successor: list[int] = firsts_of(arcs.source, count).tolist()
        self._awaited: list[int] = np.bincount(arcs.target, minlength=count).tolist()
        self._queues = [_Queue() for _ in timetable.free]
        self._decisions: list[tuple[int, int]] = []
        self._state, self._ready, self._duration = [self.COMING] * count, [0] * count, [0] * count

    def run(self, is_stopped: Callable[[], bool]) -> bool:
        timetable = self._timetable
        self._release([number for number, count in enumerate(self._awaited) if not count][::-1])
        while self._decisions:
            time, machine = heapq.heappop(self._decisions)
            queue = self._queues[machine]
            if time != queue.decision_time:
                continue
            self._admit(queue, time - 1 if self._active else time)
            number, (slot, mode) = self._choose(queue, machine, time)
            if slot is None or (number % 1024 == 0 and is_stopped()):
                return False
            timetable.book(number, mode, slot)
            self._state[number], queue.decision_time = self.DONE, NEVER
            queue.work -= self._duration[number]
            self._plan(machine)
            self._release(self._freed_by(number))
        return True

    def _choose(self, queue: _Queue, machine: int, time: int) -> tuple[int, tuple[Slot | None, Mode]]:
        """The rule's first choice, or a later one if that is held up less by what it shares with others."""
        if not self._timetable.shares:
            number = heapq.heappop(queue.here)[1]
            return number, self._best_slot(number, machine)
        entries: list[tuple[int, int]] = []
        choices = []
        while queue.here and len(entries) < MOST_COMPARED:
            entries.append(heapq.heappop(queue.here))
            choices.append(self._best_slot(entries[-1][1], machine))
            if (slot := choices[-1][0]) is None or slot[1] <= time:
                break
        starts = [0 if slot is None else slot[1] for slot, _ in choices]
        best = starts.index(min(starts))
        for entry in entries[:best] + entries[best + 1 :]:
            heapq.heappush(queue.here, entry)
        return entries[best][1], choices[best]

    def _best_slot(self, number: int, machine: int) -> tuple[Slot | None, Mode]:
        timetable, modes = self._timetable, self._timetable.modes[number]
        if len(modes) == 1:
            return timetable.slot(number, modes[0], self._ready[number]), modes[0]
        slots = (
            (timetable.slot(number, mode, self._ready[number]), mode)
            for mode in modes
            if mode.machine == machine
        )
        return min((each for each in slots if each[0]), default=(None, modes[0]))

    def _freed_by(self, number: int) -> list[int]:
        freed = []
        for other in self._successors[self._first_successor[number] : self._first_successor[number + 1]]:
            self._awaited[other] -= 1
            if not self._awaited[other]:
                freed.append(other)
        return freed

    def _release(self, numbers: list[int]) -> None:
        """Queue each operation at the machine that promises to end it first, unless it takes no time."""
        timetable = self._timetable
        while numbers:
            modes = timetable.modes[number := numbers.pop()]
            mode = modes[0] if len(modes) == 1 else min(modes, key=partial(self._promise, number))
            queue, ready = self._queues[mode.machine], timetable.ready(number, mode.machine)
            if not mode.duration and (slot := timetable.slot(number, mode, ready)):
                timetable.book(number, mode, slot)
                numbers += self._freed_by(number)
                continue
            self._ready[number], self._duration[number] = ready, mode.duration
            queue.work += mode.duration
            heapq.heappush(queue.coming, (ready, number))
            if self._active:
                heapq.heappush(queue.coming_ends, (ready + mode.duration, number))
            self._plan(mode.machine)

    def _promise(self, number: int, mode: Mode) -> float:
        timetable, machine = self._timetable, mode.machine
        after_queue = timetable.free[machine] + self._queues[machine].work if mode.duration else 0
        slot = timetable.slot(number, mode, max(timetable.ready(number, machine), after_queue))
        # The duration counts twice: a slow machine also keeps others waiting.
        return math.inf if slot is None else slot[0] + mode.duration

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


def _append_jobs(timetable: Timetable, ranks: Ints, is_stopped: Callable[[], bool]) -> bool:
    """Where a job's operations are tied together, the rule orders whole jobs."""
    jobs, pieces = (pieces_of(timetable.problem, whole_jobs) for whole_jobs in (True, False))
    turns = np.empty_like(ranks)
    turns[jobs.members] = np.argsort(jobs.in_order(ranks[jobs.members[jobs.first[:-1]]])).repeat(
        np.diff(jobs.first)
    )
    order = pieces.in_order(turns[pieces.members[pieces.first[:-1]]]).tolist()
    return all(not is_stopped() and timetable.append_piece(pieces.operations(piece)) for piece in order)
