"""What is placed in one go when a schedule is built in some order."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import longest_paths
from cpjsp.core.problem.arrays import NEVER, Ints, firsts_of
from cpjsp.core.problem.features import Feature


def has_ties(problem: Problem) -> bool:
    """Whether a step can hold back an earlier one, by a greatest delay or by blocking."""
    return bool((problem.arcs.most < NEVER).any() or problem.modes.blocks.any())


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
