"""The places for one job's steps that make the longest path through it shortest, by branch and bound.

A job is a chain, so a deadlock can only leave it at one step and come back at the same or an earlier one
(Gröflin and Klinkert 2007). The table of longest paths shows that, and all delays, for each pair of places.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.heuristics.blocking.paths import Paths, delay_before, freeing, latest_start, length
from cpjsp.heuristics.general.shop import Shop
from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.kernels.workspace import Workspace, array_of, record

MOST_TRIES = 2000  # of places, for one job
# A step's mode and place, and its start. Paths enter it from the rank `entry`, and leave its job for the
# rank `exit` at the time `leaves`, with `tail` to go. `longest` is the longest path known so far.
CHOICE = record("mode place start entry exit setup tail leaves longest")


class Insertion(Workspace):
    rest: Ints = array_of(np.int64)  # by operation: the least time from its end to its job's
    choices: Any = array_of(CHOICE)  # by step
    best: Any = array_of(CHOICE)
    limit: int  # on the longest path


@inlined
def _entry(shop: Shop, paths: Paths, mode: Any, place: int) -> tuple[int, int]:
    """Whose start frees the machine at that place, and how long after it the step can start."""
    if place == paths.first[mode.machine]:
        return shop.count, shop.setup_times[shop.first_rows[mode.machine] + mode.setup_column]
    before = paths.sequence[place - 1]
    source, lag = freeing(shop, paths, before)
    return source, lag + shop.setup_times[shop.modes[paths.chosen[before]].setup_row + mode.setup_column]


@inlined
def _start_at(
    shop: Shop, paths: Paths, choices: Any, number: int, step: int, ready: int, place: int
) -> tuple[int, int]:
    """The start, which is NEVER behind what the previous step holds up, and the rank of the entry."""
    source, lag = _entry(shop, paths, shop.modes[choices[step].mode], place)
    entry, time = paths.rank[source], paths.starts[source]
    is_held = step > 0 and shop.modes[choices[step - 1].mode].blocks
    if is_held:
        back = length(paths, choices[step - 1].exit, entry)
        if back >= 0 and back + lag + choices[step - 1].setup > 0:
            return NEVER, entry
    for earlier in range(step - is_held):
        time = max(time, choices[earlier].leaves + length(paths, choices[earlier].exit, entry))
    return max(ready, time + lag), entry


@inlined
def _next_place(shop: Shop, paths: Paths, insertion: Insertion, number: int, step: int) -> bool:
    """Move the step's choice on to the next place on its machine that is worth a try."""
    choices, choice, limit = insertion.choices, insertion.choices[step], insertion.limit
    mode, ready, longest, behind = shop.modes[choice.mode], shop.operations[number].earliest, 0, 0
    if step:
        previous = choices[step - 1]
        ready = max(ready, previous.start + delay_before(shop, paths, number, choice.mode))
        longest = previous.longest
        behind = previous.setup + previous.tail if shop.modes[previous.mode].blocks else 0
    behind, end = max(behind, mode.duration + insertion.rest[number]), paths.end[mode.machine]
    while choice.place < end and longest <= limit and mode.is_usable:
        choice.place += 1
        following = paths.sequence[choice.place] if choice.place < end else shop.count
        if ready + mode.duration + paths.tails[following] > limit:
            continue
        start, choice.entry = _start_at(shop, paths, choices, number, step, ready, choice.place)
        if start + behind > limit or (paths.has_dates and start > latest_start(shop, number, choice.mode)):
            return False
        choice.exit, choice.tail, choice.setup = paths.rank[following], paths.tails[following], 0
        if following != shop.count:
            if paths.has_dates and start + mode.duration > latest_start(
                shop, following, paths.chosen[following]
            ):
                continue
            choice.setup = shop.setup_times[mode.setup_row + shop.modes[paths.chosen[following]].setup_column]
        choice.start, choice.leaves = start, start + mode.duration + choice.setup
        choice.longest = max(longest, start + behind, choice.leaves + choice.tail)
        if choice.longest > limit or _closes_cycle(paths, choices, step):
            continue
        # Passing one more operation only helps, if that costs no time.
        if (
            following == shop.count
            or _start_at(shop, paths, choices, number, step, ready, choice.place + 1)[0] > start
        ):
            if step and shop.modes[choices[step - 1].mode].blocks:
                choices[step - 1].leaves = start + choices[step - 1].setup
            return True
    return False


@inlined
def _closes_cycle(paths: Paths, choices: Any, step: int) -> bool:
    longest = -1
    for earlier in range(step + 1):
        longest = max(longest, length(paths, choices[step].exit, choices[earlier].entry))
    return longest >= 0


@inlined
def _open(shop: Shop, paths: Paths, choice: Any, number: int, option: int) -> None:
    choice.mode = paths.chosen[number] = option
    choice.place = paths.first[shop.modes[option].machine] - 1


@subroutine
def insert_job(shop: Shop, paths: Paths, insertion: Insertion, first: int, last: int) -> bool:
    """Insert the job with these operations, unless no way is found within the limit."""
    choices, step, is_found = insertion.choices, 0, False
    _open(shop, paths, choices[0], first, shop.operations[first].first_mode)
    for _ in range(MOST_TRIES):
        number = first + step
        if not _next_place(shop, paths, insertion, number, step):
            if choices[step].mode + 1 < shop.operations[number].end_mode:
                _open(shop, paths, choices[step], number, choices[step].mode + 1)
            elif step == 0:
                break
            else:
                step -= 1
        elif number < last:
            step += 1
            _open(shop, paths, choices[step], number + 1, shop.operations[number + 1].first_mode)
        else:
            is_found, insertion.limit = True, choices[step].longest - 1
            for each in range(step + 1):
                insertion.best[each].mode = choices[each].mode
                insertion.best[each].place = choices[each].place
    for step in range(last - first if is_found else -1, -1, -1):  # backwards, so that the places stay right
        best = insertion.best[step]
        machine, paths.chosen[first + step] = shop.modes[best.mode].machine, best.mode
        for place in range(paths.end[machine], best.place, -1):
            paths.sequence[place] = paths.sequence[place - 1]
        paths.sequence[best.place] = first + step
        paths.end[machine] += 1
    return is_found
