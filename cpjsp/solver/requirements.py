"""The requirements that can make a problem infeasible, and the problem with only some of them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from cpjsp.core.problem import Problem
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import Objective
from cpjsp.core.problem.parts import Job, Machine, Operator, Predecessor, Setup
from cpjsp.models.building import has_setups
from cpjsp.models.setup_times import SetupTimes


class Kind(Enum):
    DEADLINE = auto()
    FIXED = auto()
    DOWNTIME = auto()
    SHIFTS = auto()
    JOB = auto()  # that it is made at all
    NO_WAIT = auto()
    PREDECESSOR = auto()
    MIN_WAIT = auto()
    MAX_WAIT = auto()
    ABSENCE = auto()
    OPERATOR_SHIFTS = auto()
    BLOCKING = auto()
    CAPACITY = auto()
    WORKING_SETUPS = auto()


class Requirement(NamedTuple):
    kind: Kind
    owner: int  # a job, a machine, an operator or a resource
    place: int = 0  # a step of the job, or a window of time
    predecessor: Predecessor | None = None  # of the step; of the job where `place` is -1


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
                if operation.min_wait:
                    yield Requirement(Kind.MIN_WAIT, owner, step)
                if operation.max_wait is not None:
                    yield Requirement(Kind.MAX_WAIT, owner, step)
                yield from (
                    Requirement(Kind.PREDECESSOR, owner, step, each) for each in operation.predecessors
                )
            yield from (Requirement(Kind.PREDECESSOR, owner, -1, each) for each in job.predecessors)
        for owner, machine in enumerate(self.problem.machines):
            yield from (Requirement(Kind.DOWNTIME, owner, place) for place in range(len(machine.downtime)))
            if machine.shifts is not None:
                yield Requirement(Kind.SHIFTS, owner)
            if machine.blocking:
                yield Requirement(Kind.BLOCKING, owner)
        for owner, operator in enumerate(self.problem.operators):
            yield from (Requirement(Kind.ABSENCE, owner, place) for place in range(len(operator.absences)))
            if operator.shifts is not None:
                yield Requirement(Kind.OPERATOR_SHIFTS, owner)
        yield from (Requirement(Kind.CAPACITY, owner) for owner in range(len(self.problem.resources)))
        if Feature.WORKING_SETUPS in self.problem.features:
            yield Requirement(Kind.WORKING_SETUPS, 0)

    def problem_with(self, kept: Collection[Requirement]) -> Problem | None:
        """The problem without the other requirements; None if no job is left."""
        problem = self.problem
        made = {
            job.name: owner for owner, job in enumerate(problem.jobs) if Requirement(Kind.JOB, owner) in kept
        }
        jobs = [self._job(owner, kept, made) for owner in made.values()]
        machines = [self._machine(owner, kept) for owner in range(len(problem.machines))]
        if len(jobs) < len(problem.jobs):
            # A job that is left out might have shortened the setup between two others.
            machines = [
                replace(each, setups=setups) for each, setups in zip(machines, self._relaxed, strict=True)
            ]
        if not jobs:
            return None
        return replace(
            problem,
            jobs=tuple(jobs),
            machines=tuple(machines),
            operators=tuple(self._operator(owner, kept) for owner in range(len(problem.operators))),
            setups_need_work=Requirement(Kind.WORKING_SETUPS, 0) in kept,
            objective=Objective(),
        )

    def describe(self, requirement: Requirement) -> str:
        kind, owner, place, predecessor = requirement
        problem, at = self.problem, self.problem.clock.moment
        if kind is Kind.SHIFTS:
            return f"machine {problem.machines[owner].name} works only in its shifts"
        if kind is Kind.DOWNTIME:
            begin, end = problem.machines[owner].downtime[place]
            return f"machine {problem.machines[owner].name} is down from {at(begin)} to {at(end)}"
        if kind is Kind.BLOCKING:
            return f"a job blocks machine {problem.machines[owner].name} until its next step starts"
        if kind is Kind.OPERATOR_SHIFTS:
            return f"operator {problem.operators[owner].name} works only in their shifts"
        if kind is Kind.ABSENCE:
            begin, end = problem.operators[owner].absences[place]
            return f"operator {problem.operators[owner].name} is absent from {at(begin)} to {at(end)}"
        if kind is Kind.CAPACITY:
            return "{} has a capacity of {}".format(*problem.resources[owner])
        if kind is Kind.WORKING_SETUPS:
            return "setups need working time"
        job, number = problem.jobs[owner], int(problem.arrays.job_first[owner]) + place
        if kind is Kind.DEADLINE and job.deadline is not None:
            release = f" (it is released at {at(job.release)})" if job.release else ""
            return f"{job.name} must end by its deadline, {at(job.deadline)}{release}"
        if kind is Kind.FIXED and (fixed := job.operations[place].fixed) is not None:
            machine = problem.machines[fixed.machine].name
            return f"{problem.label(number)} is fixed at {at(fixed.start)} on machine {machine}"
        if kind is Kind.NO_WAIT:
            return (
                f"{problem.label(number)} must follow step {problem.step_names[number - 1]} without waiting"
            )
        if predecessor is not None:
            awaited = predecessor.job + (
                ""
                if predecessor.step is None
                else f" step {problem.step_name(predecessor.job, predecessor.step)}"
            )
            return f"{job.name if place < 0 else problem.label(number)} must wait for {awaited}"
        if kind in (Kind.MIN_WAIT, Kind.MAX_WAIT):
            step = job.operations[place]
            words, wait = (
                ("must wait at least", step.min_wait)
                if kind is Kind.MIN_WAIT
                else ("may wait at most", step.max_wait or 0)
            )
            return f"{problem.label(number)} {words} {problem.clock.spoken(wait)}"
        return f"{job.name} must be made"

    def _job(self, owner: int, kept: Collection[Requirement], made: Collection[str]) -> Job:
        def awaited(place: int, given: tuple[Predecessor, ...]) -> tuple[Predecessor, ...]:
            return tuple(
                each
                for each in given
                if each.job in made and Requirement(Kind.PREDECESSOR, owner, place, each) in kept
            )

        job = self.problem.jobs[owner]
        operations = tuple(
            replace(
                operation,
                fixed=operation.fixed if Requirement(Kind.FIXED, owner, step) in kept else None,
                no_wait=Requirement(Kind.NO_WAIT, owner, step) in kept,
                min_wait=operation.min_wait if Requirement(Kind.MIN_WAIT, owner, step) in kept else 0,
                max_wait=operation.max_wait if Requirement(Kind.MAX_WAIT, owner, step) in kept else None,
                predecessors=awaited(step, operation.predecessors),
                needs=tuple(
                    each for each in operation.needs if Requirement(Kind.CAPACITY, each.resource) in kept
                ),
            )
            for step, operation in enumerate(job.operations)
        )
        deadline = job.deadline if Requirement(Kind.DEADLINE, owner) in kept else None
        return replace(
            job, operations=operations, deadline=deadline, predecessors=awaited(-1, job.predecessors)
        )

    def _machine(self, owner: int, kept: Collection[Requirement]) -> Machine:
        machine = self.problem.machines[owner]
        return replace(
            machine,
            downtime=_kept_windows(machine.downtime, Kind.DOWNTIME, owner, kept),
            shifts=machine.shifts if Requirement(Kind.SHIFTS, owner) in kept else None,
            blocking=Requirement(Kind.BLOCKING, owner) in kept,
        )

    def _operator(self, owner: int, kept: Collection[Requirement]) -> Operator:
        operator = self.problem.operators[owner]
        return replace(
            operator,
            absences=_kept_windows(operator.absences, Kind.ABSENCE, owner, kept),
            shifts=operator.shifts if Requirement(Kind.OPERATOR_SHIFTS, owner) in kept else None,
        )

    @cached_property
    def _relaxed(self) -> list[tuple[Setup, ...]]:
        work: list[list[tuple[str | None, int]]] = [[] for _ in self.problem.machines]
        rows = map(self.problem.modes.row, range(len(self.problem.modes.machine)))
        for number, (machine, duration, *_) in zip(self.problem.modes.operation.tolist(), rows, strict=True):
            if duration:
                work[machine].append((self.problem.operations[number].family, duration))
        machines = zip(self.problem.machines, work, strict=True)
        return [
            SetupTimes(machine, its).relaxed() if has_setups(machine) else () for machine, its in machines
        ]


def _kept_windows(
    windows: tuple[Window, ...], kind: Kind, owner: int, kept: Collection[Requirement]
) -> tuple[Window, ...]:
    return tuple(window for place, window in enumerate(windows) if Requirement(kind, owner, place) in kept)
