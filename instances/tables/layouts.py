"""Which layouts could turn sheets into the one table of operations."""

from __future__ import annotations

from dataclasses import replace

from cpjsp.instances.tables.across import with_steps_across
from cpjsp.instances.tables.grids import Grid, grid_in
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.matrices import matrix_layout, paired_layouts
from cpjsp.instances.tables.sheets import TITLE_ROWS, Sheet
from cpjsp.instances.tables.summaries import is_sum
from cpjsp.instances.tables.table import header_row, is_total, table_at
from cpjsp.instances.tables.unfolding import (
    NO_MACHINE,
    Layout,
    StepCells,
    is_harmless,
    operation_role,
    unfolded,
)
from cpjsp.instances.tables.vocabulary import heading_in, key_of

_WITHOUT_MACHINE = replace(OPERATIONS, required=("job", "duration"))


def layouts_in(sheets: list[Sheet]) -> list[Layout]:
    if found := [layout for sheet in sheets if (layout := with_steps_across(sheet) or _plain(sheet))]:
        return found
    lacking = [
        sheet
        for sheet in sheets
        if any(
            len(OPERATIONS.columns_in(row) & set(OPERATIONS.required)) > 1 for row in sheet.rows[:TITLE_ROWS]
        )
    ]
    if lacking:
        found = [layout for sheet in lacking if (layout := _without_machines(sheet))]
        return found or [
            matrix_layout(grid) for sheet in lacking if (grid := grid_in(sheet)) and _is_whole(grid)
        ]
    grids = [grid for sheet in sheets if (grid := grid_in(sheet))]
    return paired_layouts(grids) or [matrix_layout(grid) for grid in grids if grid.holds_times]


def _is_whole(grid: Grid) -> bool:
    """Whether what looks like a column of machines or durations is only a matrix's routes or sums."""
    titles = grid.sheet.rows[grid.header]
    return grid.holds_times and all(
        at == grid.route
        or (
            is_total(title)
            and all(
                is_sum(grid.sheet.cell(row, at), [grid.sheet.cell(row, each) for each in grid.columns])
                for row in grid.rows[:200]
            )
        )
        for at, title in enumerate(titles)
        if operation_role(title) in ("machine", "duration")
    )


def _plain(sheet: Sheet) -> Layout | None:
    if (header := header_row(sheet, OPERATIONS)) is None:
        return None
    return Layout(
        "a table with a row for each operation", (sheet,), lambda: table_at(sheet, OPERATIONS, header)
    )


def _without_machines(sheet: Sheet) -> Layout | None:
    """Each stage is a machine. Or there is only one, if each job has one row and no column could name it."""
    if (header := header_row(sheet, _WITHOUT_MACHINE)) is None:
        return None
    table = table_at(sheet, _WITHOUT_MACHINE, header)
    if any(
        operation_role(title) is None
        and title is not None
        and not (is_harmless(title) or NO_MACHINE.match(key_of(title)))
        for title in sheet.rows[header]
    ):
        return None
    if "step" in table.columns and heading_in(table.headings["step"]).key.startswith(
        ("stage", "etap", "phase", "fase")
    ):
        description, source = (
            "a table with a row for each job and stage, and a machine for each stage",
            table.positions["step"],
        )
    elif len(set(table["job"])) == len(table) > 0 and not table.columns.keys() & {
        "step",
        "needs",
        "operator",
        "predecessor",
    }:
        description, source = "a table of jobs for one machine", None
    else:
        return None
    body = set(table.body)

    def steps(row: int) -> list[StepCells]:
        return [[("Machine", 0) if source is None else (sheet.cell(row, source), source)]] * (row in body)

    kept = list(range(len(sheet.rows[header])))
    return Layout(description, (sheet,), lambda: unfolded(sheet, header, kept, ["machine"], steps))
