"""Machines at a price: each job takes its cheapest way through time, as if it were alone.

What the jobs pay, less the price of all machine time, is a lower bound, whatever the prices. Only routes,
least waits, deadlines, machine choice and the machines' calendars are kept; it stays one without the rest.

Time is cut into cells of `grain` ticks, and each machine is priced at every `grain`-th working tick. An
operation holds at least ⌊duration / grain⌋ of those ticks in a row, which keeps coarse cells valid. Cell c
holds the ticks up to c × grain. Time past the last cell is free, so any horizon is safe.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.bounds import least_completions
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.calendar import Calendar
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.workspace import Given, Workspace, array_of, record, records

SCALE = 256  # prices are whole numbers of this part of a cost, so that the bound is exact
STEP = record("head lag first_mode end_mode")  # in cells; the lag comes after it
MODE = record("machine length")
JOB = record("first end")


class Market(Workspace):
    cells: Given
    grain: Given
    per_tick: float
    job_count: Given
    machine_count: Given
    has_breaks: Given
    overlap: Given  # 1 where two machines' priced ticks may share a cell
    jobs: Any = array_of(JOB)
    steps: Any = array_of(STEP)
    modes: Any = array_of(MODE)
    # The rest has rows of `cells` + 1, and the last column stands for all later time.
    opened: Ints = array_of(np.int64)  # [machine, cell]: how many priced ticks lie before it
    closing: Ints = array_of(np.int64)  # [machine, count]: the cell after that many priced ticks
    ending: Ints = array_of(np.int64)  # [job, cell]: the least cost of ending there
    price: Ints = array_of(np.int64)  # [machine, cell]
    paid: Ints = array_of(np.int64)  # [machine, cell]: the prices before it
    use: Ints = array_of(np.int64)  # [machine, cell]: by how many jobs
    onward: Ints = array_of(np.int64)  # [operation, cell]: the job's least cost, from there on


def overrun_rate(problem: Problem) -> int:
    """For each tick past a deadline."""
    return 4 * max(problem.costs.flowtime + problem.costs.tardiness)


def has_room(problem: Problem, horizon: int, cells: int, highest_price: int) -> bool:
    """Whether no sum can overflow."""
    costs, arrays = problem.costs, problem.arrays
    span = horizon + int(least_completions(problem).max()) + int(np.abs(arrays.due).max())
    ending = sum(costs.flowtime + costs.tardiness + costs.earliness) * span + sum(costs.late)
    ending += overrun_rate(problem) * span * int((arrays.deadline < NEVER).sum())
    prices = highest_price * cells * (len(problem.machines) + len(arrays.job))
    return SCALE * (ending + prices) < NEVER


def new_market(problem: Problem, horizon: int, grain: int, is_exact: bool = True) -> Market:
    """Unless it `is_exact`, durations are rounded to the nearest cell: better prices, but no bound."""
    market, arrays, arcs, modes = Market(), problem.arrays, problem.arcs, problem.modes
    market.cells = cells = horizon // grain + 1
    market.grain, market.per_tick = grain, 1 / grain
    market.job_count, market.machine_count = len(problem.jobs), len(problem.machines)
    market.has_breaks = any(machine.calendar.has_breaks for machine in problem.machines)
    market.overlap = market.has_breaks and grain > 1
    lags = np.zeros_like(arrays.job)
    lags[arcs.source[arcs.travels]] = (arcs.least + arcs.least_travel)[arcs.travels]
    market.jobs = records(JOB, first=arrays.job_first[:-1], end=arrays.job_first[1:])
    market.steps = records(
        STEP,
        head=np.minimum(cells, -(-arcs.heads // grain)) * ~arrays.any_order[arrays.job],
        lag=lags // grain,
        first_mode=modes.first[:-1],
        end_mode=modes.first[1:],
    )
    lengths = (modes.duration + (0 if is_exact else grain // 2)) // grain
    is_routed = ~arrays.any_order[arrays.job[modes.operation]]
    market.modes = records(MODE, machine=modes.machine, length=np.minimum(lengths, cells + 1) * is_routed)
    opened = np.array([_opened(machine.calendar, cells, grain) for machine in problem.machines])
    market.opened = opened.ravel()
    market.closing = np.minimum(cells, [row.searchsorted(np.arange(cells + 1)) for row in opened]).ravel()
    market.ending = _ending(problem, cells, grain, bool(market.overlap)).ravel()
    market.price, market.paid, market.use = np.zeros((3, opened.size), np.int64)
    market.onward = np.empty(len(arrays.job) * (cells + 1), np.int64)
    return market


def _opened(calendar: Calendar, cells: int, grain: int) -> Ints:
    before = np.maximum(0, (np.arange(cells + 1) - 1) * grain + 1)
    return -(-calendar.work_before(before) // grain)


def _ending(problem: Problem, cells: int, grain: int, overlaps: bool) -> Ints:
    """A job that reaches a cell ends from its first tick on, and before the next cell's last."""
    arrays, costs = problem.arrays, problem.costs
    flowtime, tardiness, earliness, late = (
        np.array(rates)[:, None] for rates in (costs.flowtime, costs.tardiness, costs.earliness, costs.late)
    )
    cell, due = np.arange(cells + 1), arrays.due[:, None]
    soonest = np.maximum((cell - 1) * grain + 1, least_completions(problem)[:, None])
    # An operator's breaks can stretch an operation, and a cell with a break in it may be passed.
    is_timed = not overlaps and len(problem.modes.calendars) == len(problem.machines)
    latest = np.where(is_timed & (cell < cells), (cell + 1) * grain - 1, due)
    cost = flowtime * (soonest - arrays.release[:, None]) + earliness * np.maximum(0, due - latest)
    cost += np.where(soonest > due, tardiness * (soonest - due) + late, 0)
    # No schedule misses a deadline, so any price on that keeps the bound.
    cost += overrun_rate(problem) * np.maximum(0, soonest - arrays.deadline[:, None])
    scaled: Ints = SCALE * cost
    return scaled


