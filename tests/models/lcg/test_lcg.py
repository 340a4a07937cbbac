"""What is special to lcg. The suite in test_engines.py covers what all engines share."""

import random
from dataclasses import replace

import numpy as np
import pytest

import cpjsp
from cpjsp import Job, Machine, Operation, Option, Problem, Status, UnsupportedError
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.instances.generators import random_job_shop
from cpjsp.models.engines import engine_named
from cpjsp.models.lcg import worker
from cpjsp.models.lcg.engine import Lcg
from cpjsp.models.lcg.search import MOST_CLAUSES
from tests.models.lcg.helpers import within
from tests.support import papers
from tests.support.engines import lcg_problem
from tests.support.enumeration import optimum, pareto_front
from tests.support.problems import random_problem

FAR = 10**12
HARD = random_job_shop(20, 20)


def windows(*tasks):
    """One machine; a task is its release, duration and deadline."""
    jobs = [
        Job(f"J{number}", (Operation((Option(0, duration),)),), release, deadline=deadline)
        for number, (release, duration, deadline) in enumerate(tasks)
    ]
    return Problem(jobs, [Machine("M")])


def for_conflicts(problem, hired, count, workers=1):
    return Run(problem, 600, workers).child(
        until=lambda: any(each.state.conflicts >= count for each in hired)
    )


@pytest.mark.parametrize(
    ("features", "objective", "named"),
    [
        (["setups", "downtime", "working_setups"], "makespan", "setups that need working time"),
        (["permutation", "operator_choice"], "makespan", "permutation with operators who differ"),
        ([], "tardiness + earliness", "earliness"),
    ],
)
def test_it_refuses_the_rest_by_name(features, objective, named):
    with pytest.raises(UnsupportedError, match=f"lcg can't honour {named}"):
        cpjsp.solve(random_problem(1, features, objective), method="lcg")


def test_it_refuses_more_choices_than_a_literal_can_name():
    with pytest.raises(UnsupportedError, match="262,450 pairs"):
        cpjsp.solve(Problem.from_jobs([[(0, 1)]] * 725), method="lcg")


def test_it_refuses_more_options_than_it_can_set_against_each_other_in_good_time():
    with pytest.raises(UnsupportedError, match="319,600 pairs of options"):
        cpjsp.solve(Problem.from_jobs([[[(machine, 1) for machine in range(800)]]]), method="lcg")


def test_it_refuses_costs_that_could_overflow():
    problem = windows((0, FAR, None), (0, FAR, None))
    problem = replace(
        problem, jobs=[replace(job, due=0, weight=FAR + n) for n, job in enumerate(problem.jobs)]
    )
    with pytest.raises(cpjsp.EngineError, match="overflow"):
        Lcg().ask(Run(problem), Query(problem.costs_of("tardiness")))


def test_a_heavy_count_is_not_mistaken_for_a_heavy_time():
    problem = windows((0, FAR, None), (0, FAR, None))
    jobs = [replace(job, due=FAR, weight=10**9 + n) for n, job in enumerate(problem.jobs)]
    problem = replace(problem, jobs=jobs, objective="late_jobs")
    assert Lcg().ask(Run(problem), Query(problem.costs)).bound == 10**9


@pytest.mark.parametrize("count", [5, 17, 33, 70])
@pytest.mark.parametrize("unit", [1, 10**10 + 1])
def test_an_overloaded_machine_needs_no_search(hired, count, unit):
    problem = windows(*[(number % 3, 3 * unit + number, None) for number in range(count)])
    work = int(problem.arrays.duration.sum())
    assert within(problem, work - 1).status is Status.INFEASIBLE
    assert hired[0].state.conflicts == 0
    assert within(problem, work).schedule.cost == work


@pytest.mark.parametrize("others", [0, 70])
def test_a_task_that_must_be_last_starts_after_the_whole_set(hired, others):
    problem = windows(*[(100, 1, None)] * others, (1, 4, 13), (1, 4, 13), (0, 6, 99))
    within(problem, 1000)
    assert hired[0].state.root[2 * (others + 2)] == 9


def test_a_cycle_is_seen_long_before_its_bounds_have_climbed_to_the_horizon():
    problem = Problem.from_jobs([[(0, 1), (1, 1)], [(1, 1), (0, 1)], [(2, 1)]], releases=[0, 0, FAR])
    assert Lcg().ask(Run(problem), Query(precedences=((3, 0), (1, 2)))).status is Status.INFEASIBLE


def test_a_cycle_through_the_rule_on_predecessors_ends_too():
    # Either of the two short steps fits between the ends of the chain, but not both.
    chain = [Operation((Option(*each),), no_wait=True) for each in ((0, 1), (1, 5), (0, 1))]
    problem = windows((0, 3, None), (0, 3, None), (10**7, 1, None))
    problem = Problem([Job("chain", tuple(chain)), *problem.jobs], [Machine("M"), Machine("N")])
    between = ((0, 3), (0, 4), (3, 2), (4, 2))
    far = replace(problem, jobs=[*problem.jobs[:3], replace(problem.jobs[3], release=FAR)])
    for each in (problem, far):
        assert Lcg().ask(Run(each), Query(precedences=between)).status is Status.INFEASIBLE


