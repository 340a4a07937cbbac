"""A step that names its job's previous step as a predecessor waits after it in both ways."""

import random
from dataclasses import replace

import pytest

import cpjsp
from cpjsp import Job, Machine, Operation, Option, Predecessor, Problem, Schedule, Transfer
from cpjsp.core.problem.features import Feature
from tests.support.engines import WITH_LCG
from tests.support.enumeration import optimum
from tests.support.problems import random_problem


def shop(transfer=3, predecessors=(("J", 1),), **waits):
    steps = (Operation((Option(0, 2),)), Operation((Option(1, 1),), predecessors=predecessors, **waits))
    machines = [Machine("A", "east"), Machine("B", "west")]
    return Problem([Job("J", steps)], machines, transfers=[Transfer("east", "west", transfer)])


def kinds(problem, start):
    return [each.kind for each in cpjsp.validate(problem, Schedule(problem, [0, start])).violations]


def test_the_least_wait_follows_the_transfer_and_the_greatest_includes_it():
    named, unnamed = shop(min_wait=1, max_wait=5), shop(predecessors=(), min_wait=1, max_wait=5)
    assert [start for start in range(20) if not kinds(named, start)] == [6, 7]
    assert [start for start in range(20) if not kinds(unnamed, start)] == [6, 7, 8, 9, 10]


def test_a_fault_is_reported_once():
    problem = shop(min_wait=1, max_wait=5)
    assert [kinds(problem, start) for start in (1, 8, 20)] == [["precedence"], ["wait"], ["wait"]]


def test_orders_keep_the_wait():
    problem = shop(max_wait=4, not_before=10)
    assert cpjsp.validate(problem, ["J"]).schedule.starts.tolist() == [4, 10]


@pytest.mark.parametrize("problem", [shop(min_wait=1), shop(0, max_wait=1)])
def test_where_it_adds_nothing_it_is_no_feature(problem):
    assert Feature.PREDECESSORS not in problem.features


@pytest.mark.parametrize("method", ["auto", *WITH_LCG])
@pytest.mark.parametrize("no_wait", [False, True])
@pytest.mark.parametrize(("max_wait", "makespan"), [(2, None), (3, 6)])
def test_a_transfer_must_fit_in_the_greatest_wait(method, no_wait, max_wait, makespan):
    problem = shop(max_wait=max_wait, no_wait=no_wait)
    result = cpjsp.solve(problem, method=method, workers=1)
    assert result.status == ("optimal" if makespan else "infeasible")
    assert result.makespan == optimum(problem) == makespan


def naming_previous_steps(seed, features=()):
    draw, jobs = random.Random(seed), []
    problem = random_problem(seed, ("transfers", "min_waits", "not_before", *features), "flowtime", 2, 3)
    for job in problem.jobs:
        steps = list(job.operations)
        for place in range(1, len(steps)):
            most = steps[place].min_wait + draw.randint(3, 8)
            steps[place] = replace(steps[place], predecessors=Predecessor(job.name, place), max_wait=most)
        jobs.append(replace(job, operations=tuple(steps)))
    return replace(problem, jobs=jobs)


@pytest.mark.parametrize("seed", range(12))
def test_the_engine_agrees_with_enumeration(seed):
    problem = naming_previous_steps(seed, ["machine_choice"])
    result = cpjsp.solve(problem, method="cpsat", workers=1)
    assert (result.schedule and result.schedule.cost) == optimum(problem)
