import numpy as np

from cpjsp import Problem
from cpjsp.core.run import Run
from cpjsp.heuristics.jobshop import memetic
from cpjsp.heuristics.jobshop.flow import flow_of
from cpjsp.instances.generators import random_job_shop


def two_set_shop(jobs, half):
    random = np.random.default_rng(0)
    routes = [[*random.permutation(half), *half + random.permutation(half)] for _ in range(jobs)]
    return Problem.from_jobs([[(machine, random.integers(1, 200)) for machine in route] for route in routes])


def test_random_routes_have_no_flow():
    assert not any(flow_of(random_job_shop(jobs, 10, seed)) for jobs in (1, 3, 10, 40) for seed in range(5))


def test_starts_that_follow_the_flow_end_better(monkeypatch):
    def makespans():
        runs = [Run(two_set_shop(40, 6), seed=seed) for seed in range(6)]
        for run in runs:
            memetic.Memetic(run, memetic.Parameters(iterations=10_000)).work(run)
        return np.mean([run.best.cost for run in runs])

    following = makespans()
    monkeypatch.setattr(memetic, "flow_of", lambda _: None)
    assert following < 0.97 * makespans()
