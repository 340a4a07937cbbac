"""The tuned ATCS rule."""

import numpy as np

from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.general import atcs
from cpjsp.heuristics.general.local_searches import Sweeping
from cpjsp.heuristics.general.search import new_search
from cpjsp.heuristics.general.shop import can_be_done, shop_of
from cpjsp.heuristics.general.solution import schedule_of
from cpjsp.instances.generators import random_shop
from tests.support.problems import FEATURES, OBJECTIVES, mixed_problem
from tests.support.runs import begun_run, for_looks

LEFT_OUT = {"no_wait", "max_waits", "blocking", "resources", "permutation", "deadlines", "fixed"}


def test_any_rule_gives_a_valid_schedule_at_the_cost_that_it_says():
    objectives = [each for each in OBJECTIVES if "moves" not in each]
    for seed in range(200):
        problem = mixed_problem(seed, [each for each in FEATURES if each not in LEFT_OUT], objectives, jobs=7)
        if can_be_done(problem):
            dispatcher = atcs.Dispatcher(problem, shop_of(problem))
            cost = dispatcher.run(atcs.Rule(*np.exp(np.random.default_rng(seed).uniform(-5, 5, 8))))
            schedule = schedule_of(problem, dispatcher.solution)
            assert (violations_of(schedule), schedule.cost) == ([], cost), f"seed {seed}"


def test_tuning_improves_on_a_rule_that_beats_the_earliest_due_date():
    run = begun_run(problem := random_shop(1500, seed=1))
    shop = shop_of(problem, run.best)
    tuned = atcs.Tuning(run, shop, 1.0).seed(for_looks(run, 300), np.random.default_rng(0), None)
    assert tuned.cost < 0.8 * atcs.Dispatcher(problem, shop).run(atcs.Rule()) < 0.8 * run.best.cost


def test_large_shops_start_from_it(monkeypatch):
    monkeypatch.setattr(atcs, "MOST_TRIALS", 20)
    run = begun_run(random_shop(1500, seed=1))
    monkeypatch.setattr(Sweeping, "_step", lambda *_: run.stop())
    first = run.best.cost
    new_search(run).work(run)
    assert run.best.cost < 0.7 * first
