import numpy as np
import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.heuristics.jobshop.graph import load, new_graph, order_by, schedule_of
from cpjsp.heuristics.jobshop.tabu import TabuSearch, Tuning
from cpjsp.kernels.randomness import new_generator
from tests.support.enumeration import optimum
from tests.support.problems import random_problem

PLAIN = ["zero_durations", "revisits", "ragged", Feature.RELEASES]
RICH = [*PLAIN, Feature.MACHINE_CHOICE, Feature.TRANSFERS, Feature.SETUPS]


def problems(features, **sizes):
    """Only those with all the features, since each further mixture is one more kernel to compile."""
    drawn = (random_problem(seed, features, **sizes) for seed in range(30))
    return [problem for problem in drawn if problem.features >= set(features[len(PLAIN) :])]


@pytest.mark.parametrize("features", [PLAIN, RICH])
def test_after_every_move_heads_and_tails_equal_those_computed_afresh(features):
    for problem in problems(features, jobs=7):
        arrays = problem.arrays
        search, fresh = TabuSearch(problem, Tuning(patience=10**6), new_generator(0)), new_graph(problem)
        search.start_from(order_by(arrays.job), arrays.option_first[:-1])
        for _ in range(25):
            search.advance(1)
            fresh.chosen[:] = search.graph.chosen
            load(fresh, search.graph.order)
            assert np.array_equal(fresh.forward.reach, search.graph.forward.reach)
            assert np.array_equal(fresh.backward.reach, search.graph.backward.reach)
            assert cpjsp.validate(problem, schedule_of(problem, search.graph)).valid


@pytest.mark.parametrize("features", [PLAIN, RICH])
def test_small_problems_are_solved_to_their_optimum(features):
    for problem in problems(features):
        result = cpjsp.solve(
            problem, method="tabu", workers=1, parameters={"iterations": 3000, "patience": 30, "pool": 30}
        )
        assert result.schedule.cost == optimum(problem)


def test_a_seed_and_an_iteration_limit_repeat_exactly():
    def solved(seed):
        parameters = {"iterations": 30_000, "patience": 1000, "pool": 3}
        return cpjsp.solve(
            cpjsp.load("ta21"), method="tabu", workers=1, seed=seed, parameters=parameters
        ).schedule

    assert solved(1) == solved(1) != solved(2)


def test_two_threads_come_close_to_the_optimum_of_ta01():
    result = cpjsp.solve(cpjsp.load("ta01"), method="tabu", workers=2, parameters={"iterations": 300_000})
    assert 1231 <= result.objective <= 1260
    assert result.status == "feasible"
