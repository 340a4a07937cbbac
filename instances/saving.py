"""`save`: writes a problem, reads it back, and refuses if anything did not survive."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.parts import Job, Machine, Operation
from cpjsp.instances.documents.nodes import json_bytes
from cpjsp.instances.documents.scheduleopt import scheduleopt_document
from cpjsp.instances.documents.writing import problem_document
from cpjsp.instances.files import PathLike, atomic_output, check_output
from cpjsp.instances.loading import WRITTEN_FORMATS, format_named, read_source
from cpjsp.instances.messages import located, note, without_notes
from cpjsp.instances.source import Source, unpacked
from cpjsp.instances.tables.problem_rows import all_tables, single_table
from cpjsp.instances.tables.writing import DELIMITERS, delimited_bytes, workbook_bytes
from cpjsp.instances.text.writing import layout_text
from cpjsp.instances.times import Timescale
from cpjsp.instances.weeks import joined

_BY_SUFFIX = {".json": "json", ".csv": "csv", ".tsv": "tsv", ".xlsx": "xlsx", ".fjs": "flexible"}
_TEXT_SUFFIXES = ("", ".txt", ".jsp", ".jss", ".dat")


def save(problem: Problem, path: PathLike, format: str | None = None, lossy: bool = False) -> None:
    """Write the problem in `format`, or by the extension. With `lossy`, drop what that can't hold."""
    path = check_output(path)
    with atomic_output(path) as temporary, located(str(path)):
        format = format_named(format) or _format_for(problem, path)
        content = _encoded(problem, format)
        if format != "json":
            with without_notes():
                copy = read_source(
                    unpacked(Source("the written file", path, content)), format, Timescale(), []
                )
            if lost := ", ".join(_differences(problem, copy)):
                if not lossy:
                    raise InputError(
                        f"the {format} format would lose: {lost}; write .json, or give --lossy to drop that"
                    )
                note(f"{path} lacks: {lost}")
            if idle := len(problem.machines) - len(copy.machines):
                note(f"{path} leaves out the machines that no operation uses ({idle})")
        temporary.write_bytes(content)


def _format_for(problem: Problem, path: PurePath) -> str:
    if path.suffix.lower() in _TEXT_SUFFIXES:
        return "flexible" if Feature.MACHINE_CHOICE in problem.features else "standard"
    if path.suffix.lower() not in _BY_SUFFIX:
        suffixes = ", ".join([*_BY_SUFFIX, ".txt"])
        raise InputError(
            f"can't tell the format; end the name in one of {suffixes}, "
            f"or choose from {', '.join(WRITTEN_FORMATS)}"
        )
    return _BY_SUFFIX[path.suffix.lower()]


def _encoded(problem: Problem, format: str) -> bytes:
    if format in ("json", "scheduleopt"):
        return json_bytes(problem_document(problem) if format == "json" else scheduleopt_document(problem))
    if format in DELIMITERS:
        return delimited_bytes(single_table(problem), DELIMITERS[format])
    return workbook_bytes(all_tables(problem)) if format == "xlsx" else layout_text(problem, format).encode()


def _differences(problem: Problem, copy: Problem) -> list[str]:
    scale = math.lcm(problem.clock.ticks_per_unit, copy.clock.ticks_per_unit)
    try:
        ours, theirs = (
            _aspects(each.refined(scale // each.clock.ticks_per_unit)) for each in (problem, copy)
        )
    except InputError:  # only times that were rounded need such fine ticks
        return ["exact times"]
    if _has_numbered_machines(problem):  # a layout may count them from 0 or from 1
        del ours["machine names"]
    return [aspect for aspect in ours if ours[aspect] != theirs[aspect]]


def _has_numbered_machines(problem: Problem) -> bool:
    names = [machine.name for machine in problem.machines]
    return any(names == [str(first + index) for index in range(len(names))] for first in (0, 1))


def _aspects(problem: Problem) -> dict[str, Any]:
    """Everything that a problem says, in a form that doesn't depend on the order of its machines."""
    used = list(dict.fromkeys(problem.arrays.option_machine.tolist()))
    rank = {machine: place for place, machine in enumerate(used)}

    def of_jobs(aspect: Callable[[Job], Any]) -> list[Any]:
        return list(map(aspect, problem.jobs))

    def of_steps(aspect: Callable[[Operation], Any]) -> list[Any]:
        return list(map(aspect, problem.operations))

    def of_machines(aspect: Callable[[Machine], Any]) -> list[Any]:
        return [aspect(problem.machines[index]) for index in used]

    return {
        "routes": of_steps(lambda step: [rank[option.machine] for option in step.options]),
        "exact durations": problem.arrays.option_duration.tolist(),
        "job names": of_jobs(lambda job: (job.name, len(job.operations))),
        "machine names": of_machines(lambda machine: machine.name),
        "release dates": of_jobs(lambda job: job.release),
        "due dates": of_jobs(lambda job: job.due),
        "deadlines": of_jobs(lambda job: job.deadline),
        "weights": of_jobs(lambda job: (job.weight, job.earliness_weight)),
        "no-wait operations": problem.arrays.no_wait.tolist(),
        "families": of_steps(lambda step: step.family),
        "pausable operations": of_steps(lambda step: step.pausable),
        "fixed operations": of_steps(
            lambda step: step.fixed and (rank[step.fixed.machine], step.fixed.start)
        ),
        "earliest starts": of_steps(lambda step: step.not_before),
        "cells": of_machines(lambda machine: machine.cell),
        "transfer times": {transfer for transfer in problem.transfers if transfer.time},
        "setup times": of_machines(lambda machine: {setup for setup in machine.setups if setup.time}),
        "downtime": of_machines(lambda machine: joined(machine.downtime)),
        "shifts": of_machines(
            lambda machine: machine.shifts and (machine.shifts.period, joined(machine.shifts.windows))
        ),
        "permutation": problem.permutation,
        "the objective": dict(problem.objective.terms),
        "the unit of time": problem.clock.unit,
        "the start date": problem.clock.start,
    }
