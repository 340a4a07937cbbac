"""For tests that run on each exact engine."""

from importlib.util import find_spec
from itertools import count

import pytest

from cpjsp.models.lcg.scope import obstacle
from tests.support.problems import OBJECTIVES, mixed_problem

needs_cpo = pytest.mark.skipif(
    not (find_spec("docplex") and find_spec("cplex")), reason="needs the extra cpo"
)
ENGINES = ["cpsat", pytest.param("cpo", marks=needs_cpo)]  # those that take every problem
WITH_LCG = [*ENGINES, "lcg"]
LCG_OBJECTIVES = (
    *(each for each in OBJECTIVES if "earliness" not in each and "setup_time" not in each),
    "0.5*makespan + moves + tardiness + 0.25*flowtime",
    "makespan + max_tardiness + 3*late_jobs",
)


def lcg_problem(seed, objectives=LCG_OBJECTIVES, **sizes):
    """With any mix of features that lcg takes."""
    problems = (mixed_problem(each, objectives=objectives, **sizes) for each in count(seed, 10**6))
    return next(problem for problem in problems if not obstacle(problem, [problem.costs]))
