import numpy as np
import pytest

from cpjsp.core.flow_line import FlowLine
from cpjsp.heuristics.flowshop.beam import BeamSearch
from tests.support.flow_lines import least_makespan, makespan_of, random_line
from tests.support.papers import flow_shop


def beam_for(problem, stopped=False):
    line = FlowLine.of(problem, "")
    start = line.makespan(range(line.jobs))
    return BeamSearch(line, start, np.array([stopped], np.int64)), start + 1


@pytest.mark.parametrize("scale", [1, 400, 10**10])
def test_a_beam_that_holds_every_node_finds_the_optimum_and_refutes_less(scale):
    for seed in range(25):
        problem = random_line(seed, 1 + seed % 6, 1 + seed % 5, tied=seed % 3 / 2, scale=scale)
        (beams, cutoff), optimum = beam_for(problem), least_makespan(problem)
        found = beams.search(cutoff, 720, 1e-3)
        assert found.is_exhaustive
        assert makespan_of(problem, found.order) == optimum
        assert beams.search(optimum, 720, 1e-3) == (None, True)


def test_a_narrow_beam_claims_to_be_exhaustive_only_with_the_optimum():
    claims = set()
    for seed in range(30):
        problem = random_line(seed, tied=seed % 2 / 2)
        (beams, _), optimum = beam_for(problem), least_makespan(problem)
        for width in (1, 2, 5, 20):
            order, is_exhaustive = beams.search(optimum + 1, width, 1e-3)
            assert order is not None or not is_exhaustive
            assert order is None or makespan_of(problem, order) == optimum
            claims.add((is_exhaustive, order is None))
    assert claims == {(True, False), (False, False), (False, True)}


def test_jobs_in_several_batches_reach_johnsons_optimum_on_two_machines():
    durations = np.random.default_rng(0).integers(1, 99, (37, 2)).tolist()
    problem = flow_shop(durations)
    ranks = [first - 99 if first < second else 99 - second for first, second in durations]
    beams, cutoff = beam_for(problem)
    order = beams.search(cutoff, 50, 1e-5).order
    assert sorted(order) == list(range(37))
    assert makespan_of(problem, order) == makespan_of(problem, np.argsort(ranks))


def test_a_stopped_beam_proves_nothing():
    beams, cutoff = beam_for(random_line(0), stopped=True)
    assert beams.search(cutoff, 720, 1e-3) == (None, False)
