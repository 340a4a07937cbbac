import re
from dataclasses import replace
from datetime import datetime

import pytest

import cpjsp
from cpjsp import (
    Clock,
    Fixed,
    Job,
    Machine,
    Operation,
    Operator,
    Option,
    Problem,
    Resource,
    Setup,
    Shifts,
    Status,
)
from cpjsp.core.run import Run
from cpjsp.models.engines import engine_named
from cpjsp.solver import conflicts
from cpjsp.solver.conflicts import OF_JOBS, find_conflict
from cpjsp.solver.requirements import Kind, Requirements
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem, random_problem


def step(duration, **fields):
    return Operation((Option(0, duration),), **fields)


def conflict_of(problem):
    result = cpjsp.solve(problem, method="cpsat", workers=1, time_limit=600)
    assert result.status is Status.INFEASIBLE
    return result.conflict


def requirements_in(lines):
    return tuple(line.partition(", but ")[0] for line in lines)


def test_names_only_the_deadline_fixed_step_and_downtime_that_clash():
    jobs = [
        Job("axle", (step(4),), deadline=10),
        Job("bolt", (step(3, fixed=Fixed(0, 2)),)),
        Job("cog", (step(1),), deadline=50),
    ]
    problem = Problem(jobs, [Machine("lathe", downtime=((7, 9), (30, 40)))])
    assert conflict_of(problem) == (
        "axle must end by its deadline, 10, but can end at 13 at the earliest, 3 later; "
        "a deadline that late mends it",
        "bolt step 1 is fixed at 2 on machine lathe, but can start at 4 at the earliest, 2 later; "
        "a fixed start that late mends it",
        "machine lathe is down from 7 to 9",
    )


@pytest.mark.parametrize("method", ["lcg", "cpsat"])
def test_the_engine_that_gave_the_proof_finds_the_conflict(method, monkeypatch):
    named = []
    monkeypatch.setattr(conflicts, "engine_named", lambda name: named.append(name) or engine_named(name))
    jobs = [Job(name, (step(4),), deadline=deadline) for name, deadline in (("a", 7), ("b", 7), ("c", 12))]
    result = cpjsp.solve(Problem(jobs, [Machine("lathe")]), method=method)
    assert requirements_in(result.conflict) == (
        "a must end by its deadline, 7",
        "b must end by its deadline, 7",
    )
    assert named == [method]


def test_times_are_dates_where_the_problem_has_them():
    clock = Clock(unit="hour", start=datetime(2030, 1, 7, 8))
    problem = Problem([Job("axle", (step(4),), release=1, deadline=3)], [Machine("lathe")], clock=clock)
    assert conflict_of(problem) == (
        "axle must end by its deadline, 2030-01-07 11:00 (it is released at 2030-01-07 09:00), "
        "but can end at 2030-01-07 13:00 at the earliest, 2 hours later; a deadline that late mends it",
    )


def test_a_step_longer_than_any_shift_names_its_job():
    jobs = [Job("axle", (step(4),)), Job("shaft", (step(9),))]
    assert conflict_of(Problem(jobs, [Machine("lathe", shifts=Shifts(24, ((8, 16),)))])) == (
        "shaft must be made, but its step 1 takes 9 on machine lathe, whose longest shift has 8; "
        "mark the step pausable, split it, or lengthen a shift by 1",
        "machine lathe works only in its shifts",
    )


def test_a_no_wait_step_that_needs_a_setup_is_named():
    job = Job("axle", (step(1, family="rough"), step(1, family="fine", no_wait=True)))
    problem = Problem([job], [Machine("lathe", setups=(Setup("rough", "fine", 2),))])
    assert "axle step 2 must follow step 1 without waiting" in conflict_of(problem)


def test_enumeration_confirms_that_conflicts_are_infeasible_and_irreducible():
    problems = (
        random_problem(seed, ("deadlines", "fixed", "downtime", "setups"), jobs=2) for seed in range(40)
    )
    infeasible = [problem for problem in problems if optimum(problem) is None]
    assert len(infeasible) > 10
    for problem in infeasible:
        lines, requirements = requirements_in(conflict_of(problem)), Requirements(problem)
        named = {each for each in requirements if requirements.describe(each) in lines}
        kept = named | {each for each in requirements if each.kind is Kind.JOB}
        assert optimum(requirements.problem_with(kept)) is None
        assert all(optimum(requirements.problem_with(kept - {each})) is not None for each in named)


