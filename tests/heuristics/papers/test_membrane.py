import threading
from dataclasses import replace

import numpy as np
import pytest

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.papers.membrane import Parameters, genetic, search, swarm
from cpjsp.heuristics.papers.membrane.encoding import Decoder, Population
from cpjsp.heuristics.papers.membrane.local_search import LocalSearch
from cpjsp.heuristics.papers.membrane.system import merge
from cpjsp.kernels.randomness import new_generator
from tests.support.job_shops import RecordingRun, assert_valid_on_awkward_shops, awkward_shop, square_shop
from tests.support.papers import tian_liu_table_1, tian_liu_table_2

TABLE_1, TABLE_2 = tian_liu_table_1(), tian_liu_table_2()
QUICK = Parameters(population=9, iterations=2, inner_iterations=4)
DECODINGS = ["active", "semi-active"]


def chromosome(text):
    """As the paper prints it, with jobs from 1."""
    return np.array([int(job) - 1 for job in text.split("-")], np.uint32)


def population_of(makespans, labels=None):
    return Population(np.array(labels or makespans, np.uint32)[:, np.newaxis], np.array(makespans))


def random_population(problem, size=20):
    decoder, random = Decoder(Run(problem), "active"), np.random.default_rng(0)
    return decoder.evaluate(decoder.random_genes(size, random)), decoder, random


def test_defaults_are_those_of_section_4():
    assert Parameters() == Parameters(128, 20, 50, 0.7, 2.1, 2.1, 3)


@pytest.mark.parametrize("given", [{"population": 1}, {"iterations": 0}, {"inertia": 3}, {"runs": 0}])
def test_a_senseless_parameter_is_refused_by_name(given):
    with pytest.raises(InputError, match=next(iter(given))):
        Parameters(**given)


@pytest.mark.parametrize("decoding", DECODINGS)
def test_the_chromosome_of_figure_3_ends_its_jobs_at_13_18_and_18(decoding):
    schedule = Decoder(Run(TABLE_1), decoding).schedule(chromosome("1-3-2-2-1-3-3-1-2"))
    assert schedule.completions.tolist() == [13, 18, 18]


@pytest.mark.parametrize("decoding", DECODINGS)
def test_local_search_takes_the_schedule_of_figure_7_from_12_to_11(decoding):
    run = Run(TABLE_2)
    schedule = Decoder(run, decoding).schedule(chromosome("2-3-1-2-1-3-1-2-3"))
    assert schedule.makespan == 12
    assert LocalSearch(run, new_generator(0)).improve(schedule).makespan == 11


@pytest.mark.parametrize(("problem", "optimum"), [(TABLE_1, 16), (TABLE_2, 11)])
def test_the_papers_examples_are_solved(problem, optimum):
    run = RecordingRun(problem)
    search(run, replace(QUICK, population=30))
    assert min(schedule.makespan for schedule in run.offered_by("membrane")) == optimum


@pytest.mark.parametrize(("decoding", "starts"), [("active", [0, 4, 0, 5]), ("semi-active", [0, 4, 5, 9])])
def test_only_active_decoding_fills_a_gap_that_is_long_enough(decoding, starts):
    problem = Problem.from_jobs([[(0, 4), (1, 1)], [(1, 4)], [(1, 1)]])
    assert Decoder(Run(problem), decoding).schedule(chromosome("1-1-2-3")).starts.tolist() == starts


@pytest.mark.parametrize("decoding", DECODINGS)
def test_every_chromosome_gives_a_valid_schedule_that_local_search_does_not_worsen(decoding):
    for seed in range(60):
        run = Run(awkward_shop(seed))
        decoder, local_search = Decoder(run, decoding), LocalSearch(run, new_generator(seed))
        population = decoder.evaluate(decoder.random_genes(3, np.random.default_rng(seed)))
        for genes, makespan in zip(*population, strict=True):
            schedule = decoder.schedule(genes)
            improved = local_search.improve(schedule)
            assert not violations_of(schedule) + violations_of(improved)
            assert improved.makespan <= schedule.makespan == makespan


def test_roulette_draws_in_proportion_to_the_reciprocal_of_the_makespan():
    drawn = genetic.roulette(genetic.fitness_of(np.tile([10, 20, 60], 4000)), np.random.default_rng(0))
    assert np.bincount(drawn % 3) / len(drawn) == pytest.approx([0.6, 0.3, 0.1], abs=0.02)


def test_the_best_parent_replaces_the_worst_child():
    offspring = population_of([8, 9, 4])
    genetic.keep_elite(population_of([7, 5, 6]), offspring)
    assert offspring.makespans.tolist() == offspring.genes.ravel().tolist() == [8, 5, 4]


@pytest.mark.parametrize(
    ("progress", "crossover", "mutation"),
    [
        (0.25, [0.9, 0.8625, 0.7125], [0.15, 0.14375, 0.11875]),
        (0.75, [0.8, 0.725, 0.625], [0.2, 0.1625, 0.1125]),
        (1.0, [0.7, 0.65, 0.6], [0.25, 0.175, 0.1]),
    ],
)
def test_rates_follow_equations_10_to_13(progress, crossover, mutation):
    fitness = np.array([1.0, 2.0, 3.0])  # below the mean, at it, and the best
    assert genetic.crossover_probability(fitness, fitness, progress) == pytest.approx(crossover)
    assert genetic.mutation_probability(fitness, fitness, progress) == pytest.approx(mutation)


def test_a_population_of_equals_counts_as_average():
    fitness = np.full(7, 1 / 931)
    assert genetic.crossover_probability(fitness, fitness, 1.0) == pytest.approx([0.65] * 7)


