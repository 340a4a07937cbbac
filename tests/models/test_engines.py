"""One suite for all engines."""

from dataclasses import replace
from functools import cache

import pytest

import cpjsp
from cpjsp import Fixed, Job, Machine, Operation, Option, Problem, Schedule, Setup, Shifts, Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.instances.generators import random_job_shop
from cpjsp.models.engines import engine_named, minimize
from tests.support import papers
from tests.support.engines import ENGINES, WITH_LCG, lcg_problem
from tests.support.enumeration import optimum, pareto_front
from tests.support.problems import mixed_problem, random_problem

full_engines = pytest.mark.parametrize("name", ENGINES)


@pytest.fixture(params=WITH_LCG)
def name(request):
    return request.param


@cache
def enumerated(seed, is_for_lcg):
    problem = lcg_problem(seed) if is_for_lcg else mixed_problem(seed)
    return problem, optimum(problem)


def ask(name, problem, **query):
    return engine_named(name).ask(Run(problem), Query(**query))


def proved_cost(name, problem):
    run = Run(problem)
    minimize(run, engine_named(name), name)
    assert run.incumbent.is_settled
    return None if run.best is None else run.best.cost


def one_machine(machine, *operations):
    return Problem([Job(f"J{number}", (each,)) for number, each in enumerate(operations, 1)], [machine])


def step(duration, **fields):
    return Operation((Option(0, duration),), **fields)


@pytest.mark.parametrize("first", range(0, 200, 40))
def test_optimum_equals_enumeration_with_all_features_mixed(name, first):
    for seed in range(first, first + 40):
        problem, least = enumerated(seed, name == "lcg")
        assert proved_cost(name, problem) == least, f"seed {seed}"


def test_shifts_hold_long_after_the_last_downtime(name):
    for seed in range(30):
        problem = random_problem(seed, ("downtime", "machine_choice", "no_wait"), "flowtime", jobs=2)
        problem = replace(problem, jobs=[replace(job, release=55 + 3 * seed) for job in problem.jobs])
        assert proved_cost(name, problem) == optimum(problem), f"seed {seed}"


def test_the_optimum_is_reachable_as_a_limit_and_one_less_is_refuted(name):
    for problem, least in (enumerated(seed, name == "lcg") for seed in range(40)):
        if least is not None:
            reached = ask(name, problem, limits=((problem.costs, least),))
            assert reached.schedule.cost == least
            assert cpjsp.validate(problem, reached.schedule).valid
            assert ask(name, problem, limits=((problem.costs, least - 1),)).status is Status.INFEASIBLE


def test_several_workers_refute_and_minimise(name):
    problem, engine = papers.tian_table_3(), engine_named(name)
    assert (
        engine.ask(Run(problem, workers=3), Query(limits=((problem.costs, 44),))).status is Status.INFEASIBLE
    )
    assert engine.ask(Run(problem, workers=3), Query(limits=((problem.costs, 45),))).schedule.cost == 45
    assert engine.ask(Run(problem, workers=2), Query(problem.costs)).bound == 45


@full_engines
def test_minimising_under_a_limit_gives_the_points_of_the_front(name):
    problem = random_problem(3, ("transfers",), machines=2)
    earliness, makespan = problem.costs_of("earliness"), problem.costs_of("makespan")
    front = pareto_front(problem, ["makespan", "earliness"])
    assert len(front) > 1
    for limit, least in front:
        answer = ask(name, problem, minimize=earliness, limits=((makespan, limit),))
        assert (answer.status, earliness.to_value(answer.bound)) == (Status.OPTIMAL, least)


@pytest.mark.parametrize("table", [each for each in papers.OPTIMA if each is not papers.canned_fruit])
def test_proves_the_small_examples_of_the_papers(name, table):
    result = cpjsp.solve(table(), method=name, workers=1)
    assert (result.status, result.objective) == (Status.OPTIMAL, papers.OPTIMA[table])


@pytest.mark.parametrize(("instance", "makespan"), [("ft06", 55), ("la01", 666), ("ft10", 930)])
def test_proves_classic_job_shops(name, instance, makespan, data_folder):
    result = cpjsp.solve(cpjsp.load(instance), method=name, workers=1, time_limit=600)
    assert (result.status, result.objective) == (Status.OPTIMAL, makespan)


