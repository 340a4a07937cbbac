"""Options that several commands share, as dataclasses that a command takes as one parameter."""

import dataclasses
import functools
import inspect
import os
import re
import typing
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import OBJECTIVE_NAMES
from cpjsp.core.validation.forms import split_sequence
from cpjsp.core.validation.naming import job_numbers
from cpjsp.instances import FORMATS, load


def flag(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


Instance = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A file, or a name in the catalogue such as ta01.")
]
ScheduleArgument = Annotated[
    str, typer.Argument(metavar="SCHEDULE", help="A file, or a sequence of jobs such as 1-3-2-2-1-3.")
]
Json = Annotated[bool, flag("--json", None, "Print JSON on standard output, and nothing else.")]
Objective = Annotated[
    str | None,
    flag(
        "--objective",
        "O",
        f"{', '.join(OBJECTIVE_NAMES)}, or a sum such as makespan+2*moves.",
    ),
]
CrossCheck = Annotated[bool, flag("--cross-check", None, "Have the other exact engines repeat a proof.")]
CertificateFile = Annotated[
    Path | None, flag("--certificate", "FILE", "Store the proof, for `cpjsp verify` to check.")
]
Output = Annotated[
    Path | None,
    flag("--output", "FILE", "Store the result: .json, .csv, .tsv or .xlsx."),
]
Gantt = Annotated[Path | None, flag("--gantt", "FILE", "Draw the schedule: .png, .svg, .pdf or .html.")]
Fold = Annotated[bool, flag("--fold", None, "In the chart, fold away the time in which the shop is closed.")]


@dataclass(frozen=True)
class InstanceOptions:
    """The keyword arguments of `cpjsp.load`."""

    format: Annotated[
        str | None, flag("--format", "F", f"The layout, where it isn't recognised: {', '.join(FORMATS)}.")
    ] = None
    instance: Annotated[
        str | None, flag("--instance", "NAME_OR_NUMBER", "Which instance of a file that has several.")
    ] = None
    permutation: Annotated[
        bool | None,
        flag("--permutation/--no-permutation", None, "All machines take the jobs in one order."),
    ] = None
    no_wait: Annotated[
        str | None, flag("--no-wait", "STEPS", "Steps that run back to back: 3-5,8-9 or all.")
    ] = None
    blocking: Annotated[
        bool, flag("--blocking", None, "A job holds each machine until its next step starts.")
    ] = False
    open_shop: Annotated[
        bool, flag("--open-shop", None, "Each job's steps go in any order, one at a time.")
    ] = False
    setups: Annotated[
        str | None, flag("--setups", "work|gap", "Whether setups need working time, or may pass in a break.")
    ] = None
    cells: Annotated[int | None, flag("--cells", "N", "Divide the machines into N cells.")] = None
    transfer: Annotated[str | None, flag("--transfer", "T", "The time from one cell to another.")] = None
    due_factor: Annotated[
        str | None, flag("--due-factor", "F", "Derive due dates from F times each job's length.")
    ] = None
    weights: Annotated[
        str | None,
        flag("--weights", "A-B-C", "Of the first fifth of the jobs, the middle and the last fifth: 4-2-1."),
    ] = None
    start: Annotated[str | None, flag("--start", "DATE", "The date of time 0, such as 2027-03-01T06:00.")] = (
        None
    )
    unit: Annotated[str | None, flag("--unit", "U", "Of durations: second, minute, hour or day.")] = None
    tables: Annotated[
        list[Path] | None,
        flag("--table", "FILE", "A further table, such as setups, shifts or downtime. May be repeated."),
    ] = None
    strict: Annotated[bool, flag("--strict", None, "Make every warning an error.")] = False
    durations_by: Annotated[
        str | None,
        flag("--durations-by", "step|machine", "The order of a job's durations beside a matrix of machines."),
    ] = None
    columns: Annotated[
        list[str] | None,
        flag("--column", "ROLE=HEADING", "What a table's column is, or ignore=HEADING. May be repeated."),
    ] = None
    per_piece: Annotated[
        bool | None,
        flag("--per-piece/--no-per-piece", None, "Whether a table's times are for one piece, or are totals."),
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def files(self, source: str) -> list[str | Path]:
        return [source, *(self.tables or ())]

    def load(self, source: str, objective: str | None = None) -> Problem:
        problem = load(source, **self.keywords)
        return problem if objective is None else problem.with_objective(objective)


@dataclass(frozen=True)
class SearchOptions:
    """What `solve`, `pareto` and `reschedule` have in common."""

    method: Annotated[str, flag("--method", "M", "One of those that `cpjsp methods` lists.")] = "auto"
    time_limit: Annotated[float, flag("--time-limit", "S", "Seconds of wall time.")] = 60
    workers: Annotated[int | None, flag("--workers", "N", "Cores to use. Default: all, up to 8.")] = None
    seed: Annotated[int, flag("--seed", "K", "Of the random numbers.")] = 0
    param: Annotated[
        list[str] | None, flag("--param", "KEY=VALUE", "A parameter of the method. May be repeated.")
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        plain = {name: value for name, value in vars(self).items() if name != "param"}
        return plain | {"parameters": parsed_pairs(self.param) or None}


def file_or_sequence(problem: Problem, text: str) -> Path | str:
    """A mistyped path must be reported as a missing file, not as a sequence of unknown jobs."""
    jobs = job_numbers(problem, split_sequence(problem, text))
    is_sequence = 2 * jobs.count(None) < len(jobs) or re.fullmatch(r"\d+([-,;\s]+\d+)+", text.strip())
    return text if is_sequence and not os.path.exists(text) else Path(text)  # noqa: PTH110 (takes any length)


def parsed_pairs(pairs: list[str] | None) -> dict[str, str]:
    parameters = {}
    for pair in pairs or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"--param takes KEY=VALUE, not {pair!r}")
        parameters[key] = value
    return parameters


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: each dataclass parameter replaced by one option for each field."""
    groups: dict[str, type[Any]] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = typing.cast(type[Any], parameter.annotation)
            parameters += inspect.signature(groups[name], eval_str=True).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
        command(**given)

    by_keyword = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    expanded.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded
