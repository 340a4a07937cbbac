"""Multiplies every time in a part of a problem."""

from __future__ import annotations

from dataclasses import replace

from cpjsp.core.calendar import Window
from cpjsp.core.parts import Fixed, Job, Machine, Operation, Option, Shifts


def scaled_job(job: Job, factor: int) -> Job:
    return replace(
        job,
        operations=tuple(_scaled_operation(operation, factor) for operation in job.operations),
        release=job.release * factor,
        due=job.due and job.due * factor,
        deadline=job.deadline and job.deadline * factor,
    )


def scaled_machine(machine: Machine, factor: int) -> Machine:
    shifts = machine.shifts
    return replace(
        machine,
        setups=tuple(setup._replace(time=setup.time * factor) for setup in machine.setups),
        downtime=_scaled_windows(machine.downtime, factor),
        shifts=shifts and Shifts(shifts.period * factor, _scaled_windows(shifts.windows, factor)),
    )


def _scaled_operation(operation: Operation, factor: int) -> Operation:
    return replace(
        operation,
        options=tuple(Option(machine, duration * factor) for machine, duration in operation.options),
        fixed=operation.fixed and Fixed(operation.fixed.machine, operation.fixed.start * factor),
        not_before=operation.not_before * factor,
    )


def _scaled_windows(windows: tuple[Window, ...], factor: int) -> tuple[Window, ...]:
    return tuple((start * factor, end * factor) for start, end in windows)
