"""The table of our own searches. `auto` takes the first that honours every feature of a problem and suits it.

A feature that no row lists is refused, so a search is never given a constraint that it would ignore.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.flow_line import FlowLine, obstacle
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run, Search
from cpjsp.solver.methods import FLEXIBLE, FLOW_SHOP

if TYPE_CHECKING:
    from cpjsp.heuristics.jobshop.memetic import Seeding

TINY = 40  # operations; the engine is likely to be done before a kernel is loaded
MOSTLY_TIED = 0.3  # of the arcs have a greatest time lag
MOST_BEAM_JOBS = 96

PLAIN = FLEXIBLE | {Feature.SETUPS}
DATES = frozenset({Feature.NOT_BEFORE, Feature.FIXED, Feature.DEADLINES})
GRAPH = (
    PLAIN
    | DATES
    | {
        Feature.OTHER_OBJECTIVE,
        Feature.DOWNTIME,
        Feature.WORKING_SETUPS,
        Feature.PREDECESSORS,
        Feature.MIN_WAITS,
        Feature.MAX_WAITS,
        Feature.NO_WAIT,
        Feature.OPERATORS,
        Feature.OPERATOR_CHOICE,
        Feature.RESOURCES,
        Feature.ANY_ORDER,
    }
)
# The beams for sums keep the routes, and leave the other constraints to the search that they seed.
BEAMS_SEED = GRAPH - {Feature.PREDECESSORS, Feature.ANY_ORDER}


@dataclass(frozen=True)
class Row:
    name: str
    honours: frozenset[Feature]
    suits: Callable[[Problem], bool]
    new_search: Callable[[Run, Seeding | None], Search]  # to call with parts of the run, on several threads
    share: float = 1.0  # of the time, where the problem's best schedule may be out of its reach
    takes_beams: bool = False


def _part(module: str) -> Any:
    return import_module(f"cpjsp.heuristics.{module}")


def _fits(module: str) -> Callable[[Problem], bool]:
    return lambda problem: bool(_part(module).fits(problem))


def _search_in(module: str) -> Callable[[Run, Seeding | None], Search]:
    return lambda run, seeding: _part(module).search


def _on_lines(run: Run, seeding: Seeding | None) -> Search:
    from cpjsp.heuristics.flowshop.exact import ExactSearch
    from cpjsp.heuristics.flowshop.search import Parameters, search

    return partial(search, parameters=Parameters(), exact=ExactSearch(run, FlowLine.of(run.problem, "auto")))


def _tabu(run: Run, seeding: Seeding | None) -> Search:
    from cpjsp.heuristics.jobshop.memetic import Memetic, Parameters

    return Memetic(run, Parameters()).work


def _tabu_for_sums(run: Run, seeding: Seeding | None) -> Search:
    """It only polishes, so without beams to seed it the general search is better."""
    from cpjsp.heuristics.jobshop.memetic import SEEDED_POOL, Memetic, Parameters
    from cpjsp.heuristics.jobshop.tree_tabu import PATIENCE, TreeTabuSearch

    if seeding is None:
        return _general(run, None)
    return Memetic(
        run,
        Parameters(pool=SEEDED_POOL),
        seeding,
        lambda _, generator: TreeTabuSearch(run.problem, PATIENCE, generator),
    ).work


def _general(run: Run, seeding: Seeding | None) -> Search:
    from cpjsp.heuristics.general.search import new_search

    return new_search(run, seeding).work


def _inserting_jobs(run: Run, seeding: Seeding | None) -> Search:
    from cpjsp.heuristics.blocking import rebuilding
    from cpjsp.heuristics.serial.search import search as generate

    def search(part: Run) -> None:
        if run.best is None:  # it needs a schedule to start from
            generate(part.child(until=lambda: run.best is not None))
        rebuilding.search(part)

    return search


def _is_ordered_line(problem: Problem) -> bool:
    return obstacle(problem) is None and FlowLine.of(problem, "auto").keeps_order


def _has_few_ties(problem: Problem) -> bool:
    return bool((problem.arcs.most < NEVER).sum() <= MOSTLY_TIED * len(problem.arcs.most))


SEARCHES = (
    Row("flow line", FLOW_SHOP, _is_ordered_line, _on_lines),
    Row("flow line with overtaking", FLOW_SHOP, lambda problem: obstacle(problem) is None, _on_lines, 0.4),
    Row(
        "flow time",
        frozenset({Feature.PERMUTATION, Feature.OTHER_OBJECTIVE}),
        _fits("flowshop.flowtime"),
        _search_in("flowshop.flowtime"),
    ),
    Row("no-wait beams", frozenset({Feature.NO_WAIT}), _fits("nowait.clashes"), _search_in("nowait.search")),
    Row(
        "stages", frozenset({Feature.MACHINE_CHOICE}), _fits("stages.line"), _search_in("stages.search"), 0.9
    ),
    Row("tabu", PLAIN, bool, _tabu),
    Row(
        "tabu for sums",
        PLAIN | {Feature.OTHER_OBJECTIVE},
        _fits("jobshop.terms"),
        _tabu_for_sums,
        takes_beams=True,
    ),
    Row("general", GRAPH, _has_few_ties, _general, takes_beams=True),
    Row(
        "job insertion",
        PLAIN | DATES | {Feature.BLOCKING, Feature.MIN_WAITS},
        lambda problem: Feature.BLOCKING in problem.features and _fits("blocking.rebuilding")(problem),
        _inserting_jobs,
    ),
    Row(
        "serial generation",
        GRAPH | {Feature.BLOCKING, Feature.PERMUTATION},
        bool,
        _search_in("serial.search"),
    ),
)


def searches_for(problem: Problem) -> list[Row]:
    """In the order in which they run. Only the last goes on to the end."""
    rows = []
    for row in SEARCHES:
        if problem.features <= row.honours and row.suits(problem):
            rows.append(row)
            if row.share == 1:
                return rows
    unknown = problem.features - SEARCHES[-1].honours
    raise UnsupportedError(f"no search honours {', '.join(sorted(unknown))}")


def heuristic_for(run: Run, wants_bounds: bool = True) -> Search:
    """A search to call with parts of `run`, each of one worker. Several threads may do so at once."""
    from cpjsp.heuristics.general.shop import can_be_done

    problem = run.problem
    *openers, last = searches_for(problem)
    if problem.features & {Feature.DOWNTIME, Feature.FIXED} and not can_be_done(problem):
        return Run.wait
    if problem.costs.sums_over_jobs:
        from cpjsp.heuristics.sums.search import Sums

        has_beams = (
            last.takes_beams and problem.features <= BEAMS_SEED and len(problem.jobs) <= MOST_BEAM_JOBS
        )
        has_beams = has_beams and problem.costs.is_regular
        return Sums(run, last.new_search, wants_bounds, has_beams).work
    seconds = min(run.remaining, 600)
    stages = [(row.new_search(run, None), run.elapsed + row.share * seconds) for row in openers]
    final = last.new_search(run, None)

    def in_turn(part: Run) -> None:
        for search, until in stages:
            if run.elapsed < until:
                search(part.child(time_limit=until - run.elapsed))
        final(part)

    return in_turn


def search_proves(problem: Problem) -> bool:
    """Whether it is a permutation line, on which the flow-shop search ends in a proof of its own."""
    return problem.permutation and obstacle(problem) is None
