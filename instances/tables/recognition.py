"""Finds the tables in a file, and tells their kinds from their headings and the sheets' names."""

from __future__ import annotations

import csv
import re
from contextlib import suppress
from dataclasses import replace

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import note, observe, pick
from cpjsp.instances.source import Source
from cpjsp.instances.tables import headings
from cpjsp.instances.tables.across import with_steps_across
from cpjsp.instances.tables.choices import IGNORE, chosen
from cpjsp.instances.tables.grids import count_up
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
from cpjsp.instances.tables.layouts import layouts_in
from cpjsp.instances.tables.leftovers import account_for_sheet
from cpjsp.instances.tables.settings import take_choices
from cpjsp.instances.tables.sheets import TITLE_ROWS, Sheet, best_delimiter, delimited_sheet
from cpjsp.instances.tables.table import Table, header_row, matrix_in, missing_header, table_at
from cpjsp.instances.tables.vocabulary import pattern
from cpjsp.instances.tables.workbook import workbook_sheets
from cpjsp.instances.times import is_date, is_length

# The columns from, to and time, with nothing to say of what; the rest of the problem decides.
TRANSFERS_OR_SETUPS = replace(TRANSFERS, name="transfers or setups")
_CALENDAR_MEANINGS = {
    headings.SHIFTS: "shifts, the only times at which its {} work",
    headings.DOWNTIME: "downtime, in which its {} do not work",
}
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
    if source.is_workbook:
        return workbook_sheets(source)
    source = _decoded_by_headings(source)
    return [delimited_sheet(source, best_delimiter(source)[0])]


def _decoded_by_headings(source: Source) -> Source:
    """Chinese Excel saves CSV in GBK without a mark. Known headings prove it."""
    head = source.data[:2000].partition(b"\n")[0]
    if not head.isascii() and "\ufffd" in head.decode(errors="replace"):
        with suppress(UnicodeDecodeError, InputError):
            chinese = replace(source, data=source.data.decode("gb18030").encode())
            if best_delimiter(chinese)[1] >= best_delimiter(source)[1] + 2:
                return chinese
    return source


def is_table(source: Source) -> bool:
    """Whether text has a header row. A caption such as "jobs, machines" above a line of counts is none."""
    source = _decoded_by_headings(source)
    delimiter, known = best_delimiter(source)
    if _has_labelled_columns(source.text[:100_000], delimiter):
        return True
    is_named_so = source.suffix in (".csv", ".tsv")
    numbers = re.search(r"^[ \t]*\d[\d. \t,;]*$", source.text[:2000], re.MULTILINE)
    count = len(re.findall(r"[\d.]+", numbers[0])) if numbers else 0
    if known >= 3:
        return is_named_so or not (numbers and re.fullmatch(r"\s*\d+ +\d+\s*", numbers[0]))
    if known == 1 and re.search(r"(?im)^\W*(machines|times)\W*$|jobs.*machines", source.text[:2000]):
        return False
    return known >= (1 if is_named_so else 2) and count not in (2, 3)


def _has_labelled_columns(text: str, delimiter: str) -> bool:
    """A line of words above lines of as many cells, whatever the words are, unless they caption counts."""

    def is_word(title: str) -> bool:
        return bool(re.search(r"[^\W\d]", title)) and not is_length(title.strip())

    lines = [line for line in text.split("\n")[:20] if line.strip(f" {delimiter}")]
    titles, *rows = [
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines
    ] or [[]]
    return (
        len(titles) > 2
        and len(rows) > 1
        and all(len(row) == len(titles) for row in rows[:-1])
        and (all(map(is_word, titles[1:])) or (is_word(titles[0]) and count_up(titles[1:])))
        and not re.search(
            rf"(?i)^\s*[#%/]|[=\[{{]|\b(jobs|seed)\b.*\b(machines|bound)\b|^n\{delimiter}m\b",
            lines[0].replace("[min]", ""),
        )
    )


def main_tables(sheets: list[Sheet], label: str, instance: str | int | None = None) -> list[Table]:
    """One table of operations, and whatever else the other sheets hold."""
    sheets = _wanted(sheets)
    if not (found := layouts_in(sheets)):
        error = missing_header(sheets, OPERATIONS, label)
        chosen().check_met()
        raise error
    layout = found[pick(label, [each.sheets[0].name for each in found], instance)]
    observe("Layout", layout.description)
    taken = {id(sheet) for each in found for sheet in each.sheets}
    return [layout.table(), *_tables_in([sheet for sheet in sheets if id(sheet) not in taken])]


def _wanted(sheets: list[Sheet]) -> list[Sheet]:
    take_choices(sheets)
    return [sheet for sheet in sheets if sheet.row_word != "row" or chosen().role_of(sheet.name) != IGNORE]


def further_tables(sheets: list[Sheet], label: str) -> list[Table]:
    if not (tables := _tables_in(_wanted(sheets), notes=len(sheets) > 1)):
        raise InputError(
            f"{label} has no known table; give it a header such as machine,cell or from,to,time or "
            "machine,start,end or machine,days,start,end"
        )
    return tables


def _tables_in(sheets: list[Sheet], notes: bool = True) -> list[Table]:
    tables = []
    for sheet in sheets:
        if any(cell is not None for row in sheet.rows for cell in row):
            if (table := _table_in(_with_job_heading(sheet))) is not None:
                tables.append(table)
            elif notes:
                account_for_sheet(sheet)
    return tables


