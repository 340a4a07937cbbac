"""The rules that a timed schedule must keep, one method a rule."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cpjsp.core.problem.arrays import Flags
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.violation import Kind, Violation
from cpjsp.core.validation.working_time import WorkingTime

# All starts at zero would give a number of overlapping pairs that is quadratic in the operations.
MOST_OVERLAPS_LISTED = 200_000


def violations_of(schedule: Schedule, present: Flags | None = None) -> list[Violation]:
    """Every violation among the operations that are `present` (by default, all)."""
    rules = _Rules(schedule, np.ones(len(schedule.starts), np.bool_) if present is None else present)
    return [
        *rules.eligible_machines(),
        *rules.durations(),
        *rules.releases(),
        *rules.routes(),
        *rules.no_overlap(),
        *rules.setups(),
        *rules.permutation(),
        *rules.downtime(),
        *rules.deadlines(),
        *rules.fixed(),
    ]


def _where(mask: Flags) -> list[int]:
    numbers: list[int] = np.flatnonzero(mask).tolist()
    return numbers


class _Rules:
    def __init__(self, schedule: Schedule, present: Flags) -> None:
        self.schedule, self.problem, self.arrays = schedule, schedule.problem, schedule.problem.arrays
        self.starts, self.ends, self.machines = schedule.starts, schedule.ends, schedule.machines
        self.present = present
        self.needed = self.arrays.durations_on(self.machines)
        self.label, self.at, self.length = (
            self.problem.label,
            self.problem.clock.moment,
            self.problem.clock.length,
        )
        busy = np.flatnonzero(present & (self.ends > self.starts))
        self.by_machine = busy[np.lexsort((self.starts[busy], self.machines[busy]))]

    def machine(self, operation: int) -> str:
        return f"machine {self.problem.machines[self.machines[operation]].name}"

    def timed(self, operation: int) -> str:
        return (
            f"{self.label(operation)} ({self.at(self.starts[operation])} to {self.at(self.ends[operation])})"
        )

    def starting(self, operation: int) -> str:
        return f"{self.label(operation)} starts at {self.at(self.starts[operation])}"

    def eligible_machines(self) -> Iterator[Violation]:
        for operation in _where(self.present & (self.needed < 0)):
            options = self.problem.operations[operation].options
            allowed = " or ".join(self.problem.machines[machine].name for machine, _ in options)
            text = f"{self.timed(operation)} is on {self.machine(operation)}, but needs machine {allowed}"
            yield Violation(Kind.MACHINE, text, (operation,))

    def durations(self) -> Iterator[Violation]:
        may_pause = self.arrays.pausable & (self.needed > 0)
        wrong = (self.needed >= 0) & ~may_pause & (self.ends - self.starts != self.needed)
        for operation in _where(self.present & (wrong | (may_pause & (self.ends <= self.starts)))):
            yield self._wrong_duration(operation, self.ends[operation] - self.starts[operation])

    def _wrong_duration(self, operation: int, given: int) -> Violation:
        text = f"{self.timed(operation)} gets {self.length(given)} on {self.machine(operation)}"
        return Violation(
            Kind.DURATION, f"{text}, but takes {self.length(self.needed[operation])}", (operation,)
        )

    def releases(self) -> Iterator[Violation]:
        for operation in _where(self.present & (self.starts < self.arrays.earliest)):
            release = self.at(self.arrays.earliest[operation])
            text = f"{self.starting(operation)}, before its release at {release}"
            yield Violation(Kind.RELEASE, text, (operation,))

    def routes(self) -> Iterator[Violation]:
        cells = self.arrays.cell[self.machines]
        travel = self.arrays.transfer[cells[:-1], cells[1:]]
        slack = self.starts[1:] - self.ends[:-1] - travel
        linked = ~self.arrays.is_first[1:] & self.present[1:] & self.present[:-1]
        for before in _where(linked & ((slack < 0) | (self.arrays.no_wait[1:] & (slack > 0)))):
            after, end = before + 1, self.ends[before]
            if self.starts[after] < end:
                kind, text = Kind.PRECEDENCE, f"before {self.label(before)} ends at {self.at(end)}"
            elif slack[before] < 0:
                kind, text = (
                    Kind.TRANSFER,
                    f"but arrives from its last cell at {self.at(end + travel[before])}",
                )
            else:
                kind, text = Kind.NO_WAIT, f"but is no-wait and must start at {self.at(end + travel[before])}"
            yield Violation(kind, f"{self.starting(after)}, {text}", (before, after))

    def no_overlap(self) -> Iterator[Violation]:
        order = self.by_machine
        machines, starts, ends = self.machines[order], self.starts[order], self.ends[order]
        clashing = _where((machines[1:] == machines[:-1]) & (starts[1:] < ends[:-1]))
        for place in clashing:
            machine_end = np.searchsorted(machines, machines[place], "right")
            count = int(np.searchsorted(starts[place + 1 : machine_end], ends[place]))
            listed = min(count, max(1, MOST_OVERLAPS_LISTED // len(clashing)))
            first, *others = order[place : place + 1 + listed].tolist()
            for second in others:
                text = f"{self.timed(first)} and {self.timed(second)} overlap on {self.machine(first)}"
                if second == others[-1] and count > listed:
                    text += f", and {count - listed} more operations overlap the first"
                yield Violation(Kind.OVERLAP, text, (first, second))

    def setups(self) -> Iterator[Violation]:
        if Feature.SETUPS not in self.problem.features:
            return
        times = [{setup[:2]: setup.time for setup in machine.setups} for machine in self.problem.machines]
        operations, machines = self.problem.operations, self.machines.tolist()
        starts, ends = self.starts.tolist(), self.ends.tolist()
        for before, after in pairwise([-1, *self.by_machine.tolist()]):
            table, family = times[machines[after]], operations[after].family or ""
            if before < 0 or machines[before] != machines[after]:
                if 0 <= starts[after] < (needed := table.get((None, family), 0)):
                    text = f"{self.starting(after)}, but the first setup of {self.machine(after)}"
                    yield Violation(Kind.SETUP, f"{text} takes {self.length(needed)}", (after,))
            elif operations[before].family is not None:
                needed = table.get((operations[before].family, family), 0)
                if 0 <= starts[after] - ends[before] < needed:
                    text = f"{self.starting(after)} on {self.machine(after)}, but the setup after"
                    text += f" {self.timed(before)} takes {self.length(needed)}"
                    yield Violation(Kind.SETUP, text, (before, after))

    def permutation(self) -> Iterator[Violation]:
        if not self.problem.permutation:
            return
        # If any one order fits all machines, then the order by time on the first, second, … machine does.
        whole = np.logical_and.reduceat(self.present, self.arrays.job_first[:-1])
        jobs = [job for job in self.schedule.job_order() if whole[job]]
        grid = np.arange(len(self.starts)).reshape(len(self.problem.jobs), -1)[jobs]
        earlier, later = grid[:-1].ravel(), grid[1:].ravel()
        for place in _where(self.starts[later] < self.ends[earlier]):
            before, after = int(earlier[place]), int(later[place])
            takes_time = self.needed[before] > 0 and self.needed[after] > 0
            if takes_time and self.ends[after] > self.starts[before]:
                continue  # reported as an overlap
            text = f"{self.timed(after)} overtakes {self.timed(before)} on {self.machine(after)}"
            yield Violation(Kind.PERMUTATION, f"{text}; all machines must keep one order", (before, after))

    def downtime(self) -> Iterator[Violation]:
        if Feature.DOWNTIME not in self.problem.features and not self.arrays.pausable.any():
            return
        order = self.by_machine
        for group in np.split(order, np.flatnonzero(np.diff(self.machines[order])) + 1) if len(order) else ():
            working = WorkingTime(self.problem.machines[self.machines[group[0]]])
            starts, ends = self.starts[group], self.ends[group]
            worked, pausable = working.between(starts, ends), self.arrays.pausable[group]
            edges_work = (working.between(starts, starts + 1) > 0) & (working.between(ends - 1, ends) > 0)
            for place in _where(np.where(pausable, ~edges_work, worked != ends - starts)):
                operation = int(group[place])
                verb = "starts or ends in" if self.arrays.pausable[operation] else "runs into"
                text = f"{self.timed(operation)} {verb} downtime of {self.machine(operation)}"
                yield Violation(Kind.DOWNTIME, text, (operation,))
            for place in _where(pausable & (self.needed[group] > 0) & (worked != self.needed[group])):
                yield self._wrong_duration(int(group[place]), worked[place])

    def deadlines(self) -> Iterator[Violation]:
        deadline = self.arrays.deadline[self.arrays.job]
        for operation in _where(self.present & self.arrays.is_last & (self.ends > deadline)):
            text = f"{self.timed(operation)} ends after its job's deadline, {self.at(deadline[operation])}"
            yield Violation(Kind.DEADLINE, text, (operation,))

    def fixed(self) -> Iterator[Violation]:
        machine, start = self.arrays.fixed_machine, self.arrays.fixed_start
        moved = (self.machines != machine) | (self.starts != start)
        for operation in _where(self.present & (machine >= 0) & moved):
            text = f"{self.starting(operation)} on {self.machine(operation)}, but is fixed at"
            text += (
                f" {self.at(start[operation])} on machine {self.problem.machines[machine[operation]].name}"
            )
            yield Violation(Kind.FIXED, text, (operation,))
