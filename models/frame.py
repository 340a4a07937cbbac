"""Hands an engine small numbers: times less a common offset and over a common divisor, if that is exact.

Each step is taken only for the features and the terms of a cost that its argument covers. The arguments are
in docs/engines.md; add to the lists below only after extending them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.problem.scaling import Retiming
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query

# Nothing starts before the origin, so a rule or a term may be shifted if it reads no earlier time.
SHIFTABLE = frozenset(
    {
        Feature.RELEASES,
        Feature.MACHINE_CHOICE,
        Feature.TRANSFERS,
        Feature.NO_WAIT,
        Feature.PERMUTATION,
        Feature.OTHER_OBJECTIVE,
        Feature.SETUPS,
        Feature.DOWNTIME,
        Feature.DEADLINES,
        Feature.FIXED,
        Feature.NOT_BEFORE,
        Feature.PREDECESSORS,
        Feature.MIN_WAITS,
        Feature.MAX_WAITS,
        Feature.OPERATORS,
        Feature.OPERATOR_CHOICE,
        Feature.RESOURCES,
        Feature.BLOCKING,
        Feature.ANY_ORDER,
        *("makespan", "max_tardiness", "moves", "flowtime", "tardiness", "earliness", "late"),
    }
)
# A first setup counts its working time, and its cost, from tick 0. That can be scaled, but not shifted.
SCALABLE = SHIFTABLE | {Feature.WORKING_SETUPS, "setups"}
REGULAR_TERMS = frozenset({"makespan", "max_tardiness", "moves", "flowtime", "tardiness", "late", "setups"})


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
        if query.as_given:
            return cls(0, 1)
        arrays, used, origin, unit = problem.arrays, problem.features | _terms(query), 0, 1
        if used <= SHIFTABLE:
            origin = int(arrays.fixed_start.min(where=arrays.fixed_start >= 0, initial=arrays.release.min()))
            origin -= origin % (problem.modes.period or 1)
        if used <= SCALABLE and _multiples_suffice(problem, query):
            unit = int(np.gcd.reduce(problem.modes.duration))
        if unit != 1:
            unit = math.gcd(unit, *_other_times(problem, query, origin))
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


def _terms(query: Query) -> set[str]:
    """The fields of `Costs` that count in any of the query's."""
    names = (each.name for each in fields(Costs) if each.name != "scale")
    rates = ((name, getattr(costs, name)) for name in names for costs in query.all_costs)
    return {name for name, rate in rates if (any(rate) if isinstance(rate, tuple) else rate)}


def _multiples_suffice(problem: Problem, query: Query) -> bool:
    """Whether a best schedule starts everything at multiples of the divisor of all times.

    Round all times up from one threshold within the unit, and down below it. That keeps their order and each
    difference that is a multiple, in working time too, and so every rule but the span of work that pauses.
    """
    modes = problem.modes
    has_breaks = np.array([calendar.has_breaks for calendar in modes.calendars])
    may_pause = modes.operation[problem.arrays.pausable[modes.operation] & has_breaks[modes.calendar]]
    if _terms(query) <= REGULAR_TERMS:
        # Round down. Paused work may then end a whole break sooner, which only a greatest delay can mind.
        return not np.isin(problem.arcs.source[problem.arcs.most < NEVER], may_pause).any()
    # Over all thresholds the mean of a cost doesn't rise, so one of them is as good; but only for one cost.
    # Rounding up could move the start of pausable work into a break.
    return len(query.all_costs) == 1 and not len(may_pause)
