"""Cell 3: local search on the blocks of a critical path (section 3.4)."""

from __future__ import annotations

from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.heuristics.jobshop.graph import Graph, load, makespan, new_graph, order_by, schedule_of
from cpjsp.heuristics.papers.blocks import (
    MOVE_COUNT,
    Blocks,
    add_n5,
    find_blocks,
    make_move,
    neighbour,
    new_blocks,
    read_sequences,
)
from cpjsp.kernels.compiled import kernel
from cpjsp.kernels.randomness import Generator


class LocalSearch:
    def __init__(self, run: Run, generator: Generator) -> None:
        self._run, self._generator = run, generator
        self._graph = new_graph(run.problem)
        self._blocks = new_blocks(self._graph)

    def improve(self, schedule: Schedule) -> Schedule:
        """Steps 2–6: exchange until no exchange shortens the schedule, or the run stops."""
        load(self._graph, order_by(schedule.starts))
        read_sequences(self._graph, self._blocks)
        while not self._run.stopped and _exchange(self._graph, self._blocks, self._generator):
            pass
        return schedule_of(self._run.problem, self._graph)


@kernel
def _exchange(graph: Graph, blocks: Blocks, generator: Generator) -> bool:
    """Make the first exchange along a critical path that shortens the makespan; say whether there was one."""
    length = makespan(graph)
    find_blocks(graph, blocks, generator)  # step 2
    add_n5(graph, blocks)  # step 3
    for index in range(blocks.counts[MOVE_COUNT]):
        if make_move(graph, blocks, neighbour(blocks, index)) < length:  # step 4
            return True
        make_move(graph, blocks, neighbour(blocks, index))  # a swap undoes itself
    return False
