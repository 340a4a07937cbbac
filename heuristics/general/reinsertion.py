"""Annealing for the makespan: an operation is taken out, and goes back in one of its best modes and places.

With heads and tails of the rest, the makespan of every insertion is known without making it. One is drawn
by Boltzmann's weights (a heat bath), so no move is wasted on being rejected.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.features import Feature
from cpjsp.heuristics.general.lanes import (
    JOB,
    MACHINE,
    OPERATOR,
    Lanes,
    after,
    before,
    choose,
    load,
    new_lanes,
    ready_by_arcs,
    seat_behind,
    sentinel,
    solution_in,
    unseat,
)
from cpjsp.heuristics.general.shop import Shop, transfer
from cpjsp.heuristics.general.solution import Solution, keep
from cpjsp.heuristics.general.thermostat import Cooling, TimedAnnealer
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.randomness import Generator, random_below
from cpjsp.kernels.workspace import Workspace, array_of

HONOURED = frozenset(
    {
        Feature.RELEASES,
        Feature.NOT_BEFORE,
        Feature.PREDECESSORS,
        Feature.MIN_WAITS,
        Feature.TRANSFERS,
        Feature.MACHINE_CHOICE,
        Feature.OPERATORS,
        Feature.OPERATOR_CHOICE,
        Feature.ANY_ORDER,
        Feature.SETUPS,
    }
)
COMPARED = 16  # operations, of which the most critical is moved; one time in eight it is any
NOISES = 1024


class Tuning(NamedTuple):
    """The energy is the makespan, and these shares of the path through the operation and of its duration."""

    path_weight: float
    work_weight: float
    cooling: Cooling  # temperatures, in typical durations


BUSY = Tuning(0.15, 0.45, Cooling(0.17, 0.03, 10))
ROOMY = Tuning(0.3, 0.08, Cooling(0.16, 0.07, 10))


def tuning_for(problem: Problem) -> Tuning:
    """Where machines idle a third of the time, a slow mode that is free beats waiting for a quick one."""
    shortest = problem.modes.shortest
    longest_chain, mean_load = (problem.arcs.heads + shortest).max(), shortest.sum() / len(problem.machines)
    return ROOMY if longest_chain > 1.5 * mean_load and not problem.operators else BUSY


class Bath(Workspace):
    generator: Generator = array_of(np.uint64)
    noise: NDArray[np.float64] = array_of(np.float64)  # Gumbel's quantiles, in a random order
    next_noise: int
    loudest: float
    temperature: float
    path_weight: float
    work_weight: float
    tails: Ints = array_of(np.int64)  # the longest path from each node's start to the end
    makespan: int
    record: int
    # The best insertion so far
    energy: float
    mode: int
    staff: int
    previous: Ints = array_of(np.int64)  # by seat


class Reinsertion(TimedAnnealer):
    def __init__(self, problem: Problem, shop: Shop, generator: Generator) -> None:
        tuning = tuning_for(problem)
        super().__init__(problem, shop, shop.count, tuning.cooling)
        self._lanes = lanes = new_lanes(problem, shop)
        self._bath = bath = Bath()
        bath.path_weight, bath.work_weight = tuning.path_weight, tuning.work_weight
        quantiles = -np.log(-np.log((np.arange(NOISES) + 0.5) / NOISES))
        bath.noise, bath.loudest = np.random.default_rng(0).permutation(quantiles), quantiles[-1]
        bath.generator, bath.previous = generator, np.zeros(3, np.int64)
        bath.tails = np.zeros(lanes.node_count, np.int64)

    def start_from(self, solution: Solution) -> None:
        load(self.problem, self.shop, self._lanes, solution)
        _sweep(self.shop, self._lanes, self._bath, 0, self.size - 1)
        self.annealing["value"] = self.annealing["best_value"] = self._bath.record = self._bath.makespan
        self.best.take(solution_in(self._lanes))

    def advance(self, moves: int) -> None:
        self._bath.temperature = self.annealing["temperature"][0]
        _advance(self.shop, self._lanes, self._bath, self.best, moves)
        self.annealing["best_value"] = self._bath.record


@inlined
def _rest_by_arcs(shop: Shop, lanes: Lanes, bath: Bath, node: int, option: int) -> int:
    operation = shop.operations[node]
    time: int = bath.tails[operation.target] + operation.lead
    place = operation.first_out
    while not operation.is_simple_out and place < operation.end_out:
        arc, place = shop.arcs_out[place], place + 1
        travel = transfer(shop, option, lanes.chosen[arc.other]) if shop.cell_count and arc.travels else 0
        time = max(time, bath.tails[arc.other] + arc.least + travel)
    return time


@kernel
def _sweep(shop: Shop, lanes: Lanes, bath: Bath, first: int, last: int) -> None:
    """Recompute heads from the place `first` in the order on, and tails from `last` back."""
    ends, tails, count = lanes.ends, bath.tails, shop.count
    for place in range(first, count):
        node = lanes.order[place]
        time = max(ends[before(lanes, node, OPERATOR)], ends[before(lanes, node, JOB)])
        time = max(time, ready_by_arcs(shop, lanes, node, lanes.chosen[node]))
        lanes.starts[node] = time = max(time, ends[before(lanes, node, MACHINE)] + lanes.setup[node])
        ends[node] = time + lanes.duration[node]
    for place in range(last, -1, -1):
        node = lanes.order[place]
        following = after(lanes, node, MACHINE)
        time = max(tails[after(lanes, node, OPERATOR)], tails[after(lanes, node, JOB)])
        time = max(time, _rest_by_arcs(shop, lanes, bath, node, lanes.chosen[node]))
        tails[node] = max(time, tails[following] + lanes.setup[following]) + lanes.duration[node]
    makespan = 0
    for node in range(count):
        makespan = max(makespan, ends[node])
    bath.makespan = makespan


@inlined
def _last_to_end_by(shop: Shop, lanes: Lanes, bath: Bath, lane: int, seat: int, time: int) -> int:
    """Or the lane's sentinel."""
    node = head = sentinel(shop, lane)
    if 2 * time < bath.makespan:
        while after(lanes, node, seat) != head and lanes.ends[after(lanes, node, seat)] <= time:
            node = after(lanes, node, seat)
        return node
    node = before(lanes, head, seat)
    while lanes.ends[node] > time:
        node = before(lanes, node, seat)
    return node


