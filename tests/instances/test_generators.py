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


def test_a_random_job_shop_visits_each_machine_once():
    problem = random_job_shop(4, 5, seed=1)
    assert [sorted(route) for route in problem.arrays.machine.reshape(4, 5).tolist()] == [[0, 1, 2, 3, 4]] * 4
    assert problem == random_job_shop(4, 5, seed=1)
