"""The rules of the interval model, one function a rule.

Releases, deadlines, fixed operations and calendars are in the domains of the variables.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np

from cpjsp.core.bounds import tails
from cpjsp.core.problem.features import Feature
from cpjsp.core.run.query import Query
from cpjsp.models.building import until_stopped
from cpjsp.models.cpsat.setups import setups
from cpjsp.models.cpsat.variables import Variables

MOST_BREAK_INTERVALS = 100  # on one machine; more slow its no-overlap down for little gain


def add_constraints(variables: Variables, query: Query) -> None:
    routes(variables)
    no_overlap(variables)
    permutation(variables)
    setups(variables)
    downtime(variables)
    makespan(variables)
    machine_loads(variables)
    precedences(variables, query.precedences)


def routes(variables: Variables) -> None:
    """A step starts after its job's previous one and the transfer; exactly then, if it is no-wait."""
    model, tasks, arrays = variables.model, variables.tasks, variables.problem.arrays
    transfer, no_wait = arrays.transfer.tolist(), arrays.no_wait.tolist()
    has_transfers = Feature.TRANSFERS in variables.problem.features
    for after in until_stopped(variables.run, np.flatnonzero(~arrays.is_first).tolist()):
        gap = tasks[after].start - tasks[after - 1].end
        cells = (
            product(variables.cells(after - 1).items(), variables.cells(after).items())
            if has_transfers
            else ()
        )
        ways = [(transfer[source][target], leaves + enters) for (source, leaves), (target, enters) in cells]
        times = [time for time, _ in ways] or [0]
        least, most = min(times), max(times)
        model.add(gap >= least)
        if no_wait[after]:
            model.add(gap <= most)
        for time, condition in ways:
            if time > least:
                model.add(gap >= time).only_enforce_if(condition)
            if no_wait[after] and time < most:
                model.add(gap <= time).only_enforce_if(condition)


def no_overlap(variables: Variables) -> None:
    for choices in until_stopped(variables.run, variables.on_machine):
        if len(choices) > 1:
            variables.model.add_no_overlap(choice.interval for choice in choices)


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
        choices = variables.on_machine[machine]
        unbroken = [choice.interval for choice in choices if not operations[choice.operation].pausable]
        if len(unbroken) > 1 and 0 < len(calendar.breaks) <= MOST_BREAK_INTERVALS:
            breaks = [
                model.new_fixed_size_interval_var(begin, end - begin, "") for begin, end in calendar.breaks
            ]
            model.add_no_overlap(unbroken + breaks)


def makespan(variables: Variables) -> None:
    for last in until_stopped(variables.run, variables.last_operations):
        variables.model.add(variables.makespan >= variables.tasks[last].end)


def machine_loads(variables: Variables) -> None:
    """Redundant: a machine's work fits between its least head and its least tail."""
    if Feature.MACHINE_CHOICE not in variables.problem.features:
        return
    head, tail = variables.windows.earliest_start, tails(variables.problem).tolist()
    for choices in until_stopped(variables.run, filter(None, variables.on_machine)):
        load = sum(choice.duration * (choice.chosen[0] if choice.chosen else 1) for choice in choices)
        idle = min(head[each.operation] for each in choices) + min(tail[each.operation] for each in choices)
        variables.model.add(variables.makespan >= load + idle)


def precedences(variables: Variables, pairs: Iterable[tuple[int, int]]) -> None:
    for before, after in until_stopped(variables.run, pairs):
        first, second = variables.tasks[before], variables.tasks[after]
        for one, other in product(first.choices, second.choices):
            if one.machine == other.machine and one.duration and other.duration:
                variables.model.add(second.start >= first.end).only_enforce_if(one.chosen + other.chosen)
