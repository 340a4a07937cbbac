"""lcg on optional tasks, loads, calendars, capacities and alike jobs."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

import cpjsp
from cpjsp import Job, Machine, Need, Operation, Operator, Option, Problem, Resource, Shifts, Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.engines import engine_named
from cpjsp.models.lcg import scope, worker
from cpjsp.models.lcg.engine import Lcg
from cpjsp.models.lcg.translation import Translation
from tests.models.lcg.helpers import within
from tests.support.engines import lcg_problem
from tests.support.enumeration import optimum
from tests.support.problems import random_problem

CASES = Path(__file__).parent.parent / "cases"


def single_steps(*operations, machines=3, **more):
    jobs = [Job(f"J{number}", (each,)) for number, each in enumerate(operations)]
    return Problem(jobs, more.pop("shop", None) or [Machine(str(each)) for each in range(machines)], **more)


def is_refuted_at_once(hired, problem, limit):
    return within(problem, limit).status is Status.INFEASIBLE and hired[-1].state.conflicts == 0


@pytest.mark.parametrize(
    "features",
    [
        ["machine_choice"],
        ["machine_choice", "transfers", "no_wait", "max_waits"],
        ["machine_choice", "setups", "blocking"],
        ["machine_choice", "any_order", "predecessors"],
        ["machine_choice", "operator_choice"],
        ["machine_choice", "downtime", "max_waits"],
        ["resources", "downtime", "zero_durations", "machine_choice"],
    ],
    ids=" ".join,
)
def test_shops_that_need_learning_agree_with_cpsat(features, monkeypatch, hired):
    monkeypatch.setattr(worker, "FIRST_CLAUSES", 30)
    for seed, objective in enumerate(["makespan", "makespan", "tardiness", "makespan + 2*late_jobs"]):
        jobs = 5 if objective == "tardiness" or {"setups", "downtime", "operator_choice"} & {*features} else 7
        problem = random_problem(seed, features, objective, jobs=jobs, machines=4, longest=20)
        result = cpjsp.solve(problem, 600, 1 + seed % 2, method="lcg")
        limits = ((problem.costs, result.schedule.cost - 1),) if result.schedule else ()
        assert engine_named("cpsat").ask(Run(problem, 600), Query(limits=limits)).status is Status.INFEASIBLE
    assert sum(each.state.conflicts for each in hired) > 10


def test_unequal_machines_are_refuted_by_their_prices(hired):
    problem = single_steps(*[Operation((Option(0, 2), Option(1, 3), Option(2, 6)))] * 36)
    assert is_refuted_at_once(hired, problem, 35)
    assert within(problem, 36).schedule.cost == 36


def test_the_operators_loads_count_too(hired):
    steps = (Operation((Option(machine, 5 + machine % 2),), operators=(0, 1)) for machine in range(20))
    problem = single_steps(*steps, machines=20, operators=[Operator("Ann"), Operator("Bob")])
    assert is_refuted_at_once(hired, problem, 54)
    assert within(problem, 55).schedule.cost == 55


def test_an_option_without_room_beside_a_set_is_absent(hired):
    busy = [Operation((Option(machine, 3 + each),)) for machine in (0, 1) for each in range(3)]
    problem = single_steps(*busy, Operation((Option(0, 2), Option(1, 2))), Operation((Option(2, 1),)))
    assert is_refuted_at_once(hired, problem, 13)


@pytest.mark.parametrize(("pausable", "end"), [(False, 26), (True, 21)])
def test_a_calendar_moves_the_bounds(hired, pausable, end):
    route = (Operation((Option(0, 6),), pausable=pausable),) * 2
    problem = Problem([Job("J", route, release=3)], [Machine("M", shifts=Shifts(10, ((0, 7),)))])
    assert is_refuted_at_once(hired, problem, end - 1)
    assert within(problem, end).schedule.cost == end


def test_compulsory_parts_push_a_demand(hired):
    steps = (Operation((Option(machine, 6),), needs=Need(0)) for machine in range(3))
    problem = single_steps(*steps, resources=[Resource("jigs", 2)])
    assert is_refuted_at_once(hired, problem, 11)
    assert within(problem, 12).schedule.cost == 12


def test_demands_that_overlap_two_by_two_are_kept_apart_however_wide_their_windows():
    steps = [Operation((Option(machine, 6 + machine),), needs=Need(0)) for machine in range(5)]
    problem = single_steps(*steps, machines=5, resources=[Resource("jigs", 2)])
    together = cpjsp.Schedule(problem, [0] * 5)
    assert cpjsp.validate(problem, within(problem, 10**6, hint=together).schedule).valid


def test_precedences_bind_only_on_the_same_machine():
    both = Operation((Option(0, 2), Option(1, 9)), operators=0)
    route = (both, Operation((Option(2, 20),)))
    machines, operators = [Machine(str(each)) for each in range(3)], [Operator("Ann")]
    problem = Problem([Job("A", (both,)), Job("B", route)], machines, operators=operators)
    answer = Lcg().ask(Run(problem), Query(problem.costs, precedences=((0, 1),)))
    assert (answer.bound, answer.schedule.machines.tolist()) == (22, [1, 0, 2])


def with_twins(seed):
    problem = lcg_problem(seed, jobs=2, machines=2)
    twin = random.Random(seed).choice(problem.jobs)
    return replace(problem, jobs=[*problem.jobs, replace(twin, name="twin")])


def test_ordering_alike_jobs_keeps_the_optimum_of_the_untouched_problem():
    for seed in range(120):
        problem = with_twins(seed)
        answer = Lcg().ask(Run(problem), Query(problem.costs))
        assert (answer.schedule and answer.schedule.cost) == optimum(problem), seed


def test_alike_jobs_are_ordered_only_where_nothing_tells_them_apart():
    step = Operation((Option(0, 2),))
    problem = single_steps(step, step, step)
    backwards = cpjsp.Schedule(problem, [4, 2, 0])
    assert within(problem, 6, hint=backwards).schedule.starts.tolist() == [0, 2, 4]
    assert within(problem, 6, hint=backwards, as_given=True).schedule.starts.tolist() == [4, 2, 0]
    assert within(problem, 6, precedences=((2, 1), (1, 0))).schedule.starts.tolist() == [4, 2, 0]
    awaited = single_steps(step, step, Operation((Option(1, 9),), predecessors="J1"))
    assert within(awaited, 11).schedule.starts.tolist() == [2, 0, 2]


@pytest.mark.parametrize(
    ("case", "objective", "least"),
    [
        ("long-wait", "makespan", 8000000000005),
        ("long-wait-deadlines", "makespan", 8000000000016),
        ("long-past", "late_jobs", 2),
        ("long-past", "max_tardiness", 18000000000000),
    ],
)
def test_far_dates_and_long_waits_fit_into_literals(case, objective, least, tmp_path):
    problem = cpjsp.load(CASES / f"{case}.json").with_objective(objective)
    result = cpjsp.solve(problem, method="lcg", certificate=tmp_path / "proof")
    assert (result.status, result.objective) == (Status.OPTIMAL, least)
    assert Lcg().ask(Run(problem), Query(problem.costs)).bound == least
    assert cpjsp.verify(problem, tmp_path / "proof").lower_bound == least


def test_the_size_is_never_underestimated(monkeypatch):
    for seed in range(200):
        problem = lcg_problem(seed, jobs=5, machines=4)
        sums = [problem.costs_of("makespan + late_jobs + max_tardiness"), problem.costs]
        network = Translation(Run(problem), sums).network
        with monkeypatch.context() as patch:
            patch.setattr(scope, "MOST_VARIABLES", len(network.labels) + network.sides // 2 - 1)
            assert "this large" in scope.obstacle(problem, sums), seed
