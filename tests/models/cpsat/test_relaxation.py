import cpjsp
from cpjsp.core.bounds import makespan_bound
from cpjsp.core.run import Run
from cpjsp.models.cpsat.relaxation import assignment_bound
from tests.support.enumeration import optimum
from tests.support.problems import random_problem


def test_the_bound_never_exceeds_the_optimum_and_often_reaches_it():
    features = ("machine_choice", "releases", "transfers", "zero_durations", "ragged", "not_before")
    problems = [random_problem(seed, features) for seed in range(40)]
    gaps = [optimum(problem) - assignment_bound(Run(problem)) for problem in problems]
    assert min(gaps) == 0
    assert gaps.count(0) > 20


def test_it_sees_that_all_want_the_same_fast_machine():
    problem = cpjsp.Problem.from_jobs([[[(0, 2), (1, 10)]]] * 6)
    assert (makespan_bound(problem), assignment_bound(Run(problem))) == (6, 10)


def test_a_stopped_run_gets_the_trivial_bound():
    run = Run(random_problem(0, ("machine_choice",)))
    run.stop()
    assert assignment_bound(run) == 0
