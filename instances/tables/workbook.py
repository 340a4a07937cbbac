"""The sheets of an xlsx workbook."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.source import Source
from cpjsp.instances.tables.sheets import Sheet, Unreadable, check_size, cleaned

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

    def opened(results: bool) -> Any:
        return load_workbook(io.BytesIO(source.data), read_only=True, data_only=results, keep_links=False)

    book, formulas = opened(True), opened(False) if _has_formulas(source) else None
    for page in book.worksheets:
        label, rows, cell_count = f"{source.label}, sheet {page.title}", [], 0
        page.reset_dimensions()  # some programs state them wrongly
        for row in page.iter_rows():
            rows.append([_value(cell) for cell in row])
            check_size(label, len(rows), cell_count := cell_count + len(row))
        if formulas is not None:
            formulas[page.title].reset_dimensions()
            for cell in (cell for row in formulas[page.title].iter_rows() for cell in row):
                if cell.data_type == "f" and rows[cell.row - 1][cell.column - 1] is None:
                    rows[cell.row - 1][cell.column - 1] = _UNCALCULATED
        rows = [[None if value == "" else value for value in row] for row in rows]
        yield Sheet(label, page.title, rows, range(1, len(rows) + 1), "row")


def _has_formulas(source: Source) -> bool:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        pages = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        return any(re.search(rb"[<:]f[ >/]", page) for page in pages)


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
    return value
