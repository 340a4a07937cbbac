"""`load` and `from_records`: find the reader, then apply the options."""

from __future__ import annotations

import difflib
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from cpjsp.core.collector import collector_paused
from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import ObjectiveLike
from cpjsp.instances.benchmarks import catalogue, load_entry
from cpjsp.instances.derivation import (
    Blocking,
    NoWait,
    Weights,
    with_any_order,
    with_blocking,
    with_cells,
    with_due_dates,
    with_no_wait,
    with_permutation,
    with_setup_rule,
    with_transfer,
    with_weights,
)
from cpjsp.instances.documents.assignments import assigned_values, has_assignments
from cpjsp.instances.documents.foreign import is_foreign, read_foreign, records_in
from cpjsp.instances.documents.nodes import is_json, parsed
from cpjsp.instances.documents.reading import read_problem
from cpjsp.instances.documents.scheduleopt import is_scheduleopt, read_scheduleopt
from cpjsp.instances.files import PathLike
from cpjsp.instances.look_alikes import warn_of_look_alikes
from cpjsp.instances.messages import accounted, observe, pick
from cpjsp.instances.routes import NO_TWO_MATRICES, Hints
from cpjsp.instances.source import Source, open_source
from cpjsp.instances.tables.choices import Columns, choosing
from cpjsp.instances.tables.reading import extended, problem_from
from cpjsp.instances.tables.recognition import further_tables, is_table, main_tables, sheets_of
from cpjsp.instances.tables.sheets import records_sheet
from cpjsp.instances.tables.table import Table
from cpjsp.instances.text.layouts import LAYOUTS, READ_ONLY
from cpjsp.instances.text.recognition import read_text
from cpjsp.instances.times import Timescale, start_named, unit_named

FORMATS = (*LAYOUTS, "json", "scheduleopt", "csv", "tsv", "xlsx")
WRITTEN_FORMATS = tuple(format for format in FORMATS if format not in READ_ONLY)
_ALIASES = {"orlib": "standard", "jsp": "standard", "fjs": "flexible", "fjsp": "flexible", "table": "csv"}


