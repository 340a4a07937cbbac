"""Tabu search, sweeps and justification on the general graph, under any mix of constraints."""

from functools import partial

import numpy as np
import pytest

from benchmarks.planted import planted
from benchmarks.projects import read_project
from cpjsp import Job, Machine, Need, Operation, Option, Problem, Resource, Shifts
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.heuristics.general.graph import new_graph
from cpjsp.heuristics.general.local_searches import WITH_SHIFTS, WITHOUT_SHIFTS, Justifying, Sweeping, Tabu
from cpjsp.heuristics.general.portfolio import Portfolio
from cpjsp.heuristics.general.record import solution_in
from cpjsp.heuristics.general.search import new_search
from cpjsp.heuristics.general.shop import can_be_done, shop_of
from cpjsp.heuristics.general.solution import schedule_of
from cpjsp.instances.generators import random_shop
from cpjsp.kernels.randomness import new_generator
from tests.support.enumeration import optimum
from tests.support.job_shops import random_order
from tests.support.problems import FEATURES, OBJECTIVES, mixed_problem
from tests.support.runs import reaches

ON_THE_GRAPH = [each for each in FEATURES if each not in ("blocking", "permutation")]
SEARCHES = {
    "tabu": (partial(Tabu, patience=200), ["makespan"]),
    "sweeps": (partial(Sweeping, steps=300, course=WITHOUT_SHIFTS), OBJECTIVES),
    "justification": (partial(Justifying, steps=300), OBJECTIVES),
}


def descended(make, problem, seed=0, start=None):
    search = make(Run(problem, 600), new_graph(problem, shop_of(problem, start), new_generator(seed)))
    if start is None:
        search.start_from(random_order(problem, seed), problem.modes.first[:-1])
    else:
        search.start_from(np.argsort(start.starts, kind="stable"), search.choices_of(start))
    search.advance(10**6)
    return search


def problems(count, objectives, **sizes):
    drawn = (mixed_problem(seed, ON_THE_GRAPH, objectives, **sizes) for seed in range(count))
    return [each for each in drawn if can_be_done(each)]


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("sizes", [{"jobs": 1}, {"jobs": 5}, {"jobs": 9, "machines": 4}])
def test_a_record_has_its_schedules_cost_and_no_overrun_exactly_if_that_is_valid(name, sizes):
    make, objectives = SEARCHES[name]
    drawn, valid = problems(250, objectives, **sizes), 0
    for seed, problem in enumerate(drawn):
        record = descended(make, problem, seed).record
        schedule = schedule_of(problem, solution_in(record))
        assert (record.overrun == 0) == (not violations_of(schedule)), f"seed {seed}"
        assert record.overrun or schedule.cost == record.value, f"seed {seed}"
        valid += not record.overrun
    assert valid > 0.4 * len(drawn)


@pytest.mark.parametrize(("name", "share"), [("tabu", 0.9), ("sweeps", 0.85)])
def test_a_few_starts_reach_the_optimum_of_most_tiny_shops(name, share):
    make, objectives = SEARCHES[name]
    optima = [(problem, optimum(problem)) for problem in problems(80, objectives, machines=2)]
    hits = [
        any(descended(make, problem, seed).best_cost == least for seed in range(5))
        for problem, least in optima
        if least is not None
    ]
    assert np.mean(hits) >= share


@pytest.mark.parametrize("kind", ["deadlines", "downtime", "tools", "waits", "running", "together"])
def test_tabu_search_comes_near_the_optimum_under_constraints_that_this_keeps(data_folder, kind):
    problem, tabu = planted(f"ft10-{kind}-1"), partial(Tabu, patience=5000)
    assert min(descended(tabu, problem, seed).best_cost for seed in range(8)) < 1.04 * 930


def test_sweeps_improve_a_shop_with_shifts_and_operators_far_beyond_dispatching():
    start = dispatch(problem := random_shop(300, seed=1, operators=True, assemblies=True), "edd")
    search = descended(partial(Sweeping, steps=2000, course=WITH_SHIFTS), problem, start=start)
    assert not violations_of(search.schedule()) and search.best_cost < 0.4 * start.cost


def test_justification_comes_near_the_best_known_project(other_shops):
    problem = read_project(other_shops / "projects" / "j12026_1.rcp")
    few, many = (descended(partial(Justifying, steps=each), problem).best_cost for each in (1, 20_000))
    assert many <= 1.08 * 169 < few


def test_many_resources_of_any_capacity_are_kept_apart():
    resources = [Resource(f"R{index}", capacity) for index, capacity in enumerate([100_000, 1, 7, 8] * 5)]
    needs = [Need(index, (each.capacity + 1) // 2) for index, each in enumerate(resources) for _ in range(3)]
    jobs = [Job(f"J{at}", (Operation((Option(at, 1),), needs=[need]),)) for at, need in enumerate(needs)]
    problem = Problem(jobs, [Machine(job.name) for job in jobs], resources=resources, objective="flowtime")
    # Two at once fit into an even capacity, and one into an odd one.
    assert descended(partial(Justifying, steps=1), problem).best_cost == 10 * (1 + 1 + 2) + 10 * (1 + 2 + 3)


@pytest.mark.parametrize("work", [17, 24, 25, 800_001])
def test_a_long_step_pauses_at_every_break(work):
    machine = Machine("M", downtime=((60, 81), (10**6, 10**6 + 30)), shifts=Shifts(24, ((8, 16),)))
    jobs = [
        Job(name, (Operation((Option(0, each),), pausable=True),)) for name, each in (("a", work), ("b", 3))
    ]
    problem = Problem(jobs, [machine])
    search = descended(SEARCHES["tabu"][0], problem, start=dispatch(problem))
    assert search.best_cost == machine.calendar.finish(0, work + 3)


def test_no_schedule_is_reported_that_ends_beyond_the_calendars():
    step = Operation((Option(0, 10**10),), pausable=True)
    problem = Problem([Job("a", (step,))], [Machine("M", shifts=Shifts(2, ((0, 1),)))])
    assert descended(SEARCHES["tabu"][0], problem).schedule() is None


def test_idle_time_is_inserted_where_earliness_costs():
    problem = Problem.from_jobs(
        [[(0, 2), (1, 3)], [(1, 4)]], dues=[50, 20], objective="earliness + tardiness"
    )
    assert reaches(lambda run: new_search(run).work(run), problem, 0)


def test_the_search_that_keeps_winning_gets_most_of_the_turns():
    class Clock:
        elapsed = 0.0

    class Stub:
        run, choices_of, turns = Clock, None, 0

        def __init__(self, cost):
            self.best_cost = cost

        def start_from(self, *_):
            self.turns, Clock.elapsed = self.turns + 1, Clock.elapsed + 1

    portfolio = Portfolio([poor := Stub(9), good := Stub(5)])
    for _ in range(100):
        portfolio.start_from(None, None)
    assert good.turns > 5 * poor.turns > 0
