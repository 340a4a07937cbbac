"""Schedules as tables, also after a spreadsheet has had its way with names and dates."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.result.schedule import ScheduledOperation
from cpjsp.core.validation.forms import (
    ACTUAL_HEADINGS,
    Form,
    MachineOrders,
    OperationSequence,
    Row,
    Timetable,
    actual_times,
    ending_after,
    heading_key,
)
from cpjsp.core.validation.naming import step_places
from cpjsp.instances.dates import date_readings, day_comes_first, lack_time_of_day
from cpjsp.instances.messages import located, warn, without_notes
from cpjsp.instances.numerals import number_in, readings
from cpjsp.instances.schedules.lists import CLAIM
from cpjsp.instances.schedules.work_lists import CHANGES, carried_headings
from cpjsp.instances.tables.headings import SCHEDULE
from cpjsp.instances.tables.sheets import Sheet
from cpjsp.instances.tables.staff import NOBODY
from cpjsp.instances.tables.table import Table, header_row, missing_header, table_at
from cpjsp.instances.tables.values import interpret, name_in
from cpjsp.instances.times import Timescale

_ORDER_COLUMNS = {"step": "step, operation, op", "position": "position, pos, rank, sequence, seq, order"}
_TIMES = ("start", "end", "actual start", "actual end")
_ORDERS = replace(SCHEDULE, columns=SCHEDULE.columns | {"job": "job"} | _ORDER_COLUMNS, required=("job",))


def read_tables(sheets: list[Sheet], label: str, problem: Problem) -> Form:
    sheets = [sheet for sheet in sheets if sheet.name != CHANGES or len(sheets) == 1]
    found = [(sheet, header) for sheet in sheets if (header := header_row(sheet, SCHEDULE)) is not None]
    if not found:
        return _orders(sheets, label, problem)
    found.sort(key=lambda each: each[0].name.lower() != "schedule")
    if len(found) > 1 and found[0][0].name.lower() != "schedule":
        names = ", ".join(sheet.name for sheet, _ in found)
        raise InputError(f"{label} has several schedules ({names}); name the sheet to be read Schedule")
    form = _timetable(_own_columns(*found[0], problem), problem)
    for sheet, header in found[1:]:
        if not _agrees(sheet, header, problem, form):
            warn(
                f"{sheet.label} differs from the sheet Schedule, which is the one that was read; "
                "make your changes there, or remove the other sheet"
            )
    return form


def _own_columns(sheet: Sheet, header: int, problem: Problem) -> Table:
    """In a list that cpjsp wrote, the columns that it carried from the problem say nothing of the plan."""
    titles = sheet.rows[header]
    carried = carried_headings(problem).values() if set(titles) >= set(ScheduledOperation._fields) else ()
    return table_at(sheet, SCHEDULE, header, tuple(at for at, title in enumerate(titles) if title in carried))


def _agrees(sheet: Sheet, header: int, problem: Problem, form: Timetable) -> bool:
    """The operators' work lists lack what runs unattended."""
    expected = {row[:6] for row in form.rows if row.operator is not None or sheet.name != "Operators"}
    try:
        rows = _timetable(_own_columns(sheet, header, problem), problem).rows
        return {row[:6] for row in rows} == expected and {row for row in rows if any(row[-2:])} <= set(
            form.rows
        )
    except InputError:
        return False


def _timetable(table: Table, problem: Problem) -> Timetable:
    if len(set(table["point"])) > 1:
        raise InputError(
            f"{table.sheet.label} holds a front of several schedules; keep the rows of one point"
        )
    _join_actual_times(table, problem)
    _settle_day_and_month(table, problem)
    _read_cells(table, problem)
    table.require("start")
    rows = [
        Row(*row) for row in zip(*(table[column.replace("_", " ")] for column in Row._fields), strict=True)
    ]
    rows = [
        row if duration is None or row.end is not None else ending_after(problem, row, duration)
        for row, duration in zip(rows, table["duration"], strict=True)
    ]
    return Timetable(rows, _claim(table, problem))


def _join_actual_times(table: Table, problem: Problem) -> None:
    """The date and the time of day may have a column each."""
    sheet, titles = table.sheet, list(map(str, table.sheet.rows[table.header]))
    for side, keys in enumerate(ACTUAL_HEADINGS):
        places = [at for at, title in enumerate(titles) if heading_key(title) in keys]
        if len(places) > 1 and table.positions.get(keys[0]) in places:
            rows = ([(titles[at], sheet.cell(row, at)) for at in places] for row in table.body)
            table.columns[keys[0]] = [
                actual_times(tuple(each for each in row if each[1] is not None))[side] for row in rows
            ]
    if problem.clock.unit != "day" and lack_time_of_day([*table["actual start"], *table["actual end"]]):
        warn(f"{sheet.label}: the actual dates have no time of day, and were taken as midnight")


