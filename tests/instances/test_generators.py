from collections import Counter

import pytest

from cpjsp import validate
from cpjsp.core.problem.features import Feature
from cpjsp.instances.generators import mixed_no_wait, random_job_shop, random_shop
from tests.instances.helpers import dispatched, routes


def tied(problem):
    return [step for step, operation in enumerate(problem.jobs[0].operations, 1) if operation.no_wait]


@pytest.mark.parametrize(
    ("family", "steps"),
    [(1, [2, 3, 4, 5]), (2, [7, 8, 9, 10]), (3, [2, 4, 6, 8, 10]), (7, list(range(2, 11)))],
)
def test_the_fixed_families_tie_their_machines(family, steps):
    assert tied(mixed_no_wait("tfs011", family)) == steps


@pytest.mark.parametrize(("family", "count"), [(4, 5), (5, 10), (6, 15)])
def test_the_random_families_tie_their_share_by_the_seed(family, count):
    first, again, other = (mixed_no_wait("tfs021", family, seed) for seed in (1, 1, 2))
    assert len(tied(first)) == len(tied(other)) == count
    assert first == again != other
    assert first.permutation


@pytest.mark.parametrize("operations", [1, 200])
def test_a_random_shop_has_its_size_and_a_schedule(operations):
    problem = random_shop(operations, seed=3)
    assert len(problem.operations) == operations
    assert {Feature.SETUPS, Feature.DOWNTIME} <= problem.features
    assert validate(problem, dispatched(problem)).valid


def test_the_pausable_switch_changes_nothing_else():
    mixed, rigid = random_shop(200), random_shop(200, pausable=False)
    assert 0 < mixed.arrays.pausable.sum() < 200
    assert not rigid.arrays.pausable.any()
    assert (routes(mixed), mixed.machines) == (routes(rigid), rigid.machines)


def test_a_seed_keeps_its_shop():
    problem = random_shop(200, seed=3)
    assert (problem.arrays.option_duration.sum(), problem.arrays.due.sum()) == (40201, 119879)
    assert not problem.features & {Feature.PREDECESSORS, Feature.OPERATORS}


@pytest.mark.parametrize("shifts", [True, False])
@pytest.mark.parametrize(("operations", "seed"), [(1, 0), (10, 1), (300, 2), (300, 3)])
def test_a_shop_with_assemblies_and_operators_has_a_schedule(operations, seed, shifts):
    problem = random_shop(operations, seed, shifts=shifts, assemblies=True, operators=True)
    plain = random_shop(operations, seed, shifts=shifts)
    assert (routes(problem), problem.machines) == (routes(plain), plain.machines)
    assert (Feature.DOWNTIME in problem.features) == shifts
    assert validate(problem, dispatched(problem)).valid


def test_assemblies_are_trees_of_which_only_the_root_is_due():
    problem = random_shop(500, assemblies=True)
    at_start, later = (
        [each.job for part in parts for each in part.predecessors]
        for parts in (problem.jobs, problem.operations)
    )
    assert at_start and later and set(Counter(at_start + later).values()) == {1}
    assert {job.name for job in problem.jobs if job.due is None} == {*at_start, *later}
    assert any(job.due is None and job.predecessors for job in problem.jobs)
    ends = problem.arrays.by_job(problem.arcs.heads + problem.modes.shortest)
    assert (problem.arrays.due >= 2 * ends)[problem.arrays.has_due].all()


def test_operators_are_scarce_and_keep_to_their_centre():
    problem = random_shop(2000, operators=True)
    hours = [
        sum(each.calendar.work_a_period for each in kind) for kind in (problem.operators, problem.machines)
    ]
    assert hours[0] < 0.8 * hours[1]
    assert problem.arrays.due.sum() > 1.4 * random_shop(2000).arrays.due.sum()
    assert any(each.absences for each in problem.operators)
    assert len({each.shifts for each in problem.operators}) > 2
    for step in problem.operations:
        assert {(each.operator // 4, each.machine) for each in step.operators} == {
            (step.options[0].machine // 3, None)
        }


def test_a_random_job_shop_visits_each_machine_once():
    problem = random_job_shop(4, 5, seed=1)
    assert [sorted(route) for route in problem.arrays.machine.reshape(4, 5).tolist()] == [[0, 1, 2, 3, 4]] * 4
    assert problem == random_job_shop(4, 5, seed=1)
