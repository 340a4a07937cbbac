"""A problem's own numbers as flat, read-only arrays. `Arcs` and `Modes` hold what they mean."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem

Ints = NDArray[np.int64]
Words = NDArray[np.signedinteger[Any]]  # of 32 bits in a workspace, which narrows what it is given
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
NEVER = 2**60  # later than any time, with room to add to it


@dataclass(frozen=True, eq=False)
class Arrays:
    """Operations are numbered from 0, by job and then by step.

    numba compiles read-only arrays as a type of their own, so hand kernels a `.copy()`.
    """

    job_first: Ints  # job j has the operations job_first[j]:job_first[j + 1]
    release: Ints
    due: Ints  # 0 where there is none
    has_due: Flags
    deadline: Ints  # NEVER where there is none
    any_order: Flags  # never true of a job with one step

    job: Ints
    is_first: Flags
    is_last: Flags
    may_end_job: Flags  # the last step, or any where they go in any order
    option_first: Ints  # operation o has the options option_first[o]:option_first[o + 1]
    machine: Ints  # of the first option, the only one unless the problem is flexible
    duration: Ints  # of the first option
    earliest: Ints  # the job's release, or the operation's own not_before
    no_wait: Flags  # never true of a job's first operation
    pausable: Flags
    family: Ints  # index in `families`
    fixed_machine: Ints  # -1 where the operation is free
    fixed_start: Ints  # -1 where the operation is free

    option_operation: Ints
    option_machine: Ints
    option_duration: Ints

    cell: Ints  # by machine; all 0 without cells
    transfer: Ints  # [cell, cell]
    families: tuple[str | None, ...]  # None comes first

    @classmethod
    def of(cls, problem: Problem) -> Arrays:
        jobs, operations = problem.jobs, problem.operations
        job_first = _offsets(len(job.operations) for job in jobs)
        option_first = _offsets(len(operation.options) for operation in operations)
        option_machine = _ints(option[0] for operation in operations for option in operation.options)
        option_duration = _ints(option[1] for operation in operations for option in operation.options)
        numbers = np.arange(len(operations))
        job = np.repeat(np.arange(len(jobs)), np.diff(job_first))
        is_first = numbers == job_first[job]
        release = _ints(job.release for job in jobs)
        families = dict.fromkeys([None, *(operation.family for operation in operations)])
        family_index = {name: index for index, name in enumerate(families)}
        cell_index: dict[str | None, int] = {name: index for index, name in enumerate(problem.cells)}
        transfer = np.zeros((max(1, len(cell_index)),) * 2, np.int64)
        for source, target, time in problem.transfers:
            transfer[cell_index[source], cell_index[target]] = time
        any_order = (_ints(bool(job.any_order) for job in jobs) > 0) & (np.diff(job_first) > 1)
        is_last = numbers == job_first[job + 1] - 1
        return cls(
            job_first=job_first,
            release=release,
            due=_ints(job.due or 0 for job in jobs),
            deadline=_ints(NEVER if job.deadline is None else job.deadline for job in jobs),
            has_due=_ints(job.due is not None for job in jobs) > 0,
            any_order=any_order,
            job=job,
            is_first=is_first,
            is_last=is_last,
            may_end_job=is_last | any_order[job],
            option_first=option_first,
            machine=option_machine[option_first[:-1]],
            duration=option_duration[option_first[:-1]],
            earliest=np.maximum(release[job], _ints(operation.not_before for operation in operations)),
            no_wait=(_ints(operation.no_wait for operation in operations) > 0) & ~is_first,
            pausable=_ints(operation.pausable for operation in operations) > 0,
            family=_ints(family_index[operation.family] for operation in operations),
            fixed_machine=_ints(operation.fixed[0] if operation.fixed else -1 for operation in operations),
            fixed_start=_ints(operation.fixed[1] if operation.fixed else -1 for operation in operations),
            option_operation=np.repeat(numbers, np.diff(option_first)),
            option_machine=option_machine,
            option_duration=option_duration,
            cell=_ints(cell_index.get(machine.cell, 0) for machine in problem.machines),
            transfer=transfer,
            families=tuple(families),
        )

    def __post_init__(self) -> None:
        make_read_only(self)

    @property
    def never_waits(self) -> bool:
        """Whether every step but a job's first is no-wait."""
        return bool((self.no_wait | self.is_first).all())

    def by_job(self, times: Ints) -> Ints:
        """The latest of each job's operations."""
        return np.maximum.reduceat(times, self.job_first[:-1])

    def durations_on(self, machines: Ints) -> Ints:
        """Each operation's duration on the given machine; -1 where that is not one of its options."""
        chosen = self.option_machine == machines[self.option_operation]
        durations = np.full(len(self.job), -1, np.int64)
        durations[self.option_operation[chosen]] = self.option_duration[chosen]
        return durations

    def options_on(self, machines: Ints) -> Ints:
        """Each operation's option for the given machine, which must be able to do it."""
        return np.flatnonzero(self.option_machine == machines[self.option_operation])


def make_read_only(holder: object) -> None:
    for array in vars(holder).values():
        if isinstance(array, np.ndarray):
            array.flags.writeable = False


def firsts_of(owners: Ints, count: int) -> Ints:
    """Where each owner's items begin, once they are in order of their owners."""
    return np.concatenate(([0], np.cumsum(np.bincount(owners, minlength=count))))


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _offsets(counts: Iterable[int]) -> Ints:
    return np.concatenate(([0], np.cumsum(_ints(counts))))
