"""One tabu search for a sum over jobs. Of the moves with the lowest prices, the best on trial is made."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.jobshop.graph import Graph, Nodes, choose, load, new_graph, relink, sweep
from cpjsp.heuristics.jobshop.moves import BACKWARD, REASSIGN, TABU, forbid_arcs
from cpjsp.heuristics.jobshop.terms import Terms, new_terms, present_cost, sweep_tails
from cpjsp.heuristics.jobshop.tree_moves import Neighbourhood, list_moves, new_neighbourhood
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_below
from cpjsp.kernels.workspace import Given, Workspace, array_of

TRIALS = 4
LEAST_TENURE, TENURE_SPREAD = 4, 6
PATIENCE = 50  # moves, from a start that is good already


class Walk(Workspace):
    generator: Generator = array_of(np.uint64)
    patience: Given
    record: int
    record_move: int
    ends: Ints = array_of(np.int64)  # of the record
    chosen: Ints = array_of(np.int64)
    stale: int  # the place in the order from which the heads are


class TreeTabuSearch:
    """It is used like `TabuSearch`."""

    def __init__(self, problem: Problem, patience: int, generator: Generator) -> None:
        self._problem = problem
        self._graph = graph = new_graph(problem)
        self._terms, self._around, self._walk = new_terms(problem, graph), new_neighbourhood(graph), Walk()
        self._walk.generator, self._walk.patience = generator, patience
        self._walk.ends, self._walk.chosen = np.zeros((2, len(graph.order)), np.int64)

    def start_from(self, order: Nodes, chosen: Ints) -> None:
        self._graph.chosen[:] = chosen
        load(self._graph, order)
        self._around.move += LEAST_TENURE + TENURE_SPREAD  # every tabu entry expires
        self._walk.record = TABU
        _settle(self._graph, self._terms, self._around, self._walk, len(order) - 1)

    def advance(self, moves: int) -> int:
        return _advance(self._graph, self._terms, self._around, self._walk, moves)

    @property
    def best_cost(self) -> int:
        return self._walk.record

    def best(self) -> tuple[Ints, Ints]:
        return self._walk.ends - self._graph.options.duration[self._walk.chosen], self._walk.chosen.copy()

    def choices_of(self, schedule: Schedule) -> Ints:
        return schedule.modes

    def schedule(self) -> Schedule:
        starts, chosen = self.best()
        return Schedule(self._problem, starts, self._problem.arrays.option_machine[chosen])


@kernel
def _settle(graph: Graph, terms: Terms, around: Neighbourhood, walk: Walk, last: int) -> None:
    """Bring the terms' tails up to date from that place back, and keep a record."""
    sweep_tails(graph, terms, last)
    cost, walk.stale = present_cost(graph, terms), len(graph.order)
    if cost < walk.record:
        walk.record, walk.record_move = cost, around.move
        for operation in range(len(graph.order)):
            walk.ends[operation], walk.chosen[operation] = (
                graph.forward.reach[operation],
                graph.chosen[operation],
            )


@inlined
def _put(graph: Graph, walk: Walk, operation: Any, option: int, before: Any) -> int:
    """Gives the last place in the order whose tail changes."""
    if option != graph.chosen[operation]:
        choose(graph, operation, option)
    first, last = relink(graph, operation, before)
    walk.stale = min(walk.stale, first)
    return last


@inlined
def _make(graph: Graph, walk: Walk, move: Any) -> int:
    target = np.uint32(move.target)
    before = graph.forward.machine_before[target] if move.kind == BACKWARD else target
    return _put(graph, walk, np.uint32(move.operation), move.option, before)


@inlined
def _best_on_trial(graph: Graph, terms: Terms, around: Neighbourhood, walk: Walk) -> int:
    best, least = -1, TABU
    for _ in range(TRIALS):
        cheapest, price = -1, least
        for place in range(around.count):
            if around.moves[place].price < price:
                cheapest, price = place, around.moves[place].price
        if cheapest < 0:
            break
        move = around.moves[cheapest]
        operation, move.price = np.uint32(move.operation), TABU
        option, before = graph.chosen[operation], graph.forward.machine_before[operation]
        _make(graph, walk, move)
        sweep(graph, walk.stale, -1)
        cost, walk.stale = present_cost(graph, terms), len(graph.order)
        _put(graph, walk, operation, option, before)
        if cost < least:
            best, least = cheapest, cost
    return best


@kernel
def _advance(graph: Graph, terms: Terms, around: Neighbourhood, walk: Walk, moves: int) -> int:
    for made in range(moves):
        if around.move - walk.record_move >= walk.patience:
            return made
        list_moves(graph, terms, around)
        best = _best_on_trial(graph, terms, around, walk)
        if best < 0:
            return made
        move = around.moves[best]
        until = around.move + 1 + LEAST_TENURE + random_below(walk.generator, TENURE_SPREAD)
        if move.kind == REASSIGN:
            around.option_tabu[graph.chosen[move.operation]] = until
        else:
            forbid_arcs(graph, around.arc_tabu, move.kind, np.uint32(move.operation), move.target, until)
        last = _make(graph, walk, move)
        sweep(graph, walk.stale, last)
        _settle(graph, terms, around, walk, last)
    return moves