def _orders(sheets: list[Sheet], label: str, problem: Problem) -> Form:
    """Without start times, the rows or their positions give an order: on each machine, or overall."""
    header = header_row(sheets[0], _ORDERS) if len(sheets) == 1 else None
    table = None if header is None else table_at(sheets[0], _ORDERS, header)
    # A column of another name may hold the times, which must not be passed over.
    if table is None or table.ignored or table.columns.keys() & {"end", "duration"}:
        raise missing_header(sheets, SCHEDULE, label)
    _read_cells(table, problem)
    table.require(*(column for column in ("position", "machine") if column in table.columns))
    table.convert("position", number_in)
    ranked = (
        sorted(range(len(table)), key=table["position"].__getitem__)
        if "position" in table.columns
        else range(len(table))
    )
    jobs, steps, machines = table["job"], table["step"], table["machine"]
    if "machine" not in table.columns:
        return OperationSequence([jobs[index] for index in ranked], _claim(table, problem))
    orders = defaultdict(list)
    for index in ranked:
        orders[machines[index]].append((jobs[index], steps[index]))
    return MachineOrders(dict(orders), _claim(table, problem))


def _read_cells(table: Table, problem: Problem) -> None:
    if not len(table):
        raise InputError(f"{table.sheet.label} has a header but no operations, so there is no schedule in it")
    with without_notes():
        interpret(table, Timescale.of(problem.clock))
    jobs = table["job"]
    for index in range(1, len(jobs)):
        jobs[index] = jobs[index] or jobs[index - 1]
    table.require("job")
    names = set(problem.step_names) if problem.has_labels else set()
    table.convert("step", lambda cell: name_in(cell) if name_in(cell) in names else _step_in(cell))
    _restore_names(table, "job", [job.name for job in problem.jobs])
    _restore_names(table, "machine", [machine.name for machine in problem.machines])
    _read_operators(table, [operator.name for operator in problem.operators])
    _count_steps_from_one(table, problem)


def _read_operators(table: Table, names: list[str]) -> None:
    if not names:
        table.columns.pop("operator", None)
    table.convert("operator", name_in)
    _restore_names(table, "operator", names)
    table.convert("operator", lambda name: None if name not in names and name.casefold() in NOBODY else name)


def _step_in(cell: object) -> str:
    """1.0 is step 1."""
    return str(next(iter(readings(str(cell)).values()), name_in(cell)))


def _restore_names(table: Table, column: str, names: list[str]) -> None:
    """A spreadsheet turns 007 into 7, and true into TRUE; that must not pass for the seventh job."""

    def key(name: str) -> Any:
        return next(iter(readings(name).values()), name_in(name.strip()).casefold())

    given, known = set(table[column]) - {None}, set(names)
    if given <= known:
        return
    spellings = defaultdict(list)
    for name in names:
        spellings[key(name)].append(name)
    restored = {name: spellings[key(name)][0] for name in given - known if len(spellings[key(name)]) == 1}
    table.convert(column, lambda name: restored.get(name, name))


def _count_steps_from_one(table: Table, problem: Problem) -> None:
    """Steps such as 10, 20, 30 stand for 1, 2, 3 where a job has them all, and knows none by that name."""
    steps = table["step"]
    if not all(step and step.isdecimal() and len(step) < 10 and step not in ("0", "1") for step in steps):
        return
    used = defaultdict(set)
    for job, step in zip(table["job"], steps, strict=True):
        used[job].add(int(step))
    ranks = {
        (job.name, step): str(rank)
        for job in problem.jobs
        if len(used[job.name]) == len(job.operations)
        and (not problem.has_labels or step_places(job).keys().isdisjoint(map(str, used[job.name])))
        for rank, step in enumerate(sorted(used[job.name]), 1)
    }
    table.columns["step"] = [
        ranks.get((job, int(step)), step) for job, step in zip(table["job"], steps, strict=True)
    ]


def _settle_day_and_month(table: Table, problem: Problem) -> None:
    """Dates such as 02/03/2026 are read in the one order that puts the earliest on the plan's first day."""
    texts = {cell for column in _TIMES for cell in table[column] if isinstance(cell, str)}
    if problem.clock.start is None or day_comes_first(texts) is not None:
        return
    dates = [found for found in map(date_readings, texts) if len(found) == 2]
    firsts = {order: min((found[order].date() for found in dates), default=None) for order in (True, False)}
    if len(orders := [order for order, first in firsts.items() if first == problem.clock.start.date()]) == 1:
        for column in _TIMES:
            table.convert(column, lambda cell: date_readings(cell).get(orders[0], cell))


def _claim(table: Table, problem: Problem) -> Any:
    """From a column makespan, or from a row such as "makespan, 55" above or below the table."""
    claims = set(table["makespan"]) - {None}
    rows = table.sheet.rows
    for index in {*range(min(len(rows), 20)), *range(max(0, len(rows) - 20), len(rows))}:
        if match := CLAIM.fullmatch(" ".join(str(cell) for cell in rows[index] if cell is not None)):
            with located(table.sheet.place(index)):
                claims.add(Timescale.of(problem.clock).length(match[1]))
    if len(claims) > 1:
        raise InputError(f"{table.sheet.label} claims {len(claims)} different makespans; keep one")
    return claims.pop() if claims else None
