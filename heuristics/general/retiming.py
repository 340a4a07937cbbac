"""Times and cost of a disjunctive graph under calendars and hard dates, updated only where they change."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import Ints
from cpjsp.heuristics.general.calendars import fit
from cpjsp.heuristics.general.shop import Shop, completion_cost
from cpjsp.heuristics.jobshop.graph import Graph, Node, Nodes, job_ready, machine_ready, makespan
from cpjsp.kernels.compiled import inlined, kernel

TOTALS = np.dtype([(name, np.int64) for name in ("cost", "overrun", "logged", "transaction", "stale")])


class Timing(NamedTuple):
    """The graph's `forward.reach` holds the ends."""

    starts: Ints
    hold: Ints  # by operation: it ends no sooner
    is_stale: NDArray[np.uint8]
    totals: Any  # one TOTALS; the cost here leaves out the makespan
    log: Nodes  # the operations whose times this transaction has changed
    logged_in: Ints
    old_starts: Ints
    old_ends: Ints


def new_timing(graph: Graph) -> Timing:
    starts, hold, logged_in, old_starts, old_ends = (np.zeros_like(graph.duration) for _ in range(5))
    is_stale = np.zeros_like(graph.is_marked)
    return Timing(
        starts, hold, is_stale, np.zeros(1, TOTALS), graph.order.copy(), logged_in, old_starts, old_ends
    )


@inlined
def mark_stale(graph: Graph, timing: Timing, node: Node) -> None:
    timing.totals[0]["stale"] += (node < len(graph.order)) & (timing.is_stale[node] == 0)
    timing.is_stale[node] = 1


@inlined
def _charge(shop: Shop, totals: Any, operation: Any, start: Any, end: Any, sign: int) -> None:
    if operation["is_last"]:
        job = shop.jobs[np.uint64(operation["job"])]
        totals["cost"] += sign * completion_cost(shop, job, end)
        totals["overrun"] += sign * max(0, end - job["deadline"])
    if operation["is_fixed"]:
        totals["overrun"] += sign * (start - operation["earliest"])


@inlined
def retime(shop: Shop, graph: Graph, timing: Timing, place: int) -> None:
    """Recompute the stale operations, of which none lies before `place` in the order."""
    totals, ends = timing.totals[0], graph.forward.reach
    while totals["stale"] > 0:
        node = graph.order[np.uint64(place)]
        place += 1
        if not timing.is_stale[node]:
            continue
        timing.is_stale[node] = 0
        totals["stale"] -= 1
        operation, duration = shop.operations[node], graph.duration[node]
        ready = max(job_ready(graph.forward, node), machine_ready(graph.forward, node))
        ready = max(ready, operation["earliest"], timing.hold[node] - duration)
        machine = shop.options[np.uint64(graph.chosen[node])]["machine"]
        start, end = fit(shop.calendars, machine, ready, duration, operation["pausable"])
        if start == timing.starts[node] and end == ends[node]:
            continue
        if timing.logged_in[node] != totals["transaction"]:
            timing.logged_in[node], timing.log[np.uint64(totals["logged"])] = totals["transaction"], node
            timing.old_starts[node], timing.old_ends[node] = timing.starts[node], ends[node]
            totals["logged"] += 1
        if operation["is_last"] or operation["is_fixed"]:
            _charge(shop, totals, operation, timing.starts[node], ends[node], -1)
            _charge(shop, totals, operation, start, end, 1)
        timing.starts[node], ends[node] = start, end
        mark_stale(graph, timing, graph.backward.job_before[node])
        mark_stale(graph, timing, graph.backward.machine_before[node])


@inlined
def restore_times(graph: Graph, timing: Timing) -> None:
    for entry in range(timing.totals[0]["logged"]):
        node = timing.log[entry]
        timing.starts[node], graph.forward.reach[node] = timing.old_starts[node], timing.old_ends[node]


@inlined
def moves_around(shop: Shop, graph: Graph, node: Node) -> Any:
    """The changes of cell directly before and after the operation."""
    operation, cell = shop.operations[node], graph.options.cell
    here = cell[graph.chosen[node]]
    arrives = not operation["is_first"] and cell[graph.chosen[node - 1]] != here
    return np.int64(arrives) + np.int64(not operation["is_last"] and cell[graph.chosen[node + 1]] != here)


@inlined
def total_value(shop: Shop, graph: Graph, timing: Timing) -> float:
    totals = timing.totals[0]
    cost = totals["cost"] + (shop.rates.makespan * makespan(graph) if shop.rates.makespan else 0)
    return cost + shop.rates.overrun * totals["overrun"]  # type: ignore[no-any-return]


@kernel
def time_all(shop: Shop, graph: Graph, timing: Timing) -> float:
    """Time a freshly loaded graph and give its value."""
    totals, twice_the_moves = timing.totals[0], 0
    totals["cost"] = totals["overrun"] = totals["logged"] = 0
    totals["transaction"] += 1
    for node in range(len(graph.order)):
        _charge(shop, totals, shop.operations[node], timing.starts[node], graph.forward.reach[node], 1)
        mark_stale(graph, timing, node)
        twice_the_moves += moves_around(shop, graph, node)
    totals["cost"] += shop.rates.moves * (twice_the_moves // 2)
    retime(shop, graph, timing, 0)
    return total_value(shop, graph, timing)
