"""Gives the cells of a table their meaning: names, flags, numbers, and times in the problem's unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, time
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.dates import date_in, day_comes_first
from cpjsp.instances.messages import located, note, observe, shown
from cpjsp.instances.numerals import number_in, readings
from cpjsp.instances.routes import Exact
from cpjsp.instances.tables.headings import CYCLES, SHIFTS
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.vocabulary import heading_in
from cpjsp.instances.times import UNIT_WORDS, Timescale, amounts_in, is_date, is_hours_minutes, unit_named
from cpjsp.instances.weeks import days_in, second_of_day

_NAMES = ("job", "machine", "fixed machine", "cell", "family", "from", "to")
_FLAGS = ("no wait", "pausable", "blocking", "open shop")
_WEIGHTS = ("weight", "earliness weight")
_LENGTHS = ("duration", "setup time", "time", "period", "makespan", "min wait", "max wait")
_MOMENTS = (
    "release",
    "due",
    "deadline",
    "not before",
    "fixed start",
    "start",
    "end",
    "actual start",
    "actual end",
)
_YES = ("yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "ja", "j", "wahr", "oui", "vrai", "si", "sí")
_NO = ("no", "n", "false", "f", "0", "0.0", "-", "nein", "falsch", "non", "faux")
_ODD_UNIT = re.compile(
    rf"\b(?:{'|'.join(UNIT_WORDS)}|ss|weeks?|workdays?|shifts?|tage?|stunden|minuten|wochen?)\b"
)
_CELL_FORMAT = re.compile(r"mm ss|(?:[dmy]+ [dmy]+ [dmy]+ ?)?(?:hh? (?:mm?|min)(?: ss?)?)?")
_SERIAL_ZERO = date(1899, 12, 30)
_NOTHING = ("-", "–", "—", "n/a", "na", "none", "null", "nan")


def name_in(value: object) -> str:
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00")
    # An ä is one character or two, depending on where it was typed.
    return str(value).upper() if isinstance(value, bool) else unicodedata.normalize("NFC", str(value))


def flag_in(value: object) -> bool:
    if (word := str(value).casefold()) not in _YES + _NO:
        raise InputError(f"{shown(value)} is neither yes nor no; write one of those, or leave it blank")
    return word in _YES


def time_columns(table: Table) -> list[str]:
    return [] if table.kind is SHIFTS else [name for name in (*_LENGTHS, *_MOMENTS) if name in table.columns]


def heading_unit(table: Table, column: str) -> str | None:
    with located(f"{table.sheet.label}, column {shown(table.headings[column])}"):
        heading = heading_in(table.headings[column])
        if _ODD_UNIT.search(heading.remark) and not _CELL_FORMAT.fullmatch(heading.remark):
            raise InputError(
                f"can't convert ({heading.remark}); use seconds, minutes, hours or calendar days"
            )
        return unit_named(heading.unit)


def unit_in_durations(table: Table) -> str | None:
    """The unit that h:mm or "90 min" gives durations that have no other."""
    for cell in dict.fromkeys(table["duration"]):
        if type(cell) is str and cell.isdecimal():
            continue
        if is_hours_minutes(cell):
            return "hour"
        if amounts := amounts_in(cell):
            return amounts[0][1]
    return None


def interpret(table: Table, timescale: Timescale, unit_is_inferred: bool = False) -> None:
    """Convert the table's columns in place; times become exact numbers of units."""
    for column in _NAMES:
        table.convert(column, name_in)
    for column in _FLAGS:
        table.convert(column, flag_in)
    if table.kind is SHIFTS:
        table.convert("days", days_in)
        table.convert("start", second_of_day)
        table.convert("end", second_of_day)
    for column in (*_WEIGHTS, *time_columns(table)):
        if any(map(_is_nothing, _texts(table, [column]))):
            table.convert(column, lambda cell: None if _is_nothing(cell) else cell)
    timescale = _with_habits(table, timescale)
    for column in _WEIGHTS:
        table.convert(column, lambda cell: _weight(cell, timescale.decimal_mark))
    for column in time_columns(table):
        unit = heading_unit(table, column)
        if column == "setup time" and "setup unit" not in table.columns:
            unit = unit or heading_unit(table, "duration")
        scale = replace(timescale, plain_unit=unit)
        if column in _LENGTHS and heading_in(table.headings[column]).remark == "mm ss":
            table.convert(column, _with_hours)
            _doubt_colons(table, column, "the heading says mm:ss")
        elif unit in ("minute", "second") and column in _LENGTHS:
            _doubt_colons(table, column, f"the heading says {unit}s")
        elif unit is None and heading_in(table.headings[column]).key.endswith("expectedduration"):
            _doubt_colons(
                table, column, "Odoo shows minutes and seconds, which (mm:ss) after the heading says"
            )
        if column in _MOMENTS and table.kind is not CYCLES:
            _refuse_date_serials(table, column, scale)
            _note_assumptions(table, column, scale, unit_is_inferred)
        table.convert(column, _time_reader(table, column, scale, unit_is_inferred))


def _with_hours(cell: object) -> object:
    if not (isinstance(cell, str) and (match := re.fullmatch(r"(\d{1,9}):(\d\d)", cell))):
        return cell
    return f"{int(match[1]) // 60}:{int(match[1]) % 60:02}:{match[2]}"


