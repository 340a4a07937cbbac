"""Algorithms 1–4 against the paper's text, enumeration, and each other."""

import math
import tracemalloc

import pytest

from cpjsp import Problem
from cpjsp.core.errors import InputError, UnsupportedError
from cpjsp.models.dna import Lab, decode, shortest_strands
from cpjsp.models.dna.algorithms import join_layers, order_jobs
from cpjsp.models.dna.encodings import layers_of, strand_symbols
from tests.support import papers
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem, random_problem

AWKWARD = ("releases", "zero_durations", "revisits", "ragged")


def test_a_sequence_decodes_as_in_section_3_1():
    schedule = decode(papers.tian_liu_table_1(), "F1 F3 F2 F2 F1 F3 F3 F1 F2")
    assert schedule.completions.tolist() == [13, 18, 18]


@pytest.mark.parametrize(("strand", "message"), [("F1 F1", "lacks J2 step 1"), ("F2 F2", "more often")])
def test_a_strand_must_hold_each_operation_once(strand, message):
    with pytest.raises(InputError, match=message):
        decode(Problem.from_jobs([[(0, 1), (1, 1)], [(0, 2)]]), strand)


def test_an_operation_without_duration_needs_no_free_machine():
    problem = Problem.from_jobs([[(0, 9)], [(1, 2), (0, 0), (1, 2)]], releases=[0, 1])
    assert decode(problem, "F1 F2 F2 F2").starts.tolist() == [0, 1, 3, 3]


@pytest.mark.parametrize("kind", ["explicit", "symbolic"])
def test_algorithm_1_makes_every_order_of_the_jobs(kind):
    lab = Lab(kind)
    strands = lab.read(order_jobs(lab, 1, dict.fromkeys(range(5), 1)))
    assert len(strands) == strands.total() == math.factorial(5)
    assert "a1.1 p E1 q F2 p E1 q F4 p E1 q F5 p E1 q F1 p E1 q F3 a1.2 S" in strands


@pytest.mark.parametrize(("encoding", "count"), [("layered", 6**2), ("free", 6 * 5 * 4 * 3 * 2 // 2**3)])
def test_algorithm_2_makes_every_sequence_in_both_kinds_of_tube(encoding, count):
    layers = layers_of(random_problem(0, jobs=3, machines=2), encoding)

    def all_strands(lab):
        tubes = [order_jobs(lab, number, layer) for number, layer in enumerate(layers, 1)]
        return lab.read(join_layers(lab, tubes, strand_symbols(layers)))

    strands = all_strands(Lab("explicit"))
    assert len(strands) == count and strands == all_strands(Lab("symbolic"))


@pytest.mark.parametrize("encoding", ["free", "layered"])
def test_both_kinds_of_tube_agree_on_tiny_random_problems(encoding):
    shapes = [(3, 2), (2, 3), (2, 4), (1, 3)] + ([(3, 3), (4, 2)] if encoding == "layered" else [])
    above_optimum = 0
    for seed in range(60):
        jobs, machines = shapes[seed % len(shapes)]
        problem = mixed_problem(seed, AWKWARD, ["makespan"], jobs=jobs, machines=machines)
        explicit, symbolic = Lab("explicit"), Lab("symbolic")
        winners = shortest_strands(explicit, problem, encoding)
        (winner,) = shortest_strands(symbolic, problem, encoding)
        assert winner in winners and explicit.counts == symbolic.counts, seed
        (makespan,) = {decode(problem, strand).makespan for strand in winners}
        above_optimum += makespan != optimum(problem)
    assert bool(above_optimum) == (encoding == "layered")


@pytest.mark.parametrize(("jobs", "machines"), [(2, 2), (5, 3), (8, 8), (16, 16)])
def test_operation_counts_are_quadratic_as_the_theorem_says(jobs, machines):
    problem = Problem.from_jobs([[(job, 1)] * machines for job in range(jobs)])
    for encoding, layers in (("layered", machines), ("free", 1)):
        lines = []
        lab = Lab("symbolic", trace=lines.append)
        shortest_strands(lab, problem, encoding)
        counts = [int(line.split()[2]) for line in lines if line.startswith("Algorithm")]
        assert counts == [layers * (4 * jobs + 11), 4 * layers + 6, 7 * jobs * machines - 5, 10]
        assert lab.counts.total() == sum(counts) == len(lines) - 4


@pytest.mark.parametrize("encoding", ["free", "layered"])
def test_explicit_tubes_refuse_a_large_problem_before_using_memory(encoding):
    lab, problem = Lab("explicit"), papers.tian_table_3()
    tracemalloc.start()
    try:
        with pytest.raises(UnsupportedError, match=r"3,000,000 symbols.*tube=symbolic"):
            shortest_strands(lab, problem, encoding)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1_000_000 and not lab.counts


def test_strands_refuse_what_they_cannot_express():
    with pytest.raises(UnsupportedError, match="permutation"):
        shortest_strands(Lab(), random_problem(0, ["permutation"]))
