"""Rows that sum up a matrix or a table with steps across columns, and so are no jobs."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cpjsp.instances.numerals import readings
from cpjsp.instances.routes import Exact
from cpjsp.instances.tables.sheets import Sheet
from cpjsp.instances.tables.table import TOTALS, is_total
from cpjsp.instances.tables.vocabulary import key_of, keys


def figure_in(cell: object) -> Exact:
    """0 unless it is a plain number."""
    return next(iter(readings(str(cell)).values()), 0)


def is_sum(total: object, cells: Sequence[object]) -> bool:
    return math.isclose(figure_in(total), sum(map(figure_in, cells)), rel_tol=1e-3)


def summaries_in(sheet: Sheet, header: int) -> dict[int, bool]:
    """Each such row, and whether that is sure. A job may be called Total, so the figures must bear it out."""
    rows = [row for row in range(header + 1, len(sheet.rows)) if any(sheet.rows[row])]
    side = min((next(at for at, cell in enumerate(sheet.rows[row]) if cell) for row in rows[:20]), default=0)
    found: dict[int, bool] = {}
    group: list[int] = []
    for row in rows:
        label, *others = (cell for cell in sheet.rows[row] if cell is not None)
        is_last, is_named = row == rows[-1], is_total(label)
        if key_of(label) in keys("cell: summary"):
            found[row] = False
        elif is_named or (is_last and len(rows) > 2 and sheet.cell(row, side) is None):
            figures = {at: cell for at, cell in enumerate(sheet.rows[row]) if figure_in(cell)}
            spans = [group, [each for each in rows[:-1] if each not in found]] if is_last else [group]
            hits = max(
                sum(is_sum(cell, [sheet.cell(each, at) for each in span]) for at, cell in figures.items())
                for span in spans
            )
            has_names = any(any(map(str.isalpha, str(cell))) for cell in others)
            if hits and (2 * hits > len(figures) if is_named else hits == len(figures) > 1):
                found[row] = True
            elif key_of(label) in TOTALS and not has_names and (is_last or len(figures) < 2):
                found[row] = len(figures) < 2
        if row in found:
            group = []
        else:
            group.append(row)
    return found
