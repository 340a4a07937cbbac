"""The ATCS rule: dispatching by apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo 1997).

A machine that falls free takes the waiting operation with the highest index: its weight over the price of the
machine time that its job still needs, less for slack, for what delays its start, and for a dear mode. The
result keeps the arcs' least delays, the unary resources and the calendars, and nothing else.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Floats, Ints, firsts_of
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.general.calendars import fit
from cpjsp.heuristics.general.shop import Shop, cost_of_ends, set_up, transfer
from cpjsp.heuristics.general.solution import Solution, schedule_of
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.workspace import Workspace, array_of, record, records

ENTRY = np.dtype(
    [
        ("ready", np.int64),
        ("number", np.int32),
        ("option", np.int32),
        ("index", np.float64),
        ("due", np.float64),
    ]
)
QUEUE = record("first end row")
BALANCING_ROUNDS = 30
FEWEST_TRIALS, MOST_TRIALS = 20, 1500  # for one seed, and for all


class Rule(NamedTuple):
    """All are above zero. Times are in typical durations."""

    slack: float = 12.0  # that divides the index by e
    delay: float = 0.3  # likewise
    dearness: float = 0.5  # likewise
    dearest: float = 1.2  # a mode that costs this much more than the cheapest is not used
    stretch: float = 4.0  # from the work that a job has left to the time that it will take
    onward: float = 0.7  # the weight of the later operations' price
    size: float = 0.5  # the power of the price in the index
    scarcity: float = 2.0  # a machine's price is its load to this power


class Floor(Workspace):
    slack: float
    delay: float
    stretch: float
    onward: float
    size: float
    order: Ints = array_of(np.int64)  # topological
    dates: Floats = array_of(np.float64)  # by job
    weights: Floats = array_of(np.float64)
    cheapest: Floats = array_of(np.float64)  # by operation
    shortest: Ints = array_of(np.int64)
    surcharge: Floats = array_of(np.float64)  # by mode, on the index; infinite if it is not used
    due: Floats = array_of(np.float64)  # by operation, of its start
    weight: Floats = array_of(np.float64)
    price: Floats = array_of(np.float64)  # of all that waits for it, along the dearest path
    awaited: Ints = array_of(np.int64)  # -1 once it is placed
    queues: Any = array_of(QUEUE)
    entries: Any = array_of(ENTRY)
    decisions: Ints = array_of(np.int64)  # by machine: no sooner is its next
    free: Ints = array_of(np.int64)  # by lane + 1, so that NOBODY has a place
    starts: Ints = array_of(np.int64)
    ends: Ints = array_of(np.int64)
    chosen: Ints = array_of(np.int64)
    staff: Ints = array_of(np.int64)


class Dispatcher:
    def __init__(self, problem: Problem, shop: Shop) -> None:
        self._problem, self._shop, self._floor = problem, shop, Floor()
        floor, arrays, costs, modes = self._floor, problem.arrays, problem.costs, problem.modes
        floor.order, floor.shortest, self._loads = problem.arcs.order, modes.shortest, _loads(problem, shop)
        late = np.array(costs.late) / (shop.typical_duration * np.diff(arrays.job_first))
        dated = late + costs.tardiness + costs.max_tardiness / len(problem.jobs) * arrays.has_due
        weights = dated + costs.flowtime
        floor.weights = np.where(arrays.deadline < NEVER, 10 * weights.max(), weights)
        dates = np.where(np.array(costs.flowtime) > 0, 0, np.where(dated > 0, arrays.due, NEVER))
        self._floor.dates = np.minimum(arrays.deadline, dates).astype(float)
        first = firsts_of(modes.machine, shop.machine_count)[:-1]
        floor.queues, floor.entries = records(QUEUE, first=first), np.zeros(len(modes.machine), ENTRY)
        floor.decisions, floor.free = np.zeros_like(first), np.zeros(modes.lane_count + 1, np.int64)
        floor.due, floor.weight, floor.price = np.zeros((3, shop.count + 1))
        floor.awaited, floor.starts, floor.ends, floor.chosen, floor.staff = np.zeros(
            (5, shop.count + 1), np.int64
        )

    def run(self, rule: Rule) -> int:
        """The cost, without moves."""
        floor, modes, typical = self._floor, self._problem.modes, self._shop.typical_duration
        rates = self._loads**rule.scarcity
        prices = np.where(
            self._shop.modes["is_usable"],
            modes.duration * (rates / rates.mean())[modes.machine] / typical,
            np.inf,
        )
        floor.cheapest = np.minimum.reduceat(prices, modes.first[:-1])
        excess = prices - floor.cheapest[modes.operation]
        floor.surcharge = np.where(excess <= rule.dearest, excess / rule.dearness, np.inf)
        floor.slack, floor.delay = 1 / (rule.slack * typical), 1 / (rule.delay * typical)
        floor.stretch, floor.onward, floor.size = rule.stretch, rule.onward, rule.size
        floor.free[:] = 0
        return _dispatch(self._shop, floor)

    @property
    def solution(self) -> Solution:
        floor = self._floor
        return Solution(*(each[:-1].copy() for each in (floor.starts, floor.ends, floor.chosen, floor.staff)))


class Tuning:
    """Hill climbing on the rule's numbers. The threads of one run go on from each other's best."""

    def __init__(self, run: Run, shop: Shop, share: float) -> None:
        """It may take that share of the time."""
        self._run, self._shop, self._share = run, shop, share
        self._best, self._least, self._trials = np.log(Rule()), math.inf, count()

    @cached_property
    def _tuning(self) -> Run:
        return self._run.child(time_limit=self._share * self._run.remaining)

    def seed(self, run: Run, random: np.random.Generator, parent: object) -> Schedule | None:
        """The best schedule of a few rules near the best one, or the run's if that is better."""
        if parent is not None:
            return None
        dispatcher, found, least, own = Dispatcher(run.problem, self._shop), run.best, math.inf, 0
        while not run.stopped and (own < FEWEST_TRIALS or (next(self._trials) < MOST_TRIALS)):
            change = random.normal(0, 0.6, len(self._best)) * (random.random(len(self._best)) < 0.35)
            trial, own = np.clip(self._best + change * (own > 0), -5, 5), own + 1
            if (cost := dispatcher.run(Rule(*np.exp(trial)))) < self._least:
                self._best, self._least = trial, cost
            if cost < least:
                found, least = schedule_of(run.problem, dispatcher.solution), cost
            if self._tuning.stopped:
                break
        return run.best if run.best is not None and run.best.cost <= least else found


