"""What is booked on the machines, and how much is taken of all else, while pieces are placed one by one."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.profiles import Profiles, new_profiles, take, take_needs
from cpjsp.heuristics.general.shop import Shop
from cpjsp.heuristics.general.solution import Solution
from cpjsp.heuristics.pieces import Pieces
from cpjsp.heuristics.reservations import pins_of
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.workspace import Given, Workspace, array_of, part_of, record, records

ANY = -2  # a mode or an operator that is left to the decoder
BOOKING = record("start end row column")  # the latter two of its setups
LIST = record("first end")


class Board(Workspace):
    # What is to be placed
    piece_count: Given
    members: Ints = array_of(np.int64)
    piece_first: Ints = array_of(np.int64)
    order: Ints = array_of(np.int64)  # of pieces, along the arcs
    forced_mode: Ints = array_of(np.int64)  # by operation
    forced_staff: Ints = array_of(np.int64)
    hold: Ints = array_of(np.int64)  # it ends no sooner
    permutation: Given
    may_block: Given
    # What is placed
    machines: Any = array_of(LIST)
    bookings: Any = array_of(BOOKING)  # in order of time
    profiles: Profiles = part_of(Profiles)
    depth: int
    stack: Ints = array_of(np.int64)  # the operations in the order of their booking
    depth_at: Ints = array_of(np.int64)  # by position in the order
    place: Ints = array_of(np.int64)  # by operation: where it was booked, or -1
    starts: Ints = array_of(np.int64)
    ends: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)
    staff: Ints = array_of(np.int64)
    floor: Ints = array_of(np.int64)  # a later step of its piece has made it start no sooner
    overrun: Ints = array_of(np.int64)


def solution_on(board: Board) -> Solution:
    return Solution(board.starts, board.ends, board.chosen, board.staff)


def new_board(problem: Problem, shop: Shop, pieces: Pieces) -> Board:
    """Fixed operations are booked for good, unless the permutation decides their place."""
    board, modes, count = Board(), problem.modes, shop.count
    board.members, board.piece_first, board.piece_count = pieces.members, pieces.first, len(pieces.first) - 1
    board.order, board.depth_at = np.arange(board.piece_count), np.zeros(board.piece_count, np.int64)
    board.forced_mode, board.forced_staff = np.full((2, count), ANY)
    board.hold, board.stack, board.place, board.floor, board.overrun = np.zeros((5, count), np.int64)
    board.starts, board.ends, board.chosen, board.staff = np.zeros((4, count + 1), np.int64)
    board.chosen[:count] = modes.first[:-1]
    board.permutation = problem.permutation
    first = np.cumsum([0, *modes.lane_sizes[: shop.machine_count]])
    board.machines = records(LIST, first=first[:-1], end=first[:-1])
    board.bookings = np.zeros(first[-1], BOOKING)
    board.profiles = new_profiles(problem, modes.lane_sizes[shop.machine_count :])
    board.may_block = int(modes.blocks.any())
    for number, (mode, operator, start, end) in ({} if problem.permutation else pins_of(problem)).items():
        board.starts[number], board.ends[number] = start, end
        board.chosen[number] = next(
            each for each in range(modes.first[number], len(modes.machine)) if modes.row(each) == mode
        )
        board.staff[number] = NOBODY if operator == NOBODY else modes.first_operator_lane + operator
        if mode.duration:
            _book_last(shop, board, number)
    return board


@inlined
def profile_of(shop: Shop, board: Board, resource: int) -> int:
    """Of a unary resource that is no machine."""
    return board.profiles.shared + resource - shop.machine_count


@subroutine
def _take_profiles(shop: Shop, board: Board, number: int, sign: int) -> None:
    start, end = board.starts[number], board.ends[number]
    if end > start:
        for resource in (board.staff[number], shop.operations[number].job_lane):
            if resource != NOBODY:
                take(board.profiles, profile_of(shop, board, resource), sign, start, end, number)
        take_needs(board.profiles, number, start, end, sign)


@inlined
def _copy(source: Any, target: Any) -> None:
    target.start, target.end, target.row, target.column = source.start, source.end, source.row, source.column


@inlined
def book(shop: Shop, board: Board, number: int, index: int) -> None:
    """At that index among the bookings, with the times and the mode that the board has for it."""
    mode, bookings = shop.modes[board.chosen[number]], board.bookings
    machine = board.machines[mode.machine]
    for place in range(machine.end, index, -1):
        _copy(bookings[place - 1], bookings[place])
    machine.end += 1
    booking = bookings[index]
    booking.start, booking.end = board.starts[number], board.ends[number]
    booking.row, booking.column = mode.setup_row, mode.setup_column
    if board.profiles.count:
        _take_profiles(shop, board, number, 1)


@kernel
def _book_last(shop: Shop, board: Board, number: int) -> None:
    book(shop, board, number, board.machines[shop.modes[board.chosen[number]].machine].end)


@inlined
def unbook(shop: Shop, board: Board, number: int) -> None:
    """It must be the latest booking."""
    machine = board.machines[shop.modes[board.chosen[number]].machine]
    machine.end -= 1
    for place in range(board.place[number], machine.end):
        _copy(board.bookings[place + 1], board.bookings[place])
    if board.profiles.count:
        _take_profiles(shop, board, number, -1)


@inlined
def first_to_start_from(board: Board, low: int, high: int, time: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if board.bookings[middle].start >= time else (middle + 1, high)
    return low


@inlined
def booking_of(shop: Shop, board: Board, number: int) -> int:
    machine = board.machines[shop.modes[board.chosen[number]].machine]
    return first_to_start_from(board, machine.first, machine.end, board.starts[number] + 1) - 1
