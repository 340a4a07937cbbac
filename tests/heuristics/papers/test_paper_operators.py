"""Each main operator of a paper's method shapes its run: with the operator's effect dropped, the run differs.

The stand-ins still call the operator, so that they draw the same random numbers.
"""

import time
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import cpjsp
from cpjsp.core.run import Run
from cpjsp.heuristics.dispatching import as_last_resort
from cpjsp.heuristics.papers import membrane, tga
from cpjsp.heuristics.papers.cellular import greedy_ga
from cpjsp.heuristics.papers.cellular.decoder import Decoder as OrderDecoder
from cpjsp.heuristics.papers.cellular.operators import Operators
from cpjsp.heuristics.papers.membrane import genetic, swarm, system
from cpjsp.heuristics.papers.membrane.encoding import Decoder
from cpjsp.heuristics.papers.membrane.local_search import LocalSearch
from cpjsp.heuristics.papers.mig import search as mig
from cpjsp.heuristics.papers.tga import procedure
from cpjsp.solver.methods import method_named
from tests.support.flow_lines import random_line
from tests.support.job_shops import RecordingRun, square_shop


def giving(instead):
    return lambda real, *given: (real(*given), instead(*given))[1]


def on_a_copy_of(place):
    return lambda real, *given: real(*given[:place], given[place].copy(), *given[place + 1 :])


def skipped(_, *__):
    return None


def trace(owner, name, figure, search):
    """The `figure` of the arguments of each call of `owner.name` during the search."""
    seen, real = [], getattr(owner, name)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, lambda *given: seen.append(figure(*given)) or real(*given))
        search()
    return seen


def assert_matters(run, owner, name, stand_in):
    usual, real = run(), getattr(owner, name)
    assert usual == run()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, lambda *given, **named: stand_in(real, *given, **named))
        assert run() != usual


def each_of(operators):
    return pytest.mark.parametrize("operator", operators.values(), ids=operators)


@each_of(
    {
        "greedy start": (Operators, "greedy", giving(lambda _: tuple(range(15)))),
        "roulette": (Random, "choices", lambda real, own, items, *_, k: real(own, items, k=k)),
        "cell crossover": (Operators, "cell_crossover", giving(lambda _, first, __: first)),
        "job crossover": (Operators, "job_crossover", giving(lambda _, first, __: first)),
        "cell mutation": (Operators, "cell_mutation", giving(lambda _, order, __: order)),
        "job mutation": (Operators, "job_mutation", giving(lambda _, order, __: order)),
        "improvement": (Operators, "improved", giving(lambda _, order, __: order)),
        "falling crossover rate": (
            greedy_ga,
            "reduced_rate",
            lambda real, rate, k, progress: rate if k == 1 else real(rate, k, progress),
        ),
        "falling mutation rate": (
            greedy_ga,
            "reduced_rate",
            lambda real, rate, k, progress: rate if k < 1 else real(rate, k, progress),
        ),
        "elite": (
            greedy_ga,
            "next_generation",
            lambda real, archive, pooled, own: real(archive, pooled, replace(own, alpha=0)),
        ),
        "survival": (greedy_ga, "next_generation", giving(lambda _, pooled, __: pooled[-20:])),
    }
)
def test_greedy_ga(operator):
    problem = cpjsp.load("ta01", cells=3, due_factor=1.5)
    parameters = greedy_ga.Parameters(population=20, iterations=12, k1=1, k2=0.9)

    def search():
        greedy_ga.search(Run(problem, 600), parameters)

    assert_matters(lambda: trace(OrderDecoder, "evaluate", lambda _, order: order, search), *operator)


@each_of(
    {
        "roulette": (genetic, "roulette", giving(lambda fitness, _: np.arange(len(fitness)))),
        "crossover": (genetic, "_cross_pairs", on_a_copy_of(0)),
        "mutation": (genetic, "_mutate_each", on_a_copy_of(0)),
        "adaptive crossover rate": (genetic, "crossover_probability", giving(lambda *_: 0.3)),
        "adaptive mutation rate": (genetic, "mutation_probability", giving(lambda *_: 0.6)),
        "elite": (genetic, "keep_elite", skipped),
        "cell 1": (genetic, "evolve", giving(lambda population, *_: population)),
        "rumour": (swarm, "best_informants", giving(lambda _, count, *__: np.arange(count))),
        "velocity": (swarm, "accelerate", skipped),
        "cell 2": (swarm, "evolve", giving(lambda population, *_: population)),
        "communication": (system, "merge", giving(lambda populations, *_: populations[0])),
        "cell 3": (LocalSearch, "improve", giving(lambda _, schedule: schedule)),
    }
)
def test_membrane(operator):
    def run():
        recording = RecordingRun(square_shop(1, 10, 8), time_limit=600)
        parameters = membrane.Parameters(population=12, iterations=2, inner_iterations=5)
        genes = trace(
            Decoder, "evaluate", lambda _, each: each.tolist(), lambda: membrane.search(recording, parameters)
        )
        return genes, [schedule.starts.tolist() for _, schedule in recording.offers]

    assert_matters(run, *operator)