@inlined
def _finish(market: Market, mode: Any, cell: int) -> int:
    """The cell after the last that it holds, if it begins in that one."""
    if not market.has_breaks or mode.length == 0:
        return int(min(market.cells, cell + mode.length))
    row = mode.machine * (market.cells + 1)
    return int(market.closing[row + min(market.cells, market.opened[row + cell] + mode.length)])


@inlined
def _next_cell(market: Market, step: Any, mode: Any, finish: int) -> int:
    return int(min(market.cells, finish + step.lag - (market.overlap if mode.length else 0)))


@inlined
def _cost_from(market: Market, step: Any, mode: Any, later: Any, offset: int, cell: int) -> int:
    row, finish = mode.machine * (market.cells + 1), _finish(market, mode, cell)
    cost: int = market.paid[row + finish] - market.paid[row + cell]
    return int(cost + later[offset + _next_cell(market, step, mode, finish)])


@subroutine
def _fill_onward(market: Market, number: int, later: Any, offset: int) -> None:
    step, cells, onward, paid = market.steps[number], market.cells, market.onward, market.paid
    own = number * (cells + 1)
    for cell in range(step.head, cells + 1):
        onward[own + cell] = NEVER
    for option in range(step.first_mode, step.end_mode):
        mode = market.modes[option]
        row, length, shift = mode.machine * (cells + 1), mode.length, offset + mode.length + step.lag
        plain = step.head if market.has_breaks else max(step.head, cells - length - step.lag)
        for cell in range(step.head, plain):  # this is most of the work, and vectorises
            cost = paid[row + cell + length] - paid[row + cell] + later[shift + cell]
            onward[own + cell] = min(onward[own + cell], cost)
        for cell in range(plain, cells + 1):
            onward[own + cell] = min(onward[own + cell], _cost_from(market, step, mode, later, offset, cell))
    least = NEVER
    for cell in range(cells, step.head - 1, -1):
        onward[own + cell] = least = min(least, onward[own + cell])
    for cell in range(step.head):
        onward[own + cell] = least


@subroutine
def _occupy(market: Market, number: int, later: Any, offset: int, cell: int) -> int:
    """Take the operation's cheapest place from that cell on, and give the next operation's first cell."""
    step, own = market.steps[number], number * (market.cells + 1)
    cell = max(cell, step.head)
    while cell < market.cells and market.onward[own + cell + 1] == market.onward[own + cell]:
        cell += 1
    option = step.first_mode
    while _cost_from(market, step, market.modes[option], later, offset, cell) > market.onward[own + cell]:
        option += 1
    mode = market.modes[option]
    finish = _finish(market, mode, cell)
    for held in range(cell, finish):
        market.use[mode.machine * (market.cells + 1) + held] += 1
    return _next_cell(market, step, mode, finish)


@kernel
def relax(market: Market) -> int:
    """The bound under the present prices, times SCALE. Cells without a priced tick must cost nothing."""
    width, bound = market.cells + 1, 0
    for machine in range(market.machine_count):
        paid = 0
        for place in range(machine * width, (machine + 1) * width):
            market.paid[place], market.use[place] = paid, 0
            paid += market.price[place]
        bound -= paid
    for index in range(market.job_count):
        first, last = market.jobs[index].first, market.jobs[index].end - 1
        _fill_onward(market, last, market.ending, index * width)
        for number in range(last - 1, first - 1, -1):
            _fill_onward(market, number, market.onward, (number + 1) * width)
        bound, cell = bound + market.onward[first * width], 0
        for number in range(first, last):
            cell = _occupy(market, number, market.onward, (number + 1) * width, cell)
        _occupy(market, last, market.ending, index * width, cell)
    return bound
