"""Adds what a benchmark file lacks, by the rules in docs/formats.md."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations
from operator import add

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.limits import MAX_CELLS
from cpjsp.core.problem.parts import Job, Transfer
from cpjsp.instances.messages import listed, located, note, shown
from cpjsp.instances.numerals import number_in
from cpjsp.instances.times import Timescale

NoWait = str | bool | Iterable[tuple[int, int]]
Blocking = bool | str | Iterable[str | int]
Weights = str | Iterable[float | Fraction]


def with_any_order(problem: Problem, wanted: bool) -> Problem:
    if not wanted:
        return problem
    if problem.permutation:
        note("--open-shop drops the rule that all machines take the jobs in one order")
    with located("--open-shop"):
        jobs = tuple(replace(job, any_order=True) for job in problem.jobs)
        return replace(problem, jobs=jobs, permutation=False)


def with_permutation(problem: Problem, wanted: bool) -> Problem:
    if wanted and problem.arrays.any_order.any():
        raise InputError("--permutation needs a flow shop, not an open shop; leave one of the two out")
    return replace(problem, permutation=bool(wanted))


def with_blocking(problem: Problem, which: Blocking) -> Problem:
    """All machines block, or those with these names; any that blocks already stays so."""
    names = [machine.name for machine in problem.machines]
    if isinstance(which, Iterable):
        chosen = {which} if isinstance(which, str) else set(map(str, which))
    else:
        chosen = set(names if which else ())
    if unknown := chosen.difference(names):
        raise InputError(
            f"blocking: there is no machine {shown(min(unknown))}; "
            f"give True for all, or some of {listed(names)}"
        )
    if not chosen:
        return problem
    machines = (replace(each, blocking=True) if each.name in chosen else each for each in problem.machines)
    return replace(problem, machines=tuple(machines))


def with_setup_rule(problem: Problem, rule: str) -> Problem:
    if (word := str(rule).strip().lower()) not in ("work", "gap"):
        raise InputError(
            f"--setups is {shown(rule)}; give work if a setup needs working time, "
            "or gap if it may pass during a break"
        )
    return replace(problem, setups_need_work=word == "work", setups_may_pass=word != "work")


def with_no_wait(problem: Problem, groups: NoWait) -> Problem:
    """`groups` is "all", "3-5,8-9" or [(3, 5), (8, 9)]: route positions, from 1, that run back to back."""
    longest = max(len(job.operations) for job in problem.jobs)
    if groups is False:
        return problem
    if groups is True or str(groups).strip().lower() == "all":
        return with_tied_steps(problem, range(2, longest + 1))
    tied: set[int] = set()
    for group in groups.split(",") if isinstance(groups, str) else groups:
        match = re.fullmatch(r"[\s(\[]*(\d{1,9})\s*[-–,]\s*(\d{1,9})[\s)\]]*", str(group))
        if match is None or not 1 <= int(match[1]) < int(match[2]):
            raise InputError(
                f"--no-wait: can't use {group!r}; give all, or ranges of two or more route positions "
                "counted from 1, like 3-5,8-9"
            )
        if int(match[2]) > longest:
            raise InputError(f"--no-wait {group}: the longest job has {longest} steps, counted from 1")
        tied.update(range(int(match[1]) + 1, int(match[2]) + 1))
    return with_tied_steps(problem, tied)


def with_tied_steps(problem: Problem, steps: Collection[int]) -> Problem:
    """In each job, these steps (from 1) start when the step before ends."""

    def tied(job: Job) -> Job:
        operations = (
            replace(operation, no_wait=True) if step in steps else operation
            for step, operation in enumerate(job.operations, 1)
        )
        return replace(job, operations=tuple(operations))

    return replace(problem, jobs=tuple(map(tied, problem.jobs)))


def with_cells(problem: Problem, count: int) -> Problem:
    """The machines, in their order, cut into `count` runs whose sizes differ by at most one."""
    machine_count = len(problem.machines)
    if count not in range(1, (most := min(machine_count, MAX_CELLS)) + 1):
        raise InputError(f"--cells is {count}; give a whole number from 1 to {most}")
    if problem.cells:
        note("--cells replaces the problem's own cells, and drops their transfer times")
    machines = (
        replace(machine, cell=f"C{index * int(count) // machine_count + 1}")
        for index, machine in enumerate(problem.machines)
    )
    return replace(problem, machines=tuple(machines), transfers=())


def with_transfer(problem: Problem, time: object) -> Problem:
    """The same time for every change of cell."""
    if not problem.cells:
        raise InputError("--transfer needs cells; give --cells too, or a cell for each machine")
    with located("--transfer"):
        ticks = Timescale.of(problem.clock).length(time) * problem.clock.ticks_per_unit
        if problem.transfers:
            note("--transfer replaces the problem's own transfer times")
        transfers = (Transfer(*pair, ticks.numerator) for pair in permutations(problem.cells, 2))
        return replace(problem.refined(ticks.denominator), transfers=tuple(transfers) if ticks else ())


def with_due_dates(problem: Problem, factor: object) -> Problem:
    """A job is due when it would end if its and its predecessors' least work took `factor` times as long."""
    with located("--due-factor"):
        ratio = Fraction(number_in(factor))
        if ratio < 0:
            raise InputError("it can't be negative; 1.3 gives tight due dates, and 1.6 loose ones")
        if any(job.due is not None for job in problem.jobs):
            note("--due-factor replaces the problem's own due dates")
        dates = zip(problem.jobs, stretched_ends(problem, ratio), strict=True)
        return replace(problem, jobs=tuple(replace(job, due=due) for job, due in dates))


