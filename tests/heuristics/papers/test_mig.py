from itertools import combinations

import numpy as np
import pytest

from cpjsp.core.errors import InputError, UnsupportedError
from cpjsp.core.flow_line import FlowLine
from cpjsp.core.run import Run
from cpjsp.heuristics.papers.mig import makespan as mig_makespan
from cpjsp.heuristics.papers.mig import search as mig
from cpjsp.heuristics.papers.mig.makespan import distance_matrix, makespan, new_calculation
from cpjsp.heuristics.papers.mig.neighbourhoods import Workspace
from cpjsp.kernels.randomness import new_generator
from tests.support import papers
from tests.support.flow_lines import least_makespan, makespan_of, random_line, with_block_moved


def workspace_for(problem, use_smc=True):
    calculation = new_calculation(FlowLine.of(problem, ""), use_smc)
    return Workspace.of(calculation, new_generator(0), np.zeros(1, np.int64))


def searched(problem, seed=0, **parameters):
    run = Run(problem, seed=seed)
    mig.search(run, mig.Parameters(**parameters))
    return run


def insertions(order, size):
    places = range(len(order) - size + 1)
    return [with_block_moved(order, start, size, place) for start in places for place in places]


def swaps(order, size):
    pairs = combinations(range(len(order) - size + 1), 2)
    return [order] + [
        order[:a] + order[b : b + size] + order[a + size : b] + order[a : a + size] + order[b + size :]
        for a, b in pairs
        if a + size <= b
    ]


def test_the_distances_are_those_of_the_papers_example():
    distances = distance_matrix(FlowLine.of(papers.wang_example(), ""))
    assert distances[[-1, 0, 1], [0, 1, 2], 0].tolist() == [[0, 11], [0, 3], [1, 5]]


def test_smc_gives_the_completion_times_of_the_papers_example():
    work = workspace_for(papers.wang_example())
    assert makespan(work.calculation, np.arange(3), work.completions, 0) == 23
    assert work.completions[1:, [0, 1, 3]].tolist() == [[3, 9, 14], [8, 12, 17], [14, 16, 23]]


@pytest.mark.parametrize("use_smc", [False, True])
def test_gmc_and_smc_agree_with_the_validated_schedule(use_smc):
    for seed in range(100):
        problem = random_line(seed, 1 + seed % 8, 1 + seed % 7, tied=seed % 4 / 3, releases=seed % 3 == 0)
        work, order = workspace_for(problem, use_smc), np.random.default_rng(seed).permutation(1 + seed % 8)
        run = Run(problem)
        run.offer(FlowLine.of(problem, "").schedule(order), "test")
        found = makespan(work.calculation, order, work.completions, 0)
        assert found == run.best.makespan == makespan_of(problem, order)


@pytest.mark.parametrize(
    ("name", "neighbours"), [("CINS", insertions), ("CPINS", insertions), ("CSNS", swaps), ("CPSNS", swaps)]
)
def test_a_complete_neighbourhood_moves_to_its_best_member(name, neighbours):
    explore, size = getattr(mig, name)
    for seed in range(24):
        problem = random_line(seed, jobs=1 + seed % 8, releases=seed % 3 == 0)
        order = np.arange(len(problem.jobs))
        members = [order.tolist(), *neighbours(order.tolist(), size)]
        found = explore(workspace_for(problem), order, size, makespan_of(problem, order))
        assert order.tolist() in members
        assert found == makespan_of(problem, order) == min(makespan_of(problem, each) for each in members)


@pytest.mark.parametrize("name", ["GINS", "GPINS"])
def test_a_greedy_neighbourhood_improves_until_no_insertion_does(name):
    explore, size = getattr(mig, name)
    for seed in range(15):
        problem, order = random_line(seed, jobs=8), np.arange(8)
        work, reached = workspace_for(problem), makespan_of(problem, order)
        while (found := explore(work, order, size, reached)) < reached:
            reached = found
        assert reached == min(makespan_of(problem, each) for each in insertions(order.tolist(), size))


