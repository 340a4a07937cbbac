from dataclasses import replace

import pytest

import cpjsp
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models import size
from cpjsp.models.cpsat.engine import build
from cpjsp.models.size import model_size
from tests.support.problems import random_problem


@pytest.mark.parametrize("features", [(), ("permutation",), ("setups",), ("machine_choice", "transfers")])
def test_the_estimate_is_near_the_size_of_the_model(features):
    problem = random_problem(1, features, jobs=20, machines=5)
    model = build(Run(problem), Query(problem.costs)).model.proto
    assert 0.5 < model_size(problem, None) / (len(model.variables) + len(model.constraints)) < 2


def test_a_cost_limit_shrinks_the_calendars():
    problem = random_problem(1, ("downtime",), machines=8)
    assert model_size(problem, 20) < model_size(problem, None)


def test_the_size_with_shifts_is_free_of_the_horizon():
    def lines(release):
        problem = random_problem(1, ("downtime", "machine_choice"), machines=8)
        problem = replace(problem, jobs=[replace(problem.jobs[0], release=release), *problem.jobs[1:]])
        return len(str(build(Run(problem), Query()).model.proto).splitlines())

    assert lines(10**9) == lines(10**5)


def test_a_model_that_memory_cannot_hold_is_refused_with_a_remedy(monkeypatch):
    monkeypatch.setattr(size, "_memory", lambda: 2**30)
    problem = random_problem(1, ("permutation",), jobs=500, machines=5)
    with pytest.raises(cpjsp.EngineError, match=r"GB.*use the method auto"):
        cpjsp.solve(problem, method="cpsat", workers=1)
