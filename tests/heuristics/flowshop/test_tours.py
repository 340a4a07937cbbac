import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.heuristics.flowshop.segments import SegmentSearch
from cpjsp.heuristics.flowshop.tours import TourSearch
from cpjsp.kernels.randomness import new_generator
from tests.support.flow_lines import least_makespan, makespan_of, random_line

RUNNING = np.zeros(1, np.int64)


def lines(tied, releases):
    problems = (
        random_line(seed, 2 + seed % 5, 5, tied, releases=releases and seed % 2) for seed in range(20)
    )
    return [line for problem in problems if (line := FlowLine.of(problem, "")).groups]


def test_annealing_finds_the_shortest_tour_of_a_small_no_wait_line():
    for line in lines(tied=1, releases=False):
        order = TourSearch(line, new_generator(0), RUNNING).search(20_000)
        assert makespan_of(line.problem, order) == least_makespan(line.problem)


def test_the_bound_never_exceeds_the_optimum_and_often_meets_it():
    gaps = []
    for line in lines(tied=0.6, releases=True) + lines(tied=1, releases=False):
        tours = TourSearch(line, new_generator(0), RUNNING)
        for _ in range(3):
            tours.search(1000)
        gaps.append(least_makespan(line.problem) - tours.bound)
    assert min(gaps) == 0
    assert gaps.count(0) >= 5


def test_exchanging_segments_judges_by_the_true_makespan():
    gains = []
    for line in lines(tied=0.6, releases=True):
        network, start = TourSearch(line, new_generator(0), RUNNING).network, np.arange(line.jobs)
        order = SegmentSearch(line, new_generator(0), RUNNING).search(network, start, 5000)
        assert sorted(order) == start.tolist()
        gains.append(makespan_of(line.problem, start) - makespan_of(line.problem, order))
    assert min(gains) >= 0
    assert np.count_nonzero(gains) > len(gains) / 2
