import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import cpjsp
from cpjsp import Job, Machine, Operation, Operator, Option, Problem, Schedule, Skill
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.heuristics.general.perturbation import MinimalPerturbation
from cpjsp.instances.generators import random_shop
from cpjsp.solver.replanning.near_term import NearTerm
from tests.support.command_line import cpjsp_command
from tests.support.problems import random_problem

CASES = Path(__file__).with_name("cases")
HORIZON = 17


def disturbed_shop(seed):
    """A plan of five operations, and its problem with a breakdown and a rush job."""
    draw = random.Random(seed)

    def step():
        return Operation(
            tuple(
                Option(each, draw.randint(1, 3)) for each in sorted(draw.sample((0, 1), draw.randint(1, 2)))
            )
        )

    jobs = [
        Job(name, tuple(step() for _ in range(count))) for name, count in zip("ABC", (2, 2, 1), strict=True)
    ]
    plan = dispatch(Problem(jobs, [Machine("0"), Machine("1")]), "random", seed=seed)
    down = draw.randint(0, 4)
    machines = [Machine("0", downtime=((down, down + draw.randint(1, 3)),)), Machine("1")]
    rush = Job("rush", (step(),), due=draw.randint(2, 5))
    return Problem([*jobs, rush], machines, objective="makespan + 2*tardiness"), plan


def all_plans(problem):
    """Each is a machine, a start and an end for every operation, with any idle time."""
    steps = [(place, step) for job in problem.jobs for place, step in enumerate(job.operations)]

    def extend(placed):
        if len(placed) == len(steps):
            yield placed
            return
        place, step = steps[len(placed)]
        for machine, duration in step.options:
            busy = [*problem.machines[machine].downtime, *(each[1:] for each in placed if each[0] == machine)]
            for start in range(placed[-1][2] if place else 0, horizon - duration + 1):
                if all(start >= end or start + duration <= begin for begin, end in busy):
                    yield from extend((*placed, (machine, start, start + duration)))

    horizon = min(HORIZON, int(cpjsp.solve(problem, method="cpsat", workers=1).objective * 1.25))
    return extend(())


def cost_and_disturbance(problem, plan, placed):
    cost = max(end for *_, end in placed) + 2 * max(0, placed[-1][2] - problem.jobs[-1].due)
    old = list(zip(plan.machines.tolist(), plan.starts.tolist(), placed, strict=False))
    stayers = [(machine, was, new[1]) for machine, was, new in old if new[0] == machine]
    swaps = sum(a[0] == b[0] and (a[1] < b[1]) != (a[2] < b[2]) for a, b in combinations(stayers, 2))
    return cost, (len(old) - len(stayers), swaps, sum(abs(new[1] - was) for _, was, new in old))


@pytest.mark.parametrize("seed", range(24))
def test_the_least_disturbance_equals_enumerations(seed):
    problem, plan = disturbed_shop(seed)
    plans = {cost_and_disturbance(problem, plan, placed) for placed in all_plans(problem)}
    best = min(plans)[0]
    for tolerance in (0, 25):
        replan = cpjsp.reschedule(problem, plan, 0, tolerance=tolerance, workers=1, time_limit=600)
        limit = best * (1 + Fraction(tolerance, 100))
        assert replan.disturbance[1:] == min(distance for cost, distance in plans if cost <= limit)
        assert replan.result.objective <= limit and replan.best_found.objective == best
        assert (replan.result.status == "optimal") == (replan.result.objective == best)


def one_machine(*jobs):
    return Problem(jobs, [Machine("M")], objective="flowtime")


def job(name, duration):
    return Job(name, (Operation((Option(0, duration),)),))


LONG_FIRST = Schedule(one_machine(job("A", 6), job("B", 4), job("C", 2), job("D", 1)), [0, 6, 10, 12])


def test_the_summary_gives_both_ends_and_the_tolerance_chooses_between_them():
    def chosen(tolerance):
        return cpjsp.reschedule(LONG_FIRST.problem, LONG_FIRST, 0, tolerance=tolerance, workers=1)

    strict, middle, lax = map(chosen, (0, 30, 80))
    assert strict.disturbance == strict.best_found == middle.best_found == (24, 0, 6, 31)
    assert lax.disturbance == strict.least_disturbing == middle.least_disturbing == (41, 0, 0, 0)
    assert 0 < middle.disturbance.orders < 6 and 24 < middle.result.objective <= 31
    assert (middle.result.status, middle.result.lower_bound, lax.changes) == ("feasible", 24, ())


def test_what_starts_within_the_freeze_keeps_its_order_and_the_rest_is_free():
    replan = cpjsp.reschedule(LONG_FIRST.problem, LONG_FIRST, 0, freeze=7, workers=1)
    assert replan.result.schedule.starts.tolist() == [0, 6, 11, 10]
    assert "among such plans" in replan.result.notes[0]


def test_nor_does_later_work_with_a_choice_of_machines_overtake_it():
    short = Job("D", (Operation((Option(0, 1), Option(1, 90))),))
    problem = Problem([job("A", 6), job("B", 9), short], [Machine("M"), Machine("N")], objective="flowtime")
    plan = Schedule(problem, [0, 6, 15], [0, 0, 0])
    assert cpjsp.reschedule(problem, plan, 0, freeze=7, workers=1).changes == ()


