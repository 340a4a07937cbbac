"""A tabu list whose entries are sequences of operations at their places on a machine."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpjsp.heuristics.jobshop.graph import Node
from cpjsp.heuristics.papers.blocks import Blocks, Move, operation_after, operation_at
from cpjsp.kernels.compiled import inlined

# A digest stands for the sequence, so that an entry's size doesn't grow with the block's.
ENTRY = np.dtype([("first", np.int64), ("last", np.int64), ("digest", np.uint64)])
TabuList = NDArray[Any]


def new_tabu_list(size: int) -> TabuList:
    return np.full(size, np.array((-1, -1, 0), ENTRY))


@inlined
def _extend(digest: Any, operation: Node) -> Any:
    return (digest + np.uint64(operation)) * np.uint64(0x9E3779B97F4A7C15)


@inlined
def forbid_return(tabu_list: TabuList, iteration: int, blocks: Blocks, move: Move) -> None:
    """Note the sequence that the move is about to change, in place of the oldest entry."""
    digest = np.uint64(0)
    for slot in range(move.first, move.last + 1):
        digest = _extend(digest, operation_at(blocks, slot))
    entry = tabu_list[iteration % len(tabu_list)]
    entry["first"], entry["last"], entry["digest"] = move.first, move.last, digest


@inlined
def is_tabu(tabu_list: TabuList, blocks: Blocks, move: Move) -> bool:
    """Whether the move would bring back a listed sequence."""
    for index in range(len(tabu_list)):
        entry = tabu_list[index]
        if (entry["first"] <= move.last) & (move.first <= entry["last"]):
            digest = np.uint64(0)
            for slot in range(entry["first"], entry["last"] + 1):
                is_moved = move.first <= slot <= move.last
                operation = operation_after(blocks, move, slot) if is_moved else operation_at(blocks, slot)
                digest = _extend(digest, operation)
            if digest == entry["digest"]:
                return True
    return False