def test_enumeration_confirms_that_a_remedy_is_the_least_that_mends():
    def with_deadline(problem, name, deadline):
        jobs = [replace(job, deadline=deadline) if job.name == name else job for job in problem.jobs]
        return replace(problem, jobs=jobs)

    checked = 0
    for seed in range(40):
        problem = random_problem(seed, ("deadlines", "downtime", "setups"), jobs=2)
        for line in conflict_of(problem) if optimum(problem) is None else ():
            if found := re.match(r"(\S+) must end .* can end at (\d+) .* mends it", line):
                assert optimum(with_deadline(problem, found[1], int(found[2]))) is not None
                assert optimum(with_deadline(problem, found[1], int(found[2]) - 1)) is None
                checked += 1
    assert checked > 5


def test_a_large_shop_gives_the_two_deadlines_that_clash():
    problem = random_problem(1, ("setups",), jobs=60, machines=5)
    rush = [Job(name, (step(50),), deadline=90) for name in ("axle", "bolt")]
    loose = [replace(job, deadline=5000) for job in problem.jobs[:3]]
    problem = replace(problem, jobs=[*loose, *problem.jobs[3:], *rush])
    assert requirements_in(find_conflict(Run(problem, 600))) == tuple(
        f"{job.name} must end by its deadline, 90" for job in rush
    )


def test_a_job_left_out_still_shortens_a_setup(monkeypatch):
    monkeypatch.setattr(conflicts, "LARGE", 0)
    jobs = [Job(name, (step(1, family=name),), deadline=5) for name in "ac"]
    jobs += [Job("b", (step(1, family="b"),)), Job("late", (step(9),), deadline=8)]
    problem = Problem(jobs, [Machine("lathe", setups=(Setup("a", "c", 50), Setup("c", "a", 50)))])
    assert requirements_in(find_conflict(Run(problem))) == ("late must end by its deadline, 8",)


def test_without_time_the_list_is_cut_short_and_a_note_says_so():
    run = Run(Problem([Job(f"J{each}", (step(9),), deadline=9) for each in range(50)], [Machine("lathe")]), 0)
    assert find_conflict(run)[-1] == "and 21 more requirements"
    assert "more requirements than it needs" in run.notes[0]


def test_names_the_predecessor_wait_absence_and_capacity_that_clash():
    jobs = [
        Job("frame", (step(2, operators=0),)),
        Job("cart", (step(1, min_wait=3, max_wait=50, needs=0),), predecessors="frame", deadline=9),
        Job("box", (Operation((Option(1, 9),), needs=0, fixed=Fixed(1, 7)),)),
    ]
    staff = {"operators": [Operator("Ann", ((0, 2), (30, 40)))], "resources": [Resource("jig")]}
    problem = Problem(jobs, [Machine("lathe", blocking=True), Machine("mill")], **staff)
    assert set(requirements_in(conflict_of(problem))) == {
        "cart must end by its deadline, 9",
        "cart step 1 must wait at least 3",
        "cart must wait for frame",
        "box step 1 is fixed at 7 on machine mill",
        "operator Ann is absent from 0 to 2",
        "jig has a capacity of 1",
    }


def test_two_parts_from_one_machine_can_not_both_be_fresh():
    jobs = [Job(name, (step(5),)) for name in ("dough", "cream", "other")]
    jobs.append(Job("cake", (step(1, max_wait=2),), predecessors=["dough", "cream"]))
    lines = conflict_of(Problem(jobs, [Machine("mixer")]))
    assert {"cake step 1 may wait at most 2", "cake must wait for dough", "cake must wait for cream"} <= set(
        lines
    )
    assert not any("other" in line for line in lines)


def test_with_all_features_what_is_named_is_infeasible_by_itself():
    problems = [each for seed in range(150) if optimum(each := mixed_problem(seed, jobs=2)) is None]
    assert len(problems) > 20
    for problem in problems:
        lines, requirements = requirements_in(conflict_of(problem)), Requirements(problem)
        kept = {each for each in requirements if each.kind in OF_JOBS or requirements.describe(each) in lines}
        assert optimum(requirements.problem_with(kept)) is None