def _doubt_colons(table: Table, column: str, objection: str) -> None:
    for cell in dict.fromkeys(table[column]):
        if is_hours_minutes(cell) and not (isinstance(cell, str) and cell.count(":") > 1):
            table.doubt(
                column,
                f"{shown(cell)} was read as hours and minutes, though {objection}; "
                "write a plain number, or h:mm:ss",
            )
            return


def _time_reader(
    table: Table, column: str, scale: Timescale, unit_is_inferred: bool
) -> Callable[[Any], Exact]:
    is_as_written = not unit_is_inferred and scale.plain_unit in (None, scale.unit)

    def length(cell: Any) -> Exact:
        if is_as_written and type(cell) is str and len(cell) < 10 and cell.isdecimal():
            return int(cell)  # by far the commonest, and worth a quick way
        units = scale.length(cell)
        if units and unit_is_inferred and scale.plain_unit is None and is_plain(cell):
            raise InputError(
                f"{shown(cell)} has no unit, but other durations have; write it as they are, or give --unit"
            )
        return units

    def since_start(cell: Any) -> Exact:
        """A date before the start holds nothing back, but a negative number is a mistake."""
        units = scale.moment(cell)
        if units < 0 and (column == "fixed start" or not is_date(cell)):
            raise InputError(f"{shown(cell)} is negative or before the plan's start; correct it")
        return max(0, units)

    if column in _LENGTHS or table.kind is CYCLES:
        return length
    return since_start if column in ("release", "not before", "fixed start") else scale.moment


def _weight(cell: object, mark: str | None) -> Exact:
    if (weight := number_in(cell, mark)) < 0:
        raise InputError(f"the weight {shown(cell)} is negative; weights are 0 or more")
    return weight


def _is_nothing(cell: object) -> bool:
    return isinstance(cell, str) and cell.casefold() in _NOTHING


def is_plain(cell: object) -> bool:
    return not (cell is None or is_hours_minutes(cell) or amounts_in(cell) or is_date(cell))


def _with_habits(table: Table, timescale: Timescale) -> Timescale:
    """The decimal mark and the order of day and month, where the table's own cells prove them."""
    texts = _texts(table, (*_WEIGHTS, *time_columns(table)))
    return replace(
        timescale,
        decimal_mark=_mark_in(texts, table),
        day_first=day_comes_first(texts) if timescale.start else None,
    )


def decimal_mark(table: Table, columns: Iterable[str]) -> str | None:
    return _mark_in(_texts(table, columns), table)


def _texts(table: Table, columns: Iterable[str]) -> set[str]:
    cells = (cell for column in columns for cell in set(table.columns.get(column, ())))
    return {cell for cell in cells if isinstance(cell, str) and not cell.isdecimal()}


def _mark_in(texts: set[str], table: Table) -> str | None:
    marks = {next(iter(found)) for found in map(readings, texts) if len(found) == 1}
    if (
        not marks
        and table.sheet.delimiter != ";"
        and not any("," in text and readings(text) for text in texts)
    ):
        return "."
    return marks.pop() if len(marks) == 1 else None


def _refuse_date_serials(table: Table, column: str, scale: Timescale) -> None:
    """A date that has lost its format shows as the days since 1900, which would pass for a time."""
    if scale.start is None or scale.plain_unit is not None:
        return
    today = (scale.start.date() - _SERIAL_ZERO).days
    plain = [cell for cell in dict.fromkeys(table[column]) if is_plain(cell)]
    if plain and all(re.fullmatch(r"20\d\d[01]\d[0-3]\d", str(cell)) for cell in plain):
        remedy = f"write it like 2026-03-04, or add ({scale.unit}s) to its heading"
        raise table.error(
            table[column].index(plain[0]), column, f"{shown(plain[0])} looks like a date; {remedy}"
        )
    near = (any(-366 <= number - today <= 366 for number in readings(str(cell)).values()) for cell in plain)
    if plain and all(near):
        raise table.error(
            table[column].index(plain[0]),
            column,
            f"{shown(plain[0])} looks like a date without its format; format the column as dates, "
            f"or add ({scale.unit}s) to its heading",
        )


def _note_assumptions(table: Table, column: str, scale: Timescale, unit_is_inferred: bool) -> None:
    cells = set(table[column]) - {None}
    where = f"{table.sheet.label}, column {shown(table.headings[column])}"
    if unit_is_inferred and scale.plain_unit is None and any(map(is_plain, cells - {0, "0"})):
        table.doubt(
            column,
            f"plain numbers were read as {scale.unit}s, like the durations; put their unit in the heading",
        )
    if column in ("due", "deadline") and scale.start and cells and _are_whole_days(cells):
        message = "a date without a time means 00:00, the start of that day"
        if column == "deadline" and not any(":" in cell for cell in cells if isinstance(cell, str)):
            table.doubt(column, f"{message}; add the time")
        else:
            note(f"{where}: {message}")
            observe("Times", f"{where}: {message}")


def _are_whole_days(cells: Iterable[object]) -> bool:
    try:
        return all(date_in(cell, True).time() == time() for cell in cells)
    except InputError:
        return False
