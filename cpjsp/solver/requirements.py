"""The requirements that can make a problem infeasible, and the problem with only some of them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import Objective
from cpjsp.core.problem.parts import Job, Machine, Setup
from cpjsp.models.building import has_setups
from cpjsp.models.setup_times import SetupTimes


class Kind(Enum):
    DEADLINE = auto()
    FIXED = auto()
    DOWNTIME = auto()
    SHIFTS = auto()
    JOB = auto()  # that it is made at all
    NO_WAIT = auto()


class Requirement(NamedTuple):
    kind: Kind
    owner: int  # a job or a machine
    place: int = 0  # a step of the job, or a window of the machine


class Requirements:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def __iter__(self) -> Iterator[Requirement]:
        for owner, job in enumerate(self.problem.jobs):
            yield Requirement(Kind.JOB, owner)
            if job.deadline is not None:
                yield Requirement(Kind.DEADLINE, owner)
            for step, operation in enumerate(job.operations):
                if operation.fixed is not None:
                    yield Requirement(Kind.FIXED, owner, step)
                if operation.no_wait and step:
                    yield Requirement(Kind.NO_WAIT, owner, step)
        for owner, machine in enumerate(self.problem.machines):
            yield from (Requirement(Kind.DOWNTIME, owner, place) for place in range(len(machine.downtime)))
            if machine.shifts is not None:
                yield Requirement(Kind.SHIFTS, owner)

    def problem_with(self, kept: Collection[Requirement]) -> Problem | None:
        """The problem without the other requirements; None if no job is left."""
        problem = self.problem
        jobs = [self._job(owner, kept) for owner in range(len(problem.jobs)) if (Kind.JOB, owner, 0) in kept]
        machines = [self._machine(owner, kept) for owner in range(len(problem.machines))]
        if len(jobs) < len(problem.jobs):
            # A job that is left out might have shortened the setup between two others.
            machines = [
                replace(each, setups=setups) for each, setups in zip(machines, self._relaxed, strict=True)
            ]
        return (
            replace(problem, jobs=tuple(jobs), machines=tuple(machines), objective=Objective())
            if jobs
            else None
        )

    def describe(self, requirement: Requirement) -> str:
        kind, owner, place = requirement
        problem, at = self.problem, self.problem.clock.moment
        if kind is Kind.SHIFTS:
            return f"machine {problem.machines[owner].name} works only in its shifts"
        if kind is Kind.DOWNTIME:
            begin, end = problem.machines[owner].downtime[place]
            return f"machine {problem.machines[owner].name} is down from {at(begin)} to {at(end)}"
        job, number = problem.jobs[owner], int(problem.arrays.job_first[owner]) + place
        if kind is Kind.DEADLINE and job.deadline is not None:
            release = f" (it is released at {at(job.release)})" if job.release else ""
            return f"{job.name} must end by its deadline, {at(job.deadline)}{release}"
        if kind is Kind.FIXED and (fixed := job.operations[place].fixed) is not None:
            machine = problem.machines[fixed.machine].name
            return f"{problem.label(number)} is fixed at {at(fixed.start)} on machine {machine}"
        if kind is Kind.NO_WAIT:
            return f"{problem.label(number)} must follow step {place} without waiting"
        durations = problem.arrays.shortest[number : number + len(job.operations)]
        return f"{job.name} must be made, and its longest step takes {problem.clock.length(durations.max())}"

    def _job(self, owner: int, kept: Collection[Requirement]) -> Job:
        job = self.problem.jobs[owner]
        operations = tuple(
            replace(
                operation,
                fixed=operation.fixed if (Kind.FIXED, owner, step) in kept else None,
                no_wait=(Kind.NO_WAIT, owner, step) in kept,
            )
            for step, operation in enumerate(job.operations)
        )
        deadline = job.deadline if (Kind.DEADLINE, owner, 0) in kept else None
        return replace(job, operations=operations, deadline=deadline)

    def _machine(self, owner: int, kept: Collection[Requirement]) -> Machine:
        machine = self.problem.machines[owner]
        windows = enumerate(machine.downtime)
        return replace(
            machine,
            downtime=tuple(window for place, window in windows if (Kind.DOWNTIME, owner, place) in kept),
            shifts=machine.shifts if (Kind.SHIFTS, owner, 0) in kept else None,
        )

    @cached_property
    def _relaxed(self) -> list[tuple[Setup, ...]]:
        work: list[list[tuple[str | None, int]]] = [[] for _ in self.problem.machines]
        for operation in self.problem.operations:
            for machine, duration in operation.options:
                if duration:
                    work[machine].append((operation.family, duration))
        machines = zip(self.problem.machines, work, strict=True)
        return [
            SetupTimes(machine, its).relaxed() if has_setups(machine) else () for machine, its in machines
        ]
