"""The method `dna` through solve()."""

import pytest

import cpjsp
from cpjsp import Problem
from cpjsp.core.errors import InputError
from cpjsp.core.run import Run
from cpjsp.models.dna import selection
from cpjsp.models.dna.method import Parameters, search
from cpjsp.models.neighbourhoods import Neighbourhoods
from tests.support import papers
from tests.support.job_shops import square_shop
from tests.support.problems import random_problem

# The optimum, 6, needs the second step of J1 before the first of J2, which no layered strand allows.
LAYERS_HURT = Problem.from_jobs([[(0, 1), (1, 1), (2, 4)], [(1, 4)]])


def solve(problem, workers=1, warm_start=None, **parameters):
    return cpjsp.solve(problem, workers=workers, method="dna", warm_start=warm_start, parameters=parameters)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_papers_5_by_6_example_is_proved(workers):
    result = solve(papers.tian_table_3(), workers)
    assert (result.status, result.objective) == ("optimal", 45)


def test_explicit_tubes_prove_the_papers_3_by_3_example():
    result = solve(papers.tian_liu_table_1(), tube="explicit")
    assert (result.status, result.objective) == ("optimal", 16)


@pytest.mark.parametrize(
    ("name", "encoding", "makespan"),
    [
        ("ft06", "free", 55),
        ("la01", "free", 666),
        ("ft06", "layered", 59),
        ("la01", "layered", 724),
        ("ft10", "layered", 1208),
    ],
)
def test_benchmarks_give_their_known_values(data_folder, name, encoding, makespan):
    result = solve(cpjsp.load(name), encoding=encoding)
    assert (result.objective, result.status) == (makespan, "optimal" if encoding == "free" else "feasible")


@pytest.mark.parametrize("tube", ["symbolic", "explicit"])
def test_a_layered_optimum_is_no_bound(tube):
    result = solve(LAYERS_HURT, encoding="layered", tube=tube)
    assert (result.status, result.objective, result.lower_bound) == ("feasible", 9, 6)
    assert any("layered" in note for note in result.notes)


def test_a_layered_optimum_that_meets_a_true_bound_is_optimal():
    result = solve(papers.tian_table_1(), encoding="layered")
    assert (result.status, result.objective, result.proved_by) == ("optimal", 45, "bound")


def test_a_warm_start_that_beats_every_layered_strand_is_kept():
    warm_start = cpjsp.Schedule(LAYERS_HURT, [0, 1, 2, 3])
    assert solve(LAYERS_HURT, warm_start=warm_start, encoding="layered").schedule == warm_start


def test_a_stopped_run_still_gets_a_schedule():
    run = Run(random_problem(0, jobs=10, machines=10))
    run.stop()
    search(run, Parameters())
    assert run.best is not None and run.bound == 0


def test_the_trace_goes_to_standard_error(capsys):
    solve(papers.tian_table_3(), trace=True)
    output, trace = capsys.readouterr()
    assert not output
    assert "Algorithm 3: 205 operations" in trace and "Shortest strand, with makespan 45: a1.1" in trace
    assert trace.splitlines()[-1].startswith("256 operations: Discard")


@pytest.mark.parametrize(("encoding", "makespan"), [("free", 6), ("layered", 9)])
def test_cp_optimizer_can_do_the_selection(encoding, makespan):
    pytest.importorskip("docplex")
    pytest.importorskip("cplex")
    assert solve(LAYERS_HURT, engine="cpo", encoding=encoding).objective == makespan


def test_an_engine_for_explicit_tubes_is_refused():
    with pytest.raises(InputError, match="no engine"):
        Parameters(tube="explicit", engine="cpo")


@pytest.mark.parametrize("neighbourhoods", [True, False])
def test_our_neighbourhood_search_runs_only_where_it_is_asked_for(neighbourhoods, monkeypatch):
    steps, step = [], Neighbourhoods.step
    monkeypatch.setattr(Neighbourhoods, "step", lambda *given: steps.append(1) or step(*given))
    monkeypatch.setattr(selection, "_FIRST_TURN_SECONDS", 0.001)
    result = solve(square_shop(1, 9, 8), neighbourhoods=neighbourhoods)
    assert (result.status, bool(steps)) == ("optimal", neighbourhoods)
