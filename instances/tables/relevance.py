"""Sets aside the columns and tables that only look like operators or shared resources.

Exports have columns such as Tool or Operators (a head count), and a sheet Resources that lists machines.
What these mean shows only in their cells, or in the other tables.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import note, shown
from cpjsp.instances.numerals import readings
from cpjsp.instances.tables.draft import Draft
from cpjsp.instances.tables.headings import DOWNTIME, JOBS, OPERATIONS, OPERATORS, RESOURCES, Kind, heading_in
from cpjsp.instances.tables.names import NONE
from cpjsp.instances.tables.predecessors import COLUMNS
from cpjsp.instances.tables.resources import requests_in
from cpjsp.instances.tables.table import TOTALS, Table
from cpjsp.instances.tables.values import name_in

_SURELY_NEEDS = re.compile(r"need|requir|shared|resources")
_MAY_COUNT = re.compile(r"s$|staff|personnel|mitarbeiter|bediener|werker")
_ANSWERS = {"yes", "no", "true", "false", "ja", "nein", "wahr", "falsch"}


def relevant(tables: list[Table], draft: Draft) -> list[Table]:
    """`draft` has the problem that the tables add to."""
    machines = _names(tables, OPERATIONS, "machine") | set(draft.machine_index)
    operators = _names(tables, OPERATORS, "operator") | set(draft.operator_index)
    resources = _names(tables, RESOURCES, "resource") | set(draft.capacities)
    tables = [
        _with_real_needs(_with_real_operators(table, operators), resources, machines)
        if table.kind is OPERATIONS
        else table
        for table in tables
    ]
    has_operators = bool(draft.operators or _names(tables, OPERATIONS, "operator"))
    steps = (table for table in tables if table.kind is OPERATIONS)
    needed = set(draft.capacities).union(*(_needed(table, resources) for table in steps))
    kept: list[Table] = []
    for table in tables:
        if table.kind is RESOURCES:
            kept += _resources_or_machines(table, needed, machines)
        elif table.kind is JOBS and not table.columns.keys() & COLUMNS:
            kept.append(table.without("step"))
        elif table.kind is not OPERATIONS and "operator" in table.columns and not has_operators:
            kept += _without_operators(table)
        else:
            kept.append(table)
    return kept


def _texts(table: Table, column: str) -> set[str]:
    return {name_in(cell) for cell in set(table.columns.get(column, ())) if cell is not None}


def _names(tables: Iterable[Table], kind: Kind, column: str) -> set[str]:
    return {name for table in tables if table.kind is kind for name in _texts(table, column)}


def _are_answers(texts: set[str]) -> bool:
    words = {text.casefold() for text in texts}
    return words <= _ANSWERS or words == {"y", "n"}


def _are_numbers(table: Table, texts: set[str]) -> bool:
    """1,2 is a list, unless the file is one with decimal commas."""
    return all(readings(text) and ("," not in text or table.sheet.delimiter == ";") for text in texts)


def _with_real_operators(table: Table, listed: set[str]) -> Table:
    texts = {text for text in _texts(table, "operator") if text.casefold() not in NONE}
    if not texts or texts & listed or not (_are_answers(texts) or _are_numbers(table, texts)):
        return table
    heading = heading_in(table.headings["operator"])
    where = f"{table.sheet.label}, column {shown(table.headings['operator'])}"
    if all(map(str.isdecimal, texts)) and not (_MAY_COUNT.search(heading.key) or heading.remark):
        note(f"{where}: the numbers were read as the names of operators, and not as how many a step needs")
        return table
    note(
        f"{where} seems to say how many or whether, and not who; "
        "if these are names, list them in a table of operators"
    )
    return _with_real_operators(table.passing_over("operator"), listed)


def _with_real_needs(table: Table, listed: set[str], machines: set[str]) -> Table:
    if not (texts := _texts(table, "needs")):
        return table.without("amount")
    is_sure = _SURELY_NEEDS.search(heading_in(table.headings["needs"]).key)
    if _needed(table, listed) & (listed if is_sure else listed - machines):
        return table
    if is_sure and not (_are_answers(texts) or _are_numbers(table, texts)):
        return table
    if any(re.match(r"\d+\s+of\s+\d+\s", text) for text in texts):
        return table
    note(
        f"{table.sheet.label}, column {shown(table.headings['needs'])}: for steps to share these, "
        "list them in a table with the columns resource and capacity"
    )
    return _with_real_needs(table.passing_over("needs"), listed, machines)


def _needed(table: Table, listed: set[str]) -> set[str]:
    names: set[str] = set()
    for cell in set(table.columns.get("needs", ())) - {None}:
        with suppress(InputError):  # it comes again, with its cell, if the column is used
            names.update(request.name for request in requests_in(cell, listed))
    return names


def _resources_or_machines(table: Table, needed: set[str], machines: set[str]) -> Iterator[Table]:
    names, as_machines = _texts(table, "resource"), table.otherwise
    listed = table.only([str(cell).casefold() not in TOTALS or cell in needed for cell in table["resource"]])
    if heading_in(table.headings["resource"]).key == "sharedresource":
        yield listed
    elif as_machines is not None and (names & machines or not needed):
        is_shared = [cell is not None and name_in(cell) in needed for cell in table["resource"]]
        yield as_machines.only([not each for each in is_shared]) if any(is_shared) else as_machines
        if any(is_shared):
            yield table.only(is_shared)
    elif as_machines is not None or names & needed:
        yield listed
    else:
        note(f"{table.sheet.label} was not used, as no step needs any of its resources")


def _without_operators(table: Table) -> Iterator[Table]:
    """Where no step has an operator. What is left with that column is refused for the names in it."""
    is_of_people = table.kind is DOWNTIME and not re.search(DOWNTIME.hint, table.sheet.name.lower())
    is_plain_name = table.kind is not OPERATORS and heading_in(table.headings["operator"]).key == "name"
    if ("machine" in table.columns and None not in table["machine"]) or (is_plain_name and not is_of_people):
        yield table.without("operator")
    elif table.kind is OPERATORS or (is_of_people and "machine" not in table.columns):
        note(f"{table.sheet.label} was not used, as no step names an operator")
    else:
        yield table
