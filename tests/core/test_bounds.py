"""The quick bounds count calendars, setups and parallel machines, and never pass the optimum."""

from dataclasses import replace

import pytest

from cpjsp import Job, Machine, Operation, Operator, Option, Problem, Setup, Shifts
from cpjsp.core.bounds import cost_bound, makespan_bound
from cpjsp.core.lane_bounds import groups_of
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem, random_problem

MORNINGS = Shifts(24, ((0, 8),))


def single_steps(durations, machines, families=None, **options):
    choice = range(len(machines))
    steps = (
        Operation(tuple(Option(each, time) for each in choice), family=family, **options)
        for time, family in zip(durations, families or [None] * len(durations), strict=True)
    )
    return Problem(tuple(Job(f"J{index}", (step,)) for index, step in enumerate(steps)), tuple(machines))


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_no_bound_passes_the_optimum(first):
    for seed in range(first, first + 100):
        if seed % 2:
            problem = mixed_problem(seed, machines=2, longest=4)
        else:
            features = ["setups", "downtime", "machine_choice", "working_setups", "zero_durations"]
            features = [each for place, each in enumerate(features) if seed >> place + 1 & 1]
            problem = random_problem(
                seed, features, "setup_time" if seed % 5 == 0 else "makespan", machines=2
            )
        least = optimum(problem)
        assert least is None or cost_bound(problem, problem.costs) <= least, f"seed {seed}"


def test_a_machines_load_waits_for_its_shifts():
    assert makespan_bound(single_steps([4] * 5, [Machine("A", shifts=MORNINGS)])) == 52


def test_a_groups_load_waits_for_each_machines_shifts():
    machines = [Machine("A", shifts=MORNINGS), Machine("B", downtime=((0, 24),))]
    assert makespan_bound(single_steps([4] * 6, machines)) == 32


def test_an_operators_load_waits_for_the_shifts():
    problem = single_steps([4] * 5, [Machine("A"), Machine("B")])
    jobs = [replace(job, operations=(replace(job.operations[0], operators=[0]),)) for job in problem.jobs]
    assert makespan_bound(replace(problem, jobs=jobs, operators=(Operator("Ann", shifts=MORNINGS),))) == 52


def test_a_job_ends_no_sooner_than_its_steps_fit_into_shifts():
    steps = tuple(Operation((Option(each, 5),)) for each in range(3))
    machines = tuple(Machine(name, shifts=MORNINGS) for name in "ABC")
    problem = Problem((Job("J", steps, due=10),), machines).with_objective("tardiness")
    assert cost_bound(problem, problem.costs) == 43


@pytest.mark.parametrize(("needs_work", "makespan"), [(False, 28), (True, 50)])
def test_each_family_but_one_needs_a_setup(needs_work, makespan):
    setups = tuple(Setup(one, other, 3 + (other == "c")) for one in "abc" for other in "abc" if one != other)
    always = single_steps([3, 3, 3, 3], [Machine("A", setups=setups)], "abca", pausable=True)
    assert makespan_bound(always) == 18
    assert cost_bound(always, always.costs_of("setup_time")) == 6
    steps = single_steps([3, 3, 3, 3], [Machine("A", setups=setups, shifts=MORNINGS)], "abca", pausable=True)
    assert makespan_bound(replace(steps, setups_need_work=needs_work)) == makespan


def test_each_of_several_machines_waits_for_a_job_of_its_own():
    jobs = [[(2 + job, head), [(0, 10), (1, 10)]] for job, head in enumerate([1, 7, 8, 9])]
    assert makespan_bound(Problem.from_jobs(jobs)) == 24


def test_choices_that_overlap_form_one_group():
    choices = map(frozenset, [{0, 1}, {2, 3}, {0}, {1, 2}, {4}, ()])
    groups = {tuple(sorted(lanes)): sorted(numbers) for lanes, numbers in groups_of(choices).items()}
    assert groups == {(0, 1): [0], (2, 3): [1], (0,): [2], (1, 2): [3], (4,): [4], (0, 1, 2, 3): [0, 1, 2, 3]}
