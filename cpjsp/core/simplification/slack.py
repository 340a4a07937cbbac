"""Drops the constraints that no schedule can break if it costs no more than one that is known."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import longest_paths
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.simplification.step import Step


def without_slack_constraints(problem: Problem, known: Schedule | None) -> Step | None:
    """Dates go only all together, since a search gains nothing while one is left."""
    features, arrays, arcs, simpler = problem.features, problem.arrays, problem.arcs, problem
    if Feature.RESOURCES in features and (ample := _ample_resources(problem)):
        simpler = simpler.with_steps(
            lambda step: replace(step, needs=tuple(each for each in step.needs if each.resource not in ample))
        )
    if Feature.NOT_BEFORE in features:
        lengths = problem.modes.shortest[arcs.source] + arcs.least
        if (
            arrays.earliest <= longest_paths(arrays.release[arrays.job], arcs.source, arcs.target, lengths)
        ).all():
            simpler = simpler.with_steps(lambda step: replace(step, not_before=0))
    if known is not None and features & {Feature.DEADLINES, Feature.MAX_WAITS, Feature.DOWNTIME}:
        latest = _latest_ends(problem, known.cost)
        if Feature.DEADLINES in features and (arrays.deadline >= latest).all():
            simpler = replace(simpler, jobs=tuple(replace(job, deadline=None) for job in simpler.jobs))
        waits = [NEVER if each.max_wait is None else each.max_wait for each in problem.operations]
        if Feature.MAX_WAITS in features and (np.array(waits) >= latest[arrays.job]).all():
            simpler = simpler.with_steps(lambda step: replace(step, max_wait=None))
        if Feature.DOWNTIME in features and _has_only_remote_breaks(problem, int(latest.max())):
            simpler = simpler.without_calendars()
    if simpler is problem:
        return None
    return Step(simpler, lambda each: each.for_problem(simpler), lambda each: each.for_problem(problem))


def _ample_resources(problem: Problem) -> set[int]:
    """A machine does one operation at a time, and so does a job. Either limits what is needed at once."""
    by_machine, by_job = defaultdict[tuple[int, int], int](int), defaultdict[tuple[int, int], int](int)
    for job, operation in zip(problem.arrays.job.tolist(), problem.operations, strict=True):
        for resource, amount in operation.needs:
            by_job[resource, job] = max(by_job[resource, job], amount)
            for machine, _ in operation.options:
                by_machine[resource, machine] = max(by_machine[resource, machine], amount)
    peaks = np.zeros((2, len(problem.resources)), np.int64)
    for row, greatest in zip(peaks, (by_machine, by_job), strict=True):
        np.add.at(row, [resource for resource, _ in greatest], list(greatest.values()))
    return {
        index for index, peak in enumerate(peaks.min(axis=0)) if 0 < peak <= problem.resources[index].capacity
    }


def _latest_ends(problem: Problem, cost: int) -> Ints:
    """By job. No term of a cost is negative, so each is at most the whole."""
    costs, ends = problem.costs, []
    for job, flowtime, tardiness in zip(problem.jobs, costs.flowtime, costs.tardiness, strict=True):
        terms = [(costs.makespan, 0), (flowtime, job.release)]
        terms += [] if job.due is None else [(tardiness + costs.max_tardiness, job.due)]
        ends.append(min((since + cost // rate for rate, since in terms if rate), default=NEVER))
    return np.array(ends, np.int64)


def _has_only_remote_breaks(problem: Problem, until: int) -> bool:
    """A first setup that needs working time counts it from tick 0."""
    since = 0 if problem.setups_need_work else int(problem.arrays.earliest.min())
    calendars = [each.calendar for each in problem.machines] + [each.calendar for each in problem.operators]
    return not any(each.gaps or each.next_downtime(since)[0] < until for each in calendars)
