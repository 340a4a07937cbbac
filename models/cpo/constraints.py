"""The rules of the interval model, one function a rule."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations, pairwise, product

import numpy as np
from docplex.cp import modeler
from docplex.cp.model import CpoExpr, CpoIntervalVar

from cpjsp.core.problem.features import Feature
from cpjsp.core.run.query import Query
from cpjsp.models.building import until_stopped
from cpjsp.models.cpo.calendars import working_time
from cpjsp.models.cpo.setups import setups
from cpjsp.models.cpo.variables import Variables


def add_constraints(variables: Variables, query: Query) -> None:
    dates(variables)
    routes(variables)
    no_overlap(variables)
    permutation(variables)
    setups(variables)
    downtime(variables)
    idle_stretches(variables)
    machine_loads(variables)
    precedences(variables, query.precedences)


def dates(variables: Variables) -> None:
    """Releases, fixed starts and deadlines."""
    model, problem = variables.model, variables.problem
    steps = zip(variables.tasks, problem.operations, problem.arrays.earliest.tolist(), strict=True)
    for task, operation, earliest in until_stopped(variables.run, steps):
        if earliest:
            model.add(modeler.start_of(task.interval) >= earliest)
        if operation.fixed is not None:
            model.add(modeler.start_of(task.interval) == operation.fixed.start)
    for job, completion in zip(problem.jobs, variables.completions, strict=True):
        if job.deadline is not None:
            model.add(completion <= job.deadline)


def routes(variables: Variables) -> None:
    """A step starts after its job's previous one and the transfer; exactly then, if it is no-wait."""
    model, tasks, arrays = variables.model, variables.tasks, variables.problem.arrays
    transfer, cell = arrays.transfer.tolist(), arrays.cell.tolist()
    for after in until_stopped(variables.run, np.flatnonzero(~arrays.is_first).tolist()):
        first, second = tasks[after - 1], tasks[after]
        link = modeler.end_at_start if arrays.no_wait[after] else modeler.end_before_start
        pairs = list(product(first.choices, second.choices))
        times = [transfer[cell[one.machine]][cell[other.machine]] for one, other in pairs]
        if min(times) == max(times):
            model.add(link(first.interval, second.interval, times[0]))
            continue
        model.add(modeler.end_before_start(first.interval, second.interval, min(times)))
        for (one, other), time in zip(pairs, times, strict=True):
            model.add(link(one.interval, other.interval, time))


def no_overlap(variables: Variables) -> None:
    for choices in until_stopped(variables.run, variables.on_machine):
        if len(choices) > 1:
            variables.model.add(modeler.no_overlap([choice.interval for choice in choices]))


def permutation(variables: Variables) -> None:
    """Of two jobs, one goes first on all machines, steps of no duration included.

    `same_sequence` would say so more briefly, but CP Optimizer proves false optima with it.
    """
    if not variables.problem.permutation:
        return
    first = variables.problem.arrays.job_first.tolist()
    jobs = [[task.interval for task in variables.tasks[begin:end]] for begin, end in pairwise(first)]
    for one, other in until_stopped(variables.run, combinations(jobs, 2)):
        variables.model.add(_goes_first(one, other) | _goes_first(other, one))


def _goes_first(one: list[CpoIntervalVar], other: list[CpoIntervalVar]) -> CpoExpr:
    steps = zip(one, other, strict=True)
    return modeler.logical_and([modeler.end_of(mine) <= modeler.start_of(theirs) for mine, theirs in steps])


def downtime(variables: Variables) -> None:
    for machine, calendar in variables.calendars.items():
        closed = variables.timeline.closed(variables.problem.machines[machine])
        open_time = working_time(closed)
        for choice in until_stopped(variables.run, variables.on_machine[machine]):
            may_pause = variables.problem.operations[choice.operation].pausable
            for forbid in (
                (modeler.forbid_start, modeler.forbid_end) if may_pause else (modeler.forbid_extent,)
            ):
                variables.model.add(forbid(choice.interval, calendar))
            if may_pause and closed:
                variables.model.add(modeler.forbid_extent(choice.interval, open_time))


def idle_stretches(variables: Variables) -> None:
    """Redundant: it keeps the search from creeping through them."""
    if variables.timeline.idle:
        allowed = working_time(variables.timeline.idle)
        for task in until_stopped(variables.run, variables.tasks):
            variables.model.add(modeler.forbid_start(task.interval, allowed))


def machine_loads(variables: Variables) -> None:
    """Redundant: a machine's work fits within the makespan."""
    if Feature.MACHINE_CHOICE not in variables.problem.features:
        return
    for choices in until_stopped(variables.run, filter(None, variables.on_machine)):
        load = modeler.sum(choice.duration * modeler.presence_of(choice.interval) for choice in choices)
        variables.model.add(variables.makespan >= load)


def precedences(variables: Variables, pairs: Iterable[tuple[int, int]]) -> None:
    for before, after in until_stopped(variables.run, pairs):
        for one, other in product(variables.tasks[before].choices, variables.tasks[after].choices):
            if one.machine == other.machine and one.duration and other.duration:
                variables.model.add(modeler.end_before_start(one.interval, other.interval))
