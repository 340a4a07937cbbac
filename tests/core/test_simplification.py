"""Each step is held against the untouched problem, by enumeration."""

import random
from dataclasses import replace

import pytest

import cpjsp
from cpjsp import Fixed, Job, Machine, Need, Operation, Operator, Option, Problem, Resource, Shifts, Skill
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.core.simplification import simplified
from cpjsp.instances.generators import random_job_shop
from tests.support.enumeration import optimum
from tests.support.problems import FEATURES, OBJECTIVES, mixed_problem
from tests.support.runs import begun_run

SHOP = random_job_shop(6, 4)


def without(*names):
    return [each for each in FEATURES if each not in names]


def with_loose_dates(seed):
    """They lie around the optimum's end, so that some bind and some only just don't."""
    draw = random.Random(seed)
    objectives = [
        "makespan",
        "makespan",
        "flowtime",
        "tardiness + makespan",
        "max_tardiness",
        "tardiness",
        "moves",
    ]
    problem = mixed_problem(
        seed, without("deadlines", "max_waits", "downtime", "fixed", "any_order"), objectives, machines=2
    )
    end = int(cpjsp.solve(problem, method="dispatch").makespan or 20) + draw.randint(-6, 3)
    if (kind := seed % 3) == 0:
        return replace(problem, jobs=[replace(job, deadline=max(end, 1)) for job in problem.jobs])
    if kind == 1:
        return problem.with_steps(
            lambda step: step if step.no_wait else replace(step, max_wait=max(end, step.min_wait))
        )
    return replace(
        problem, machines=[replace(each, downtime=((max(end, 1), end + 30),)) for each in problem.machines]
    )


def with_early_dates(seed):
    draw = random.Random(seed)
    problem = mixed_problem(seed, without("downtime", "not_before", "fixed"), machines=2)
    jobs = [replace(job, release=job.release + 3) for job in problem.jobs]
    machines = [replace(each, downtime=((0, draw.randint(2, 4)),)) for each in problem.machines]
    problem = replace(problem, jobs=jobs, machines=machines)
    return problem.with_steps(lambda step: replace(step, not_before=draw.choice((0, 0, 0, 4, 6))))


def with_resources(seed):
    draw, problem = random.Random(seed), mixed_problem(seed, without("resources", "downtime"), machines=2)
    problem = replace(problem, resources=[Resource("R", draw.randint(2, 4))])
    return problem.with_steps(
        lambda step: replace(step, needs=[Need(0, draw.randint(1, 2))] * draw.randint(0, 1))
    )


def with_a_crew(seed):
    draw = random.Random(seed)
    problem = mixed_problem(seed, without("operators", "operator_choice", "downtime"), OBJECTIVES)
    operators = [Operator("Ann", ((2, 4),) * (draw.random() < 0.15)), Operator("Bob")]
    crews = [(0, 1)] * 12 + [()] * 12 + [(0,), (Skill(0), Skill(1, duration=1))]
    return replace(problem, operators=operators).with_steps(
        lambda step: replace(step, operators=draw.choice(crews))
    )


def with_one_calendar(seed):
    draw = random.Random(seed)
    rare = ("no_wait", "transfers", "min_waits", "max_waits", "blocking", "zero_durations")
    features = without("downtime", *(each for each in rare if draw.random() < 0.85))
    problem = mixed_problem(seed, features, ["makespan"] * 5 + ["tardiness"], machines=2)
    hours = {"shifts": Shifts(7, ((draw.randint(0, 1), 5),)), "downtime": ((8, 10),) * draw.randint(0, 1)}
    problem = replace(problem, machines=[replace(each, **hours) for each in problem.machines])
    return problem.with_steps(lambda step: replace(step, pausable=True))


@pytest.mark.parametrize(
    "draw", [with_loose_dates, with_early_dates, with_resources, with_a_crew, with_one_calendar]
)
def test_the_optimum_is_that_of_the_untouched_problem(draw):
    changed = 0
    for seed in range(120):
        try:
            problem = draw(seed)
        except cpjsp.InputError:
            continue
        run = begun_run(problem)
        if simplified(run).problem is not problem:
            changed, result = changed + 1, cpjsp.solve(problem, workers=1)
            assert result.status in ("optimal", "infeasible"), f"seed {seed}"
            assert (result.schedule and result.schedule.cost) == optimum(problem), f"seed {seed}"
    assert 15 <= changed <= 110


def features_left(problem):
    return simplified(begun_run(problem)).problem.features


def test_what_cannot_bind_leaves_a_plain_job_shop():
    jobs = [replace(job, deadline=10**6) for job in SHOP.jobs]
    machines = [replace(each, downtime=((10**6, 10**7),)) for each in SHOP.machines]
    crew = [Operator(name) for name in "ABCD"]
    problem = Problem(jobs, machines, operators=crew, resources=[Resource("tool")]).with_steps(
        lambda step: replace(
            step, max_wait=10**6, operators=range(4), needs=[0] * (step.options[0].machine == 0)
        )
    )
    assert len(problem.features) == 6 and features_left(problem) == set()


def test_a_deadline_is_kept_exactly_while_it_can_bind():
    end = begun_run(SHOP).best.cost
    for deadline, left in ((end, set()), (end - 1, {Feature.DEADLINES})):
        run = Run(
            replace(SHOP, jobs=[replace(job, deadline=deadline) for job in SHOP.jobs[:1]] + [*SHOP.jobs[1:]])
        )
        run.incumbent.best = begun_run(SHOP).best.for_problem(run.problem)
        assert simplified(run).problem.features == left


def test_in_working_time_the_result_and_its_bound_are_on_the_clock():
    steps = [
        Operation((Option(0, 6),), pausable=True),
        Operation((Option(0, 5),), pausable=True, fixed=Fixed(0, 26)),
    ]
    jobs = [Job("a", steps[:1], release=4), Job("b", steps[1:])]
    problem = Problem(jobs, [Machine("M", shifts=Shifts(24, ((0, 8),)))])
    assert Feature.DOWNTIME not in simplified(Run(problem)).problem.features
    for method in ("auto", "lcg", "cpsat"):
        result = cpjsp.solve(problem, method=method)
        assert (result.status, result.lower_bound, result.schedule.starts.tolist()) == (
            "optimal",
            31,
            [4, 26],
        )


def test_a_certificate_speaks_of_the_given_problem(tmp_path):
    problem = replace(SHOP, jobs=[replace(job, deadline=10**6) for job in SHOP.jobs])
    cpjsp.solve(problem, certificate=tmp_path / "proof")
    assert cpjsp.verify(problem, tmp_path / "proof").claim == "optimal"
