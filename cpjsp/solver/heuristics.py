"""Which of our own searches suits a problem."""

from __future__ import annotations

from collections.abc import Callable

from cpjsp.core.flow_line import FlowLine, obstacle
from cpjsp.core.problem import Problem
from cpjsp.core.run import Run
from cpjsp.solver.methods import method_named

Search = Callable[[Run], None]
TINY = 40  # operations; the engine is likely to be done before a kernel is loaded
PERMUTATION_SHARE = 0.4  # of the time, where jobs of a flow shop may overtake


def heuristic_for(run: Run) -> Search:
    """A search to call with parts of `run`, each of one worker. Several threads may do so at once."""
    if obstacle(run.problem) is not None:
        return _on_operations(run)
    if FlowLine.of(run.problem, "auto").keeps_order:
        return _on_permutations
    return _one_then_other(run, _on_permutations, _on_operations(run))


def search_proves(problem: Problem) -> bool:
    """Whether the beam search runs on it, which ends in a proof of its own if it is left to grow."""
    return problem.permutation and obstacle(problem) is None


def _on_permutations(part: Run) -> None:
    from cpjsp.heuristics.flowshop.search import Parameters, search

    search(part, Parameters())


def _on_operations(run: Run) -> Search:
    if method_named("tabu").unsupported(run.problem):
        from cpjsp.heuristics.general.annealing import search

        return search
    from cpjsp.heuristics.jobshop.memetic import Memetic, Parameters

    return Memetic(run, Parameters()).work


def _one_then_other(run: Run, first: Search, second: Search) -> Search:
    change_at = run.elapsed + PERMUTATION_SHARE * min(run.remaining, 600)

    def both(part: Run) -> None:
        if run.elapsed < change_at:
            first(part.child(time_limit=change_at - run.elapsed))
        second(part)

    return both
