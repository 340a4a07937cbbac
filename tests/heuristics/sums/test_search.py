"""The priced beam search, and the pool that it seeds."""

import numpy as np
import pytest

import cpjsp
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.sums import beam, pricing, search
from cpjsp.heuristics.sums.relaxation import new_market
from cpjsp.solver.searches import heuristic_for
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem, random_problem
from tests.support.runs import begun_run

FEATURES = [
    "releases",
    "machine_choice",
    "transfers",
    "setups",
    "downtime",
    "not_before",
    "zero_durations",
    "revisits",
    "ragged",
]
OBJECTIVES = ["tardiness", "flowtime", "max_tardiness", "makespan + 2*tardiness + weighted_flowtime"]
NOTHING = np.zeros(0, np.int64)


def problems(count, **sizes):
    drawn = (mixed_problem(seed, FEATURES, OBJECTIVES, **sizes) for seed in range(count))
    return [each for each in drawn if each.costs.sums_over_jobs]


def beamed(problem, width, begun=NOTHING, steps=200):
    first, ones = begun_run(problem).best, np.ones(len(problem.jobs))
    market = new_market(problem, int(first.ends.max()), 1)
    ascent = pricing.new_ascent(market, first.cost)
    pricing.ascend(market, ascent, steps)
    pricing.bound_of(market, ascent)
    return beam.search(
        Run(problem), shop_of(problem), market, width, beam.Guide(1, 0.3 * ones, 1.7 * ones), begun
    )


@pytest.mark.parametrize("sizes", [{"jobs": 1}, {"jobs": 6, "machines": 4}, {"jobs": 20, "machines": 3}])
def test_a_beams_schedules_keep_setups_calendars_and_earliest_starts(sizes):
    for seed, problem in enumerate(problems(80, **sizes)):
        assert not violations_of(beamed(problem, 1 + seed % 7, steps=5))


def test_it_finds_most_small_optima():
    assert (
        np.mean([beamed(problem, 50).cost == optimum(problem) for problem in problems(60, machines=2)]) > 0.6
    )


def test_a_beam_keeps_the_beginning_that_it_is_given():
    problem = random_problem(3, objective="flowtime", jobs=6, machines=4)
    poor = dispatch(problem, "random")
    begun = np.argsort(poor.starts, kind="stable")[:12]
    assert (beamed(problem, 20, begun).starts[begun] == poor.starts[begun]).all()


def test_prices_guide_the_beam(data_folder):
    problem = cpjsp.load("la11", due_factor=1.3, weights="4,2,1").with_objective("tardiness")
    assert beamed(problem, 300, steps=1000).objective < 1.04 * 11851 < beamed(problem, 300, steps=0).objective


def test_together_they_reach_a_known_optimum(data_folder):
    run = begun_run(cpjsp.load("la17", due_factor=1.3, weights="4,2,1").with_objective("tardiness"), 60)
    heuristic_for(run)(run.child(until=lambda: run.best.cost <= 899))
    assert (run.best.objective, run.incumbent.best_source) == (899, "tabu")


def test_a_long_limit_does_not_keep_the_search_waiting(monkeypatch):
    allowed = []
    monkeypatch.setattr(search, "priced_market", lambda part: allowed.append(part.remaining))
    run = begun_run(random_problem(0, objective="flowtime"), 3600)
    run.raise_bound = lambda *_: None
    search.Sums(run, lambda *_: lambda _: None, wants_bounds=True, takes_beams=False).work(run)
    assert len(allowed) == 1 and allowed[0] < 1


def test_the_beams_begin_with_the_steps_that_have_started():
    plan = dispatch(problem := random_problem(3, objective="flowtime", jobs=6, machines=4))
    frozen = cpjsp.reschedule(problem, plan, 5, method="dispatch").result.problem
    assert sorted(search.past_modes(begun_run(frozen))) == np.flatnonzero(plan.starts < 5).tolist()
