"""A sum over jobs as terms, and each node's longest path to each of them, sixteen terms to a vector.

A term costs its weight for each tick that its time lies after its date. Its time is the end of one job, or,
for the makespan and the greatest tardiness, the latest of all ends with an offset each.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints, Words
from cpjsp.heuristics.jobshop.graph import Graph, Node, job_gap, machine_gap
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.vectors import LANES, greatest, load, minus, new_rows, plus, spread, store, times, total
from cpjsp.kernels.workspace import Given, Workspace, array_of

NO_PATH = -(2**30)
MOST_TERMS = 96  # the cost of a move grows with terms × operations


class Terms(Workspace):
    width: Given  # the number of terms, rounded up to whole vectors
    weight: Words = array_of(np.int32)
    date: Words = array_of(np.int32)
    time: Words = array_of(np.int32)
    tails: Words = array_of(np.int32)  # [node, term], from the node's start


def _horizon(problem: Problem) -> int:
    """No schedule without needless idle time ends later."""
    arrays = problem.arrays
    setup = max((each.time for machine in problem.machines for each in machine.setups), default=0)
    work = int(np.maximum.reduceat(arrays.option_duration, arrays.option_first[:-1]).sum())
    return int(arrays.release.max()) + work + len(arrays.job) * (setup + int(arrays.transfer.max()))


def _due(problem: Problem) -> Ints:
    """A later date than the horizon, such as a spreadsheet's placeholder, means the same."""
    return np.minimum(problem.arrays.due, _horizon(problem))


def _table(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """The weights, the dates, and the offsets by job and term."""
    arrays, costs, jobs = problem.arrays, problem.costs, np.arange(len(problem.jobs))
    due = _due(problem)
    terms = [
        (weight, int(dates[job]), np.where(jobs == job, 0, NO_PATH))
        for rates, dates in ((costs.flowtime, arrays.release), (costs.tardiness, due))
        for job, weight in enumerate(rates)
        if weight
    ]
    if costs.makespan:
        terms.append((costs.makespan, 0, np.zeros_like(jobs)))
    if costs.max_tardiness:
        latest = int(due.max())
        terms.append((costs.max_tardiness, latest, np.where(arrays.has_due, latest - due, NO_PATH)))
    weights, dates, offsets = map(np.array, zip(*terms, strict=True))
    return weights, dates, offsets.T


def fits(problem: Problem) -> bool:
    """Whether the objective is a sum of few such terms, and every cost has room in 32 bits."""
    costs = problem.costs
    rates = [
        rate for rate in (costs.makespan, costs.max_tardiness, *costs.flowtime, *costs.tardiness) if rate
    ]
    if costs.moves or costs.setups or any(costs.earliness + costs.late) or not 0 < len(rates) <= MOST_TERMS:
        return False
    return sum(rates) * (_horizon(problem) + 2 * int(np.abs(_due(problem)).max())) < 2**29


def new_terms(problem: Problem, graph: Graph) -> Terms:
    weights, dates, offsets = _table(problem)
    terms, count, vectors = Terms(), len(weights), -(-len(weights) // LANES)
    terms.width = vectors * LANES
    terms.weight, terms.date, terms.time = new_rows(vectors), new_rows(vectors), new_rows(vectors)
    terms.weight[:count], terms.date[:count] = weights, dates
    terms.tails = new_rows(len(graph.duration) * vectors, NO_PATH)
    terms.tails.reshape(-1, terms.width)[len(graph.order) :][: len(offsets), :count] = offsets
    return terms


@inlined
def tail(terms: Terms, node: Node, first: int) -> Any:
    return load(terms.tails, np.int64(node) * terms.width + first)


@inlined
def job_tail(graph: Graph, terms: Terms, node: Node, first: int) -> Any:
    """From the node's end, through its job's next step."""
    backward = graph.backward
    return plus(tail(terms, backward.job_before[node], first), spread(job_gap(backward.gaps, node)))


@inlined
def sweep_tails(graph: Graph, terms: Terms, last: int) -> None:
    """From the place `last` in the order back."""
    backward = graph.backward
    for first in range(0, terms.width, LANES):
        for place in range(last, -1, -1):
            node = graph.order[np.uint64(place)]
            by_machine = plus(
                tail(terms, backward.machine_before[node], first), spread(machine_gap(backward.gaps, node))
            )
            longest = greatest(job_tail(graph, terms, node, first), by_machine)
            store(
                terms.tails, np.int64(node) * terms.width + first, plus(longest, spread(graph.duration[node]))
            )


@inlined
def cost_at(terms: Terms, moments: Any, first: int) -> int:
    dates = load(terms.date, first)
    cost: int = total(times(minus(greatest(moments, dates), dates), load(terms.weight, first)))
    return cost


@inlined
def present_cost(graph: Graph, terms: Terms) -> int:
    """From the heads. It also brings the terms' times up to date."""
    cost = 0
    for first in range(0, terms.width, LANES):
        moments = spread(NO_PATH)
        for job in range(len(graph.job_ends)):
            end = spread(graph.forward.reach[graph.job_ends[job]])
            moments = greatest(moments, plus(end, tail(terms, len(graph.order) + job, first)))
        store(terms.time, first, moments)
        cost += cost_at(terms, moments, first)
    return cost
