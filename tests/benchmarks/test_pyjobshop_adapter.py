from dataclasses import replace

import pytest

import cpjsp
from cpjsp.instances.derivation import with_any_order, with_blocking, with_due_dates, with_tied_steps
from cpjsp.instances.generators import random_job_shop, random_shop

adapter = pytest.importorskip("benchmarks.pyjobshop_adapter", reason="PyJobShop is not installed")


def with_short_shifts(opening):
    """So short that the pausable operations span breaks and the others wait for a new shift."""
    shop = random_shop(7, seed=opening + 1, objective="tardiness+makespan")
    shifts = cpjsp.Shifts(300, ((opening, 230),))
    jobs = [
        replace(
            job,
            operations=tuple(
                replace(each, pausable=step % 2 == 0) for step, each in enumerate(job.operations)
            ),
        )
        for job in shop.jobs
    ]
    return replace(shop, jobs=jobs, machines=[replace(machine, shifts=shifts) for machine in shop.machines])


def changed(problem, **fields):
    """In the last job's last step."""
    *others, job = problem.jobs
    steps = (*job.operations[:-1], replace(job.operations[-1], **fields))
    return replace(problem, jobs=[*others, replace(job, operations=steps)])


def staffed(problem, *operators):
    """On machine 0 the first operator is quick; machine 2 runs unattended."""

    def skills(machine, duration):
        return [[cpjsp.Skill(0, 0, duration // 2), cpjsp.Skill(1, 0)], [cpjsp.Skill(0)], []][machine]

    jobs = [
        replace(
            job,
            operations=tuple(replace(each, operators=skills(*each.options[0])) for each in job.operations),
        )
        for job in problem.jobs
    ]
    return replace(problem, jobs=jobs, operators=operators)


# Jobs would gain by overtaking here, so the permutation constraint matters.
LINE = cpjsp.Problem.from_jobs(
    [list(enumerate(times)) for times in ([1, 4, 4, 1], [4, 1, 1, 4])], permutation=True
)
SHOP = random_job_shop(4, 3, seed=2)
ANN, BO = cpjsp.Operator("Ann"), cpjsp.Operator("Bo")
BLOCKED = with_blocking(SHOP, True)
PROBLEMS = {
    "predecessors": changed(SHOP, predecessors=["J1", "J2", ("J3", 2)]),
    "operators": staffed(SHOP, ANN, BO),
    "absences": staffed(SHOP, replace(ANN, absences=((20, 150),)), BO),
    "operators in shifts": staffed(SHOP, replace(ANN, shifts=cpjsp.Shifts(200, ((0, 120),))), BO),
    "a generated shop": random_shop(10, 1, assemblies=True, operators=True, objective="makespan"),
    "blocking": BLOCKED,
    "blocking by machine": with_blocking(SHOP, ["0", "2"]),
    "blocking and no-wait": with_tied_steps(BLOCKED, {2}),
    "blocking and a zero": with_blocking(
        cpjsp.Problem.from_jobs([[(0, 2), (1, 0), (1, 5)], [(0, 2), (1, 5)], [(0, 9)]]), True
    ),
    "open shop": with_any_order(random_job_shop(2, 4, seed=1), True),
    "permutation": LINE,
    "mixed no-wait": with_tied_steps(LINE, {2}),
    "no-wait job shop": with_tied_steps(random_job_shop(3, 3), {2, 3}),
    "zero duration": cpjsp.Problem.from_jobs([[(0, 6)], [(1, 3), (0, 0), (1, 3)]]),
    "tardiness": with_due_dates(random_job_shop(4, 3), 1.1).with_objective("tardiness"),
    "setups": replace(random_shop(7, 1, shifts=False), objective="makespan"),
    **{f"shifts from {opening}": with_short_shifts(opening) for opening in (0, 4)},
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_pyjobshop_is_given_the_same_problem(name):
    problem = PROBLEMS[name]
    answer = adapter.solve(problem, time_limit=60, workers=1, seed=0)
    ours = cpjsp.solve(problem, method="cpsat", workers=1)
    report = cpjsp.validate(problem, answer.schedule)
    assert report.valid and ours.status == "optimal"
    assert report.objective == ours.objective
    assert answer.lower_bound == (None if name.startswith("shifts") else ours.objective)


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        *(
            (LINE.with_objective(name), name)
            for name in ("flowtime", "late_jobs", "max_tardiness", "setup_time")
        ),
        (changed(SHOP, min_wait=1), "least waits"),
        (changed(SHOP, max_wait=1), "greatest waits"),
        (changed(replace(SHOP, resources=[cpjsp.Resource("jig")]), needs=[0]), "shared resources"),
        (replace(random_shop(7), setups_need_work=True), "setups that need working time"),
        (staffed(BLOCKED, ANN, BO), "blocking with operator"),
        (changed(BLOCKED, predecessors="J1"), "blocking with predecessors"),
        (
            with_blocking(cpjsp.Problem.from_jobs([[[(0, 1), (1, 1)], (0, 1)]]), ["0"]),
            "machines that block and others",
        ),
    ],
)
def test_what_the_adapter_does_not_model_is_refused(problem, name):
    with pytest.raises(cpjsp.UnsupportedError, match=name):
        adapter.solve(problem, time_limit=1, workers=1, seed=0)
