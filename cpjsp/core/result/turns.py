"""Who waits for whom in a timed schedule, on what operations share besides machines."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule


def handovers(schedule: Schedule) -> Iterator[tuple[int, int, str]]:
    """(before, after, kind). Any times that keep these orders overload no operator, job or resource."""
    problem = schedule.problem
    if not (problem.operators or problem.resources or problem.arrays.any_order.any()):
        return
    ends = schedule.ends.tolist()
    operators = schedule.operators.tolist()
    job_lanes = problem.modes.job_lane.tolist()
    # Heaps of the units that operations hold: until when, by whom, and how many.
    units: dict[tuple[str, int], list[tuple[int, int, int]]] = defaultdict(lambda: [(0, NOBODY, 1)])
    units.update(
        {("resource", index): [(0, NOBODY, each.capacity)] for index, each in enumerate(problem.resources)}
    )
    busy = np.flatnonzero(schedule.ends > schedule.starts)
    for number in busy[np.argsort(schedule.starts[busy], kind="stable")].tolist():
        uses = [("operator", operators[number], 1), ("job", job_lanes[number], 1)]
        uses += [("resource", index, amount) for index, amount in problem.operations[number].needs]
        for kind, index, amount in uses:
            if index == NOBODY:
                continue
            held, missing = units[kind, index], amount
            while missing > 0:
                end, before, count = heapq.heappop(held)
                if count > missing:
                    heapq.heappush(held, (end, before, count - missing))
                missing -= count
                if before != NOBODY:
                    yield before, number, kind
            heapq.heappush(held, (ends[number], number, amount))
