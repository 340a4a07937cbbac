"""The priced beam search, the tabu search on critical trees, and the pool that joins them."""

from dataclasses import replace

import numpy as np
import pytest

import cpjsp
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.jobshop import terms
from cpjsp.heuristics.jobshop.tree_tabu import TreeTabuSearch
from cpjsp.heuristics.sums import beam, pricing, search
from cpjsp.heuristics.sums.relaxation import new_market
from cpjsp.heuristics.sums.search import HONOURED
from cpjsp.kernels.randomness import new_generator
from cpjsp.solver.heuristics import heuristic_for
from tests.support.enumeration import optimum
from tests.support.job_shops import random_order
from tests.support.problems import mixed_problem, random_problem
from tests.support.runs import begun_run

FEATURES = [*(each.name.lower() for each in sorted(HONOURED)), "zero_durations", "revisits", "ragged"]
OBJECTIVES = ["tardiness", "flowtime", "max_tardiness", "makespan + 2*tardiness + weighted_flowtime"]
NOTHING = np.zeros(0, np.int64)


def problems(count, **sizes):
    drawn = (mixed_problem(seed, FEATURES, OBJECTIVES, **sizes) for seed in range(count))
    return [each for each in drawn if terms.fits(each)]


def beamed(problem, width, begun=NOTHING, steps=200):
    first, ones = begun_run(problem).best, np.ones(len(problem.jobs))
    market = new_market(problem, int(first.ends.max()), 1)
    ascent = pricing.new_ascent(market, first.cost)
    pricing.ascend(market, ascent, steps)
    pricing.bound_of(market, ascent)
    return beam.search(
        Run(problem), shop_of(problem), market, width, beam.Guide(1, 0.3 * ones, 1.7 * ones), begun
    )


def descended(problem, seed, moves=300):
    tabu = TreeTabuSearch(problem, moves, new_generator(seed))
    tabu.start_from(random_order(problem, seed), problem.arrays.option_first[:-1])
    tabu.advance(moves)
    starts, chosen = tabu.best()
    return tabu.best_cost, Schedule(problem, starts, problem.arrays.option_machine[chosen])


@pytest.mark.parametrize("sizes", [{"jobs": 1}, {"jobs": 6, "machines": 4}, {"jobs": 20, "machines": 3}])
def test_their_schedules_are_valid_and_cost_what_the_tabu_search_says(sizes):
    for seed, problem in enumerate(problems(80, **sizes)):
        cost, schedule = descended(problem, seed)
        assert (violations_of(schedule), schedule.cost) == ([], cost)
        assert not violations_of(beamed(problem, 1 + seed % 7, steps=5))


def test_each_finds_most_small_optima():
    optima = [(problem, optimum(problem)) for problem in problems(60, machines=2)]
    assert np.mean([beamed(problem, 50).cost == least for problem, least in optima]) > 0.6
    assert np.mean([descended(problem, 0)[0] == least for problem, least in optima]) > 0.8


def test_the_tabu_search_changes_machines():
    problem = cpjsp.Problem.from_jobs([[[(0, 5), (1, 5), (2, 5)]]] * 3, objective="flowtime")
    assert descended(problem, 0)[0] == 15


def test_a_beam_keeps_the_beginning_that_it_is_given():
    problem = random_problem(3, objective="flowtime", jobs=6, machines=4)
    poor = descended(problem, 0, moves=0)[1]
    begun = np.argsort(poor.starts, kind="stable")[:12]
    assert (beamed(problem, 20, begun).starts[begun] == poor.starts[begun]).all()


def test_prices_guide_the_beam(data_folder):
    problem = cpjsp.load("la11", due_factor=1.3, weights="4,2,1").with_objective("tardiness")
    assert beamed(problem, 300, steps=1000).objective < 1.04 * 11851 < beamed(problem, 300, steps=0).objective


def test_together_they_reach_a_known_optimum(data_folder):
    run = begun_run(cpjsp.load("la17", due_factor=1.3, weights="4,2,1").with_objective("tardiness"), 60)
    heuristic_for(run)(run.child(until=lambda: run.best.cost <= 899))
    assert (run.best.objective, run.incumbent.best_source) == (899, "tabu")


def test_a_far_due_date_changes_nothing():
    problem = random_problem(0, objective="tardiness + max_tardiness")
    problem = replace(problem, jobs=[replace(problem.jobs[0], due=10**12), *problem.jobs[1:]])
    cost, schedule = descended(problem, 0)
    assert terms.fits(problem) and cost == schedule.cost


def test_a_long_limit_does_not_keep_the_search_waiting(monkeypatch):
    allowed = []
    monkeypatch.setattr(search, "priced_market", lambda part: allowed.append(part.remaining))
    run = begun_run(random_problem(0, objective="flowtime"), 3600)
    run.raise_bound = lambda *_: None
    search.Sums(run, lambda _: None, wants_bounds=True).work(run)
    assert len(allowed) == 1 and allowed[0] < 1


def test_costs_beyond_32_bits_are_left_to_annealing():
    problem = random_problem(0, objective="flowtime")
    assert terms.fits(problem)
    assert not terms.fits(replace(problem, jobs=[replace(job, release=2**29) for job in problem.jobs]))
