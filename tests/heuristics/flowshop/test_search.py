import numpy as np
import pytest

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.run import Run
from cpjsp.heuristics.flowshop.orders import BestOrder
from cpjsp.heuristics.flowshop.search import Parameters, search
from tests.support import papers
from tests.support.flow_lines import least_makespan, random_line


def searched(problem, turns=12, workers=1):
    run = Run(problem, workers=workers)
    search(run, Parameters(turns))
    return run


@pytest.mark.parametrize("releases", [False, True])
@pytest.mark.parametrize("tied", [0, 0.5, 1])
def test_small_lines_reach_the_optimum_with_a_sound_bound(tied, releases):
    for seed in range(6):
        problem = random_line(seed, 1 + seed, 1 + (seed + 2) % 5, tied, releases)
        run = searched(problem, turns=2)
        assert run.bound <= run.best.cost == least_makespan(problem)


def test_an_exhausted_tree_proves_the_optimum_in_the_costs_of_the_objective():
    run = searched(papers.wang_example().with_objective("3*makespan"), workers=2)
    assert run.incumbent.status == "optimal"
    assert run.best.objective == 66


def test_the_canned_fruit_line_reaches_its_optimum():
    assert searched(papers.canned_fruit()).best.makespan == 6034


def test_nothing_is_claimed_where_jobs_may_overtake():
    # The best permutation takes 14. With the jobs changing places half-way, 12 is enough.
    run = searched(papers.flow_shop([[1, 4, 4, 1], [4, 1, 1, 4]], permutation=False))
    assert (run.best.makespan, run.bound) == (14, 0)


def test_a_line_without_any_work_is_solved():
    assert searched(papers.flow_shop([[0, 0, 0]] * 4, no_wait=(1, 2))).best.makespan == 0


def test_identical_no_wait_jobs_are_proved_by_the_assignment_bound():
    assert searched(papers.flow_shop([[3, 5, 2]] * 30, no_wait=(1, 2, 3))).incumbent.status == "optimal"


def test_a_better_schedule_from_elsewhere_is_taken_over():
    problem = papers.canned_fruit()
    run, line = Run(problem), FlowLine.of(problem, "")
    best = BestOrder(run, line, "test")
    run.offer(line.schedule(np.array(papers.CANNED_FRUIT_ORDER) - 1), "elsewhere")
    best.catch_up()
    assert (best.order + 1).tolist() == papers.CANNED_FRUIT_ORDER


@pytest.mark.parametrize("tied", [0, 0.5, 1])
def test_a_large_line_has_a_schedule_when_time_runs_out(tied):
    run = Run(random_line(0, jobs=300, machines=20, tied=tied), time_limit=0.1)
    search(run, Parameters())
    assert run.stopped
    assert run.best is not None