@pytest.mark.parametrize("k", [0, 2])
def test_mneh_follows_algorithm_3(k):
    problem = random_line(3, jobs=12, machines=6)
    line = FlowLine.of(problem, "")

    def reinserted(order, start):
        moves = (with_block_moved(order, start, 1, place) for place in range(len(order)))
        return min(moves, key=lambda each: makespan_of(problem, each))

    expected = []
    for job in sorted(range(12), key=lambda job: -line.durations[job].sum()):
        expected = reinserted([*expected, job], len(expected))
        place = expected.index(job)
        for nearby in range(max(0, place - k), min(place + k + 1, len(expected))):
            expected = reinserted(expected, nearby)
    assert mig.Mig(line, mig.Parameters(k=k), workspace_for(problem)).mneh().tolist() == expected


def test_the_acceptance_probability_is_that_of_the_papers_example():
    assert mig.acceptance_probability(6176, 6087) == pytest.approx(0.232, abs=5e-4)


def test_more_jobs_are_removed_after_ten_failures_until_a_success():
    counts = [4]
    for failures in [*range(1, 14), 0]:
        counts.append(mig.next_removal_count(counts[-1], failures, mig.Parameters()))
    assert counts == [4] * 11 + [5, 6, 6, 4]


def test_the_worked_examples_reach_their_optima():
    assert searched(papers.wang_example(), iterations=5).best.makespan == 22
    assert searched(papers.canned_fruit(), iterations=300).best.makespan == 6034


@pytest.mark.parametrize("vnd", range(7))
def test_every_descent_reaches_the_optimum_of_small_lines(vnd):
    for jobs in (1, 2, 6):
        problem = random_line(vnd, jobs, releases=True)
        assert searched(problem, vnd=vnd, iterations=30).best.makespan == least_makespan(problem)


def test_a_seed_and_an_iteration_limit_repeat_with_either_calculation():
    problem = random_line(1, jobs=25, machines=8)
    first = searched(problem, iterations=10).best
    assert searched(problem, iterations=10).best == first
    assert searched(problem, iterations=10, makespan="gmc").best == first
    assert searched(problem, seed=1, iterations=10).best != first


def test_the_search_goes_on_from_a_better_warm_start():
    problem = random_line(2, jobs=30, machines=10)
    line = FlowLine.of(problem, "")
    cold = searched(problem, iterations=0, k=0, vnd=1).best
    order = searched(problem, iterations=30).best.job_order()
    spoilt = next(
        each for each in insertions(order, 1) if line.makespan(order) < line.makespan(each) < cold.cost
    )
    run = Run(problem)
    run.offer(line.schedule(spoilt), "warm start")
    mig.search(run, mig.Parameters(iterations=0, k=0, vnd=1))
    assert run.best.cost < line.makespan(spoilt)


def test_a_large_line_has_a_schedule_when_time_runs_out_during_mneh():
    run = Run(random_line(0, jobs=500, machines=20), time_limit=0.1, workers=2)
    mig.search(run, mig.Parameters())
    assert run.best is not None


def test_matrices_that_are_too_large_give_way_to_gmc(monkeypatch):
    monkeypatch.setattr(mig_makespan, "MOST_DISTANCES", 10)
    run = searched(papers.wang_example(), iterations=1)
    assert run.best.makespan == 22
    assert "uses GMC" in run.notes[0]


def test_a_note_says_that_overtaking_is_not_tried():
    assert "one job order" in searched(papers.tian_table_1(), iterations=1).notes[0]


def test_a_job_shop_is_refused():
    with pytest.raises(UnsupportedError, match=r"mig .* flow shop"):
        searched(papers.tian_liu_table_1())


@pytest.mark.parametrize("bad", [{"r0": 0}, {"delta_r": -1}, {"k": -1}, {"vnd": 7}, {"iterations": -1}])
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))} must"):
        mig.Parameters(**bad)
