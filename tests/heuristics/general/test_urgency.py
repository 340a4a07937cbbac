"""Large shops: the tuned dispatching rule, and the window of a move."""

import numpy as np

from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.general import annealing, resequencing, urgency
from cpjsp.heuristics.general.shop import shop_of, usable_modes
from cpjsp.heuristics.general.solution import schedule_of, solution_of
from cpjsp.instances.generators import random_shop
from cpjsp.kernels.randomness import new_generator
from tests.support.problems import FEATURES, OBJECTIVES, mixed_problem
from tests.support.runs import begun_run, for_looks

LEFT_OUT = {"no_wait", "max_waits", "blocking", "resources", "permutation", "deadlines", "fixed"}


def test_any_rule_gives_a_valid_schedule_at_the_cost_that_it_says():
    objectives = [each for each in OBJECTIVES if "moves" not in each]
    for seed in range(200):
        problem = mixed_problem(seed, [each for each in FEATURES if each not in LEFT_OUT], objectives, jobs=7)
        if np.logical_or.reduceat(usable_modes(problem), problem.modes.first[:-1]).all():
            dispatcher = urgency.Dispatcher(problem, shop_of(problem))
            cost = dispatcher.run(urgency.Rule(*np.exp(np.random.default_rng(seed).uniform(-5, 5, 8))))
            schedule = schedule_of(problem, dispatcher.solution)
            assert (violations_of(schedule), schedule.cost) == ([], cost), f"seed {seed}"


def test_tuning_improves_on_a_rule_that_beats_the_earliest_due_date():
    run = begun_run(problem := random_shop(1500, seed=1))
    costs = [
        schedule_of(problem, each).cost
        for each in urgency.Tuning().ever_better(for_looks(run, 150), shop_of(problem))
    ]
    assert costs[-1] < 0.8 * costs[0] < 0.8 * run.best.cost


def test_large_shops_start_from_it(monkeypatch):
    monkeypatch.setattr(urgency, "MOST_TRIALS", 20)
    monkeypatch.setattr(annealing, "_anneal", lambda run, *_: run.stop())
    run = begun_run(random_shop(1500, seed=1))
    first = run.best.cost
    annealing.search(run)
    assert run.best.cost < 0.7 * first


def test_most_moves_shift_no_more_than_their_window():
    problem = random_shop(3000, seed=1, shifts=False)
    annealer = resequencing.Resequencing(problem, shop_of(problem), new_generator(0))
    annealer.start_from(solution_of(begun_run(problem).best))
    annealer.cool(0.5, 0)
    shifted = []
    for _ in range(1000):
        annealer.advance(1)
        shifted.append(annealer._timing.logged)
    assert np.percentile(shifted, 95) == resequencing.WINDOW + 1
    assert Run(problem).offer(schedule := schedule_of(problem, annealer.best), "annealing")
    assert schedule.cost == annealer.annealing["best_value"][0]
