from dataclasses import replace

import pytest

import cpjsp
from cpjsp import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.instances.generators import random_job_shop, random_shop
from cpjsp.solver import searches
from cpjsp.solver.searches import SEARCHES, heuristic_for, searches_for
from tests.support.problems import mixed_problem, random_problem
from tests.support.runs import begun_run, for_looks

SHOP = random_job_shop(6, 4)
LINE = Problem.from_jobs([[(machine, job + machine + 1) for machine in range(5)] for job in range(5)])
STAGES = Problem.from_jobs([[[(0, job), (1, job)], [(2, 3), (3, 3)]] for job in range(1, 5)])


def tied(problem):
    return problem.with_steps(lambda step: replace(step, no_wait=True))


def blocking(problem):
    return replace(problem, machines=[replace(each, blocking=True) for each in problem.machines])


CLASSES = {
    "permutation line": (replace(LINE, permutation=True), ["flow line"]),
    "no-wait line": (tied(LINE), ["flow line"]),
    "flow shop": (LINE, ["flow line with overtaking", "tabu"]),
    "line with flow time": (replace(LINE, permutation=True, objective="flowtime"), ["flow time"]),
    "line with setups": (random_problem(1, ["permutation", "setups"]), ["serial generation"]),
    "hybrid flow shop": (STAGES, ["stages", "tabu"]),
    "job shop": (SHOP, ["tabu"]),
    "flexible shop": (random_shop(60, shifts=False, objective="makespan"), ["tabu"]),
    "no-wait job shop": (tied(SHOP), ["no-wait beams"]),
    "no-wait flow time": (tied(SHOP).with_objective("flowtime"), ["serial generation"]),
    "blocking job shop": (blocking(SHOP), ["job insertion"]),
    "blocking flow time": (blocking(SHOP).with_objective("flowtime"), ["serial generation"]),
    "flow time": (SHOP.with_objective("flowtime"), ["tabu for sums"]),
    "late jobs": (random_problem(1, objective="late_jobs"), ["general"]),
    "open shop": (random_problem(1, ["any_order"]), ["general"]),
    "deadlines and tools": (random_problem(1, ["deadlines", "resources"]), ["general"]),
    "a few greatest waits": (
        SHOP.with_steps(lambda step: step if step.options[0].machine else replace(step, max_wait=9)),
        ["general"],
    ),
    "real shop": (random_shop(60, assemblies=True, operators=True), ["general"]),
}


@pytest.mark.parametrize("name", CLASSES)
def test_each_class_of_problem_gets_its_search(name):
    problem, expected = CLASSES[name]
    assert [row.name for row in searches_for(problem)] == expected


def test_the_last_row_lists_every_feature_and_a_feature_that_no_row_lists_is_refused(monkeypatch):
    assert SEARCHES[-1].honours == set(Feature)
    rows = [replace(row, honours=row.honours - {Feature.DEADLINES}) for row in SEARCHES]
    monkeypatch.setattr(searches, "SEARCHES", rows)
    with pytest.raises(cpjsp.UnsupportedError, match="no search honours deadlines"):
        searches_for(random_problem(1, ["deadlines"]))


def test_the_searches_improve_on_dispatching_under_any_mix_of_constraints():
    """The run refuses an invalid schedule with an error."""
    improved = 0
    for seed in range(150):
        run = begun_run(mixed_problem(seed, jobs=6), seconds=0.5, seed=seed)
        first = run.best
        heuristic_for(part := for_looks(run, 300))(part)
        improved += run.best is not first
    assert improved > 50


def test_a_blocking_shop_that_dispatching_fails_on_still_gets_a_schedule():
    run = Run(blocking(SHOP), 60)
    heuristic_for(run)(run.child(until=lambda: run.best is not None))
    assert run.best is not None
