"""The `dispatch` method: Giffler and Thompson (1960) with priority rules.

Plain Python and about O(n log n), so that there is a schedule at once, even before any kernel is compiled.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.collector import collector_paused
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import longest_paths
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import Mode
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.pieces import has_ties, pieces_of
from cpjsp.heuristics.timetable import Slot, Timetable

MOST_COMPARED = 4  # in one decision, so that a shortage of operators doesn't make the work quadratic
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


@contextmanager
def as_last_resort(run: Run) -> Iterator[None]:
    """Around a paper's method, whose results must be its own unless time runs out before it has any."""
    spare = run.best or dispatch(run.problem, is_stopped=lambda: run.stopped)

    def stand_in() -> None:
        if run.best is None and spare is not None:
            run.note(
                "Time ran out before the method had a schedule; unless it still brings a better one, "
                "the result comes from dispatching."
            )
            run.offer(spare, "dispatch")

    with run.interrupting(stand_in):  # the method may be stuck in the compiler
        yield
    stand_in()


def _rules_for(problem: Problem) -> list[Rule]:
    costs = problem.costs
    if Feature.DEADLINES in problem.features or costs.uses_due_dates:
        first: Rule = "edd"
    else:
        first = "lwkr" if any(costs.flowtime) else "mwkr"
    return list(dict.fromkeys([first, *get_args(Rule)]))


@collector_paused()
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
    has_only_no_wait = not problem.features & {Feature.MAX_WAITS, Feature.BLOCKING}
    if problem.permutation or (has_ties(problem) and (active or has_only_no_wait)):
        is_complete = _append_jobs(timetable, ranks, is_stopped)
    else:
        priorities = None if rule == "fifo" else ranks.tolist()
        is_complete = _GifflerThompson(timetable, priorities, active).run(is_stopped)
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
        problem, count = timetable.problem, len(timetable.starts)
        sources, targets = problem.arcs.source, problem.arcs.target
        self._pieces: dict[int, list[int]] = {}  # of several operations, by the first, which queues for all
        leaders = np.arange(count)
        if has_ties(problem):
            pieces = pieces_of(problem, whole_jobs=False)
            leaders = pieces.members[pieces.first[:-1]]
            sources, targets = leaders[pieces.before], leaders[pieces.after]
            self._pieces = {
                int(leaders[each]): pieces.operations(each)
                for each in np.flatnonzero(np.diff(pieces.first) > 1).tolist()
            }
        # Most operations have only the next number as their successor, which is quicker to look up.
        is_next = ~np.isin(sources, sources[targets != sources + 1])
        awaited = np.bincount(targets, minlength=count)
        self._leads_on: list[int] = np.bincount(sources[is_next], minlength=count).tolist()
        self._successors: dict[int, list[int]] = defaultdict(list)
        for source, target in zip(sources[~is_next].tolist(), targets[~is_next].tolist(), strict=True):
            self._successors[source].append(target)
        self._awaited: list[int] = awaited.tolist()
        self._firsts: list[int] = np.sort(leaders[awaited[leaders] == 0]).tolist()
        self._queues = [_Queue() for _ in timetable.free]
        self._decisions: list[tuple[int, int]] = []
        self._state, self._ready = [self.COMING] * count, [0] * count
        self._mode = [timetable.modes[0][0]] * count

    def run(self, is_stopped: Callable[[], bool]) -> bool:
        timetable, is_going = self._timetable, self._release(self._firsts[::-1])
        while self._decisions and is_going:
            time, machine = heapq.heappop(self._decisions)
            queue = self._queues[machine]
            if time != queue.decision_time:
                continue
            queue.decision_time = NEVER
            if time < timetable.free[machine]:  # a later step of some piece has taken the machine
                self._plan(machine)
                continue
            self._admit(queue, time - 1 if self._active else time)
            number = self._least_held_up(queue, time) if timetable.shares else heapq.heappop(queue.here)[1]
            self._state[number] = self.DONE
            queue.work -= self._mode[number].duration
            if not self._book(number) or ((self._pieces or number % 1024 == 0) and is_stopped()):
                return False
            self._plan(machine)
            is_going = self._release(self._freed_by(number))
        return is_going

    def _least_held_up(self, queue: _Queue, time: int) -> int:
        """The rule's first choice, or a later one if that waits less for what it shares with others."""
        entries: list[tuple[int, int]] = []
        starts: list[int] = []
        while queue.here and len(entries) < MOST_COMPARED and not (starts and starts[-1] <= time):
            entries.append(heapq.heappop(queue.here))
            slot, _ = self._best_slot(entries[-1][1])
            starts.append(0 if slot is None else slot[1])
        best = entries.pop(starts.index(min(starts)))
        for entry in entries:
            heapq.heappush(queue.here, entry)
        return best[1]

    def _best_slot(self, number: int) -> tuple[Slot | None, Mode]:
        """On the machine where it has queued."""
        timetable, queued = self._timetable, self._mode[number]
        modes = [mode for mode in timetable.modes[number] if mode.machine == queued.machine]
        slots = ((timetable.slot(number, mode, self._ready[number]), mode) for mode in modes)
        return min((each for each in slots if each[0]), default=(None, queued))

    def _book(self, number: int) -> bool:
        if number in self._pieces:
            return self._timetable.append_piece(self._pieces[number])
        mode = self._mode[number]
        slot, mode = (
            self._best_slot(number)
            if mode.crew
            else (self._timetable.slot(number, mode, self._ready[number]), mode)
        )
        if slot is not None:
            self._timetable.book(number, mode, slot)
        return slot is not None

    def _freed_by(self, number: int) -> list[int]:
        freed = []
        for other in self._successors.get(number) or (number + 1,) * self._leads_on[number]:
            self._awaited[other] -= 1
            if not self._awaited[other]:
                freed.append(other)
        return freed

    def _release(self, numbers: list[int]) -> bool:
        """Queue each operation at the machine that promises to end it first, unless it takes no time."""
        timetable = self._timetable
        while numbers:
            modes = timetable.modes[number := numbers.pop()]
            self._mode[number] = mode = (
                modes[0] if len(modes) == 1 else min(modes, key=partial(self._promise, number))
            )
            self._ready[number] = ready = timetable.ready(number, mode.machine)
            if not mode.duration:
                if not self._book(number):
                    return False
                numbers += self._freed_by(number)
                continue
            queue = self._queues[mode.machine]
            queue.work += mode.duration
            heapq.heappush(queue.coming, (ready, number))
            if self._active:
                heapq.heappush(queue.coming_ends, (ready + mode.duration, number))
            self._plan(mode.machine)
        return True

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
                heapq.heappush(queue.here_durations, (self._mode[number].duration, number))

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
