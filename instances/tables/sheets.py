"""A grid of cells, from delimited text or from Python, and the names of its places."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_OPERATIONS
from cpjsp.instances.source import Source
from cpjsp.instances.tables.headings import known_headings

MAX_CELLS = 25 * MAX_OPERATIONS
TITLE_ROWS = 100  # how far down the header may be
MAX_ROWS = MAX_OPERATIONS + TITLE_ROWS
FORMULA_LIKE = re.compile(r"'*[=+\-@]")
_DELIMITERS = ",;\t| "


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error only if it is used."""

    reason: str


@dataclass(frozen=True)
class Several(Unreadable):
    """A list from Python or JSON, which only a column of lists can use."""

    items: tuple[Any, ...]


@dataclass(frozen=True)
class Sheet:
    """Cells are trimmed, and None where blank."""

    label: str
    name: str
    rows: list[list[Any]]
    numbers: Sequence[int]  # of the rows, as the user counts them
    row_word: str = "line"  # or "row" in a workbook, or "record"
    delimiter: str | None = None
    ends_abruptly: bool = False
    hidden: frozenset[int] = frozenset()  # rows
    merged: Sequence[tuple[int, range]] = ()  # a column, and rows in it that share the first one's cell
    places: Callable[[int, int], str] | None = None  # where cells have been moved
    settled: set[object] = field(default_factory=set)  # the headings of which no more need be said

    def cell(self, row: int, column: int) -> Any:
        return cells[column] if column < len(cells := self.rows[row]) else None

    def place(self, row: int, column: int | None = None) -> str:
        if self.places is not None and column is not None:
            return self.places(row, column)
        line = f"{self.label}, {self.row_word} {self.numbers[row]}"
        if column is None or self.row_word == "record":
            return line
        return f"{line}, cell {letters(column)}{self.numbers[row]}"


def check_size(label: str, rows: int, cells: int = 0) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{label} is beyond the limit of {MAX_OPERATIONS:,} rows and {MAX_CELLS:,} cells; split it"
        )


def best_delimiter(source: Source) -> tuple[str, int]:
    """The delimiter that gives a row with the most known headings, and how many those are."""
    head = source.text[:100_000].split("\n")[:TITLE_ROWS]
    if declared := re.fullmatch(r'"?sep=([,;\t|])"?', head[0].strip(" ")):
        delimiters = declared[1]
    else:
        # A tie goes to the commonest, as in a matrix that has no headings.
        delimiters = "".join(sorted(_DELIMITERS[:-1], key=lambda mark: -"".join(head).count(mark)))

    # Further down, a line with a number for a cell is no header.
    lines = [
        line
        for number, line in enumerate(head)
        if re.search(r"[^\W\d]", line) and (number < 10 or not re.search(r"[,;\t|]\d+([,;\t|]|$)", line))
    ]

    @cache
    def score(delimiter: str) -> int:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        return max(
            (known_headings(row) for row in rows if delimiter != " " or known_headings(row) == len(row)),
            default=0,
        )

    best = max(delimiters, key=score)
    return (" ", score(" ")) if score(best) < 2 <= score(" ") else (best, score(best))


def delimited_sheet(source: Source, delimiter: str) -> Sheet:
    text = source.text
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    check_size(source.label, text.count("\n"), text.count(delimiter))
    # A line of its own after the text shows a quotation mark that is never closed.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Any]] = []
    numbers = [1]
    try:
        for row in reader:
            rows.append([cell.strip() or None for cell in row])
            numbers.append(reader.line_num + 1)
    except csv.Error:
        rows.append([""])
        numbers.append(0)
    if rows[-1]:
        raise InputError(
            f'{source.label}, line {numbers[-2]}: a quotation mark (") is never closed; close it'
        )
    if "'" in text or "=" in text:
        rows = [[cell and _unprotected(cell) for cell in row] for row in rows]
    return Sheet(source.label, source.name, rows, numbers, "line", delimiter, not text.endswith("\n"))


def records_sheet(records: Any, label: str = "records") -> Sheet:
    """From a DataFrame, from mappings or named tuples, or from lists of which the first is the header."""
    if hasattr(records, "to_dict") and hasattr(records, "columns"):
        frame = records.reset_index() if any(records.index.names) else records
        rows = [list(frame.columns), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    elif isinstance(records, Mapping | str) or not isinstance(records, Iterable):
        raise InputError(f"{label}: expected a DataFrame, or a list with a mapping for each row")
    else:
        rows = _record_rows(list(islice(records, MAX_ROWS + 2)), label)
    check_size(label, len(rows) - 1)
    return Sheet(label, "problem", [list(map(cleaned, row)) for row in rows], range(len(rows)), "record")


def cleaned(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if hasattr(value, "to_pydatetime"):
        return value.to_pydatetime()
    if getattr(value, "shape", None) == ():  # a numpy scalar
        value = value.astype(f"{value.dtype.kind}8[us]") if value.dtype.kind in "mM" else value
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    if isinstance(value, float):
        return None if value != value else int(value) if value.is_integer() else value
    if isinstance(value, list | dict | set) or hasattr(value, "ndim"):
        items = (
            value.items()
            if isinstance(value, dict)
            else sorted(value, key=str)
            if isinstance(value, set)
            else value
        )
        parts = (list(item) if isinstance(item, tuple) else item for item in items)
        return Several("it holds several values; give one", tuple(map(cleaned, parts)))
    return value


def _record_rows(records: list[Any], label: str) -> list[list[Any]]:
    records = [record._asdict() if hasattr(record, "_asdict") else record for record in records]
    if all(isinstance(record, Mapping) for record in records):
        keys = list(dict.fromkeys(key for record in records for key in record))
        check_size(label, len(records), len(records) * len(keys))
        return [keys, *([record.get(key) for key in keys] for record in records)]
    if all(isinstance(record, list | tuple) for record in records):
        return [list(record) for record in records]
    raise InputError(
        f"{label}: each row must be a mapping such as {{'job': 'A', 'machine': 'Saw', 'duration': 3}}"
    )


def _unprotected(text: str) -> str:
    """Undo the two ways of keeping text from a spreadsheet's evaluation: '=A1 and ="007"."""
    if text.startswith("'") and FORMULA_LIKE.match(text):
        return text[1:]
    return text[2:-1] if re.fullmatch(r'="[\w .-]+"', text) else text


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
