import numpy as np
import pytest

from cpjsp.core.flow_line import FlowLine
from cpjsp.heuristics.flowshop.fronts import lane_type
from cpjsp.heuristics.flowshop.insertion import evaluate, new_insertions
from cpjsp.kernels.vectors import LANES
from tests.support.flow_lines import makespan_of, random_line, with_block_moved


def evaluated_and_true(seed, kind, scale):
    """The makespans of all cuts and lanes, for random blocks of a random partial order."""
    draw = np.random.default_rng(seed)
    problem = random_line(seed, 7, 1 + seed % 6, tied=seed % 4 / 3, releases=seed % 5 < 2, scale=scale)
    order = draw.permutation(7)[: draw.integers(1, 8)]
    size = int(draw.integers(1, min(3, len(order)) + 1))
    work = new_insertions(FlowLine.of(problem, ""), kind)
    work.starts[:] = draw.integers(0, len(order) - size + 1, LANES)
    evaluate(work, order, size)

    def true(cut, start):
        place = cut if cut <= start else max(start, cut - size)
        return makespan_of(problem, with_block_moved(order, start, size, place))

    cuts = range(len(order) + 1)
    return work.makespans[cuts], np.array([[true(cut, start) for start in work.starts] for cut in cuts])


@pytest.mark.parametrize(("kind", "scale"), [(np.uint16, 1), (np.uint32, 10**7), (np.uint64, 10**10)])
def test_the_fast_insertion_gives_the_makespan_of_every_move(kind, scale):
    for seed in range(60):
        evaluated, true = evaluated_and_true(seed, kind, scale)
        assert evaluated.tolist() == true.tolist()


def test_narrow_lanes_saturate_instead_of_wrapping():
    saturated = 0
    for seed in range(40):
        evaluated, true = evaluated_and_true(seed, np.uint16, 900)
        assert evaluated.tolist() == np.minimum(true, 65535).tolist()
        saturated += (true > 65535).sum()
    assert saturated


@pytest.mark.parametrize(("scale", "kind"), [(1, np.uint16), (10**4, np.uint32), (10**9, np.uint64)])
def test_lanes_widen_with_the_durations(scale, kind):
    line = FlowLine.of(random_line(0, scale=scale), "")
    assert lane_type(line, line.makespan(range(line.jobs))) is kind
