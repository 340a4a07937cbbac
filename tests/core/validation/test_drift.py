import random

import numpy as np
import pytest

from cpjsp import Job, Machine, Operation, Option, Problem, Schedule, Setup, Shifts, validate
from cpjsp.core.validation import decoding
from cpjsp.core.validation.decoding import earliest_schedule
from tests.support.problems import random_problem
from tests.support.workshop import step


def robot_and_oven(oven, robot=None):
    """Job b fits between the robot's two steps of a only while a pauses in the oven."""
    steps = (
        Operation((Option(0, 1),)),
        Operation((Option(1, 10),), no_wait=True, pausable=True),
        Operation((Option(0, 1),), no_wait=True),
    )
    return Problem(
        [Job("a", steps), Job("b", (Operation((Option(0, 11),)),))], [robot or Machine("robot"), oven]
    )


ORDERS = {"machine_orders": {"robot": ["a", "b", "a"], "oven": ["a"]}}


@pytest.mark.parametrize("late", [86_400, 10**12])
def test_orders_that_fit_only_around_a_late_break_are_valid(late):
    report = validate(robot_and_oven(Machine("oven", downtime=((late, late + 5),))), ORDERS)
    assert (report.valid, report.makespan) == (True, late + 7)


def test_so_they_are_beyond_any_number_of_shifts():
    late, robot = 20 * 10**10 + 12, Machine("robot", shifts=Shifts(20, ((0, 19),)))
    report = validate(robot_and_oven(Machine("oven", downtime=((late, late + 5),)), robot), ORDERS)
    assert (report.valid, report.makespan) == (True, late + 7)


def test_orders_that_no_break_helps_are_a_deadlock():
    robot = Machine("robot", downtime=((10**12, 10**12 + 1),), shifts=Shifts(20, ((0, 19),)))
    report = validate(robot_and_oven(Machine("oven", downtime=((0, 1),)), robot), ORDERS)
    assert [violation.kind for violation in report.violations] == ["deadlock"]


def nested_jobs(draw):
    """Two no-wait jobs leave machine 0 and come back; another job, about as long, goes in between."""

    def step(machine, duration):
        return Operation((Option(machine, duration),), no_wait=True, pausable=draw.random() < 0.7)

    def machine(name):
        begins = draw.sample(range(400), draw.randint(0, 3))
        shifts = Shifts(30, ((draw.randint(0, 1), draw.randint(28, 30)),)) if draw.random() < 0.4 else None
        return Machine(
            name, downtime=tuple((each, each + draw.randint(1, 40)) for each in begins), shifts=shifts
        )

    jobs = [
        Job("a", (step(0, 1), step(1, draw.randint(3, 7)), step(2, draw.randint(2, 5)), step(0, 1))),
        Job("b", (step(0, 1), step(3, draw.randint(4, 8)), step(0, 2))),
        Job("c", (step(0, draw.randint(5, 9)),)),
    ]
    first = draw.choice(([0, 4, 7, 6, 3], [0, 4, 7, 3, 6], [0, 7, 3, 4, 6]))
    return Problem(jobs, [machine(name) for name in "ABCD"]), [first, [1], [2], [5]]


def test_leaps_end_where_single_pushes_do(monkeypatch):
    leaps, leap, rescued = [], decoding._Graph._leap, 0
    for seed in range(300):
        problem, orders = nested_jobs(random.Random(seed))
        leaps.clear()
        monkeypatch.setattr(decoding._Graph, "_leap", lambda *given: leaps.append(leap(*given)) or leaps[-1])
        quick = earliest_schedule(problem, orders)
        monkeypatch.setattr(decoding._Graph, "_leap", lambda *_: set())
        slow = earliest_schedule(problem, orders)
        assert quick == slow if isinstance(slow, Schedule) else isinstance(quick, list), seed
        rescued += any(leaps) and isinstance(slow, Schedule)
    assert rescued > 50


def test_so_they_do_with_greatest_waits_blocking_and_setups_in_working_time(monkeypatch):
    features, leap = (
        ("downtime", "max_waits", "blocking", "setups", "working_setups", "revisits"),
        decoding._Graph._leap,
    )
    for seed in range(400):
        problem, draw = random_problem(seed, features, jobs=2), random.Random(seed)
        turns = np.argsort(draw.sample(problem.arrays.job.tolist(), len(problem.operations)), kind="stable")
        orders = Schedule(problem, turns).machine_orders()
        monkeypatch.setattr(decoding._Graph, "_leap", leap)
        quick = earliest_schedule(problem, orders)
        monkeypatch.setattr(decoding._Graph, "_leap", lambda *_: set())
        slow = earliest_schedule(problem, orders)
        assert quick == slow if isinstance(slow, Schedule) else isinstance(quick, list), seed


def test_a_leap_ends_where_a_setup_leaves_the_break_that_stretched_it():
    """Only once the saw is freed after its break does b's setup fit into the time that a may wait."""
    a = (step(0, 1, family="a"), step(1, 1), step(2, 1, max_wait=100))
    b = (step(0, 1, family="b"), step(2, 1))
    saw = Machine("saw", setups=(Setup("a", "b", 99),), downtime=((90, 91),), blocking=True)
    problem = Problem(
        [Job("a", a), Job("b", b)], [saw, Machine("oven"), Machine("bench")], setups_need_work=True
    )
    report = validate(problem, {"machine_orders": {"saw": ["a", "b"], "oven": ["a"], "bench": ["b", "a"]}})
    assert (report.valid, report.makespan) == (True, 193)