def test_with_operators_a_plan_that_overtakes_the_frozen_work_is_mended():
    plan = dispatch(problem := random_shop(300, seed=1, operators=True), "lwkr")
    baseline = Baseline(np.ones(300, bool), plan.machines, plan.operators, plan.starts)
    near_term = NearTerm(problem, baseline, 120)
    free = dispatch(near_term.problem, "lpt", active=True)
    mended = near_term.kept(free)
    assert mended is not free and not violations_of(mended)
    for order in mended.machine_orders():
        assert np.all(np.diff((plan.starts[order] >= 120).astype(int)) >= 0)


def test_a_freeze_does_not_stop_the_search_in_a_shop_with_operators():
    plan = dispatch(problem := random_shop(300, seed=1, operators=True), "lwkr")
    events = []
    result = cpjsp.reschedule(
        problem, plan, 60, freeze=60, time_limit=8, workers=1, on_progress=events.append
    ).result
    assert result.objective < plan.objective / 2
    assert events == list(result.history) == sorted(events, key=lambda each: each.seconds)
    assert events[0].objective >= plan.objective and all(
        each.lower_bound <= result.lower_bound for each in events
    )


def test_a_step_that_takes_its_operator_no_time_has_no_place_in_the_frozen_order():
    instant = Operation((Option(0, 5),), operators=(Skill(0, 0, 0),))
    jobs = [job("A", 10), Job("B", (instant,), release=3, deadline=5)]
    plan = Schedule(Problem(jobs, [Machine("M")], operators=[Operator("W")]), [0, 3])
    replan = cpjsp.reschedule(plan.problem, plan, 0, freeze=60, workers=1)
    assert replan.result.schedule.starts.tolist() == [0, 3]


def test_without_any_search_for_it_a_rush_job_goes_first_and_the_rest_keeps_its_order():
    draw = random.Random(1)
    line = Problem.from_jobs([[(at, draw.randint(5, 60)) for at in range(3)] for _ in range(300)])
    plan = dispatch(line := replace(line, permutation=True), "random", seed=1)
    rush = Job("rush", tuple(Operation((Option(at, 10),)) for at in range(3)), deadline=100)
    problem = replace(line, jobs=(*line.jobs, rush))
    assert cpjsp.reschedule(problem, plan, 0, tolerance=50, method="dispatch").disturbance.orders == 0


def test_a_freeze_that_leaves_no_plan_is_named_and_promises_no_remedy():
    *others, last = LONG_FIRST.problem.jobs
    result = cpjsp.reschedule(one_machine(*others, replace(last, deadline=5)), LONG_FIRST, 0, freeze=3).result
    assert result.conflict == ("the near term must keep its machines and its order",)
    assert "freeze may be the cause" in result.warnings[0]


@pytest.mark.parametrize("option", ["tolerance", "freeze"])
def test_a_negative_amount_is_refused(option):
    with pytest.raises(cpjsp.InputError, match=f"the {option}.*negative"):
        cpjsp.reschedule(LONG_FIRST.problem, LONG_FIRST, 0, **{option: -1})


def test_changes_are_told_apart():
    either = Job("E", (Operation((Option(1, 1), Option(2, 1))),))
    machines = [Machine("M"), Machine("N"), Machine("O")]
    plan = Schedule(
        Problem([job("A", 2), job("B", 2), job("C", 2), either], machines), [0, 2, 4, 0], [0, 0, 0, 1]
    )
    jobs = [
        job("A", 2),
        job("B", 2),
        replace(job("C", 2), deadline=2),
        either,
        Job("F", either.operations, 1, 2),
    ]
    machines[1] = Machine("N", downtime=((0, 50),))
    replan = cpjsp.reschedule(Problem(jobs, machines), plan, 0, workers=1)
    assert [(each.job, each.kind) for each in replan.by_kind] == [
        ("F", "new"),
        ("E", "other machine"),
        ("C", "other order"),
        ("A", "only later"),
        ("B", "only later"),
    ]


@pytest.mark.parametrize(
    "features", [("machine_choice",), ("machine_choice", "setups", "downtime", "operators")]
)
def test_annealing_alone_finds_the_way_back_within_the_limit(features):
    problem = random_problem(3, features, jobs=5)
    old, other = (dispatch(problem, "random", seed=seed) for seed in (1, 2))
    baseline = Baseline(np.ones(len(old.starts), bool), old.machines, old.operators, old.starts)
    run, limit, nearest = Run(problem), max(old.cost, other.cost), other
    assert any(baseline.distance(other)[:2])
    search = MinimalPerturbation(run, baseline, other)
    for _ in range(300):
        found = search.improve(run, nearest, limit, 0.02) or nearest
        assert not violations_of(found) and found.cost <= limit
        if not any(baseline.distance(nearest := min(nearest, found, key=baseline.distance))[:2]):
            break
    assert baseline.distance(nearest)[:2] == (0, 0)


@pytest.mark.parametrize("event", ["breakdown", "rush"])
def test_a_small_event_in_the_week_leaves_machines_and_orders_alone(event, monkeypatch):
    monkeypatch.chdir(CASES)
    document = cpjsp_command(
        f"reschedule week.xlsx week-plan.csv --table week-{event}.csv --now '2027-03-01 13:00' "
        "--tolerance 5 --time-limit 6 --json"
    ).document
    assert {each["kind"] for each in document["changes"]}.isdisjoint({"other machine", "other order"})
    assert document["values"]["tardiness"] == 0
    assert {each["label"] for each in document["operations"]} >= {"10", "20", "30"}
