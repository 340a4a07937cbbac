"""`save`: writes a problem, reads it back, and refuses if anything did not survive."""

from __future__ import annotations

import math
from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from pathlib import PurePath
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.parts import Job, Machine, Operation, Shifts
from cpjsp.instances.documents.nodes import json_bytes
from cpjsp.instances.documents.scheduleopt import scheduleopt_document
from cpjsp.instances.documents.writing import problem_document
from cpjsp.instances.files import PathLike, atomic_output, check_output
from cpjsp.instances.loading import WRITTEN_FORMATS, format_named, read_source
from cpjsp.instances.messages import located, note, without_notes
from cpjsp.instances.source import Source, unpacked
from cpjsp.instances.tables.choices import choosing
from cpjsp.instances.tables.problem_rows import all_tables, single_table, ways_of
from cpjsp.instances.tables.vocabulary import AS_IS
from cpjsp.instances.tables.writing import DELIMITERS, Rows, delimited_bytes, workbook_bytes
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
        if format != "json":
            problem = _without_words(problem, path, format)
        content = _encoded(problem, format)
        if format != "json":
            copy, doubted = _read_back(content, path, format)
            if doubted:  # the problem is meant as it is, which its headings can say
                content = _encoded(problem, format, doubted)
                copy, _ = _read_back(content, path, format)
            if lost := ", ".join(losses := _differences(problem, copy)):
                if not lossy:
                    raise InputError(
                        f"the {format} format would lose: {lost}; write .json, or give --lossy to drop that"
                    )
                note(f"{path} lacks: {lost}")
            for parts in ("machines", "operators", "resources"):
                if parts not in losses and (idle := len(getattr(problem, parts)) - len(getattr(copy, parts))):
                    note(f"{path} leaves out the {parts} that no operation uses ({idle})")
        temporary.write_bytes(content)


def _without_words(problem: Problem, path: PurePath, format: str) -> Problem:
    """Labels stay in a table whose steps they put in the right order. Details might be read as data."""
    if problem.finished or any(step.details for step in problem.operations):
        note(f"{path} leaves out actual times and the columns for work lists; .json keeps them")
    if not problem.has_labels:
        return problem
    with suppress(InputError):
        if format in ("xlsx", *DELIMITERS):
            copy, _ = _read_back(_encoded(problem, format), path, format)
            if copy.step_names == problem.step_names:
                return problem
    note(f"{path} counts each job's steps from 1; .json keeps their own names")
    jobs = (
        replace(job, operations=tuple(replace(step, label=None) for step in job.operations))
        for job in problem.jobs
    )
    return replace(problem, jobs=tuple(jobs))


def _read_back(content: bytes, path: PurePath, format: str) -> tuple[Problem, set[str]]:
    """With the headings of the columns that reading had doubts about."""
    with without_notes(), choosing() as choices:
        source = unpacked(Source("the written file", path, content))
        return read_source(source, format, Timescale(), []), choices.doubted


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


def _encoded(problem: Problem, format: str, doubted: Container[str] = ()) -> bytes:
    def confirmed(rows: Rows) -> Rows:
        return [[title + AS_IS * (title in doubted) for title in rows[0]], *rows[1:]]

    if format in ("json", "scheduleopt"):
        return json_bytes(problem_document(problem) if format == "json" else scheduleopt_document(problem))
    if format in DELIMITERS:
        return delimited_bytes(confirmed(single_table(problem)), DELIMITERS[format])
    if format == "xlsx":
        return workbook_bytes({title: confirmed(rows) for title, rows in all_tables(problem).items()})
    return layout_text(problem, format).encode()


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

    def pattern(shifts: Shifts | None) -> Any:
        return shifts and (shifts.period, joined(shifts.windows))

    # Where operators have durations of their own, the machine's says nothing.
    ways = list(map(ways_of, problem.operations)) if problem.operators else []
    staff = [problem.operators[each] for each in {one for step in ways for *_, crew in step for one in crew}]
    return {
        "routes": of_steps(lambda step: [rank[machine] for machine, _ in step.options]),
        "exact durations": _shortest(ways) or problem.arrays.option_duration.tolist(),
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
        "shifts": of_machines(lambda machine: pattern(machine.shifts)),
        "predecessors": _links(problem),
        "least waits": of_steps(lambda step: step.min_wait),
        "greatest waits": of_steps(lambda step: step.max_wait),
        "operators": {
            (number, rank[machine], duration, problem.operators[each].name)
            for number, step in enumerate(ways)
            for machine, duration, crew in step
            for each in crew
        },
        "operators' shifts": {each.name: pattern(each.shifts) for each in staff if each.shifts},
        "absences": {each.name: joined(each.absences) for each in staff if each.absences},
        "resources": of_steps(
            lambda step: step.needs and {(problem.resources[each], amount) for each, amount in step.needs}
        ),
        "blocking": of_machines(lambda machine: bool(machine.blocking)),
        Feature.ANY_ORDER: problem.arrays.any_order.tolist(),
        Feature.WORKING_SETUPS: bool(problem.setups_need_work),
        "permutation": problem.permutation,
        "the objective": dict(problem.objective.terms),
        "the unit of time": problem.clock.unit,
        "the start date": problem.clock.start,
    }


def _shortest(ways: list[list[tuple[int, int, list[int]]]]) -> list[int]:
    """For each step and each of its machines."""
    return [min(way[1] for way in own) for step in ways for _, own in groupby(step, itemgetter(0))]


def _links(problem: Problem) -> set[tuple[int, int]]:
    """Who waits for whom, less what an earlier step of the same route waits for already."""
    arcs, arrays = problem.arcs, problem.arrays
    links, seen = set(), set()
    for target, source in sorted(
        zip(arcs.target[~arcs.travels].tolist(), arcs.source[~arcs.travels].tolist(), strict=True)
    ):
        job = int(arrays.job[target])
        if (
            (source, job) not in seen
            or arrays.any_order[job]
            or problem.operations[target].max_wait is not None
        ):
            links.add((source, target))
        seen.add((source, job))
    return links
