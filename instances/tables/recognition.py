"""Finds the tables in a file, and tells their kinds from their headings and the sheets' names."""

from __future__ import annotations

import re
from dataclasses import replace

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import note, pick
from cpjsp.instances.source import Source
from cpjsp.instances.tables import headings
from cpjsp.instances.tables.headings import (
    JOBS,
    MACHINES,
    OPERATIONS,
    OPERATORS,
    PROBLEM_KINDS,
    RESOURCES,
    SETUPS,
    TRANSFERS,
    Kind,
)
from cpjsp.instances.tables.sheets import Sheet, best_delimiter, delimited_sheet
from cpjsp.instances.tables.table import Table, header_row, matrix_in, missing_header, table_at
from cpjsp.instances.tables.workbook import workbook_sheets
from cpjsp.instances.times import is_date

# The columns from, to and time, with nothing to say of what; the rest of the problem decides.
TRANSFERS_OR_SETUPS = replace(TRANSFERS, name="transfers or setups")
_CONSTRAINTS = (SETUPS, TRANSFERS, headings.SHIFTS, headings.DOWNTIME)
# On a sheet that is named for people, a column Name holds the operator.
_OF_PEOPLE = {
    kind: replace(
        kind,
        columns=kind.columns | {"operator": OPERATORS.columns["operator"]},
        required=("operator", *kind.required),
    )
    for kind in (headings.CYCLES, headings.SHIFTS, headings.DOWNTIME)
}


def sheets_of(source: Source) -> list[Sheet]:
    return (
        workbook_sheets(source)
        if source.is_workbook
        else [delimited_sheet(source, best_delimiter(source)[0])]
    )


def is_table(source: Source) -> bool:
    """Whether text has a header row. A caption such as "jobs, machines" above a line of counts is none."""
    known = best_delimiter(source)[1]
    is_named_so = source.suffix in (".csv", ".tsv")
    numbers = re.search(r"^[ \t]*\d[\d. \t,;]*$", source.text[:2000], re.MULTILINE)
    count = len(re.findall(r"[\d.]+", numbers[0])) if numbers else 0
    if known >= 3:
        return is_named_so or not (numbers and re.fullmatch(r"\s*\d+ +\d+\s*", numbers[0]))
    return known >= (1 if is_named_so else 2) and count not in (2, 3)


def main_tables(sheets: list[Sheet], label: str, instance: str | int | None = None) -> list[Table]:
    """One table of operations, and whatever else the other sheets hold."""
    found = [(sheet, header) for sheet in sheets if (header := header_row(sheet, OPERATIONS)) is not None]
    if not found:
        raise missing_header(sheets, OPERATIONS, label)
    sheet, header = found[pick(label, [sheet.name for sheet, _ in found], instance)]
    others = [other for other in sheets if all(other is not taken for taken, _ in found)]
    return [table_at(sheet, OPERATIONS, header), *_tables_in(others)]


def further_tables(sheets: list[Sheet], label: str) -> list[Table]:
    if not (tables := _tables_in(sheets, notes=len(sheets) > 1)):
        raise InputError(
            f"{label} has no known table; give it a header such as machine,cell or from,to,time or "
            "machine,start,end or machine,days,start,end"
        )
    return tables


def _tables_in(sheets: list[Sheet], notes: bool = True) -> list[Table]:
    tables = []
    for sheet in sheets:
        if any(cell is not None for row in sheet.rows for cell in row):
            if (table := _table_in(sheet)) is not None:
                tables.append(table)
            elif notes:
                note(f"{sheet.label} has no known table and was not used")
    return tables


def _table_in(sheet: Sheet) -> Table | None:
    fitting = {kind: header for kind in PROBLEM_KINDS if (header := header_row(sheet, kind)) is not None}
    if (
        OPERATORS in fitting
        and JOBS not in fitting
        and (table := _table_of_people(sheet, fitting[OPERATORS])) is not None
    ):
        return table
    table = _table_of_shop(sheet, fitting)
    if RESOURCES in fitting and (table is None or table.kind is MACHINES):
        return replace(table_at(sheet, RESOURCES, fitting[RESOURCES]), otherwise=table)
    return table