def test_pox_keeps_one_set_in_place_and_takes_the_other_in_the_other_parents_order():
    first, second = chromosome("1-2-3-4-3-1-2-4"), chromosome("3-3-4-2-4-1-1-2")
    subset, child = np.array([True, False, False, True]), np.empty_like(first)
    genetic.pox(first, second, subset, True, child)
    assert (child == chromosome("1-3-3-4-2-1-2-4")).all()
    genetic.pox(second, first, subset, False, child)
    assert (child == chromosome("3-3-1-2-4-1-4-2")).all()


def test_jobs_are_split_in_every_way_that_leaves_neither_set_empty():
    subset, generator, splits = np.zeros(3, np.bool_), new_generator(0), set()
    for _ in range(100):
        genetic.split_jobs(subset, generator)
        splits.add(tuple(subset))
    assert sorted(map(sum, splits)) == [1, 1, 1, 2, 2, 2]


@pytest.mark.parametrize(
    ("mutate", "after"), [(genetic.swap, "1-5-3-4-2-6"), (genetic.invert, "1-5-4-3-2-6")]
)
def test_swap_and_inversion(mutate, after):
    genes = chromosome("1-2-3-4-5-6")
    mutate(genes, 1, 4)
    assert (genes == chromosome(after)).all()


def test_velocity_follows_equation_16():
    places = np.array([[0, 1, 2], [2, 1, 0]], np.uint32), np.array([[1, 0, 2], [2, 0, 1]], np.uint32)
    particles = swarm.Swarm(places[0], np.ones((2, 3)), places[1])
    swarm.accelerate(particles, 0, np.array([1]), 0.7, np.array([[2.0, 0.5]]))
    assert particles.velocity == pytest.approx(np.array([[3.7, -1.8, 0.2], [1, 1, 1]]))


def test_the_rumour_comes_from_the_best_of_k_and_not_of_all():
    leaders = swarm.best_informants(np.array([9, 5, 7, 8]), 10_000, 3, np.random.default_rng(0))
    expected = np.array([1, 37, 19, 7]) / 64  # of the 4³ draws
    assert np.bincount(leaders) / len(leaders) == pytest.approx(expected, abs=0.02)


def test_real_positions_map_to_a_chromosome_in_ascending_order_and_back():
    genes = swarm.ascending(np.array([[2.5, -1.0, 0.3, 7.0]]), chromosome("1-1-2-2"))
    assert (genes[0] == chromosome("1-2-1-2")).all()
    places, job_first = np.empty_like(genes), np.array([0, 2])
    swarm.locate(genes, job_first, job_first.copy(), places)
    assert places.tolist() == [[0, 2, 1, 3]]


@pytest.mark.parametrize("cell", [1, 2])
def test_a_cell_improves_a_copy_of_the_population_and_keeps_its_chromosomes_whole(cell):
    problem = square_shop(0, 10, 6)
    population, decoder, random = random_population(problem)
    genes = population.genes.copy()
    if cell == 1:
        evolved = genetic.evolve(population, 50, decoder, random)
    else:
        evolved = swarm.evolve(population, Parameters(), decoder, random)
        assert (evolved.makespans <= population.makespans).all()
    assert (population.genes == genes).all()
    assert (np.sort(evolved.genes) == problem.arrays.job).all()
    assert (decoder.evaluate(evolved.genes).makespans == evolved.makespans).all()
    assert evolved.makespans.min() < population.makespans.min()


def test_the_fittest_of_all_cells_survive_without_duplicates():
    cells = [population_of([9, 5, 7], [1, 2, 3]), population_of([5, 5, 8], [2, 4, 5])]
    assert merge(cells, 3, "chromosome").genes.ravel().tolist() == [2, 4, 3]
    assert merge(cells, 3, "makespan").makespans.tolist() == [5, 7, 8]
    assert merge(cells, 6, "chromosome").makespans.tolist() == [5, 5, 7, 8, 9, 5]


def test_awkward_problems_get_valid_schedules():
    assert_valid_on_awkward_shops("membrane", search, QUICK)


def test_a_seed_gives_the_same_final_population_on_one_worker_and_on_two():
    def outcome(seed, workers):
        run = RecordingRun(square_shop(1, 10, 6), seed=seed, workers=workers)
        search(run, QUICK)
        return run.offered_by("membrane")[-QUICK.population :]

    assert outcome(1, workers=1) == outcome(1, workers=2) != outcome(2, workers=1)


def test_cells_1_and_2_run_at_the_same_time(monkeypatch):
    meeting, threads = threading.Barrier(2, timeout=60), set()

    def meet(population, *_):
        meeting.wait()
        threads.add(threading.get_ident())
        return population

    monkeypatch.setattr(genetic, "evolve", meet)
    monkeypatch.setattr(swarm, "evolve", meet)
    search(Run(square_shop(2), workers=2), replace(QUICK, iterations=1))
    assert len(threads) == 2


def test_a_warm_start_joins_the_first_population():
    earlier, run = Run(square_shop(3, 10, 8)), RecordingRun(square_shop(3, 10, 8))
    search(earlier, Parameters(population=30, iterations=2))
    run.offer(earlier.best, "warm start")
    search(run, QUICK)
    assert run.offered_by("membrane")[0].cost <= earlier.best.cost


@pytest.mark.parametrize(("runs", "time_limit", "uses_it_all"), [(1, 600, False), (None, 0.2, True)])
def test_only_unlimited_runs_use_the_whole_time_limit(runs, time_limit, uses_it_all):
    run = Run(square_shop(4), time_limit=time_limit)
    search(run, replace(QUICK, runs=runs))
    assert run.cancelled == uses_it_all
