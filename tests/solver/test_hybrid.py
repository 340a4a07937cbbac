import pytest

import cpjsp
from cpjsp.core.features import Feature
from cpjsp.solver import hybrid
from tests.support.enumeration import optimum
from tests.support.problems import random_problem

OBJECTIVES = ["makespan", "tardiness", "earliness + tardiness", "flowtime + 3*moves"]


@pytest.mark.parametrize("workers", [1, 2])
def test_search_and_engine_together_agree_with_enumeration(monkeypatch, workers):
    monkeypatch.setattr(hybrid, "TINY", 0)
    for seed in range(16):
        features = set(Feature) - {Feature.PERMUTATION} if seed % 4 else [Feature.RELEASES]
        problem = random_problem(seed + 100 * workers, features, OBJECTIVES[seed % 4], machines=2, longest=3)
        result = cpjsp.solve(problem, time_limit=3 if workers == 1 else 30, workers=workers)
        assert result.status in ("optimal", "infeasible")
        assert (result.schedule and result.schedule.cost) == optimum(problem)


def test_it_stops_at_the_proof(data_folder):
    result = cpjsp.solve(cpjsp.load("la16"), time_limit=600, workers=2)
    assert (result.status, result.objective, result.proved_by) == ("optimal", 945, "cpsat")


@pytest.mark.parametrize(
    "name", ["ft06", "la03", "la07", "orb07", "la31", "mk01", "mk08", "kacem1", "fattahi12", "tfs001"]
)
def test_no_result_contradicts_the_catalogue(data_folder, name):
    known = cpjsp.instances.catalogue()[name]
    result = cpjsp.solve(cpjsp.load(name), time_limit=1.5, workers=2)
    assert result.lower_bound <= known.upper_bound
    assert result.objective >= (known.lower_bound or known.upper_bound)


@pytest.mark.parametrize(
    ("heuristic", "name"), [("tga", "ta01"), ("membrane", "ta01"), ("greedy-ga", "tfs011"), ("mig", "tfs011")]
)
def test_a_papers_method_can_be_the_heuristic(heuristic, name):
    def stop_at_its_first_schedule(event):
        if event.source == heuristic:
            raise KeyboardInterrupt

    problem = cpjsp.load(name, permutation=heuristic == "mig")
    result = cpjsp.solve(
        problem, workers=1, parameters={"heuristic": heuristic}, on_progress=stop_at_its_first_schedule
    )
    assert heuristic in {event.source for event in result.history}


def test_no_model_is_built_that_the_time_limit_cannot_hold(monkeypatch):
    from cpjsp.models.cpsat.engine import CpSat

    monkeypatch.setattr(CpSat, "ask", lambda *_: pytest.fail("a quadratic model of 500 jobs was built"))
    result = cpjsp.solve(cpjsp.load("tfs111"), time_limit=1, workers=2)
    assert result.status == "feasible"
