import random
from dataclasses import replace

import pytest

import cpjsp
from cpjsp import Fixed, Job, Machine, Operation, Option, Problem, Schedule, Setup, Shifts, Transfer
from cpjsp.core.validation import rules
from cpjsp.heuristics.dispatching import dispatch
from tests.support.problems import random_problem


def step(machine, duration, **more):
    return Operation((Option(machine, duration),), **more)


SHOP = Problem(
    jobs=[
        Job("A", (step(0, 3, family="red"), step(1, 2, no_wait=True)), release=2),
        Job("B", (step(0, 2, family="blue"), step(1, 4, pausable=True)), deadline=40),
        Job("C", (step(2, 2, fixed=Fixed(2, 1)), step(2, 3))),
    ],
    machines=[
        Machine("saw", "west", setups=(Setup(None, "blue", 1), Setup("red", "blue", 2))),
        Machine("mill", "east", downtime=((12, 15),)),
        Machine("oven", "east", shifts=Shifts(10, ((0, 8),))),
    ],
    transfers=[Transfer("west", "east", 1)],
)
STARTS = [2, 6, 7, 10, 1, 3]


def kinds(problem, schedule):
    return [violation.kind for violation in cpjsp.validate(problem, schedule).violations]


def test_a_schedule_that_keeps_every_rule_is_valid():
    report = cpjsp.validate(SHOP, Schedule(SHOP, STARTS))
    assert report.valid
    assert report.values["makespan"] == 17
    assert report.values["moves"] == 2


@pytest.mark.parametrize(
    ("moved", "kind", "message"),
    [
        ({0: 1, 1: 5}, "release", "A step 1 starts at 1, before its release at 2"),
        ({3: 8}, "precedence", "B step 2 starts at 8, before B step 1 ends at 9"),
        ({3: 9}, "transfer", "B step 2 starts at 9, but arrives from its last cell at 10"),
        ({1: 7}, "no-wait", "A step 2 starts at 7, but is no-wait and must start at 6"),
        ({2: 4}, "overlap", "A step 1 (2 to 5) and B step 1 (4 to 6) overlap on machine saw"),
        (
            {2: 6},
            "setup",
            "B step 1 starts at 6 on machine saw, but the setup after A step 1 (2 to 5) takes 2",
        ),
        ({2: 0}, "setup", "B step 1 starts at 0, but the first setup of machine saw takes 1"),
        ({5: 6}, "downtime", "C step 2 (6 to 9) runs into downtime of machine oven"),
        ({3: 13}, "downtime", "B step 2 (13 to 19) starts or ends in downtime of machine mill"),
        ({3: 37}, "deadline", "B step 2 (37 to 41) ends after its job's deadline, 40"),
        ({4: 0}, "fixed", "C step 1 starts at 0 on machine oven, but is fixed at 1 on machine oven"),
    ],
)
def test_each_broken_rule_is_reported_with_names_and_times(moved, kind, message):
    report = cpjsp.validate(
        SHOP, Schedule(SHOP, [moved.get(number, start) for number, start in enumerate(STARTS)])
    )
    assert [(violation.kind, violation.message) for violation in report.violations] == [(kind, message)]


@pytest.mark.parametrize(("number", "end"), [(5, 5), (3, 16), (3, 18), (3, 10)])
def test_an_end_that_does_not_fit_the_duration_is_caught(number, end):
    ends = Schedule(SHOP, STARTS).ends.copy()
    ends[number] = end
    assert kinds(SHOP, Schedule(SHOP, STARTS, ends=ends)) == ["duration"]


def test_a_machine_that_cannot_do_the_operation_is_caught():
    assert kinds(SHOP, Schedule(SHOP, STARTS, machines=[0, 1, 0, 1, 2, 1])) == ["machine"]


def test_every_overlapping_pair_is_reported_until_there_are_too_many(monkeypatch):
    problem = Problem.from_jobs([[(0, 5)]] * 6)
    assert kinds(problem, Schedule(problem, [0] * 6)) == ["overlap"] * 15
    monkeypatch.setattr(rules, "MOST_OVERLAPS_LISTED", 5)
    violations = cpjsp.validate(problem, Schedule(problem, [0] * 6)).violations
    assert len(violations) == 5
    assert "and 4 more operations overlap" in violations[0].message


def test_a_zero_duration_needs_no_free_machine_but_keeps_its_place_in_a_permutation():
    problem = Problem.from_jobs([[(0, 4), (1, 4)], [(0, 1), (1, 0)]])
    assert kinds(problem, Schedule(problem, [0, 4, 4, 5])) == []
    assert kinds(replace(problem, permutation=True), [[0, 4], [4, 5]]) == ["permutation"]
    assert kinds(replace(problem, permutation=True), [[0, 4], [4, 8]]) == []


def test_overtaking_breaks_a_permutation():
    problem = Problem.from_jobs([[(0, 1), (1, 1)]] * 2, permutation=True)
    assert kinds(problem, [[0, 3], [1, 2]]) == ["permutation"]


@pytest.mark.parametrize("seed", range(40))
def test_every_corruption_of_a_valid_schedule_is_caught(seed):
    problem = random_problem(seed, ["releases", "zero_durations", "revisits", "ragged"], jobs=4)
    schedule = cpjsp.validate(problem, cpjsp.MachineOrders(orders_of(dispatch(problem)))).schedule
    rows = [operation._asdict() for operation in schedule.operations]
    assert cpjsp.validate(problem, rows).valid
    index = random.Random(seed).randrange(len(rows))
    row, others = rows[index], rows[:index] + rows[index + 1 :]
    corruptions = [
        others,
        [*rows, row],
        [*others, row | {"end": row["end"] + 1}],
        [*others, row | {"job": "nobody"}],
        [*others, row | {"step": 99}],
        [*others, row | {"machine": "nowhere"}],
        # Every start is as early as its order allows, so any earlier one breaks a rule.
        [*others, row | {"start": row["start"] - 0.5, "end": row["end"] - 0.5}],
    ]
    assert not any(cpjsp.validate(problem, corrupt).valid for corrupt in corruptions)


def orders_of(schedule):
    return [[schedule.operations[number][:2] for number in order] for order in schedule.machine_orders()]
