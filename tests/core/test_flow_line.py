from dataclasses import replace

import numpy as np
import pytest

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.flow_line import FlowLine
from cpjsp.core.validation.rules import violations_of
from tests.support import papers
from tests.support.flow_lines import makespan_of, random_line


def test_the_printed_orders_give_the_printed_makespans():
    assert FlowLine.of(papers.wang_example(), "").makespan([0, 1, 2]) == 23
    order = np.array(papers.CANNED_FRUIT_ORDER) - 1
    assert FlowLine.of(papers.canned_fruit(), "").makespan(order) == 6034


def test_an_order_gives_its_earliest_valid_schedule():
    for seed in range(60):
        problem = random_line(seed, jobs=1 + seed % 7, machines=1 + seed % 5, releases=seed % 2)
        order = np.random.default_rng(seed).permutation(len(problem.jobs))
        schedule = FlowLine.of(problem, "").schedule(order)
        assert not violations_of(schedule)
        assert schedule.makespan == makespan_of(problem, order)


@pytest.mark.parametrize("tied", [0.5, 1])
def test_a_tour_bounds_the_makespan_and_equals_it_when_nothing_waits(tied):
    for seed in range(30):
        line = FlowLine.of(random_line(seed, tied=tied, releases=seed % 2), "")
        tour = np.arange(line.jobs + 1)
        longest = max(line.delays(stage)[tour, np.roll(tour, -1)].sum() for stage in line.stages)
        makespan = makespan_of(line.problem, tour[:-1])
        assert longest == makespan if line.is_tour else longest <= makespan


@pytest.mark.parametrize(
    ("durations", "no_wait", "permutation", "expected"),
    [
        ([[1, 2], [0, 1]], (), True, True),
        ([[1, 2], [3, 1]], (), False, False),
        ([[1, 2], [3, 1]], (1, 2), False, True),
        ([[1, 2], [0, 1]], (1, 2), False, False),
    ],
)
def test_jobs_keep_their_order_only_if_none_can_overtake(durations, no_wait, permutation, expected):
    assert FlowLine.of(papers.flow_shop(durations, no_wait, permutation), "").keeps_order is expected


def test_what_is_no_flow_line_is_refused_by_name():
    tied, loose = papers.flow_shop([[1, 2], [3, 4]], (1, 2)), papers.flow_shop([[1, 2], [3, 4]])
    refusals = {
        "different routes": papers.tian_liu_table_1(),
        "differ between jobs": replace(tied, jobs=[tied.jobs[0], loose.jobs[1]]),
        "other than makespan": tied.with_objective("flowtime"),
    }
    for reason, problem in refusals.items():
        with pytest.raises(UnsupportedError, match=f"the caller can't honour .*{reason}"):
            FlowLine.of(problem, "the caller")
