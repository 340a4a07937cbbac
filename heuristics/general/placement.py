"""Decodes an order of pieces of jobs into times: each piece goes into the first gaps that fit it.

A piece is a whole job or one no-wait chain. This honours every constraint; under permutation a job goes
behind all others. A deadline or fixed start that is missed counts as overrun.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.general.calendars import fit
from cpjsp.heuristics.general.shop import Shop, completion_cost
from cpjsp.heuristics.general.solution import Solution, blank_solution
from cpjsp.heuristics.setups import SetupTable, setup_table
from cpjsp.kernels.compiled import inlined, kernel

ANY_OPTION = -1
DEEPEST_GAP = 400  # looking no further back on a machine keeps decoding linear
MOST_DELAYS = 50_000  # in one decoding, since calendars may never let a no-wait chain fit
DELAYS_A_CHAIN = 50  # allowed even when those are spent
BOOKING = np.dtype([(name, np.int64) for name in ("start", "end", "option", "position")])


class Genes(NamedTuple):
    order: Ints  # of pieces; those of one job keep their order
    piece_first: Ints  # piece p has the operations piece_first[p]:piece_first[p + 1]
    forced: Ints  # by operation: an option, or ANY_OPTION for the one that ends first
    hold: Ints  # by operation: it ends no sooner


class Board(NamedTuple):
    """What is on the machines. Machine m has `filled[m]` bookings from `first[m]` on, in order of time."""

    bookings: Any
    first: Ints
    filled: Ints
    place: Ints  # by operation: where it was booked, or -1
    times: Solution
    overrun: Ints  # by operation
    setups: SetupTable
    transfer: Ints
    permutation: bool


def new_board(problem: Problem) -> Board:
    """Fixed operations are booked for good, unless the permutation decides their place."""
    arrays = problem.arrays
    first = np.concatenate(
        ([0], np.cumsum(np.bincount(arrays.option_machine, minlength=len(problem.machines))))
    )
    bookings, count = np.zeros(first[-1], BOOKING), np.zeros(len(problem.machines), np.int64)
    is_fixed = arrays.fixed_machine >= 0
    if is_fixed.any() and not problem.permutation:
        pinned = Schedule(
            problem,
            np.maximum(arrays.fixed_start, 0),
            np.where(is_fixed, arrays.fixed_machine, arrays.machine),
        )
        options = arrays.options_on(pinned.machines)
        for machine, order in enumerate(pinned.machine_orders()):
            rows = [
                (pinned.starts[each], pinned.ends[each], options[each], -1)
                for each in order
                if is_fixed[each] and pinned.ends[each] > pinned.starts[each]
            ]
            bookings[first[machine] : first[machine] + len(rows)], count[machine] = rows, len(rows)
    index, overrun = np.zeros_like(arrays.job), np.zeros_like(arrays.job)
    return Board(
        bookings,
        first,
        count,
        index,
        blank_solution(problem),
        overrun,
        setup_table(problem),
        arrays.transfer.copy(),
        problem.permutation,
    )


@inlined
def _take_back(board: Board, machine: Any, position: Any) -> None:
    """Remove the machine's bookings for the pieces from that position on."""
    kept = first = board.first[machine]
    for index in range(first, first + board.filled[machine]):
        board.bookings[np.uint64(kept)] = board.bookings[np.uint64(index)]
        kept += board.bookings[np.uint64(index)]["position"] < position
    board.filled[machine] = kept - first


@inlined
def _first_gap(shop: Shop, board: Board, operation: Any, option: Any, ready: Any) -> tuple[Any, Any, Any]:
    """The start, end and index of the earliest booking from `ready` on."""
    machine, duration = shop.options[option]["machine"], shop.options[option]["duration"]
    bookings, setups, first = board.bookings, board.setups, board.first[machine]
    index = end_index = first + board.filled[machine]
    is_free = duration == 0 or operation["is_fixed"]
    if board.permutation:
        ready = max(ready, bookings[index - 1]["end"] if index > first else 0)
    elif is_free:
        time = operation["earliest"] if operation["is_fixed"] else ready
        return time, fit(shop.calendars, machine, time, duration, operation["pausable"])[1], -1
    else:
        low = max(first, index - DEEPEST_GAP)
        while low < index:
            middle = (low + index) >> 1
            low, index = (
                (low, middle)
                if bookings[np.uint64(middle)]["start"] >= ready + duration
                else (middle + 1, index)
            )
    while True:
        free, row = 0, setups.first_row[machine]
        previous = index - 1
        # Only under permutation is an operation that takes no time booked; setups pass over it.
        while (
            previous >= first
            and bookings[np.uint64(previous)]["start"] == bookings[np.uint64(previous)]["end"]
        ):
            previous -= 1
        if previous >= first:
            free, row = (
                bookings[np.uint64(previous)]["end"],
                setups.row[bookings[np.uint64(previous)]["option"]],
            )
        time = max(ready, free + setups.times[row + setups.column[option]])
        limit = NEVER
        if index < end_index:
            following = bookings[np.uint64(index)]
            limit = following["start"] - setups.times[setups.row[option] + setups.column[following["option"]]]
        if time + duration <= limit:
            start, end = fit(shop.calendars, machine, time, duration, operation["pausable"])
            if end <= limit:
                return start, end, index
        index += 1