def test_jobs_without_work_keep_their_order_under_permutation():
    def job(name, first, second):
        steps = zip((0, 1), (first, second), strict=True)
        return Job(
            name, tuple(Operation((Option(each, 0),), fixed=cpjsp.Fixed(each, at)) for each, at in steps)
        )

    machines = [Machine("0"), Machine("1")]
    for times, status in (((1, 5), "optimal"), ((0, 9), "optimal"), ((1, 4), "infeasible")):
        problem = Problem([job("a", 0, 5), job("b", *times)], machines, permutation=True)
        assert cpjsp.solve(problem, method="lcg").status == status


def test_lower_limits_keep_what_was_learnt_and_higher_ones_do_not(hired):
    problem, engine = papers.tian_table_3(), Lcg()
    assert within(problem, 60, engine).status is Status.OPTIMAL
    assert within(problem, 44, engine).status is Status.INFEASIBLE
    assert len(hired) == 1
    assert within(problem, 45, engine).schedule.cost == 45
    assert within(problem, 45, engine, precedences=((1, 1),)).schedule.cost == 45
    assert len(hired) == 3


def test_one_engine_answers_any_series_of_queries_like_a_fresh_one():
    draw, engine = random.Random(1), Lcg()
    for seed in range(30):
        problem = lcg_problem(seed, ["makespan", "tardiness + makespan"], machines=2)
        least = optimum(problem)
        for limit in [(least or 9) + draw.randint(-2, 2) for _ in range(6)]:
            answer = within(problem, limit, engine, Run(problem, workers=draw.randint(1, 3)))
            assert (answer.status is Status.INFEASIBLE) == (least is None or limit < least), seed


def test_workers_read_each_others_clauses(hired):
    within(HARD, 1, run=Run(HARD))  # compiled
    hired.clear()
    bound = cpjsp.solve(HARD, method="dispatch").lower_bound
    within(HARD, int(1.12 * bound), run=for_conflicts(HARD, hired, 3000, workers=2))
    assert len(hired) == 2
    assert all(0 < each.state.conflicts < each.state.clause_count for each in hired)


def test_forgetting_bounds_the_memory(hired, monkeypatch):
    monkeypatch.setattr(worker, "POOL_WORDS", 50_000)
    problem = random_job_shop(15, 5)
    problem = problem.with_objective("flowtime")
    answer = Lcg().ask(for_conflicts(problem, hired, 30_000), Query(problem.costs))
    state = hired[0].state
    assert answer.status is Status.FEASIBLE
    assert state.pool_size <= len(state.pool) == 50_000
    assert state.clause_count < min(MOST_CLAUSES, state.conflicts // 5)


def test_the_number_of_clauses_is_bounded_too(hired, monkeypatch):
    monkeypatch.setattr(worker, "FIRST_CLAUSES", 1000)
    problem = random_job_shop(15, 5).with_objective("flowtime")
    Lcg().ask(for_conflicts(problem, hired, 20_000), Query(problem.costs))
    assert hired[0].state.clause_count <= hired[0].state.most_clauses + 100 < 3000


def test_proofs_hold_when_memory_is_scarce(monkeypatch, data_folder):
    monkeypatch.setattr(worker, "FIRST_CLAUSES", 100)
    monkeypatch.setattr(worker, "POOL_WORDS", 20_000)
    assert cpjsp.solve(cpjsp.load("ft10"), 600, workers=2, method="lcg").lower_bound == 930


def test_with_one_worker_a_seed_repeats_its_schedule():
    problem = random_job_shop(8, 8)
    first, second = (cpjsp.solve(problem, workers=1, seed=5, method="lcg").schedule for _ in range(2))
    assert np.array_equal(first.starts, second.starts)


def test_long_machine_orders_agree_with_cpsat():
    for seed in range(6):
        problem = random_problem(
            seed, ["releases", "revisits", "zero_durations"], jobs=14 + 6 * seed, machines=2
        )
        least = engine_named("cpsat").ask(Run(problem), Query(problem.costs)).bound
        assert cpjsp.solve(problem, method="lcg", workers=1).objective == least


def test_the_method_has_a_schedule_of_a_large_shop_before_the_engine_starts():
    def stop_at_once(event):
        if event.objective is not None:
            raise KeyboardInterrupt

    result = cpjsp.solve(random_job_shop(100, 20), method="lcg", on_progress=stop_at_once)
    assert next(event.source for event in result.history if event.objective) == "dispatch"


def test_it_completes_fronts():
    for seed in range(12):
        problem = lcg_problem(seed, ["makespan"])
        names = ["makespan", "tardiness", "flowtime"]
        front = cpjsp.pareto(problem, names, parameters={"engine": "lcg"})
        assert front.complete
        assert [tuple(point.values.values()) for point in front.points] == pareto_front(problem, names)


@pytest.mark.parametrize("encoding", ["free", "layered"])
def test_it_selects_strands_for_dna(encoding):
    problem = random_job_shop(6, 6)
    found = [
        cpjsp.solve(problem, method="dna", parameters={"engine": name, "encoding": encoding}).objective
        for name in ("lcg", "cpsat")
    ]
    assert found[0] == found[1]
