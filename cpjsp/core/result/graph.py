"""The disjunctive graph, and a schedule's critical path and blocks."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise, permutations
from typing import TYPE_CHECKING

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.result.schedule import Schedule

if TYPE_CHECKING:
    import networkx as nx

SOURCE, SINK = "source", "sink"


def disjunctive_graph(subject: Problem | Schedule) -> nx.DiGraph[int | str]:
    """Operations, by number, between "source" and "sink". An arc's `weight` is the least time between starts.

    Arcs have the `kind` "job" or "machine". A schedule gives arcs between neighbours on a machine. A problem
    gives both directions for every pair that may share one, which is quadratic in a machine's operations.
    """
    import networkx as nx

    problem = subject if isinstance(subject, Problem) else subject.problem
    arrays = problem.arrays
    durations = (arrays.shortest if isinstance(subject, Problem) else subject.ends - subject.starts).tolist()
    graph: nx.DiGraph[int | str] = nx.DiGraph()
    for number, duration in enumerate(durations):
        graph.add_node(number, label=problem.label(number), duration=duration)
        if arrays.is_first[number]:
            graph.add_edge(SOURCE, number, kind="job", weight=int(arrays.earliest[number]))
        graph.add_edge(number, SINK if arrays.is_last[number] else number + 1, kind="job", weight=duration)
    if isinstance(subject, Schedule):
        for before, after, gap, kind in _arcs(subject):
            known = graph.edges[before, after]["weight"] if graph.has_edge(before, after) else -1
            if durations[before] + gap > known:
                graph.add_edge(before, after, kind=kind, weight=durations[before] + gap)
        return graph
    for machine in range(len(problem.machines)):
        users = arrays.option_operation[(arrays.option_machine == machine) & (arrays.option_duration > 0)]
        for before, after in permutations(users.tolist(), 2):
            if arrays.job[before] != arrays.job[after]:
                graph.add_edge(before, after, kind="machine", weight=durations[before])
    return graph


def critical_path(schedule: Schedule) -> list[int]:
    """A chain of operations up to the makespan in which each one holds up the next, as far back as any goes.

    It follows job and machine arcs, never mere equality of times.
    """
    problem, starts, ends = schedule.problem, schedule.starts.tolist(), schedule.ends.tolist()
    held_by: list[list[int]] = [[] for _ in starts]
    for before, after, gap, _ in _arcs(schedule):
        if _starts_as_soon_as(schedule, after, ends[before] + gap):
            held_by[after].append(before)
    for after in np.flatnonzero(problem.arrays.no_wait).tolist():
        held_by[after - 1].append(after)  # a no-wait step that is held up holds back the step before it
    reached = np.flatnonzero(schedule.ends == schedule.ends.max()).tolist()
    leads_to: dict[int, int | None] = dict.fromkeys(reached)
    for operation in reached:
        for before in held_by[operation]:
            if before not in leads_to:
                leads_to[before] = operation
                reached.append(before)
    path = [min(reached, key=starts.__getitem__)]
    while (following := leads_to[path[-1]]) is not None:
        path.append(following)
    return path


def critical_blocks(schedule: Schedule) -> list[list[int]]:
    """The critical path, cut where it changes machine."""
    return [
        list(block)
        for _, block in groupby(critical_path(schedule), key=lambda number: schedule.machines[number])
    ]


def _starts_as_soon_as(schedule: Schedule, operation: int, ready: int) -> bool:
    problem, start = schedule.problem, schedule.starts[operation]
    machine = problem.machines[schedule.machines[operation]]
    if ready >= start or not (machine.downtime or machine.shifts):
        return bool(ready == start)
    duration = int(schedule.ends[operation] - start)
    return bool(
        machine.calendar.earliest_start(ready, duration, problem.operations[operation].pausable) == start
    )


def _arcs(schedule: Schedule) -> Iterator[tuple[int, int, int, str]]:
    """(before, after, least gap, kind) for neighbours in a job and on a machine."""
    problem, arrays = schedule.problem, schedule.problem.arrays
    cells = arrays.cell[schedule.machines]
    travel = arrays.transfer[cells[:-1], cells[1:]].tolist()
    for before in np.flatnonzero(~arrays.is_last).tolist():
        yield before, before + 1, travel[before], "job"
    takes_time = (schedule.ends > schedule.starts).tolist()
    for machine, order in zip(problem.machines, schedule.machine_orders(), strict=True):
        setups = {setup[:2]: setup.time for setup in machine.setups}
        for before, after in pairwise(
            number for number in order if takes_time[number] or problem.permutation
        ):
            families = (problem.operations[before].family or "", problem.operations[after].family or "")
            yield before, after, setups.get(families, 0), "machine"
