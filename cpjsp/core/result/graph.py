"""The disjunctive graph, and a schedule's critical path and blocks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, groupby, pairwise, permutations
from operator import add
from typing import TYPE_CHECKING

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.result.turns import handovers

if TYPE_CHECKING:
    import networkx as nx

SOURCE, SINK = "source", "sink"
Link = tuple[int, int, int, str]  # before, after, a time, kind


def disjunctive_graph(subject: Problem | Schedule) -> nx.DiGraph[int | str]:
    """Operations, by number, between "source" and "sink". An arc's `weight` is the least time between starts.

    Arcs have the `kind` "job", "predecessor" or "machine", and in a schedule also "operator" or "resource". A
    schedule gives arcs between neighbours. A problem gives both directions for every pair that may share a
    machine or go in any order, which is quadratic in their number.
    """
    import networkx as nx

    problem = subject if isinstance(subject, Problem) else subject.problem
    arrays, arcs, modes = problem.arrays, problem.arcs, problem.modes
    durations = (modes.shortest if isinstance(subject, Problem) else subject.ends - subject.starts).tolist()
    graph: nx.DiGraph[int | str] = nx.DiGraph()
    for number, duration in enumerate(durations):
        graph.add_node(number, label=problem.label(number), duration=duration)
        if arrays.is_first[number] or modes.job_lane[number] >= 0:
            graph.add_edge(SOURCE, number, kind="job", weight=int(arrays.earliest[number]))
        if arrays.may_end_job[number]:
            graph.add_edge(number, SINK, kind="job", weight=duration)
    links: Iterable[Link]
    if isinstance(subject, Schedule):
        links = (
            (before, after, ready - int(subject.ends[before]), kind)
            for before, after, ready, kind in _links(subject)
        )
    else:
        given = [(arc.source, arc.target, arc.least, "job" if arc.travels else "predecessor") for arc in arcs]
        links = chain(given, _rivals(problem))
    for before, after, gap, kind in links:
        known = graph.edges[before, after]["weight"] if graph.has_edge(before, after) else -1
        if durations[before] + gap > known:
            graph.add_edge(before, after, kind=kind, weight=durations[before] + gap)
    return graph


def _rivals(problem: Problem) -> Iterator[Link]:
    modes, job = problem.modes, problem.arrays.job
    for machine in range(len(problem.machines)):
        users = np.unique(modes.operation[(modes.machine == machine) & (modes.duration > 0)])
        yield from (
            (one, other, 0, "machine")
            for one, other in permutations(users.tolist(), 2)
            if job[one] != job[other]
        )
    for index in np.flatnonzero(problem.arrays.any_order).tolist():
        steps = np.flatnonzero((job == index) & (modes.shortest > 0))
        yield from ((one, other, 0, "job") for one, other in permutations(steps.tolist(), 2))


def critical_path(schedule: Schedule) -> list[int]:
    """A chain of operations up to the makespan in which each one holds up the next, as far back as any goes.

    It follows the graph's arcs, never mere equality of times.
    """
    arcs, starts = schedule.problem.arcs, schedule.starts.tolist()
    held_by: list[list[int]] = [[] for _ in starts]
    is_blocked = (schedule.freed > schedule.ends).tolist()
    for before, after, ready, kind in _links(schedule):
        if _starts_as_soon_as(schedule, after, ready):
            held_by[after].append(before + (kind == "machine" and is_blocked[before]))
    waits = schedule.starts[arcs.target] - schedule.ends[arcs.source] - arcs.travel(schedule.machines)
    for arc in np.flatnonzero(waits >= arcs.most).tolist():
        held_by[arcs.source[arc]].append(int(arcs.target[arc]))  # it can't wait longer, so it holds that back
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
    mode = schedule.modes[operation]
    calendar = problem.modes.calendars[
        problem.modes.calendar[mode] if mode >= 0 else schedule.machines[operation]
    ]
    if ready >= start or not calendar.has_breaks:
        return bool(ready == start)
    duration = int(schedule.ends[operation] - start)
    return bool(calendar.earliest_start(ready, duration, problem.operations[operation].pausable) == start)


def _links(schedule: Schedule) -> Iterator[Link]:
    """Each with the time from which it lets its second operation start."""
    problem, ends = schedule.problem, schedule.ends.tolist()
    for arc, travel in zip(problem.arcs, problem.arcs.travel(schedule.machines).tolist(), strict=True):
        yield (
            arc.source,
            arc.target,
            ends[arc.source] + travel + arc.least,
            "job" if arc.travels else "predecessor",
        )
    takes_time = (schedule.ends > schedule.starts).tolist()
    freed, setups = schedule.freed.tolist(), schedule.setups.tolist()
    for machine, order in zip(problem.machines, schedule.machine_orders(), strict=True):
        set_up = machine.calendar.finish if problem.setups_need_work else add
        for before, after in pairwise(number for number in order if takes_time[number]):
            yield before, after, set_up(freed[before], setups[after]), "machine"
        if problem.permutation:
            instants = (pair for pair in pairwise(order) if not (takes_time[pair[0]] and takes_time[pair[1]]))
            yield from ((before, after, ends[before], "machine") for before, after in instants)
    yield from ((before, after, ends[before], kind) for before, after, kind in handovers(schedule))
