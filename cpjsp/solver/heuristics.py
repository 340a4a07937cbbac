"""Which of our own searches suits a problem."""

from __future__ import annotations

from collections.abc import Callable

from cpjsp.core.run import Run
from cpjsp.solver.methods import FLOW_SHOP, method_named

Search = Callable[[Run], None]
PERMUTATION_SHARE = 0.15  # of the time, where jobs of a flow shop may overtake


def heuristic_for(run: Run) -> Search:
    """A search to call with parts of `run`, each of one worker. Several threads may do so at once."""
    problem = run.problem
    if problem.is_flow_shop and problem.features <= FLOW_SHOP:
        from cpjsp.heuristics.flowshop import search as flow_shop

        if flow_shop.applies(problem):
            arrays = problem.arrays
            keeps_order = problem.permutation or (
                (arrays.no_wait | arrays.is_first).all() and arrays.shortest.all()
            )

            def on_permutations(part: Run) -> None:
                flow_shop.search(part, flow_shop.Parameters())

            return (
                on_permutations if keeps_order else _one_then_other(run, on_permutations, _on_operations(run))
            )
    return _on_operations(run)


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
