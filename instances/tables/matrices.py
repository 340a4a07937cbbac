"""Reads a grid as operations: a matrix of times, alone or beside a matrix of machines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import shown, warn
from cpjsp.instances.tables.choices import IGNORE, MACHINE_TIME, flag
from cpjsp.instances.tables.grids import MACHINE_LABEL, Grid, machine_in, pair_in, route_in
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.names import trailing_numbers
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.unfolding import Layout, StepCells, is_blank, operation_role, unfolded
from cpjsp.instances.tables.vocabulary import heading_in, key_of

_OF_MACHINES = re.compile(r"mach|masch|m[aá]q|rout|sequence|order|机器|设备")
_OF_TIMES = re.compile(r"time|dur|zeit|dauer|temp|tiemp|时间|工时")


def _times_table(grid: Grid, steps: Callable[[int], Iterable[tuple[Any, int, int]]]) -> Table:
    """`steps` gives a row's machines, each with the position to blame for it and that of its time."""
    units = {
        at: heading_in(grid.title(at)).unit if re.search(r"[(\[]", grid.title(at)) else None
        for at in grid.columns
    }
    common = next(iter(units.values())) if len(set(units.values())) == 1 else None

    per_piece = {heading_in(grid.title(at)).is_per_piece for at in grid.columns}
    if len(per_piece) > 1:
        raise InputError(
            f"{grid.sheet.label}: some machines' times are per piece and others are not; give all "
            "in the same way"
        )
    for title in map(grid.title, grid.spare):
        grid.sheet.settled.add(title)
        warn(
            f"{grid.sheet.label}: the column {shown(title)} was not taken for a machine; "
            f"{flag(MACHINE_TIME, title)} makes it one, {flag('ROLE', title)} gives it a role such as due, "
            f"and {flag(IGNORE, title)} leaves it out"
        )

    def cells(row: int) -> Iterator[StepCells]:
        for machine, blamed, at in steps(row):
            time = grid.sheet.cell(row, at)
            machine, time = pair_in(time) or (machine, time)
            yield [(machine, blamed), (f"{time} {units[at]}" if units[at] and not common else time, at)]

    return unfolded(
        grid.sheet,
        grid.header,
        grid.kept,
        ["machine", "duration" + " per piece" * any(per_piece) + f" ({common})" * bool(common)],
        cells,
    )


def matrix_layout(grid: Grid) -> Layout:
    is_flexible = "step" in OPERATIONS.columns_in(map(grid.title, grid.kept))
    meaning = (
        "a row for each step, and a column for each machine that may do it"
        if is_flexible
        else "a row for each job, which visits the columns' machines from left to right"
    )
    if grid.sheet.numbers is not grid.source.numbers:
        meaning = "a column for each job, which visits the rows' machines from top to bottom"
    if grid.route is not None:
        meaning = f"a row for each job, whose route is in {shown(grid.title(grid.route))}"
    if pair_in(grid.sheet.cell(grid.rows[0], grid.columns[0])):
        meaning = "a machine and its time in each cell"
    names = {at: machine_in(grid.title(at)) for at in grid.columns}

    def steps(row: int) -> Iterator[tuple[Any, int, int]]:
        route = [] if grid.route is None else route_in(grid.sheet.cell(row, grid.route), names)
        for at in route or grid.columns:
            if not is_blank(cell := grid.sheet.cell(row, at)):
                if is_flexible and str(cell) in ("0", "0.0"):
                    warn(
                        f"{grid.sheet.label}: a time of 0 was read as a machine that can't do the step; "
                        "if so, clear it"
                    )
                else:
                    yield names[at], at, at

    def table() -> Table:
        if grid.doubt:
            warn(f"{grid.sheet.label} was read as a matrix of times with {meaning}; {grid.doubt}")
        return _times_table(grid, steps)

    return Layout(f"a matrix of times with {meaning}", (grid.source,), table)


def paired_layouts(grids: list[Grid]) -> list[Layout]:
    """A matrix of times, and one of the same shape that has the machine of each step."""
    times = [grid for grid in grids if grid.holds_times and _OF_TIMES.search(grid.sheet.name.lower())]
    routes = [
        grid
        for grid in grids
        if not any(grid is each for each in times) and _OF_MACHINES.search(grid.sheet.name.lower())
    ]
    if len(times) != 1 or len(routes) != 1:
        return []
    description = "a matrix of times and a matrix of machines, with a row for each job"
    return [Layout(description, (times[0].source, routes[0].source), lambda: _from_pair(times[0], routes[0]))]


def _from_pair(times: Grid, routes: Grid) -> Table:
    route_rows, job_of = routes.row_of, {row: job for job, row in times.row_of.items()}
    if odd := sorted(route_rows.keys() ^ times.row_of.keys()):
        raise InputError(
            f"{routes.sheet.label} and sheet {times.sheet.name} differ in the job {shown(odd[0])}; give "
            "both the same jobs"
        )
    visits = {job: [routes.sheet.cell(row, at) for at in routes.columns] for job, row in route_rows.items()}
    machines = {str(cell) for cells in visits.values() for cell in cells if not is_blank(cell)}
    titles = [machine_in(times.title(at)) for at in times.columns]
    are_machines = all(MACHINE_LABEL.fullmatch(key_of(title)) for title in titles)
    column_of = dict(zip(titles, times.columns, strict=True))
    if are_machines and not machines <= column_of.keys():
        column_of = {
            str(number): column_of[title] for title, number in (trailing_numbers(titles) or {}).items()
        }
    is_by_machine = (
        machines <= column_of.keys()
        and titles != [routes.title(at) for at in routes.columns]
        and not "".join(titles).isdecimal()
    )
    if are_machines and not is_by_machine:
        warn(
            f"{times.sheet.label}: its times were read by step, though its columns are headed like "
            "machines; head them "
            f"Op1, Op2 and so on, or for times by machine head those of sheet {routes.sheet.name} so"
        )
    if not is_by_machine and len(times.columns) != len(routes.columns):
        raise InputError(
            f"{routes.sheet.label} and sheet {times.sheet.name} differ in their number of steps; give "
            "both the same"
        )
    if spare := [
        shown(routes.title(at)) for at in routes.kept if operation_role(routes.title(at)) not in (None, "job")
    ]:
        warn(f"{routes.sheet.label}: {', '.join(spare)} was not used; move it to sheet {times.sheet.name}")

    def steps(row: int) -> Iterator[tuple[Any, int, int]]:
        for step, machine in enumerate(visits[job_of[row]] if row in job_of else ()):
            if not is_blank(machine):
                at = column_of[str(machine)] if is_by_machine else times.columns[step]
                yield machine, at, at
            elif not (is_by_machine or is_blank(times.sheet.cell(row, times.columns[step]))):
                yield None, times.columns[step], times.columns[step]

    return _times_table(times, steps)
