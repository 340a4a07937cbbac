"""MIG, the modified iterated greedy of Wang, Li, Ruiz and Sui (2018). Algorithm numbers are the paper's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Literal

import numpy as np

from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.run import Run
from cpjsp.core.run.parameters import require
from cpjsp.heuristics.flowshop.orders import BestOrder, longest_first, stop_signal
from cpjsp.heuristics.papers.mig.makespan import distances_fit, makespan, new_calculation
from cpjsp.heuristics.papers.mig.neighbourhoods import (
    Workspace,
    complete_insert,
    complete_swap,
    greedy_insert,
    insert_frb4,
)
from cpjsp.kernels.randomness import new_generator

# Section V-C. Each neighbourhood is a kind of move, and the number of neighbours that move as one.
CINS, CPINS = (complete_insert, 1), (complete_insert, 2)
GINS, GPINS = (greedy_insert, 1), (greedy_insert, 2)
CSNS, CPSNS = (complete_swap, 1), (complete_swap, 2)
VND = (  # Table II
    (CINS,),
    (GINS,),
    (CSNS, CINS),
    (CINS, CSNS),
    (CSNS, CINS, CPINS),
    (CSNS, GINS, GPINS, CPSNS),
    (CSNS, GINS, CPSNS, GPINS),
)
PATIENCE = 10  # iterations without improvement, after which more jobs are removed


@dataclass(frozen=True)
class Parameters:
    """The defaults are those of the paper's calibration."""

    r0: int = 4
    delta_r: int = 2
    k: int = 8
    vnd: int = 5
    makespan: Literal["smc", "gmc"] = "smc"
    iterations: int | None = None

    def __post_init__(self) -> None:
        require(self.r0 >= 1, "r0 must be at least 1")
        require(self.delta_r >= 0, "delta_r must not be negative")
        require(self.k >= 0, "k must not be negative")
        require(0 <= self.vnd < len(VND), f"vnd must be from 0 to {len(VND) - 1}")
        require(self.iterations is None or self.iterations >= 0, "iterations must not be negative")


def search(run: Run, parameters: Parameters) -> None:
    """Each worker makes a search of its own."""
    line = FlowLine.of(run.problem, "the method mig")
    if not line.keeps_order:
        run.note("mig keeps one job order on all machines, although jobs may overtake in this problem.")
    use_smc = parameters.makespan == "smc" and distances_fit(line)
    if parameters.makespan == "smc" and not use_smc:
        run.note("mig uses GMC, because the matrices of SMC would be too large for this many jobs.")
    calculation = new_calculation(line, use_smc)
    with stop_signal(run) as stop:

        def work(stream: int) -> None:
            best = BestOrder(run, line, "mig")
            workspace = Workspace.of(calculation, new_generator(run.seed, stream), stop)
            Mig(line, parameters, workspace).search(best)

        run.in_parallel([partial(work, stream) for stream in range(run.workers)])


def acceptance_probability(new: int, current: int) -> float:
    """Section V-D: e to the power of minus the relative percentage deviation."""
    return math.exp(-100 * (new - current) / max(current, 1))


def next_removal_count(removed: int, failures: int, parameters: Parameters) -> int:
    """Algorithm 6, lines 9, 17 and 18."""
    if failures == 0:
        return parameters.r0
    return min(removed + (failures > PATIENCE), parameters.r0 + parameters.delta_r)


class Mig:
    def __init__(self, line: FlowLine, parameters: Parameters, workspace: Workspace) -> None:
        self._line, self._parameters, self._workspace = line, parameters, workspace
        self._random = np.random.default_rng(workspace.generator)

    def search(self, best: BestOrder) -> None:
        """Algorithm 6."""
        parameters = self._parameters
        current = self.mneh()
        if best.offer(current) > best.makespan:
            current = best.order.copy()  # the warm start
        current_makespan = self.descend(current, best)
        removed, failures = parameters.r0, 0
        for iteration in count():
            if self._workspace.stop[0] or iteration == parameters.iterations:
                break
            trial = self.destroy_and_reconstruct(current, removed)
            trial_makespan = self.descend(trial, best)
            failures = 0 if trial_makespan < current_makespan else failures + 1
            if not failures or self._random.random() < acceptance_probability(
                trial_makespan, current_makespan
            ):
                current, current_makespan = trial, trial_makespan
            removed = next_removal_count(removed, failures, parameters)

    def mneh(self) -> Ints:
        """Algorithm 3."""
        order = longest_first(self._line)
        insert_frb4(self._workspace, order, 1, self._parameters.k)
        return order

    def destroy_and_reconstruct(self, order: Ints, removed: int) -> Ints:
        """Algorithm 4, MDR."""
        places = self._random.permutation(len(order))[:removed]
        rebuilt = np.concatenate((np.delete(order, places), order[places]))
        insert_frb4(self._workspace, rebuilt, len(order) - len(places), self._parameters.k)
        return rebuilt

    def descend(self, order: Ints, best: BestOrder) -> int:
        """Algorithm 5, VND. Improves the order in place, and returns its makespan."""
        workspace, neighbourhoods = self._workspace, VND[self._parameters.vnd]
        reached, index = makespan(workspace.calculation, order, workspace.completions, 0), 0
        while True:
            if reached < best.makespan:
                best.offer(order)
            if index == len(neighbourhoods) or workspace.stop[0]:
                return reached
            explore, size = neighbourhoods[index]
            found = explore(workspace, order, size, reached)
            reached, index = found, 0 if found < reached else index + 1
