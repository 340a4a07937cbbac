"""The insertion of whole jobs under blocking."""

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.heuristics.blocking import rebuilding
from cpjsp.heuristics.cooling import between
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.general.solution import schedule_of, solution_of
from cpjsp.kernels.randomness import new_generator
from cpjsp.solver.searches import SEARCHES
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem

HONOURED = next(row.honours for row in SEARCHES if row.name == "job insertion")


def annealed(problem, moves, seed=0):
    annealer = rebuilding.Rebuilding(problem, shop_of(problem), new_generator(seed))
    annealer.start_from(solution_of(dispatch(problem)))
    for step in range(10):
        annealer.advance(moves // 10, between(*rebuilding.HEAT[:2], step / 9))
    schedule = schedule_of(problem, annealer.best)
    assert cpjsp.validate(problem, schedule).valid
    assert schedule.cost == annealer.annealing["best_value"][0]
    return schedule.cost


def problems(features, count, **sizes):
    features = [*sorted(features), "revisits", "ragged"]
    drawn = (mixed_problem(seed, features, ["makespan"], **sizes) for seed in range(count))
    return [problem for problem in drawn if dispatch(problem)]


def test_every_schedule_is_valid_and_has_the_makespan_that_the_kernel_says():
    costs = [
        (annealed(each, 1000), dispatch(each).cost) for each in problems(HONOURED, 300, jobs=6, machines=4)
    ]
    assert all(found <= start for found, start in costs)
    assert sum(found < start for found, start in costs) > 0.6 * len(costs) > 60


def test_it_reaches_the_optimum_of_most_tiny_shops():
    tiny = problems(HONOURED - {Feature.SETUPS}, 60)
    assert sum(annealed(each, 2000) == optimum(each) for each in tiny) >= 0.9 * len(tiny)


def test_jobs_swap_machines_to_reach_the_blocking_optimum_of_la16(data_folder):
    assert annealed(cpjsp.load("la16", blocking=True), 30_000) == 1060
