"""What a method or a certificate can't honour is refused by name, never ignored."""

import pytest

import cpjsp
from cpjsp import UnsupportedError
from cpjsp.core.problem.features import Feature
from tests.support.problems import random_problem

PAPERS = ("tga", "membrane", "dna", "mig", "greedy-ga")
SHARED = (
    Feature.PREDECESSORS,
    Feature.MIN_WAITS,
    Feature.MAX_WAITS,
    Feature.OPERATORS,
    Feature.BLOCKING,
    Feature.ANY_ORDER,
)


def with_only(feature):
    problem = random_problem(
        2, [feature, *(("setups", "downtime") if feature is Feature.WORKING_SETUPS else ())], jobs=4
    )
    assert feature in problem.features
    return problem


@pytest.mark.parametrize("feature", [*SHARED, Feature.RESOURCES, Feature.WORKING_SETUPS])
def test_the_papers_methods_refuse_the_constraints_that_they_do_not_know(feature):
    for method in (*PAPERS, "tabu"):
        with pytest.raises(UnsupportedError) as refusal:
            cpjsp.solve(with_only(feature), method=method)
        assert str(feature) in str(refusal.value)


@pytest.mark.parametrize("objective", ["max_tardiness", "late_jobs", "weighted_flowtime", "setup_time"])
def test_greedy_ga_refuses_the_objectives_that_it_does_not_know(objective):
    with pytest.raises(UnsupportedError, match=objective):
        cpjsp.solve(random_problem(0), method="greedy-ga", objective=objective)
    with pytest.raises(UnsupportedError, match=objective):
        cpjsp.pareto(random_problem(0), ["makespan", objective], method="greedy-ga")


def test_lcg_refuses_setups_that_need_working_time():
    with pytest.raises(UnsupportedError, match=str(Feature.WORKING_SETUPS)):
        cpjsp.solve(with_only(Feature.WORKING_SETUPS), parameters={"engine": "lcg"})


@pytest.mark.parametrize("feature", [Feature.OPERATORS, Feature.RESOURCES, Feature.DOWNTIME])
def test_no_certificate_is_made_or_accepted_for_what_the_checker_does_not_read(feature, tmp_path):
    problem, path = with_only(feature), tmp_path / "proof"
    with pytest.raises(UnsupportedError, match=f"{feature.name.lower()}.* not covered"):
        cpjsp.solve(problem, certificate=path)
    jobs = [
        cpjsp.Job(job.name, tuple(cpjsp.Operation(each.options) for each in job.operations))
        for job in problem.jobs
    ]
    plain = cpjsp.Problem(jobs, [cpjsp.Machine(machine.name) for machine in problem.machines])
    cpjsp.solve(plain, certificate=path)
    assert cpjsp.verify(plain, path)
    assert "not covered" in cpjsp.verify(problem, path).reason


def test_a_least_wait_with_nothing_before_it_gets_a_note():
    job = cpjsp.Job("J", (cpjsp.Operation((cpjsp.Option(0, 1),), min_wait=5),))
    assert "nothing before it" in cpjsp.solve(cpjsp.Problem([job], [cpjsp.Machine("M")])).notes[0]
