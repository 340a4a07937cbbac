"""The forms in which someone can state a schedule, and which form a plain Python value is.

Jobs and machines are given by name, or by number from 0 or from 1. Times are in the user's units.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Number
from typing import Any, NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import exact
from cpjsp.core.problem.parts import Details
from cpjsp.core.result import Result
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.naming import as_text, is_number, job_numbers

ByJob = Sequence[Sequence[Any]] | Mapping[Any, Sequence[Any]]  # a value for each step of each job

# The keys of a mapping or a JSON object, in lower case.
KEYS = {
    "makespan": ("makespan", "cmax", "c_max"),
    "starts": ("starts", "start_times"),
    "ends": ("ends", "end_times"),
    "machines": ("machines", "assignment", "machine_assignment"),
    "operators": ("operators", "workers"),
    "machine_orders": ("machine_orders", "job_sequences"),
    "sequence": ("sequence", "operation_sequence", "job_order", "order", "permutation"),
}
ACTUAL_HEADINGS = tuple(
    tuple(f"actual {word}{ending}" for word in words for ending in ("", " date", " time"))
    for words in (["start"], ["end", "finish"])
)
_NO_TIME = ("", "-", "–", "—", "n/a")
_MEANINGS = {key: meaning for meaning, keys in KEYS.items() for key in keys}


class Row(NamedTuple):
    """One timed operation. Without a step, the job's visits to the machine are matched in order of time."""

    job: Any
    step: Any
    machine: Any  # None where the operation has only one
    start: Any  # a number or a datetime
    end: Any = None
    operator: Any = None  # None where there is none, or only one who can do it
    label: Any = None  # the step's own name, where `step` is known to be its position
    actual_start: Any = None
    actual_end: Any = None


@dataclass(frozen=True)
class Timetable:
    rows: Sequence[Row]
    makespan: Any = None  # as claimed by whoever made the schedule


@dataclass(frozen=True)
class StartTimes:
    """For each job, the start of each step; and where there is a choice its machine and operator."""

    starts: ByJob
    machines: ByJob | None = None
    makespan: Any = None
    ends: ByJob | None = None
    operators: ByJob | None = None


@dataclass(frozen=True)
class MachineOrders:
    """For each machine, its jobs in order. An entry may be (job, step) where a job could mean two steps."""

    orders: Sequence[Sequence[Any]] | Mapping[Any, Sequence[Any]]
    makespan: Any = None


@dataclass(frozen=True)
class OperationSequence:
    """Jobs in order, each once for every step; or each just once, which runs whole jobs in that order."""

    jobs: Sequence[Any] | str
    makespan: Any = None
    machines: ByJob | None = None  # without them, each operation goes where it ends first


Form = Timetable | StartTimes | MachineOrders | OperationSequence


class AmbiguousFormError(InputError):
    """Lists that could be start times or machine orders."""


def split_sequence(problem: Problem, text: str) -> list[str]:
    """ "1-3-2", "1 3 2" or "J1, J3, J2" as a list. A name with a dash or a space in it stays whole."""
    names = problem.job_names
    tokens = [text.strip().strip("[]()")]
    for separator in (r"[,;\r\n\t>→]", r"\s+", r"(?<![\d.]e)[-–]"):
        pieces = ([token] if token in names else re.split(separator, token) for token in tokens)
        tokens = [token.strip() for piece in pieces for token in piece if token.strip()]
    return tokens


def heading_key(heading: str) -> str:
    return re.sub(r"[\W_]+", " ", heading).strip().lower()


def is_actual(heading: str) -> bool:
    return any(heading_key(heading) in keys for keys in ACTUAL_HEADINGS)


def _has_date(value: Any) -> bool:
    return isinstance(value, date) or bool(re.search(r"\d[-/.]\w+[-/.]\d|[^\W\d].*\d{4}|\d{4}年", str(value)))


def actual_times(details: Details) -> tuple[Any, Any]:
    """The start and the end. A date and a time of day in two columns are joined."""
    if not details:
        return None, None
    found = {heading_key(key): value for key, value in details if as_text(value).lower() not in _NO_TIME}

    def time_under(keys: tuple[str, ...]) -> Any:
        match sorted((found[key] for key in keys if key in found), key=_has_date, reverse=True):
            case [day, *_, clock] if _has_date(day) and not _has_date(clock):
                return f"{day.date() if isinstance(day, datetime) else day} {clock}"
            case given:
                return next(iter(given), None)

    return time_under(ACTUAL_HEADINGS[0]), time_under(ACTUAL_HEADINGS[1])


def rows_of(schedule: Schedule) -> list[Row]:
    problem = schedule.problem
    steps = zip(schedule.operations, problem.step_names, problem.operations, strict=True)
    return [Row(*line[:5], line.operator, name, *actual_times(step.details)) for line, name, step in steps]


