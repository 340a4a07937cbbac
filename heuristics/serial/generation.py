"""Serial schedule generation: in a given order, each piece goes into the first gaps that fit it.

This honours every constraint; under permutation a job goes behind all others. A deadline, a fixed start or
a time lag that is missed counts as overrun.
"""

from __future__ import annotations

from typing import Any

from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.general.calendars import fit
from cpjsp.heuristics.general.profiles import first_room, room_for_needs
from cpjsp.heuristics.general.shop import Shop, cost_of_ends, last_to_end, set_up, transfer
from cpjsp.heuristics.serial.board import (
    ANY,
    Board,
    book,
    booking_of,
    first_to_start_from,
    profile_of,
    unbook,
)
from cpjsp.kernels.compiled import inlined, kernel, subroutine

DEEPEST_GAP = 400  # looking no further back on a machine keeps decoding linear
MOST_GAPS_TRIED = 40  # of a machine, against what else the operation needs
MOST_TAKEN_BACK = 300_000  # operations in one decoding, since calendars may never let tied steps fit
DELAYS_A_PIECE = 50  # allowed even when those are spent
WAIT_WEIGHT = 8  # of a tick by which a choice of mode breaks a tie, against a tick of its end


@inlined
def _first_gap(shop: Shop, board: Board, operation: Any, mode: Any, ready: int) -> tuple[int, int, int]:
    """The start, end and index of the earliest booking from `ready` on."""
    bookings, machine, duration = board.bookings, board.machines[mode.machine], mode.duration
    index, calendar = machine.end, shop.calendars.index[mode.machine]
    if board.permutation:
        ready = max(ready, bookings[index - 1].end if index > machine.first else 0)
    elif duration == 0:
        return ready, ready, -1
    else:
        index = first_to_start_from(board, max(machine.first, index - DEEPEST_GAP), index, ready + duration)
    while True:
        free, row, previous = 0, shop.first_rows[mode.machine], index - 1
        # Only under permutation is an operation that takes no time booked; setups pass over it.
        while previous >= machine.first and bookings[previous].start == bookings[previous].end:
            previous -= 1
        if previous >= machine.first:
            free, row = bookings[previous].end, bookings[previous].row
        setup_in, setup_out, limit = shop.setup_times[row + mode.setup_column], 0, NEVER
        if index < machine.end:
            setup_out = shop.setup_times[mode.setup_row + bookings[index].column]
            limit = bookings[index].start
        if max(ready, free + setup_in) + duration + setup_out <= limit:
            time = max(ready, set_up(shop, calendar, free, setup_in))
            start, end = fit(shop.calendars, mode.calendar, time, duration, operation.pausable)
            if limit == NEVER or set_up(shop, calendar, end, setup_out) <= limit:
                return start, end, index
        index += 1


@subroutine
def _first_gap_with_all(
    shop: Shop, board: Board, number: int, option: int, lane: int, ready: int
) -> tuple[int, int, int]:
    """The same where the operator with that lane, and all else that the operation needs, have room too."""
    operation, mode, tries = shop.operations[number], shop.modes[option], 0
    while True:
        start, end, index = _first_gap(shop, board, operation, mode, ready)
        if end == start:
            return start, end, index
        ready = room_for_needs(board.profiles, number, start, end, mode.duration)
        for resource in (lane, operation.job_lane):
            if resource != NOBODY:
                profile = profile_of(shop, board, resource)
                ready = max(ready, first_room(board.profiles, profile, 1, start, end, mode.duration))
        if ready == start:
            return start, end, index
        tries, machine = tries + 1, board.machines[mode.machine]
        if tries == MOST_GAPS_TRIED and machine.end > machine.first:
            ready = max(ready, board.bookings[machine.end - 1].end)


@inlined
def _window(shop: Shop, board: Board, operation: Any, option: int) -> tuple[int, int, int, bool]:
    """The earliest and latest start by the arcs, who sets the latest, and whether the job changes cell."""
    earliest, latest, culprit, moves = 0, NEVER, NOBODY, False
    place = operation.first_in
    while place < operation.end_in:
        arc, place = shop.arcs_in[place], place + 1
        arrival = board.ends[arc.other]
        if shop.cell_count and arc.travels:
            arrival += transfer(shop, board.chosen[arc.other], option)
            moves = shop.modes[board.chosen[arc.other]].cell != shop.modes[option].cell
        earliest = max(earliest, arrival + arc.least)
        if arrival + arc.most < latest:
            latest, culprit = arrival + arc.most, arc.other
    return earliest, latest, culprit, moves


@inlined
def _is_held_for(shop: Shop, board: Board, number: int) -> bool:
    """Whether the step before blocks its machine until this one starts."""
    return board.may_block > 0 and number > 0 and shop.modes[board.chosen[number - 1]].blocks


@subroutine
def _blocked_too_long(
    shop: Shop, board: Board, number: int, option: int, start: int, index: int
) -> tuple[int, int]:
    """By how much the step before would run into its machine's next booking, and when that one ends."""
    held, mode = shop.modes[board.chosen[number - 1]], shop.modes[option]
    following = booking_of(shop, board, number - 1) + 1
    if index < 0 and mode.duration:  # it is fixed, and booked already
        index = booking_of(shop, board, number)
    if mode.machine == held.machine and index == following:
        return shop.setup_times[held.setup_row + mode.setup_column], NEVER
    if following == board.machines[held.machine].end:
        return 0, NEVER
    booking = board.bookings[following]
    setup = shop.setup_times[held.setup_row + booking.column]
    ready = set_up(shop, shop.calendars.index[held.machine], start, setup)
    return max(0, ready - booking.start), booking.end


