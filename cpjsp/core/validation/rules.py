"""The rules that a timed schedule must keep, one method a rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice, pairwise

import numpy as np

from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.violation import Kind, Violation
from cpjsp.core.validation.words import UNATTENDED, awaited, staffing
from cpjsp.core.validation.working_time import WorkingTime

# All starts at zero would give a number of overlapping pairs that is quadratic in the operations.
MOST_OVERLAPS_LISTED = 200_000
MOST_USERS_NAMED = 5


def violations_of(schedule: Schedule, present: Flags | None = None) -> list[Violation]:
    """Every violation among the operations that are `present` (by default, all)."""
    rules = _Rules(schedule, np.ones(len(schedule.starts), np.bool_) if present is None else present)
    return [
        *rules.eligible_machines(),
        *rules.eligible_operators(),
        *rules.durations(),
        *rules.releases(),
        *rules.routes(),
        *rules.predecessors(),
        *rules.waits(),
        *rules.no_overlap(),
        *rules.blocking(),
        *rules.capacities(),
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
        self.operators, self.needed = schedule.operators, self.arrays.durations_on(self.machines)
        self.can_do = self.needed >= 0
        for number, operation in enumerate(self.problem.operations if self.problem.operators else ()):
            self.needed[number] = staffing(operation, self.machines[number]).get(self.operators[number], -1)
        self.label = self.problem.label
        self.at = self.problem.clock.moment
        self.length = self.problem.clock.length
        self.is_busy = present & (self.ends > self.starts)
        self.by_machine = self._by(self.machines, self.is_busy)
        has_route = ~self.arrays.any_order[self.arrays.job]
        self.follows = (
            ~self.arrays.is_first[1:] & has_route[1:] & present[1:] & present[:-1]
        )  # by first of two
        cells = self.arrays.cell[self.machines]
        self.travel = self.arrays.transfer[cells[:-1], cells[1:]]
        self.awaited = [pair for pair in awaited(self.problem) if present[pair[0]] and present[pair[1]]]
        is_blocking = np.array([bool(each.blocking) for each in self.problem.machines])[self.machines[:-1]]
        held = np.flatnonzero(is_blocking & self.follows & self.is_busy[:-1])
        self.freed = self.ends.copy()
        self.freed[held] = np.maximum(self.ends[held], self.starts[held + 1])

    def _by(self, owners: Ints, among: Flags) -> Ints:
        """The operations by their owner, and then in order of time."""
        numbers = np.flatnonzero(among)
        ordered: Ints = numbers[np.lexsort((self.starts[numbers], owners[numbers]))]
        return ordered

    def operator(self, operation: int) -> str:
        return f"operator {self.problem.operators[self.operators[operation]].name}"

    def machine(self, operation: int) -> str:
        return f"machine {self.problem.machines[self.machines[operation]].name}"

    def timed(self, operation: int) -> str:
        return (
            f"{self.label(operation)} ({self.at(self.starts[operation])} to {self.at(self.ends[operation])})"
        )

    def starting(self, operation: int) -> str:
        return f"{self.label(operation)} starts at {self.at(self.starts[operation])}"

    def eligible_machines(self) -> Iterator[Violation]:
        for operation in _where(self.present & ~self.can_do):
            options = self.problem.operations[operation].options
            allowed = " or ".join(self.problem.machines[machine].name for machine, _ in options)
            text = f"{self.timed(operation)} is on {self.machine(operation)}, but needs machine {allowed}"
            yield Violation(Kind.MACHINE, text, (operation,))

    def eligible_operators(self) -> Iterator[Violation]:
        for number in _where(self.present & self.can_do & (self.needed < 0)):
            able = staffing(self.problem.operations[number], self.machines[number])
            names = " or ".join(self.problem.operators[each].name for each in able if each != UNATTENDED)
            given = "no operator" if self.operators[number] == UNATTENDED else self.operator(number)
            text = f"{self.timed(number)} has {given} on {self.machine(number)}, but needs {names or 'none'}"
            yield Violation(Kind.OPERATOR, text, (number,))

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
        travel = self.travel
        slack = self.starts[1:] - self.ends[:-1] - travel
        for before in _where(self.follows & ((slack < 0) | (self.arrays.no_wait[1:] & (slack > 0)))):
            after, end = before + 1, self.ends[before]
            if self.starts[after] < end:
                kind, text = Kind.PRECEDENCE, f"before {self.label(before)} ends at {self.at(end)}"
            elif slack[before] < 0:
                kind = Kind.TRANSFER
                text = f"but arrives from its last cell at {self.at(end + travel[before])}"
            else:
                kind, text = Kind.NO_WAIT, f"but is no-wait and must start at {self.at(end + travel[before])}"
            yield Violation(kind, f"{self.starting(after)}, {text}", (before, after))

    def predecessors(self) -> Iterator[Violation]:
        for before, after in self.awaited:
            is_route = before + 1 == after and self.follows[before]  # `routes` reports it
            if self.starts[after] < self.ends[before] and not is_route:
                text = f"before its predecessor {self.label(before)} ends at {self.at(self.ends[before])}"
                yield Violation(Kind.PRECEDENCE, f"{self.starting(after)}, {text}", (before, after))

    def waits(self) -> Iterator[Violation]:
        operations = self.problem.operations
        timed = {
            number for number, each in enumerate(operations) if each.min_wait or each.max_wait is not None
        }
        links = [
            (after - 1, after, self.travel[after - 1])
            for after in sorted(timed)
            if after and self.follows[after - 1]
        ]
        links += [(*pair, 0) for pair in self.awaited if pair[1] in timed]
        reported = set()  # the previous step may be a predecessor too
        for before, after, travel in links:
            wait, operation = self.starts[after] - self.ends[before] - travel, operations[after]
            if 0 <= wait < operation.min_wait:
                limit = f"must wait at least {self.length(operation.min_wait)}"
            elif operation.max_wait is not None and wait > operation.max_wait:
                limit = f"may wait at most {self.length(operation.max_wait)}"
            else:
                continue
            if (before, after, limit) in reported:
                continue
            reported.add((before, after, limit))
            text = f"{self.starting(after)}, {self.length(wait)} after {self.label(before)}"
            text += " and its transfer" if travel else ""
            yield Violation(Kind.WAIT, f"{text}, but {limit}", (before, after))

    def no_overlap(self) -> Iterator[Violation]:
        yield from self._overlaps(self.machines, self.by_machine, lambda number: f"on {self.machine(number)}")
        attended = self._by(self.operators, self.is_busy & (self.operators != UNATTENDED))
        yield from self._overlaps(self.operators, attended, lambda number: f"for {self.operator(number)}")
        unordered = self._by(self.arrays.job, self.is_busy & self.arrays.any_order[self.arrays.job])
        yield from self._overlaps(
            self.arrays.job, unordered, lambda _: "though a job does one step at a time"
        )

    def _overlaps(self, owners: Ints, order: Ints, where: Callable[[int], str]) -> Iterator[Violation]:
        owners, starts, ends = owners[order], self.starts[order], self.ends[order]
        clashing = _where((owners[1:] == owners[:-1]) & (starts[1:] < ends[:-1]))
        for place in clashing:
            owner_end = np.searchsorted(owners, owners[place], "right")
            count = int(np.searchsorted(starts[place + 1 : owner_end], ends[place]))
            listed = min(count, max(1, MOST_OVERLAPS_LISTED // len(clashing)))
            first, *others = order[place : place + 1 + listed].tolist()
            for second in others:
                text = f"{self.timed(first)} and {self.timed(second)} overlap {where(first)}"
                if second == others[-1] and count > listed:
                    text += f", and {count - listed} more operations overlap the first"
                yield Violation(Kind.OVERLAP, text, (first, second))

    def blocking(self) -> Iterator[Violation]:
        earlier, later = self.by_machine[:-1], self.by_machine[1:]
        is_held = (self.ends[earlier] <= self.starts[later]) & (self.starts[later] < self.freed[earlier])
        for place in _where(is_held & (self.machines[earlier] == self.machines[later])):
            before, after = int(earlier[place]), int(later[place])
            text = (
                f"{self.starting(after)} on {self.machine(after)}, but {self.label(before)} blocks it until"
            )
            text += f" its next step starts at {self.at(self.freed[before])}"
            yield Violation(Kind.BLOCKING, text, (before, after))

    def capacities(self) -> Iterator[Violation]:
        events: list[list[tuple[int, int, int]]] = [[] for _ in self.problem.resources]
        for number in _where(self.is_busy) if events else ():
            for resource, amount in self.problem.operations[number].needs:
                events[resource] += [
                    (int(self.starts[number]), amount, number),
                    (int(self.ends[number]), -amount, number),
                ]
        for (name, capacity), changes in zip(self.problem.resources, events, strict=True):
            used, users = 0, dict[int, None]()
            for time, change, number in sorted(changes):
                used += change
                if change < 0:
                    del users[number]
                    continue
                if used > capacity:
                    others = list(islice(users, MOST_USERS_NAMED))
                    names = ", ".join(map(self.label, others)) + (
                        " and more" if len(users) > len(others) else ""
                    )
                    text = f"{self.label(number)} starts at {self.at(time)} beside {names}, so that {used} of"
                    yield Violation(
                        Kind.CAPACITY,
                        f"{text} {name} are in use, but its capacity is {capacity}",
                        (*others, number),
                    )
                users[number] = None

    def setups(self) -> Iterator[Violation]:
        if Feature.SETUPS not in self.problem.features:
            return
        operations, work = self.problem.operations, " of working time" * bool(self.problem.setups_need_work)
        for group in self._groups(self.by_machine, self.machines):
            machine, numbers = self.problem.machines[self.machines[group[0]]], group.tolist()
            table = {setup[:2]: setup.time for setup in machine.setups}
            families = [None, *(operations[number].family or "" for number in numbers)]
            needed = np.array([table.get(pair, 0) for pair in pairwise(families)])
            frees, starts = np.append(0, self.freed[group[:-1]]), self.starts[group]
            given = WorkingTime.of(machine).between(frees, starts) if work else starts - frees
            for place in _where((starts >= frees) & (given < needed)):
                after, takes = numbers[place], f"takes {self.length(needed[place])}{work}"
                if place == 0:
                    text = f"{self.starting(after)}, but the first setup of {self.machine(after)} {takes}"
                else:
                    text = f"{self.starting(after)} on {self.machine(after)}, but the setup after"
                    text += f" {self.timed(numbers[place - 1])} {takes}"
                yield Violation(Kind.SETUP, text, tuple(numbers[max(0, place - 1) : place + 1]))

    @staticmethod
    def _groups(order: Ints, owners: Ints) -> list[Ints]:
        return np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(order) else []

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
        problem = self.problem
        has_breaks = any(each.downtime or each.shifts for each in problem.machines)
        has_absences = any(each.absences or each.shifts for each in problem.operators)
        if not (has_breaks or has_absences or self.arrays.pausable.any()):
            return
        teams = self.machines * (len(problem.operators) + 1) + self.operators * has_absences
        for group in self._groups(self._by(teams, self.is_busy), teams):
            machine, index = problem.machines[self.machines[group[0]]], self.operators[group[0]]
            working = WorkingTime.of(
                machine, problem.operators[index] if has_absences and index != UNATTENDED else None
            )
            worked = working.between(self.starts[group], self.ends[group])
            pausable = self.arrays.pausable[group]
            broken = group[self._meets_a_break(working, group)]
            is_down = self._meets_a_break(WorkingTime.of(machine), broken) if len(broken) else broken
            for operation, is_machine in zip(broken.tolist(), is_down, strict=True):
                verb = "starts or ends in" if self.arrays.pausable[operation] else "runs into"
                what = (
                    f"downtime of {self.machine(operation)}"
                    if is_machine
                    else f"time off of {self.operator(operation)}"
                )
                yield Violation(
                    Kind.DOWNTIME if is_machine else Kind.ABSENCE,
                    f"{self.timed(operation)} {verb} {what}",
                    (operation,),
                )
            for place in _where(pausable & (self.needed[group] > 0) & (worked != self.needed[group])):
                yield self._wrong_duration(int(group[place]), worked[place])

    def _meets_a_break(self, working: WorkingTime, group: Ints) -> Flags:
        starts, ends = self.starts[group], self.ends[group]
        edges_work = (working.between(starts, starts + 1) > 0) & (working.between(ends - 1, ends) > 0)
        return np.where(
            self.arrays.pausable[group], ~edges_work, working.between(starts, ends) != ends - starts
        )

    def deadlines(self) -> Iterator[Violation]:
        deadline = self.arrays.deadline[self.arrays.job]
        for operation in _where(self.present & self.arrays.may_end_job & (self.ends > deadline)):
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
