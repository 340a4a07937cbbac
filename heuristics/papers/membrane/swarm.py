"""Cell 2: the discretised rumour particle swarm (section 3.3).

A particle's position gives each operation its place in the chromosome.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import Floats, Ints
from cpjsp.heuristics.papers.membrane.encoding import Decoder, Genes, Population
from cpjsp.heuristics.papers.membrane.parameters import Parameters
from cpjsp.kernels.compiled import kernel

Places = NDArray[np.uint32]


class Swarm(NamedTuple):
    """One particle a row."""

    position: Places  # X
    velocity: Floats  # V
    own_best: Places  # P_ib


def evolve(
    population: Population, parameters: Parameters, decoder: Decoder, random: np.random.Generator
) -> Population:
    """Steps 1–6. Gives each particle's best chromosome."""
    arrays, shape = decoder.run.problem.arrays, population.genes.shape
    job, job_first = arrays.job.astype(np.uint32), arrays.job_first[:-1].copy()
    best = Population(population.genes.copy(), population.makespans.copy())
    swarm = Swarm(np.empty(shape, np.uint32), np.empty(shape), np.empty(shape, np.uint32))
    for rows in decoder.batches(shape[0]):
        locate(best.genes[rows], job_first, job_first.copy(), swarm.position[rows])
        swarm.own_best[rows] = swarm.position[rows]
        swarm.velocity[rows] = random.uniform(-1, 1, swarm.velocity[rows].shape)
    weights = np.array([parameters.own_weight, parameters.rumour_weight])
    for _ in range(parameters.inner_iterations):
        if decoder.run.stopped:
            break
        for rows in decoder.batches(shape[0]):
            count = rows.stop - rows.start
            leaders = best_informants(best.makespans, count, parameters.informants, random)
            accelerate(
                swarm, rows.start, leaders, float(parameters.inertia), weights * random.random((count, 2))
            )
            genes = ascending(swarm.position[rows] + swarm.velocity[rows], job)  # (17)
            locate(genes, job_first, job_first.copy(), swarm.position[rows])
            makespans = decoder.evaluate(genes).makespans
            improved = np.flatnonzero(makespans < best.makespans[rows])  # step 6
            best.genes[rows][improved], best.makespans[rows][improved] = genes[improved], makespans[improved]
            swarm.own_best[rows][improved] = swarm.position[rows][improved]
    return best


def best_informants(makespans: Ints, count: int, informants: int, random: np.random.Generator) -> Ints:
    """Step 3, for `count` particles: the best of K particles that are drawn at random."""
    drawn = random.integers(len(makespans), size=(count, min(informants, len(makespans))))
    leaders: Ints = drawn[np.arange(count), makespans[drawn].argmin(axis=1)]
    return leaders


@kernel
def accelerate(swarm: Swarm, first: int, leaders: Ints, inertia: float, pulls: Floats) -> None:
    """(16), for the particles from `first` on. A row of `pulls` holds c1·r1 and c2·r2."""
    for index in range(len(leaders)):
        particle, leader = first + index, leaders[index]
        for operation in range(swarm.position.shape[1]):
            position = float(swarm.position[particle, operation])
            swarm.velocity[particle, operation] = (
                inertia * swarm.velocity[particle, operation]
                + pulls[index, 0] * (swarm.own_best[particle, operation] - position)
                + pulls[index, 1] * (swarm.own_best[leader, operation] - position)
            )


def ascending(positions: Floats, job: Genes) -> Genes:
    """Steps 4 and 5: sort each row of real numbers, and read off the jobs that they belong to."""
    return job[np.argsort(positions, axis=1)]


@kernel
def locate(genes: Genes, job_first: Ints, waiting: Ints, places: Places) -> None:
    """Write each operation's place in each chromosome. `waiting` is scratch."""
    for row in range(len(genes)):
        for job in range(len(job_first)):
            waiting[job] = job_first[job]
        for place in range(genes.shape[1]):
            places[row, waiting[genes[row, place]]] = place
            waiting[genes[row, place]] += 1
