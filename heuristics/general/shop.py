"""A whole problem as kernels see it, and what a job's completion costs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.heuristics.general.calendars import Calendars, calendars_of
from cpjsp.kernels.compiled import inlined
from cpjsp.kernels.randomness import Generator, random_below, random_fraction

OPERATION = np.dtype(
    [
        ("job", np.int64),
        ("first_option", np.int64),
        ("end_option", np.int64),
        ("earliest", np.int64),  # includes a fixed start
        ("is_first", np.bool_),
        ("is_last", np.bool_),
        ("is_fixed", np.bool_),
        ("no_wait", np.bool_),
        ("pausable", np.bool_),
    ],
    align=True,
)
JOB = np.dtype(
    [(name, np.int64) for name in ("first", "last", "release", "due", "deadline", "tardiness", "earliness")]
)
OPTION = np.dtype([(name, np.int64) for name in ("machine", "duration", "cell", "is_usable")])


class Rates(NamedTuple):
    makespan: int
    moves: int
    flowtime: int
    move_in_ticks: int  # the delay that a greedy choice of machine accepts to spare a change of cell
    overrun: float  # for each tick by which a deadline or a fixed start is missed


class Shop(NamedTuple):
    operations: Any  # OPERATION records
    jobs: Any  # JOB records
    options: Any  # OPTION records
    calendars: Calendars
    rates: Rates


def usable_options(problem: Problem) -> Flags:
    """Not those on another machine than the fixed one, nor those that are too long for any shift."""
    arrays = problem.arrays
    fixed = arrays.fixed_machine[arrays.option_operation]
    longest = np.array([machine.calendar.longest_shift for machine in problem.machines])[
        arrays.option_machine
    ]
    fits = arrays.pausable[arrays.option_operation] | (arrays.option_duration <= longest)
    usable: Flags = fits & ((fixed < 0) | (fixed == arrays.option_machine))
    return usable


def shop_of(problem: Problem) -> Shop:
    arrays, costs = problem.arrays, problem.costs
    operations = _records(
        OPERATION,
        job=arrays.job,
        first_option=arrays.option_first[:-1],
        end_option=arrays.option_first[1:],
        earliest=np.where(arrays.fixed_machine >= 0, arrays.fixed_start, arrays.earliest),
        is_first=arrays.is_first,
        is_last=arrays.is_last,
        is_fixed=arrays.fixed_machine >= 0,
        no_wait=arrays.no_wait,
        pausable=arrays.pausable,
    )
    jobs = _records(
        JOB,
        first=arrays.job_first[:-1],
        last=arrays.job_first[1:] - 1,
        release=arrays.release,
        due=arrays.due,
        deadline=arrays.deadline,
        tardiness=np.array(costs.tardiness),
        earliness=np.array(costs.earliness),
    )
    options = _records(
        OPTION,
        machine=arrays.option_machine,
        duration=arrays.option_duration,
        cell=arrays.cell[arrays.option_machine],
        is_usable=usable_options(problem),
    )
    return Shop(operations, jobs, options, calendars_of(problem), _rates(problem))


def _rates(problem: Problem) -> Rates:
    costs, job_count = problem.costs, len(problem.jobs)
    delaying_all = costs.makespan + costs.flowtime * job_count + sum(costs.tardiness)
    move_in_ticks = (
        min(problem.horizon, costs.moves * job_count // delaying_all) if delaying_all else problem.horizon
    )
    overrun = 2.0 * (delaying_all + costs.moves + max(costs.earliness)) + 1
    return Rates(costs.makespan, costs.moves, costs.flowtime, move_in_ticks if costs.moves else 0, overrun)


def _records(kind: np.dtype[Any], **columns: Ints | Flags) -> Any:
    records = np.zeros(len(next(iter(columns.values()))), kind)
    for name, column in columns.items():
        records[name] = column
    return records


@inlined
def completion_cost(shop: Shop, job: Any, end: Any) -> Any:
    lateness = end - job["due"]
    dated = job["tardiness"] * max(0, lateness) + job["earliness"] * max(0, -lateness)
    return dated + shop.rates.flowtime * (end - job["release"])


@inlined
def random_option(shop: Shop, generator: Generator, operation: Any) -> Any:
    """One of the operation's options, with a leaning to the quicker ones. It may not be usable."""
    first, count = operation["first_option"], operation["end_option"] - operation["first_option"]
    one, other = first + random_below(generator, count), first + random_below(generator, count)
    is_quicker = shop.options[other]["duration"] < shop.options[one]["duration"]
    return other if is_quicker and random_below(generator, 4) > 0 else one


@inlined
def random_hold(generator: Generator, job: Any, end: Any, typical_duration: Any) -> Any:
    """A time before which a job should not end. Holding jobs back is how the searches insert idle time."""
    kind = random_below(generator, 8)
    if kind < 3:
        return job["due"] if kind > 0 else 0
    step = 1 + np.int64(random_fraction(generator) ** 2 * typical_duration)
    return min(job["due"], end + step if kind < 5 else end - step)