def stretched_ends(problem: Problem, ratio: Fraction) -> list[int]:
    """By job, rounded down. Only releases, arcs and work count. Python's integers can't overflow."""
    arrays, arcs, shortest = problem.arrays, problem.arcs, problem.modes.shortest
    is_open = arrays.any_order[arrays.job]
    # Any step of an open job may come first, with all of the job's work still ahead.
    work = np.where(is_open, np.add.reduceat(shortest, arrays.job_first[:-1])[arrays.job], shortest)
    lengths = [ticks * ratio.numerator for ticks in work.tolist()]
    starts = [tick * ratio.denominator for tick in arrays.release[arrays.job].tolist()]
    is_counted = ~is_open[arcs.source] | (arrays.job[arcs.source] != arrays.job[arcs.target])
    for source, target, counts in zip(
        arcs.source.tolist(), arcs.target.tolist(), is_counted.tolist(), strict=True
    ):
        starts[target] = max(starts[target], starts[source] + counts * lengths[source])
    ends = list(map(add, starts, lengths))
    return [max(ends[first:stop]) // ratio.denominator for first, stop in pairwise(arrays.job_first.tolist())]


def with_weights(problem: Problem, given: Weights) -> Problem:
    """Jobs up to n/5 get the first weight, those up to 4n/5 the second, and the rest the third."""
    parts: list[object] = list(given) if isinstance(given, Iterable) else []
    if isinstance(given, str):
        parts = [part.strip() for part in re.split("[-–]" if re.search("[-–]", given) else ",", given)]
    with located("--weights"):
        weights = [number_in(part) for part in parts] if len(parts) == 3 else []
        if not weights or min(weights) < 0:
            raise InputError(
                f"can't use {shown(given)}; give three numbers from 0, like 4-2-1: "
                "for the first fifth of the jobs, the middle, and the last fifth"
            )
        if any(job.weight != 1 for job in problem.jobs):
            note("--weights replaces the problem's own weights")
        count = len(problem.jobs)
        jobs = (
            replace(job, weight=weights[(5 * place > count) + (5 * place > 4 * count)])
            for place, job in enumerate(problem.jobs, 1)
        )
        return replace(problem, jobs=tuple(jobs))
