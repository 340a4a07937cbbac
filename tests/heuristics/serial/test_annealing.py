import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.general.solution import schedule_of, solution_of
from cpjsp.heuristics.serial.annealing import Reordering
from cpjsp.heuristics.serial.search import search
from cpjsp.kernels.randomness import new_generator
from tests.support.problems import random_problem

EVERY_TERM = "makespan + 2*moves + earliness + 3*tardiness + flowtime"
NEWER_TERMS = "2*max_tardiness + 7*late_jobs + weighted_flowtime + 3*setup_time + earliness"
SOFT = {
    "zero_durations",
    "revisits",
    Feature.RELEASES,
    Feature.MACHINE_CHOICE,
    Feature.TRANSFERS,
    Feature.SETUPS,
    Feature.DOWNTIME,
    Feature.WORKING_SETUPS,
    Feature.PREDECESSORS,
    Feature.MIN_WAITS,
    Feature.OPERATOR_CHOICE,
}
TIED = {Feature.NO_WAIT, Feature.MAX_WAITS, Feature.BLOCKING, Feature.RESOURCES}
OPEN = (SOFT - {Feature.TRANSFERS}) | {Feature.ANY_ORDER}
HARD = {Feature.DEADLINES, Feature.FIXED}
ANNEALERS = {
    "pieces": (SOFT | TIED, lambda *given: Reordering(*given, whole_jobs=False)),
    "open pieces": (OPEN | HARD | {Feature.RESOURCES}, lambda *given: Reordering(*given, whole_jobs=False)),
    "fixed pieces": (
        {Feature.MACHINE_CHOICE, Feature.OPERATOR_CHOICE, Feature.BLOCKING, Feature.FIXED},
        lambda *given: Reordering(*given, whole_jobs=False),
    ),
    "jobs": (SOFT | TIED, lambda *given: Reordering(*given, whole_jobs=True)),
    "permutation": (
        {
            "zero_durations",
            Feature.PERMUTATION,
            Feature.NO_WAIT,
            Feature.SETUPS,
            Feature.DOWNTIME,
            Feature.BLOCKING,
            Feature.OPERATORS,
        },
        lambda *given: Reordering(*given, whole_jobs=True),
    ),
}


@pytest.mark.parametrize("name", ANNEALERS)
def test_the_value_that_a_kernel_keeps_is_the_cost_of_a_valid_schedule(name):
    features, make = ANNEALERS[name]
    checked = 0
    for seed in range(200):
        problem = random_problem(seed, features, (EVERY_TERM, NEWER_TERMS)[seed % 2], jobs=5)
        if (start := dispatch(problem)) is None:
            continue
        annealer = make(problem, shop_of(problem), new_generator(seed))
        annealer.start_from(solution_of(start))
        annealer.annealing[["temperature", "gain"]] = (5, 0.02)
        annealer.advance(1000, 0.1)
        schedule = schedule_of(problem, annealer.best)
        if cpjsp.validate(problem, schedule):
            assert schedule.cost == annealer.annealing["best_value"][0]
            checked += 1
        else:
            assert schedule.cost < annealer.annealing["best_value"][0]
    assert checked >= 15


def searched(problem, target):
    run = Run(problem, time_limit=30)
    search(run.child(until=lambda: run.best is not None and run.best.cost <= target))
    return run.best


def test_idle_time_is_inserted_where_earliness_costs():
    problem = cpjsp.Problem.from_jobs(
        [[(0, 2), (1, 3)], [(1, 4)]], dues=[50, 20], objective="earliness + tardiness"
    )
    assert searched(problem, 0).completions.tolist() == [50, 20]


def test_a_no_wait_job_shop_is_improved_far_beyond_dispatching():
    problem = cpjsp.load("ta01", no_wait="all")
    assert searched(problem, 0.6 * dispatch(problem).cost).cost <= 0.6 * dispatch(problem).cost
