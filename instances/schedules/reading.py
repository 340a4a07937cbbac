"""Reads a schedule file into one of the validator's forms."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import UNIT_SECONDS
from cpjsp.core.problem.objectives import Objective
from cpjsp.core.result import Progress
from cpjsp.core.validation.forms import (
    KEYS,
    Form,
    MachineOrders,
    OperationSequence,
    Row,
    StartTimes,
    Timetable,
    ending_after,
    form_of,
    with_usual_keys,
)
from cpjsp.instances.documents.nodes import Node, is_json, parsed
from cpjsp.instances.documents.reading import clock_in
from cpjsp.instances.documents.writing import PROBLEM_FORMAT
from cpjsp.instances.files import PathLike
from cpjsp.instances.messages import listed, located, warn
from cpjsp.instances.numerals import number_in
from cpjsp.instances.routes import Exact
from cpjsp.instances.schedules.documents import FRONT_FORMAT, SCHEDULE_FORMAT, SCHEDULE_VERSION
from cpjsp.instances.schedules.lists import read_lists
from cpjsp.instances.schedules.printouts import read_printout
from cpjsp.instances.schedules.timetables import read_tables
from cpjsp.instances.source import Source, open_source
from cpjsp.instances.tables.recognition import sheets_of
from cpjsp.instances.tables.sheets import best_delimiter, records_sheet
from cpjsp.instances.times import Timescale

SPARE_BYTES, SPARE_JSON_BYTES, BYTES_AN_OPERATION = 2**19, 2**22, 1000  # JSON may have a long history
_PRINTED_ARRAY = re.compile(r"[\s\[]*+[\d.]++ +\d[\d.\s\[\]]*+")  # numpy's [1 2 0] has no commas


def read_schedule(path: PathLike, problem: Problem) -> Form:
    """Start times, machine orders or a sequence, from JSON, a table or plain text."""
    source = open_source(path)
    _check_size(source, problem)
    if not source.is_workbook and is_json(source) and not _PRINTED_ARRAY.fullmatch(source.text):
        return _json_form(parsed(source), problem)
    if not source.is_workbook and (printed := read_printout(source, problem)) is not None:
        return printed
    if source.is_workbook or best_delimiter(source)[1] >= 2:
        return read_tables(sheets_of(source), source.label, problem)
    return read_lists(source, problem)


def _check_size(source: Source, problem: Problem) -> None:
    spare = SPARE_JSON_BYTES if source.suffix == ".json" else SPARE_BYTES
    most = spare + BYTES_AN_OPERATION * len(problem.operations)
    if not source.is_workbook and len(source.data) > most:
        raise InputError(
            f"{source.label} is beyond the limit of {most:,} bytes for a schedule of "
            f"{len(problem.operations):,} operations; give one schedule of this problem"
        )


def read_history(path: PathLike) -> tuple[Progress, ...]:
    """The progress of the solve that wrote this file; empty where the file has none."""
    source = open_source(path)
    if source.is_workbook or not is_json(source) or not isinstance((root := parsed(source)).value, dict):
        return ()
    if root.get("format").value != SCHEDULE_FORMAT:
        return ()

    def number(value: Any) -> Any:
        number_in(value)
        return value if isinstance(value, int | float) else float(number_in(value))

    return tuple(
        Progress(
            step.get("seconds").read(number),
            step.get("objective").optional(number),
            step.get("lower_bound").read(number),
            step.get("source").optional_name() or "",
        )
        for step in root.get("history").items()
    )


class _Times:
    """Reads a file's times into the problem's units, also where the plan's start has moved since."""

    def __init__(self, problem: Problem, root: Node) -> None:
        self.clock, self.timescale = problem.clock, Timescale.of(problem.clock)
        stored = root.get("clock") if isinstance(root.value, dict) else Node(None, root.label)
        own = clock_in(stored, Timescale())
        self.ratio: Exact = 1
        self.offset: Exact = 0
        if own.unit and self.clock.unit:
            self.ratio = self.timescale.from_seconds(UNIT_SECONDS[own.unit])
        if own.start and self.clock.start:
            self.offset = stored.get("start").read(self.timescale.moment)

    def __call__(self, value: Any) -> Exact:
        if isinstance(value, str):
            return self.timescale.moment(value)
        return self.offset + self.ratio * self.timescale.moment(value)


