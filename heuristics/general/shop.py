"""A whole problem as kernels see it, and what a job's completion costs.

Operations are numbered from 0 to `count` − 1. The number `count` stands for no operation: it ends at 0, and
each operation has an arc from it and one to it where it has no other.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Flags, Ints, firsts_of
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import NOBODY
from cpjsp.heuristics.setups import setup_table
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.randomness import Generator, random_below, random_fraction
from cpjsp.kernels.workspace import Given, Workspace, array_of, record, records

# `earliest` includes a fixed start. The first arc each way is repeated here, since most have no other and
# no transfer; those are simple.
OPERATION = record(
    "earliest source lag target lead job first_in end_in first_out end_out first_mode end_mode first_need "
    "end_need job_lane",
    "is_simple_in is_simple_out is_fixed pausable may_end_job is_last",
)
JOB = record("release due deadline flowtime tardiness earliness late first_end last has_due")
MODE = record(
    "duration machine cell calendar first_staff end_staff setup_row setup_column", "is_usable blocks"
)
ARC = record("other least most travels")  # `other` is the operation at its far end
NEED = record("load amount")  # loads are the lanes after the machines, and then the resources
BREAK = record("begin end")
# Each list of breaks ends with one that ends after any time. `asked` is when `begin` and `end` were the next.
CALENDAR = record("asked begin end work_a_period first_down last_down first_off last_off")


class Shop(Workspace):
    """It remembers the next breaks, so each thread needs its own."""

    count: Given
    job_count: Given
    machine_count: Given
    operations: Any = array_of(OPERATION)
    jobs: Any = array_of(JOB)
    modes: Any = array_of(MODE)
    arcs_in: Any = array_of(ARC)
    arcs_out: Any = array_of(ARC)
    needs: Any = array_of(NEED)
    staff: Ints = array_of(np.int64)  # the lanes of each crew's operators; NOBODY alone for no crew
    cell_count: Given  # 0 where cells don't matter
    transfer: Ints = array_of(np.int64)
    has_setups: Given
    setups_need_work: Given
    setup_times: Ints = array_of(np.int64)
    first_rows: Ints = array_of(np.int64)
    has_breaks: Given
    period: Given
    calendars: Any = array_of(CALENDAR)
    breaks: Any = array_of(BREAK)
    typical_duration: Given
    makespan_rate: Given
    max_tardiness_rate: Given
    setup_rate: Given
    move_rate: Given
    move_in_ticks: Given  # the delay that a greedy choice of machine accepts to spare a change of cell
    overrun_rate: float  # for each tick by which a hard date or a tie is missed


def usable_modes(problem: Problem) -> Flags:
    """Not those on another machine than the fixed one, nor those that are too long for any shift."""
    modes = problem.modes
    longest = np.array([calendar.longest_shift for calendar in modes.calendars])[modes.calendar]
    usable: Flags = modes.is_allowed & (
        problem.arrays.pausable[modes.operation] | (modes.duration <= longest)
    )
    return usable


def shop_of(problem: Problem) -> Shop:
    shop = Shop()
    shop.count, shop.job_count, shop.machine_count = map(
        len, (problem.operations, problem.jobs, problem.machines)
    )
    shop.typical_duration = int(problem.modes.shortest.mean()) + 1
    _add_operations(shop, problem)
    _add_modes(shop, problem)
    _add_calendars(shop, problem)
    _add_costs(shop, problem)
    return shop


def _add_operations(shop: Shop, problem: Problem) -> None:
    arrays, arcs, modes = problem.arrays, problem.arcs, problem.modes
    shop.arcs_in, first_in = _arcs_by(problem, arcs.target, arcs.source)
    shop.arcs_out, first_out = _arcs_by(problem, arcs.source, arcs.target)
    first_resource = modes.lane_count - shop.machine_count
    needs = [
        (number, first_resource + resource, amount)
        for number, operation in enumerate(problem.operations)
        for resource, amount in operation.needs
    ]
    needs += [
        (each, modes.job_lane[each] - shop.machine_count, 1)
        for each in np.flatnonzero(modes.job_lane >= 0).tolist()
    ]
    owners, loads, amounts = np.array(sorted(needs), np.int64).reshape(-1, 3).T
    shop.needs, first_need = records(NEED, load=loads, amount=amounts), firsts_of(owners, shop.count)
    shop.operations = records(
        OPERATION,
        earliest=np.where(arrays.fixed_machine >= 0, arrays.fixed_start, arrays.earliest),
        job=arrays.job,
        source=shop.arcs_in["other"][first_in[:-1]],
        lag=shop.arcs_in["least"][first_in[:-1]],
        target=shop.arcs_out["other"][first_out[:-1]],
        lead=shop.arcs_out["least"][first_out[:-1]],
        is_simple_in=(np.diff(first_in) == 1) & ~arrays.transfer.any(),
        is_simple_out=(np.diff(first_out) == 1) & ~arrays.transfer.any(),
        **_ranges(mode=modes.first, out=first_out, need=first_need, **{"in": first_in}),
        job_lane=modes.job_lane,
        is_fixed=arrays.fixed_machine >= 0,
        pausable=arrays.pausable,
        may_end_job=arrays.may_end_job,
        is_last=arrays.is_last,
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
        calendar=modes.calendar,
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


def _add_calendars(shop: Shop, problem: Problem) -> None:
    calendars, sentinel = problem.modes.calendars, (NEVER, NEVER)
    lists: list[Sequence[Window]] = [
        windows
        for each in calendars
        for windows in ([*each.downtime, sentinel], each.off_shift or [sentinel])
    ]
    first = np.cumsum([0, *map(len, lists)])
    shop.breaks = np.array([window for windows in lists for window in windows], BREAK)
    shop.calendars = records(
        CALENDAR,
        work_a_period=[each.work_a_period if each.gaps else NEVER for each in calendars],
        first_down=first[:-1:2],
        last_down=first[1::2] - 1,
        first_off=first[1::2],
        last_off=first[2::2] - 1,
    )
    shop.period, shop.has_breaks = problem.modes.period or 1, any(each.has_breaks for each in calendars)


def _add_costs(shop: Shop, problem: Problem) -> None:
    arrays, costs = problem.arrays, problem.costs
    shop.jobs = records(
        JOB,
        release=arrays.release,
        due=arrays.due,
        deadline=arrays.deadline,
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
def cost_of_the_latest(shop: Shop, ends: Ints) -> int:
    """The makespan and the greatest tardiness."""
    makespan = tardiness = 0
    for index in range(shop.job_count if shop.makespan_rate or shop.max_tardiness_rate else 0):
        job = shop.jobs[index]
        end = ends[last_to_end(job, ends)]
        makespan, tardiness = max(makespan, end), max(tardiness, (end - job.due) * job.has_due)
    return shop.makespan_rate * makespan + shop.max_tardiness_rate * tardiness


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
