"""A bound for sums from one group of machines at a time. Its cost doesn't depend on the horizon.

An operation ends no sooner than its mean busy time and half its duration. On one machine that may preempt,
and that is as fast as the whole group, the greatest weight per tick first gives the least weighted sum of
those times (Goemans 1997). Each job's weight is shared among its operations, and any shares give a bound.
They move towards the operations that hold the job up most.
"""

from __future__ import annotations

import math
from itertools import count, islice, takewhile
from typing import Any

import numpy as np

from cpjsp.core.bounds import bound_beside_jobs, earliest_times, least_completions
from cpjsp.core.lane_bounds import groups_of, machine_choices
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Floats, Ints, firsts_of
from cpjsp.core.problem.calendar import Calendar
from cpjsp.core.run import Run
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.workspace import Given, Workspace, array_of, records

TASK = np.dtype([(name, np.float64) for name in ("head", "duration", "left")])
SPAN = np.dtype([("end", np.float64), ("speed", np.float64)])
MOST_BREAKS = 500  # of a machine; after those it counts as always working
MOST_STEPS = 400
STEP = 1.0  # of the shares' logarithms, for a lead of one standard deviation at the first step
ROUNDING = 1e-9  # of the sums, which is more than floats can lose


class Groups(Workspace):
    count: Given
    first_task: Ints = array_of(np.int64)  # a group's tasks are in order of their heads
    first_span: Ints = array_of(np.int64)
    tasks: Any = array_of(TASK)
    spans: Any = array_of(SPAN)
    density: Floats = array_of(np.float64)
    busy: Floats = array_of(np.float64)  # the mean busy times
    heap: Ints = array_of(np.int64)


def raise_load_bound(run: Run) -> None:
    """At least one step is taken, and more until the run stops."""
    problem, costs, arrays = run.problem, run.problem.costs, run.problem.arrays
    groups, operations = _groups(problem)
    if not (len(operations) and any(costs.flowtime + costs.tardiness)):
        return
    jobs, durations, alone = (
        arrays.job[operations],
        problem.modes.shortest[operations],
        least_completions(problem),
    )
    onward = durations / 2 + _rest_of_job(problem)[operations]
    # A job's flow time and its tardiness each have a share that stays with the job's own least end.
    terms = [
        (np.array(rates, float), dates, np.maximum(alone, dates))
        for rates, dates in ((costs.flowtime, arrays.release), (costs.tardiness, arrays.due))
        if any(rates)
    ]
    leads, own_leads, best = np.zeros(len(operations)), np.zeros((len(terms), len(alone))), 0.0
    for step in takewhile(lambda step: step == 0 or (step < MOST_STEPS and not run.stopped), count()):
        weights, value = np.zeros(len(operations)), 0.0
        for (rates, dates, own), own_lead in zip(terms, own_leads, strict=True):
            shares, own_share = _shares(leads, own_lead, jobs)
            weights += rates[jobs] * shares
            value += rates @ (own_share * own * (1 - ROUNDING) - dates - ROUNDING * np.abs(dates))
        groups.density = weights / durations
        _preempt(groups)
        ends = groups.busy + onward
        best = max(best, value + float(weights @ ends) * (1 - ROUNDING))
        length = STEP / (1e-9 + ends.std()) / math.sqrt(1 + step)
        leads += length * ends
        own_leads += length * np.array([own for _, _, own in terms]).reshape(own_leads.shape)
    run.raise_bound(bound_beside_jobs(problem, costs) + math.ceil(best), "load bound")


def _shares(leads: Floats, own_leads: Floats, jobs: Ints) -> tuple[Floats, Floats]:
    highest = own_leads.copy()
    np.maximum.at(highest, jobs, leads)
    shares, own = np.exp(leads - highest[jobs]), np.exp(own_leads - highest)
    totals = own + np.bincount(jobs, shares, len(own))
    return shares / totals[jobs], own / totals


def _rest_of_job(problem: Problem) -> Ints:
    arrays, done = problem.arrays, np.cumsum(problem.modes.shortest)
    rest: Ints = (done[arrays.job_first[arrays.job + 1] - 1] - done) * ~arrays.any_order[arrays.job]
    return rest


def _groups(problem: Problem) -> tuple[Groups, Ints]:
    """Also each task's operation."""
    groups, heads = Groups(), earliest_times(problem)[0]
    members = groups_of(machine_choices(problem))
    owners = np.repeat(np.arange(len(members)), list(map(len, members.values())))
    operations = np.array([number for each in members.values() for number in each], np.int64)
    operations = operations[np.lexsort((heads[operations], owners))]
    spans = [_spans([problem.machines[each].calendar for each in machines]) for machines in members]
    groups.count, groups.first_task = len(members), firsts_of(owners, len(members))
    groups.first_span, groups.spans = (
        np.cumsum([0, *map(len, spans)]),
        np.concatenate([np.zeros(0, SPAN), *spans]),
    )
    groups.tasks = records(TASK, head=heads[operations], duration=problem.modes.shortest[operations])
    groups.busy, groups.heap = np.zeros(len(operations)), np.zeros(len(operations) + 1, np.int64)
    return groups, operations


def _spans(calendars: list[Calendar]) -> Any:
    """Stretches of time, each with the number of machines that work in it."""
    breaks = [
        each for calendar in calendars for each in islice(calendar.breaks_between(0, NEVER), MOST_BREAKS)
    ]
    edges = np.array(breaks, np.int64).ravel()
    order = np.argsort(edges, kind="stable")
    closed = np.cumsum(np.append(0, 1 - 2 * (order % 2)))
    return records(SPAN, end=np.append(edges[order], np.inf), speed=len(calendars) - closed)


@inlined
def _push(groups: Groups, size: int, task: int) -> None:
    place = size + 1
    while place > 1 and groups.density[groups.heap[place // 2]] < groups.density[task]:
        groups.heap[place], place = groups.heap[place // 2], place // 2
    groups.heap[place] = task


@inlined
def _pop(groups: Groups, size: int) -> None:
    heap, density, place = groups.heap, groups.density, 1
    while 2 * place < size:
        child = 2 * place + (2 * place + 1 < size and density[heap[2 * place + 1]] > density[heap[2 * place]])
        if density[heap[child]] <= density[heap[size]]:
            break
        heap[place], place = heap[child], child
    heap[place] = heap[size]


@kernel
def _preempt(groups: Groups) -> None:
    for group in range(groups.count):
        coming, end, span, size, time = (
            groups.first_task[group],
            groups.first_task[group + 1],
            groups.first_span[group],
            0,
            0.0,
        )
        while coming < end or size:
            time = time if size else max(time, groups.tasks[coming].head)
            while coming < end and groups.tasks[coming].head <= time:
                groups.tasks[coming].left, groups.busy[coming] = groups.tasks[coming].duration, 0.0
                _push(groups, size, coming)
                coming, size = coming + 1, size + 1
            while groups.spans[span].end <= time:
                span += 1
            first, speed = groups.heap[1], groups.spans[span].speed
            task, until = (
                groups.tasks[first],
                min(groups.spans[span].end, groups.tasks[coming].head if coming < end else np.inf),
            )
            work = min(task.left, speed * (until - time))
            until = time + work / speed if work == task.left and speed else until
            groups.busy[first] += work / task.duration * (time + until) / 2
            task.left, time = task.left - work, until
            if task.left <= 0:
                _pop(groups, size)
                size -= 1
