"""A sheet's rows under their header, as named columns whose errors name the cell."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import listed, note, shown, warn
from cpjsp.instances.numerals import readings
from cpjsp.instances.routes import Exact
from cpjsp.instances.tables.choices import IGNORE, chosen, flag
from cpjsp.instances.tables.headings import OPERATIONS, Kind
from cpjsp.instances.tables.roles import Roles, guesses
from cpjsp.instances.tables.sheets import TITLE_ROWS, Several, Sheet, Unreadable, check_size
from cpjsp.instances.tables.vocabulary import AS_IS, heading_in, key_of, keys
from cpjsp.instances.times import UNIT_WORDS

TOTALS = keys("cell: total")
_ADDED_UP = ("duration", "setup time")  # a merged cell may be each row's, or their sum


@dataclass(eq=False)
class Table:
    sheet: Sheet
    kind: Kind
    headings: dict[str, str]  # as written
    columns: dict[str, list[Any]]
    origin: Callable[[int, str], tuple[int, int]]  # where in the sheet an entry of a column is
    ignored: list[str] = field(default_factory=list)
    reread: Callable[[str], Table] | None = None  # without a column; a matrix has none to spare
    otherwise: Table | None = None  # another reading of the sheet, which the other tables may bear out
    header: int = 0
    body: Sequence[int] = ()  # the sheet's rows that were read
    positions: dict[str, int] = field(default_factory=dict)  # of the columns in the sheet
    doubts: list[tuple[str, str]] = field(default_factory=list)  # by column, to be voiced if it is kept
    left_out: frozenset[tuple[str, str | None]] = frozenset()  # finished jobs and steps
    finished: tuple[tuple[str, str, Any], ...] = ()  # as in `Problem`

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, column: str) -> list[Any]:
        """The column, all blank if the table lacks it."""
        return self.columns.get(column) or [None] * len(self)

    def written(self, index: int, column: str) -> str:
        row, position = self.origin(index, column)
        return shown(self.sheet.cell(row, position))

    def line(self, index: int) -> str:
        return f"{self.sheet.row_word} {self.sheet.numbers[self.origin(index, next(iter(self.columns)))[0]]}"

    def error(self, index: int, column: str, message: str) -> InputError:
        heading = " ".join(self.headings[column].split())
        return InputError(f"{self.sheet.place(*self.origin(index, column))} ({heading}): {message}")

    def convert(self, column: str, read: Callable[[Any], Any], lists: bool = False) -> None:
        """Replace each cell that is not blank by its meaning. Each distinct value is read once."""
        known: dict[tuple[type, Any], Any] = {(type(None), None): None}
        cells = self.columns.get(column, [])
        for index, cell in enumerate(cells):
            if (key := (type(cell), cell)) not in known:
                try:
                    if isinstance(cell, Unreadable) and not (lists and isinstance(cell, Several)):
                        raise InputError(cell.reason)
                    known[key] = read(cell)
                except InputError as error:
                    raise self.error(index, column, str(error)) from None
            cells[index] = known[key]

    def title(self, column: str) -> Any:
        """The heading as it stands in its cell."""
        at = self.positions.get(column)
        return self.headings[column] if at is None else self.sheet.cell(self.header, at)

    def is_stated(self, column: str) -> bool:
        """Whether the user has confirmed what the column is."""
        return chosen().role_of(self.title(column)) is not None or AS_IS in self.headings[column]

    def doubt(self, column: str, message: str) -> None:
        """Warn, unless the user has confirmed the column."""
        if self.is_stated(column):
            return
        title, role = self.title(column), column.partition("#")[0]
        self.sheet.settled.add(title)
        chosen().doubted.add(title)
        ways = [f"{flag(role, title)} confirms its role"]
        ways += [f"{flag(IGNORE, title)} leaves it out"] * (
            role not in (*self.kind.required, *OPERATIONS.required)
        )
        warn(f"{self.sheet.label}, column {shown(title)}: {message} ({'; '.join(ways)})")

    def dropping(self, *columns: str) -> Table:
        return replace(
            self, columns={name: cells for name, cells in self.columns.items() if name not in columns}
        )

    def repeats(self, column: str) -> list[str]:
        """The column and its further ones, as for the headings tool and fixture."""
        return [each for each in self.columns if each.partition("#")[0] == column]

    def only(self, are_kept: list[bool]) -> Table:
        return self.taking([index for index, is_kept in enumerate(are_kept) if is_kept])

    def taking(self, rows: Sequence[int]) -> Table:
        """These rows, of which some may come several times."""
        columns = {column: [cells[row] for row in rows] for column, cells in self.columns.items()}
        return replace(self, columns=columns, origin=lambda index, column: self.origin(rows[index], column))

    def having(self, column: str, cells: list[Any], like: str) -> Table:
        """With a column that is derived from the column `like`, whose cells its errors name."""
        if column in self.columns:
            return replace(self, columns=self.columns | {column: cells})
        return replace(
            self,
            headings=self.headings | {column: self.headings[like]},
            columns=self.columns | {column: cells},
            origin=lambda index, each: self.origin(index, like if each == column else each),
        )

    def passing_over(self, column: str) -> Table:
        """As if the column's heading were unknown. Another heading of the same meaning may take its place."""
        assert self.reread is not None
        return replace(self.reread(column), kind=self.kind)

    def without(self, column: str) -> Table:
        return self.passing_over(column).without(column) if column in self.columns else self

    def require(self, *columns: str) -> None:
        for column in columns:
            if None in self[column]:
                raise self.error(self[column].index(None), column, f"the {column} is missing; fill it in")


