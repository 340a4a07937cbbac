import numba
import pytest

from cpjsp.core.problem import Problem
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.jobshop.graph import load, new_graph, schedule_of
from cpjsp.heuristics.papers import blocks as kernels
from cpjsp.heuristics.papers.blocks import (
    BLOCK_COUNT,
    MOVE_COUNT,
    Move,
    make_move,
    new_blocks,
    read_sequences,
)
from cpjsp.kernels.randomness import new_generator
from tests.support.job_shops import awkward_shop, random_order

N1, N5, N6_PRIME, TRIPLES = range(4)


@numba.njit(_nrt=False)
def generate(graph, blocks, generator, neighbourhood):
    kernels.find_blocks(graph, blocks, generator)
    if neighbourhood == N1:
        kernels.add_n1(graph, blocks, 0)
    elif neighbourhood == N5:
        kernels.add_n5(graph, blocks)
    elif neighbourhood == N6_PRIME:
        kernels.add_n6_prime(graph, blocks)
    else:
        kernels.add_triples(graph, blocks)


def neighbours(problem, order, neighbourhood):
    """Each neighbour's graph, slots and makespan, made from a fresh solution."""
    graph = new_graph(problem)
    blocks = new_blocks(graph)
    load(graph, order)
    read_sequences(graph, blocks)
    generate(graph, blocks, new_generator(0), neighbourhood)
    for move in blocks.moves[: blocks.counts[MOVE_COUNT]].tolist():
        load(graph, order)
        read_sequences(graph, blocks)
        yield graph, blocks, make_move(graph, blocks, Move(*move))


def sequences(problem, neighbourhood):
    found = neighbours(problem, new_graph(problem).order, neighbourhood)
    return sorted("".join("abcdefghijklmnop"[each] for each in blocks.sequence) for _, blocks, _ in found)


ONE_BLOCK = Problem.from_jobs([[(0, 2)]] * 5)
# The critical path is abc on the first machine, defg on the second and hij on the third.
THREE_BLOCKS = Problem.from_jobs(
    [[(0, 2)], [(0, 2)], [(0, 2), (1, 2)], [(1, 2)], [(1, 2)], [(1, 2), (2, 2)], [(2, 2)], [(2, 2)]]
)


def test_a_critical_path_falls_into_blocks_by_machine():
    _, blocks, _ = next(neighbours(THREE_BLOCKS, new_graph(THREE_BLOCKS).order, N5))
    assert blocks.edges[: blocks.counts[BLOCK_COUNT]].tolist() == [[7, 9], [3, 6], [0, 2]]


def test_n1_swaps_each_adjacent_pair():
    assert sequences(ONE_BLOCK, N1) == ["abced", "abdce", "acbde", "bacde"]


def test_n5_swaps_at_the_borders_of_blocks_but_not_at_the_ends_of_the_path():
    assert sequences(THREE_BLOCKS, N5) == ["abcdefgihj", "abcdegfhij", "abcedfghij", "acbdefghij"]
    assert sequences(ONE_BLOCK, N5) == []


def test_n5_swaps_the_first_pair_of_a_path_that_begins_at_a_release():
    assert sequences(Problem.from_jobs([[(0, 2)]] * 3, releases=[4, 0, 0]), N5) == ["bac"]


def test_n6_prime_has_each_member_of_its_four_groups_once():
    before_first = {"bacde", "cabde", "dabce", "eabcd"}
    after_last = {"bcdea", "acdeb", "abdec", "abced"}
    first_inside = {"bacde", "bcade", "bcdae"}
    last_inside = {"abced", "abecd", "aebcd"}
    assert sequences(ONE_BLOCK, N6_PRIME) == sorted(before_first | after_last | first_inside | last_inside)


def test_triples_reverse_both_ends_of_a_block():
    assert sequences(ONE_BLOCK, TRIPLES) == ["abedc", "cbade"]


@pytest.mark.parametrize("neighbourhood", [N1, N5, N6_PRIME, TRIPLES])
def test_every_neighbour_is_valid_and_equals_a_graph_built_afresh(neighbourhood):
    seen = 0
    for seed in range(150):
        problem = awkward_shop(seed)
        fresh = new_graph(problem)
        for graph, blocks, length in neighbours(problem, random_order(problem, seed), neighbourhood):
            assert not violations_of(schedule_of(problem, graph))
            assert load(fresh, graph.order) == length
            assert (fresh.forward.reach == graph.forward.reach).all()
            assert (fresh.backward.reach == graph.backward.reach).all()
            slots = blocks.slot.copy()
            read_sequences(fresh, blocks)
            assert (blocks.slot == slots).all()
            seen += 1
    assert seen > 30
