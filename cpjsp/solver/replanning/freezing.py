"""The problem that is left once part of a plan has been carried out."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import Arc
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import NOBODY, Mode
from cpjsp.core.problem.parts import Fixed, Machine, Operation, Setup, Skill

GONE = -2  # a machine or an operator that the problem no longer has


class Planned(NamedTuple):
    machine: int
    operator: int  # NOBODY if none was named
    start: int
    has_begun: bool = False  # as the floor has reported


Plan = dict[int, Planned]  # by operation


def with_operations(
    problem: Problem, operations: list[Operation], machines: list[Machine] | None = None
) -> Problem:
    spans = zip(problem.jobs, pairwise(problem.arrays.job_first.tolist()), strict=True)
    jobs = tuple(replace(job, operations=tuple(operations[first:end])) for job, (first, end) in spans)
    return replace(problem, jobs=jobs, machines=tuple(machines or problem.machines))


def planned_mode(problem: Problem, number: int, planned: Planned) -> Mode:
    """The one in which it was planned, whether or not the problem fixes it elsewhere."""
    machine, operator = planned[:2]
    modes = [
        each
        for each in map(problem.modes.row, range(*problem.modes.first[number : number + 2]))
        if each.machine == machine
    ]
    if not modes:
        raise InputError(
            f"{problem.label(number)} has started on a machine that can't do it; "
            "keep a broken machine in the problem, with downtime"
        )
    is_evident = len(modes) == 1 and len(modes[0].crew) <= 1 and operator == NOBODY
    if mode := next((each for each in modes if is_evident or not each.crew or operator in each.crew), None):
        return mode
    raise InputError(
        f"{problem.label(number)} has started, but the earlier schedule names none of its operators; "
        "keep an absent operator in the problem, with an absence"
    )


class Past:
    """Replays a plan up to the present on the changed problem, to see what can really have started."""

    def __init__(self, problem: Problem, plan: Plan, present: int) -> None:
        self._problem, self._plan, self._present = problem, plan, present
        self._setups = [{each[:2]: each.time for each in machine.setups} for machine in problem.machines]
        self._arcs_in: dict[int, list[Arc]] = defaultdict(list)
        for arc in problem.arcs:
            self._arcs_in[arc.target].append(arc)
        due = sorted((each.start, problem.arcs.rank[number], number) for number, each in plan.items())
        self._candidates = dict.fromkeys(
            number for start, _, number in due if start < present or plan[number].has_begun
        )
        self._failed: set[int] = set()
        # A machine counts as freed when the next step was to start, until that step turns out not to have.
        while self._replay_all():
            pass

    def _replay_all(self) -> bool:
        """Say whether more steps have failed for which a machine was held."""
        self.started: dict[int, Operation] = {}
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.too_early: dict[int, float] = {}  # reported steps that a rule holds up, and until when
        self._ends: dict[int, int] = {}
        self._last: dict[int, int] = {}  # by machine, the last operation that occupied it
        self._held_until: dict[int, float] = {}  # by blocking operation
        self._users: dict[tuple[str, int], list[tuple[int, int]]] = defaultdict(list)  # ends and amounts
        for number in self._candidates:
            self._replay(number)
        failed = {
            each for each in self._candidates if each not in self.started and each - 1 in self._held_until
        }
        is_news, self._failed = not failed <= self._failed, self._failed | failed
        return is_news

    def _replay(self, number: int) -> None:
        problem, (index, operator, start, has_begun) = self._problem, self._plan[number]
        operation, label, mode = (
            problem.operations[number],
            problem.label(number),
            planned_mode(problem, number, self._plan[number]),
        )
        calendar, duration = problem.modes.calendars[mode.calendar], mode.duration
        operator = operator if operator in mode.crew else mode.crew[0] if mode.crew else NOBODY
        shared = self._shared_by(number, operator) if duration else []
        ready = max(self._job_ready(number, index), self._machine_ready(number, index) if duration else 0)
        for key, _, room in shared:
            if sum(each for end, each in self._users[key] if end > start) > room:
                ready = max(ready, min(end for end, _ in self._users[key] if end > start))
        if has_begun and ready > start and self._job_ready(number, index) < math.inf:
            self.too_early[number] = ready
        if (
            number in self._failed
            or ready > start
            or calendar.earliest_start(start, duration, pausable=True) != start
        ):
            (self.doubts if has_begun else self.notes).append(
                f"{label} can't have started at {problem.clock.moment(start)}, so it is planned again."
            )
            return
        self._ends[number] = end = calendar.finish(start, duration)
        if end > start + duration and not operation.pausable:
            machine = problem.machines[index]
            is_down = machine.calendar.finish(start, duration) > start + duration
            cause = (
                f"downtime of machine {machine.name}"
                if is_down
                else f"time off of {problem.operators[operator].name}"
            )
            self.notes.append(f"{label} is interrupted by {cause}, and resumes after it.")
            operation = replace(operation, pausable=True)
        if mode.crew:
            operation = replace(operation, operators=(Skill(operator, index, duration),))
        self.started[number] = replace(operation, fixed=Fixed(index, start))
        for key, amount, _ in shared:
            self._users[key] = [*(each for each in self._users[key] if each[0] > start), (end, amount)]
        if duration:
            self._last[index] = number
        if mode.blocks:
            has_left = number + 1 in self._candidates and number + 1 not in self._failed
            self._held_until[number] = self._plan[number + 1].start if has_left else math.inf

    def _shared_by(self, number: int, operator: int) -> list[tuple[tuple[str, int], int, int]]:
        """What it takes besides its machine, how much of it, and how much that leaves to others."""
        problem = self._problem
        lanes = (("operator", operator), ("job", int(problem.modes.job_lane[number])))
        needs = problem.operations[number].needs
        resources = [
            (("resource", each), amount, problem.resources[each].capacity - amount) for each, amount in needs
        ]
        return resources + [(key, 1, 0) for key in lanes if key[1] != NOBODY]

    def _job_ready(self, number: int, machine: int) -> float:
        arrays, ready = self._problem.arrays, int(self._problem.arrays.earliest[number])
        for source, _, least, _, travels in self._arcs_in[number]:
            if source not in self._ends:
                return math.inf
            travel = arrays.transfer[arrays.cell[self._plan[source].machine], arrays.cell[machine]]
            ready = max(ready, self._ends[source] + least + int(travel) * travels)
        return ready

    def _machine_ready(self, number: int, index: int) -> float:
        free, family = self._state_of(index)
        time = self._setups[index].get((family, self._problem.operations[number].family or ""), 0)
        if self._problem.setups_need_work and free < math.inf:
            return self._problem.machines[index].calendar.finish(int(free), time)
        return free + time

    def _state_of(self, machine: int) -> tuple[float, str | None]:
        """When the machine is free, and what its setups count from."""
        if machine not in self._last:
            return 0, None
        last = self._last[machine]
        free = max(self._ends[last], self._held_until.get(last, 0))
        return free, self._problem.operations[last].family or ""

    def _takes_time(self, number: int) -> bool:
        machine, operator = self._plan[number][:2]
        modes = self._problem.modes.allowed[number]
        return all(
            each.duration
            for each in modes
            if each.machine == machine and operator in (each.crew or (operator,))
        )

    def frozen(self) -> Problem:
        """What has started is fixed, and nothing else starts before the present."""
        operations = [
            each if each.fixed else replace(each, not_before=max(each.not_before, self._present))
            for each in self._problem.operations
        ]
        return with_operations(
            self._problem, [self.started.get(number, each) for number, each in enumerate(operations)]
        )

    def with_setups_from_now(self, frozen: Problem) -> Problem:
        """An idle machine begins a setup no sooner than now, unless it is the one that was planned next.

        So its last operation gets a family of its own, whose setups are longer by the idle time.
        """
        if Feature.SETUPS not in frozen.features:
            return frozen
        if frozen.objective.weight("setup_time"):  # the longer setups would count
            self.notes.append(
                "Under the objective setup_time, an idle machine may have been set up before now."
            )
            return frozen
        operations, machines, plan = list(frozen.operations), list(frozen.machines), self._plan
        to_come = sorted(plan.keys() - self.started.keys(), key=lambda number: -plan[number].start)
        to_come = [number for number in to_come if self._takes_time(number)]
        next_family = {plan[number].machine: operations[number].family for number in to_come}
        for index, machine in enumerate(machines):
            free, family = self._state_of(index)
            if free >= self._present:
                continue
            clock = machine.calendar.work_until if frozen.setups_need_work else int
            idle = clock(self._present) - clock(int(free))
            alias = None if family is None else f"{family}, then idle"
            setups = [each for each in machine.setups if each.before != alias]
            for before, after, time in machine.setups:
                if before == family:
                    is_begun = time == 0 or after == next_family.get(index)
                    setups.append(Setup(alias, after, time if is_begun else time + idle))
                if alias is not None and after == family:
                    setups.append(Setup(before, alias, time))
            machines[index] = replace(machine, setups=tuple(setups))
            if index in self._last:
                operations[self._last[index]] = replace(operations[self._last[index]], family=alias)
        return with_operations(frozen, operations, machines)
