"""The tabu search for sums, on the trees of critical paths."""

from dataclasses import replace

import numpy as np
import pytest

import cpjsp
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.jobshop import terms
from cpjsp.heuristics.jobshop.tree_tabu import TreeTabuSearch
from cpjsp.kernels.randomness import new_generator
from tests.support.enumeration import optimum
from tests.support.job_shops import random_order
from tests.support.problems import mixed_problem, random_problem

FEATURES = ["releases", "machine_choice", "transfers", "setups", "zero_durations", "revisits", "ragged"]
OBJECTIVES = ["tardiness", "flowtime", "max_tardiness", "makespan + 2*tardiness + weighted_flowtime"]


def problems(count, **sizes):
    drawn = (mixed_problem(seed, FEATURES, OBJECTIVES, **sizes) for seed in range(count))
    return [each for each in drawn if terms.fits(each)]


def descended(problem, seed, moves=300):
    tabu = TreeTabuSearch(problem, moves, new_generator(seed))
    tabu.start_from(random_order(problem, seed), problem.arrays.option_first[:-1])
    tabu.advance(moves)
    starts, chosen = tabu.best()
    return tabu.best_cost, Schedule(problem, starts, problem.arrays.option_machine[chosen])


@pytest.mark.parametrize("sizes", [{"jobs": 1}, {"jobs": 6, "machines": 4}, {"jobs": 20, "machines": 3}])
def test_its_schedules_are_valid_and_cost_what_the_tabu_search_says(sizes):
    for seed, problem in enumerate(problems(80, **sizes)):
        cost, schedule = descended(problem, seed)
        assert (violations_of(schedule), schedule.cost) == ([], cost)


def test_it_finds_most_small_optima():
    optima = [(problem, optimum(problem)) for problem in problems(60, machines=2)]
    assert np.mean([descended(problem, 0)[0] == least for problem, least in optima]) > 0.8


def test_the_tabu_search_changes_machines():
    problem = cpjsp.Problem.from_jobs([[[(0, 5), (1, 5), (2, 5)]]] * 3, objective="flowtime")
    assert descended(problem, 0)[0] == 15


def test_a_far_due_date_changes_nothing():
    problem = random_problem(0, objective="tardiness + max_tardiness")
    problem = replace(problem, jobs=[replace(problem.jobs[0], due=10**12), *problem.jobs[1:]])
    cost, schedule = descended(problem, 0)
    assert terms.fits(problem) and cost == schedule.cost


def test_costs_beyond_32_bits_are_left_to_the_general_search():
    problem = random_problem(0, objective="flowtime")
    assert terms.fits(problem)
    assert not terms.fits(replace(problem, jobs=[replace(job, release=2**29) for job in problem.jobs]))
