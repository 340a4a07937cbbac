"""Bounds on the makespan from the work that one lane, or one group of lanes, has to do."""

from __future__ import annotations

import heapq
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.calendar import Calendar

Row = tuple[int, int, int]  # head, duration, tail
Lanes = frozenset[int]


def machine_choices(problem: Problem) -> list[Lanes]:
    """By operation; none where it may take no time."""
    return [
        frozenset([mode.machine for mode in modes] if takes_time else ())
        for modes, takes_time in zip(
            problem.modes.allowed, (problem.modes.shortest > 0).tolist(), strict=True
        )
    ]


def groups_of(choices: Iterable[Lanes]) -> dict[Lanes, list[int]]:
    """The operations with each choice, and all within each set of lanes that choices join together."""
    groups: dict[Lanes, list[int]] = defaultdict(list)
    for number, lanes in enumerate(choices):
        if lanes:
            groups[lanes].append(number)
    joined: dict[int, Lanes] = {}
    for lanes in groups:
        if len(lanes) > 1 and not lanes <= joined.get(min(lanes), frozenset()):
            union = lanes.union(*{joined.get(lane, lanes) for lane in lanes})
            joined |= dict.fromkeys(union, union)
    wholes: dict[Lanes, list[int]] = defaultdict(list)
    for lanes, numbers in groups.items():
        wholes[joined.get(min(lanes), lanes)] += numbers
    return groups | wholes


def group_bound(rows: list[Row], calendars: Sequence[Calendar]) -> int:
    """Each operation needs one of the lanes that have these calendars."""
    if len(calendars) == 1:
        (calendar,) = calendars
        if not calendar.has_breaks:
            return preemptive_bound(rows)
        heads = calendar.work_before(np.array([head for head, _, _ in rows])).tolist()
        rows = [(head, duration, tail) for head, (_, duration, tail) in zip(heads, rows, strict=True)]
        return preemptive_bound(rows, lambda work: calendar.finish(0, work))
    heads, durations, tails = zip(*rows, strict=True)
    # With operations enough, using every lane is no worse. Each has a first one and a last one.
    used, work = min(len(calendars), len(rows)), sum(durations)
    bound: int = -(-(sum(heapq.nsmallest(used, heads)) + work + sum(heapq.nsmallest(used, tails))) // used)
    if any(calendar.has_breaks for calendar in calendars):
        work += sum(calendar.work_until(min(heads)) for calendar in calendars)
        times = range(calendars[0].finish(0, work) + 1)
        done = bisect_left(times, work, key=lambda time: sum(each.work_until(time) for each in calendars))
        bound = max(bound, done + min(tails))
    return bound


def preemptive_bound(operations: Iterable[Row], real_time: Callable[[int], int] = int) -> int:
    """Jackson's preemptive schedule on one lane: always run the longest tail. Heads are in working time."""
    arriving = sorted(operations, reverse=True)
    waiting: list[tuple[int, int]] = []
    time = bound = 0
    while arriving or waiting:
        if not waiting:
            time = max(time, arriving[-1][0])
        while arriving and arriving[-1][0] <= time:
            _, duration, tail = arriving.pop()
            heapq.heappush(waiting, (-tail, duration))
        negative_tail, left = heapq.heappop(waiting)
        if arriving and time + left > arriving[-1][0]:
            heapq.heappush(waiting, (negative_tail, time + left - arriving[-1][0]))
            time = arriving[-1][0]
        else:
            time += left
            bound = max(bound, real_time(time) - negative_tail)
    return bound


def least_setups(problem: Problem) -> dict[int, int]:
    """By machine, the setup time between the first and the last of the operations that only it can do.

    Each of their families but one must be set up after some other family.
    """
    possible: dict[int, set[str | None]] = defaultdict(set)
    certain: dict[int, Counter[str | None]] = defaultdict(Counter)
    for operation, modes, lanes in zip(
        problem.operations, problem.modes.allowed, machine_choices(problem), strict=True
    ):
        for mode in modes:
            possible[mode.machine].add(operation.family)
        if len(lanes) == 1:
            certain[modes[0].machine][operation.family] += 1
    totals = {}
    for machine, counts in certain.items():
        times: dict[tuple[str | None, str | None], int] = {
            setup[:2]: setup.time for setup in problem.machines[machine].setups if setup.before is not None
        }
        entries, repeats = [], 0
        for family, count in counts.items() if times else ():
            entries.append(
                min((times.get((other, family), 0) for other in possible[machine] - {family}), default=NEVER)
            )
            repeats += (count - 1) * min(entries[-1], times.get((family, family), 0))
        totals[machine] = repeats + sum(sorted(entries)[:-1])
    return totals