def _with_job_heading(sheet: Sheet) -> Sheet:
    """pandas leaves the heading of its index blank."""
    titles = sheet.rows[0]
    found = OPERATIONS.columns_in(titles)
    if titles and titles[0] is None and found & {"due", "release"} and found <= JOBS.columns.keys() - {"job"}:
        return replace(sheet, rows=[["job", *titles[1:]], *sheet.rows[1:]])
    return sheet


def _table_in(sheet: Sheet) -> Table | None:
    fitting = {kind: header for kind in PROBLEM_KINDS if (header := header_row(sheet, kind)) is not None}
    if (layout := with_steps_across(sheet)) is not None:
        return layout.table()
    if (
        fitting.keys().isdisjoint((JOBS, headings.SHIFTS, headings.CYCLES))
        and (dated := _dated_table(sheet)) is not None
    ):
        return dated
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


def _dated_table(sheet: Sheet) -> Table | None:
    """A list of days off, or working hours by date."""
    name, time_off = sheet.name.lower(), f"{headings.ABSENCE_HINT}|{headings.DOWNTIME.hint}"
    kind = _OF_PEOPLE[headings.DOWNTIME] if re.search(headings.PEOPLE_HINT, name) else headings.DOWNTIME
    row = header_row(sheet, replace(kind, required=("start", "end")))
    if row is None:
        for required in (("start", "last day"), ("date",)):
            if (row := header_row(sheet, replace(kind, required=required))) is not None:
                is_off = re.search(time_off, f"{name} {sheet.rows[row]}".lower())
                table = replace(table_at(sheet, kind, row), kind=headings.DOWNTIME)
                if is_off and table.columns.keys() & {"start", "end", "date", "last day"} == set(required):
                    return table
        return None
    is_named = re.search(headings.HOURS.hint, name)
    if not (is_named or re.search(pattern("sheet: calendar"), name)) or re.search(
        time_off, f"{name} {sheet.rows[:TITLE_ROWS]}".lower()
    ):
        return None
    table = replace(table_at(sheet, kind, row), kind=headings.HOURS)
    if not any(is_date(cell) for column in ("start", "start day", "date") for cell in table[column]):
        return None
    if not is_named:
        table.doubts.append(
            (
                "start",
                "these were read as working hours, and not as downtime; name the sheet Working hours or "
                "Downtime",
            )
        )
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
        table = table_at(sheet, kind_by_headings, fitting.get(kind_by_headings, fitting.get(TRANSFERS, 0)))
        if table.kind in _CALENDAR_MEANINGS and not _is_hinted(sheet, table.kind, table.header):
            who = " and ".join(f"{each}s" for each in ("machine", "operator") if each in table.columns)
            meaning = _CALENDAR_MEANINGS[table.kind].format(who or "machines")
            if sheet.row_word == "record":  # which have no name to tell by
                note(f"{sheet.label} was read as {meaning}")
            else:
                table.doubts.append(
                    (
                        "start",
                        f"by its columns alone, the table was read as {meaning}; name its sheet or file "
                        "Shifts, Working hours or Downtime",
                    )
                )
        return table
    changes = next((kind for kind in named if kind in (SETUPS, TRANSFERS)), TRANSFERS_OR_SETUPS)
    if (matrix := matrix_in(sheet, changes)) is not None:
        return matrix
    if named:
        raise missing_header([sheet], named[0], sheet.label)
    return None


def _is_hinted(sheet: Sheet, kind: Kind, header: int) -> bool:
    return any(re.search(kind.hint, str(text).lower()) for text in (sheet.name, *sheet.rows[header]))


def _kind_by_headings(sheet: Sheet, fitting: dict[Kind, int], named: list[Kind]) -> Kind | None:
    def has(kind: Kind, *columns: str) -> bool:
        return kind in fitting and bool(kind.columns_in(sheet.rows[fitting[kind]]).intersection(columns))

    def is_hinted(kind: Kind) -> bool:
        return kind in fitting and _is_hinted(sheet, kind, fitting[kind])

    if headings.SHIFTS in fitting:
        return headings.SHIFTS
    if is_hinted(SETUPS) or has(SETUPS, "machine"):
        return SETUPS
    if TRANSFERS in fitting:
        return TRANSFERS if is_hinted(TRANSFERS) else TRANSFERS_OR_SETUPS
    if named:
        return None
    if JOBS in fitting:  # a schedule has a machine, a start and an end too, but is no downtime
        is_schedule = header_row(sheet, headings.SCHEDULE) is not None and MACHINES in fitting
        has_items = sum(JOBS.columns_in([title]) == {"job"} for title in sheet.rows[fitting[JOBS]]) > 1
        return (
            JOBS
            if (has_items or has(JOBS, *JOBS.columns.keys() - {"job", "step"})) and not is_schedule
            else None
        )
    if has(headings.DOWNTIME, "machine", "operator") or is_hinted(headings.DOWNTIME):
        return headings.DOWNTIME
    is_counted = has(MACHINES, "count") and re.search(
        "mach|masch|m[aá]quina", str(sheet.rows[fitting[MACHINES]]).lower()
    )
    return MACHINES if is_hinted(MACHINES) or has(MACHINES, "blocking", "shift") or is_counted else None
