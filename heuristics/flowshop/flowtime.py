"""The flow time of a permutation line: narrow beams climb to a good guide, and wide ones use it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.heuristics.beams import Widths
from cpjsp.heuristics.flowshop import flowtime_beam as beam

MOST_JOBS, MOST_MACHINES = 4000, 200
LONGEST_LINE = 2**31 // (2 * beam.ALL_WEIGHT)  # longer ones are rounded while searching
FIRST_SECONDS, GROWTH = 0.004, 1.6  # of a narrow pass
TRIALS = 16  # narrow passes for each wide one, which takes as long as they all do


def fits(problem: Problem) -> bool:
    is_line = problem.features == {Feature.PERMUTATION, Feature.OTHER_OBJECTIVE}
    is_small = len(problem.jobs) <= MOST_JOBS and len(problem.machines) <= MOST_MACHINES
    has_only_flowtime = set(problem.objective.names) <= {"flowtime", "weighted_flowtime"}
    return is_line and is_small and has_only_flowtime and any(problem.costs.flowtime)


def search(run: Run) -> None:
    """Uses one core."""
    problem, random = run.problem, np.random.default_rng(run.seed % 2**64)
    line = replace(FlowLine.of(problem.with_objective("makespan"), "auto"), problem=problem)
    exact = line.durations
    durations, rates = exact // (1 + exact.sum() // LONGEST_LINE), np.array(problem.costs.flowtime, float)
    widths, least = Widths(4 * len(exact) + 8 * exact.shape[1] + len(exact) // 2 + 80), math.inf

    def flow_of(guide: beam.Guide, width: int) -> float:
        nonlocal least
        with widths.timing(run, width):
            flow, order = beam.search(run, durations, rates, width, guide) or (math.inf, None)
        if order is not None and flow < least:
            least = flow
            run.offer(line.schedule(order), "beam search")
        return flow

    guide, seconds = beam.Guide(np.geomspace(1, 0.5, exact.shape[1]), 0.5, 0.8), FIRST_SECONDS
    while not run.stopped:
        width = widths.within(run, seconds)
        record = flow_of(guide, width)
        for _ in range(TRIALS):
            if not run.stopped and (flow := flow_of(trial := _changed(guide, random), width)) < record:
                guide, record = trial, flow
        if not run.stopped:
            flow_of(guide, widths.within(run, TRIALS * seconds))
        seconds = min(GROWTH * seconds, max(run.elapsed, run.remaining) / (6 * TRIALS))


def _changed(guide: beam.Guide, random: np.random.Generator) -> beam.Guide:
    count, (tilt, passing, spread) = len(guide.machines), random.normal(0, 0.3, 3)
    weights = guide.machines * np.exp(
        np.linspace(0, tilt, count) + random.normal(0, 0.3 * random.random(), count)
    )
    return beam.Guide(
        weights / weights.max(),
        min(2, guide.passing * math.exp(passing)),
        min(4, guide.spread * math.exp(spread)),
    )
