"""The two searches for the makespan: the heat bath, and the insertion of whole jobs under blocking."""

import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.heuristics.blocking import rebuilding
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.heuristics.general import annealing, reinsertion
from cpjsp.heuristics.general.shop import shop_of
from cpjsp.heuristics.general.solution import schedule_of, solution_of
from cpjsp.kernels.randomness import new_generator
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem

SEARCHES = {
    "heat bath": (reinsertion.Reinsertion, [*reinsertion.HONOURED, "zero_durations"]),
    "blocking": (rebuilding.Rebuilding, list(rebuilding.HONOURED)),
}


def annealed(kind, problem, moves, seed=0):
    annealer = kind(problem, shop_of(problem), new_generator(seed))
    annealer.start_from(solution_of(dispatch(problem)))
    for step in range(10):
        annealer.cool(step / 9, 0)
        annealer.advance(moves // 10)
    schedule = schedule_of(problem, annealer.best)
    assert cpjsp.validate(problem, schedule).valid
    assert schedule.cost == annealer.annealing["best_value"][0]
    return schedule.cost


def problems(features, count, **sizes):
    features = [*sorted(features), "revisits", "ragged"]
    drawn = (mixed_problem(seed, features, ["makespan"], **sizes) for seed in range(count))
    return [problem for problem in drawn if dispatch(problem)]


@pytest.mark.parametrize("name", SEARCHES)
def test_every_schedule_is_valid_and_has_the_makespan_that_the_kernel_says(name):
    kind, features = SEARCHES[name]
    costs = [
        (annealed(kind, each, 1000), dispatch(each).cost)
        for each in problems(features, 300, jobs=6, machines=4)
    ]
    assert all(found <= start for found, start in costs)
    assert sum(found < start for found, start in costs) > 0.6 * len(costs) > 60


@pytest.mark.parametrize("name", SEARCHES)
def test_it_reaches_the_optimum_of_most_tiny_shops(name):
    kind, features = SEARCHES[name]
    tiny = problems(set(features) - {Feature.SETUPS}, 60)
    assert sum(annealed(kind, each, 2000) == optimum(each) for each in tiny) >= 0.9 * len(tiny)


def test_jobs_swap_machines_to_reach_the_blocking_optimum_of_la16(data_folder):
    assert annealed(rebuilding.Rebuilding, cpjsp.load("la16", blocking=True), 30_000) == 1060


@pytest.mark.parametrize(
    ("options", "kind"),
    [({"blocking": True}, rebuilding.Rebuilding), ({"open_shop": True}, reinsertion.Reinsertion)],
)
def test_the_general_search_turns_to_them(options, kind, monkeypatch):
    run = Run(cpjsp.load("ta01", **options), time_limit=30)
    run.offer(dispatch(run.problem, "spt"), "dispatch")
    calls = []
    monkeypatch.setattr(kind, "advance", lambda *_: calls.append(run.stop()))
    annealing.search(run)
    assert calls


@pytest.mark.parametrize(("jobs", "tuning"), [(2, reinsertion.ROOMY), (6, reinsertion.BUSY)])
def test_the_heat_bath_minds_durations_less_where_machines_stand_idle(jobs, tuning):
    problem = cpjsp.Problem.from_jobs([[(machine, 5) for machine in range(6)]] * jobs)
    annealer = reinsertion.Reinsertion(problem, shop_of(problem), new_generator(0))
    assert (annealer.cooling, annealer._bath.work_weight) == (tuning.cooling, tuning.work_weight)
