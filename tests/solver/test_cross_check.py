import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import cpjsp
from cpjsp import Problem, Schedule, Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.models import frame
from cpjsp.models.cpo import installation
from cpjsp.models.cpsat.engine import CpSat
from cpjsp.models.timeline import Timeline
from cpjsp.solver.cross_check import DisagreementError, confirm
from tests.support import papers
from tests.support.engines import ENGINES, needs_cpo


def settled(problem, schedule, source, time_limit=60):
    """A run in which `source` claims that the schedule is optimal."""
    run = Run(problem, time_limit)
    run.offer(schedule, source)
    run.raise_bound(schedule.cost, source)
    return run


@needs_cpo
@pytest.mark.parametrize(
    ("method", "provers"), [("cpsat", "cpsat+cpo+lcg"), ("cpo", "cpo+cpsat+lcg"), ("lcg", "lcg+cpsat+cpo")]
)
def test_the_other_engines_repeat_a_proof(method, provers):
    problem = papers.tian_table_3().with_objective("flowtime")
    result = cpjsp.solve(problem, method=method, workers=1, cross_check=True)
    assert (result.status, result.proved_by) == (Status.OPTIMAL, provers)


@needs_cpo
def test_all_engines_repeat_a_proof_by_a_quick_bound():
    result = cpjsp.solve(Problem.from_jobs([[(0, 3)], [(0, 4)]]), method="dispatch", cross_check=True)
    assert result.proved_by == "bound+cpsat+cpo+lcg"


@needs_cpo
def test_infeasibility_is_checked_too():
    problem = papers.tian_liu_table_1()
    problem = replace(problem, jobs=[replace(job, deadline=15) for job in problem.jobs])
    result = cpjsp.solve(problem, method="cpsat", workers=1, cross_check=True)
    assert (result.status, result.proved_by) == (Status.INFEASIBLE, "cpsat+cpo+lcg")


@needs_cpo
def test_an_engine_that_cannot_take_the_problem_is_not_asked():
    problem = Problem.from_jobs([[(0, 3)]] * 3, dues=[5] * 3, objective="earliness + tardiness")
    result = cpjsp.solve(problem, method="cpsat", workers=1, cross_check=True)
    assert (result.proved_by, result.notes) == ("cpsat+cpo", ())


def test_a_shop_beyond_the_free_cp_optimizer_is_cross_checked(data_folder):
    result = cpjsp.solve(cpjsp.load("la39"), time_limit=600, workers=2, cross_check=True)
    assert result.proved_by.startswith("lcg+cpsat")


@pytest.mark.parametrize("liar", [pytest.param("cpsat", marks=needs_cpo), "cpo"])
def test_a_false_proof_is_an_error_that_keeps_the_better_schedule(liar):
    problem = papers.tian_liu_table_1()
    slow = Schedule(problem, range(0, 90, 10))
    with pytest.raises(DisagreementError, match=f"^the engines disagree: {liar} proved that 83") as caught:
        confirm(settled(problem, slow, liar), None)
    better = pickle.loads(pickle.dumps(caught.value)).schedule
    assert better.cost < slow.cost
    assert cpjsp.validate(problem, better).valid


def test_a_false_claim_of_infeasibility_is_an_error():
    run = Run(papers.tian_liu_table_1())
    run.prove_infeasible("cpo")
    with pytest.raises(DisagreementError, match="that there is no schedule"):
        confirm(run, None)


def test_without_the_extra_the_first_proof_stands_with_a_note(monkeypatch):
    monkeypatch.setattr(installation, "find_spec", lambda name: None)
    problem = papers.tian_table_3().with_objective("flowtime")
    result = cpjsp.solve(problem, method="cpsat", workers=1, cross_check=True)
    assert result.proved_by == "cpsat+lcg"
    assert any("could not cross-check" in note and "cpjsp[cpo]" in note for note in result.notes)


def test_without_time_nothing_is_confirmed():
    problem = papers.tian_liu_table_1()
    run = settled(problem, Schedule(problem, range(0, 90, 10)), "cpo", time_limit=0)
    assert confirm(run, None) == "cpo"
    assert "time ran out" in run.notes[0]


@needs_cpo
@pytest.mark.parametrize("method", ENGINES)
def test_a_fault_in_scaling_does_not_confirm_itself(method, monkeypatch):
    monkeypatch.setattr(frame, "_multiples_suffice", lambda problem, query: True)
    problem = cpjsp.load(Path(__file__).parents[1] / "models" / "cases" / "earliness-wait.json")
    with pytest.raises(DisagreementError, match="proved that 30 is optimal"):
        cpjsp.solve(problem, method=method, workers=1, cross_check=True)


@pytest.mark.parametrize(("release", "is_cut"), [(100, False), (10**9, True)])
def test_only_very_long_idle_stretches_are_left_out_of_a_cross_check(release, is_cut):
    problem = Problem.from_jobs([[(0, 3)], [(0, 4)]], releases=[0, release])
    assert Timeline.of(problem, Query(), problem.horizon).idle
    assert bool(Timeline.of(problem, Query(as_given=True), problem.horizon).idle) == is_cut


@pytest.mark.parametrize("failure", [None, "time", "memory"])
def test_large_times_are_rescaled_only_after_the_given_ones_have_failed(failure, monkeypatch):
    problem, seen, ask = Problem.from_jobs([[(0, 3 * 10**9)], [(0, 4 * 10**9)]]), [], CpSat._ask

    def failing(engine, run, query):
        seen.append(run.problem.horizon)
        if failure == "memory" and run.problem is problem:
            raise cpjsp.EngineError("too large")
        return Answer(Status.UNKNOWN) if failure and run.problem is problem else ask(engine, run, query)

    monkeypatch.setattr(CpSat, "_ask", failing)
    run = settled(problem, Schedule(problem, [0, 3 * 10**9]), "cpo")
    assert confirm(run, None).startswith("cpo+cpsat")
    assert seen == ([7 * 10**9, 7] if failure else [7 * 10**9])
    assert any("only on rescaled times" in note for note in run.notes) == bool(failure)
