"""No-wait groups as an asymmetric travelling salesman problem, annealed with or-3opt moves.

In a group, the time from one job to the next depends on that pair alone. On a pure no-wait line the tour
is the makespan. On a mixed line it is a weighted sum over the groups, which gives a start for other searches.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Floats, Ints
from cpjsp.heuristics.flowshop.orders import allowance, copy_jobs
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below

Cuts = tuple[int, int, int]  # rising places in a tour; each cut is before its place
MOST_DELAYS = 2**23  # over all stages
SUCCESSORS = 10
TEMPERATURES = np.geomspace(0.7, 0.15, 64)  # times the network's scale
_SOFTNESSES = np.geomspace(0.5, 0.03, 12)  # in standard deviations of the delays
_LATER_SOFTNESSES = np.geomspace(0.08, 0.02, 6)
_WEIGHT_STEP = 25.0


class Network(NamedTuple):
    costs: NDArray[np.float32]  # reduced, which changes all tours alike
    successors: Ints  # [job]: the most promising next jobs, cheapest first
    scale: float  # the mean cost of those arcs


class Tour(NamedTuple):
    jobs: Ints  # with the dummy job at both ends
    places: Ints  # [job]; the dummy's is the last
    spare: Ints
    best: Ints


def new_tour(order: Ints) -> Tour:
    jobs = np.pad(order, 1, constant_values=len(order))
    return Tour(jobs, 1 + np.argsort(jobs[1:]), jobs.copy(), jobs.copy())


def fits(line: FlowLine) -> bool:
    return bool(line.groups) and (len(line.stages) + 1) * (line.jobs + 1) ** 2 <= MOST_DELAYS


class TourSearch:
    def __init__(self, line: FlowLine, generator: Generator, stop: Ints) -> None:
        self._generator, self._stop = generator, stop
        self._delays = np.stack([line.delays(group) for group in line.groups])
        self._weights = np.array([len(group) ** 2 for group in line.groups], float)
        self._reweighings = 0
        self.order = np.arange(line.jobs)
        self.bound = 0  # on the makespan of every job order
        self._prices = np.zeros(line.jobs + 1)
        self._build_network(_SOFTNESSES)

    def search(self, trials: int) -> Ints:
        """Anneal once, and return the order of the shortest tour."""
        tour, temperatures = new_tour(self.order), TEMPERATURES * self.network.scale
        _anneal(self.network, tour, temperatures, trials // len(temperatures), self._generator, self._stop)
        self.order = tour.best[1:-1]
        if not self._stop[0]:
            self._reweigh(tour.best)
        return self.order

    def _reweigh(self, tour: Ints) -> None:
        """The longest group sets the makespan, so it gains weight."""
        lengths = self._delays[:, tour[:-1], tour[1:]].sum(axis=1)
        self._reweighings += 1
        self._weights *= np.exp(
            _WEIGHT_STEP * (lengths / max(1, lengths.max()) - 1) / (self._reweighings + 2)
        )
        self._build_network(_LATER_SOFTNESSES)

    def _build_network(self, softnesses: Floats) -> None:
        self._weights /= self._weights.sum()
        costs = np.einsum("g,gab->ab", self._weights, self._delays)
        np.fill_diagonal(costs, np.inf)
        self._prices = entering = self._prices + _price_changes(costs - self._prices, softnesses, self._stop)
        costs -= entering
        leaving = costs.min(axis=1)
        costs -= leaving[:, None]
        # No reduced cost is negative, so every tour costs at least the prices, less what rounding adds.
        rounding = 1e-10 * (np.abs(entering).sum() + np.abs(leaving).sum())
        self.bound = max(self.bound, math.ceil(entering.sum() + leaving.sum() - rounding))
        successors = np.argsort(costs, axis=1)[:, : min(SUCCESSORS, len(costs) - 1)]
        scale = float(np.take_along_axis(costs, successors, axis=1).mean())
        self.network = Network(costs.astype(np.float32), successors.copy(), scale)


def _price_changes(costs: Floats, softnesses: Floats, stop: Ints) -> Floats:
    """Prices for entering each job, near the assignment problem's dual: Sinkhorn's balancing, ever harder."""
    prices = np.zeros(len(costs))
    reduced = (costs - costs.min(axis=1, keepdims=True)).astype(np.float32)
    deviation = float(reduced[np.isfinite(reduced)].std(dtype=float)) or 1.0
    for softness in (deviation * softnesses).tolist():
        if stop[0]:
            break
        for axis in (1, 0):
            least = reduced.min(axis=axis, keepdims=True)
            # The cap keeps clear of subnormal numbers, which are slow.
            odds = np.exp(np.maximum((least - reduced) / softness, -30))
            soft_least = least - softness * np.log(odds.sum(axis=axis, keepdims=True))
            reduced -= soft_least
        prices += soft_least[0]
    return prices


@kernel
def _anneal(
    network: Network, tour: Tour, temperatures: Floats, trials: int, generator: Generator, stop: Ints
) -> None:
    length = shortest = 0.0
    for temperature in temperatures:
        for _ in range(trials):
            if stop[0]:
                return
            change, cuts = propose(network, tour, temperature, generator)
            if change < math.inf:
                exchange(tour, cuts)
                length += change
                if length < shortest:
                    shortest = length
                    copy_jobs(tour.jobs, tour.best)


@inlined
def propose(network: Network, tour: Tour, temperature: float, generator: Generator) -> tuple[float, Cuts]:
    """Draw two promising arcs and close the tour with a third. The change is infinite if none is accepted."""
    costs, jobs, count = network.costs, tour.jobs, len(tour.places)
    start = 1 + random_below(generator, count)
    first, after_first = jobs[start - 1], jobs[start]
    after_second = network.successors[first, random_below(generator, network.successors.shape[1])]
    middle = tour.places[after_second]
    second = jobs[middle - 1]
    left = allowance(temperature, generator)
    opened = costs[first, after_second] - costs[first, after_first] - costs[second, after_second]
    for after_third in network.successors[second]:
        if middle == start or opened + costs[second, after_third] > left:
            break
        end = tour.places[after_third]
        # In any other cyclic order, the new arcs would split the tour.
        if start < middle < end or middle < end < start or end < start < middle:
            third = jobs[end - 1]
            change = (
                opened + costs[second, after_third] + costs[third, after_first] - costs[third, after_third]
            )
            if change <= left:
                low, high = min(start, middle, end), max(start, middle, end)
                return float(change), (low, start + middle + end - low - high, high)
    return math.inf, (0, 0, 0)


@inlined
def exchanged(tour: Tour, cuts: Cuts, place: int) -> int:
    """The job that comes to a place between the outer cuts, when the two segments there change places."""
    start, middle, end = cuts
    source = place + middle - start
    job: int = tour.jobs[source if source < end else source - (end - start)]
    return job


@kernel
def exchange(tour: Tour, cuts: Cuts) -> None:
    for place in range(cuts[0], cuts[2]):
        tour.spare[place] = exchanged(tour, cuts, place)
    for place in range(cuts[0], cuts[2]):
        tour.jobs[place] = tour.spare[place]
        tour.places[tour.spare[place]] = place
