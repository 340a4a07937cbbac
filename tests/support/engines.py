"""For tests that run on each exact engine."""

from importlib.util import find_spec

import pytest

from tests.support.problems import FEATURES, OBJECTIVES

needs_cpo = pytest.mark.skipif(
    not (find_spec("docplex") and find_spec("cplex")), reason="needs the extra cpo"
)
ENGINES = ["cpsat", pytest.param("cpo", marks=needs_cpo)]  # those that take every problem
WITH_LCG = [*ENGINES, "lcg"]
BEYOND_LCG = ("machine_choice", "downtime", "operator_choice", "resources")
LCG_FEATURES = tuple(each for each in FEATURES if each not in BEYOND_LCG)
LCG_OBJECTIVES = (
    *(each for each in OBJECTIVES if "earliness" not in each and "setup_time" not in each),
    "0.5*makespan + moves + tardiness + 0.25*flowtime",
    "makespan + max_tardiness + 3*late_jobs",
)
