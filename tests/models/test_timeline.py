import random
from dataclasses import replace

import pytest

import cpjsp
from cpjsp import Job, Machine, Operation, Option, Problem, Shifts, Status
from cpjsp.core.problem.horizon import longest_run
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.engines import engine_named
from cpjsp.models.timeline import Timeline
from tests.support.engines import ENGINES
from tests.support.problems import OBJECTIVES, random_problem

FAR, DAY = 24 * 10**10, Shifts(24, ((8, 16),))


def job(name, duration, pausable=False, **dates):
    return Job(name, (Operation((Option(0, duration),), pausable=pausable),), **dates)


@pytest.mark.parametrize("method", [*ENGINES, "auto"])
@pytest.mark.parametrize(
    ("jobs", "downtime", "objective", "least"),
    [
        ([job("a", 3, release=FAR), job("b", 3, release=FAR)], (), "makespan", FAR + 14),
        ([job("a", 3), job("b", 11, True, release=FAR)], (), "makespan", FAR + 35),
        ([job("a", 3), job("b", 3, release=FAR)], ((FAR, FAR + 9),), "flowtime", 23),
        ([job("a", 11, True, due=FAR), job("b", 3, due=11)], (), "earliness + tardiness", 8),
        ([job("a", 11, True), job("b", 3)], ((20, FAR),), "makespan", FAR + 14),
    ],
)
def test_far_dates_with_shifts_are_solved(method, jobs, downtime, objective, least):
    problem = Problem(jobs, [Machine("M", downtime=downtime, shifts=DAY)], objective=objective)
    result = cpjsp.solve(problem, method=method, workers=1)
    assert (result.status, result.objective) == (Status.OPTIMAL, least)


@pytest.mark.parametrize("name", ENGINES)
def test_a_stretch_that_is_left_out_cannot_be_waited_out(name):
    first, last = (
        Operation((Option(1, 1),), fixed=cpjsp.Fixed(1, 8)),
        Operation((Option(0, 2),), True, pausable=True),
    )
    machines = [Machine("M", downtime=((FAR, FAR + 1),), shifts=DAY), Machine("N")]
    problem = Problem([Job("a", (first, last))], machines)
    # A timeline that is closed right after the first tick of the last step.
    timeline = Timeline(FAR + 48, ((10, FAR - 48),))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Timeline, "of", lambda *_: timeline)
        assert engine_named(name).ask(Run(problem), Query()).status is Status.INFEASIBLE


@pytest.mark.parametrize("name", ENGINES)
def test_leaving_stretches_out_changes_no_optimum(name):
    cut = 0
    for seed in range(25):
        draw = random.Random(seed)
        features = ["downtime"][: seed % 4] + draw.sample(
            ("no_wait", "setups", "machine_choice", "zero_durations"), 2
        )
        problem = random_problem(seed, features, draw.choice(OBJECTIVES), jobs=2, machines=2)
        far = 5 * longest_run(problem)
        jobs = [
            replace(each, release=draw.choice((0, far)), due=draw.choice((5, far))) for each in problem.jobs
        ]
        windows = ((), ((far, far + 7),), ((9, far),))
        machines = [replace(each, downtime=draw.choice(windows)) for each in problem.machines]
        problem = replace(problem, jobs=jobs, machines=machines)
        query = Query(problem.costs)
        cut += bool(Timeline.of(problem, query, problem.horizon).idle)
        answer = engine_named(name).ask(Run(problem), query)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Timeline, "of", lambda problem, query, horizon: Timeline(horizon))
            whole = engine_named("cpsat").ask(Run(problem), query)
        assert answer.status is whole.status, seed
        if whole.schedule is not None:
            assert answer.bound == whole.bound and cpjsp.validate(problem, answer.schedule).valid, seed
    assert cut > 10


@pytest.mark.parametrize("name", ENGINES)
def test_a_chain_that_fits_no_shift_is_not_tried_in_each_up_to_a_far_date(name):
    chain = Job("a", (Operation((Option(0, 6),)), Operation((Option(1, 6),), no_wait=True)))
    problem = Problem([chain, job("b", 3, release=FAR)], [Machine(each, shifts=DAY) for each in "MN"])
    assert engine_named(name).ask(Run(problem), Query()).status is Status.INFEASIBLE


@pytest.mark.parametrize("name", ENGINES)
def test_far_due_dates_are_met_without_shifts_too(name):
    problem = Problem(
        [job("a", 3, due=FAR), job("b", 4, due=FAR)], [Machine("M")], objective="earliness + tardiness"
    )
    assert engine_named(name).ask(Run(problem, 20), Query(problem.costs)).bound == 3


def test_earliness_against_another_cost_leaves_nothing_out():
    problem = Problem([job("a", 3, due=FAR)], [Machine("M", shifts=DAY)], objective="earliness")
    assert Timeline.of(problem, Query(problem.costs), FAR).idle
    assert not Timeline.of(
        problem, Query(problem.costs, ((problem.costs_of("makespan"), FAR // 2),)), FAR
    ).idle


@pytest.mark.parametrize("name", ENGINES)
def test_work_that_pauses_too_often_for_a_model_is_refused(name):
    problem = Problem([job("a", 10**11 + 1, True)], [Machine("M", shifts=DAY)])
    assert cpjsp.solve(problem, method=name, workers=1).status == "optimal"  # in working time
    with pytest.raises(cpjsp.EngineError, match="use the method auto"):
        cpjsp.solve(problem.with_objective("flowtime"), method=name, workers=1)


@pytest.mark.parametrize("name", ENGINES)
def test_a_greatest_wait_pulls_work_into_the_middle_of_an_idle_stretch(name):
    first, last = (
        cpjsp.Operation((cpjsp.Option(0, 1),)),
        cpjsp.Operation((cpjsp.Option(0, 1),), max_wait=500, not_before=1000),
    )
    jobs = [cpjsp.Job("part", (first,)), cpjsp.Job("whole", (last,), predecessors="part")]
    problem = cpjsp.Problem(jobs, [cpjsp.Machine("M")])
    assert cpjsp.solve(problem, method=name, objective="flowtime").schedule.starts.tolist() == [499, 1000]


@pytest.mark.parametrize("name", ENGINES)
def test_the_greatest_tardiness_leaves_room_to_be_late_far_from_any_date(name):
    step = (cpjsp.Operation((cpjsp.Option(0, 1),)),)
    jobs = [
        cpjsp.Job("lost", step, due=-500),
        cpjsp.Job("part", step, due=2000),
        cpjsp.Job("whole", step, due=0, predecessors="part"),
    ]
    problem = cpjsp.Problem(jobs, [cpjsp.Machine("M")], objective="2*max_tardiness + earliness")
    assert cpjsp.solve(problem, method=name).schedule.completions.tolist() == [1, 500, 501]