def header_row(sheet: Sheet, kind: Kind) -> int | None:
    """The first row with all required headings; of two such, as under a title, the fuller."""
    found = [(index, kind.columns_in(row)) for index, row in enumerate(sheet.rows[:TITLE_ROWS])]
    complete = [(-len(columns), index) for index, columns in found if columns >= set(kind.required)]
    return min(complete)[1] if complete else None


def missing_header(sheets: list[Sheet], kind: Kind, label: str) -> InputError:
    rows = [(sheet, index) for sheet in sheets for index in range(min(len(sheet.rows), TITLE_ROWS))]
    needed = f"a header row with the columns {', '.join(kind.required)}"
    best = max(rows, key=lambda at: len(kind.columns_in(at[0].rows[at[1]])), default=None)
    if best is not None and kind is OPERATIONS and not kind.columns_in(best[0].rows[best[1]]):
        best = next((at for at in rows if sum(map(_is_word, at[0].rows[at[1]])) >= 3), None)
    row = best[0].rows[best[1]] if best else []
    if best is None or not ((found := kind.columns_in(row)) or kind is OPERATIONS):
        return InputError(f"{label} has no table of {kind.name}; add {needed}")
    missing = [column for column in kind.required if column not in found]
    present = listed([shown(cell) for cell in row if cell is not None])
    flags = [flag(*guess) for guess in guesses(*best, missing).items()] if kind is OPERATIONS else []
    return InputError(
        f"{best[0].place(best[1])}: no {' or '.join(missing)} column among {present}; it needs {needed}"
        + f". If that is what they hold, give {' '.join(flags)}" * bool(flags)
    )


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))


