"""Predecessors, waits, operators, resources, blocking, steps in any order and setups in working time."""

from dataclasses import replace

import pytest

import cpjsp
from cpjsp import (
    Job,
    Machine,
    Need,
    Operator,
    Predecessor,
    Problem,
    Resource,
    Schedule,
    Setup,
    Shifts,
    Skill,
    Transfer,
)
from tests.support.workshop import step

ANN, BOB = 0, 1
SHOP = Problem(
    jobs=[
        Job(
            "frame",
            (step(0, 2, family="a", operators=ANN), step(1, 3, min_wait=1, max_wait=4, needs=Need(0, 2))),
        ),
        Job("axle", (step(0, 2, family="b", operators=(Skill(ANN), Skill(BOB, 0, 3))),)),
        Job("panel", (step(2, 2, operators=BOB), step(3, 2, needs=0)), any_order=True, deadline=30),
        Job("cart", (step(4, 1, operators=ANN, min_wait=2, max_wait=20),), predecessors="frame"),
        Job("box", (step(5, 1, predecessors=["panel", Predecessor("axle", 1)]),)),
    ],
    machines=[
        Machine("saw", setups=(Setup("a", "b", 2),), downtime=((5, 7),), blocking=True),
        *map(Machine, ("press", "drill", "lathe", "bench", "table")),
    ],
    operators=[Operator("Ann", absences=((14, 16),)), Operator("Bob", shifts=Shifts(50, ((0, 40),)))],
    resources=[Resource("fitters", 2)],
    setups_need_work=True,
)
STARTS, OPERATORS = [0, 4, 8, 2, 0, 10, 40], [ANN, -1, ANN, BOB, -1, ANN, -1]


def violations(moved=(), staffed=(), problem=SHOP):
    starts, operators = (
        list((dict(enumerate(given)) | dict(changes)).values())
        for given, changes in ((STARTS, moved), (OPERATORS, staffed))
    )
    return [
        (each.kind, each.message)
        for each in cpjsp.validate(problem, Schedule(problem, starts, operators=operators)).violations
    ]


def test_a_schedule_that_keeps_them_all_is_valid():
    assert violations() == []


@pytest.mark.parametrize(
    ("moved", "kind", "message"),
    [
        ({5: 6}, "precedence", "cart step 1 starts at 6, before its predecessor frame step 2 ends at 7"),
        ({6: 9}, "precedence", "box step 1 starts at 9, before its predecessor axle step 1 ends at 10"),
        (
            {3: 11, 6: 12},
            "precedence",
            "box step 1 starts at 12, before its predecessor panel step 1 ends at 13",
        ),
        ({1: 2}, "wait", "frame step 2 starts at 2, 0 after frame step 1, but must wait at least 1"),
        (
            {1: 7, 2: 9, 5: 12},
            "wait",
            "frame step 2 starts at 7, 5 after frame step 1, but may wait at most 4",
        ),
        ({2: 11, 5: 8}, "wait", "cart step 1 starts at 8, 1 after frame step 2, but must wait at least 2"),
        ({5: 28}, "wait", "cart step 1 starts at 28, 21 after frame step 2, but may wait at most 20"),
        ({5: 9}, "overlap", "axle step 1 (8 to 10) and cart step 1 (9 to 10) overlap for operator Ann"),
        (
            {3: 1},
            "overlap",
            "panel step 2 (0 to 2) and panel step 1 (1 to 3) overlap though a job does one step at a time",
        ),
        ({5: 15}, "absence", "cart step 1 (15 to 16) runs into time off of operator Ann"),
        (
            {4: 6},
            "capacity",
            "panel step 2 starts at 6 beside frame step 2, so that 3 of fitters are in use, "
            "but its capacity is 2",
        ),
        (
            {2: 2},
            "blocking",
            "axle step 1 starts at 2 on machine saw, but frame step 1 blocks it until "
            "its next step starts at 4",
        ),
        (
            {2: 7},
            "setup",
            "axle step 1 starts at 7 on machine saw, but the setup after frame step 1 (0 to 2) "
            "takes 2 of working time",
        ),
        ({3: 29}, "deadline", "panel step 1 (29 to 31) ends after its job's deadline, 30"),
    ],
)
def test_each_broken_rule_is_reported_with_names_and_times(moved, kind, message):
    assert violations(moved) == [(kind, message)]