def form_of(problem: Problem, given: Any) -> Form:
    if isinstance(given, Form):
        return given
    if isinstance(given, Result):
        if given.schedule is None:
            raise InputError(f"that result has no schedule; its status is {given.status}")
        given = given.schedule
    if isinstance(given, Schedule):
        return Timetable(rows_of(given))
    if isinstance(given, str):
        return OperationSequence(given)
    if hasattr(given, "columns"):
        given = given.to_dict("records")
    elif hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, Mapping):
        return _form_of_mapping(problem, given)
    if not isinstance(given, Iterable):
        raise InputError(
            f"{given!r} is no schedule; give start times, machine orders or an operation sequence"
        )
    items = list(given)
    if all(isinstance(item, str | Number) for item in items):
        return OperationSequence(items)
    if all(isinstance(item, Mapping) or hasattr(item, "_asdict") for item in items):
        return _timetable(problem, [item if isinstance(item, Mapping) else item._asdict() for item in items])
    return _form_of_lists(problem, items)


def _timetable(problem: Problem, records: Iterable[Mapping[str, Any]], claim: Any = None) -> Timetable:
    rows = []
    for record in records:
        if "job" not in record or "start" not in record:
            raise InputError(f"each operation needs a job and a start, but one is {dict(record)}")
        row = Row(*(record.get(key) for key in Row._fields))
        if row.end is None and is_number(row.start) and is_number(record.get("duration")):
            row = ending_after(problem, row, record["duration"])
        rows.append(row)
    return Timetable(rows, claim)


def ending_after(problem: Problem, row: Row, duration: Any) -> Row:
    """A stated duration is checked as an end, unless work may pause and so end later."""
    return row if problem.arrays.pausable.any() else row._replace(end=exact(row.start) + exact(duration))


def with_usual_keys(given: Mapping[Any, Any]) -> dict[Any, Any]:
    return {_MEANINGS.get(str(key).lower(), key): value for key, value in given.items()}


def _form_of_mapping(problem: Problem, given: Mapping[Any, Any]) -> Form:
    parts = with_usual_keys(given)
    claim = parts.get("makespan")
    if "operations" in parts:
        return _timetable(problem, parts["operations"], claim)
    if "starts" in parts:
        return StartTimes(
            parts["starts"], parts.get("machines"), claim, parts.get("ends"), parts.get("operators")
        )
    if "machine_orders" in parts:
        return MachineOrders(parts["machine_orders"], claim)
    if "sequence" in parts:
        return OperationSequence(parts["sequence"], claim, parts.get("machines"))
    if all(isinstance(key, tuple) and len(key) == 2 for key in given):
        return Timetable([Row(job, step, None, start) for (job, step), start in given.items()])
    keys = {str(key) for key in given}
    names_jobs = keys <= problem.job_names
    names_machines = keys <= {machine.name for machine in problem.machines}
    if names_jobs and not names_machines:
        return StartTimes(given)
    if names_machines and not any(key.isdigit() for key in keys) and not names_jobs:
        return MachineOrders(given)
    return type(_form_of_lists(problem, list(given.values())))(given)


def _form_of_lists(problem: Problem, items: list[Any]) -> StartTimes | MachineOrders:
    if not all(isinstance(item, Iterable) and not isinstance(item, str) for item in items):
        raise InputError("expected a list for each job (start times) or for each machine (its jobs in order)")
    rows = [list(item) for item in items]
    entries = [entry for row in rows for entry in row]
    lengths, steps = [len(row) for row in rows], [len(job.operations) for job in problem.jobs]
    has_a_shape = min(abs(len(rows) - len(parts)) for parts in (problem.jobs, problem.machines)) <= 1
    if sum(lengths) > 1.25 * sum(steps) + 1 or (not has_a_shape and len(rows) > len(problem.machines)):
        raise InputError(
            f"{len(rows)} lists with {sum(lengths)} entries are neither start times by job nor job orders by "
            "machine of this problem; give timed rows their headings job, step, machine and start"
        )
    if not all(map(is_number, entries)):
        is_text = any(
            isinstance(entry, tuple | list) or not re.fullmatch(r"[-+\d.: ]+", str(entry))
            for entry in entries
        )
        return MachineOrders(rows) if is_text else StartTimes(rows)
    jobs = job_numbers(problem, entries)
    if lengths != steps:
        unknown = jobs.count(None)
        return StartTimes(rows) if 2 * unknown > len(jobs) else MachineOrders(rows)
    counts = [0] * len(problem.jobs)
    for job in jobs:
        if job is not None:
            counts[job] += 1
    if len(rows) > len(problem.machines) or 4 * jobs.count(None) > len(jobs):
        return StartTimes(rows)
    if counts == steps:
        # Start times rise along each job, so a row that falls can only be an order.
        if any(sorted(row, key=float) != row for row in rows):
            return MachineOrders(rows)
    elif None in jobs:
        return StartTimes(rows)
    raise AmbiguousFormError(
        "these lists could be start times by job or job orders by machine; say which with "
        'StartTimes(…) or MachineOrders(…), or in JSON with the key "starts" or "machine_orders"'
    )
