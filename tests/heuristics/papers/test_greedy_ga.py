from collections import Counter
from dataclasses import replace
from random import Random
from typing import get_args

import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.dominance import dominates
from cpjsp.heuristics.papers.cellular.decoder import Decoder, Decoding
from cpjsp.heuristics.papers.cellular.greedy_ga import (
    Individual,
    Parameters,
    next_generation,
    reduced_rate,
    strengths,
)
from cpjsp.heuristics.papers.cellular.operators import Operators
from tests.support.problems import random_problem

# Figures 5 and 6, with jobs from 0: jobs 2, 5 and 7 of the paper, and its 6, start in the first cell.
FIRST_CELL = {1, 4, 5, 6}
SEVEN_JOBS = replace(
    cpjsp.Problem.from_jobs([[(int(job not in FIRST_CELL), 1)] for job in range(7)]),
    machines=[cpjsp.Machine("a", "1"), cpjsp.Machine("b", "2")],
)
MOTHER, FATHER = (0, 2, 1, 4, 3, 5, 6), (1, 5, 0, 6, 4, 2, 3)
# Tables 1–3.
CAR_PIECES = replace(
    cpjsp.Problem.from_jobs(
        [[(0, 4), (1, 5), (2, 12)], [(0, 6), (1, 4)], [(2, 7), (3, 6), (4, 14)], [(2, 5), (3, 3)]]
    ),
    machines=[cpjsp.Machine(f"M{number}", "1" if number < 3 else "2") for number in range(1, 6)],
)


def operators(seed, problem=SEVEN_JOBS):
    return Operators(problem, Random(seed))


def test_the_papers_two_orders_give_27_and_48():
    decoder = Decoder(CAR_PIECES, [CAR_PIECES.costs], "semi-active")
    assert (decoder.evaluate((2, 3, 0, 1)), decoder.evaluate((0, 1, 2, 3))) == ((27,), (48,))
    assert [cpjsp.validate(CAR_PIECES, order).makespan for order in ("3-4-1-2", "1-2-3-4")] == [27, 48]
    assert cpjsp.solve(CAR_PIECES, method="greedy-ga").objective == 27


def test_filling_gaps_lets_a_later_job_pass():
    assert Decoder(CAR_PIECES, [CAR_PIECES.costs], "active").evaluate((0, 1, 2, 3)) == (29,)


def test_layers_are_aligned_at_the_last_step():
    problem = cpjsp.Problem.from_jobs([[(0, 5)], [(0, 2), (1, 4)]])
    assert Decoder(problem, [problem.costs], "layered").schedule((0, 1)).starts.tolist() == [2, 0, 2]


def test_justifying_shortens_many_layered_schedules_and_lengthens_none():
    problem = cpjsp.load("ta01")
    layered, justified = (Decoder(problem, [problem.costs], name) for name in ("layered", "justified"))
    orders = [Random(seed).sample(range(15), 15) for seed in range(20)]
    gains = [layered.evaluate(order)[0] - justified.evaluate(order)[0] for order in orders]
    assert min(gains) >= 0 and sum(gain > 0 for gain in gains) >= 10


@pytest.mark.parametrize("decoding", get_args(Decoding))
def test_the_compiled_evaluation_agrees_with_the_validator(decoding):
    names = ["makespan", "moves", "earliness", "tardiness", "flowtime"]
    for seed in range(30):
        problem = random_problem(
            seed,
            [Feature.RELEASES, Feature.MACHINE_CHOICE, Feature.TRANSFERS, "zero_durations", "ragged"],
            "tardiness",
            jobs=5,
        )
        criteria = [problem.costs_of(name) for name in names]
        decoder, order = (
            Decoder(problem, criteria, decoding),
            Random(seed).sample(range(len(problem.jobs)), len(problem.jobs)),
        )
        report = cpjsp.validate(problem, decoder.schedule(order))
        assert report.valid
        assert [
            costs.to_value(cost) for costs, cost in zip(criteria, decoder.evaluate(order), strict=True)
        ] == [report.values[name] for name in names]


def test_greedy_chromosomes_keep_cells_together_and_favour_few_displacements():
    orders = [operators(seed, CAR_PIECES).greedy() for seed in range(400)]
    assert all({*order[:2]} in ({0, 1}, {2, 3}) for order in orders)
    assert sum(order[0] in (2, 3) for order in orders) > 260
    assert sum(order.index(1) < order.index(0) for order in orders) > 260


@pytest.mark.parametrize("name", ["cell_crossover", "job_crossover"])
def test_a_child_has_each_job_once(name):
    children = {getattr(operators(seed), name)(MOTHER, FATHER) for seed in range(50)}
    assert len(children) > 5
    assert all(sorted(child) == list(range(7)) for child in children)


def test_cell_crossover_can_give_the_child_of_figure_5():
    assert (1, 4, 6, 0, 2, 3, 5) in {operators(seed).cell_crossover(MOTHER, FATHER) for seed in range(2000)}


def test_job_crossover_pairs_jobs_of_one_cell():
    children = [operators(seed).job_crossover(MOTHER, FATHER) for seed in range(50)]
    assert all((child[0] in FIRST_CELL) == (child[1] in FIRST_CELL) for child in children)


def test_job_mutation_keeps_the_pattern_of_cells():
    mutants = {operators(seed).job_mutation(MOTHER, 0.5) for seed in range(30)}
    assert len(mutants) > 5
    assert {tuple(job in FIRST_CELL for job in mutant) for mutant in mutants} == {
        tuple(job in FIRST_CELL for job in MOTHER)
    }
    assert operators(0).job_mutation(MOTHER, 0) == MOTHER


def test_cell_mutation_moves_whole_cells():
    mutants = {"".join(map(str, operators(seed).cell_mutation(MOTHER, 0.5))) for seed in range(30)}
    assert len(mutants) > 5
    assert all(run in mutant for mutant in mutants for run in ("02", "14", "56"))


def test_improvement_joins_split_cells_only_when_the_result_prevails():
    assert operators(0).improved(MOTHER, lambda _: False) == MOTHER
    assert len(operators(0).runs(operators(0).improved(MOTHER, lambda _: True))) == 2


def test_rates_fall_slowly_and_faster_towards_the_end():
    assert reduced_rate(0.85, 0.05, 0.002) > reduced_rate(0.85, 0.05, 1) == pytest.approx(0.8075)


def test_equation_11_takes_the_elite_and_then_the_strongest():
    archive = [Individual((), (0, 9)), Individual((), (1, 1))]
    pooled = [Individual((), (value, value)) for value in (5, 2, 4, 3)]
    assert strengths(pooled, pooled).tolist() == [0, 3, 1, 2]
    chosen = next_generation(archive, pooled, Parameters(population=3, archive=2, alpha=0.5))
    assert [each.values for each in chosen] == [(1, 1), (2, 2), (3, 3)]


def test_the_archive_is_a_bounded_front_and_repeats_with_its_seed():
    problem = cpjsp.load("ta01", cells=3, due_factor=3)

    def vectors():
        front = cpjsp.pareto(
            problem, "makespan,earliness,tardiness", method="greedy-ga", parameters={"iterations": 15}
        )
        return [tuple(point.values.values()) for point in front.points]

    found = vectors()
    assert found == vectors()
    assert 2 <= len(found) == len(Counter(found)) <= 10
    assert not any(dominates(one, other) for one in found for other in found)
