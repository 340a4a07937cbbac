"""What is placed in one go when a schedule is built in some order, and what is in place beforehand."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import longest_paths
from cpjsp.core.problem.arrays import NEVER, Ints, firsts_of
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import NOBODY, Mode

TIES = frozenset(
    {Feature.NO_WAIT, Feature.MAX_WAITS, Feature.BLOCKING}
)  # by which a step holds back an earlier one


class Pieces(NamedTuple):
    """Operations that are tied together. Pieces, and the members of each, are numbered along the arcs."""

    members: Ints  # piece p has the operations members[first[p]:first[p + 1]]
    first: Ints
    before: Ints  # with `after`: the pairs of pieces that an arc joins, in order of `after`
    after: Ints

    def in_order(self, keys: NDArray[Any]) -> Ints:
        """The pieces by their keys, where each takes along those that it waits for."""
        ranks = np.argsort(np.argsort(keys, kind="stable"))
        ranks = -longest_paths(-ranks, self.after[::-1], self.before[::-1], np.zeros_like(self.after))
        return np.argsort(ranks, kind="stable")

    def operations(self, piece: int) -> list[int]:
        numbers: list[int] = self.members[self.first[piece] : self.first[piece + 1]].tolist()
        return numbers


def pieces_of(problem: Problem, whole_jobs: bool) -> Pieces:
    arcs, modes = problem.arcs, problem.modes
    may_block = np.logical_or.reduceat(modes.blocks, modes.first[:-1])
    is_tied = (arcs.most < NEVER) | (arcs.travels & may_block[arcs.source])
    begins = problem.arrays.is_first.copy() if whole_jobs else np.ones_like(may_block)
    begins[arcs.target[is_tied & arcs.travels]] = False
    piece = np.cumsum(begins, dtype=np.int64) - 1
    if Feature.PREDECESSORS in problem.features:
        sources = np.concatenate((arcs.source, arcs.target[is_tied]))
        targets = np.concatenate((arcs.target, arcs.source[is_tied]))
        piece = _condensed(int(piece[-1]) + 1, piece[sources], piece[targets])[piece]
    count = int(piece.max()) + 1
    after, before = np.divmod(np.unique(piece[arcs.target] * count + piece[arcs.source]), count)
    members = np.lexsort((arcs.rank, piece))
    return Pieces(members, firsts_of(piece, count), before[before != after], after[before != after])


def _condensed(count: int, sources: Ints, targets: Ints) -> Ints:
    """For each node, the topological rank of its strongly connected component."""
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from(zip(sources.tolist(), targets.tolist(), strict=True))
    components = nx.condensation(graph)
    ranks = np.argsort(list(nx.topological_sort(components)))
    return ranks[[components.graph["mapping"][node] for node in range(count)]]


class Pin(NamedTuple):
    mode: Mode
    operator: int
    start: int
    end: int


def pins_of(problem: Problem) -> dict[int, Pin]:
    """The fixed operations, in order of time. Where they have a choice, they take an operator who is free."""
    arrays, modes = problem.arrays, problem.modes
    fixed = np.flatnonzero(arrays.fixed_machine >= 0).tolist()
    taken: dict[int, list[Pin]] = {}
    pins = {}
    for number in sorted(
        fixed,
        key=lambda each: (sum(len(mode.crew) for mode in modes.allowed[each]), arrays.fixed_start[each]),
    ):
        start, pausable, choices = int(arrays.fixed_start[number]), bool(arrays.pausable[number]), []
        for mode in modes.allowed[number]:
            calendar = modes.calendars[mode.calendar]
            end = calendar.finish(start, mode.duration) if pausable else start + mode.duration
            is_off = calendar.earliest_start(start, mode.duration, pausable) != start
            for operator in mode.crew or (NOBODY,):
                is_busy = any(each.start < end and start < each.end for each in taken.get(operator, ()))
                choices.append((is_off or is_busy, end, Pin(mode, operator, start, end)))
        pins[number] = pin = min(choices)[2]
        if pin.operator != NOBODY and pin.mode.duration:
            taken.setdefault(pin.operator, []).append(pin)
    return dict(sorted(pins.items(), key=lambda item: item[1].start))