@collector_paused()
def load(
    source: PathLike,
    *,
    format: str | None = None,
    instance: str | int | None = None,
    permutation: bool | None = None,
    no_wait: NoWait | None = None,
    cells: int | None = None,
    transfer: float | str | None = None,
    due_factor: float | str | None = None,
    start: date | str | None = None,
    unit: str | None = None,
    tables: Iterable[Any] = (),
    blocking: Blocking = False,
    open_shop: bool = False,
    setups: str | None = None,
    weights: Weights | None = None,
    strict: bool = False,
    durations_by: str | None = None,
    columns: Columns | None = None,
    per_piece: bool | None = None,
) -> Problem:
    """A problem from a file, or by its name in the catalogue. docs/formats.md explains the options."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"load takes a path or a catalogue name, not a {type(source).__name__}; see from_records"
        )
    timescale, format = Timescale(unit_named(unit), start_named(start)), format_named(format)
    options = {
        "permutation": permutation,
        "no_wait": no_wait,
        "cells": cells,
        "transfer": transfer,
        "due_factor": due_factor,
        "blocking": blocking,
        "open_shop": open_shop,
        "setups": setups,
        "weights": weights,
    }
    hints = Hints(open_shop=open_shop, durations_by=durations_by)
    with choosing(columns, per_piece):
        return accounted(
            lambda: _derived(_found(source, format, instance, timescale, tables, hints), **options),
            strict,
        )


def _found(
    source: PathLike,
    format: str | None,
    instance: str | int | None,
    timescale: Timescale,
    tables: Iterable[Any],
    hints: Hints,
) -> Problem:
    name, is_file = os.fspath(source), os.path.isfile(source)  # noqa: PTH113 (Path.is_file can raise)
    if not is_file and (entry := catalogue().get(name.lower())):
        _refuse_durations_by(hints)
        pick(name, [entry.name], instance)
        observe("Layout", f"the catalogue's {entry.name}, by {entry.credit}")
        return _completed(load_entry(entry), timescale, _further(tables))
    if os.path.lexists(name) or not name.replace("-", "").replace("_", "").isalnum():
        return read_source(open_source(source, instance), format, timescale, _further(tables), hints)
    close = difflib.get_close_matches(name.lower()[:100], catalogue(), 3)
    guess = f"did you mean {' or '.join(close)}? " if close else ""
    raise InputError(
        f"{name} is neither a file nor in the catalogue; {guess}`cpjsp instances` lists the names"
    )


def from_records(
    records: Any,
    *,
    name: str | None = None,
    objective: ObjectiveLike | None = None,
    start: date | str | None = None,
    unit: str | None = None,
    tables: Iterable[Any] = (),
    strict: bool = False,
    columns: Columns | None = None,
    per_piece: bool | None = None,
    **options: Any,
) -> Problem:
    """A problem from the rows of a table of operations. The other options are those of `load`."""
    if unknown := options.keys() - _DERIVATIONS.keys():
        raise TypeError(f"from_records() takes no {', '.join(sorted(unknown))}")

    def read() -> Problem:
        further = _further(tables)  # first, as settings among them may name the columns
        found = [*main_tables([records_sheet(records)], "records"), *further]
        problem = problem_from(found, "problem", Timescale(unit_named(unit), start_named(start)))
        return _derived(problem if name is None else replace(problem, name=name), **options)

    with choosing(columns, per_piece):
        problem = accounted(read, strict)
    return problem if objective is None else problem.with_objective(objective)


def format_named(name: str | None) -> str | None:
    if name is None or name == "auto":
        return None
    if (format := _ALIASES.get(name.lower(), name.lower())) not in FORMATS:
        raise InputError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")
    return format


def read_source(
    source: Source, format: str | None, timescale: Timescale, further: list[Table], hints: Hints | None = None
) -> Problem:
    hints = (hints or Hints())._replace(layout=format if format in LAYOUTS else None)
    if format in (None, *LAYOUTS) and not source.is_workbook and has_assignments(source):
        return _completed(read_foreign(assigned_values(source), source, hints), timescale, further)
    if format in ("flow-by-job", "flow-by-machine") and source.suffix == ".json":
        format = "json"
    format = format or _format_by_content(source)
    if format is None or format in LAYOUTS:
        return _completed(read_text(source, hints), timescale, further)
    if format not in ("json", "scheduleopt"):
        sheets = sheets_of(source)
    elif (records := records_in(root := parsed(source))) is not None:
        sheets = [records_sheet(records, source.label)]
    elif format == "json" and is_foreign(root):
        warn_of_look_alikes(problem := read_foreign(root, source, hints), source.label)
        return _completed(problem, timescale, further)
    else:
        _refuse_durations_by(hints)
        if format == "scheduleopt" or is_scheduleopt(root):
            problem = read_scheduleopt(root, source.name)
        else:
            problem = read_problem(root, source.name, timescale)
        pick(source.label, [problem.name], source.instance)
        warn_of_look_alikes(problem, source.label)
        return _completed(problem, timescale, further)
    _refuse_durations_by(hints)
    tables = [*main_tables(sheets, source.label, source.instance), *further]
    return problem_from(tables, source.name, timescale)


def _refuse_durations_by(hints: Hints) -> None:
    if hints.durations_by is not None:
        raise InputError(NO_TWO_MATRICES)


def _format_by_content(source: Source) -> str | None:
    """None stands for one of the text layouts, which only reading them tells apart."""
    if source.is_workbook:
        return "xlsx"
    if is_json(source):
        return "json"
    return "csv" if is_table(source) else None


def _further(tables: Iterable[Any]) -> list[Table]:
    found = []
    for number, given in enumerate([tables] if isinstance(tables, str | os.PathLike) else tables, 1):
        if isinstance(given, str | os.PathLike):
            source = open_source(given)
            found += further_tables(sheets_of(source), source.label)
        else:
            found += further_tables([records_sheet(given, f"table {number}")], f"table {number}")
    return found


def _completed(problem: Problem, timescale: Timescale, further: list[Table]) -> Problem:
    own = problem.clock
    clock = replace(own, unit=own.unit or timescale.unit, start=own.start or timescale.start)
    problem = problem if clock == own else replace(problem, clock=clock)
    return extended(problem, further) if further else problem


_DERIVATIONS: dict[str, Callable[[Problem, Any], Problem]] = {
    "open_shop": with_any_order,
    "permutation": with_permutation,
    "no_wait": with_no_wait,
    "cells": with_cells,
    "transfer": with_transfer,
    "due_factor": with_due_dates,
    "weights": with_weights,
    "blocking": with_blocking,
    "setups": with_setup_rule,
}


def _derived(problem: Problem, **options: Any) -> Problem:
    for name, derive in _DERIVATIONS.items():
        if options.get(name) is not None:
            problem = derive(problem, options[name])
    return problem
