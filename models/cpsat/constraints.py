"""The rules of the interval model, one function a rule.

Releases, deadlines, fixed operations and calendars are in the domains of the variables.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np

from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.features import Feature
from cpjsp.core.run.query import Query
from cpjsp.models.building import until_stopped
from cpjsp.models.cpsat.setups import setups
from cpjsp.models.cpsat.variables import Variables

MOST_BREAK_INTERVALS = 100  # on one machine; more slow its no-overlap down for little gain


def add_constraints(variables: Variables, query: Query) -> None:
    arcs(variables)
    no_overlap(variables)
    capacities(variables)
    permutation(variables)
    setups(variables, are_counted=any(costs.setups for costs in query.all_costs))
    downtime(variables)
    makespan(variables)
    machine_loads(variables)
    precedences(variables, query.precedences)


def arcs(variables: Variables) -> None:
    model, tasks, transfer = variables.model, variables.tasks, variables.problem.arrays.transfer.tolist()
    has_transfers = Feature.TRANSFERS in variables.problem.features
    for before, after, least, most, travels in until_stopped(variables.run, variables.problem.arcs):
        gap = tasks[after].start - tasks[before].end
        cells = (
            product(variables.cells(before).items(), variables.cells(after).items())
            if has_transfers and travels
            else ()
        )
        trips = [(transfer[source][target], leaves + enters) for (source, leaves), (target, enters) in cells]
        times = [time for time, _ in trips] or [0]
        shortest, longest = min(times), max(times)
        model.add(gap >= shortest + least)
        if most < NEVER:
            model.add(gap <= longest + most)
        for time, condition in trips:
            if time > shortest:
                model.add(gap >= time + least).only_enforce_if(condition)
            if most < NEVER and time < longest:
                model.add(gap <= time + most).only_enforce_if(condition)


def no_overlap(variables: Variables) -> None:
    for uses in until_stopped(variables.run, variables.on_lane):
        if len(uses) > 1:
            variables.model.add_no_overlap(use.interval for use in uses)


def capacities(variables: Variables) -> None:
    for resource, users in zip(variables.problem.resources, variables.on_resource, strict=True):
        if users:
            intervals, amounts = zip(*users, strict=True)
            variables.model.add_cumulative(intervals, amounts, resource.capacity)


def permutation(variables: Variables) -> None:
    """One literal for each pair of jobs orders them on all machines, steps of no duration included."""
    model, tasks = variables.model, variables.tasks
    steps = len(variables.problem.jobs[0].operations)
    for (one, other), in_order in until_stopped(variables.run, variables.job_order.items()):
        for step in range(steps):
            first, second = tasks[one * steps + step], tasks[other * steps + step]
            model.add(second.start >= first.end).only_enforce_if(in_order)
            model.add(first.start >= second.end).only_enforce_if(~in_order)


def downtime(variables: Variables) -> None:
    """Redundant: with breaks as intervals, reasoning on a machine's load counts them too."""
    model, operations = variables.model, variables.problem.operations
    for machine, calendar in until_stopped(variables.run, variables.calendars.items()):
        uses = variables.on_machine[machine] if machine < len(variables.on_machine) else []
        unbroken = [use.interval for use in uses if not (use.is_held or operations[use.operation].pausable)]
        if len(unbroken) > 1 and 0 < len(calendar.breaks) <= MOST_BREAK_INTERVALS:
            breaks = [
                model.new_fixed_size_interval_var(begin, end - begin, "") for begin, end in calendar.breaks
            ]
            model.add_no_overlap(unbroken + breaks)


def makespan(variables: Variables) -> None:
    for last in until_stopped(variables.run, np.flatnonzero(variables.problem.arrays.may_end_job).tolist()):
        variables.model.add(variables.makespan >= variables.tasks[last].end)


def machine_loads(variables: Variables) -> None:
    """Redundant: a machine's work fits between its least head and its least tail."""
    if not variables.problem.features & {Feature.MACHINE_CHOICE, Feature.OPERATOR_CHOICE}:
        return
    head, tail = variables.windows.earliest_start, variables.problem.arcs.tails.tolist()
    for uses in until_stopped(variables.run, filter(None, variables.on_machine)):
        load = sum(
            way.mode.duration * (way.chosen[0] if way.chosen else 1) for use in uses for way in use.ways
        )
        idle = min(head[each.operation] for each in uses) + min(tail[each.operation] for each in uses)
        variables.model.add(variables.makespan >= load + idle)


def precedences(variables: Variables, pairs: Iterable[tuple[int, int]]) -> None:
    for before, after in until_stopped(variables.run, pairs):
        first, second = variables.tasks[before], variables.tasks[after]
        for one, other in product(first.ways, second.ways):
            if one.mode.machine == other.mode.machine and one.span and other.span:
                variables.model.add(second.start >= first.end).only_enforce_if(one.chosen + other.chosen)
