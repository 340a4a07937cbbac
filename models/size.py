"""How large a model would be, before it is built."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from cpjsp.core.errors import EngineError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.consistency import worst_cost
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.building import has_setups
from cpjsp.models.fold import folded_timelines
from cpjsp.models.timeline import Timeline
from cpjsp.models.windows import Windows

BYTES_PER_ITEM = 1500  # for the model, and again for each worker's copy
ASSUMED_MEMORY = 8 * 2**30  # where the system doesn't tell


def model_size(problem: Problem, cost_limit: int | None = None) -> int:
    """Roughly the variables plus constraints of the interval model, for schedules within the cost limit."""
    horizon = problem.horizon
    if cost_limit is not None and problem.modes.period:
        horizon = Windows.of(problem, [(problem.costs, cost_limit)]).horizon
    return _size_within(problem, Timeline.of(problem, Query(problem.costs), horizon))


def largest_number(problem: Problem, query: Query) -> int:
    """No time in a model is greater, nor any cost, the problem's own included."""
    return max(problem.horizon, *(worst_cost(problem, costs) for costs in {problem.costs, *query.all_costs}))


def require_room(run: Run, size: int) -> None:
    needed, memory = size * BYTES_PER_ITEM * (run.workers + 1), _memory()
    if needed > memory:
        raise EngineError(
            f"an exact model of this problem has about {size:,} variables and constraints and needs about "
            f"{needed / 2**30:.0f} GB with {run.workers} worker(s), but there are {memory / 2**30:.0f} GB; "
            "use the method auto"
        )


def require_room_within(run: Run, timeline: Timeline) -> None:
    require_room(run, _size_within(run.problem, timeline))


def _size_within(problem: Problem, timeline: Timeline) -> int:
    modes = problem.modes
    choices, crews = np.diff(modes.first), np.array([len(crew) for crew in modes.crews])
    size = 3 * len(choices) + 3 * int(choices[choices > 1].sum()) + int((~problem.arcs.travels).sum())
    size += int(crews[modes.crew].sum() + 2 * modes.lane_sizes[modes.first_operator_lane :].sum())
    if len(problem.cells) > 1:
        cells = np.minimum(choices, len(problem.cells))
        size += int((cells[:-1] * cells[1:]).sum())
    if problem.permutation:
        size += len(problem.jobs) ** 2 * (len(problem.jobs[0].operations) + 1)
    for machine, users in zip(problem.machines, modes.lane_sizes.tolist(), strict=False):
        if has_setups(machine):
            windows = len(machine.calendar.shifts) + len(machine.downtime) if problem.setups_need_work else 0
            size += 2 * users**2 + 8 * users * windows
    counts = np.bincount(modes.calendar, minlength=len(modes.calendars)).tolist()
    for index, own in folded_timelines(problem, timeline):
        size += counts[index] * own.count_breaks(modes.calendars[index])
    return size


def _memory() -> int:
    """The machine's memory in bytes, or the container's share of it."""
    memory = ASSUMED_MEMORY
    with suppress(AttributeError, ValueError, OSError):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return memory
