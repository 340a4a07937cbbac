"""The sheets of an xlsx workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.source import Source
from cpjsp.instances.tables.sheets import Sheet, Unreadable, check_size, cleaned, letters

_SHEET_ROWS = 2**20  # all that xlsx allows
_MOST_BLANKS = 2_000_000  # beyond these, at least one cell in twenty must be filled
_ROW = re.compile(rb"<(\w+:)?row[ >]")
_DAY_ZERO = datetime(1899, 12, 31)
_UNCALCULATED = Unreadable("its formula has no stored result; open the workbook in a spreadsheet and save it")


def workbook_sheets(source: Source) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which don't matter here
            return list(_sheets(source))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        cause = " ".join(str(error).split())[:80]
        raise InputError(
            f"{source.label} is no readable xlsx workbook ({cause}); save it again as xlsx"
        ) from None


def _sheets(source: Source) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    has_formulas = _surveyed(source)
    book = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
    cell_count = 0
    for page in book.worksheets:
        sheet = _sheet(f"{source.label}, sheet {page.title}", page, has_formulas)
        check_size(source.label, 0, cell_count := cell_count + sum(map(len, sheet.rows)))
        yield sheet


def _surveyed(source: Source) -> bool:
    """Whether there are formulas. Counting tags takes a hundredth of the time that parsing them does."""
    rows, cells, has_formulas = 0, 0, False
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        for page in (archive.read(name) for name in archive.namelist() if "worksheets/" in name):
            prefix = b"<" + (first[1] or b"" if (first := _ROW.search(page)) else b"")
            own, *counts = (
                sum(page.count(prefix + tag + end) for end in (b" ", b">", b"/"))
                for tag in (b"row", b"c", b"f")
            )
            check_size(source.label, rows := rows + own, cells := cells + counts[0])
            if own > _SHEET_ROWS:
                raise InputError(
                    f"{source.label} has a sheet beyond xlsx's limit of {_SHEET_ROWS:,} rows; save it as CSV"
                )
            has_formulas |= counts[1] > 0
    return has_formulas


def _sheet(label: str, page: Any, has_formulas: bool) -> Sheet:
    """openpyxl's own rows are padded to their last cell, and know nothing of merged and hidden ones."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    def parser_of(stream: Any, results: bool) -> Any:
        book = page.parent
        formats = (book.epoch, book._date_formats, book._timedelta_formats)
        return WorkSheetParser(stream, page._shared_strings, results, *formats)

    grid: dict[int, dict[int, Any]] = {}
    with page._get_source() as stream:
        for number, cells in (parser := parser_of(stream, True)).parse():
            values = ((cell["column"] - 1, _value(ReadOnlyCell(page, **cell))) for cell in cells)
            if filled := {column: value for column, value in values if value is not None}:
                grid[number] = filled
    if has_formulas:
        with page._get_source() as stream:
            for number, cells in parser_of(stream, False).parse():
                for cell in (cell for cell in cells if cell["data_type"] == "f"):
                    grid.setdefault(number, {}).setdefault(cell["column"] - 1, _UNCALCULATED)
    # Of blank rows and columns in a run, one is kept.
    numbers = sorted({*grid, *(number - 1 for number in grid if number > 1)})
    used = {column for row in grid.values() for column in row}
    columns = sorted({*used, *(column - 1 for column in used if column)})
    position = {column: at for at, column in enumerate(columns)}
    widths = {number: position[max(row)] + 1 for number, row in grid.items()}
    if sum(widths.values()) > _MOST_BLANKS + 20 * sum(map(len, grid.values())):
        raise InputError(f"{label} has cells scattered over {len(used):,} columns; keep only its table")
    rows = [
        [None if (value := grid[number].get(column)) == "" else value for column in columns[: widths[number]]]
        if number in grid
        else []
        for number in numbers
    ]
    hidden = {
        int(number) for number, row in parser.row_dimensions.items() if row.get("hidden") in ("1", "true")
    }
    merged = [
        (
            position[each.min_col - 1],
            range(bisect_left(numbers, each.min_row), bisect_right(numbers, each.max_row)),
        )
        for each in (parser.merged_cells.mergeCell if parser.merged_cells else ())
        if each.min_col - 1 in grid.get(each.min_row, ())
    ]

    def place(row: int, column: int) -> str:
        return f"{label}, row {numbers[row]}, cell {letters(columns[column])}{numbers[row]}"

    hidden_rows = frozenset(row for row, number in enumerate(numbers) if number in hidden)
    return Sheet(label, page.title, rows, numbers, "row", hidden=hidden_rows, merged=merged, places=place)


def _value(cell: Any) -> Any:
    """Blank text is "" until it has been told from a formula without a result."""
    if cell.data_type == "e":
        return Unreadable(f"it shows the error {cell.value}; correct its formula")
    value = cleaned(cell.value)
    if value is None:
        return "" if cell.data_type in ("s", "str") else None
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime) and value < datetime(1900, 3, 1):  # 24 hours or more, shown as h:mm
        return value - _DAY_ZERO
    if isinstance(value, datetime) and value.time() == time() and cell.number_format.endswith("h:mm"):
        return value.isoformat(" ", "minutes")  # a midnight that is shown is no whole day
    return value
