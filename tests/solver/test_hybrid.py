import subprocess
import sys
import time

import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.core.run.query import Answer
from cpjsp.instances.generators import random_job_shop
from cpjsp.models.lcg.engine import Lcg
from cpjsp.solver import hybrid
from cpjsp.solver.proving import Prover
from tests.support import papers
from tests.support.command_line import ROOT
from tests.support.engines import WITH_LCG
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
    assert (result.status, result.objective, result.proved_by) == ("optimal", 945, "lcg")


@pytest.mark.parametrize("engine", WITH_LCG)
def test_a_named_engine_gives_the_proof(engine):
    result = cpjsp.solve(papers.tian_table_3(), objective="flowtime", parameters={"engine": engine})
    assert (result.status, result.proved_by) == ("optimal", engine)


def test_what_lcg_cannot_take_goes_to_cpsat_unless_lcg_was_named():
    problem = cpjsp.Problem.from_jobs([[[(0, 3), (1, 3)]]] * 3)
    assert cpjsp.solve(problem).proved_by == "lcg"
    problem = cpjsp.Problem.from_jobs([[(0, 3)]] * 3, dues=[5] * 3, objective="earliness + tardiness")
    assert cpjsp.solve(problem).proved_by == "cpsat"
    with pytest.raises(cpjsp.UnsupportedError, match="lcg can't honour earliness"):
        cpjsp.solve(problem, parameters={"engine": "lcg"})


def test_job_shops_are_proved_and_explained_without_or_tools():
    script = """
import sys, cpjsp
from dataclasses import replace
from cpjsp.instances.generators import random_job_shop

problem = random_job_shop(8, 8)
result = cpjsp.solve(problem, time_limit=600)
rushed = replace(problem, jobs=[replace(job, deadline=result.makespan - 1) for job in problem.jobs])
front = cpjsp.pareto(random_job_shop(4, 4), "makespan,flowtime", time_limit=600)
print(result.proved_by, bool(cpjsp.solve(rushed).conflict), front.complete, "ortools" in sys.modules)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, text=True, capture_output=True, check=True
    )
    assert done.stdout.split() == ["lcg", "True", "True", "False"]


class EnoughAskedError(Exception):
    pass


def test_the_beam_search_keeps_its_cores(monkeypatch):
    asked = []

    def idle(engine, run, query):
        asked.append(run.workers)
        if len(asked) == 20:
            raise EnoughAskedError
        time.sleep(0.01)
        return Answer(cpjsp.Status.UNKNOWN)

    # A real search could end the run with its own proof before the engine is asked.
    monkeypatch.setattr(hybrid, "heuristic_for", lambda _: lambda _: time.sleep(0.01))
    monkeypatch.setattr(Lcg, "ask", idle)
    monkeypatch.setattr(Prover, "climb", lambda *_: None)
    monkeypatch.setattr(Prover, "seconds_to_prove", lambda *_: 0.0)
    monkeypatch.setattr(hybrid._Hybrid, "_search_has_stalled", lambda _: True)
    problem = random_problem(1, ["permutation"], jobs=16, machines=6, longest=99)
    with pytest.raises(EnoughAskedError):
        cpjsp.solve(problem, time_limit=600, workers=2, parameters={"engine": "lcg"})
    assert set(asked) == {1}


def test_the_engine_takes_the_cores_of_a_stalled_search(monkeypatch):
    asked, ask = [], Lcg.ask

    def spy(engine, run, query):
        asked.append(run.workers)
        if run.workers == 1:  # no proof yet
            time.sleep(0.01)
            return Answer(cpjsp.Status.UNKNOWN)
        return ask(engine, run, query)

    monkeypatch.setattr(Lcg, "ask", spy)
    monkeypatch.setattr(Prover, "seconds_to_prove", lambda *_: 1.0)
    assert cpjsp.solve(random_job_shop(8, 8), workers=2).proved_by == "lcg"
    assert (asked[0], asked[-1]) == (1, 2)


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
    assert result.schedule is not None


def test_a_shop_with_full_machines_is_bounded_by_their_packing_before_lcg_starts(data_folder):
    result = cpjsp.solve(cpjsp.load("mk11"), time_limit=600, workers=2)
    assert (result.objective, result.proved_by) == (609, "cpsat")
    assert "lcg" not in {each.source for each in result.history if each.lower_bound < 609}