@inlined
def _place(shop: Shop, board: Board, number: int) -> tuple[int, int]:
    """Time the operation in its best mode. If it breaks a tie, give who should start later, and when."""
    operation, is_held = shop.operations[number], _is_held_for(shop, board, number)
    is_pinned = operation.is_fixed and not board.permutation
    forced_mode = board.chosen[number] if is_pinned else board.forced_mode[number]
    best_score, best_culprit, best_floor = NEVER, NOBODY, NEVER
    for option in range(operation.first_mode, operation.end_mode):
        mode = shop.modes[option]
        if forced_mode != option and not (forced_mode == ANY and mode.is_usable):
            continue
        arrival, latest, tied, moves = _window(shop, board, operation, option)
        ready = max(arrival, board.floor[number], operation.earliest, board.hold[number] - mode.duration)
        for member in range(mode.first_staff, mode.first_staff + 1 if is_pinned else mode.end_staff):
            lane = shop.staff[member]
            if is_pinned:
                start, end, index, lane = board.starts[number], board.ends[number], -1, board.staff[number]
            elif (
                forced_mode != ANY
                and board.forced_staff[number] != ANY
                and board.forced_staff[number] != lane
            ):
                continue
            elif board.profiles.count:
                start, end, index = _first_gap_with_all(shop, board, number, option, lane, ready)
            else:
                start, end, index = _first_gap(shop, board, operation, mode, ready)
            wait = max(0, start - latest)
            culprit, floor = (tied, board.starts[tied] + wait) if wait else (NOBODY, NEVER)
            excess, freed = (
                _blocked_too_long(shop, board, number, option, start, index) if is_held else (0, 0)
            )
            if excess:
                wait, culprit, floor = wait + excess, number - 1, freed
            score = end + mode.duration + WAIT_WEIGHT * wait + moves * shop.move_in_ticks
            if score < best_score:
                best_score, best_culprit, best_floor = score, culprit, floor
                board.starts[number], board.ends[number], board.place[number] = start, end, index
                board.chosen[number], board.staff[number] = option, lane
                board.overrun[number] = wait + operation.is_fixed * (max(start, arrival) - operation.earliest)
            if start == ready:
                break
    return best_culprit, best_floor


@inlined
def _push(shop: Shop, board: Board, number: int) -> None:
    if _is_held_for(shop, board, number) and board.overrun[number] == 0:
        board.bookings[booking_of(shop, board, number - 1)].end = board.starts[number]
    if board.place[number] >= 0:
        book(shop, board, number, board.place[number])
    board.stack[board.depth] = number
    board.depth += 1


@inlined
def _pop(shop: Shop, board: Board) -> int:
    board.depth -= 1
    number: int = board.stack[board.depth]
    if board.place[number] >= 0:
        unbook(shop, board, number)
    if _is_held_for(shop, board, number):
        board.bookings[booking_of(shop, board, number - 1)].end = board.ends[number - 1]
    return number


@inlined
def _delay(shop: Shop, board: Board, number: int, floor: int) -> None:
    """Take back all from that operation on, or from an earlier one that it can't leave so far behind."""
    while True:
        board.floor[number] = floor
        _, latest, tied, _ = _window(shop, board, shop.operations[number], board.chosen[number])
        if floor <= latest or shop.operations[tied].is_fixed:
            break
        number, floor = tied, board.starts[tied] + floor - latest
    while _pop(shop, board) != number:
        pass


@inlined
def _value(shop: Shop, board: Board) -> float:
    cost, overrun = cost_of_ends(shop, board.ends), 0
    for number in range(shop.count):
        overrun += board.overrun[number]
    for number in range(shop.count if shop.move_rate else 0):
        cost += shop.move_rate * _window(shop, board, shop.operations[number], board.chosen[number])[3]
    for index in range(shop.job_count):
        end = board.ends[last_to_end(shop.jobs[index], board.ends)]
        overrun = overrun + max(0, end - shop.jobs[index].deadline)
    for machine in range(shop.machine_count if shop.setup_rate else 0):
        row = shop.first_rows[machine]
        for index in range(board.machines[machine].first, board.machines[machine].end):
            booking = board.bookings[index]
            if booking.end > booking.start:
                cost, row = cost + shop.setup_rate * shop.setup_times[row + booking.column], booking.row
    return cost + shop.overrun_rate * overrun


@kernel
def decode(shop: Shop, board: Board, position: int) -> float:
    """Place the pieces from that position in the order on, keeping those before it. Gives the value."""
    while board.depth > board.depth_at[position]:
        _pop(shop, board)
    spare = MOST_TAKEN_BACK
    for place in range(position, board.piece_count):
        first, end = board.piece_first[board.order[place]], board.piece_first[board.order[place] + 1]
        board.depth_at[place], offset, delays = board.depth, first - board.depth, 0
        for member in range(first, end):
            board.floor[board.members[member]] = 0
        while offset + board.depth < end:
            number = board.members[offset + board.depth]
            culprit, floor = _place(shop, board, number)
            may_delay = floor < NEVER and (spare > 0 or delays < DELAYS_A_PIECE)
            if may_delay and not shop.operations[culprit].is_fixed:
                depth = board.depth
                _delay(shop, board, culprit, floor)
                spare, delays = spare - (depth - board.depth), delays + 1
            else:
                _push(shop, board, number)
    return _value(shop, board)
