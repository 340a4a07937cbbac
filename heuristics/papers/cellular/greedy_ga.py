"""The `greedy-ga` method: the main loop of Rezaeipanah, Sarhangnia and Abdollahi (2021)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random
from statistics import fmean
from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.dominance import dominance, dominates, most_spread
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.parameters import require
from cpjsp.heuristics.papers.cellular.decoder import Decoder, Decoding
from cpjsp.heuristics.papers.cellular.operators import Operators, Order

PAPER_OBJECTIVES = ("makespan", "moves", "earliness", "tardiness")  # equations 5–8


@dataclass(frozen=True)
class Parameters:
    """The defaults are those of the paper's section 5."""

    population: int = 50
    crossover_rate: float = 0.85
    mutation_rate: float = 0.15
    archive: int = 10  # N_Pareto
    iterations: int = 500  # generations
    k1: float = 0.05
    k2: float = 0.01
    alpha: float = 0.4
    tournament: int = 2
    decoding: Decoding = "justified"

    def __post_init__(self) -> None:
        for name in ("population", "archive", "iterations", "tournament"):
            require(getattr(self, name) >= 1, f"{name} must be at least 1")
        for name in ("crossover_rate", "mutation_rate", "k1", "k2", "alpha"):
            require(0 <= getattr(self, name) <= 1, f"{name} must be from 0 to 1")


class Individual(NamedTuple):
    order: Order
    values: tuple[int, ...]


def search(run: Run, parameters: Parameters) -> None:
    """Evolve on the paper's objectives, and offer what is best by the problem's own."""
    problem = run.problem
    criteria = [problem.costs_of(name) for name in PAPER_OBJECTIVES]
    if any(problem.costs.flowtime):
        criteria.append(problem.costs_of("flowtime"))
    evolve(run, parameters, criteria, offers=True)


def evolve(
    run: Run, parameters: Parameters, criteria: Sequence[Costs], offers: bool = False
) -> list[Schedule]:
    """The Pareto archive after the last generation. With `offers`, the run gets each improvement too."""
    evolution = _Evolution(run, parameters, criteria, offers)
    population = evolution.individuals(evolution.operators.greedy() for _ in range(parameters.population))
    crossover_rate, mutation_rate = parameters.crossover_rate, parameters.mutation_rate
    for generation in range(1, parameters.iterations + 1):
        evolution.update_archive(population)
        if run.stopped:
            break
        children = evolution.breed(population, crossover_rate, mutation_rate)
        evolution.update_archive(children)
        fitness = strengths([*population, *children], [*population, *children])
        if children and fmean(fitness[len(population) :]) >= fmean(fitness[: len(population)]):
            crossover_rate = reduced_rate(crossover_rate, parameters.k1, generation / parameters.iterations)
            mutation_rate = reduced_rate(mutation_rate, parameters.k2, generation / parameters.iterations)
        population = evolution.improve(
            next_generation(evolution.archive, [*children, *population], parameters)
        )
    evolution.update_archive(population)
    return [evolution.decoder.schedule(member.order) for member in evolution.archive]


def reduced_rate(rate: float, constant: float, progress: float) -> float:
    """Equations 9–10, read as the size of the reduction; as printed they zero the rate in one step."""
    return rate - constant * progress * rate


def strengths(individuals: Sequence[Individual], among: Sequence[Individual]) -> Ints:
    """s(i): how many solutions each individual dominates."""
    counts: Ints = dominance([each.values for each in individuals], [each.values for each in among]).sum(
        axis=1
    )
    return counts


def next_generation(
    archive: list[Individual], pooled: list[Individual], parameters: Parameters
) -> list[Individual]:
    """Equation 11: the strongest of the archive, then the strongest of the old and the new generation."""

    def strongest(individuals: list[Individual], count: int) -> list[Individual]:
        return [
            individuals[index] for index in np.argsort(-strengths(individuals, pooled), kind="stable")[:count]
        ]

    elite = strongest(archive, min(parameters.population, round(parameters.alpha * parameters.archive)))
    return elite + strongest(pooled, parameters.population - len(elite))


class _Evolution:
    def __init__(self, run: Run, parameters: Parameters, criteria: Sequence[Costs], offers: bool) -> None:
        self._run, self._parameters, self._random, self._offers = run, parameters, Random(run.seed), offers
        self.decoder = Decoder(run.problem, [*criteria, run.problem.costs], parameters.decoding)
        self.operators = Operators(run.problem, self._random, parameters.tournament)
        self.archive: list[Individual] = []

    def evaluated(self, order: Order) -> Individual:
        *values, cost = self.decoder.evaluate(order)
        if self._offers and (self._run.best is None or cost < self._run.best.cost):
            self._run.offer(self.decoder.schedule(order), "greedy-ga")
        return Individual(order, tuple(values))

    def individuals(self, orders: Iterable[Order]) -> list[Individual]:
        """At least one, and then as many as there is time for."""
        individuals = []
        for order in orders:
            individuals.append(self.evaluated(order))
            if self._run.stopped:
                break
        return individuals

    def update_archive(self, newcomers: list[Individual]) -> None:
        distinct = list({each.values: each for each in [*self.archive, *newcomers]}.values())
        values = [each.values for each in distinct]
        front = [
            each
            for each, beaten in zip(distinct, dominance(values, values).sum(axis=0), strict=True)
            if not beaten
        ]
        self.archive = [
            front[index] for index in most_spread([each.values for each in front], self._parameters.archive)
        ]

    def breed(
        self, population: list[Individual], crossover_rate: float, mutation_rate: float
    ) -> list[Individual]:
        """Section 4.4: parents come from the archive by roulette wheel."""
        random, operators = self._random, self.operators
        wheel = (strengths(self.archive, population) + 1).tolist()

        def child() -> Order:
            order, other = (parent.order for parent in random.choices(self.archive, wheel, k=2))
            if random.random() < crossover_rate:
                order = random.choice((operators.cell_crossover, operators.job_crossover))(order, other)
            return random.choice((operators.cell_mutation, operators.job_mutation))(order, mutation_rate)

        return self.individuals(child() for _ in range(self._parameters.population))

    def improve(self, population: list[Individual]) -> list[Individual]:
        def prevails(order: Order) -> bool:
            values = self.evaluated(order).values
            return any(dominates(values, member.values) for member in self.archive)

        return self.individuals(self.operators.improved(each.order, prevails) for each in population)
