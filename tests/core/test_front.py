import pytest

from cpjsp import Front, InputError, Problem, Schedule
from cpjsp.core.result.dominance import most_spread
from cpjsp.core.result.front import Point


def front_of(*vectors):
    problem = Problem.from_jobs([[(0, 1)]])
    points = tuple(Point({"makespan": one, "moves": other}, Schedule(problem, [0])) for one, other in vectors)
    return Front(problem, ("makespan", "moves"), points, complete=False, seconds=0)


def test_the_papers_measures_on_a_front_worked_out_in_full():
    front = front_of((0, 12), (3, 8), (9, 0))
    assert front.diversity == 15
    assert front.spacing == pytest.approx(7 / 3**0.5)
    assert front.quality == pytest.approx(1 / 3)
    assert front.hypervolume([10, 13]) == front.hypervolume({"moves": 13, "makespan": 10}) == 3 + 30 + 13


def test_a_single_point_has_no_spread():
    front = front_of((5, 5))
    assert (front.diversity, front.spacing, front.quality, front.hypervolume()) == (0, 0, 0, 1)


def test_a_reference_point_needs_every_objective():
    with pytest.raises(InputError, match="makespan, moves"):
        front_of((5, 5)).hypervolume([9])


def test_thinning_keeps_the_extremes_and_drops_the_crowded():
    assert most_spread([(0, 10), (1, 9), (2, 8), (6, 4), (10, 0)], 3) == [0, 3, 4]