def _json_form(root: Node, problem: Problem) -> Form:
    times = _Times(problem, root)
    if isinstance(root.value, list):
        if root.value and all(isinstance(item, dict) for item in root.value):
            return read_tables([records_sheet(root.value, root.label)], root.label, problem)
        return _unlabelled(root, problem, times)
    root = _one_schedule(root)
    is_ours = root.get("format").value == SCHEDULE_FORMAT
    root = root._replace(value=with_usual_keys(root.value))
    claims = ("makespan", "objective") if problem.objective == Objective() and not is_ours else ("makespan",)
    claim = root.get(next((key for key in claims if key in root.value), "makespan")).optional(times)
    if (operations := root.get("operations")).value is not None:
        rows = [_row(node, times, problem) for node in operations.items()]
        if not is_ours and set(problem.step_names).isdisjoint(row.label for row in rows):
            rows = [row._replace(label=None) for row in rows]  # another program's word for something else
        return Timetable(rows, claim)
    if form := _labelled(root, times, claim):
        if unused := [
            key for key, value in root.value.items() if key not in KEYS and isinstance(value, list)
        ]:
            warn(f"{root.label}: it was read without the keys {listed(unused)}; rename or remove them")
        return form
    lists = {key: value for key, value in root.value.items() if key not in claims}
    if not lists or not all(isinstance(value, list) for value in lists.values()):
        raise root.error(
            'this is no schedule; it needs "operations", "starts", "machine_orders" or "sequence"'
        )
    return replace(_unlabelled(root._replace(value=lists), problem, times), makespan=claim)


def _labelled(root: Node, times: _Times, claim: Any) -> Form | None:
    def by_job(key: str, read: Callable[[Node], Any]) -> Any:
        # A number under "machines" is their count.
        return _lists(root.get(key), read) if isinstance(root.get(key).value, list | dict) else None

    def time(node: Node) -> Exact:
        return node.read(times)

    if "starts" in root.value:
        machines, operators = by_job("machines", Node.name), by_job("operators", Node.optional_name)
        return StartTimes(_lists(root.get("starts"), time), machines, claim, by_job("ends", time), operators)
    if "machine_orders" in root.value:
        return MachineOrders(_lists(root.get("machine_orders"), _entry), claim)
    if "sequence" in root.value:
        node = root.get("sequence")
        jobs = node.value if isinstance(node.value, str) else [job.name() for job in node.items()]
        return OperationSequence(jobs, claim, by_job("machines", Node.name))
    return None


def _one_schedule(root: Node) -> Node:
    kind = root.get("format").value
    if kind in (SCHEDULE_FORMAT, FRONT_FORMAT):
        root.check_version(SCHEDULE_VERSION)
    elif kind == PROBLEM_FORMAT:
        raise root.error("this is a problem, not a schedule; give the instance first and the schedule second")
    if "points" in root.value:
        if len(points := root.get("points").items()) != 1:
            raise root.error(
                f"this is a front of {len(points)} schedules; copy one point into a file of its own"
            )
        return _one_schedule(points[0])
    if root.get("operations").value == []:
        raise root.error(
            f"there is no schedule in it; its status is {root.get('status').value or 'not given'}"
        )
    return root


def _row(node: Node, times: _Times, problem: Problem) -> Row:
    start, end = (
        node.get(key) if key in node.of_type(dict, "an object {…}") else node.get(f"{key}_date")
        for key in ("start", "end")
    )
    if start.value is None:
        start = node.get("start")
    step = node.get("step") if "step" in node.value else node.get("operation")
    operator = node.get("operator") if "operator" in node.value else node.get("worker")
    row = Row(
        node.get("job").name(),
        step.optional_name(),
        node.get("machine").optional_name(),
        start.read(times),
        end.optional(times),
        operator.optional_name() if problem.operators else None,
        node.get("label").optional_name() if isinstance(node.get("label").value, str) else None,
        *(node.get(key).optional(times) for key in ("actual_start", "actual_end")),
    )
    duration = node.get("duration").optional(times.timescale.length) if row.end is None else None
    return row if duration is None else ending_after(problem, row, duration * times.ratio)


def _entry(node: Node) -> Any:
    """A job, or [job, step]."""
    if not isinstance(node.value, list):
        return node.name()
    if len(node.value) != 2:
        raise node.error("expected a job, or [job, step]")
    return tuple(part.name() for part in node.items())


def _lists(node: Node, read: Callable[[Node], Any]) -> Any:
    if isinstance(node.value, dict):
        return {key: list(map(read, node.get(key).items())) for key in node.value}
    return [list(map(read, row.items())) for row in node.items()]


def _unlabelled(root: Node, problem: Problem, times: _Times) -> Form:
    if isinstance(root.value, list) and not any(isinstance(item, list) for item in root.value):
        return OperationSequence([job.name() for job in root.items()])
    lists = _lists(root, lambda node: node.read(number_in) if isinstance(node.value, float) else _entry(node))
    with located(root.label):
        form = form_of(problem, lists)
    return StartTimes(_lists(root, lambda node: node.read(times))) if isinstance(form, StartTimes) else form
