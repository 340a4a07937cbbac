from dataclasses import replace
from fractions import Fraction

import pytest

from cpjsp import InputError, Job, Machine, Need, Operation, Operator, Option, Problem, Resource, Skill, load
from cpjsp.instances.derivation import (
    with_cells,
    with_due_dates,
    with_no_wait,
    with_setup_rule,
    with_transfer,
    with_weights,
)

FLEXIBLE = "2 5 1.3\n2 2 1 4 2 6 1 5 7\n1 1 3 10\n"


@pytest.mark.parametrize(
    ("groups", "tied"), [("3-5,8-9", [4, 5, 9]), ([(1, 2)], [2]), ("all", list(range(2, 11))), (False, [])]
)
def test_no_wait_ties_each_position_of_a_range_to_the_one_before(groups, tied):
    for job in load("tfs011", no_wait=groups).jobs:
        assert [step for step, operation in enumerate(job.operations, 1) if operation.no_wait] == tied


def test_cells_are_runs_of_machines(write):
    assert [machine.cell for machine in load(write(FLEXIBLE), cells=2).machines] == ["C1"] * 3 + ["C2"] * 2


def test_a_decimal_transfer_time_refines_the_clock(write):
    problem = load(write(FLEXIBLE), cells=2, transfer="2.5")
    assert problem.transfers == (("C1", "C2", 5), ("C2", "C1", 5))
    assert problem.arrays.option_duration.tolist() == [8, 12, 14, 20]


def test_due_dates_are_the_factor_times_the_least_work_rounded_down(write):
    assert [job.due for job in load(write(FLEXIBLE), due_factor=1.3).jobs] == [14, 13]


def steps(*durations, **fields):
    return tuple(Operation((Option(0, duration),), **fields) for duration in durations)


def dues(factor, *jobs, **fields):
    return [job.due for job in with_due_dates(Problem(jobs, [Machine("M")], **fields), factor).jobs]


def test_due_dates_have_no_error_of_floats():
    assert dues(1.15, Job("A", steps(60, 40), release=7)) == [7 + 115]
    assert dues("1.0000000000007", Job("A", steps(10**12, 10**12))) == [2 * 10**12 + 1]


def test_due_dates_count_the_fastest_operator():
    job = Job("A", steps(100, operators=[Skill(0, duration=30), Skill(1, duration=20)]))
    assert dues(1.5, job, operators=[Operator("Ann"), Operator("Bo")]) == [30]


def test_due_dates_count_the_longest_way_through_the_predecessors():
    parts = Job("A", steps(10, 10)), Job("B", steps(5), release=100)
    assembly = Job("C", steps(3) + steps(4, predecessors="B"), predecessors="A")
    assert dues(2, *parts, assembly, Job("D", steps(1), predecessors=[("A", 1)])) == [40, 110, 118, 22]


def test_due_dates_count_all_the_work_of_an_open_job_once():
    unordered = Job("A", steps(10, 20) + steps(30, predecessors=[("A", 1)]), any_order=True)
    assert dues(2, unordered, Job("B", steps(1), predecessors="A")) == [120, 122]


@pytest.mark.parametrize(
    ("jobs", "weights"), [(15, "444222222222111"), (10, "4422222211"), (6, "422211"), (4, "2221"), (1, "1")]
)
def test_weights_go_by_fifths_of_the_jobs(write, jobs, weights):
    problem = load(write(f"{jobs} 1\n" + "0 5\n" * jobs), weights="4-2-1")
    assert "".join(str(job.weight) for job in problem.jobs) == weights


@pytest.mark.parametrize("given", ["2.5 - 1 - 0", "2,5-1-0", "2.5,1,0", (2.5, 1, 0)])
def test_weights_are_any_three_numbers(given):
    assert [job.weight for job in load("ta01", weights=given).jobs][::7] == [Fraction(5, 2), 1, 0]


@pytest.mark.parametrize(
    ("given", "blocking"), [(True, "12345"), (False, ""), (["2", 4], "24"), ("3", "3"), ((), "")]
)
def test_all_machines_block_or_those_that_are_named(write, given, blocking):
    machines = load(write(FLEXIBLE), blocking=given).machines
    assert "".join(machine.name for machine in machines if machine.blocking) == blocking


@pytest.mark.parametrize("name", ["ta01", "tfs001"])
def test_any_shop_can_be_opened(name):
    problem = load(name, open_shop=True)
    assert problem.kind == "open shop" and problem.operations == load(name).operations


def test_the_rule_for_setups_overrides_the_problems_own(write):
    problem = load(write(FLEXIBLE), setups="work")
    assert problem.setups_need_work and not with_setup_rule(problem, "gap").setups_need_work


def test_records_take_the_same_options():
    rows = [{"job": "A", "machine": machine, "duration": 2} for machine in ("Saw", "Mill")]
    problem = Problem.from_records(rows, blocking=["Saw"], setups="work", weights="3-3-3")
    assert (problem.machines[0].blocking, problem.setups_need_work, problem.jobs[0].weight) == (True, True, 3)
    assert Problem.from_records(rows, open_shop=True).kind == "open shop"


def test_a_derivation_changes_nothing_but_its_own_part():
    first = steps(4, operators=[Skill(0, 0, 3)], needs=[Need(0, 2)], min_wait=1, max_wait=9, predecessors="A")
    problem = Problem(
        [Job("A", steps(1), any_order=True), Job("B", first + steps(2), predecessors="A")],
        [Machine("M", blocking=True), Machine("N")],
        operators=[Operator("Ann", ((5, 6),))],
        resources=[Resource("jig", 2)],
        setups_need_work=True,
    )
    derived = with_transfer(with_cells(with_no_wait(problem, "all"), 2), 0.5)
    derived = with_weights(with_due_dates(derived, 2), "3-3-3")
    jobs = [
        replace(
            job, due=None, weight=1, operations=tuple(replace(each, no_wait=False) for each in job.operations)
        )
        for job in derived.jobs
    ]
    machines = [replace(each, cell=None) for each in derived.machines]
    assert replace(derived, jobs=jobs, machines=machines, transfers=()) == problem.refined(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"no_wait": "2"}, "two or more"),
        ({"no_wait": "0-2"}, "counted from 1"),
        ({"no_wait": "1-3"}, "longest job has 2"),
        ({"cells": 6}, "from 1 to 5"),
        ({"transfer": 2}, "give --cells"),
        ({"cells": 2, "transfer": -1}, "negative"),
        ({"due_factor": "soon"}, "not a number"),
        ({"weights": "4-2"}, "three numbers"),
        ({"weights": 4}, "three numbers"),
        ({"weights": (4, -2, 1)}, "three numbers from 0"),
        ({"weights": "4-x-1"}, "--weights: 'x' is not a number"),
        ({"blocking": ["9"]}, "no machine '9'.*1, 2, 3"),
        ({"setups": "yes"}, "give work .* or gap"),
        ({"open_shop": True, "permutation": True}, "not an open shop"),
        ({"open_shop": True, "blocking": True}, "rules out blocking"),
        ({"open_shop": True, "no_wait": "all"}, "rules out no-wait"),
        ({"permutation": True}, "needs a flow shop"),
        ({"start": "2026-03-02"}, "give --unit"),
        ({"start": "03/02/2026", "unit": "h"}, "ambiguous"),
        ({"unit": "fortnight"}, "unknown unit"),
        ({"format": "xml"}, "unknown format"),
    ],
)
def test_an_option_that_makes_no_sense_is_refused(write, options, message):
    with pytest.raises(InputError, match=message):
        load(write(FLEXIBLE), **options)