def _loads(problem: Problem, shop: Shop) -> Floats:
    """Each machine's share of its working time, against the busiest's, when work is spread evenly."""
    modes, loads = problem.modes, np.ones(shop.machine_count)
    pace = np.array([each.calendar.period / each.calendar.work_a_period for each in problem.machines])
    shares = shop.modes["is_usable"].astype(float)
    for _ in range(BALANCING_ROUNDS):
        shares /= np.add.reduceat(shares, modes.first[:-1])[modes.operation]
        loads = pace * (1 + np.bincount(modes.machine, shares * modes.duration, shop.machine_count))
        shares = (shares + 1e-9 * shop.modes["is_usable"]) / (
            loads[modes.machine] * (modes.duration + 1) ** 0.1
        )
    relative: Floats = loads / loads.max()
    return relative


@inlined
def _look_ahead(shop: Shop, floor: Floor) -> None:
    """Each operation takes on the dates and weights of all that waits for it."""
    for place in range(shop.count - 1, -1, -1):
        number = floor.order[place]
        operation, due, weight, price = shop.operations[number], np.inf, 1e-9, 0.0
        if operation.may_end_job:
            due, weight = floor.dates[operation.job], weight + floor.weights[operation.job]
        for arc in range(operation.first_out, operation.end_out):
            other = shop.arcs_out[arc].other
            if other < shop.count:
                due, weight = (
                    min(due, floor.due[other] - shop.arcs_out[arc].least),
                    max(weight, floor.weight[other]),
                )
                price = max(price, floor.price[other] + floor.cheapest[other])
        floor.due[number] = (
            operation.earliest if operation.is_fixed else due - floor.stretch * floor.shortest[number]
        )
        floor.weight[number], floor.price[number] = weight, price
        floor.awaited[number] = (operation.end_in - operation.first_in) * (
            shop.arcs_in[operation.first_in].other < shop.count
        )


@inlined
def _enqueue(shop: Shop, floor: Floor, number: int) -> None:
    operation = shop.operations[number]
    price = 0.01 + floor.cheapest[number] + floor.onward * floor.price[number]
    index = math.log(floor.weight[number]) - floor.size * math.log(price)
    for option in range(operation.first_mode, operation.end_mode):
        if floor.surcharge[option] < np.inf:
            machine, ready = shop.modes[option].machine, operation.earliest
            for place in range(operation.first_in, operation.end_in):
                arc = shop.arcs_in[place]
                travel = (
                    transfer(shop, floor.chosen[arc.other], option) if shop.cell_count and arc.travels else 0
                )
                ready = max(ready, floor.ends[arc.other] + arc.least + travel)
            entry = floor.entries[floor.queues[machine].end]
            entry.ready, entry.number, entry.option = ready, number, option
            entry.index, entry.due = index - floor.surcharge[option], min(floor.due[number], 1e15)
            floor.queues[machine].end += 1
            floor.decisions[machine] = min(floor.decisions[machine], max(ready, floor.free[machine + 1]))


