"""The problem as the checker reads it, from the raw fields: points, options, waits and setups."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from itertools import count, pairwise, product
from typing import TYPE_CHECKING, NamedTuple

from cpjsp.core.checker.reading import require

if TYPE_CHECKING:
    from cpjsp.core.problem import Problem

NOTHING = ""  # what comes before a machine's first operation; no family has this name
# Of a problem and its parts. Any other field that counts in equality must have its default,
# so that no new rule goes unseen.
READ = {"jobs", "machines", "name", "permutation", "transfers", "objective", "clock", "setups_need_work"}
READ |= {"cell", "setups", "downtime", "shifts", "operations", "release", "due", "weight", "earliness_weight"}
READ |= {"deadline", "options", "no_wait", "family", "pausable", "fixed", "not_before"}
READ |= {"predecessors", "min_wait", "max_wait", "blocking", "any_order"}
# With N operations, the numbers of each of these kinds begin after that many times N.
START, END, MOVE, JOB_END, LATE, OTHER = range(6)
MAKESPAN, MAX_TARDINESS = 1, 2  # of the kind OTHER; the options follow

Time = tuple[int, int]  # a point, and an offset from it
Arc = tuple[int, int, int]  # (a, b, d): time(b) - time(a) >= d
Gaps = dict[tuple[str | None, str | None], int]  # by two families; pairs that are missing have 0
ZERO = (0, 0)


def arc(earlier: Time, later: Time, gap: int = 0) -> Arc:
    """`later` is at least `gap` after `earlier`."""
    return earlier[0], later[0], earlier[1] + gap - later[1]


def negated(fact: Arc) -> Arc:
    return fact[1], fact[0], 1 - fact[2]


class Task(NamedTuple):
    """An operation on one of its machines or, with the machine None, on whichever it takes."""

    number: int
    operation: int
    job: int
    machine: int | None
    duration: int
    family: str | None
    start: Time
    end: Time
    chosen: tuple[Arc, ...]  # the fact that the operation takes this option; none if it has no other


class Step(NamedTuple):
    """An operation."""

    number: int
    start: Time
    end: Time
    options: list[Task]
    earliest: int
    fixed: int | None
    deadline: int | None


class Wait(NamedTuple):
    """From the end of one operation to the start of another. On a route the transfer time adds to both."""

    one: Step
    other: Step
    least: int
    most: int | None
    is_route: bool


class Shop:
    def __init__(self, problem: Problem) -> None:
        machines, operations = problem.machines, [step for job in problem.jobs for step in job.operations]
        for part in (problem, *machines, *problem.jobs, *operations):
            for field in dataclasses.fields(part):  # type: ignore[arg-type]
                is_rule = field.compare and getattr(part, field.name) != field.default
                require(field.name in READ or not is_rule, f"{field.name} is not covered")
        has_breaks = any(each.downtime or each.shifts for each in machines)
        require(not has_breaks, "downtime and shifts are not covered")
        self.size, self.permutation = len(operations), problem.permutation
        self.cells, self.blocking = [each.cell for each in machines], [each.blocking for each in machines]
        self.any_order = [job.any_order and len(job.operations) > 1 for job in problem.jobs]
        self._transfers: Gaps = {(source, target): time for source, target, time in problem.transfers}
        self.steps: dict[int, Step] = {}
        self.routes: list[list[Step]] = [[] for _ in problem.jobs]
        self.tasks: dict[int, Task] = {}
        self._read_routes(problem)
        self.waits = list(self._read_waits(problem))
        self.busy: list[list[Task]] = [[] for _ in machines]  # those with a duration
        for task in self.tasks.values():
            if task.duration and task.machine is not None:
                self.busy[task.machine].append(task)
        self.setups: list[Gaps] = [
            {(NOTHING if before is None else before, after): time for before, after, time in each.setups}
            for each in machines
        ]
        self.gaps = [least_gaps(*pair) for pair in zip(self.setups, self.busy, strict=True)]

    def point(self, kind: int, number: int) -> int:
        return kind * self.size + number

    def _read_routes(self, problem: Problem) -> None:
        option_numbers = count(self.point(OTHER, MAX_TARDINESS) + 1)
        for index, (job, route) in enumerate(zip(problem.jobs, self.routes, strict=True)):
            for step in job.operations:
                number, fixed = len(self.steps) + 1, step.fixed
                listed = [(next(option_numbers), *option) for option in step.options]
                allowed = [each for each in listed if fixed is None or each[1] == fixed.machine]
                start, durations = (number, 0), {duration for _, _, duration in allowed}
                if route and step.no_wait:
                    pairs = product(route[-1].options, allowed)
                    if len(times := {self.transfer(i.machine, machine) for i, (_, machine, _) in pairs}) == 1:
                        start = route[-1].end[0], route[-1].end[1] + min(times)
                is_rigid = len(durations) == 1
                end = (start[0], start[1] + min(durations)) if is_rigid else (self.point(END, number), 0)
                whole = Task(number, number, index, None, min(durations), step.family, start, end, ())
                options = [
                    whole._replace(number=option, machine=machine, duration=time, chosen=((0, option, 1),))
                    for option, machine, time in allowed
                ]
                if len(options) == 1:
                    options = [whole._replace(machine=options[0].machine)]
                self.tasks |= {task.number: task for task in ([whole] if is_rigid else []) + options}
                dates = max(0, job.release, step.not_before), fixed and fixed.start, job.deadline
                self.steps[number] = Step(number, start, end, options, *dates)
                route.append(self.steps[number])

    def _read_waits(self, problem: Problem) -> Iterator[Wait]:
        index_of = {job.name: index for index, job in enumerate(problem.jobs)}
        for job, route, any_order in zip(problem.jobs, self.routes, self.any_order, strict=True):
            for place, (given, step) in enumerate(zip(job.operations, route, strict=True)):
                if place and not any_order:
                    yield Wait(
                        route[place - 1], step, given.min_wait, 0 if given.no_wait else given.max_wait, True
                    )
                for name, number in (
                    *given.predecessors,
                    *(job.predecessors if any_order or not place else ()),
                ):
                    others = self.routes[index_of[name]]
                    whole_job = others if self.any_order[index_of[name]] else others[-1:]
                    for other in whole_job if number is None else [others[number - 1]]:
                        yield Wait(other, step, given.min_wait, given.max_wait, False)

    def transfer(self, source: int | None, target: int | None) -> int:
        """From one machine to another."""
        assert source is not None and target is not None
        return self._transfers.get((self.cells[source], self.cells[target]), 0)

    def travel(self, wait: Wait, i: Task, j: Task) -> int:
        return self.transfer(i.machine, j.machine) if wait.is_route else 0

    def is_move(self, i: Task, j: Task) -> bool:
        return self.cells[i.machine or 0] != self.cells[j.machine or 0]

    def gap(self, i: Task, j: Task) -> int:
        """The least time between two tasks, whatever runs between them."""
        return self.gaps[i.machine or 0].get((i.family, j.family), 0) if share_machine(i, j) else 0

    def holder(self, i: Task) -> Step | None:
        """The next step, if the task blocks its machine until that starts."""
        is_last = i.operation == self.routes[i.job][-1].number
        blocks = i.machine is not None and self.blocking[i.machine] and i.duration and not is_last
        return self.steps[i.operation + 1] if blocks else None

    def route_pairs(self) -> Iterator[tuple[Step, Step]]:
        return (
            pair
            for job, route in enumerate(self.routes)
            if not self.any_order[job]
            for pair in pairwise(route)
        )

    def horizon(self) -> int:
        """If there is any schedule, then one that costs no more ends by this time."""
        lags = [time for each in self.setups for time in each.values()]
        for wait in self.waits:
            lags += [
                wait.least + self.travel(wait, *pair)
                for pair in product(wait.one.options, wait.other.options)
            ]
        steps = self.steps.values()
        last_date = max(max(step.earliest, step.fixed or 0) for step in steps)
        work = sum(max(i.duration for i in step.options) for step in steps)
        return last_date + work + self.size * max(lags, default=0)


def share_machine(i: Task, j: Task) -> bool:
    """Whether both take time on the same one."""
    return i.machine is not None and i.machine == j.machine and i.duration > 0 and j.duration > 0


def least_gaps(setups: Gaps, tasks: list[Task]) -> Gaps:
    """Floyd-Warshall over one machine's families: an operation in between may shorten a setup."""
    if not setups:
        return {}
    shortest: dict[str | None, int] = {}
    for task in tasks:
        shortest[task.family] = min(task.duration, shortest.get(task.family, task.duration))
    gaps = {f: [setups.get((f, g), 0) for g in shortest] for f in (NOTHING, *shortest)}
    for place, (h, duration) in enumerate(shortest.items()):
        for f, row in gaps.items():
            if (through := row[place] + duration) < max(row):
                gaps[f] = [min(old, through + rest) for old, rest in zip(row, gaps[h], strict=True)]
    return {(f, g): gap for f, row in gaps.items() for g, gap in zip(shortest, row, strict=True)}
