"""A whole problem as kernels see it, and what a job's completion costs.

Operations are numbered from 0 to `count` − 1. The number `count` stands for no operation: it ends at 0, and
each operation has an arc from it and one to it where it has no other.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Flags, Ints, firsts_of
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule
from cpjsp.heuristics.general.calendars import Calendars, calendars_of, fit
from cpjsp.heuristics.setups import setup_table
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.randomness import Generator, random_below, random_fraction
from cpjsp.kernels.workspace import Given, Workspace, array_of, part_of, record, records

# The `earliest` of a fixed operation is its start.
OPERATION = record(
    "earliest job first_in end_in first_out end_out first_mode end_mode job_lane",
    "is_fixed pausable may_end_job is_last has_choice",
)
JOB = record("release due deadline flowtime tardiness earliness late first_end last has_due")
MODE = record(
    "duration machine cell calendar first_staff end_staff setup_row setup_column", "is_usable blocks"
)
ARC = record("other least most travels")  # `other` is the operation at its far end
ROOM = 3  # the calendars reach to this many times the end of a known schedule


class Shop(Workspace):
    """Nothing in it changes, so threads can share it."""

    count: Given
    job_count: Given
    machine_count: Given
    operations: Any = array_of(OPERATION)
    jobs: Any = array_of(JOB)
    modes: Any = array_of(MODE)
    arcs_in: Any = array_of(ARC)
    arcs_out: Any = array_of(ARC)
    staff: Ints = array_of(np.int64)  # the unary resources of each crew's operators; NOBODY alone for no crew
    cell_count: Given  # 0 where cells don't matter
    transfer: Ints = array_of(np.int64)
    has_setups: Given
    setups_need_work: Given
    setup_times: Ints = array_of(np.int64)
    first_rows: Ints = array_of(np.int64)
    calendars: Calendars = part_of(Calendars)
    typical_duration: Given
    makespan_rate: Given
    max_tardiness_rate: Given
    setup_rate: Given
    move_rate: Given
    move_in_ticks: Given  # the delay that a greedy choice of machine accepts to spare a change of cell
    overrun_rate: float  # for each tick by which a hard date or a greatest time lag is missed


def usable_modes(problem: Problem) -> Flags:
    """Not those that are too long for any shift, nor those in which a fixed operation can't be as it is."""
    arrays, modes = problem.arrays, problem.modes
    longest = np.array([calendar.longest_shift for calendar in modes.calendars])[modes.calendar]
    pausable, fixed_start = arrays.pausable[modes.operation], arrays.fixed_start[modes.operation]
    usable: Flags = modes.is_allowed & (pausable | (modes.duration <= longest))
    usable &= (fixed_start < 0) | (fixed_start >= arrays.earliest[modes.operation])
    for mode in np.flatnonzero(usable & (fixed_start >= 0)).tolist():
        start, calendar = int(fixed_start[mode]), modes.calendars[modes.calendar[mode]]
        usable[mode] = calendar.earliest_start(start, int(modes.duration[mode]), pausable[mode]) == start
    return usable


def can_be_done(problem: Problem) -> bool:
    """Whether every operation has a usable mode."""
    return bool(np.logical_or.reduceat(usable_modes(problem), problem.modes.first[:-1]).all())


def shop_of(problem: Problem, known: Schedule | None = None) -> Shop:
    shop, until = Shop(), problem.horizon
    shop.count, shop.job_count, shop.machine_count = map(
        len, (problem.operations, problem.jobs, problem.machines)
    )
    shop.typical_duration = int(problem.modes.shortest.mean()) + 1
    if known is not None:
        awaited = 0 if problem.costs.is_regular else int(problem.arrays.due.max())
        until = ROOM * max(int(known.ends.max()), awaited, problem.modes.period or 1)
    shop.calendars = calendars_of(problem, max(until, 1))
    _add_operations(shop, problem)
    _add_modes(shop, problem)
    _add_costs(shop, problem)
    return shop


def _add_operations(shop: Shop, problem: Problem) -> None:
    arrays, arcs, modes = problem.arrays, problem.arcs, problem.modes
    shop.arcs_in, first_in = _arcs_by(problem, arcs.target, arcs.source)
    shop.arcs_out, first_out = _arcs_by(problem, arcs.source, arcs.target)
    ways = modes.is_allowed * np.array([len(crew) or 1 for crew in modes.crews])[modes.crew]
    shop.operations = records(
        OPERATION,
        earliest=np.where(arrays.fixed_machine >= 0, arrays.fixed_start, arrays.earliest),
        job=arrays.job,
        **_ranges(mode=modes.first, out=first_out, **{"in": first_in}),
        job_lane=modes.job_lane,
        is_fixed=arrays.fixed_machine >= 0,
        pausable=arrays.pausable,
        may_end_job=arrays.may_end_job,
        is_last=arrays.is_last,
        has_choice=np.add.reduceat(ways, modes.first[:-1]) > 1,
    )


def _ranges(**firsts: Ints) -> dict[str, ArrayLike]:
    return {
        f"{edge}_{name}": each[part]
        for name, each in firsts.items()
        for edge, part in (("first", slice(-1)), ("end", slice(1, None)))
    }


def _arcs_by(problem: Problem, owners: Ints, others: Ints) -> tuple[Any, Ints]:
    arcs, count = problem.arcs, len(problem.operations)
    bare = np.flatnonzero(np.bincount(owners, minlength=count) == 0)
    given = records(ARC, least=arcs.least, most=arcs.most, other=others, travels=arcs.travels)
    rows = np.concatenate((given, records(ARC, other=np.full_like(bare, count), most=NEVER)))
    owners = np.append(owners, bare)
    return rows[np.argsort(owners, kind="stable")], firsts_of(owners, count)


