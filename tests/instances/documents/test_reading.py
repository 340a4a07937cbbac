import json
from datetime import datetime
from fractions import Fraction

import pytest

from cpjsp import (
    Clock,
    Fixed,
    InputError,
    Job,
    Machine,
    Operation,
    Operator,
    Problem,
    Progress,
    Resource,
    Shifts,
    load,
    validate,
)
from cpjsp.instances import read_history
from tests.instances.helpers import STORED, routes

TEXT = (STORED / "problem-v1.json").read_text()
SECOND = (STORED / "problem-v2.json").read_text()
CHAINS = {
    "operations": [
        {"operation": 0, "option": 0, "machine": 0, "duration": 5},
        {"operation": 1, "option": 0, "machine": 0, "duration": 6},
        {"operation": 1, "option": 1, "machine": 1, "duration": 7},
        {"operation": 2, "option": 0, "machine": 1, "duration": 8},
    ],
    "precedences": [{"before": 1, "after": 0, "job": 0}],
}


def test_the_stored_version_1_problem_loads():
    cutting = Operation(((0, 9),), pausable=True)
    milling = Operation(((1, 12), (0, 24)), no_wait=True, family="steel")
    booked = Operation(((1, 6),), family="brass", fixed=Fixed(1, 42), not_before=12)
    problem = load(STORED / "problem-v1.json")
    assert problem.jobs == (
        Job("007", (cutting, milling), 3, 24, Fraction(5, 2), 0, 108),
        Job("B", (booked,)),
    )
    assert problem.machines == (
        Machine("Saw", "X", (), ((6, 12),), (1008, tuple((144 * day, 144 * day + 48) for day in range(5)))),
        Machine("Mill", "Y", ((None, "steel", 3), ("steel", "brass", 6)), (), (1008, ((0, 600),))),
    )
    assert (problem.transfers, problem.clock) == (
        (("X", "Y", 2),),
        Clock(6, "hour", datetime(2026, 3, 2, 6), True),
    )


def test_the_stored_version_1_schedule_loads():
    report = validate(load(STORED / "problem-v1.json"), STORED / "schedule-v1.json")
    assert report.valid
    assert report.schedule.starts.tolist() == [3, 20, 42]
    assert read_history(STORED / "schedule-v1.json") == (Progress(0.05, None, 8, "bound"),)


def test_the_stored_version_3_problem_loads():
    (job,) = load(STORED / "problem-v3.json").jobs
    assert [(step.label, step.details) for step in job.operations] == [
        ("0010", (("part", "flange"), ("quantity", 12))),
        ("deburr", ()),
    ]


def test_the_stored_version_2_problem_loads():
    welding = Operation(((0, 4), (1, 6)), operators=[0, (1, 1, 5)], needs=[(0, 2), 1])
    painting = Operation(((1, 2),), min_wait=1, max_wait=8)
    fitting = Operation(((1, 2),), predecessors=[("Frame", 1)], max_wait=0)
    assert load(STORED / "problem-v2.json") == Problem(
        [
            Job("Frame", (welding, painting)),
            Job("Checks", (Operation(((1, 2),)),) * 2, due=20, any_order=True),
            Job("Cart", (Operation(((1, 4),)), fitting), predecessors=["Checks"]),
        ],
        [Machine("Weld", blocking=True), Machine("Bench")],
        name="stored",
        objective="makespan + 2*late_jobs",
        clock=Clock(2, "hour", datetime(2026, 3, 2, 6)),
        operators=[Operator("Ann", ((4, 8),), Shifts(336, ((0, 16), (48, 64)))), Operator("Bob")],
        resources=[Resource("fitters", 3), Resource("crane", 1)],
        setups_need_work=True,
    )


def test_the_lists_of_operators_and_resources_are_optional(write, notes):
    step = {"machine": "M", "duration": 1, "operators": ["Bob", "Ann"], "needs": ["crane"]}
    problem = load(
        write(json.dumps({"format": "cpjsp-problem", "version": 2, "jobs": [{"operations": [step]}]}))
    )
    assert (problem.operators, problem.resources) == ((Operator("Bob"), Operator("Ann")), (("crane", 1),))
    assert "no capacity is stated for crane" in notes.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["Ann", ', '["Anne", ', r"operators\[0\].*no operator 'Anne'"),
        ('"resource": "fitters"', '"resource": "fitter"', r"needs\[0\].resource: .*no resource 'fitter'"),
        ('"amount": 2', '"amount": 1.5', r"needs\[0\].amount: expected a whole number"),
        ('"step": 1', '"steps": 1', r"predecessors\[0\]: unknown key 'steps'"),
        ('["Checks"]', '"Checks"', "predecessors: expected a list"),
        ('["Checks"]', '["Cart"]', "cycle: Cart step"),
    ],
)
def test_a_mistake_in_version_2_is_named(write, old, new, message):
    with pytest.raises(InputError, match=f"shop.txt.*{message}"):
        load(write(SECOND.replace(old, new)))


def test_ticks_are_as_fine_as_the_times_need(write):
    assert load(write(TEXT.replace('"ticks_per_unit": 6, ', ""))) == load(STORED / "problem-v1.json")


def test_names_and_the_list_of_machines_are_optional(write):
    jobs = [{"operations": [{"machine": 0, "duration": 3}, {"machine": 1, "duration": 2}]}]
    path = write(json.dumps({"format": "cpjsp-problem", "version": 1, "jobs": jobs}))
    assert load(path) == Problem.from_jobs([[(0, 3), (1, 2)]], name="shop")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "upgrade cpjsp"),
        ('"due"', '"dew"', r"jobs\[0\]: unknown key 'dew'"),
        ('"due": 4', '"due": 4, "due": 5', "'due' comes twice"),
        ('"1:30"', "-1", r"jobs\[0\].operations\[0\].duration: '-1' is negative"),
        ('"1:30"', "NaN", "not a number"),
        ('"1:30"', "true", "not a number"),
        ('"2026-03-03"', '"03/04/2026"', r"jobs\[0\].deadline: .*ambiguous"),
        ('"Saw", "duration": 4', '"Sew", "duration": 4', "no machine 'Sew'"),
        ('"pausable": true', '"pausable": "no"', "expected true or false"),
        ('"stored",', '"stored"', "line 5, column 3: not valid JSON"),
        ("cpjsp-problem", "cpjsp-schedule", "this is a schedule"),
    ],
)
def test_a_mistake_is_named_with_its_place(write, old, new, message):
    with pytest.raises(InputError, match=f"shop.txt.*{message}"):
        load(write(TEXT.replace(old, new)))


def test_an_option_cannot_change_what_stored_times_mean():
    with pytest.raises(InputError, match="unit is hour, not minute"):
        load(STORED / "problem-v1.json", unit="minute")


def test_scheduleopts_precedences_chain_operations_into_jobs(write):
    assert routes(load(write(json.dumps(CHAINS)))) == [[[(0, 6), (1, 7)], [(0, 5)]], [[(1, 8)]]]


@pytest.mark.parametrize(("link", "message"), [((2, 0), "branches or joins"), ((0, 1), "cycle")])
def test_precedences_that_are_no_chains_are_refused(write, link, message):
    links = [*CHAINS["precedences"], dict(zip(("before", "after"), link, strict=True))]
    with pytest.raises(InputError, match=message):
        load(write(json.dumps(CHAINS | {"precedences": links})))
