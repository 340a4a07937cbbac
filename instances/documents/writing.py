"""A problem in the product's own JSON format, which holds all of it. Defaults are left out."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.clock import Clock, plain
from cpjsp.core.problem.objectives import ALWAYS_REPORTED
from cpjsp.core.problem.parts import Job, Machine, Operation, Operator, Predecessor, Shifts, Skill
from cpjsp.instances.numerals import is_decimal, meant

PROBLEM_FORMAT, PROBLEM_VERSION = "cpjsp-problem", 3


def problem_document(problem: Problem) -> dict[str, Any]:
    writer = _Writer(problem)
    return _present(
        format=PROBLEM_FORMAT,
        version=_least_version(problem),
        name=problem.name,
        objective=str(problem.objective),
        permutation=problem.permutation or None,
        setups_need_work=bool(problem.setups_need_work) or (False if problem.setups_may_pass else None),
        clock=clock_document(problem.clock) or None,
        machines=[writer.machine(machine) for machine in problem.machines],
        operators=[writer.operator(operator) for operator in problem.operators] or None,
        resources=[resource._asdict() for resource in problem.resources] or None,
        transfers=[writer.change(*transfer) for transfer in problem.transfers] or None,
        jobs=[writer.job(job) for job in problem.jobs],
        finished=[
            {"job": job, "label": label, "end": plain_value(end)} for job, label, end in problem.finished
        ]
        or None,
    )


def clock_document(clock: Clock) -> dict[str, Any]:
    return _present(
        unit=clock.unit,
        start=clock.start and clock.start.isoformat(),
        ticks_per_unit=clock.ticks_per_unit if clock.ticks_per_unit > 1 else None,
        hours_minutes=clock.hours_minutes or None,
    )


def _least_version(problem: Problem) -> int:
    """So that earlier releases read every file whose content they know."""
    needs_version_2 = (
        problem.operators
        or problem.resources
        or problem.setups_need_work
        or problem.setups_may_pass
        or any(name not in ALWAYS_REPORTED for name, _ in problem.objective.terms)
        or any(machine.blocking for machine in problem.machines)
        or any(job.predecessors or job.any_order for job in problem.jobs)
        or any(step.predecessors or step.min_wait or step.max_wait is not None for step in problem.operations)
    )
    if problem.finished or any(step.label is not None or step.details for step in problem.operations):
        return 3
    return 2 if needs_version_2 else 1


def _predecessors(predecessors: tuple[Predecessor, ...]) -> list[Any] | None:
    return [each.job if each.step is None else each._asdict() for each in predecessors] or None


def _present(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def plain_value(value: Any) -> Any:
    """As JSON can hold it: dates and all else but numbers become text."""
    return (
        value if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)) else str(value)
    )


def _number(value: Fraction) -> int | float | str:
    """A number where that is exact, else text such as "1/3"."""
    return plain(value) if is_decimal(value) and meant(plain(value)) == value else str(value)


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.names = [machine.name for machine in problem.machines]
        self.operators, self.resources = problem.operators, problem.resources
        self.scale = problem.clock.ticks_per_unit

    def time(self, ticks: int | None) -> int | float | str | None:
        return ticks if ticks is None or self.scale == 1 else _number(Fraction(ticks, self.scale))

    def windows(self, windows: tuple[Window, ...]) -> list[Any]:
        return [[self.time(start), self.time(end)] for start, end in windows]

    def change(self, before: str | None, after: str, ticks: int) -> dict[str, Any]:
        return {"from": before, "to": after, "time": self.time(ticks)}

    def shifts(self, shifts: Shifts | None) -> dict[str, Any] | None:
        return shifts and {"period": self.time(shifts.period), "windows": self.windows(shifts.windows)}

    def machine(self, machine: Machine) -> dict[str, Any]:
        return _present(
            name=machine.name,
            cell=machine.cell,
            setups=[self.change(*setup) for setup in machine.setups] or None,
            downtime=self.windows(machine.downtime) or None,
            shifts=self.shifts(machine.shifts),
            blocking=bool(machine.blocking) or None,
        )

    def operator(self, operator: Operator) -> dict[str, Any]:
        absences = self.windows(operator.absences) or None
        return _present(name=operator.name, absences=absences, shifts=self.shifts(operator.shifts))

    def skill(self, skill: Skill) -> str | dict[str, Any]:
        name, machine = self.operators[skill.operator].name, skill.machine
        details = _present(
            machine=None if machine is None else self.names[machine], duration=self.time(skill.duration)
        )
        return {"operator": name, **details} if details else name

    def job(self, job: Job) -> dict[str, Any]:
        return _present(
            name=job.name,
            release=self.time(job.release or None),
            due=self.time(job.due),
            deadline=self.time(job.deadline),
            weight=None if job.weight == 1 else _number(Fraction(job.weight)),
            earliness_weight=None if job.earliness_weight == 1 else _number(Fraction(job.earliness_weight)),
            predecessors=_predecessors(job.predecessors),
            any_order=bool(job.any_order) or None,
            operations=[self.operation(operation) for operation in job.operations],
        )

    def operation(self, operation: Operation) -> dict[str, Any]:
        options = [
            {"machine": self.names[machine], "duration": self.time(ticks)}
            for machine, ticks in operation.options
        ]
        fixed = operation.fixed
        needs = [
            {"resource": self.resources[each].name, "amount": amount} for each, amount in operation.needs
        ]
        return _present(
            label=operation.label,
            **(options[0] if len(options) == 1 else {"options": options}),
            no_wait=bool(operation.no_wait) or None,
            family=operation.family,
            pausable=bool(operation.pausable) or None,
            fixed=fixed and {"machine": self.names[fixed.machine], "start": self.time(fixed.start)},
            not_before=self.time(operation.not_before or None),
            predecessors=_predecessors(operation.predecessors),
            min_wait=self.time(operation.min_wait or None),
            max_wait=self.time(operation.max_wait),
            operators=[self.skill(skill) for skill in operation.operators] or None,
            needs=needs or None,
            details={heading: plain_value(value) for heading, value in operation.details} or None,
        )
