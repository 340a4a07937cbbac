"""The elite pool and the rule for joining it (Figure 6, lines 4, 7 and 39)."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.heuristics.jobshop.graph import Nodes
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.randomness import Generator, random_fraction

TALLY = np.dtype([(name, np.int64) for name in ("size", "worst", "best_makespan")])


class Pool(NamedTuple):
    orders: Nodes  # [member]: a topological order; the first `size` rows are in use
    makespans: Ints
    best_order: Nodes  # of the best solution so far, which need not be a member
    tally: NDArray[Any]  # one TALLY; `worst` is a row, and holds while the pool is full


def new_pool(capacity: int, operations: int) -> Pool:
    return Pool(
        np.zeros((capacity, operations), np.uint32),
        np.zeros(capacity, np.int64),
        np.zeros(operations, np.uint32),
        np.array([(0, 0, NEVER)], TALLY),
    )


def take_best(pool: Pool) -> Nodes:
    """Line 7."""
    pool.tally["size"] -= 1
    last = int(pool.tally["size"][0])
    best = int(pool.makespans[: last + 1].argmin())
    order: Nodes = pool.orders[best].copy()
    pool.orders[best], pool.makespans[best] = pool.orders[last], pool.makespans[last]
    return order


@inlined
def note_if_best(pool: Pool, order: Nodes, length: int) -> None:
    if length < pool.tally[0]["best_makespan"]:
        pool.tally[0]["best_makespan"] = length
        for place in range(len(order)):
            pool.best_order[place] = order[place]


@kernel
def add(pool: Pool, order: Nodes, length: int) -> bool:
    """Add a solution; in a full pool it must beat the worst, which it replaces. Says whether it joined."""
    note_if_best(pool, order, length)
    tally = pool.tally[0]
    row = tally["size"]
    if row < len(pool.makespans):
        tally["size"] += 1
    elif length < pool.makespans[tally["worst"]]:
        row = tally["worst"]
    else:
        return False
    pool.makespans[row] = length
    for place in range(len(order)):
        pool.orders[row, place] = order[place]
    for member in range(tally["size"]):
        if pool.makespans[member] > pool.makespans[tally["worst"]]:
            tally["worst"] = member
    return True


@kernel
def admission_probability(distance: int, size: int, capacity: int, openness: float) -> float:
    """p = exp(−L / |θ log₂ f|) with f = size / capacity, for a pool that is not full."""
    return 1.0 if size == 0 else math.exp(-distance / abs(openness * math.log2(size / capacity)))


@inlined
def may_join(pool: Pool, length: int, openness: float, generator: Generator) -> Any:
    """Line 39."""
    tally, capacity = pool.tally[0], len(pool.makespans)
    if tally["size"] == capacity:
        return length < pool.makespans[tally["worst"]]
    distance = length - tally["best_makespan"]
    return random_fraction(generator) < admission_probability(distance, tally["size"], capacity, openness)
