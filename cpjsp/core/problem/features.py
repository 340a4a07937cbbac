"""The parts of a problem beyond the plain job shop, by which a method says what it can honour."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

from cpjsp.core.problem.arrays import NEVER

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
    PREDECESSORS = "predecessors"
    MIN_WAITS = "least waits"
    MAX_WAITS = "greatest waits"
    OPERATORS = "operators"
    OPERATOR_CHOICE = "operator choice"
    RESOURCES = "shared resources"
    BLOCKING = "blocking"
    ANY_ORDER = "steps in any order (open shop)"
    WORKING_SETUPS = "setups that need working time"


def features_of(problem: Problem) -> frozenset[Feature]:
    arrays, machines, arcs, modes = problem.arrays, problem.machines, problem.arcs, problem.modes
    with_setups = [machine for machine in machines if any(setup.time for setup in machine.setups)]
    is_on_one_machine_again = (np.diff(modes.machine) == 0) & (np.diff(modes.operation) == 0)
    present = {
        Feature.RELEASES: arrays.release.any(),
        Feature.MACHINE_CHOICE: len(arrays.option_machine) > len(arrays.job),
        Feature.TRANSFERS: arrays.transfer.any(),
        Feature.NO_WAIT: arrays.no_wait.any(),
        Feature.PERMUTATION: problem.permutation,
        Feature.OTHER_OBJECTIVE: not problem.objective.is_makespan,
        Feature.SETUPS: bool(with_setups),
        Feature.DOWNTIME: any(each.downtime or each.shifts for each in machines)
        or any(calendar.has_breaks for calendar in modes.calendars),
        Feature.DEADLINES: any(job.deadline is not None for job in problem.jobs),
        Feature.FIXED: (arrays.fixed_machine >= 0).any(),
        Feature.NOT_BEFORE: (arrays.earliest > arrays.release[arrays.job]).any(),
        Feature.PREDECESSORS: not arcs.travels.all(),
        Feature.MIN_WAITS: arcs.least.any(),
        Feature.MAX_WAITS: ((arcs.most < NEVER) & ~(arcs.travels & arrays.no_wait[arcs.target])).any(),
        Feature.OPERATORS: len(modes.crews) > 1,
        Feature.OPERATOR_CHOICE: is_on_one_machine_again.any() or any(len(crew) > 1 for crew in modes.crews),
        Feature.RESOURCES: problem.resources and any(operation.needs for operation in problem.operations),
        Feature.BLOCKING: modes.blocks.any(),
        Feature.ANY_ORDER: arrays.any_order.any(),
        Feature.WORKING_SETUPS: problem.setups_need_work
        and any(each.calendar.has_breaks for each in with_setups),
    }
    return frozenset(feature for feature, found in present.items() if found)
