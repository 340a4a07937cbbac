"""The insertions and neighbourhoods of Wang, Li, Ruiz and Sui (2018), sections V-A to V-C.

A neighbourhood takes an order and its makespan, and moves blocks of `size` neighbours. It changes the order
only for a better one, and returns the makespan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.heuristics.flowshop.orders import copy_jobs, int64, move_block
from cpjsp.heuristics.papers.mig.makespan import Calculation, makespan
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, shuffle


class Workspace(NamedTuple):
    calculation: Calculation
    completions: Ints
    trial: Ints
    seed_order: Ints
    generator: Generator
    stop: Ints

    @classmethod
    def of(cls, calculation: Calculation, generator: Generator, stop: Ints) -> Workspace:
        jobs, machines = calculation.durations.shape
        completions = np.zeros((jobs + 1, machines), np.int64)
        return cls(calculation, completions, np.arange(jobs), np.arange(jobs), generator, stop)


@kernel
def best_insertion(work: Workspace, order: Ints, start: int, size: int) -> tuple[int, int]:
    """Where the block at `start` should begin, the earliest such place, and the makespan there."""
    trial = work.trial[: len(order)]
    copy_jobs(order, trial)
    move_block(trial, start, size, int64(0))
    best_place, least = start, NEVER
    for place in range(len(order) - size + 1):
        if work.stop[0]:
            return start, NEVER
        if place:
            move_block(trial, place - 1, size, place)
        found = makespan(work.calculation, trial, work.completions, max(0, place - 1))
        if found < least:
            best_place, least = place, found
    return best_place, least


@kernel
def insert_frb4(work: Workspace, order: Ints, placed: int, k: int) -> None:
    """Insert each job behind the first `placed`, and then reinsert those within k places of it (FRB4k)."""
    size = int64(1)
    for last in range(placed, len(order)):
        if work.stop[0]:
            return
        partial = order[: last + 1]
        place, _ = best_insertion(work, partial, last, size)
        move_block(partial, last, size, place)
        for nearby in range(max(0, place - k), min(place + k, last) + 1):
            move_block(partial, nearby, size, best_insertion(work, partial, nearby, size)[0])


@kernel
def complete_insert(work: Workspace, order: Ints, size: int, least: int) -> int:
    """CINS and CPINS: the best of all insertions."""
    best_start = best_place = 0
    for start in range(len(order) - size + 1):
        if work.stop[0]:
            break
        place, found = best_insertion(work, order, start, size)
        if found < least:
            best_start, best_place, least = start, place, found
    if best_start != best_place:
        move_block(order, best_start, size, best_place)
    return least


@kernel
def greedy_insert(work: Workspace, order: Ints, size: int, least: int) -> int:
    """GINS and GPINS: the jobs in random order, each moved at once if that is better."""
    shuffle(work.generator, work.seed_order, len(order))
    for job in work.seed_order:
        if work.stop[0]:
            break
        start = int64(0)
        while order[start] != job:
            start += 1
        if start + size <= len(order):
            place, found = best_insertion(work, order, start, size)
            if found < least:
                move_block(order, start, size, place)
                least = found
    return least


@kernel
def complete_swap(work: Workspace, order: Ints, size: int, least: int) -> int:
    """CSNS and CPSNS: the best of all exchanges of two blocks."""
    best_first = best_second = 0
    for first in range(len(order) - 2 * size + 1):
        unchanged = max(0, first - 1)
        for second in range(first + size, len(order) - size + 1):
            if work.stop[0]:
                break
            _swap(order, first, second, size)
            found = makespan(work.calculation, order, work.completions, unchanged)
            _swap(order, first, second, size)
            unchanged = first
            if found < least:
                best_first, best_second, least = first, second, found
    if best_first != best_second:
        _swap(order, best_first, best_second, size)
    return least


@inlined
def _swap(order: Ints, first: int, second: int, size: int) -> None:
    for offset in range(size):
        order[first + offset], order[second + offset] = order[second + offset], order[first + offset]
