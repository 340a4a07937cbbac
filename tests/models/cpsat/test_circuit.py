from itertools import permutations

import numpy as np
import pytest

import cpjsp
from cpjsp.core.errors import UnsupportedError
from cpjsp.core.flow_line import is_circuit
from cpjsp.core.run import Run
from cpjsp.models.cpsat import circuit
from cpjsp.models.cpsat.assignment import cheapest_assignment, cycle_from, patched
from tests.support import papers
from tests.support.enumeration import optimum
from tests.support.flow_lines import least_makespan, random_line


def proved(problem):
    run = Run(problem)
    circuit.search(run)
    assert run.incumbent.status == "optimal"
    return run


def test_the_assignment_is_the_cheapest_and_its_patching_is_one_tour():
    run = Run(papers.wang_example())
    for seed in range(40):
        nodes = np.arange(2 + seed % 5)
        lengths = np.random.default_rng(seed).integers(0, 20, (len(nodes),) * 2)
        assignment = cheapest_assignment(run, lengths)
        least = min(lengths[nodes, each].sum() for each in permutations(nodes) if (nodes != each).all())
        assert assignment.bound == least == lengths[nodes, assignment.successors].sum()
        tour = patched(run, assignment)
        assert sorted(cycle_from(0, tour)) == nodes.tolist()
        assert assignment.reduced.min() == 0
        assert lengths[nodes, tour].sum() == least + assignment.reduced[nodes, tour].sum()


@pytest.mark.parametrize("arcs", [1, 8])
def test_the_optimum_is_that_of_enumeration_however_few_arcs_come_first(arcs, monkeypatch):
    monkeypatch.setattr(circuit, "FIRST_ARCS_A_JOB", arcs)
    provers = set()
    for seed in range(42):
        problem = random_line(seed, jobs=1 + seed % 6, machines=1 + seed % 7, tied=1, scale=10 ** (seed % 11))
        run = proved(problem)
        assert run.best.makespan == least_makespan(problem)
        provers.add(run.incumbent.bound_source)
    assert "cpsat" in provers


def test_positive_durations_need_no_permutation():
    for seed in range(8):
        problem = random_line(seed, 3, 3, tied=1, shortest=1, permutation=False).with_objective("2*makespan")
        assert is_circuit(problem)
        assert proved(problem).best.cost == optimum(problem)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (papers.wang_example(), "steps that may wait"),
        (random_line(0, tied=1, releases=True), "release dates"),
        (papers.flow_shop([[1, 0], [2, 3]], (1, 2), permutation=False), "zero durations"),
        (random_line(0, tied=1).with_objective("flowtime"), "other than makespan"),
        (papers.tian_liu_table_1(), "different routes"),
    ],
)
def test_what_is_no_tour_is_refused(problem, reason):
    assert not is_circuit(problem)
    with pytest.raises(UnsupportedError, match=reason):
        circuit.search(Run(problem))


def test_a_run_without_time_gets_a_schedule_and_no_proof():
    run = Run(random_line(0, jobs=30, tied=1), time_limit=0)
    circuit.search(run)
    assert run.incumbent.status == "feasible"


@pytest.mark.parametrize(
    ("name", "makespan"),
    [
        ("tfs001", 1486),
        ("tfs011", 2044),
        ("tfs041", 4274),
        ("tfs071", 8055),
        ("tfs091", 15225),
        ("tfs111", 46121),
    ],
)
def test_taillards_no_wait_optima_are_proved(name, makespan):
    run = Run(cpjsp.load(name, no_wait="all"), time_limit=600)
    circuit.search(run)
    assert run.bound == run.best.makespan == makespan
