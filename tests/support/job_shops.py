"""Plain job shops for the tests of the published job-shop methods."""

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.jobshop.graph import order_by


def square_shop(seed, jobs=6, machines=4):
    """Every job visits every machine once."""
    random = np.random.default_rng(seed)
    routes = [random.permutation(machines).tolist() for _ in range(jobs)]
    return Problem.from_jobs(
        [[(machine, int(random.integers(1, 30))) for machine in route] for route in routes]
    )


def awkward_shop(seed):
    """Revisits, zero durations, releases and uneven jobs; some seeds give one job or one machine."""
    random = np.random.default_rng(seed)
    jobs, machines = random.integers(1, [7, 4]).tolist()
    routes = [
        [(int(random.integers(machines)), int(random.choice([0, 1, 2, 5, 9]))) for _ in range(length)]
        for length in random.integers(1, 6, jobs)
    ]
    return Problem.from_jobs(routes, releases=random.choice([0, 0, 3, 12], jobs).tolist())


def random_order(problem, seed):
    """The operations in a random order that keeps each job's steps in theirs."""
    return order_by(np.argsort(np.random.default_rng(seed).permutation(problem.arrays.job), kind="stable"))


class RecordingRun(Run):
    """Keeps every schedule on offer, since a run validates only those that improve."""

    def __init__(self, problem, **options):
        super().__init__(problem, **options)
        self.offers = []

    def offer(self, schedule, source):
        self.offers.append((source, schedule))
        return super().offer(schedule, source)

    def offered_by(self, name):
        return [schedule for source, schedule in self.offers if source == name]


def assert_valid_on_awkward_shops(name, search, parameters):
    for seed in range(50):
        run = RecordingRun(awkward_shop(seed), seed=seed)
        search(run, parameters)
        assert run.offered_by(name) or run.best.cost == 0, f"no schedule for the seed {seed}"
        assert not any(map(violations_of, run.offered_by(name))), f"invalid for the seed {seed}"
