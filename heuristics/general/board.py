"""What is booked on the machines, and how much is taken of all else, while pieces are placed one by one."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.shop import Shop
from cpjsp.heuristics.general.solution import Solution
from cpjsp.heuristics.pieces import Pieces
from cpjsp.heuristics.reservations import pins_of
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.workspace import Given, Workspace, array_of, record, records

ANY = -2  # a mode or an operator that is left to the decoder
BOOKING = record("start end row column")  # the latter two of its setups
STEP = record("time used")
LIST = record("first end capacity")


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
    load_count: Given
    loads: Any = array_of(LIST)
    steps: Any = array_of(STEP)  # each holds until the next; the first is at -1 and the last at NEVER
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
    users = np.append(modes.lane_sizes[shop.machine_count :], np.zeros(len(problem.resources), np.int64))
    first = np.cumsum([0, *(2 * (users + np.bincount(shop.needs["load"], minlength=len(users))) + 2)])
    capacities = [1] * (len(users) - len(problem.resources)) + [each.capacity for each in problem.resources]
    board.loads = records(LIST, first=first[:-1], end=first[:-1] + 2, capacity=capacities)
    board.load_count, board.may_block = len(users), int(modes.blocks.any())
    board.steps = np.zeros(first[-1], STEP)
    board.steps["time"][first[:-1]], board.steps["time"][first[:-1] + 1] = -1, NEVER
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
def _step_at(board: Board, load: Any, time: int) -> int:
    low, high = load.first, load.end - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if board.steps[middle].time <= time else (low, middle)
    return int(low)


@inlined
def first_room(board: Board, index: int, amount: int, start: int, end: int, duration: int) -> int:
    """`start` if the load has room until `end`; else the first later time with room for the duration."""
    load = board.loads[index]
    step = _step_at(board, load, start)
    while board.steps[step].time < end:
        step += 1
        if board.steps[step - 1].used + amount > load.capacity:
            start, end = board.steps[step].time, board.steps[step].time + duration
    return start


@subroutine
def _change_from(board: Board, index: int, time: int, change: int) -> None:
    """Steps that change nothing are left out, so that taking a booking back leaves no trace."""
    steps, load = board.steps, board.loads[index]
    step = _step_at(board, load, time)
    if steps[step].time < time:
        for place in range(load.end, step, -1):
            steps[place].time, steps[place].used = steps[place - 1].time, steps[place - 1].used
        step, load.end = step + 1, load.end + 1
        steps[step].time = time
    for place in range(step, load.end):
        steps[place].used += change
    if steps[step].used == steps[step - 1].used:
        load.end -= 1
        for place in range(step, load.end):
            steps[place].time, steps[place].used = steps[place + 1].time, steps[place + 1].used


@inlined
def _take(board: Board, number: int, load: int, amount: int) -> None:
    _change_from(board, load, board.ends[number], -amount)
    _change_from(board, load, board.starts[number], amount)


@subroutine
def _take_loads(shop: Shop, board: Board, number: int, sign: int) -> None:
    if board.ends[number] > board.starts[number]:
        if board.staff[number] != NOBODY:
            _take(board, number, board.staff[number] - shop.machine_count, sign)
        for need in range(shop.operations[number].first_need, shop.operations[number].end_need):
            _take(board, number, shop.needs[need].load, sign * shop.needs[need].amount)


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
    if board.load_count:
        _take_loads(shop, board, number, 1)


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
    if board.load_count:
        _take_loads(shop, board, number, -1)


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
