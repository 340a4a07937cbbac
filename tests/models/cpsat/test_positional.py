import pytest

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.run import Run
from cpjsp.models.cpsat import method, positional
from tests.support import papers
from tests.support.enumeration import optimum
from tests.support.flow_lines import least_makespan, random_line


def proved(problem, model="positional"):
    run = Run(problem)
    method.search(run, method.Parameters(model=model))
    assert run.incumbent.status == "optimal"
    return run.best


def test_the_papers_example_has_the_optimum_22():
    assert proved(papers.wang_example()).makespan == 22


@pytest.mark.parametrize("model", ["positional", "interval"])
def test_mixed_lines_have_the_optimum_of_enumeration(model):
    for seed in range(30):
        problem = random_line(seed, 1 + seed % 5, 1 + seed % 4, tied=seed % 3 / 2, releases=seed % 7 < 3)
        assert proved(problem, model).makespan == least_makespan(problem)


def test_a_no_wait_line_needs_no_permutation():
    problem = random_line(0, 3, 3, tied=1, releases=True, shortest=1, permutation=False)
    problem = problem.with_objective("2*makespan")
    assert proved(problem).cost == optimum(problem)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (papers.tian_table_1(), "overtake"),
        (papers.tian_liu_table_1(), "different routes"),
        (papers.wang_example().with_objective("flowtime"), "other than makespan"),
    ],
)
def test_what_positions_cannot_express_is_refused(problem, reason):
    with pytest.raises(UnsupportedError, match=reason):
        positional.search(Run(problem))