@inlined
def _slot(shop: Shop, floor: Floor, entry: Any, row: int) -> tuple[int, int, int]:
    """The start, the end and the operator's lane."""
    operation, mode = shop.operations[entry.number], shop.modes[entry.option]
    lane = shop.staff[mode.first_staff]
    for member in range(mode.first_staff + 1, mode.end_staff):
        lane = shop.staff[member] if floor.free[shop.staff[member] + 1] < floor.free[lane + 1] else lane
    if mode.duration == 0:
        return entry.ready, entry.ready, lane
    setup = shop.setup_times[row + mode.setup_column]
    time = set_up(shop, shop.calendars.index[mode.machine], floor.free[mode.machine + 1], setup)
    time = max(time, entry.ready, floor.free[lane + 1], floor.free[operation.job_lane + 1])
    start, end = fit(shop.calendars, mode.calendar, time, mode.duration, operation.pausable)
    return start, end, lane


@inlined
def _most_urgent(shop: Shop, floor: Floor, queue: Any, now: int) -> tuple[int, int]:
    """Its place, and the earliest start of any. Entries that another machine has served are dropped."""
    best, highest, soonest, kept = -1, -np.inf, NEVER, queue.first
    for place in range(queue.first, queue.end):
        entry = floor.entries[place]
        if floor.awaited[entry.number] < 0:
            continue
        index = entry.index - floor.slack * max(0.0, entry.due - now)
        soonest = min(soonest, entry.ready)
        if index - floor.delay * max(0, entry.ready - now) > highest:
            index -= floor.delay * (_slot(shop, floor, entry, queue.row)[0] - now)
            best, highest = (kept, index) if index > highest else (best, highest)
        target, kept = floor.entries[kept], kept + 1
        target.ready, target.number, target.option = entry.ready, entry.number, entry.option
        target.index, target.due = entry.index, entry.due
    queue.end = kept
    return best, soonest


@inlined
def _book(shop: Shop, floor: Floor, queue: Any, entry: Any) -> int:
    """Gives the setup."""
    number, mode, setup = np.int64(entry.number), shop.modes[entry.option], 0
    start, end, lane = _slot(shop, floor, entry, queue.row)
    operation = shop.operations[number]
    floor.starts[number], floor.ends[number], floor.awaited[number] = start, end, -1
    floor.chosen[number], floor.staff[number] = entry.option, lane
    if mode.duration:
        setup, queue.row = shop.setup_times[queue.row + mode.setup_column], mode.setup_row
        floor.free[mode.machine + 1] = floor.free[lane + 1] = floor.free[operation.job_lane + 1] = end
        floor.decisions[mode.machine], floor.free[NOBODY + 1] = end, 0
    for place in range(operation.first_out, operation.end_out):
        other = shop.arcs_out[place].other
        floor.awaited[other] -= 1
        if other < shop.count and floor.awaited[other] == 0:
            _enqueue(shop, floor, other)
    return int(setup)


@kernel
def _dispatch(shop: Shop, floor: Floor) -> int:
    _look_ahead(shop, floor)
    for machine in range(shop.machine_count):
        queue = floor.queues[machine]
        queue.end, queue.row, floor.decisions[machine] = queue.first, shop.first_rows[machine], NEVER
    for number in range(shop.count):
        if floor.awaited[number] == 0:
            _enqueue(shop, floor, number)
    cost, left = 0, shop.count
    while left:
        now = NEVER
        for machine in range(shop.machine_count):
            now = min(now, floor.decisions[machine])
        machine = 0
        while floor.decisions[machine] > now:
            machine += 1
        floor.decisions[machine] = opening = fit(shop.calendars, shop.calendars.index[machine], now, 1, True)[
            0
        ]
        if opening == now:
            best, soonest = _most_urgent(shop, floor, floor.queues[machine], now)
            floor.decisions[machine] = max(now, soonest)
            if soonest <= now:
                cost += shop.setup_rate * _book(shop, floor, floor.queues[machine], floor.entries[best])
                left -= 1
    return cost + cost_of_ends(shop, floor.ends)
