from dataclasses import replace

import pytest

import cpjsp
from cpjsp.instances.derivation import with_due_dates, with_tied_steps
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


# Jobs would gain by overtaking here, so the permutation constraint matters.
LINE = cpjsp.Problem.from_jobs(
    [list(enumerate(times)) for times in ([1, 4, 4, 1], [4, 1, 1, 4])], permutation=True
)
PROBLEMS = {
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


def test_what_the_adapter_does_not_model_is_refused():
    with pytest.raises(cpjsp.UnsupportedError, match="objectives"):
        adapter.solve(LINE.with_objective("flowtime"), time_limit=1, workers=1, seed=0)
