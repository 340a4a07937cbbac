"""Lower bounds that take about as long as reading the problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from cpjsp.core.collector import collector_paused
from cpjsp.core.lane_bounds import Lanes, Row, group_bound, groups_of, least_setups, machine_choices
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.calendar import Calendar
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.objectives import Costs

_ALWAYS = Calendar((), None)


def earliest_times(problem: Problem) -> tuple[Ints, Ints]:
    """By operation, the least start and the least end that the arcs, dates and calendars allow."""
    arcs, modes = problem.arcs, problem.modes
    if not any(calendar.has_breaks for calendar in modes.calendars):
        return arcs.heads, arcs.heads + modes.shortest
    starts, ends = arcs.heads.tolist(), [0] * len(arcs.heads)
    awaited: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for arc, travel in zip(arcs, arcs.least_travel.tolist(), strict=True):
        awaited[arc.target].append((arc.source, arc.least + travel))
    for number in arcs.order.tolist():
        ready = max([starts[number], *(ends[source] + delay for source, delay in awaited.get(number, ()))])
        slots = []
        for mode in modes.allowed[number]:
            calendar = modes.calendars[mode.calendar]
            start = calendar.earliest_start(ready, mode.duration, problem.operations[number].pausable)
            slots += [] if start is None else [(start, calendar.finish(start, mode.duration))]
        starts[number], ends[number] = map(
            min, zip(*slots or [(ready, ready + modes.shortest[number])], strict=True)
        )
    return np.array(starts), np.array(ends)


def least_completions(problem: Problem) -> Ints:
    """For each job, a time before which it can't end, from the arcs, the calendars and its own work alone."""
    arrays, (starts, ends), firsts = problem.arrays, earliest_times(problem), problem.arrays.job_first[:-1]
    work = np.minimum.reduceat(starts, firsts) + np.add.reduceat(problem.modes.shortest, firsts)
    completions: Ints = np.maximum(arrays.by_job(ends), work)
    return completions


def least_moves(problem: Problem) -> int:
    """The fewest changes of cell: each job stays in a cell for as long as one can serve it."""
    moves = 0
    possible: set[int] = set()
    begins = problem.arrays.is_first | problem.arrays.any_order[problem.arrays.job]
    for cells, is_first in zip(problem.modes.cells, begins.tolist(), strict=True):
        moves += not is_first and possible.isdisjoint(cells)
        possible = cells if is_first else (possible & cells or cells)
    return moves


@collector_paused()
def makespan_bound(problem: Problem) -> int:
    """The longest path, the best bound of one lane, or the load of what shares the same work."""
    modes, (starts, ends), tails = problem.modes, earliest_times(problem), problem.arcs.tails
    rows: list[Row] = list(zip(starts.tolist(), modes.shortest.tolist(), tails.tolist(), strict=True))
    choices = machine_choices(problem)
    bounds = [int((ends + tails).max()), *_group_bounds(rows, choices, modes.calendars)]
    if Feature.SETUPS in problem.features:
        bounds += _setup_bounds(problem, rows, choices)
    if problem.operators:
        crews = ([mode.crew if mode.duration else () for mode in each] for each in modes.allowed)
        staff = (frozenset(chain(*each) if all(each) else ()) for each in crews)
        bounds += _group_bounds(rows, staff, [operator.calendar for operator in problem.operators])
    if problem.arrays.any_order.any():
        lanes = (frozenset({lane} - {NOBODY}) for lane in modes.job_lane.tolist())
        bounds += _group_bounds(rows, lanes, [_ALWAYS] * modes.lane_count)
    users: dict[int, list[Row]] = defaultdict(list)
    for operation, (head, duration, tail) in zip(problem.operations, rows, strict=True):
        for resource, amount in operation.needs if duration else ():
            users[resource].append((head, amount * duration, tail))
    for resource, group in users.items():
        heads, work, least_tails = zip(*group, strict=True)
        bounds.append(min(heads) - (-sum(work) // problem.resources[resource].capacity) + min(least_tails))
    return max(bounds)


def _group_bounds(rows: list[Row], choices: Iterable[Lanes], calendars: Sequence[Calendar]) -> Iterator[int]:
    for lanes, numbers in groups_of(choices).items():
        yield group_bound([rows[each] for each in numbers], [calendars[lane] for lane in lanes])


def _setup_bounds(problem: Problem, rows: list[Row], choices: list[Lanes]) -> Iterator[int]:
    """Unless setups need working time, they may all pass during breaks."""
    groups = groups_of(choices)
    for machine, setups in least_setups(problem).items():
        if setups and (numbers := groups.get(frozenset({machine}))):
            heads, work, tails = zip(*(rows[each] for each in numbers), strict=True)
            calendar = problem.machines[machine].calendar if problem.setups_need_work else _ALWAYS
            yield calendar.finish(min(heads), sum(work) + setups) + min(tails)


def bound_beside_jobs(problem: Problem, costs: Costs) -> int:
    """On the terms that are no sums over the jobs."""
    none = (0,) * len(problem.jobs)
    return cost_bound(problem, replace(costs, flowtime=none, tardiness=none, earliness=none, late=none))


def cost_bound(problem: Problem, costs: Costs) -> int:
    """A bound on each term of the objective by itself, added up."""
    bound = costs.moves and costs.moves * least_moves(problem)
    bound += costs.makespan and costs.makespan * makespan_bound(problem)
    bound += costs.setups and costs.setups * sum(least_setups(problem).values())
    if costs.sums_over_jobs:
        others = replace(costs, makespan=0)
        bound += others.of_completions(problem.arrays, least_completions(problem), with_earliness=False)
    return bound
