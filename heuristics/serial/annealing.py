"""Annealing on the order in which pieces of jobs are placed. It honours every constraint."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints, firsts_of
from cpjsp.heuristics.annealing import Annealer, Heat, accepts
from cpjsp.heuristics.general.shop import Shop, random_hold, random_mode, random_staff
from cpjsp.heuristics.general.solution import Solution, holds_of, keep, order_of
from cpjsp.heuristics.pieces import pieces_of
from cpjsp.heuristics.serial.board import ANY, Board, new_board, solution_on
from cpjsp.heuristics.serial.generation import decode
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below, random_fraction

ON_JOBS = Heat(0.1, 0.005, 20)
IN_DETAIL = Heat(0.12, 0.01, 60)


class Walk(NamedTuple):
    annealing: Any  # one ANNEALING
    generator: Generator
    ends: Ints  # of the present solution; the board's are those of the last one tried
    first_neighbour: Ints  # by piece
    neighbours: Ints  # the pieces that an arc joins it to
    best: Solution


class Reordering(Annealer):
    def __init__(self, problem: Problem, shop: Shop, generator: Generator, whole_jobs: bool) -> None:
        self._pieces = pieces = pieces_of(problem, whole_jobs)
        super().__init__(problem, shop, len(pieces.first) - 1, ON_JOBS if whole_jobs else IN_DETAIL)
        self._board, self._keeps_modes = new_board(problem, shop, pieces), not whole_jobs
        owners, others = np.append(pieces.before, pieces.after), np.append(pieces.after, pieces.before)
        neighbours = (firsts_of(owners, self.size), others[np.argsort(owners)])
        self._walk = Walk(self.annealing, generator, self.best.ends.copy(), *neighbours, self.best)

    def start_from(self, solution: Solution) -> None:
        board, pieces = self._board, self._pieces
        if self._keeps_modes:
            keys = np.argsort(order_of(self.problem, solution))[pieces.members[pieces.first[:-1]]]
        else:
            starts = np.minimum.reduceat(solution.starts[pieces.members], pieces.first[:-1])
            keys = np.argsort(
                np.lexsort((starts, np.maximum.reduceat(solution.ends[pieces.members], pieces.first[:-1])))
            )
        holds = holds_of(self.problem, solution)
        board.order[:] = pieces.in_order(keys)
        board.hold[:] = np.where(holds, holds + self.problem.modes.duration[solution.chosen], 0)
        board.forced_mode[:], board.forced_staff[:] = (
            (solution.chosen, solution.staff) if self._keeps_modes else (ANY, ANY)
        )
        self.annealing["value"] = self.annealing["best_value"] = decode(self.shop, board, 0)
        self.best.take(solution_on(board))
        self._walk.ends[:] = self.best.ends

    def advance(self, moves: int, heat: float) -> None:
        self.annealing["wanted_rate"] = heat
        _advance(self.shop, self._board, self._walk, moves)


@inlined
def _shift(order: Ints, source: int, target: int) -> None:
    piece, step = order[source], 1 if target > source else -1
    for place in range(source, target, step):
        order[place] = order[place + step]
    order[target] = piece


@inlined
def _last_place(board: Board, walk: Walk, source: int, step: int, distance: int) -> int:
    """How far the piece can go in that direction without passing one that an arc joins it to."""
    piece, target = board.order[source], source
    while abs(target - source) < distance and 0 <= target + step < board.piece_count:
        for place in range(walk.first_neighbour[piece], walk.first_neighbour[piece + 1]):
            if walk.neighbours[place] == board.order[target + step]:
                return target
        target += step
    return target


@inlined
def _force_another_mode(shop: Shop, board: Board, generator: Generator, number: int) -> None:
    option = random_mode(shop, generator, shop.operations[number])
    lane = random_staff(shop, generator, shop.modes[option])
    is_new = option != board.forced_mode[number] or lane != board.forced_staff[number]
    board.forced_mode[number] = option if is_new and shop.modes[option].is_usable else ANY
    board.forced_staff[number] = lane


@kernel
def _advance(shop: Shop, board: Board, walk: Walk, moves: int) -> None:
    annealing, generator, order = walk.annealing[0], walk.generator, board.order
    decoded = 0  # the board holds the present solution up to this position
    for _ in range(moves):
        source = target = random_below(generator, board.piece_count)
        first, end = board.piece_first[order[source]], board.piece_first[order[source] + 1]
        number = board.members[first + random_below(generator, end - first)]
        operation, job = shop.operations[number], shop.jobs[shop.operations[number].job]
        mode, lane, hold = board.forced_mode[number], board.forced_staff[number], board.hold[job.last]
        kind, is_swap, crew = random_below(generator, 8), False, shop.modes[operation.first_mode]
        if kind < 2 and operation.end_mode - operation.first_mode + crew.end_staff - crew.first_staff > 2:
            _force_another_mode(shop, board, generator, number)
        elif (
            kind in (2, 3) and job.earliness > 0 and (operation.is_last or board.members[end - 1] == job.last)
        ):
            board.hold[job.last] = random_hold(shop, generator, job, walk.ends[job.last])
        else:
            step = 2 * random_below(generator, 2) - 1
            distance = int(
                (board.piece_count + 1.0) ** random_fraction(generator)
            )  # more likely near than far
            target = _last_place(board, walk, source, step, distance)
            if target == source:
                continue
            is_swap = (
                kind >= 6
                and board.piece_count <= shop.job_count
                and _last_place(board, walk, target, -step, abs(target - source)) == source
            )
        if is_swap:
            order[source], order[target] = order[target], order[source]
        else:
            _shift(order, source, target)
        value = decode(shop, board, min(decoded, source, target))
        if accepts(annealing, generator, value):
            annealing["value"], decoded = value, board.piece_count
            for index in range(shop.count):
                walk.ends[index] = board.ends[index]
            if value < annealing["best_value"]:
                annealing["best_value"] = value
                keep(walk.best, board.starts, board.ends, board.chosen, board.staff)
            continue
        board.forced_mode[number], board.forced_staff[number], board.hold[job.last] = mode, lane, hold
        decoded = min(source, target)
        if is_swap:
            order[source], order[target] = order[target], order[source]
        else:
            _shift(order, target, source)