def _table_of_people(sheet: Sheet, header: int) -> Table | None:
    """Where the sheet's name speaks of people, or operators are its only column."""
    name = sheet.name.lower()
    titles = " ".join(str(title).lower() for title in sheet.rows[header] if title is not None)
    time_off = f"{headings.ABSENCE_HINT}|{headings.DOWNTIME.hint}"
    is_of_people = re.search(headings.PEOPLE_HINT, name) or (
        re.search(time_off, name) and "operator" in headings.DOWNTIME.columns_in(sheet.rows[header])
    )
    for kind, of_people in _OF_PEOPLE.items() if is_of_people else ():
        if (row := header_row(sheet, of_people)) is None:
            continue
        table = replace(table_at(sheet, of_people, row), kind=kind)
        if kind is headings.DOWNTIME:  # a roster by dates must not pass for time off
            return table if re.search(time_off, f"{name} {titles}") else table_at(sheet, OPERATORS, row)
        if not re.search(time_off, name):
            return table
        if not any(map(is_date, table["start"])):  # with dates, a column Days only counts them
            raise _weekly_breaks(sheet)
    is_list = re.search(f"{OPERATORS.hint}|{headings.ABSENCE_HINT}", name) or re.search(
        OPERATORS.hint, titles
    )
    return table_at(sheet, OPERATORS, header) if is_list else None


def _weekly_breaks(sheet: Sheet) -> InputError:
    return InputError(f"{sheet.label} has weekly breaks; give the working time around them as shifts instead")


def _table_of_shop(sheet: Sheet, fitting: dict[Kind, int]) -> Table | None:
    named = [kind for kind in _CONSTRAINTS if re.search(kind.hint, sheet.name.lower())]
    if headings.SHIFTS in fitting and named == [headings.DOWNTIME]:
        raise _weekly_breaks(sheet)
    for kind in (OPERATIONS, headings.SETTINGS, headings.CYCLES, *named):
        if kind in fitting:
            return table_at(sheet, kind, fitting[kind])
    if (kind_by_headings := _kind_by_headings(sheet, fitting, named)) is not None:
        return table_at(sheet, kind_by_headings, fitting.get(kind_by_headings, fitting.get(TRANSFERS, 0)))
    changes = next((kind for kind in named if kind in (SETUPS, TRANSFERS)), TRANSFERS_OR_SETUPS)
    if (matrix := matrix_in(sheet, changes)) is not None:
        return matrix
    if named:
        raise missing_header([sheet], named[0], sheet.label)
    return None


def _kind_by_headings(sheet: Sheet, fitting: dict[Kind, int], named: list[Kind]) -> Kind | None:
    def has(kind: Kind, *columns: str) -> bool:
        return kind in fitting and bool(kind.columns_in(sheet.rows[fitting[kind]]).intersection(columns))

    def is_hinted(kind: Kind) -> bool:
        texts = (sheet.name, *sheet.rows[fitting[kind]]) if kind in fitting else ()
        return any(re.search(kind.hint, str(text).lower()) for text in texts)

    def who(kind: Kind) -> str:
        return " and ".join(f"{each}s" for each in ("machine", "operator") if has(kind, each)) or "machines"

    if headings.SHIFTS in fitting:
        if not is_hinted(headings.SHIFTS):
            note(f"{sheet.label} was read as shifts, the only times at which its {who(headings.SHIFTS)} work")
        return headings.SHIFTS
    if is_hinted(SETUPS) or has(SETUPS, "machine"):
        return SETUPS
    if TRANSFERS in fitting:
        return TRANSFERS if is_hinted(TRANSFERS) else TRANSFERS_OR_SETUPS
    if named:
        return None
    if JOBS in fitting:  # a schedule has a machine, a start and an end too, but is no downtime
        is_schedule = header_row(sheet, headings.SCHEDULE) is not None and MACHINES in fitting
        return JOBS if has(JOBS, *JOBS.columns.keys() - {"job", "step"}) and not is_schedule else None
    if has(headings.DOWNTIME, "machine", "operator") or is_hinted(headings.DOWNTIME):
        if not is_hinted(headings.DOWNTIME):
            note(f"{sheet.label} was read as downtime, in which its {who(headings.DOWNTIME)} do not work")
        return headings.DOWNTIME
    return MACHINES if is_hinted(MACHINES) or has(MACHINES, "blocking", "shift") else None