@inlined
def _energy(bath: Bath, path: int, duration: int) -> float:
    return max(bath.makespan, path) + bath.path_weight * path + bath.work_weight * duration


@inlined
def _is_hopeless(bath: Bath, path: int, duration: int) -> bool:
    return _energy(bath, path, duration) - bath.temperature * bath.loudest >= bath.energy


@inlined
def _try_places(
    shop: Shop,
    lanes: Lanes,
    bath: Bath,
    node: int,
    option: int,
    lane: int,
    window: tuple[int, int],
    firsts: tuple[int, int, int],
) -> None:
    """Always pass the one with the longest tail, which closes no cycle and misses no best place."""
    mode, ends, tails = shop.modes[option], lanes.ends, bath.tails
    (ready, rest), (machine, operator, job) = window, firsts
    while True:
        next_machine = after(lanes, machine, MACHINE)
        next_operator = after(lanes, operator, OPERATOR)
        next_job = after(lanes, job, JOB)
        head = max(ready, ends[machine], ends[operator], ends[job])
        if _is_hopeless(bath, head + mode.duration + rest, mode.duration):
            return
        longest = max(tails[next_machine], tails[next_operator], tails[next_job])
        tail = max(rest, longest)
        if shop.has_setups and mode.duration:
            head = max(head, ends[machine] + shop.setup_times[lanes.setup_row[machine] + mode.setup_column])
            tail = max(
                tail,
                tails[next_machine] + shop.setup_times[mode.setup_row + lanes.setup_column[next_machine]],
            )
        bath.next_noise += 1
        energy = _energy(bath, head + mode.duration + tail, mode.duration)
        energy -= bath.temperature * bath.noise[bath.next_noise & (NOISES - 1)]
        if energy < bath.energy:
            bath.energy, bath.mode, bath.staff = energy, option, lane
            bath.previous[MACHINE], bath.previous[OPERATOR], bath.previous[JOB] = machine, operator, job
        if longest <= tails[node]:
            return
        machine = next_machine if tails[next_machine] == longest else machine
        operator = next_operator if tails[next_operator] == longest else operator
        job = next_job if tails[next_job] == longest else job


@subroutine
def _draw_insertion(shop: Shop, lanes: Lanes, bath: Bath, node: int) -> None:
    operation, head, nowhere = shop.operations[node], lanes.ends[node], shop.count
    bath.energy, bath.next_noise = np.inf, random_below(bath.generator, NOISES)
    in_job = _last_to_end_by(shop, lanes, bath, operation.job_lane, JOB, head)
    machine = -1
    on_machine = nowhere
    for option in range(operation.first_mode, operation.end_mode):
        mode, window = shop.modes[option], (head, bath.tails[node])
        if shop.cell_count:
            window = ready_by_arcs(shop, lanes, node, option), _rest_by_arcs(shop, lanes, bath, node, option)
        if _is_hopeless(bath, window[0] + mode.duration + window[1], mode.duration):
            continue
        if mode.machine != machine:
            machine = mode.machine
            on_machine = _last_to_end_by(shop, lanes, bath, mode.machine, MACHINE, head)
        for member in range(mode.first_staff, mode.end_staff):
            lane, firsts = shop.staff[member], (nowhere, nowhere, nowhere)
            if mode.duration:
                firsts = on_machine, _last_to_end_by(shop, lanes, bath, lane, OPERATOR, head), in_job
            _try_places(shop, lanes, bath, node, option, lane, window, firsts)


@inlined
def _pick(shop: Shop, lanes: Lanes, bath: Bath) -> int:
    """The one with the longest path through it, of a few."""
    best, longest = 0, -1
    for _ in range(COMPARED if random_below(bath.generator, 8) else 1):
        node = random_below(bath.generator, shop.count)
        if lanes.starts[node] + bath.tails[node] > longest:
            best, longest = node, lanes.starts[node] + bath.tails[node]
    return best


@kernel
def _advance(shop: Shop, lanes: Lanes, bath: Bath, best: Solution, moves: int) -> None:
    for _ in range(moves):
        node = _pick(shop, lanes, bath)
        unseat(shop, lanes, node)
        lanes.duration[node] = 0
        _sweep(shop, lanes, bath, lanes.rank[node], lanes.rank[node])
        _draw_insertion(shop, lanes, bath, node)
        choose(shop, lanes, node, bath.mode, bath.staff)
        for seat in range(lanes.seats):
            seat_behind(shop, lanes, node, seat, bath.previous[seat])
        _sweep(shop, lanes, bath, lanes.rank[node], lanes.rank[node])
        if bath.makespan < bath.record:
            bath.record = bath.makespan
            keep(best, lanes.starts, lanes.ends, lanes.chosen, lanes.staff)
