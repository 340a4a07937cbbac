"""The assignment relaxation of a shortest tour: every node gets a successor, and subtours are allowed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.run import Run
from cpjsp.models.building import until_stopped


class Assignment(NamedTuple):
    """A tour costs `bound` plus the reduced costs of its arcs, none of which is negative."""

    bound: int
    reduced: Ints  # about NEVER from a node to itself
    successors: Ints


def cheapest_assignment(run: Run, lengths: Ints) -> Assignment:
    """By shortest augmenting paths. OR-Tools' own solver doesn't give the dual prices."""
    costs, count = lengths.copy(), len(lengths)
    np.fill_diagonal(costs, NEVER)
    prices = (costs - costs.min(axis=1, keepdims=True)).min(axis=0)
    successors, predecessors = np.full(count, -1), np.full(count, -1)
    for root in until_stopped(run, range(count)):
        distances, parents = costs[root] - prices, np.full(count, root)
        closed = np.zeros(count, np.int64)  # added to a distance, to keep it from being chosen again
        while (node := predecessors[column := (distances + closed).argmin()]) >= 0:
            closed[column] = 2 * NEVER
            onward = costs[node] - prices
            onward += distances[column] - onward[column]
            parents[onward < distances] = node
            np.minimum(distances, onward, out=distances)
        prices += np.minimum(distances - distances[column], 0)
        while column >= 0:
            predecessors[column] = node = parents[column]
            successors[node], column = column, successors[node]
    costs -= prices
    leaving = costs.min(axis=1)
    return Assignment(int(prices.sum() + leaving.sum()), costs - leaving[:, None], successors)


def patched(run: Run, assignment: Assignment) -> Ints:
    """The successors in one tour, by Karp's patching: join subtours where exchanging two arcs costs least."""
    reduced, successors = assignment.reduced, assignment.successors.copy()
    nodes = np.arange(len(successors))
    for _ in until_stopped(run, nodes):
        inside = np.array(cycle_from(0, successors))
        outside = np.setdiff1d(nodes, inside)
        if not len(outside):
            break
        extra = reduced - reduced[nodes, successors][:, None]
        exchanges = extra[np.ix_(inside, successors[outside])] + extra[np.ix_(outside, successors[inside])].T
        row, column = divmod(int(exchanges.argmin()), len(outside))
        pair = [inside[row], outside[column]]
        successors[pair] = successors[pair[::-1]]
    return successors


def cycle_from(start: int, successors: Ints) -> list[int]:
    following, cycle = successors.tolist(), [start]
    while following[cycle[-1]] != start:
        cycle.append(following[cycle[-1]])
    return cycle
