from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import cpjsp
from cpjsp.core.flow_line import FlowLine
from cpjsp.core.run import Run
from cpjsp.heuristics.flowshop import flowtime, flowtime_beam
from tests.support.flow_lines import random_line
from tests.support.runs import reaches


@pytest.mark.parametrize("scale", [1, 10**7])
@pytest.mark.parametrize("objective", ["flowtime", "weighted_flowtime"])
def test_it_reaches_the_best_of_all_orders(objective, scale):
    for seed in range(6):
        plain = random_line(seed, jobs=1 + seed, tied=0, scale=scale)
        jobs = [replace(job, weight=(index + 1) % 4) for index, job in enumerate(plain.jobs)]
        problem, line = replace(plain, jobs=jobs).with_objective(objective), FlowLine.of(plain, "")
        orders = permutations(range(len(jobs)))
        least = min(line.schedule(order).for_problem(problem).cost for order in orders)
        assert flowtime.fits(problem)
        assert reaches(flowtime.search, problem, least)


def test_a_narrow_beam_comes_within_a_percent_of_the_best_known():
    problem = cpjsp.load("tfs061")
    guide, durations = flowtime_beam.Guide(np.ones(5), 0.7, 1), problem.arrays.duration.reshape(100, 5)
    flow, order = flowtime_beam.search(Run(problem), durations, np.ones(100), 300, guide)
    assert flow == FlowLine.of(problem, "").schedule(order).values["flowtime"] < 1.01 * 252687


@pytest.mark.parametrize(
    "change", [{"tied": 1}, {"tied": 0, "releases": True}, {"tied": 0, "permutation": False}]
)
def test_it_takes_only_plain_permutation_lines(change):
    assert not flowtime.fits(random_line(1, **change).with_objective("flowtime"))