def table_at(sheet: Sheet, kind: Kind, header: int, passed_over: tuple[int, ...] = ()) -> Table:
    titles = sheet.rows[header]
    check_size(sheet.label, 0, len(titles) * len(sheet.rows))
    roles = Roles(sheet, kind, header, passed_over)
    positions = roles.positions
    rows = _data_rows(sheet, header, {role: at for role, at in positions.items() if role != "description"})
    if sheet.hidden and chosen().skips_hidden_rows:
        rows = [row for row in rows if row not in sheet.hidden]
    units = _units_in(sheet.rows[rows[0]], positions) if rows and "job" in positions else {}
    rows = rows[1:] if units else rows
    lines = [sheet.rows[row] for row in rows]
    columns = {
        column: [cells[position] if position < len(cells) else None for cells in lines]
        for column, position in positions.items()
    }
    if sheet.merged:
        _fill_merged(
            sheet,
            header,
            rows,
            {at: columns[role] for role, at in positions.items() if role not in _ADDED_UP},
        )
    used = set(positions.values())
    return Table(
        sheet,
        kind,
        {column: _with_unit(str(titles[at]), units.get(column, "")) for column, at in positions.items()},
        columns,
        lambda index, column: (rows[index], positions[column]),
        [shown(title) for position, title in enumerate(titles) if title is not None and position not in used],
        lambda column: table_at(sheet, kind, header, (*passed_over, positions[column])),
        header=header,
        body=rows,
        positions=positions,
        doubts=roles.doubts,
    )


def _with_unit(title: str, ending: str) -> str:
    own = heading_in(title).unit
    return title if own and UNIT_WORDS.get(own) == UNIT_WORDS.get(ending.strip(" ()")) else title + ending


def _fill_merged(sheet: Sheet, header: int, rows: list[int], columns: dict[int, list[Any]]) -> None:
    for position, span in sheet.merged:
        if position in columns and span.start > header:
            for index in range(bisect_left(rows, span.start), bisect_left(rows, span.stop)):
                columns[position][index] = sheet.cell(span.start, position)


def is_total(cell: object) -> bool:
    words = str(cell)[:80].casefold().replace(":", " ").split()
    return key_of(str(cell)[:80]).rstrip("0123456789") in TOTALS or not TOTALS.isdisjoint(
        words[:1] + words[-1:]
    )


def matrix_in(sheet: Sheet, kind: Kind) -> Table | None:
    """A square of times, with "from" down the side and the same names as "to" along the top."""
    filled = [index for index, row in enumerate(sheet.rows) if any(cell is not None for cell in row)]
    header = next(
        (index for index in filled if any(cell is not None for cell in sheet.rows[index][1:])), None
    )
    if header is None:
        return None
    rows = [index for index in filled if index > header]
    targets = {
        position: name for position, name in enumerate(sheet.rows[header]) if position and name is not None
    }
    if not set(map(str, targets.values())) <= {str(sheet.rows[row][0]) for row in rows}:
        return None
    cells = [
        (row, position)
        for row in rows
        for position, time in enumerate(sheet.rows[row])
        if position and time not in (None, "-")
    ]
    columns = {
        "from": [sheet.rows[row][0] for row, _ in cells],
        "to": [targets.get(position) for _, position in cells],
        "time": [sheet.rows[row][position] for row, position in cells],
    }

    def origin(index: int, column: str) -> tuple[int, int]:
        row, position = cells[index]
        return header if column == "to" else row, 0 if column == "from" else position

    return Table(sheet, kind, {column: column for column in columns}, columns, origin)


def _units_in(row: list[Any], positions: dict[str, int]) -> dict[str, str]:
    """Endings for the headings, if this row under them has units and nothing else."""
    cells = {column: row[position] for column, position in positions.items() if position < len(row)}
    words = {
        column: str(cell).strip("()[]").lower() for column, cell in cells.items() if cell not in (None, "-")
    }
    is_units = "job" not in words and set(words.values()) <= UNIT_WORDS.keys()
    return {column: f" ({word})" for column, word in words.items()} if is_units else {}