def test_by_default_a_setup_may_pass_during_a_break():
    assert violations({2: 7}, problem=replace(SHOP, setups_need_work=False)) == []


@pytest.mark.parametrize(
    ("staffed", "message"),
    [
        ({0: BOB}, "frame step 1 (0 to 2) has operator Bob on machine saw, but needs Ann"),
        ({2: -1}, "axle step 1 (8 to 10) has no operator on machine saw, but needs Ann or Bob"),
        ({1: BOB}, "frame step 2 (4 to 7) has operator Bob on machine press, but needs none"),
    ],
)
def test_an_operator_must_be_one_who_can_do_the_step(staffed, message):
    assert violations(staffed=staffed) == [("operator", message)]


def test_the_duration_is_that_of_the_operator():
    rows = [line._asdict() for line in Schedule(SHOP, STARTS, operators=OPERATORS).operations]
    assert cpjsp.validate(SHOP, rows).valid
    rows[2]["operator"] = "Bob"
    assert [each.kind for each in cpjsp.validate(SHOP, rows).violations] == ["duration"]
    rows[2]["end"] += 1
    assert cpjsp.validate(SHOP, rows).valid
    rows[2]["operator"] = "Cy"
    assert "no operator Cy" in cpjsp.validate(SHOP, rows).violations[0].message


def test_an_operator_goes_without_saying_only_where_there_is_no_choice():
    starts = [[0, 4], [8], [2, 0], [10], [40]]
    assert [each.kind for each in cpjsp.validate(SHOP, cpjsp.StartTimes(starts)).violations] == ["operator"]
    assert cpjsp.validate(SHOP, cpjsp.StartTimes(starts, operators={"axle": ["Ann"]})).valid


def test_work_pauses_whenever_the_machine_or_the_operator_does():
    machine, operator = Machine("M", downtime=((2, 4),)), Operator("Ann", shifts=Shifts(10, ((0, 5),)))
    problem = Problem([Job("J", (step(0, 5, pausable=True, operators=0),))], [machine], operators=[operator])
    assert cpjsp.validate(problem, Schedule(problem, [0])).makespan == 12
    assert not cpjsp.validate(problem, Schedule(problem, [0], ends=[7]))


def test_a_wait_begins_when_the_job_has_arrived():
    job = Job("J", (step(0, 1), step(1, 1, min_wait=1, max_wait=2)))
    problem = Problem(
        [job], [Machine("A", "west"), Machine("B", "east")], transfers=[Transfer("west", "east", 3)]
    )
    assert [start for start in range(10) if cpjsp.validate(problem, Schedule(problem, [0, start]))] == [5, 6]


def blocking(*routes):
    problem = Problem.from_jobs(routes)
    return replace(problem, machines=[replace(machine, blocking=True) for machine in problem.machines])


def test_blocked_jobs_may_swap_their_machines():
    problem = blocking([(0, 2), (1, 2)], [(1, 5), (0, 2)])
    report = cpjsp.validate(problem, cpjsp.MachineOrders({"0": ["J1", "J2"], "1": ["J2", "J1"]}))
    assert (report.valid, report.schedule.starts.tolist()) == (True, [0, 5, 0, 5])


def test_a_job_can_not_overtake_one_that_blocks_its_way():
    problem = blocking([(0, 2), (1, 2)], [(0, 1), (1, 1)])
    report = cpjsp.validate(problem, cpjsp.MachineOrders({"0": ["J1", "J2"], "1": ["J2", "J1"]}))
    assert [each.kind for each in report.violations] == ["deadlock"]


def test_orders_alone_are_refused_where_they_leave_the_times_open():
    with pytest.raises(
        cpjsp.InputError, match=r"operators and shared resources and steps in any order.*start times"
    ):
        cpjsp.validate(SHOP, ["frame", "axle", "panel", "cart", "box"])
