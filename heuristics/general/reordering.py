"""Annealing on the order in which pieces of jobs are placed. It honours every constraint."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.general.placement import ANY_OPTION, Board, Genes, decode, new_board
from cpjsp.heuristics.general.shop import Shop, random_hold, random_option
from cpjsp.heuristics.general.solution import Solution, blank_solution, holds_of, turns_of
from cpjsp.heuristics.general.thermostat import ANNEALING, accepts
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below, random_fraction


class Walk(NamedTuple):
    annealing: Any  # one ANNEALING
    generator: Generator
    ends: Ints  # of the present solution; the board's are those of the last one tried
    typical_duration: int
    best: Solution


class Reordering:
    def __init__(self, problem: Problem, shop: Shop, generator: Generator, whole_jobs: bool) -> None:
        arrays = problem.arrays
        self._problem, self._shop, self._board = problem, shop, new_board(problem)
        piece_first = np.flatnonzero(np.append(arrays.is_first if whole_jobs else ~arrays.no_wait, True))
        self.size = len(piece_first) - 1
        self._keeps_machines = not whole_jobs
        self._genes = Genes(
            np.arange(self.size), piece_first, np.zeros_like(arrays.job), np.zeros_like(arrays.job)
        )
        self.annealing = np.zeros(1, ANNEALING)
        self.best = blank_solution(problem)
        typical_duration = int(arrays.shortest.mean()) + 1
        self._walk = Walk(self.annealing, generator, np.zeros_like(arrays.job), typical_duration, self.best)

    def start_from(self, solution: Solution) -> None:
        genes = self._genes
        firsts, lasts = genes.piece_first[:-1], genes.piece_first[1:] - 1
        if self._keeps_machines:
            genes.order[:] = np.argsort(turns_of(self._problem, solution)[firsts], kind="stable")
        else:
            genes.order[:] = np.lexsort((solution.starts[firsts], solution.ends[lasts]))
        genes.forced[:] = solution.chosen if self._keeps_machines else ANY_OPTION
        genes.hold[:] = holds_of(self._problem, solution)
        self.annealing["value"] = self.annealing["best_value"] = decode(self._shop, self._board, genes, 0)
        for kept, found in zip(
            (*self.best, self._walk.ends), (*self._board.times, self._board.times.ends), strict=True
        ):
            kept[:] = found

    def advance(self, moves: int) -> None:
        _advance(self._shop, self._board, self._genes, self._walk, moves)


@inlined
def _shift(order: Ints, source: int, target: int) -> None:
    piece, step = order[source], 1 if target > source else -1
    for place in range(source, target, step):
        order[place] = order[place + step]
    order[target] = piece


@inlined
def _nearby_place(shop: Shop, genes: Genes, generator: Generator, source: int) -> int:
    """Another place for the piece, more likely near than far, and not past a piece of its own job."""
    job = shop.operations[genes.piece_first[genes.order[source]]]["job"]
    step, target = 2 * random_below(generator, 2) - 1, source
    for _ in range(np.int64((len(genes.order) + 1.0) ** random_fraction(generator))):
        if not 0 <= target + step < len(genes.order):
            break
        if shop.operations[genes.piece_first[genes.order[target + step]]]["job"] == job:
            break
        target += step
    return target


@kernel
def _advance(shop: Shop, board: Board, genes: Genes, walk: Walk, moves: int) -> None:
    annealing, generator, order, times = walk.annealing[0], walk.generator, genes.order, board.times
    decoded = 0  # the board holds the present solution up to this position
    for _ in range(moves):
        source = target = random_below(generator, len(order))
        first, end = genes.piece_first[order[source]], genes.piece_first[order[source] + 1]
        number = first + random_below(generator, end - first)
        operation, job = shop.operations[number], shop.jobs[shop.operations[first]["job"]]
        forced, hold, kind = genes.forced[number], genes.hold[end - 1], random_below(generator, 8)
        if kind < 2 and operation["end_option"] - operation["first_option"] > 1:
            option = random_option(shop, generator, operation)
            genes.forced[number] = (
                option if option != forced and shop.options[option]["is_usable"] else ANY_OPTION
            )
        elif kind in (2, 3) and end - 1 == job["last"] and job["earliness"] > 0:
            genes.hold[end - 1] = random_hold(generator, job, walk.ends[end - 1], walk.typical_duration)
        else:
            target = _nearby_place(shop, genes, generator, source)
            if target == source:
                continue
        is_swap = kind >= 6 and len(order) == len(shop.jobs)
        if is_swap:
            order[source], order[target] = order[target], order[source]
        else:
            _shift(order, source, target)
        value = decode(shop, board, genes, min(decoded, source, target))
        if accepts(annealing, generator, value):
            annealing["value"], decoded = value, len(order)
            for index in range(len(walk.ends)):
                walk.ends[index] = times.ends[index]
            if value < annealing["best_value"]:
                annealing["best_value"], best = value, walk.best
                for index in range(len(best.ends)):
                    best.starts[index], best.ends[index] = times.starts[index], times.ends[index]
                    best.chosen[index] = times.chosen[index]
            continue
        genes.forced[number], genes.hold[end - 1], decoded = forced, hold, min(source, target)
        if is_swap:
            order[source], order[target] = order[target], order[source]
        else:
            _shift(order, target, source)