def _add_modes(shop: Shop, problem: Problem) -> None:
    arrays, modes, setups = problem.arrays, problem.modes, setup_table(problem)
    crews = [[modes.first_operator_lane + each for each in crew] or [NOBODY] for crew in modes.crews]
    shop.staff, first_staff = np.concatenate(crews), np.cumsum([0, *map(len, crews)])
    shop.modes = records(
        MODE,
        duration=modes.duration,
        machine=modes.machine,
        cell=arrays.cell[modes.machine],
        calendar=shop.calendars.index[modes.calendar],
        first_staff=first_staff[modes.crew],
        end_staff=first_staff[modes.crew + 1],
        setup_row=setups.row,
        setup_column=setups.column,
        is_usable=usable_modes(problem),
        blocks=modes.blocks,
    )
    shop.cell_count = len(problem.cells) * (len(problem.cells) > 1)
    shop.transfer = arrays.transfer.ravel().copy()
    shop.setup_times, shop.first_rows = setups.times, setups.first_row
    shop.has_setups = Feature.SETUPS in problem.features
    shop.setups_need_work = Feature.WORKING_SETUPS in problem.features


def _add_costs(shop: Shop, problem: Problem) -> None:
    arrays, costs = problem.arrays, problem.costs
    shop.jobs = records(
        JOB,
        release=arrays.release,
        due=arrays.due,
        deadline=np.minimum(arrays.deadline, shop.calendars.until),
        flowtime=costs.flowtime,
        tardiness=costs.tardiness,
        earliness=costs.earliness,
        late=costs.late,
        first_end=np.where(arrays.any_order, arrays.job_first[:-1], arrays.job_first[1:] - 1),
        last=arrays.job_first[1:] - 1,
        has_due=arrays.has_due,
    )
    shop.makespan_rate, shop.max_tardiness_rate = costs.makespan, costs.max_tardiness
    shop.setup_rate, shop.move_rate = costs.setups, costs.moves
    delaying_all = costs.makespan + costs.max_tardiness + sum(costs.flowtime + costs.tardiness)
    if costs.moves:
        shop.move_in_ticks = min(
            problem.horizon, costs.moves * shop.job_count // delaying_all if delaying_all else NEVER
        )
    shop.overrun_rate = (
        2.0 * (delaying_all + costs.moves + costs.setups + max(costs.earliness) + max(costs.late)) + 1
    )


@inlined
def transfer(shop: Shop, source_mode: int, target_mode: int) -> int:
    time: int = shop.transfer[shop.modes[source_mode].cell * shop.cell_count + shop.modes[target_mode].cell]
    return time


@inlined
def set_up(shop: Shop, calendar: int, free: int, setup: int) -> int:
    """When a setup is done at the earliest, on a machine with that calendar."""
    return fit(shop.calendars, calendar, free, setup, True)[1] if shop.setups_need_work else free + setup


@inlined
def last_to_end(job: Any, ends: Ints) -> int:
    latest: int = job.last
    for number in range(job.first_end, job.last):
        latest = number if ends[number] > ends[latest] else latest
    return latest


@inlined
def completion_cost(job: Any, end: int) -> int:
    lateness = end - job.due
    dated = job.tardiness * lateness + job.late if lateness > 0 else -job.earliness * lateness
    cost: int = dated + job.flowtime * (end - job.release)
    return cost


@inlined
def later_by(end: int, allowance: float, rate: float) -> int:
    return end + int(min(allowance / rate, 1e17)) if rate else NEVER


@inlined
def affordable_end(job: Any, end: int, allowance: float) -> int:
    """The latest at which the job costs at most that much more."""
    if end < job.due:
        if job.flowtime * (job.due - end) > allowance:
            return later_by(end, allowance, job.flowtime)
        end, allowance = job.due, allowance - job.flowtime * (job.due - end)
    allowance -= job.late * (end == job.due)
    return end if allowance < 0 else later_by(end, allowance, job.flowtime + job.tardiness)


@inlined
def cost_of_ends(shop: Shop, ends: Ints) -> int:
    """The part of the cost that follows from when the jobs end."""
    cost = makespan = tardiness = 0
    for index in range(shop.job_count):
        job = shop.jobs[index]
        end = ends[last_to_end(job, ends)]
        makespan, tardiness = max(makespan, end), max(tardiness, (end - job.due) * job.has_due)
        cost += completion_cost(job, end)
    return cost + shop.makespan_rate * makespan + shop.max_tardiness_rate * tardiness


@inlined
def random_mode(shop: Shop, generator: Generator, operation: Any) -> int:
    """One of the operation's modes, with a leaning to the quicker ones. It may not be usable."""
    first, count = operation.first_mode, operation.end_mode - operation.first_mode
    if count == 1:
        return int(first)
    one: int = first + random_below(generator, count)
    other: int = first + random_below(generator, count)
    is_quicker = shop.modes[other].duration < shop.modes[one].duration
    return other if is_quicker and random_below(generator, 4) > 0 else one


@inlined
def random_staff(shop: Shop, generator: Generator, mode: Any) -> int:
    lane: int = shop.staff[mode.first_staff + random_below(generator, mode.end_staff - mode.first_staff)]
    return lane


@inlined
def random_hold(shop: Shop, generator: Generator, job: Any, end: int) -> Any:
    """A time before which a job should not end. Holding jobs back is how the searches insert idle time."""
    kind = random_below(generator, 8)
    if kind < 3:
        return job.due if kind > 0 else 0
    step = 1 + np.int64(random_fraction(generator) ** 2 * shop.typical_duration)
    return min(job.due, end + step if kind < 5 else end - step)
