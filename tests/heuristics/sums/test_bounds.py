"""The Lagrangian bound and the load bound."""

from dataclasses import replace

import numpy as np
import pytest

import cpjsp
from cpjsp import Machine, Problem, Shifts
from cpjsp.core.bounds import bound_beside_jobs, cost_bound
from cpjsp.core.run import Run
from cpjsp.heuristics.sums import pricing
from cpjsp.heuristics.sums.loads import raise_load_bound
from cpjsp.heuristics.sums.relaxation import new_market
from cpjsp.instances.generators import random_job_shop
from tests.support.enumeration import optimum
from tests.support.problems import OBJECTIVES, mixed_problem, random_problem
from tests.support.runs import begun_run, for_looks

SUMS = [each for each in OBJECTIVES if any(word in each for word in ("flowtime", "earl", "tard", "late"))]
CLOSE = ("downtime", "machine_choice", "releases", "min_waits", "zero_durations", "transfers")


def lagrangian(problem, horizon, grain, aim, steps=300):
    market = new_market(problem, horizon, grain)
    ascent = pricing.new_ascent(market, aim)
    pricing.ascend(market, ascent, steps)
    return pricing.bound_of(market, ascent)


def load_bound(problem):
    run = Run(problem)
    raise_load_bound(for_looks(run, 60))
    return run.bound


@pytest.mark.parametrize("first", range(0, 480, 60))
def test_neither_passes_the_optimum_at_any_grain_or_horizon(first):
    tight = 0
    for seed in range(first, first + 60):
        if seed % 2:
            problem = mixed_problem(seed, objectives=SUMS, machines=2, longest=5)
        else:  # with few of the constraints that the bounds leave out, a fault would show
            features = [each for place, each in enumerate(CLOSE) if seed >> place + 1 & 1]
            problem = random_problem(seed, features, SUMS[seed // 2 % len(SUMS)], machines=2, longest=7)
        if (least := optimum(problem)) is None:
            continue
        others = bound_beside_jobs(problem, problem.costs)
        bounds = [
            others + lagrangian(problem, horizon, grain, 2 * least + 5)
            for grain in (1, 2, 3)
            for horizon in (0, 9, 70)
        ]
        assert max(*bounds, load_bound(problem)) <= least, f"seed {seed}"
        tight += max(bounds) == least > cost_bound(problem, problem.costs)
    assert tight


def one_machine(**machine):
    problem = Problem.from_jobs([[(0, time)] for time in (4, 8, 12, 16)], objective="flowtime")
    return replace(problem, machines=(Machine("0", **machine),))


def test_on_one_machine_both_meet_the_shortest_first():
    assert lagrangian(one_machine(), 40, 1, 100, 2000) == load_bound(one_machine()) == 80


def test_both_count_calendars():
    problem = one_machine(shifts=Shifts(124, ((0, 24),)))
    assert optimum(problem) == 180
    assert min(lagrangian(problem, 140, 1, 250, 2000), load_bound(problem)) >= 175


def test_coarse_cells_lose_little():
    assert lagrangian(one_machine(), 40, 4, 100, 2000) >= 68


def test_both_count_parallel_machines():
    problem = Problem.from_jobs([[[(0, 10), (1, 10)]]] * 4, objective="flowtime")
    assert lagrangian(problem, 20, 1, 70, 2000) == load_bound(problem) == 60


def test_the_lagrangian_bound_counts_earliness():
    problem = Problem.from_jobs([[(0, 10)]] * 3, dues=[50] * 3, objective="earliness+tardiness")
    assert 10 <= lagrangian(problem, 70, 1, 30, 2000) <= optimum(problem) == 20


def test_weights_shared_among_machines_beat_any_one_machine():
    problem = cpjsp.load("tfs031").with_objective("flowtime")
    durations = problem.arrays.duration.reshape(50, 5)
    tails = durations.sum(axis=1)[:, None] - durations.cumsum(axis=1)
    heads = durations.cumsum(axis=1) - durations
    alone = np.sort(durations, axis=0).cumsum(axis=0).sum(axis=0) + tails.sum(axis=0) + 50 * heads.min(axis=0)
    assert 1.02 * alone.max() < load_bound(problem) <= 64802


def test_times_that_would_overflow_get_no_prices():
    problem = Problem.from_jobs([[(0, 10**11), (1, 10**11)]] * 30, objective="flowtime")
    assert pricing.priced_market(begun_run(problem)) is None


def test_auto_reports_the_lagrangian_bound():
    def stop_at_it(event):
        if event.source == "Lagrangian bound":
            raise KeyboardInterrupt

    problem = random_job_shop(20, 5).with_objective("flowtime")
    result = cpjsp.solve(problem, time_limit=60, workers=2, on_progress=stop_at_it)
    assert "Lagrangian bound" in {event.source for event in result.history}