TGA = tga.Parameters(iterations=600, initial_solutions=12, pool=6, patience=25, mutation_probability=0.5)


def rounds_of_tga(**changes):
    """The solution from which each tabu search starts."""

    def search():
        tga.search(Run(square_shop(1, 10, 8), 600), replace(TGA, **changes))

    return trace(
        procedure.Procedure, "_search_with_tabu_list", lambda own, _: own.graph.order.tolist(), search
    )


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ({}, {"candidates": 1}),
        ({}, {"mutation_probability": 0}),
        ({}, {"backward_probability": 0}),
        ({}, {"n5_probability": 1}),
        ({}, {"triple_probability": 0}),
        ({}, {"min_tabu": 1, "max_tabu": 6}),
        ({"pool": 50}, {"openness": 0.001}),
    ],
    ids=str,
)
def test_tga(usual, other):
    found = rounds_of_tga(**usual)[:10]
    assert found == rounds_of_tga(**usual)[:10] != rounds_of_tga(**usual | other)[:10]


@pytest.mark.parametrize("n5_probability", [0, 1])
def test_each_of_tgas_neighbourhoods_alone_improves_on_the_first_pool(n5_probability):
    def makespan(iterations):
        alone = {"n5_probability": n5_probability, "triple_probability": 0, "iterations": iterations}
        run = Run(cpjsp.load("ta01"), 600)
        tga.search(run, replace(TGA, mutation_probability=0, backward_probability=0, **alone))
        return run.best.cost

    assert makespan(600) < makespan(1)


def test_tga_improves_its_first_pool_backwards():
    def stand_in(_, __, length):
        return length

    assert_matters(
        lambda: rounds_of_tga(backward_probability=0), procedure.Procedure, "improve_backward", stand_in
    )


@each_of(
    {
        "MNEH": (mig.Mig, "mneh", giving(lambda _: np.arange(20))),
        "MDR": (mig.Mig, "destroy_and_reconstruct", giving(lambda _, order, __: order.copy())),
        "FRB4k in MDR": (
            mig,
            "insert_frb4",
            lambda real, work, order, placed, k: real(work, order, placed, k * (placed == 1)),
        ),
        "VND in the loop": (
            mig.Mig,
            "descend",
            lambda real, own, order, best: real(
                own, order.copy() if vars(own).setdefault("first", order) is not order else order, best
            ),
        ),
        "acceptance": (mig, "acceptance_probability", giving(lambda *_: 0)),
        "varying r": (mig, "next_removal_count", giving(lambda removed, *_: removed)),
    }
)
def test_mig(operator):
    def search():
        mig.search(
            Run(random_line(1, jobs=20, machines=10, scale=3), 600), mig.Parameters(r0=6, k=1, iterations=120)
        )

    def figure(_, order, removed):
        return order.tolist(), removed

    assert_matters(lambda: trace(mig.Mig, "destroy_and_reconstruct", figure, search), *operator)


def test_migs_descents_try_the_neighbourhoods_of_table_2(monkeypatch):
    names = {getattr(mig, each): each for each in ("CINS", "GINS", "CSNS", "CPINS", "GPINS", "CPSNS")}
    tried = []

    def fruitless(kind):
        return (lambda _, __, ___, least: tried[-1].append(names[kind]) or least), 1

    monkeypatch.setattr(mig, "VND", [list(map(fruitless, each)) for each in mig.VND])
    for vnd in range(7):
        tried.append([])
        mig.search(Run(random_line(1, jobs=20, machines=10), 600), mig.Parameters(vnd=vnd, iterations=0))
    assert [" ".join(each) for each in tried] == [
        *("CINS", "GINS", "CSNS CINS", "CINS CSNS", "CSNS CINS CPINS"),
        *("CSNS GINS GPINS CPSNS", "CSNS GINS CPSNS GPINS"),
    ]


@pytest.mark.parametrize("name", ["tga", "membrane"])
def test_a_method_offers_only_its_own_schedules(name):
    run = RecordingRun(square_shop(1), time_limit=600)
    method_named(name).configured({"iterations": 1})(run)
    assert {source for source, _ in run.offers} == {name}


def test_dispatching_stands_in_while_a_stopped_method_is_still_stuck():
    run = Run(square_shop(1), 600)
    with as_last_resort(run):
        assert run.best is None
        run.stop()
        assert any(run.best is not None or time.sleep(0.01) for _ in range(3000))
    assert "comes from dispatching" in run.notes[0]
