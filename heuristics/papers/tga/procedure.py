"""The main procedure. Line numbers are those of the paper's Figure 6."""

from __future__ import annotations

from functools import partial

import numpy as np

from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.run import Run
from cpjsp.heuristics.dispatching import as_last_resort
from cpjsp.heuristics.jobshop.graph import load, new_graph, order_by, schedule_of
from cpjsp.heuristics.papers.blocks import new_blocks, read_sequences
from cpjsp.heuristics.papers.tga.construction import GifflerThompson
from cpjsp.heuristics.papers.tga.limited_tabu import advance, mutate, new_round
from cpjsp.heuristics.papers.tga.parameters import Parameters
from cpjsp.heuristics.papers.tga.pool import add, new_pool, take_best
from cpjsp.kernels.compiled import Pace
from cpjsp.kernels.randomness import new_generator


def search(run: Run, parameters: Parameters) -> None:
    """Each worker runs the whole procedure, with a pool and random numbers of its own."""
    warm_start = None if run.best is None else order_by(run.best.starts)

    def work(stream: int) -> None:
        procedure = Procedure(run, parameters, stream)
        if warm_start is not None:
            add(procedure.pool, warm_start, load(procedure.graph, warm_start))
        procedure.fill_pool()
        procedure.evolve()

    with as_last_resort(run):
        run.in_parallel([partial(work, stream) for stream in range(run.workers)])


class Procedure:
    """The graph holds the paper's current solution x."""

    def __init__(self, run: Run, parameters: Parameters, stream: int = 0) -> None:
        self._run, self._settings = run, parameters.settings_for(run.problem)
        self._iterations_left = parameters.iterations or NEVER
        self._random = np.random.default_rng([run.seed % 2**64, stream])
        self._generator = new_generator(run.seed, stream)
        self.graph, self._spare_graph = new_graph(run.problem), new_graph(run.problem)
        self.pool = new_pool(self._settings.pool, len(self.graph.order))
        self._blocks = new_blocks(self.graph)
        self._builder = GifflerThompson(run, self.graph, self._generator)
        self._offered, self._pace = NEVER, Pace()

    def fill_pool(self) -> None:
        """Lines 3 and 4."""
        for _ in range(self._settings.initial_solutions):
            order = self._builder.forward(self._settings.candidates)
            if order is None:
                return
            length = self.improve_backward(load(self.graph, order))
            add(self.pool, self.graph.order, length)
            self._offer_best()

    def evolve(self) -> None:
        """Lines 5–41. An empty pool admits the next solution for certain, so only a limit ends the loop."""
        settings, graph = self._settings, self.graph
        while self._may_go_on():
            length = load(graph, take_best(self.pool))
            if self._random.random() < settings.mutation_probability:
                read_sequences(graph, self._blocks)
                length = mutate(graph, self._blocks, self._generator)
            if self._random.random() < settings.backward_probability:
                length = self.improve_backward(length)
            self._search_with_tabu_list(length)

    def improve_backward(self, length: int) -> int:
        """Lines 11–13, for a solution of the makespan `length`. Gives the makespan that it has then."""
        order = self._builder.backward()
        if order is not None and load(self._spare_graph, order) < length:
            return load(self.graph, order)
        return length

    def _search_with_tabu_list(self, length: int) -> None:
        """Lines 15–40, in slices."""
        tabu_size = int(self._random.integers(self._settings.min_tabu, self._settings.max_tabu + 1))
        state = new_round(self._blocks, length, tabu_size, self._generator)
        read_sequences(self.graph, self._blocks)
        has_ended = False
        while not has_ended and self._may_go_on():
            asked = min(self._pace.steps(), self._iterations_left)
            made = advance(self.graph, self._blocks, state, self.pool, self._settings, asked)
            self._iterations_left -= made
            has_ended = made < asked
            self._offer_best()

    def _may_go_on(self) -> bool:
        return self._iterations_left > 0 and not self._run.stopped

    def _offer_best(self) -> None:
        if self.pool.tally["best_makespan"][0] < self._offered:
            self._offered = load(self._spare_graph, self.pool.best_order)
            self._run.offer(schedule_of(self._run.problem, self._spare_graph), "tga")
