import numpy as np
import pytest

import cpjsp
from cpjsp.core.result import Status
from cpjsp.core.run.query import Answer
from cpjsp.core.validation.rules import violations_of
from cpjsp.instances.generators import random_job_shop
from cpjsp.models import neighbourhoods
from cpjsp.models.engines import engine_named
from cpjsp.models.neighbourhoods import Neighbourhoods
from cpjsp.solver import hybrid
from cpjsp.solver.proving import Prover
from tests.support.problems import mixed_problem, random_problem
from tests.support.runs import begun_run


@pytest.fixture
def _few_are_free(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "FIRST_SIZE", 6)


@pytest.mark.usefixtures("_few_are_free")
def test_each_neighbourhood_holds_its_centre_under_any_constraints():
    for seed in range(60):
        run = begun_run(mixed_problem(seed, jobs=4))
        around = Neighbourhoods(engine_named("cpsat"), seed, 60)
        for _ in range(4 if run.best else 0):
            found = around.step(run, run.best, 0)
            assert not violations_of(found) and found.cost <= run.best.cost, f"seed {seed}"


@pytest.mark.usefixtures("_few_are_free")
def test_only_the_free_operations_change_machines():
    run = begun_run(random_problem(1, ["machine_choice"], "flowtime", jobs=12, machines=4))
    around = Neighbourhoods(engine_named("cpsat"), 0, 60)
    changes = [(around.step(run, run.best, 0).machines != run.best.machines).sum() for _ in range(3)]
    assert 0 < max(changes) <= 7


@pytest.mark.parametrize(("status", "trend"), [(Status.OPTIMAL, -1), (Status.UNKNOWN, 1)])
def test_less_is_kept_while_the_engine_copes(status, trend):
    kept = []

    class Engine:
        def ask(self, run, query):
            kept.append(len(query.precedences))
            return Answer(status)

    run, around = begun_run(random_job_shop(20, 10)), Neighbourhoods(Engine(), 0, 1)
    for _ in range(40):
        around.step(run, run.best, 0)
    assert np.sign(kept[-1] - kept[3]) == trend


def test_auto_polishes_where_no_proof_is_in_reach(monkeypatch):
    def stop_at_the_engines_first(event):
        if event.source == "lcg":
            raise KeyboardInterrupt

    monkeypatch.setattr(hybrid._Hybrid, "_prove", lambda _: None)
    monkeypatch.setattr(hybrid._Hybrid, "_search_on_engine_cores", lambda *_: None)
    monkeypatch.setattr(Prover, "close_gap", None)
    result = cpjsp.solve(random_job_shop(20, 10), workers=1, on_progress=stop_at_the_engines_first)
    assert result.interrupted and result.objective < begun_run(result.problem).best.objective
