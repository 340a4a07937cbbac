from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cpjsp
from cpjsp import InputError, MachineOrders, OperationSequence, Problem, StartTimes
from cpjsp.heuristics.dispatching import dispatch
from tests.support.problems import FEATURES, mixed_problem

PROBLEM = Problem.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)], [(0, 2)]])
STARTS = [0, 4, 0, 5, 3]
ROWS = [operation._asdict() for operation in cpjsp.Schedule(PROBLEM, STARTS).operations]


@pytest.mark.parametrize(
    "given",
    [
        "1-2-3-1-2",
        "0 1 2 0 1",
        "J1, J2, J3, J1, J2",
        [1, 2, 3, 1, 2],
        np.array([0, 1, 2, 0, 1]),
        {"sequence": "1-2-3-1-2", "makespan": 6},
        [[0, 4], [0, 5], [3]],
        {"J1": [0, 4], "J2": [0, 5], "J3": [3]},
        StartTimes([[0.0, 4.0], [0, 5], [3]]),
        {(0, 0): 0, (0, 1): 4, (1, 0): 0, (1, 1): 5, (2, 0): 3},
        [[1, 3, 2], [2, 1]],
        {0: [0, 2, 1], 1: [1, 0]},
        {1: ["J1", "J3", "J2"], 2: ["J2", "J1"]},
        MachineOrders({"0": "1-3-2", "1": [(2, 1), (1, 2)]}),
        ROWS,
        pd.DataFrame(ROWS),
        {"operations": [{key: row[key] for key in ("job", "machine", "start")} for row in ROWS]},
    ],
)
def test_each_form_gives_the_same_schedule(given):
    report = cpjsp.validate(PROBLEM, given)
    assert report.valid
    assert report.schedule.starts.tolist() == STARTS


def test_lists_that_could_be_either_form_are_not_guessed():
    problem = Problem.from_jobs([[(0, 1), (1, 1)], [(1, 1), (0, 1)]])
    with pytest.raises(InputError, match="StartTimes"):
        cpjsp.validate(problem, [[0, 1], [0, 1]])


def test_a_deadlock_is_reported_as_its_cycle():
    report = cpjsp.validate(PROBLEM, MachineOrders([[2, 1, 3], [1, 2]]))
    (violation,) = report.violations
    assert violation.kind == "deadlock"
    assert sorted(violation.operations) == [0, 1, 2, 3]
    assert "J1 step 1 (machine 0) → J2 step 2 (machine 0)" in violation.message
    assert report.schedule is None


def test_orders_that_no_wait_cannot_keep_are_a_deadlock():
    line = Problem.from_jobs([[(0, 2), (1, 2)]] * 2)
    jobs = [
        replace(job, operations=tuple(replace(each, no_wait=True) for each in job.operations))
        for job in line.jobs
    ]
    assert cpjsp.validate(line, MachineOrders([[1, 2], [2, 1]])).valid
    assert (
        cpjsp.validate(replace(line, jobs=jobs), MachineOrders([[1, 2], [2, 1]])).violations[0].kind
        == "deadlock"
    )


def test_a_faulty_sequence_names_what_is_surplus_unknown_and_missing():
    report = cpjsp.validate(PROBLEM, "1-1-1-2-7")
    assert [violation.kind for violation in report.violations] == [
        "duplicate",
        "unknown",
        "missing",
        "missing",
    ]


def test_a_wrong_claim_and_an_impossible_one_are_both_reported():
    def messages(claim):
        return [
            str(each) for each in cpjsp.validate(PROBLEM, OperationSequence("1-2-3-1-2", claim)).violations
        ]

    assert messages(7) == ["the claimed makespan 7 is wrong: the schedule's is 6"]
    assert messages(5)[1] == "the claimed makespan 5 is below the lower bound 6"


def test_a_claim_is_held_against_the_published_bound():
    report = cpjsp.validate(cpjsp.load("ta01"), list(range(15)), makespan=1230)
    assert "below the published lower bound 1231" in str(report)


def test_starts_between_ticks_are_checked_exactly():
    assert cpjsp.validate(PROBLEM, [[0, 4.5], [0.5, 5.25], [3.25]]).makespan == 6.5
    assert not cpjsp.validate(PROBLEM, [[0, 4.4], [0.5, 5.25], [3.25]])


def test_start_times_alone_are_not_enough_where_machines_are_chosen():
    problem = Problem.from_jobs([[[(0, 1), (1, 2)]]])
    with pytest.raises(InputError, match="choice of machines"):
        cpjsp.validate(problem, StartTimes([[0]]))
    assert cpjsp.validate(problem, StartTimes([[0]], machines=[[1]])).makespan == 2


def test_the_orders_of_a_valid_schedule_decode_to_one_that_is_no_later():
    features = [
        each for each in FEATURES if each not in ("operators", "operator_choice", "resources", "any_order")
    ]
    problems = [mixed_problem(seed, features, jobs=4) for seed in range(400)]
    schedules = [each for problem in problems if (each := dispatch(problem, "random"))]
    assert len(schedules) > 100
    for schedule in schedules:
        orders = schedule.machine_orders()
        if schedule.problem.permutation:
            turns = np.argsort(schedule.job_order())[schedule.problem.arrays.job]
            orders = [sorted(order, key=turns.__getitem__) for order in orders]
        named = [[schedule.operations[number][:2] for number in order] for order in orders]
        report = cpjsp.validate(schedule.problem, MachineOrders(named))
        assert report.valid
        assert (report.schedule.starts <= schedule.starts).all()
