"""Accounts for every sheet, column and row: it is used, or is known to be harmless, or raises a warning."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from cpjsp.core.validation.forms import is_actual
from cpjsp.instances.messages import listed, note, observe, shown, warn
from cpjsp.instances.tables.choices import IGNORE, chosen, flag
from cpjsp.instances.tables.grids import count_up
from cpjsp.instances.tables.headings import CYCLES, DOWNTIME, HOURS, JOBS, OPERATIONS, SETTINGS, SHIFTS
from cpjsp.instances.tables.names import NONE
from cpjsp.instances.tables.sheets import Sheet, Unreadable
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.vocabulary import flag_in, heading_in, key_of, keys, words_in
from cpjsp.instances.times import UNIT_WORDS, is_date, is_length, unit_named

_SAMPLE = 200  # distinct cells that tell what a column holds
_MEASURES = {"quantity", "qty", "menge", "time", "date", "duration", "hours", "minutes"}
_RECORDS = {
    "actual",
    "real",
    "price",
    "cost",
    "description",
    "text",
    "created",
    "creation",
    "modified",
    "updated",
}
_NUMBERING = re.compile(r"(|id|no|nr|number|n|index|idx|row|line|sno|srno|sr|unnamed\d+|lfdnr|序号)")
_OTHER_MEANING = re.compile(
    r"\b(actual|real|ist|old|previous|prev|original|remaining|max|alt|alternative|setup|queue|wait|labou?r|"
    r"per|batch|lot|after|ss|ff|sf|not|except|excluded)\b"
)
_FIGURE = re.compile(r"[-+(€$£~<>]?\s*\d[\d.,\s]*(%|[^\W\d]{1,3}/[^\W\d]+|\s[^\W\d]+|[€$£)])?")


def account_for_sheet(sheet: Sheet, reason: str = "it has no known table") -> None:
    """For one that is not used."""
    observe("Sheet", f"{sheet.label}: not used")
    is_table = sum(sum(cell is not None for cell in row) > 1 for row in sheet.rows[:_SAMPLE]) > 1
    has_figures = any(
        is_date(cell) or is_length(cell) for row in sheet.rows[:_SAMPLE] for cell in row[:_SAMPLE]
    )
    message = f"{sheet.label} was not used, as {reason}"
    if key_of(sheet.name) in keys("sheet: harmless") or not (is_table or has_figures):
        note(message)
    else:
        warn(
            f"{message}; if it matters, head it as docs/tables.md says, or else give "
            f"{flag(IGNORE, sheet.name)}"
        )


def account_for(table: Table, machines: set[str], jobs: set[str]) -> None:
    sheet = table.sheet
    observe("Sheet", f"{sheet.label}: {table.kind.name}, {len(table):,} row{'s' * (len(table) != 1)}")
    if not table.positions or table.kind is SETTINGS:
        return
    for column, message in table.doubts:
        if column in table.columns:
            table.doubt(column, message)
    _account_for_hidden_rows(table)
    roles = {at: column for column, at in table.positions.items() if column in table.columns}
    width = 0 if sheet.delimiter else max((len(sheet.rows[row]) for row in table.body), default=0)
    unused = []
    for at in range(max(width, len(sheet.rows[table.header]))):
        title = sheet.cell(table.header, at)
        if at in roles:
            _account_for_used(table, roles[at])
            continue
        if table.kind is OPERATIONS and is_actual(str(title)):
            observe("Column", f"{shown(title)}: for rescheduling")
            note(f"{sheet.label}: the column {shown(title)} counts only in rescheduling")
            continue
        if title is not None:
            unused.append(shown(title))
            observe("Column", f"{shown(title)}: not used")
        if title not in sheet.settled and chosen().role_of(title) != IGNORE:
            cells = dict.fromkeys(sheet.cell(row, at) for row in table.body)
            _account_for_unused(table, at, [cell for cell in cells if cell is not None], machines, jobs)
    if unused:
        note(f"{sheet.label}: these columns were not used: {listed(unused)}")


def _account_for_hidden_rows(table: Table) -> None:
    sheet = table.sheet
    if (
        sheet.hidden
        and chosen().skips_hidden_rows is None
        and (rows := sheet.hidden.intersection(table.body))
    ):
        numbers = [str(number) for number in sorted({sheet.numbers[row] for row in rows})]
        warn(
            f"{sheet.label}: hidden rows were used like the others "
            f"({listed(numbers[:10])}{'…' * (len(numbers) > 10)}); "
            "show or delete them, or give the setting hidden rows the value use or skip"
        )


def _account_for_used(table: Table, column: str) -> None:
    heading, role = heading_in(table.headings[column]), column.partition("#")[0]
    unit = (
        f", in {unit_named(heading.unit)}s"
        if heading.unit in UNIT_WORDS and heading.unit != "s" and role != "days"
        else ""
    )
    observe("Column", f"{shown(table.title(column))}: {role}{unit}")
    if (
        _OTHER_MEANING.search(heading.remark)
        and "mm" not in heading.remark
        and not role.startswith(("setup", "other"))
    ):
        table.doubt(column, f"it was taken as the {role}, whatever ({heading.remark}) means")


def _account_for_unused(table: Table, at: int, cells: list[Any], machines: set[str], jobs: set[str]) -> None:
    title = table.sheet.cell(table.header, at)
    cells = [cell for cell in cells[:_SAMPLE] if str(cell).casefold() not in (*NONE, "0", "0.0")]
    words = set(heading_in(str(title)[:200]).words) | set(words_in(title)) if title is not None else set()
    role = found[1] if (found := table.kind.column_of(title)) else None
    matters = not keys("matters").isdisjoint(words)
    is_harmless = not keys("harmless").isdisjoint(words)
    texts = [str(cell) for cell in cells]
    if not cells or _warns_of_days(table, title, texts):
        return
    held = None if "status" in words else _role_of_cells(table, texts)  # Material status is not the row's
    may_count = matters or (words & _MEASURES and _most(is_date(cell) or is_length(cell) for cell in cells))
    if role == "description" or (is_harmless and not (role or held or (may_count and not words & _RECORDS))):
        return
    if (
        _NUMBERING.fullmatch(key_of(title or ""))
        and (key_of(title or "") == "id" or count_up(texts))
        and len(texts) >= min(len(table.body) - 1, _SAMPLE - 1)
    ):
        return
    are_figures = _most(
        is_date(cell) or is_length(cell) or isinstance(cell, Unreadable) or _FIGURE.fullmatch(str(cell))
        for cell in cells
    )
    guess = None
    if role in table.columns:
        reason, guess = f"{shown(table.title(role))} was taken as the {role}", role
    elif held:
        reason, guess = f"it holds {'units of time' if held == 'unit' else 'statuses'}", held
    elif are_figures:
        reason, guess = "it holds numbers or times that may matter", role
    elif _name_some(texts, machines):
        reason = "it names machines"
        guess = (
            "other machine"
            if table.kind is OPERATIONS
            else "machine"
            if "machine" in table.kind.columns
            else None
        )
    elif _name_some(texts, jobs) and table.kind is OPERATIONS:
        reason, guess = "it names jobs", "predecessor"
    elif matters or role or (words and all(flag_in(text) is not None for text in texts)):
        reason, guess = "it may matter", role
    else:
        return
    if title is None:
        place = table.sheet.place(
            next(row for row in table.body if table.sheet.cell(row, at) is not None), at
        )
        warn(
            f"{place}: this column has no heading and was not used, but {reason}; head it, with note if "
            "it is one"
        )
        return
    advice = f"give it a role with {flag(guess or 'ROLE', title)}"
    if not guess and table.kind is not OPERATIONS:
        advice += f", where a table of {table.kind.name} has only {listed(list(table.kind.columns))}"
    warn(
        f"{table.sheet.label}: the column {shown(title)} was not used, "
        f"{'as' if role in table.columns else 'but'} {reason}; {advice}, or confirm with "
        f"{flag(IGNORE, title)}"
    )


def _role_of_cells(table: Table, texts: list[str]) -> str | None:
    """Units and statuses show what they are under any heading."""
    found = set(map(key_of, texts))
    if table.kind is OPERATIONS and found <= UNIT_WORDS.keys() and found - {"m", "s", "d"}:
        return "unit"
    known = keys("cell: finished") | keys("cell: open")
    are_statuses = found & keys("cell: finished") and _most(each in known for each in found)
    return "status" if are_statuses and table.kind in (OPERATIONS, JOBS) else None


def _warns_of_days(table: Table, title: object, texts: list[str]) -> bool:
    """A calendar's row may say that it is the opposite of the others."""
    if table.kind in (SHIFTS, CYCLES, HOURS):
        odd = [text for text in texts if not keys("cell: no work").isdisjoint(words_in(text))]
        reading = "working time; remove breaks, and give the hours around them"
    elif table.kind is DOWNTIME and not table.columns.keys().isdisjoint(("date", "last day")):
        odd = [text for text in texts if key_of(text) in keys("cell: some work")]
        reading = "time off; remove them, or give their start and end"
    else:
        return False
    if odd:
        way = "remove that column" if title is None else f"confirm with {flag(IGNORE, title)}"
        warn(
            f"{table.sheet.label}: rows marked {listed(list(map(shown, odd[:10])))} were read as "
            f"{reading}, or {way}"
        )
    return bool(odd)


def _most(answers: Iterable[object]) -> bool:
    truths = list(map(bool, answers))
    return 2 * sum(truths) >= len(truths)


def _name_some(texts: list[str], names: set[str]) -> bool:
    return _most(text in names or not names.isdisjoint(re.split(r"\s*[,;/|>]\s*", text)) for text in texts)
