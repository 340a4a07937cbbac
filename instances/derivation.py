"""Adds what a benchmark file lacks, by the rules in docs/formats.md."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.limits import MAX_CELLS
from cpjsp.core.problem.parts import Job, Transfer
from cpjsp.instances.messages import located, note
from cpjsp.instances.numerals import number_in
from cpjsp.instances.times import Timescale

NoWait = str | bool | Iterable[tuple[int, int]]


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
    """Each job is due at its release plus `factor` times its work on the fastest machines, rounded down."""
    with located("--due-factor"):
        ratio = Fraction(number_in(factor))
        if ratio < 0:
            raise InputError("it can't be negative; 1.3 gives tight due dates, and 1.6 loose ones")
        if any(job.due is not None for job in problem.jobs):
            note("--due-factor replaces the problem's own due dates")
        jobs = (replace(job, due=job.release + int(ratio * least_work(job))) for job in problem.jobs)
        return replace(problem, jobs=tuple(jobs))


def least_work(job: Job) -> int:
    return sum(min(duration for _, duration in operation.options) for operation in job.operations)
