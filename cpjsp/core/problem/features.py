"""The parts of a problem beyond the plain job shop, by which a method says what it can honour."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cpjsp.core.problem.problem import Problem


class Feature(StrEnum):
    RELEASES = "release dates"
    MACHINE_CHOICE = "machine choice"
    TRANSFERS = "transfer times"
    NO_WAIT = "no-wait operations"
    PERMUTATION = "permutation"
    OTHER_OBJECTIVE = "objectives other than makespan"
    SETUPS = "setup times"
    DOWNTIME = "downtime"
    DEADLINES = "deadlines"
    FIXED = "fixed operations"
    NOT_BEFORE = "earliest starts of operations"


def features_of(problem: Problem) -> frozenset[Feature]:
    arrays, machines = problem.arrays, problem.machines
    present = {
        Feature.RELEASES: arrays.release.any(),
        Feature.MACHINE_CHOICE: len(arrays.option_machine) > len(arrays.job),
        Feature.TRANSFERS: arrays.transfer.any(),
        Feature.NO_WAIT: arrays.no_wait.any(),
        Feature.PERMUTATION: problem.permutation,
        Feature.OTHER_OBJECTIVE: not problem.objective.is_makespan,
        Feature.SETUPS: any(setup.time for machine in machines for setup in machine.setups),
        Feature.DOWNTIME: any(machine.downtime or machine.shifts for machine in machines),
        Feature.DEADLINES: any(job.deadline is not None for job in problem.jobs),
        Feature.FIXED: (arrays.fixed_machine >= 0).any(),
        Feature.NOT_BEFORE: (arrays.earliest > arrays.release[arrays.job]).any(),
    }
    return frozenset(feature for feature, found in present.items() if found)
