from dataclasses import replace
from typing import get_args

import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.heuristics.dispatching import Rule, dispatch
from cpjsp.heuristics.reservations import pins_of
from cpjsp.heuristics.timetable import Timetable
from cpjsp.instances.generators import random_shop
from tests.support.problems import random_problem
from tests.support.workshop import step

ONE_MACHINE = cpjsp.Problem.from_jobs(
    [[(0, 2), (1, 9)], [(0, 1)], [(0, 3), (2, 1), (2, 1)]], dues=[12, 20, 11]
)


@pytest.mark.parametrize(
    ("rule", "first"),
    [("spt", 1), ("lpt", 2), ("mwkr", 0), ("lwkr", 1), ("mopnr", 2), ("edd", 2), ("slack", 0)],
)
def test_each_rule_starts_with_the_job_that_it_prefers(rule, first):
    assert dispatch(ONE_MACHINE, rule).starts[ONE_MACHINE.arrays.job_first[first]] == 0


def test_only_the_active_scheme_keeps_a_machine_waiting():
    problem = cpjsp.Problem.from_jobs([[(0, 5)], [(0, 2), (1, 9)]], releases=[0, 1])
    assert dispatch(problem, "mwkr", active=False).starts.tolist() == [0, 5, 7]
    assert dispatch(problem, "mwkr", active=True).starts.tolist() == [3, 1, 3]


@pytest.mark.parametrize("seed", range(20))
def test_no_operation_of_an_active_schedule_fits_an_earlier_gap(seed):
    problem = random_problem(seed, [Feature.RELEASES], jobs=6)
    schedule = dispatch(problem, "random", active=True, seed=seed)
    for number, start in enumerate(schedule.starts):
        for earlier in range(start):
            starts = schedule.starts.copy()
            starts[number] = earlier
            assert not cpjsp.validate(problem, cpjsp.Schedule(problem, starts))


@pytest.mark.parametrize("rule", get_args(Rule))
def test_without_hard_dates_every_rule_finds_a_valid_schedule(rule):
    features = ["zero_durations", "revisits", Feature.RELEASES, Feature.MACHINE_CHOICE, Feature.TRANSFERS]
    for seed in range(20):
        problem = random_problem(seed, [*features, Feature.SETUPS if seed % 2 else Feature.NO_WAIT], jobs=5)
        assert cpjsp.validate(problem, dispatch(problem, rule, active=seed % 4 < 2)).valid


@pytest.mark.parametrize("rule", get_args(Rule))
def test_so_it_does_with_all_that_is_shared_and_waited_for(rule):
    features = [
        "zero_durations",
        "machine_choice",
        "predecessors",
        "min_waits",
        "operator_choice",
        "resources",
    ]
    for seed, more in enumerate(
        5 * [["any_order", "setups"], ["blocking"], ["downtime", "working_setups", "setups"]]
    ):
        problem = random_problem(seed, features + more, jobs=5, longest=3)
        if "blocking" in more:  # one step of a job may wait for another job that needs its machine
            problem = random_problem(
                seed, [*set(features) - {"predecessors"}, "blocking", "max_waits"], jobs=5
            )
        assert cpjsp.validate(problem, dispatch(problem, rule, active=seed % 2 == 0)).valid


def test_a_generated_shop_with_assemblies_operators_setups_and_shifts_gets_a_plan():
    for seed in range(5):
        problem = random_shop(400, seed, assemblies=True, operators=True)
        assert cpjsp.validate(problem, dispatch(problem, "edd")).valid


def test_one_blocking_machine_does_not_make_whole_jobs_follow_each_other():
    problem = cpjsp.load("ta51")
    blocked = replace(problem, machines=[replace(problem.machines[0], blocking=True), *problem.machines[1:]])
    assert dispatch(blocked).cost < 2.5 * dispatch(problem).cost < dispatch(blocked, active=True).cost


def test_a_part_inherits_the_due_date_of_what_waits_for_it():
    def job(name, **fields):
        return cpjsp.Job(name, (cpjsp.Operation((cpjsp.Option(0, 1),)),), **fields)

    jobs = [job("other", due=9), job("part"), job("whole", due=2, predecessors="part")]
    assert dispatch(cpjsp.Problem(jobs, [cpjsp.Machine("M")]), "edd").starts.tolist() == [2, 0, 1]


def test_a_fixed_step_is_never_pinned_to_an_operator_whose_shifts_are_too_short():
    def job(name, machine, start, operators):
        return cpjsp.Job(name, (step(machine, 4, fixed=cpjsp.Fixed(machine, start), operators=operators),))

    operators = [cpjsp.Operator("Ann", shifts=cpjsp.Shifts(24, ((0, 2),))), cpjsp.Operator("Bob")]
    jobs = [job("first", 0, 0, 1), job("second", 1, 1, (0, cpjsp.Skill(1, duration=5)))]
    assert pins_of(cpjsp.Problem(jobs, map(cpjsp.Machine, "AB"), operators=operators))[1].operator == 1


def test_the_work_on_tied_steps_that_never_fit_is_bounded(monkeypatch):
    tries, slot = [], Timetable.slot
    monkeypatch.setattr(Timetable, "slot", lambda *given: tries.append(1) or slot(*given))
    job = cpjsp.Job("J", (step(0, 1, max_wait=0),) * 300)
    assert dispatch(cpjsp.Problem([job], [cpjsp.Machine("M", shifts=cpjsp.Shifts(300, ((0, 299),)))])) is None
    assert len(tries) < 50_000
