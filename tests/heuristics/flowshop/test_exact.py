from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import cpjsp
from cpjsp.core.flow_line import FlowLine
from cpjsp.core.run import Run
from cpjsp.heuristics.flowshop.depth_first import DepthFirst, Subtree
from cpjsp.heuristics.flowshop.exact import ExactSearch, Searches, TreeSearch, refute
from cpjsp.heuristics.flowshop.orders import BestOrder
from tests.support.flow_lines import least_makespan, makespan_of, random_line, varied_line
from tests.support.papers import flow_shop


def proved(problem, workers=1):
    """By the exact search alone."""
    run, line = Run(problem, workers=workers), FlowLine.of(problem, "")
    search = ExactSearch(run, line)
    run.in_parallel([lambda: search.work(run, BestOrder(run, line, "test"), 10**9)] * workers)
    return run


def check_against_enumeration(seed, workers):
    problem = varied_line(seed)
    optimum, run = least_makespan(problem), proved(problem, workers)
    assert (run.bound, run.best.cost) == (optimum, optimum), seed
    assert refute(Run(problem, workers=workers), optimum).cost == optimum, seed
    assert optimum == 0 or refute(Run(problem, workers=workers), optimum - 1) is None, seed


def check_bounds_on_the_way(seed):
    """Returns how many different bounds there were."""
    problem = varied_line(seed)
    line, optimum = FlowLine.of(problem, ""), least_makespan(problem)
    cutoff = line.makespan(range(line.jobs)) + 1
    tree, bounds = TreeSearch(Run(problem), line, cutoff, Searches(line, cutoff)), set()
    while not tree.is_exhausted:
        tree.advance()
        bounds.add(tree.bound)
    assert max(bounds) == tree.bound == optimum, seed
    return len(bounds)


@pytest.mark.parametrize("workers", [1, 2])
def test_it_equals_enumeration(workers, tiny_slices):
    for seed in range(70):
        check_against_enumeration(seed + 100 * workers, workers)


def test_the_bound_is_true_wherever_the_search_stops(tiny_slices):
    assert max(check_bounds_on_the_way(seed) for seed in range(70)) > 2


def test_a_subtree_holds_just_the_orders_with_its_prefix_and_suffix():
    for seed in range(10):
        problem = random_line(seed, jobs=7)
        line = FlowLine.of(problem, "")
        best = cutoff = 1000
        search = DepthFirst(line, cutoff)
        search.start(Subtree((4,), (2, 0)), cutoff, False)
        while (order := search.advance(100)[1]) is not None or not search.is_exhausted:
            if order is not None:
                assert (order[0], *order[-2:]) == (4, 2, 0)
                search.lower_cutoff(best := makespan_of(problem, order))
        assert best == min(makespan_of(problem, (4, *middle, 2, 0)) for middle in permutations((1, 3, 5, 6)))


def nodes_to_refute(problem, cutoff, most=20_000):
    search = DepthFirst(FlowLine.of(problem, ""), cutoff)
    search.start(Subtree(), cutoff, False)
    nodes, order = search.advance(most)
    assert order is None
    return nodes


def test_tours_keep_the_tree_of_a_mixed_line_small_in_any_unit():
    problem = cpjsp.load("tfs011", no_wait="1-5")
    nodes = nodes_to_refute(problem, 1744)
    assert nodes < 2000
    assert nodes_to_refute(problem.refined(601), 1744 * 601) == nodes


def test_one_long_job_and_late_releases_are_seen_at_the_root():
    assert nodes_to_refute(flow_shop([[1, 1, 1]] * 20 + [[50, 50, 50]]), 150) == 1
    problem = flow_shop([[2, 3, 1]] * 20)
    jobs = [replace(job, release=100 * (place >= 10)) for place, job in enumerate(problem.jobs)]
    assert nodes_to_refute(replace(problem, jobs=jobs), 133) == 1


def test_a_low_limit_does_not_narrow_the_durations():
    assert refute(Run(flow_shop([[2**16 + 1, 1], [1, 2]])), 10) is None


def test_jobs_in_several_batches_reach_the_optimal_tour():
    # With two machines and no waiting, jobs (k, k + 1) fit without a gap only in rising order.
    durations = [[size, size + 1] for size in np.random.default_rng(0).permutation(40) + 1]
    run = proved(flow_shop(np.array(durations).tolist(), no_wait=(1, 2)))
    assert run.bound == run.best.cost == sum(range(1, 42))


def test_auto_proves_a_mixed_line_without_an_engine(monkeypatch):
    monkeypatch.delattr("cpjsp.solver.hybrid.Prover")
    result = cpjsp.solve(cpjsp.load("tfs011", no_wait="1-5"), workers=2, time_limit=600)
    assert (result.status, result.objective, result.proved_by) == ("optimal", 1744, "line search")
