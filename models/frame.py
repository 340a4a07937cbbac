"""Hands an engine small numbers: times less a common offset and over a common divisor, if that is exact."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.problem.scaling import Retiming
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query


def ask_in_frame(ask: Callable[[Run, Query], Answer], run: Run, query: Query) -> Answer:
    """The answer of `ask`, which sees the problem and the query in their smallest frame."""
    problem, minimize = run.problem, query.minimize
    frame = Frame.of(problem, query)
    if frame == (0, 1):
        return ask(run, query)
    try:
        small = Retiming(lambda time: time // frame.unit, frame.origin).apply(problem)
    except InputError:  # a date far in the past has left the range of times
        return ask(run, query)

    def restored(schedule: Schedule) -> Schedule:
        starts = schedule.starts * frame.unit + frame.origin
        return Schedule(problem, starts, schedule.machines, operators=schedule.operators)

    def full_bound(bound: int) -> int:
        return 0 if minimize is None else frame.full_cost(minimize, bound)

    hint, on_schedule, on_bound = query.hint, query.on_schedule, query.on_bound
    if hint is not None:
        starts = np.maximum(hint.starts - frame.origin, 0) // frame.unit
        hint = Schedule(small, starts, hint.machines, operators=hint.operators)
    small_query = replace(
        query,
        minimize=minimize and frame.costs(minimize),
        limits=tuple((frame.costs(costs), frame.at_most(costs, limit)) for costs, limit in query.limits),
        at_least=0 if minimize is None else max(0, frame.at_most(minimize, query.at_least - 1) + 1),
        hint=hint,
        on_schedule=None if on_schedule is None else lambda schedule: on_schedule(restored(schedule)),
        on_bound=None if on_bound is None else lambda bound: on_bound(full_bound(bound)),
    )
    # The part has an incumbent of its own, which would not tell it of a proof by others.
    answer = ask(run.child(problem=small, until=lambda: run.stopped), small_query)
    return Answer(answer.status, answer.schedule and restored(answer.schedule), full_bound(answer.bound))


class Frame(NamedTuple):
    """The engine's time t stands for origin + unit × t."""

    origin: int
    unit: int

    @classmethod
    def of(cls, problem: Problem, query: Query) -> Frame:
        arrays = problem.arrays
        origin = int(arrays.fixed_start.min(where=arrays.fixed_start >= 0, initial=arrays.release.min()))
        origin -= origin % (problem.modes.period or 1)
        if problem.setups_need_work or any(costs.setups for costs in query.all_costs):
            origin = 0  # a first setup is then more than a date
        unit = int(np.gcd.reduce(problem.modes.duration))
        if unit != 1:
            times = _other_times(problem, query, origin)
            unit = math.gcd(unit, *times) if _multiples_suffice(problem, query) else 1
        return cls(origin, unit or 1)

    def costs(self, costs: Costs) -> Costs:
        """Counts don't shrink with the times, so beside them the rates of time must grow."""
        step = self._step(costs)
        factor = self.unit // step
        return Costs(
            costs.makespan * factor,
            costs.max_tardiness * factor,
            costs.setups * factor,
            costs.moves // step,
            tuple(rate * factor for rate in costs.flowtime),
            tuple(rate * factor for rate in costs.tardiness),
            tuple(rate * factor for rate in costs.earliness),
            tuple(rate // step for rate in costs.late),
            costs.scale * step,
        )

    def full_cost(self, costs: Costs, cost: int) -> int:
        return cost * self._step(costs) + costs.makespan * self.origin

    def at_most(self, costs: Costs, limit: int) -> int:
        """The engine's greatest cost whose full cost is within the limit."""
        return (limit - costs.makespan * self.origin) // self._step(costs)

    def _step(self, costs: Costs) -> int:
        return math.gcd(self.unit, costs.moves, *costs.late)


def _other_times(problem: Problem, query: Query, origin: int) -> Iterator[int]:
    """All that matter besides the durations, counted from the origin."""
    arrays = problem.arrays
    for dates in (arrays.release, arrays.earliest, arrays.fixed_start[arrays.fixed_start >= 0]):
        yield from (dates - origin).tolist()
    # Also durations that are no mode: rounded to 0 they would need no working time, and become one.
    yield from arrays.option_duration.tolist()
    yield from (skill.duration or 0 for operation in problem.operations for skill in operation.operators)
    yield from (transfer.time for transfer in problem.transfers)
    yield from problem.arcs.least.tolist() + problem.arcs.most[problem.arcs.most < NEVER].tolist()
    has_dues = any(costs.uses_due_dates for costs in query.all_costs)
    for job in problem.jobs:
        yield from (
            date - origin for date in (job.deadline, job.due if has_dues else None) if date is not None
        )
    for machine in problem.machines:
        yield from (max(0, time - origin) if before is None else time for before, _, time in machine.setups)
    for calendar in (each.calendar for group in (problem.machines, problem.operators) for each in group):
        yield from (max(0, edge - origin) for window in calendar.downtime for edge in window)
        if calendar.gaps:
            yield calendar.period
            yield from (edge for window in calendar.gaps for edge in window)


def _multiples_suffice(problem: Problem, query: Query) -> bool:
    """Whether a best schedule starts everything at multiples of the divisor of all times.

    Rounding all starts down keeps the rules and raises no regular cost; for one cost with earliness, rounding
    at some threshold does. But a paused operation that is rounded down may end a whole break sooner.
    """
    arrays = problem.arrays
    if query.trades_earliness:
        return False
    must_not_end_sooner = np.zeros_like(arrays.pausable)
    must_not_end_sooner[problem.arcs.source[problem.arcs.most < NEVER]] = True
    if not all(costs.is_regular for costs in query.all_costs):
        must_not_end_sooner |= arrays.may_end_job
    has_breaks = any(calendar.has_breaks for calendar in problem.modes.calendars)
    return not ((arrays.pausable & must_not_end_sooner).any() and has_breaks)
