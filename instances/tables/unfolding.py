"""What all layouts share: turning each row of a sheet into a row for each of its steps."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import shown, warn
from cpjsp.instances.tables.choices import IGNORE, chosen
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.names import NONE
from cpjsp.instances.tables.sheets import Sheet, check_size
from cpjsp.instances.tables.summaries import summaries_in
from cpjsp.instances.tables.table import Table, table_at
from cpjsp.instances.tables.vocabulary import keys, words_in

NO_MACHINE = re.compile(r"prio|cost|price|profit|value|size|penalty|date|year|seed|bound|makespan|optim")
StepCells = list[tuple[Any, int]]  # each value with its position in the sheet


@dataclass(frozen=True)
class Layout:
    """A way to read sheets as operations. Only the one that is picked is built, and may warn."""

    description: str
    sheets: tuple[Sheet, ...]
    table: Callable[[], Table]


def operation_role(title: object) -> str | None:
    return found[1] if (found := OPERATIONS.column_of(title)) else None


def is_harmless(title: object) -> bool:
    return chosen().role_of(title) == IGNORE or not keys("harmless").isdisjoint(words_in(title))


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in NONE)


def unfolded(
    sheet: Sheet,
    header: int,
    kept: list[int],
    titles: Sequence[str],
    steps: Callable[[int], Iterable[StepCells]],
) -> Table:
    """A row for each of a row's steps: the kept columns, and then the step's cells under `titles`."""
    width = len(sheet.rows[header])
    check_size(sheet.label, 0, width * len(sheet.rows))
    rows = [[*(sheet.cell(header, at) for at in kept), *titles]]
    origins: list[tuple[int, StepCells]] = [(header, [])]
    summaries = summaries_in(sheet, header)
    for row in (row for row, is_sure in summaries.items() if not is_sure):
        label = next(cell for cell in sheet.rows[row] if cell is not None)
        warn(
            f"{sheet.place(row, 0)}: {shown(label)} was left out; rename it if it is a job, or else remove it"
        )
    for row, cells in enumerate(sheet.rows[header + 1 :], header + 1):
        if sheet.delimiter and any(cell is not None for cell in cells[width:]):
            raise InputError(f"{sheet.place(row)}: there are more cells than headings; add the heading")
        if sheet.ends_abruptly and 1 < len(cells) < width and not any(sheet.rows[row + 1 : row + 4]):
            raise InputError(
                f"{sheet.place(row)}: the last line is short; the file may be cut off, so complete it"
            )
        own = [sheet.cell(row, at) for at in kept]
        if cells == sheet.rows[header] or row in summaries:
            continue
        for step in list(steps(row)) or [[(None, 0)] * len(titles)]:
            rows.append([*own, *(value for value, _ in step)])
            origins.append((row, step))
        check_size(sheet.label, len(rows))

    def place(row: int, column: int) -> str:
        source, step = origins[row]
        positions = [*kept, *(at for _, at in step)]
        return sheet.place(source, positions[column] if column < len(positions) else None)

    long = replace(
        sheet,
        rows=rows,
        numbers=[sheet.numbers[row] for row, _ in origins],
        ends_abruptly=False,
        hidden=frozenset(index for index, (row, _) in enumerate(origins) if row in sheet.hidden),
        merged=(),
        places=place,
    )
    table = table_at(long, OPERATIONS, 0)
    for column in ("setup time", "min wait", "max wait", "not before"):
        if table.positions.get(column, len(kept)) < len(kept):
            table.doubts.append((column, "it was taken to hold for each of the steps on its row"))
    return table
