"""A symbolic tube stands for exactly the strands that an explicit one holds after the same operations."""

import random

import pytest

from cpjsp import Problem
from cpjsp.core.errors import UnsupportedError
from cpjsp.models.dna import Lab, decode
from cpjsp.models.dna.algorithms import choose_shortest, join_layers, order_jobs, time_operations
from cpjsp.models.dna.encodings import strand_symbols
from cpjsp.models.dna.timing import Clocks, Latest, Reader

PROBES = ["q x", "x", "y ... y", "q x ... q x ... q x", "x p", "x p q y", "x ... y", "p q", "z", "Ψ^3", "~x"]
SITES = [("q", "x"), ("p", "q"), ("h", "p"), ("t", "ω"), ("x", "ω")]


def all_rows(lab, slots=3):
    tube = lab.tube("p q", "x", "y", "~q ~x", "~q ~y", "~q ~x ~p", "~q ~y ~p")
    lab.annealing(tube, 3 * slots * lab.codebook.u)
    lab.ligation(tube)
    lab.denaturation(tube)
    return tube


def count_x(strand):
    return strand.count("x")


def random_experiment(kind, seed):
    lab, choose = Lab(kind), random.Random(seed).choice
    tube, other, third = all_rows(lab), lab.tube(), lab.tube()
    steps = [
        lambda: lab.separation(tube, choose(PROBES), other),
        lambda: lab.separation(tube, choose(PROBES), other),
        lambda: lab.selection(tube, choose([2, 3, 9, 10, 12]) * lab.codebook.u, other),
        lambda: lab.merge(other, lab.beginning(tube, choose(["p q", "p q x", "h", "~q"]))),
        lambda: lab.append_head(tube, choose(["h", "x"])),
        lambda: lab.append_tail(tube, choose(["t", count_x])),
        lambda: lab.cutting(tube, *choose(SITES)),
        lambda: lab.amplify(tube, other),
        lambda: lab.sort(tube, other, third),
    ]
    if choose([True, True, False]):
        tube = lab.beginning(tube, "p")
    for _ in range(5):
        choose(steps)()
        tube, other = choose([(tube, other), (other, tube)]) if lab.detect(other) else (tube, other)
    return [(lab.read(each), lab.detect(each)) for each in (tube, other, third)]


def test_random_experiments_leave_the_same_multisets():
    for seed in range(600):
        assert random_experiment("symbolic", seed) == random_experiment("explicit", seed), seed


@pytest.mark.parametrize(
    "strands",
    [
        ("p q", "x", "y", "~q ~x ~p", "~q ~y"),
        ("p q", "x", "y", "~q ~x ~y ~p", "~q ~y ~x ~p"),
        ("p q", "x q", "x", "y", "~q ~x", "~q ~y"),
        ("p q", "x", "y", "~x ~p", "~y ~p", "~q ~p", "~x", "~y"),
    ],
)
def test_annealing_agrees_whether_or_not_pieces_are_interchangeable(strands):
    def products(lab, symbols):
        tube = lab.tube(*strands)
        lab.annealing(tube, symbols * lab.codebook.u)
        lab.denaturation(tube)
        return lab.read(tube)

    found = [products(Lab("explicit"), symbols) for symbols in range(1, 9)]
    assert any(found) and found == [products(Lab("symbolic"), symbols) for symbols in range(1, 9)]


def test_counting_probes_need_no_list_and_others_are_refused_when_it_is_too_long():
    lab = Lab("symbolic")
    tube, many_x, both = lab.beginning(all_rows(lab, slots=100), "p"), lab.tube(), lab.tube()
    lab.separation(tube, " ... ".join(["q x"] * 60), many_x)
    lab.separation(many_x, " ... ".join(["q y"] * 41), both)
    assert lab.detect(tube) and lab.detect(many_x) and not lab.detect(both)
    with pytest.raises(UnsupportedError, match="one by one"):
        lab.separation(tube, "x p q y", both)


def timed_tube(lab, clocks, layers):
    tubes = [order_jobs(lab, number, layer) for number, layer in enumerate(layers, 1)]
    return time_operations(lab, join_layers(lab, tubes, strand_symbols(layers)), clocks)


def test_the_engine_gets_the_constraints_of_the_operations_that_were_applied():
    problem = Problem.from_jobs([[(0, 3), (1, 2)], [(0, 5), (1, 1)], [(1, 4), (0, 2)]])

    def winners(lab, layers):
        clocks = Clocks(Reader(problem))
        return choose_shortest(lab, timed_tube(lab, clocks, layers), clocks)

    makespans = set()
    for layers in (
        [{0: 2, 1: 2, 2: 2}],
        [{0: 2, 1: 1}, {1: 1, 2: 2}],
        [{2: 2}, {0: 2, 1: 2}],
        [{1: 2}, {0: 2}, {2: 2}],
        [{0: 1, 1: 2}, {0: 1, 2: 2}],
    ):
        (winner,) = winners(Lab("symbolic"), layers)
        assert winner in winners(Lab("explicit"), layers)
        makespans.add(decode(problem, winner).makespan)
    assert len(makespans) >= 3


def test_sort_leaves_the_longest_strands_and_the_rest():
    problem = Problem.from_jobs([[(0, 3), (1, 2)], [(1, 5), (0, 1)], [(0, 4)]])

    def left_over(lab):
        clocks = Clocks(Reader(problem))
        tube, longest = timed_tube(lab, clocks, [{0: 2, 1: 2, 2: 1}]), lab.tube()
        lab.cutting(tube, "S", "ω")
        tube = lab.beginning(tube, "a1.1")
        lab.append_tail(tube, Latest(clocks))
        lab.sort(tube, lab.tube(), longest)
        return lab.read(tube), lab.read(longest)

    assert all(left_over(Lab("explicit"))) and left_over(Lab("symbolic")) == left_over(Lab("explicit"))
