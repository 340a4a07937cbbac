"""The three cells and the communication between them. Steps are those of the paper's section 3.1."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.dispatching import as_last_resort
from cpjsp.heuristics.papers.membrane import genetic, swarm
from cpjsp.heuristics.papers.membrane.encoding import Decoder, Population
from cpjsp.heuristics.papers.membrane.local_search import LocalSearch
from cpjsp.heuristics.papers.membrane.parameters import Duplicates, Parameters
from cpjsp.kernels.randomness import new_generator

SHARE_BEFORE_CELL_3 = 0.95  # of the time, so that a run that is cut short still has its local search


def search(run: Run, parameters: Parameters) -> None:
    warm_start = run.best
    with as_last_resort(run):
        for number in itertools.count() if parameters.runs is None else range(parameters.runs):
            if run.stopped:
                break
            MembraneSystem(run, parameters, number).compute(warm_start)


class MembraneSystem:
    """One run of the paper's algorithm. Each cell has its own random numbers, so threads don't change it."""

    def __init__(self, run: Run, parameters: Parameters, number: int = 0) -> None:
        self._run, self._parameters = run, parameters
        self._evolution = run.child(time_limit=SHARE_BEFORE_CELL_3 * run.remaining)
        self._decoders = [Decoder(self._evolution, parameters.decoding) for _ in range(2)]
        self._randoms = np.random.default_rng([run.seed % 2**64, number]).spawn(2)
        self._generator = new_generator(run.seed, number)

    def compute(self, warm_start: Schedule | None) -> None:
        size, duplicates = self._parameters.population, self._parameters.duplicates
        population = self._initial_population(warm_start)
        for _ in range(self._parameters.iterations):  # step 6
            if self._evolution.stopped:
                break
            population = merge([population, *self._evolve_cells(population)], size, duplicates)
        self._refine(population)

    def _initial_population(self, warm_start: Schedule | None) -> Population:
        """Step 1."""
        decoder = self._decoders[0]
        genes = decoder.random_genes(self._parameters.population, self._randoms[0])
        if warm_start is not None:
            genes[0] = decoder.encode(warm_start.starts)
        return decoder.evaluate(genes)

    def _evolve_cells(self, population: Population) -> list[Population]:
        """Steps 2–4: the population is kept, and each of the two cells evolves a copy."""
        parameters, evolved = self._parameters, [population, population]

        def cell_1() -> None:
            evolved[0] = genetic.evolve(
                population, parameters.inner_iterations, self._decoders[0], self._randoms[0]
            )

        def cell_2() -> None:
            evolved[1] = swarm.evolve(population, parameters, self._decoders[1], self._randoms[1])

        if self._run.workers > 1:
            self._evolution.in_parallel([cell_1, cell_2])
        else:
            cell_1()
            cell_2()
        return evolved

    def _refine(self, population: Population) -> None:
        """Steps 7 and 8. The fittest come first."""
        local_search = LocalSearch(self._run, self._generator)
        for chromosome in population.genes:
            if self._run.stopped:
                return
            self._run.offer(local_search.improve(self._decoders[0].schedule(chromosome)), "membrane")


def merge(populations: Sequence[Population], size: int, duplicates: Duplicates) -> Population:
    """Step 5: the `size` fittest without duplicates; with them only if there are too few others."""
    chromosomes = [chromosome for population in populations for chromosome in population.genes]
    makespans = np.concatenate([population.makespans for population in populations])
    keys = makespans.tolist() if duplicates == "makespan" else [each.tobytes() for each in chromosomes]
    first_with = {key: index for index, key in reversed(list(enumerate(keys)))}
    is_duplicate = np.ones(len(chromosomes), np.bool_)
    is_duplicate[list(first_with.values())] = False
    kept = np.lexsort((makespans, is_duplicate))[:size]
    return Population(np.stack([chromosomes[index] for index in kept]), makespans[kept])
