import networkx as nx
import pytest

import cpjsp
from cpjsp.core.bounds import cost_bound, makespan_bound
from cpjsp.core.lane_bounds import preemptive_bound
from cpjsp.core.problem.features import Feature
from cpjsp.heuristics.dispatching import dispatch
from tests.support.enumeration import optimum
from tests.support.problems import random_problem


def test_the_longest_path_of_a_schedules_graph_is_its_makespan():
    schedule = dispatch(cpjsp.load("ta01"))
    assert nx.dag_longest_path_length(cpjsp.disjunctive_graph(schedule)) == schedule.makespan


def test_a_problems_graph_has_both_directions_between_rivals():
    graph = cpjsp.disjunctive_graph(cpjsp.Problem.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)]]))
    assert {arc[:2] for arc in graph.edges(data="kind") if arc[2] == "machine"} == {
        (0, 3),
        (3, 0),
        (1, 2),
        (2, 1),
    }


def test_the_critical_path_fills_the_makespan_and_blocks_share_a_machine():
    schedule = dispatch(cpjsp.load("ta01"))
    path, blocks = cpjsp.critical_path(schedule), cpjsp.critical_blocks(schedule)
    assert sum(schedule.ends[path] - schedule.starts[path]) == schedule.makespan
    assert [number for block in blocks for number in block] == path
    assert all(len(set(schedule.machines[block])) == 1 for block in blocks)


def test_the_critical_path_does_not_link_operations_that_merely_touch():
    problem = cpjsp.Problem.from_jobs([[(0, 3)], [(1, 3), (2, 5)]])
    assert cpjsp.critical_path(cpjsp.Schedule(problem, [0, 0, 3])) == [1, 2]


def test_the_one_machine_bound_preempts_for_a_longer_tail():
    assert preemptive_bound([(0, 10, 0), (2, 3, 20)]) == 25


def test_quick_bounds_see_the_longest_job_and_the_busiest_machine():
    assert makespan_bound(cpjsp.Problem.from_jobs([[(0, 5), (1, 5)], [(2, 1)]], releases=[2, 0])) == 12
    assert makespan_bound(cpjsp.Problem.from_jobs([[(0, 1), (1, 5)], [(2, 2), (1, 5)]])) == 11


@pytest.mark.parametrize("objective", ["makespan", "moves + tardiness", "flowtime + earliness"])
def test_quick_bounds_never_exceed_the_optimum(objective):
    for seed in range(15):
        problem = random_problem(
            seed,
            [Feature.RELEASES, Feature.MACHINE_CHOICE, Feature.TRANSFERS],
            objective,
            machines=2,
            longest=3,
        )
        assert cost_bound(problem, problem.costs) <= optimum(problem)
