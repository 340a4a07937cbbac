import pickle
from dataclasses import FrozenInstanceError, replace
from fractions import Fraction

import numpy as np
import pytest

from cpjsp import (
    Clock,
    InputError,
    Job,
    Machine,
    Operation,
    Option,
    Problem,
    Schedule,
    Setup,
    Shifts,
    Transfer,
)
from cpjsp.core.problem.objectives import Objective

CROSSING = [[(0, 3), (1, 2)], [(1, 4), (0, 1)]]
LINE = [[(0, 3), (1, 2)], [(0, 4), (1, 1)]]


@pytest.mark.parametrize(
    ("problem", "kind"),
    [
        (Problem.from_jobs(CROSSING), "job shop"),
        (Problem.from_jobs(LINE), "flow shop"),
        (Problem.from_jobs(LINE, permutation=True), "permutation flow shop"),
        (Problem.from_jobs([[(0, 1), (0, 1)], [(0, 2), (0, 2)]]), "job shop"),
        (Problem.from_jobs([[[(0, 1), (1, 2)]]]), "flexible job shop"),
        (
            replace(Problem.from_jobs(CROSSING), machines=[Machine("a", "x"), Machine("b", "y")]),
            "cellular job shop",
        ),
    ],
)
def test_the_kind_is_recognised_from_the_data(problem, kind):
    assert problem.kind == kind


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ([], "at least one job"),
        ([[]], "J1 has no operations"),
        ([[(0, -1)]], "job J1, step 1: the duration is -1"),
        ([[(0, 1.5)]], "whole number"),
        ([[(-1, 1)]], "not an index"),
        ([[(0, 1, 2)]], "expected .machine number, duration."),
        ([[[(0, 1), (0, 2)]]], "listed twice"),
        ([[(0, 10**30)]], "beyond the limit"),
        ([[(0, 9 * 10**12)], [(0, 9 * 10**12)]], "end to end"),
    ],
)
def test_nonsense_is_refused_by_name(jobs, message):
    with pytest.raises(InputError, match=message):
        Problem.from_jobs(jobs)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"permutation": True}, "needs a flow shop"),
        ({"machines": [Machine("a"), Machine("a")]}, "two machines are named a"),
        ({"machines": [Machine("a", "x"), Machine("b")]}, "machine b has no cell"),
        ({"transfers": [Transfer("x", "y", 1)]}, "names a cell that has no machine"),
        ({"machines": [Machine("a", downtime=((5, 5),)), Machine("b")]}, "must end after it starts"),
        ({"machines": [Machine("a", shifts=Shifts(5, ((0, 6),))), Machine("b")]}, "within the period"),
        (
            {"machines": [Machine("a", setups=(Setup(0, 1, 5),)), Machine("b")]},
            "family must be named by text",
        ),
        ({"objective": "lateness"}, "unknown objective"),
    ],
)
def test_a_changed_copy_is_checked_too(changes, message):
    with pytest.raises(InputError, match=message):
        replace(Problem.from_jobs(CROSSING), **changes)


def test_numpy_arrays_serve_as_jobs():
    assert Problem.from_jobs(np.array(CROSSING)) == Problem.from_jobs(CROSSING)


def test_a_problem_is_immutable_and_survives_pickling():
    problem = Problem.from_jobs(CROSSING, releases=[0, 2], dues=[-1, None])
    with pytest.raises(FrozenInstanceError):
        problem.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        problem.arrays.duration[0] = 1
    assert pickle.loads(pickle.dumps(problem)) == problem


@pytest.mark.parametrize(
    "text", ["makespan + 0.5*moves", "makespan=1, moves=0.5", {"makespan": 1, "moves": 0.5}]
)
def test_weighted_sums_are_read_in_each_spelling(text):
    objective = Objective.parse(text)
    assert objective.terms == (("makespan", 1), ("moves", Fraction(1, 2)))
    assert Objective.parse(str(objective)) == objective


def test_values_come_back_in_the_users_units():
    step = Operation((Option(0, 3),))
    jobs = [Job("late", (step,), due=1, weight=Fraction(3, 2)), Job("early", (step,), release=1, due=10)]
    problem = Problem(jobs, [Machine("m")], objective="makespan + 2*tardiness", clock=Clock(ticks_per_unit=2))
    schedule = Schedule(problem, [0, 3])
    assert schedule.values == {"makespan": 3, "moves": 0, "earliness": 2, "tardiness": 1.5, "flowtime": 4}
    assert schedule.objective == 6
    assert schedule.operations[1] == ("early", 1, "m", 1.5, 3)
