"""One tabu search for the makespan, which can be run in slices."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.jobshop.graph import (
    Graph,
    Nodes,
    choose,
    critical_path,
    load,
    makespan,
    move_behind,
    new_graph,
    starts_of,
)
from cpjsp.heuristics.jobshop.moves import (
    ARC_SLOTS,
    BACKWARD,
    CHOICE,
    REASSIGN,
    TABU,
    Flexibility,
    Memory,
    consider_block_moves,
    consider_reassignments,
    forbid_arcs,
)
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below


class Tuning(NamedTuple):
    patience: int  # moves without a new best, after which the search ends
    least_tenure: int = 3
    tenure_spread: int = 7
    least_option_tenure: int = 4
    option_tenure_spread: int = 8
    load_weight: int = 8


class Best(NamedTuple):
    ends: Ints
    chosen: Ints
    move: Ints  # one number: the move that found it


class TabuSearch:
    def __init__(self, problem: Problem, tuning: Tuning, generator: Generator) -> None:
        self.graph = graph = new_graph(problem)
        self._problem, self._tuning = problem, tuning
        self._memory = Memory(
            np.zeros(1, CHOICE),
            np.zeros(ARC_SLOTS, np.int64),
            np.zeros_like(graph.options.duration),
            generator,
        )
        lanes = np.arange(len(graph.duration), dtype=np.uint32)
        is_flexible = Feature.MACHINE_CHOICE in problem.features
        self._flexibility = Flexibility(lanes, tuning.load_weight) if is_flexible else None
        self._best = Best(starts_of(graph), graph.chosen.copy(), np.zeros(1, np.int64))
        self._path = graph.order.copy()

    def start_from(self, order: Nodes, chosen: Ints) -> None:
        self.graph.chosen[:] = chosen
        choice, tuning = self._memory.choice, self._tuning
        choice["record"] = load(self.graph, order)
        # Skipping ahead lets every tabu entry expire.
        choice["move"] += 4 * sum(tuning[1:])
        self._best.ends[:] = self.graph.forward.reach[: len(order)]
        self._best.chosen[:], self._best.move[:] = chosen, choice["move"]

    def advance(self, moves: int) -> int:
        """Make up to `moves` moves and say how many; fewer means that the search has ended."""
        return _advance(
            self.graph, self._memory, self._flexibility, self._tuning, self._best, self._path, moves
        )

    @property
    def best_cost(self) -> int:
        return int(self._memory.choice["record"][0])

    def best(self) -> tuple[Ints, Ints]:
        """The starts and the options of the best schedule since `start_from`."""
        return self._best.ends - self.graph.options.duration[self._best.chosen], self._best.chosen.copy()

    def choices_of(self, schedule: Schedule) -> Ints:
        return schedule.modes

    def schedule(self) -> Schedule:
        starts, chosen = self.best()
        return Schedule(self._problem, starts, self._problem.arrays.option_machine[chosen])


@inlined
def _forbid_return(graph: Graph, memory: Memory, tuning: Tuning) -> None:
    choice = memory.choice[0]
    operation, kind = np.uint32(choice["operation"]), choice["kind"]
    if kind == REASSIGN:
        tenure = tuning.least_option_tenure + random_below(memory.generator, tuning.option_tenure_spread)
        for option in range(graph.options.first[operation], graph.options.first[operation + 1]):
            memory.option_tabu[option] = choice["move"] + 1 + tenure
        return
    until = choice["move"] + 1 + tuning.least_tenure + random_below(memory.generator, tuning.tenure_spread)
    forbid_arcs(graph, memory.arc_tabu, kind, operation, choice["target"], until)


@inlined
def _make_move(graph: Graph, choice: Any) -> None:
    operation, before = np.uint32(choice["operation"]), np.uint32(choice["target"])
    if choice["kind"] == REASSIGN:
        choose(graph, operation, choice["option"])
    elif choice["kind"] == BACKWARD:
        before = graph.forward.machine_before[before]
    move_behind(graph, operation, before)


@kernel
def _advance(
    graph: Graph,
    memory: Memory,
    flexibility: Flexibility | None,
    tuning: Tuning,
    best: Best,
    path: NDArray[np.uint32],
    moves: int,
) -> int:
    choice, length = memory.choice[0], makespan(graph)
    for made in range(moves):
        if choice["move"] - best.move[0] >= tuning.patience:
            return made
        size = critical_path(graph, length, memory.generator, path)
        choice["score"], choice["ties"] = TABU, 0
        consider_block_moves(graph, memory, path, size)
        consider_reassignments(graph, memory, flexibility, path, size)
        if choice["ties"] == 0:
            return made
        _forbid_return(graph, memory, tuning)
        _make_move(graph, choice)
        choice["move"] += 1
        length = makespan(graph)
        if length < choice["record"]:
            choice["record"], best.move[0] = length, choice["move"]
            for operation in range(len(best.ends)):
                best.ends[operation] = graph.forward.reach[operation]
                best.chosen[operation] = graph.chosen[operation]
    return moves