def test_precedences_order_operations_that_share_a_machine(name):
    problem = Problem.from_jobs([[(0, 1), (1, 5)], [(0, 5), (1, 1)]])
    assert ask(name, problem, minimize=problem.costs).bound == 7
    best = ask(name, problem, minimize=problem.costs).schedule
    assert ask(name, problem, minimize=problem.costs, precedences=((2, 0),), hint=best).bound == 11
    assert ask(name, problem, minimize=problem.costs, precedences=((3, 0),)).bound == 7


def test_a_hint_that_breaks_the_limits_or_the_rules_cuts_nothing_off(name):
    problem = papers.tian_liu_table_1()
    slow, overlapping = Schedule(problem, range(0, 90, 10)), Schedule(problem, [0] * 9)
    for hint in (slow, overlapping):
        answer = ask(name, problem, minimize=problem.costs, limits=((problem.costs, 20),), hint=hint)
        assert (answer.status, answer.bound, answer.schedule.cost) == (Status.OPTIMAL, 16, 16)


def test_the_first_schedule_is_no_worse_than_the_hint(name):
    problem, found = papers.tian_table_3(), []
    best = ask(name, problem, minimize=problem.costs).schedule
    ask(name, problem, minimize=problem.costs, hint=best, on_schedule=found.append)
    assert found[0].cost == 45


def test_a_stopped_search_keeps_its_schedule_and_claims_no_proof(name):
    problem, bounds = random_job_shop(10, 10).with_objective("flowtime"), []
    run = Run(problem, time_limit=600)
    query = Query(problem.costs, on_schedule=lambda _: run.stop(), on_bound=bounds.append)
    answer = engine_named(name).ask(run, query)
    assert answer.status is Status.FEASIBLE
    assert 0 < max(bounds) <= answer.bound < answer.schedule.cost


def test_a_run_that_has_stopped_gets_no_verdict(name):
    run = Run(papers.tian_table_3())
    run.stop()
    assert engine_named(name).ask(run, Query(run.problem.costs)).status is Status.UNKNOWN


def test_an_error_in_a_callback_reaches_the_caller(name):
    problem = papers.tian_table_3()
    with pytest.raises(ZeroDivisionError):
        ask(name, problem, minimize=problem.costs, on_schedule=lambda _: 1 / 0)


def test_an_operation_in_between_may_shorten_a_setup(name):
    machine = Machine("M", setups=(Setup("a", "c", 50), Setup("c", "a", 50)))
    assert proved_cost(name, one_machine(machine, *(step(1, family=family) for family in "abc"))) == 3


@full_engines
def test_a_machine_with_setups_may_stay_unused_but_not_skip_its_first_setup(name):
    setups = (Setup(None, "a", 20), Setup(None, "b", 9))

    def shop(elsewhere):
        options = (Option(0, 1), Option(1, elsewhere))
        jobs = [Job(family, (Operation(options, family=family),)) for family in "ab"]
        return Problem(jobs, [Machine("slow to start", setups=setups), Machine("other")])

    assert proved_cost(name, shop(2)) == 4
    assert proved_cost(name, shop(100)) == 11


def test_an_operation_of_no_duration_needs_no_free_machine(name):
    problem = one_machine(Machine("M"), step(10, fixed=Fixed(0, 0)), step(0, fixed=Fixed(0, 5)))
    assert proved_cost(name, problem) == 10


def test_an_operation_that_no_rule_touches_gets_a_time(name):
    assert ask(name, one_machine(Machine("M"), step(3))).schedule is not None


@full_engines
def test_only_a_pausable_operation_may_be_longer_than_a_shift(name):
    machine = Machine("M", shifts=Shifts(24, ((8, 16),)))
    assert proved_cost(name, one_machine(machine, step(20, pausable=True))) == 60
    assert proved_cost(name, one_machine(machine, step(20))) is None


@full_engines
def test_a_guessed_horizon_that_is_too_short_proves_nothing(name):
    machine = Machine("M", shifts=Shifts(100, ((0, 1),)))
    assert proved_cost(name, one_machine(machine, *[step(1)] * 6)) == 501


def test_a_large_optimum_is_exact_to_the_tick(name):
    problem = papers.tian_liu_table_1()
    late = replace(problem, jobs=[replace(job, release=10**11) for job in problem.jobs])
    assert proved_cost(name, late) == 10**11 + 16
