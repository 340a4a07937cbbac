"""Cell 1: the genetic algorithm with adaptive crossover and mutation (section 3.2)."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import Flags, Floats, Ints
from cpjsp.heuristics.papers.membrane.encoding import Decoder, Genes, Population
from cpjsp.kernels.compiled import kernel
from cpjsp.kernels.randomness import Generator, new_generator, random_below, random_fraction

CROSSOVER_CEILINGS, CROSSOVER_FLOOR = (0.9, 0.8, 0.7), 0.6  # P_c1 of (11), and P_c2
MUTATION_CEILINGS, MUTATION_FLOOR = (0.15, 0.2, 0.25), 0.1  # P_m1 of (13), and P_m2


def evolve(
    population: Population, generations: int, decoder: Decoder, random: np.random.Generator
) -> Population:
    generator = new_generator(int(random.integers(2**63)))
    job_count, size = len(decoder.run.problem.jobs), len(population.genes)
    for generation in range(1, generations + 1):
        if decoder.run.stopped:
            break
        progress, fitness = generation / generations, fitness_of(population.makespans)
        parents = roulette(fitness, random)
        genes = population.genes[parents]

        pairs = fitness[parents[: size - size % 2]].reshape(-1, 2)
        crosses = random.random(len(pairs)) < crossover_probability(pairs.max(axis=1), fitness, progress)
        _cross_pairs(genes, crosses, np.zeros(job_count, np.bool_), genes[:2].copy(), generator)
        offspring = decoder.evaluate(genes)

        fitness = fitness_of(offspring.makespans)
        mutants = np.flatnonzero(random.random(size) < mutation_probability(fitness, fitness, progress))
        if len(mutants):
            _mutate_each(genes, mutants, generator)
            offspring.makespans[mutants] = decoder.evaluate(genes[mutants]).makespans
        keep_elite(population, offspring)
        population = offspring
    return population


def fitness_of(makespans: Ints) -> Floats:
    """(6)."""
    return 1.0 / np.maximum(makespans, 1)


def roulette(fitness: Floats, random: np.random.Generator) -> Ints:
    """(7): as many draws as there are individuals."""
    return random.choice(len(fitness), len(fitness), p=fitness / fitness.sum())


def keep_elite(parents: Population, offspring: Population) -> None:
    """The best parent, untouched, replaces the worst of the next generation."""
    best, worst = parents.makespans.argmin(), offspring.makespans.argmax()
    offspring.genes[worst], offspring.makespans[worst] = parents.genes[best], parents.makespans[best]


def crossover_probability(fitter_parent: Floats, fitness: Floats, progress: float) -> Floats:
    """(10) and (11), with `progress` for t / IT."""
    return _adapted(CROSSOVER_CEILINGS, CROSSOVER_FLOOR, _standing(fitter_parent, fitness), progress)


def mutation_probability(own: Floats, fitness: Floats, progress: float) -> Floats:
    """(12) and (13)."""
    return _adapted(MUTATION_CEILINGS, MUTATION_FLOOR, _standing(own, fitness), progress)


def _standing(own: Floats, fitness: Floats) -> Floats:
    """(F − F_avg) / (F_max − F_avg), and 0 in a population of equals."""
    best, mean = fitness.max(), fitness.mean()
    is_level = best == fitness.min() or best <= mean
    return np.zeros_like(own) if is_level else (own - mean) / (best - mean)


def _adapted(ceilings: tuple[float, float, float], floor: float, standing: Floats, progress: float) -> Floats:
    ceiling = ceilings[(progress > 1 / 4) + (progress > 3 / 4)]
    return np.where(standing >= 0, ceiling - (ceiling - floor) * (progress / 2 + standing / 2), ceiling)


@kernel
def pox(keeper: Genes, donor: Genes, subset: Flags, kept: bool, child: Genes) -> None:
    """The jobs whose flag is `kept` stay where the keeper has them; the rest come in the donor's order."""
    source = 0
    for place in range(len(child)):
        if subset[keeper[place]] == kept:
            child[place] = keeper[place]
        else:
            while subset[donor[source]] == kept:
                source += 1
            child[place] = donor[source]
            source += 1


@kernel
def split_jobs(subset: Flags, generator: Generator) -> None:
    """Two random sets of jobs, JS1 (true) and JS2, neither empty unless there is only one job."""
    count = 0
    while count == 0 or count == len(subset) > 1:
        count = 0
        for job in range(len(subset)):
            subset[job] = random_below(generator, 2) == 1
            count += subset[job]


@kernel
def _cross_pairs(genes: Genes, crosses: Flags, subset: Flags, parents: Genes, generator: Generator) -> None:
    for pair in range(len(crosses)):
        if crosses[pair]:
            for place in range(genes.shape[1]):
                parents[0, place], parents[1, place] = genes[2 * pair, place], genes[2 * pair + 1, place]
            split_jobs(subset, generator)
            for side in range(2):
                pox(parents[side], parents[1 - side], subset, side == 0, genes[2 * pair + side])


@kernel
def swap(chromosome: Genes, first: Any, last: Any) -> None:
    chromosome[first], chromosome[last] = chromosome[last], chromosome[first]


@kernel
def invert(chromosome: Genes, first: Any, last: Any) -> None:
    for offset in range((last - first + 1) // 2):
        swap(chromosome, first + offset, last - offset)


@kernel
def _mutate_each(genes: Genes, mutants: Ints, generator: Generator) -> None:
    """Figure 5: a swap or an inversion, with equal chance."""
    length = genes.shape[1]
    for index in range(len(mutants)):
        one = random_below(generator, length)
        other = (one + 1 + random_below(generator, length - 1)) % length
        if random_fraction(generator) < 0.5:
            swap(genes[mutants[index]], one, other)
        else:
            invert(genes[mutants[index]], min(one, other), max(one, other))
