"""Which of our own searches suits a problem."""

from __future__ import annotations

from functools import partial

from cpjsp.core.flow_line import FlowLine, obstacle
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run, Search
from cpjsp.solver.methods import method_named

TINY = 40  # operations; the engine is likely to be done before a kernel is loaded
PERMUTATION_SHARE = 0.4  # of the time, where jobs of a flow shop may overtake
STAGES_SHARE = 0.9


def heuristic_for(run: Run, wants_bounds: bool = True) -> Search:
    """A search to call with parts of `run`, each of one worker. Several threads may do so at once."""
    problem = run.problem
    if problem.costs.sums_over_jobs:
        from cpjsp.heuristics.flowshop import flowtime
        from cpjsp.heuristics.sums.search import Sums

        return Sums(
            run, flowtime.search if flowtime.applies(problem) else _on_operations(run), wants_bounds
        ).work
    if obstacle(problem) is None:
        return _on_permutations(run)
    if Feature.NO_WAIT in problem.features:
        from cpjsp.heuristics.nowait import clashes
        from cpjsp.heuristics.nowait import search as no_wait

        if clashes.applies(problem):
            return no_wait.search
    if Feature.MACHINE_CHOICE in problem.features:
        from cpjsp.heuristics.stages import line
        from cpjsp.heuristics.stages.search import search

        if line.applies(problem):
            return _one_then_other(run, search, STAGES_SHARE)
    return _on_operations(run)


def search_proves(problem: Problem) -> bool:
    """Whether it is a permutation line, on which the flow-shop search ends in a proof of its own."""
    return problem.permutation and obstacle(problem) is None


def _on_permutations(run: Run) -> Search:
    from cpjsp.heuristics.flowshop.exact import ExactSearch
    from cpjsp.heuristics.flowshop.search import Parameters, search

    line = FlowLine.of(run.problem, "auto")
    on_orders = partial(search, parameters=Parameters(), exact=ExactSearch(run, line))
    return on_orders if line.keeps_order else _one_then_other(run, on_orders, PERMUTATION_SHARE)


def _on_operations(run: Run) -> Search:
    if method_named("tabu").unsupported(run.problem):
        from cpjsp.heuristics.general.annealing import search
        from cpjsp.heuristics.general.urgency import Tuning

        return partial(search, tuning=Tuning())
    from cpjsp.heuristics.jobshop.memetic import Memetic, Parameters

    return Memetic(run, Parameters()).work


def _one_then_other(run: Run, first: Search, share: float) -> Search:
    """The search on operations follows."""
    change_at, second = run.elapsed + share * min(run.remaining, 600), _on_operations(run)

    def both(part: Run) -> None:
        if run.elapsed < change_at:
            first(part.child(time_limit=change_at - run.elapsed))
        second(part)

    return both
