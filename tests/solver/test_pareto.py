from itertools import combinations

import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import ALWAYS_REPORTED, OBJECTIVE_NAMES
from cpjsp.core.result.dominance import dominates
from tests.support.enumeration import pareto_front
from tests.support.problems import mixed_problem, random_problem

CELLULAR = [Feature.RELEASES, Feature.MACHINE_CHOICE, Feature.TRANSFERS]
CHOICES = [*combinations(ALWAYS_REPORTED, 2), ("makespan", "moves", "tardiness"), OBJECTIVE_NAMES[:4]]


def set_aside(name):
    return [each for each in OBJECTIVE_NAMES if each != name]


def vectors(front):
    return [tuple(point.values.values()) for point in front.points]


@pytest.mark.parametrize("objectives", CHOICES, ids="-".join)
def test_complete_fronts_equal_enumeration(objectives):
    for seed in range(3):
        problem = random_problem(seed + 10 * CHOICES.index(objectives), CELLULAR, machines=2, longest=3)
        front = cpjsp.pareto(problem, objectives, workers=1)
        assert front.complete
        assert vectors(front) == pareto_front(problem, objectives)
        for point in front.points:
            report = cpjsp.validate(problem, point.schedule)
            assert report.valid
            assert point.values == {name: report.values[name] for name in objectives}


def test_so_do_those_of_any_two_objectives_with_all_features_mixed():
    for seed, objectives in enumerate(2 * list(combinations(set_aside("moves"), 2))):
        problem = mixed_problem(seed, objectives=["makespan"], machines=2, longest=3)
        front = cpjsp.pareto(problem, objectives, workers=1)
        assert (front.complete, vectors(front)) == (True, pareto_front(problem, objectives)), f"seed {seed}"


def test_the_other_engine_proves_the_same_front():
    pytest.importorskip("docplex")
    problem = random_problem(3, CELLULAR, "tardiness")
    fronts = [
        cpjsp.pareto(problem, "makespan,moves,tardiness", parameters={"engine": name})
        for name in ("cpsat", "cpo")
    ]
    assert all(front.complete for front in fronts)
    assert vectors(fronts[0]) == vectors(fronts[1])


def test_at_the_time_limit_the_points_found_are_returned_as_incomplete():
    front = cpjsp.pareto(
        cpjsp.load("ta21", due_factor=1.3), ["makespan", "tardiness"], time_limit=2, workers=2
    )
    assert front.points
    assert not front.complete
    assert not any(dominates(one, other) for one in vectors(front) for other in vectors(front))


def test_an_infeasible_problem_has_a_complete_empty_front():
    job = cpjsp.Job("late", (cpjsp.Operation((cpjsp.Option(0, 5),)),), deadline=4)
    assert cpjsp.pareto(cpjsp.Problem([job], [cpjsp.Machine("m")]), "makespan,flowtime").infeasible


@pytest.mark.parametrize(
    "objectives", [["makespan"], ["makespan", "makespan"], OBJECTIVE_NAMES, ["makespan", "cost"]]
)
def test_it_takes_two_to_four_different_objectives(objectives):
    with pytest.raises(cpjsp.InputError, match="two to four"):
        cpjsp.pareto(random_problem(0), objectives)
