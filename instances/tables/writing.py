"""Rows as CSV or xlsx, such that a spreadsheet never evaluates a name."""

from __future__ import annotations

import csv
import io
from collections.abc import Container, Mapping, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem.clock import UNIT_SECONDS, Clock
from cpjsp.instances.numerals import written
from cpjsp.instances.tables.sheets import FORMULA_LIKE

Rows = Sequence[Sequence[Any]]  # the first is the header
DELIMITERS = {"csv": ",", "tsv": "\t"}
_MOST_WORKBOOK_ROWS, _MOST_BREAKS = 2**20, 1023  # Excel's


class TimeCells:
    """Ticks as the cells that the user would have typed: numbers, h:mm or dates, whichever is exact."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.tick_seconds = Fraction(UNIT_SECONDS[clock.unit or "second"], clock.ticks_per_unit)

    def length(self, ticks: int) -> Any:
        seconds = ticks * self.tick_seconds if self.clock.hours_minutes else None
        if seconds is not None and seconds.denominator == 1:
            return timedelta(seconds=int(seconds)) if 0 <= seconds < 50 * 86400 else self.clock.length(ticks)
        return self.clock.to_units(ticks)

    def moment(self, ticks: int | None) -> Any:
        if ticks is None:
            return None
        if self.clock.start is None:
            return self.length(ticks)
        date = self.clock.to_date(ticks)
        is_exact = not date.microsecond and (ticks * self.tick_seconds).denominator == 1
        return date if is_exact else self.clock.to_units(ticks)


def step_cell(name: str) -> int | str:
    """A number where that loses nothing, so that it sorts as one."""
    return int(name) if name.isascii() and name.isdecimal() and name[0] != "0" and len(name) < 10 else name


def without_blank_columns(rows: Rows, keep: int) -> Rows:
    """The first `keep` columns, and those others that have a value."""
    kept = [at for at in range(len(rows[0])) if at < keep or any(row[at] is not None for row in rows[1:])]
    return [[row[at] for at in kept] for row in rows]


def delimited_bytes(rows: Rows, delimiter: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(map(_text, row) for row in rows)
    # Excel takes a file without the mark for the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")


def workbook_bytes(sheets: Mapping[str, Rows], paged: Container[str] = ()) -> bytes:
    """The sheets that are `paged` print a new page wherever their first column changes."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for rows in sheets.values():
        if len(rows) > _MOST_WORKBOOK_ROWS:
            raise InputError(f"an xlsx sheet holds at most {_MOST_WORKBOOK_ROWS:,} rows; write CSV or JSON")
        for text in {value for row in rows for value in row if isinstance(value, str)}:
            if ILLEGAL_CHARACTERS_RE.search(text):
                raise InputError(
                    f"xlsx can't hold the control character in {text!r}; rename it, or write JSON"
                )
    book, content = Workbook(write_only=True), io.BytesIO()
    for title, (header, *rows) in sheets.items():
        page = book.create_sheet(title)
        _lay_out(page, header, rows, title in paged)
        for position, column in enumerate(zip(header, *rows[:200], strict=True), 1):
            width = max(len(_text(value)) for value in column) + 4
            page.column_dimensions[get_column_letter(position)].width = min(width, 60)
        page.append([_styled(page, title, font=Font(bold=True)) for title in header])
        for row in rows:
            page.append([_cell(page, value) for value in row])
    book.save(content)
    return content.getvalue()


def _lay_out(page: Any, header: Sequence[Any], rows: Rows, is_paged: bool) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break
    from openpyxl.worksheet.properties import PageSetupProperties

    page.freeze_panes, page.print_title_rows = "A2", "1:1"
    page.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.print_options.gridLines = True
    pairs = enumerate(pairwise(rows), 2) if is_paged else ()
    for last in islice(
        (number for number, (row, following) in pairs if row[0] != following[0]), _MOST_BREAKS
    ):
        page.row_breaks.append(Break(id=last))


def _text(value: Any) -> str:
    if isinstance(value, str):
        is_time = value.startswith("-") and ":" in value and value[1:].replace(":", "").isdecimal()
        return f"'{value}" if FORMULA_LIKE.match(value) and not is_time else value
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    if isinstance(value, timedelta):
        return Clock(UNIT_SECONDS["hour"], "hour", hours_minutes=True).length(int(value.total_seconds()))
    if isinstance(value, float):
        return written(Fraction(repr(value)))
    return "" if value is None else str(value)


def _cell(page: Any, value: Any) -> Any:
    if isinstance(value, datetime):
        if value.tzinfo is not None or value.year <= 1900:  # which a workbook's dates can't express
            return _text(value)
        return _styled(page, value, number_format="yyyy-mm-dd hh:mm" + ":ss" * bool(value.second))
    if isinstance(value, timedelta):
        return _styled(page, value, number_format="[h]:mm" + ":ss" * bool(value.seconds % 60))
    if isinstance(value, str) and not value[:1].isalpha():
        return _styled(page, value, data_type="s", number_format="@")
    return value


def _styled(page: Any, value: Any, **properties: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, value)
    for name, setting in properties.items():
        setattr(cell, name, setting)
    return cell
