"""The rules of the interval model, one function a rule."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, combinations, pairwise, product

from docplex.cp import modeler
from docplex.cp.model import CpoExpr, CpoIntervalVar

from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.features import Feature
from cpjsp.core.run.query import Query
from cpjsp.models.building import until_stopped
from cpjsp.models.cpo.calendars import working_time
from cpjsp.models.cpo.setups import setups
from cpjsp.models.cpo.variables import Variables


def add_constraints(variables: Variables, query: Query) -> None:
    dates(variables)
    arcs(variables)
    blocking(variables)
    no_overlap(variables)
    capacities(variables)
    permutation(variables)
    setups(variables, are_counted=any(costs.setups for costs in query.all_costs))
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


def arcs(variables: Variables) -> None:
    model, tasks, arrays = variables.model, variables.tasks, variables.problem.arrays
    transfer, cell = arrays.transfer.tolist(), arrays.cell.tolist()
    for before, after, least, most, travels in until_stopped(variables.run, variables.problem.arcs):
        first, second = tasks[before], tasks[after]
        pairs = list(product(first.choices, second.choices)) if travels and len(transfer) > 1 else []
        times = [transfer[cell[one.mode.machine]][cell[other.mode.machine]] for one, other in pairs] or [0]
        shortest, longest = min(times), max(times)
        model.add(_delay(first.interval, second.interval, shortest + least, longest + most))
        if shortest < longest:
            for (one, other), time in zip(pairs, times, strict=True):
                model.add(_delay(one.interval, other.interval, time + least, time + most))


def _delay(first: CpoIntervalVar, second: CpoIntervalVar, least: int, most: int) -> list[CpoExpr]:
    if least == most:
        return [modeler.end_at_start(first, second, least)]
    return [
        modeler.end_before_start(first, second, least),
        *([modeler.start_before_end(second, first, -most)] if most < NEVER else []),
    ]


def blocking(variables: Variables) -> None:
    for choices in until_stopped(variables.run, variables.on_machine):
        for choice in choices:
            if choice.mode.blocks:
                variables.model.add(
                    modeler.presence_of(choice.occupies) == modeler.presence_of(choice.interval),
                    modeler.start_at_start(choice.occupies, choice.interval),
                    modeler.end_at_start(choice.occupies, variables.tasks[choice.operation + 1].interval),
                )


def no_overlap(variables: Variables) -> None:
    for intervals in until_stopped(variables.run, variables.on_lane):
        if len(intervals) > 1:
            variables.model.add(modeler.no_overlap(intervals))


def capacities(variables: Variables) -> None:
    for resource, users in zip(variables.problem.resources, variables.on_resource, strict=True):
        if users:
            variables.model.add(modeler.sum(modeler.pulse(*user) for user in users) <= resource.capacity)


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
    calendars = variables.problem.modes.calendars
    closed = {index: variables.timeline.closed(calendars[index]) for index in variables.calendars}
    open_times = {index: working_time(windows) for index, windows in closed.items() if windows}
    for choice in until_stopped(variables.run, chain(*variables.on_machine)):
        if (index := choice.mode.calendar) not in variables.calendars:
            continue
        may_pause = variables.problem.operations[choice.operation].pausable
        for forbid in (modeler.forbid_start, modeler.forbid_end) if may_pause else (modeler.forbid_extent,):
            variables.model.add(forbid(choice.interval, variables.calendars[index]))
        if may_pause and index in open_times:
            variables.model.add(modeler.forbid_extent(choice.interval, open_times[index]))


def idle_stretches(variables: Variables) -> None:
    """Redundant: it keeps the search from creeping through them."""
    if variables.timeline.idle:
        allowed = working_time(variables.timeline.idle)
        for task in until_stopped(variables.run, variables.tasks):
            variables.model.add(modeler.forbid_start(task.interval, allowed))


def machine_loads(variables: Variables) -> None:
    """Redundant: a machine's work fits within the makespan."""
    if not variables.problem.features & {Feature.MACHINE_CHOICE, Feature.OPERATOR_CHOICE}:
        return
    for choices in until_stopped(variables.run, filter(None, variables.on_machine)):
        load = modeler.sum(choice.mode.duration * modeler.presence_of(choice.interval) for choice in choices)
        variables.model.add(variables.makespan >= load)


def precedences(variables: Variables, pairs: Iterable[tuple[int, int]]) -> None:
    for before, after in until_stopped(variables.run, pairs):
        for one, other in product(variables.tasks[before].choices, variables.tasks[after].choices):
            if one.mode.machine == other.mode.machine and one.mode.duration and other.mode.duration:
                variables.model.add(modeler.end_before_start(one.interval, other.interval))
