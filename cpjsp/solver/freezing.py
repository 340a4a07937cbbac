"""The problem that is left once part of a plan has been carried out."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.parts import Fixed, Machine, Operation, Setup

Plan = dict[int, Fixed]  # by operation, its earlier machine and start; the machine is -1 if it is gone


def with_operations(
    problem: Problem, operations: list[Operation], machines: list[Machine] | None = None
) -> Problem:
    spans = zip(problem.jobs, pairwise(problem.arrays.job_first.tolist()), strict=True)
    jobs = tuple(replace(job, operations=tuple(operations[first:end])) for job, (first, end) in spans)
    return replace(problem, jobs=jobs, machines=tuple(machines or problem.machines))


class Past:
    """Replays a plan up to the present on the changed problem, to see what can really have started."""

    def __init__(self, problem: Problem, plan: Plan, present: int) -> None:
        self._problem, self._plan, self._present = problem, plan, present
        self._setups = [{each[:2]: each.time for each in machine.setups} for machine in problem.machines]
        self.started: dict[int, Operation] = {}
        self.notes: list[str] = []
        self._ends: dict[int, int] = {}
        self._last: dict[int, int] = {}  # by machine, the last operation that occupied it
        for start, number in sorted((start, number) for number, (_, start) in plan.items()):
            if start < present:
                self._replay(number)

    def _replay(self, number: int) -> None:
        problem, (index, start) = self._problem, self._plan[number]
        operation, label = problem.operations[number], problem.label(number)
        if (duration := dict(operation.options).get(index)) is None:
            raise InputError(
                f"{label} has started on a machine that can't do it; keep finished steps in the problem, "
                "and a broken machine too, with downtime"
            )
        machine = problem.machines[index]
        ready = max(self._job_ready(number, index), self._machine_ready(number, index) if duration else 0)
        if ready > start or machine.calendar.earliest_start(start, duration, pausable=True) != start:
            self.notes.append(
                f"{label} can't have started at {problem.clock.moment(start)}, so it is planned again."
            )
            return
        self._ends[number] = machine.calendar.finish(start, duration)
        if self._ends[number] > start + duration and not operation.pausable:
            self.notes.append(
                f"{label} is interrupted by downtime of machine {machine.name}, and resumes after it."
            )
            operation = replace(operation, pausable=True)
        self.started[number] = replace(operation, fixed=self._plan[number])
        if duration:
            self._last[index] = number

    def _job_ready(self, number: int, machine: int) -> float:
        arrays = self._problem.arrays
        if arrays.is_first[number]:
            return int(arrays.earliest[number])
        if number - 1 not in self._ends:
            return math.inf
        travel = arrays.transfer[arrays.cell[self._plan[number - 1].machine], arrays.cell[machine]]
        return int(max(arrays.earliest[number], self._ends[number - 1] + travel))

    def _machine_ready(self, number: int, machine: int) -> int:
        free, family = self._state_of(machine)
        return free + self._setups[machine].get((family, self._problem.operations[number].family or ""), 0)

    def _state_of(self, machine: int) -> tuple[int, str | None]:
        """When the machine is free, and what its setups count from."""
        if machine not in self._last:
            return 0, None
        return self._ends[self._last[machine]], self._problem.operations[self._last[machine]].family or ""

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
        operations, machines, plan = list(frozen.operations), list(frozen.machines), self._plan
        to_come = sorted(plan.keys() - self.started.keys(), key=lambda number: -plan[number].start)
        next_family = {plan[number].machine: operations[number].family for number in to_come}
        for index, machine in enumerate(machines):
            free, family = self._state_of(index)
            idle, alias = self._present - free, None if family is None else f"{family}, then idle"
            if idle <= 0:
                continue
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
