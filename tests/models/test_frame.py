import random
from dataclasses import astuple, make_dataclass, replace
from pathlib import Path

import pytest

from cpjsp import Job, Machine, Operation, Option, Problem, Schedule, Setup, Status, load, solve, validate
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.problem.scaling import Retiming
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.cpsat.engine import CpSat
from cpjsp.models.engines import engine_named
from cpjsp.models.frame import Frame, ask_in_frame
from tests.support import papers
from tests.support.engines import ENGINES
from tests.support.problems import mixed_problem


def enlarged(problem, factor, delay):
    problem = Retiming(lambda time: time * factor).apply(problem)
    jobs = [
        replace(job, release=job.release + delay, deadline=job.deadline and job.deadline + delay)
        for job in problem.jobs
    ]
    return replace(problem, jobs=jobs)


def test_the_frame_changes_no_answer():
    framed = 0
    for seed in range(150):
        draw = random.Random(seed)
        factor = draw.choice((1, 2, 6))
        problem = enlarged(mixed_problem(seed), factor, factor * draw.choice((0, 3, 17, 40)))
        plain, query = CpSat()._ask(Run(problem), Query(problem.costs)), Query(problem.costs)
        answer = CpSat().ask(Run(problem), query)
        assert answer.status is plain.status, seed
        framed += Frame.of(problem, query) != (0, 1)
        if plain.schedule is not None:
            assert validate(problem, answer.schedule).valid, seed
            assert answer.bound == answer.schedule.cost == plain.bound, seed
            limits = [Query(limits=((problem.costs, plain.bound + more),)) for more in (-1, 0)]
            assert [CpSat().ask(Run(problem), each).schedule is None for each in limits] == [True, False], (
                seed
            )
    assert framed > 80


@pytest.mark.parametrize("name", ENGINES)
def test_hints_known_bounds_and_callbacks_are_in_the_callers_times(name):
    problem, schedules, bounds = enlarged(papers.tian_table_3(), 10**9, 10**12 + 7), [], []
    engine, least = engine_named(name), 10**12 + 7 + 45 * 10**9
    assert Frame.of(problem, Query(problem.costs)) == (10**12 + 7, 10**9)
    best = engine.ask(Run(problem), Query(problem.costs, at_least=least - 1, on_bound=bounds.append))
    assert best.bound == best.schedule.cost == max(bounds) == least
    engine.ask(
        Run(problem), Query(problem.costs, at_least=least, hint=best.schedule, on_schedule=schedules.append)
    )
    assert (schedules[0].problem, schedules[0].cost) == (problem, least)


@pytest.mark.parametrize("name", ENGINES)
def test_the_engine_sees_the_small_problem(name, monkeypatch):
    engine, seen = engine_named(name), []
    monkeypatch.setattr(
        type(engine), "_ask", lambda _, run, query: seen.append(run.problem) or Answer(Status.UNKNOWN)
    )
    engine.ask(Run(enlarged(papers.tian_table_3(), 1000, 10**12)), Query())
    assert seen == [papers.tian_table_3()]


def test_earliness_against_a_limit_may_be_least_between_multiples():
    problem = Problem.from_jobs([[(0, 10)]], dues=[100])
    query = Query(problem.costs_of("earliness"), limits=((problem.costs, 57),))
    assert CpSat().ask(Run(problem), query).bound == 43


@pytest.mark.parametrize(("objective", "least"), [("earliness + tardiness", 1), ("makespan", 61)])
def test_a_pause_may_be_best_between_multiples(objective, least):
    """To end just after the break, the operation starts one tick after a multiple."""
    paused = Operation((Option(0, 20),), pausable=True)
    machines = [Machine("A", downtime=((20, 50),)), Machine("B", downtime=((0, 50),))]
    steps = (paused, Operation((Option(1, 10),), no_wait=True)) if objective == "makespan" else (paused,)
    problem = Problem([Job("J", steps, due=50)], machines, objective=objective)
    assert CpSat().ask(Run(problem), Query(problem.costs)).bound == least


def test_a_proof_by_others_stops_the_framed_run():
    run = Run(Problem.from_jobs([[(0, 10)]]))

    def ask(part, query):
        assert part.problem is not run.problem and not part.stopped
        run.offer(Schedule(run.problem, [0]), "other")
        run.raise_bound(10, "other")
        assert part.stopped
        return Answer(Status.UNKNOWN)

    ask_in_frame(ask, run, Query())


def test_a_date_that_cannot_be_shifted_leaves_the_problem_as_it_is():
    problem = Problem.from_jobs([[(0, 3)]], releases=[5], dues=[-(10**13)], objective="tardiness")
    assert CpSat().ask(Run(problem), Query(problem.costs)).bound == 10**13 + 8


@pytest.mark.parametrize(("waits", "unit"), [({"min_wait": 15}, 15), ({"max_wait": 20}, 20)])
def test_waits_have_a_say_in_the_divisor(waits, unit):
    steps = (Operation((Option(0, 60),)), Operation((Option(0, 60),), **waits))
    problem = Problem([Job("J", steps)], [Machine("M")])
    assert Frame.of(problem, Query(problem.costs)).unit == unit


@pytest.mark.parametrize("method", ["auto", *ENGINES])
@pytest.mark.parametrize("name", ["earliness-wait", "earliness-blocking"])
def test_a_pause_in_another_job_may_put_the_least_earliness_between_multiples(name, method):
    result = solve(load(Path(__file__).parent / "cases" / f"{name}.json"), method=method, workers=1)
    assert (result.status, result.objective) == (Status.OPTIMAL, 21)


def test_a_feature_or_a_term_that_no_argument_covers_is_left_as_it_is(monkeypatch):
    problem = Problem.from_jobs([[(0, 10)]], releases=[20])
    assert Frame.of(problem, Query(problem.costs)) == (20, 10)
    with monkeypatch.context() as patch:
        patch.setitem(vars(problem), "features", frozenset({Feature.RELEASES, "batches"}))
        assert Frame.of(problem, Query(problem.costs)) == (0, 1)
    with_energy = make_dataclass("Costs", [("energy", int, 1)], bases=(Costs,), frozen=True)
    monkeypatch.setattr("cpjsp.models.frame.Costs", with_energy)
    assert Frame.of(problem, Query(with_energy(*astuple(problem.costs)))) == (0, 1)


@pytest.mark.parametrize(("objective", "need_work"), [("setup_time", False), ("makespan", True)])
def test_a_first_setup_that_is_more_than_a_date_is_not_shifted(objective, need_work):
    machine = Machine("M", setups=(Setup(None, "red", 10),), downtime=((0, 20),))
    job = Job("J", (Operation((Option(0, 10),), family="red"),), release=20)
    problem = Problem([job], [machine], objective=objective, setups_need_work=need_work)
    assert CpSat().ask(Run(problem), Query(problem.costs)).bound == (40 if need_work else 10)
