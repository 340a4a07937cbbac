"""Sets aside the columns and tables that only look like operators or shared resources.

Exports have columns such as Tool or Operators (a head count), and a sheet Resources that lists machines.
What these mean shows only in their cells, or in the other tables.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import listed as listing
from cpjsp.instances.numerals import readings
from cpjsp.instances.tables.draft import Draft
from cpjsp.instances.tables.headings import (
    CYCLES,
    DOWNTIME,
    HOURS,
    JOBS,
    OPERATIONS,
    OPERATORS,
    PEOPLE_HINT,
    RESOURCES,
    SHIFTS,
    Kind,
    is_among,
)
from cpjsp.instances.tables.leftovers import account_for_sheet
from cpjsp.instances.tables.names import NONE, entries_in, unknown
from cpjsp.instances.tables.predecessors import COLUMNS
from cpjsp.instances.tables.resources import requests_in
from cpjsp.instances.tables.roles import determines, filled_down
from cpjsp.instances.tables.staff import means_everyone, operators_in
from cpjsp.instances.tables.table import TOTALS, Table
from cpjsp.instances.tables.values import name_in
from cpjsp.instances.tables.vocabulary import heading_in, pattern
from cpjsp.instances.times import is_date, is_length

_SURELY_NEEDS = re.compile(r"need|requir|shared|resources")
_MAY_COUNT = re.compile(r"s$|staff|personnel|mitarbeiter|bediener|werker")
_ANSWERS = {
    *("yes", "no", "true", "false", "ja", "nein", "wahr", "falsch", "oui", "non", "si", "sí", "sim", "não"),
    *(
        "x",
        "y",
        "n",
        "✓",
        "✔",
        "required",
        "not required",
        "needed",
        "optional",
        "manual",
        "auto",
        "是",
        "否",
    ),
}
_CALENDARS = (CYCLES, SHIFTS, DOWNTIME, HOURS)
_OF_ANY_LIST = {"job", "step", "item", "quantity", "status"}
_PLAIN_REMARKS = re.compile(
    r"|s|fs|finish to start|before|optional|if any|ids?|jobs?|steps?|list|h+ mm( ss)?"
)


def relevant(tables: list[Table], draft: Draft) -> list[Table]:
    """`draft` has the problem that the tables add to."""
    machines = _names(tables, OPERATIONS, "machine") | set(draft.machine_index)
    operators = _names(tables, OPERATORS, "operator") | set(draft.operator_index)
    resources = _names(tables, RESOURCES, "resource") | set(draft.capacities)
    tables = [_with_plain_links(table) for table in tables if _is_about_these_jobs(table, tables, draft)]
    tables = [
        _with_real_needs(_with_real_operators(table, operators), resources, machines)
        if table.kind is OPERATIONS
        else table
        for table in tables
    ]
    crews = _names(tables, OPERATIONS, "operator")
    has_operators = bool(draft.operators or crews)
    people = operators.union(*(operators_in(crew, operators) for crew in crews)) if has_operators else set()
    tables = [_with_owners(table, people) if table.kind in _CALENDARS else table for table in tables]
    steps = (table for table in tables if table.kind is OPERATIONS)
    needed = set(draft.capacities).union(*(_needed(table, resources) for table in steps))
    kept: list[Table] = []
    for table in tables:
        if table.kind is RESOURCES:
            kept += _resources_or_machines(table, needed, machines)
        elif table.kind is JOBS and not table.columns.keys() & COLUMNS:
            kept.append(table.without("step").without("min wait").without("max wait"))
        elif table.kind is not OPERATIONS and "operator" in table.columns and not has_operators:
            kept += _without_operators(table)
        else:
            kept.append(table)
    return _with_named_shifts(kept)


def _is_about_these_jobs(table: Table, tables: list[Table], draft: Draft) -> bool:
    """A sheet of parts and quantities may be the stock as well as the orders."""
    if table.kind is not JOBS or {column.partition("#")[0] for column in table.columns} - _OF_ANY_LIST:
        return True
    jobs = _names(tables, OPERATIONS, "job") | set(draft.jobs)
    items = {name for column in table.repeats("item") for name in _texts(table, column)}
    is_named = re.search(pattern("sheet: orders"), f"{table.sheet.name} {table.headings['job']}".lower())
    if is_named and (_texts(table, "job") <= jobs or items & jobs):
        return True
    account_for_sheet(
        table.sheet, "it doesn't seem to list the operations' jobs or the orders for their parts"
    )
    return False


def with_usable_dates(table: Table, has_start: bool) -> Table:
    """A heading such as Required Date is taken at its word only where that makes no error."""
    for column in ("release", "due"):
        if (
            column not in table.columns
            or table.is_stated(column)
            or is_among(table.headings[column], column, "en")
        ):
            continue
        cells = {cell for cell in table[column] if cell is not None and str(cell).casefold() not in NONE}
        if not all(is_date(cell) or is_length(cell) for cell in cells):
            reason = "not all of it is dates or times"
        elif not has_start and any(map(is_date, cells)):
            reason = "dates need --start and a unit"
        elif not determines(filled_down(table["job"]), table[column]):
            reason = "it differs within a job"
        else:
            continue
        table.doubt(column, f"it was not used as the {column} date, as {reason}")
        table = table.dropping(column)
    return table


def _with_plain_links(table: Table) -> Table:
    """Sets aside waits and predecessors whose headings say that they are of another sort."""
    for column in (each for each in ("min wait", "max wait", *COLUMNS) if any(table.columns.get(each, ()))):
        if table.is_stated(column):
            continue
        heading = heading_in(table.headings[column])
        meaning = "the wait before the step" if "wait" in column else "what must end before the step starts"
        if not _PLAIN_REMARKS.fullmatch(heading.remark):
            reason = f"({heading.remark}) may change its meaning"
        elif column == "max wait" and "delay" in heading.key and "due" in table.columns:
            reason = "beside a due date it may mean lateness"
        else:
            if heading.key in ("waitmin", "lagmin") and "max wait" not in table.columns:
                table.doubt(column, "min was read as least; for minutes, head it min wait (min)")
            continue
        table.doubt(column, f"it was not used, as {reason}; if it is {meaning}, head it {column}")
        return _with_plain_links(table.passing_over(column))
    return table


def _with_owners(table: Table, people: set[str]) -> Table:
    """Whose times these are: a column of staff may only say how many are there, or who repairs."""
    is_of_people = re.search(PEOPLE_HINT, table.sheet.name.lower())
    if "operator" not in table.columns:
        names_some = any(cell in people for row in table.sheet.rows for cell in row if isinstance(cell, str))
        is_for_all = people and is_of_people and not (names_some or "machine" in table.columns)
        return (
            table.having("operator", ["all"] * len(table), next(iter(table.columns))) if is_for_all else table
        )
    names = {name for text in _texts(table, "operator") for name in operators_in(text, people)}
    has_machines = "machine" in table.columns and None not in table["machine"]
    is_repairer = has_machines and heading_in(table.headings["operator"]).key.startswith("technician")
    is_known = people and any(
        means_everyone(name, people) or difflib.get_close_matches(name[:100], people, 1, 0.75)
        for name in names
    )
    if (
        not names
        or table.is_stated("operator")
        or (is_of_people and not has_machines)
        or (is_known and not is_repairer)
    ):
        return table
    if not (has_machines or _are_numbers(table, names) or all(means_everyone(name, ()) for name in names)):
        table.doubt(
            "operator",
            f"no step names {listing(sorted(names))}, so these times were taken as the machines'; "
            "name the operators on their steps, or add a column machine",
        )
    return table.without("operator")


def _with_named_shifts(tables: list[Table]) -> list[Table]:
    """Where machines or operators name their shifts, each gets the rows of those."""
    lists = [table for table in tables if table.kind is not SHIFTS and any(table.columns.get("shift", ()))]
    named = [
        table
        for table in tables
        if table.kind is SHIFTS
        and "shift" in table.columns
        and "machine" not in table.columns
        and _texts(table, "operator") <= {"all"}
    ]
    if not (lists and named):
        return [table.without("shift") if table in lists else table for table in tables]
    known = {name for table in named for name in _texts(table, "shift")}
    owners: dict[str, list[tuple[str, Any]]] = {name: [] for name in known}
    for table in lists:
        who = "operator" if table.kind is OPERATORS else "machine"
        for index, (owner, cell) in enumerate(zip(table[who], table["shift"], strict=True)):
            for name in () if cell is None else entries_in(cell, known.__contains__, r"[;,+/&\n]"):
                if name not in known:
                    raise table.error(index, "shift", f"{unknown('shift', name, known)}; correct it")
                owners[name].append((who, owner))

    def assigned(table: Table) -> Table:
        table.require("shift")
        rows = [(row, *owner) for row, name in enumerate(table["shift"]) for owner in owners[name_in(name)]]
        table = table.taking([row for row, _, _ in rows])
        for column in ("machine", "operator"):
            table = table.having(column, [name if who == column else None for _, who, name in rows], "shift")
        return table

    return [assigned(table) if table in named else table for table in tables]


def _texts(table: Table, column: str) -> set[str]:
    return {name_in(cell) for cell in set(table.columns.get(column, ())) if cell is not None}


def _names(tables: Iterable[Table], kind: Kind, column: str) -> set[str]:
    return {name for table in tables if table.kind is kind for name in _texts(table, column)}


def _are_answers(texts: set[str]) -> bool:
    words = {text.casefold() for text in texts}
    return words <= _ANSWERS and not words >= {"x", "y"}


def _are_numbers(table: Table, texts: set[str]) -> bool:
    """1,2 is a list, unless the file is one with decimal commas."""
    return all(readings(text) and ("," not in text or table.sheet.delimiter == ";") for text in texts)


def _with_real_operators(table: Table, listed: set[str]) -> Table:
    texts = {text for text in _texts(table, "operator") if text.casefold() not in NONE}
    if (
        not texts
        or table.is_stated("operator")
        or texts & listed
        or not (_are_answers(texts) or _are_numbers(table, texts))
    ):
        return table
    heading = heading_in(table.headings["operator"])
    if all(map(str.isdecimal, texts)) and heading.key.endswith(("id", "code", "name")):
        return table
    if all(map(str.isdecimal, texts)) and not (_MAY_COUNT.search(heading.key) or heading.remark):
        table.doubt(
            "operator",
            "the numbers were read as the names of operators, and not as how many a step needs; "
            "if so, list them in a table of operators",
        )
        return table
    table.doubt(
        "operator",
        "it was not used, as it seems to say how many or whether, and not who; "
        "if these are names, list them in a table of operators",
    )
    return _with_real_operators(table.passing_over("operator"), listed)


def _with_real_needs(table: Table, listed: set[str], machines: set[str]) -> Table:
    for column in table.repeats("needs"):
        if not (texts := _texts(table, column)) or table.is_stated(column):
            continue
        is_sure = _SURELY_NEEDS.search(heading_in(table.headings[column]).key)
        if (
            _needed(table, listed, column) & (listed if is_sure else listed - machines)
            or (is_sure and not (_are_answers(texts) or _are_numbers(table, texts)))
            or any(re.match(r"\d+\s+of\s+\d+\s", text) for text in texts)
        ):
            continue
        table.doubt(
            column,
            "it was not used; for steps to share these, list them in a table with the columns resource and "
            "capacity, and if they are machines or operators, give it that role",
        )
        return _with_real_needs(table.passing_over(column), listed, machines)
    return table if _texts(table, "needs") else table.without("amount")


def _needed(table: Table, listed: set[str], *columns: str) -> set[str]:
    names: set[str] = set()
    for cell in {cell for column in columns or table.repeats("needs") for cell in table[column]} - {None}:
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
        account_for_sheet(table.sheet, "no step needs any of its resources")


def _without_operators(table: Table) -> Iterator[Table]:
    """Where no step has an operator. What is left with that column is refused for the names in it."""
    is_of_people = table.kind is DOWNTIME and not re.search(DOWNTIME.hint, table.sheet.name.lower())
    is_plain_name = table.kind is not OPERATORS and heading_in(table.headings["operator"]).key == "name"
    if ("machine" in table.columns and None not in table["machine"]) or (is_plain_name and not is_of_people):
        yield table.without("operator")
    elif table.kind is OPERATORS or (is_of_people and "machine" not in table.columns):
        account_for_sheet(table.sheet, "no step names an operator")
    else:
        yield table
