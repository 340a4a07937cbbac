"""A row's whole duration: quantity × time per piece + setup time, each in its own unit."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem.clock import UNIT_SECONDS
from cpjsp.instances.messages import observe, shown, warn
from cpjsp.instances.numerals import number_in, whole_if_possible
from cpjsp.instances.routes import Exact
from cpjsp.instances.tables.choices import chosen
from cpjsp.instances.tables.headings import JOBS, SETUPS, is_among
from cpjsp.instances.tables.names import NONE
from cpjsp.instances.tables.roles import filled_down
from cpjsp.instances.tables.summaries import figure_in
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import decimal_mark, heading_unit, is_plain
from cpjsp.instances.tables.vocabulary import heading_in
from cpjsp.instances.times import Timescale, is_length, unit_named

_UNIT_OF = {"duration": "unit", "setup time": "setup unit"}
_WITH_SETUP = re.compile(
    r"(?i)(in[ck]l\w*|with|mit|avec|con|com|plus|and|\+|含)\W*(set.?up|rüst|régl|prep|准备)"
)
_SAYS_TIME = re.compile(r"time|dur|zeit|dauer|temp|tiemp|时")
_SAMPLE = 200
_TOTALS = ("total", "gesamt", "expectedduration", "expectedtimerequired")  # the last are Odoo's and ERPNext's


def with_units(table: Table) -> Table:
    """Before the cells are interpreted: leaves a unit beside each plain number that needs one."""
    if "setup time" in table.columns and not table.is_stated("setup time"):
        cells = [
            cell for cell in set(table["setup time"]) if cell is not None and str(cell).casefold() not in NONE
        ]
        if 2 * sum(map(is_length, cells)) < len(cells):
            table.doubt(
                "setup time", "it was not used, as it holds no times; for families of setups, head it family"
            )
            table = table.dropping("setup time")
        elif cells and _includes_setup(table):
            table.doubt("setup time", "it was not added, as the duration seems to include it")
            table = table.dropping("setup time")
        elif any(is_plain(cell) and str(cell) != "0" for cell in cells):
            table = _with_plain_setups(table)
    if (
        "unit" in table.columns
        and "setup time" in table.columns
        and "setup unit" not in table.columns
        and not heading_unit(table, "setup time")
    ):
        table = table.having("setup unit", list(table["unit"]), "unit")
    for column, of in _UNIT_OF.items():
        if of not in table.columns or column not in table.columns:
            table = table.dropping(of)
            continue
        table.convert(of, lambda cell: None if str(cell) in NONE else unit_named(str(cell).rstrip(".")))
        units = set(table[of]) - {None}
        if (own := heading_unit(table, column)) or not units:
            if units - {own}:
                table.doubt(
                    of,
                    f"it was not used, as the heading {shown(table.headings[column])} has a unit; remove "
                    "that",
                )
            table = table.dropping(of)
            continue
        for row, cell in enumerate(table[column]):
            if not is_plain(cell) or str(cell) in ("0", *NONE):
                table[of][row] = None
            elif table[of][row] is None:
                if len(units) > 1:
                    raise table.error(row, of, "the unit is missing; fill it in")
                table[of][row] = next(iter(units))
    return table


def _includes_setup(table: Table) -> bool:
    """By its heading, or as it is the setup plus another column."""
    if _is_total(table) or _WITH_SETUP.search(table.headings["duration"]):
        return True

    rests = {}
    for index, time, setup in zip(range(_SAMPLE), table["duration"], table["setup time"], strict=False):
        if figure_in(setup):
            rests[table.origin(index, "duration")[0]] = figure_in(time) - figure_in(setup)
    return bool(rests) and any(
        all(
            rest > 0 and math.isclose(figure_in(table.sheet.cell(row, at)), rest)
            for row, rest in rests.items()
        )
        for at in set(range(len(table.sheet.rows[table.header]))) - set(table.positions.values())
    )


def _with_plain_setups(table: Table) -> Table:
    """Bare numbers may be minutes beside hours, or under a bare heading no times at all."""
    if heading_unit(table, "setup time") or table.columns.keys() & {"unit", "setup unit"}:
        return table
    unit, duration = heading_unit(table, "duration"), heading_in(table.headings["duration"])
    is_bare = not _SAYS_TIME.search(heading_in(table.headings["setup time"]).key)
    is_part = duration.is_per_piece or duration.key.startswith("run") or chosen().per_piece
    if is_bare and not (is_part or is_among(table.headings["duration"], "time per piece")):
        table.doubt(
            "setup time",
            "it was not added, as its numbers may name setups; if they are times, put their unit in "
            "the heading",
        )
        return table.dropping("setup time")
    if unit not in (None, "minute"):
        table.doubt(
            "setup time", f"it has no unit, and was read in {unit}s like the duration; put one in its heading"
        )
    return table


def unit_in_columns(table: Table) -> str | None:
    """The finest that a column of units has; or else, for want of another, that of the setup time."""
    units: set[str] = set(filter(None, table.columns.get("unit", ())))
    if units:
        return min(units, key=UNIT_SECONDS.__getitem__)
    if "setup time" in table.columns and all(map(is_plain, set(table["duration"]) - {None})):
        unit = heading_unit(table, "setup time") or next(filter(None, table["setup unit"]), None)
        if unit:
            table.doubt(
                "duration",
                f"it has no unit, and was read in {unit}s like the setup time; --unit gives another",
            )
        return unit
    return None


def add_up(table: Table, tables: list[Table], timescale: Timescale) -> None:
    """After the cells are interpreted: the column duration becomes the whole time of its row."""
    for column, of in _UNIT_OF.items():
        if of in table.columns:
            table.columns[column] = [
                time if time is None or unit is None else timescale.from_seconds(time * UNIT_SECONDS[unit])
                for time, unit in zip(table[column], table[of], strict=True)
            ]
    formula = shown(table.headings["duration"])
    sources = [each for each in tables if each.kind is JOBS and "quantity" in each.columns]
    sources += [table] * ("quantity" in table.columns)
    if table is not tables[0]:  # the orders' quantities may all be for other jobs
        sources = [each for each in sources if not set(each["job"]).isdisjoint(table["job"])]
    if _is_per_piece(table, sources):
        formula = f"{shown(sources[0].headings['quantity'])} × {formula}"
        table.columns["duration"] = [
            time and whole_if_possible(Fraction(time * count))
            for time, count in zip(table["duration"], _quantities(table, sources), strict=True)
        ]
    if "setup time" in table.columns:
        formula += f" + {shown(table.headings['setup time'])}"
        if any(table["setup time"]) and any(each.kind is SETUPS for each in tables):
            table.doubt("setup time", "it was added to the duration, on top of the table of setups")
        table.columns["duration"] = [
            time if time is None else time + (setup or 0)
            for time, setup in zip(table["duration"], table.columns.pop("setup time"), strict=True)
        ]
    if formula != shown(table.headings["duration"]):
        observe("Duration", formula)


def _is_total(table: Table) -> bool:
    heading = heading_in(table.headings["duration"])
    return not heading.is_per_piece and (heading.key.startswith(_TOTALS) or heading.remark.endswith("total"))


def _is_per_piece(table: Table, sources: list[Table]) -> bool:
    heading, choice = table.headings["duration"], chosen().per_piece
    says_so = heading_in(heading).is_per_piece or is_among(heading, "time per piece")
    if says_so if choice is None else choice:
        if not sources:
            raise InputError(
                f"{table.sheet.label}, column {shown(heading)}: can't convert a time per piece without a "
                "quantity; "
                "add that column, name it with --column quantity=HEADING, or give --no-per-piece"
            )
        return True
    source = next((each for each in sources if {*map(str, set(each["quantity"]))} - {"1", "None"}), None)
    if source is not None and choice is None and not _is_total(table):
        warn(
            f"{table.sheet.label}: {shown(heading)} was read as the time for the whole quantity, and not "
            "multiplied "
            f"by {shown(source.headings['quantity'])}; give --per-piece to multiply, or --no-per-piece to "
            "confirm"
        )
    return False


def _numbers(table: Table, column: str) -> list[Any]:
    def read(cell: object) -> Exact:
        if (number := number_in(cell, mark)) < 0 or (column == "base quantity" and not number):
            raise InputError(f"{shown(cell)} is no {column}; correct it")
        return number

    if column not in table.columns:
        return table[column]
    mark, copy = decimal_mark(table, [column]), table.having(column, list(table[column]), column)
    copy.convert(column, read)
    return copy[column]


def _quantities(table: Table, sources: list[Table]) -> list[Exact]:
    """A row's own, or else its job's. Those of a table of orders come first."""
    jobs, own = filled_down(table["job"]), _numbers(table, "quantity")
    ordered: dict[str, Exact] = {}
    for source in (each for each in sources if each is not table):
        for row, (job, count) in enumerate(zip(source["job"], _numbers(source, "quantity"), strict=True)):
            if count is not None and ordered.setdefault(job, count) != count:
                raise source.error(row, "quantity", f"job {job} has another quantity above; keep one")
    if any(
        count is not None and ordered.get(job, count) != count for job, count in zip(jobs, own, strict=True)
    ):
        table.doubt("quantity", "it differs from the quantities of the orders, which were used")
    last: dict[str, Exact] = {}
    bases: dict[str, Exact | None] = {}
    counts = []
    for row, (job, count, base) in enumerate(zip(jobs, own, _numbers(table, "base quantity"), strict=True)):
        if count is not None:
            last[job], bases[job] = count, base
        base = base or bases.get(job)  # it goes down the job with its quantity
        if (count := ordered.get(job, last.get(job))) is None and table["duration"][row]:
            column = "quantity" if "quantity" in table.columns else "job"
            raise table.error(row, column, f"job {job} has no quantity to multiply its time by; fill it in")
        counts.append(Fraction(count or 0, 1) / base if base else count or 0)
    return counts