def _data_rows(sheet: Sheet, header: int, positions: dict[str, int]) -> list[int]:
    titles, used = sheet.rows[header], list(positions.values())
    width = max(position for position, title in enumerate(titles) if title is not None) + 1

    @cache
    def jobs() -> set[Any]:
        body = range(header + 1, len(sheet.rows))
        return {sheet.cell(row, positions["job"]) for row in body if sheet.cell(row, positions["machine"])}

    rows = []
    for index, row in enumerate(sheet.rows[header + 1 :], header + 1):
        if len(row) == width == len(titles) and None not in row and row != titles:
            rows.append(index)
            continue
        cells = [row[position] for position in used if position < len(row) and row[position] is not None]
        if not cells or row == titles:
            continue
        if len(cells) < len(used) and _is_remark(row, positions):
            job = sheet.cell(index, positions["job"]) if {"job", "machine"} <= positions.keys() else None
            if not (is_total(job) and key_of(job) not in TOTALS and job in jobs()):  # such as Total Oil
                continue
        is_split = (
            sheet.delimiter == "," and width - 1 in used and _looks_like_decimals(row[width - 1 : width + 1])
        )
        if is_split or (sheet.delimiter and any(cell is not None for cell in row[len(titles) :])):
            raise InputError(
                f"{sheet.place(index)}: there are more cells than headings; "
                f"put quotation marks around a name or number that has {sheet.delimiter!r} in it"
            )
        rows.append(index)
    if sheet.delimiter and sheet.ends_abruptly and len(rows) > 2:
        *others, last = (len(sheet.rows[index]) for index in rows)
        if last <= max(used) < min(others):
            raise InputError(
                f"{sheet.place(rows[-1])}: the last line is short; the file may be cut off, so complete it"
            )
    rows = _without_footer(sheet, rows)
    return rows[:-1] if _ends_in_sums([sheet.rows[index] for index in rows], used) else rows


def _looks_like_decimals(cells: list[Any]) -> bool:
    """Whether a number such as 1,5 may have spilled into the next column."""
    return len(cells) == 2 and all(str(cell).isdecimal() for cell in cells)


def _is_remark(row: list[Any], positions: dict[str, int]) -> bool:
    """A comment, a row of dashes, or a total, which has no machine."""
    if all(cell in (None, "-") for cell in row):
        return True
    first = str(next(cell for cell in row if cell is not None))
    machine, filled = (
        positions.get("machine", len(row)),
        [at for at, cell in enumerate(row) if cell is not None],
    )
    if first.startswith("# ") or (first.startswith("#") and sum(cell is not None for cell in row) == 1):
        return True
    if machine < len(row) and row[machine] is not None and str(row[machine]) != first:
        return (
            key_of(row[machine]) in TOTALS and "duration" in positions and positions.get("step") not in filled
        )
    labels = (row[at] for at in filled if at <= positions.get("duration", -1))
    return is_total(first) or ("duration" in positions and any(key_of(cell) in TOTALS for cell in labels))


def _ends_in_sums(rows: list[list[Any]], used: list[int]) -> bool:
    """Whether the last row is a total that also adds up numbered machines."""
    if len(rows) < 3 or not any(str(cell).casefold() in TOTALS for cell in rows[-1]):
        return False

    def number(row: list[Any], position: int) -> Exact:
        return next(iter(readings(str(row[position])).values()), 0) if position < len(row) else 0

    sums = [position for position in used if number(rows[-1], position)]
    return len(sums) > 1 and all(
        math.isclose(number(rows[-1], position), sum(number(row, position) for row in rows[:-1]))
        for position in sums
    )


def _without_footer(sheet: Sheet, rows: list[int]) -> list[int]:
    """Drop lone remarks such as "Printed on 2 March", below a blank row at the end."""
    kept = len(rows)
    while kept > 1 and len(cells := [cell for cell in sheet.rows[rows[kept - 1]] if cell is not None]) == 1:
        kept -= 1
        if " " not in str(cells[0]):
            break
        if all(cell is None for cell in sheet.rows[rows[kept] - 1]):
            note(f"{sheet.place(rows[kept])}: the text from here on was taken as a footer")
            return rows[:kept]
    return rows