@inlined
def _book(board: Board, machine: Any, number: Any, position: Any) -> None:
    index, times = board.place[number], board.times
    if index >= 0:
        for place in range(board.first[machine] + board.filled[machine], index, -1):
            board.bookings[np.uint64(place)] = board.bookings[np.uint64(place - 1)]
        booking = board.bookings[index]
        booking["start"], booking["end"] = times.starts[number], times.ends[number]
        booking["option"], booking["position"] = times.chosen[number], position
        board.filled[machine] += 1


@inlined
def _unbook(board: Board, machine: Any, number: Any) -> None:
    """Undo the machine's latest booking."""
    if board.place[number] >= 0:
        board.filled[machine] -= 1
        for place in range(board.place[number], board.first[machine] + board.filled[machine]):
            board.bookings[np.uint64(place)] = board.bookings[np.uint64(place + 1)]


@inlined
def _place(shop: Shop, board: Board, genes: Genes, number: Any, earliest: Any) -> tuple[Any, Any]:
    """Time the operation on its best option. Gives how long a no-wait one must wait, and its place."""
    operation, times = shop.operations[number], board.times
    best_score, best_wait, best_index = NEVER, 0, -1
    for option in range(operation["first_option"], operation["end_option"]):
        offer = shop.options[option]
        if not offer["is_usable"] or (genes.forced[number] != ANY_OPTION and genes.forced[number] != option):
            continue
        arrival, changes_cell = 0, False
        if not operation["is_first"]:
            cell = shop.options[times.chosen[number - 1]]["cell"]
            arrival, changes_cell = (
                times.ends[number - 1] + board.transfer[cell, offer["cell"]],
                cell != offer["cell"],
            )
        ready = max(arrival, earliest, operation["earliest"], genes.hold[number] - offer["duration"])
        start, end, index = _first_gap(shop, board, operation, option, ready)
        wait = max(0, start - arrival) if operation["no_wait"] else 0
        score = end + offer["duration"] + 8 * wait + changes_cell * shop.rates.move_in_ticks
        if score < best_score:
            best_score, best_wait, best_index = score, wait, index
            times.starts[number], times.ends[number], times.chosen[number] = start, end, option
            board.overrun[number] = (
                max(start, arrival) - operation["earliest"] if operation["is_fixed"] else 0
            )
    return best_wait, best_index


@inlined
def _value(shop: Shop, board: Board) -> float:
    times, cost, overrun, length = board.times, 0, 0, 0
    for number in range(len(times.ends)):
        operation, end = shop.operations[number], times.ends[number]
        overrun += board.overrun[number]
        if operation["is_last"]:
            job = shop.jobs[operation["job"]]
            cost += completion_cost(shop, job, end)
            overrun, length = overrun + max(0, end - job["deadline"]), max(length, end)
        elif shop.rates.moves:
            cost += shop.rates.moves * (
                shop.options[times.chosen[number]]["cell"] != shop.options[times.chosen[number + 1]]["cell"]
            )
    return cost + shop.rates.makespan * length + shop.rates.overrun * overrun


@kernel
def decode(shop: Shop, board: Board, genes: Genes, position: int) -> float:
    """Place the pieces from that position in the order on, keeping those before it. Gives the value."""
    for machine in range(len(board.filled)):
        _take_back(board, machine, position)
    spare_delays = MOST_DELAYS
    for place in range(position, len(genes.order)):
        piece = genes.order[place]
        number = chain = genes.piece_first[piece]
        earliest = delays = 0
        while number < genes.piece_first[piece + 1]:
            if not shop.operations[number]["no_wait"] and number != chain:
                chain, earliest, delays = number, 0, 0
            wait, board.place[number] = _place(shop, board, genes, number, earliest)
            may_delay = spare_delays > 0 or delays < DELAYS_A_CHAIN
            if wait > 0 and may_delay and not shop.operations[chain]["is_fixed"]:
                spare_delays -= 1
                for booked in range(number - 1, chain - 1, -1):
                    _unbook(board, shop.options[board.times.chosen[booked]]["machine"], booked)
                number, earliest, delays = chain, board.times.starts[chain] + wait, delays + 1
            else:
                board.overrun[number] += wait
                _book(board, shop.options[board.times.chosen[number]]["machine"], number, place)
                number += 1
    return _value(shop, board)
