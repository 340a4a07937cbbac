"""Puts tables together into a problem, or adds them to one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.objectives import Objective
from cpjsp.core.problem.parts import Transfer
from cpjsp.instances.dates import date_in
from cpjsp.instances.messages import located, shown
from cpjsp.instances.routes import Exact, ticks_per_unit
from cpjsp.instances.tables import shop_floor
from cpjsp.instances.tables.draft import Draft, Statements, require_known
from cpjsp.instances.tables.headings import (
    CYCLES,
    DOWNTIME,
    JOBS,
    MACHINES,
    OPERATIONS,
    SETTINGS,
    SETUPS,
    SHIFTS,
    TRANSFERS,
    Kind,
)
from cpjsp.instances.tables.operations import take_operations
from cpjsp.instances.tables.recognition import TRANSFERS_OR_SETUPS
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import (
    flag_in,
    heading_unit,
    interpret,
    name_in,
    time_columns,
    unit_in_durations,
)
from cpjsp.instances.times import Timescale, agreed, is_hours_minutes, unit_named
from cpjsp.instances.weeks import second_of_week

_SETTINGS: dict[str, Callable[[Any], Any]] = {
    "name": name_in,
    "start": date_in,
    "unit": unit_named,
    "objective": Objective.parse,
    "permutation": flag_in,
}


def problem_from(tables: list[Table], name: str, given: Timescale) -> Problem:
    """The first table holds operations."""
    settings, first = _settings(tables), tables[0]
    with located(first.sheet.label):
        stated = agreed("unit", settings.pop("unit", None), given.unit)
    stated = stated or heading_unit(first, "duration")
    unit, own_start = stated or unit_in_durations(first), settings.pop("start", None)
    shows_hours = unit == "hour" and any(map(is_hours_minutes, set(first["duration"])))
    with located(first.sheet.label):
        clock = Clock(1, unit, given.start or own_start, shows_hours)
    clock = _counted_in_ticks(tables, clock, unit_is_inferred=unit != stated)
    parts = _gathered(Draft(), tables, clock)
    with located(first.sheet.label):
        return Problem(**{"name": name, **settings, **parts})


def extended(problem: Problem, tables: list[Table]) -> Problem:
    settings, label = _settings(tables), tables[0].sheet.label
    with located(label):
        unit = agreed("unit", problem.clock.unit, settings.pop("unit", None))
        start = agreed("start", problem.clock.start, settings.pop("start", None))
        clock = replace(problem.clock, unit=unit, start=start)
    clock = _counted_in_ticks(tables, clock, unit_is_inferred=False)
    with located(label):
        problem = problem.refined(clock.ticks_per_unit // problem.clock.ticks_per_unit)
    transfers = {(source, target): time for source, target, time in problem.transfers}
    parts = _gathered(
        Draft({job.name: job for job in problem.jobs}, list(problem.machines), transfers), tables, clock
    )
    with located(label):
        return replace(problem, **settings, **parts)


def _of_kind(tables: list[Table], *kinds: Kind) -> Iterator[Table]:
    return (table for table in tables if table.kind in kinds)


def _settings(tables: list[Table]) -> dict[str, Any]:
    settings, statements = {}, Statements()
    for table in _of_kind(tables, SETTINGS):
        table.require("setting")
        table.convert("value", lambda value: value)
        for index, (key, value) in enumerate(zip(table["setting"], table["value"], strict=True)):
            if (name := str(key).lower()) not in _SETTINGS:
                raise table.error(
                    index, "setting", f"{shown(key)} is unknown; use one of {', '.join(_SETTINGS)}"
                )
            if value is not None:
                statements.add(table, index, "value", name, f"the setting {name}")
                with located(table.sheet.place(*table.origin(index, "value"))):
                    settings[name] = _SETTINGS[name](value)
    return settings


def _counted_in_ticks(tables: list[Table], clock: Clock, unit_is_inferred: bool) -> Clock:
    """Interpret all cells, and turn their times into ticks of a clock that is just fine enough."""
    timescale = Timescale.of(clock)
    times: list[Exact] = [Fraction(1, clock.ticks_per_unit)]
    for table in tables:
        interpret(table, timescale, unit_is_inferred)
        table.note_ignored()
        times.extend(time for column in time_columns(table) for time in table[column] if time)
        if table.kind is SHIFTS and len(table):
            with located(table.sheet.label):
                seconds = {second_of_week(timescale), *table["start"], *table["end"]}
            times.extend(timescale.from_seconds(second) for second in seconds if second)
    with located(tables[0].sheet.label):
        scale = ticks_per_unit(times)
    for table in tables if scale > 1 else ():
        for column in time_columns(table):
            table.columns[column] = [
                time and time.numerator * scale // time.denominator for time in table[column]
            ]
    return replace(clock, ticks_per_unit=scale)


def _gathered(draft: Draft, tables: list[Table], clock: Clock) -> dict[str, Any]:
    for table in _of_kind(tables, MACHINES):
        table.require("machine")
        draft.add_machines(table["machine"])
        draft.take_cells(table)
    for table in _of_kind(tables, OPERATIONS):
        take_operations(draft, table)
    for table in _of_kind(tables, JOBS):
        table.require("job")
        require_known(table, "job", draft.jobs, "job", "correct it, or give the job its operations")
        draft.take_job_facts(table)
        draft.take_families(table)
    takers: dict[Kind, Callable[[Draft, Table], None]] = {
        TRANSFERS: shop_floor.take_transfers,
        SETUPS: shop_floor.take_setups,
        TRANSFERS_OR_SETUPS: _take_transfers_or_setups,
        DOWNTIME: shop_floor.take_downtime,
        **dict.fromkeys((SHIFTS, CYCLES), partial(shop_floor.take_shifts, clock=clock)),
    }
    for table in _of_kind(tables, *takers):
        takers[table.kind](draft, table)
    draft.note_look_alikes(tables[0].sheet.label)
    transfers = tuple(Transfer(*pair, time) for pair, time in draft.transfers.items())
    return {
        "jobs": tuple(draft.jobs.values()),
        "machines": draft.machines,
        "transfers": transfers,
        "clock": clock,
    }


def _take_transfers_or_setups(draft: Draft, table: Table) -> None:
    has_cells, has_families = (not names.isdisjoint(table["to"]) for names in (draft.cells, draft.families))
    if len(table) and has_cells == has_families:
        raise InputError(
            f"{table.sheet.label} could hold transfers between cells or setups between families; "
            "head its last column transfer time or setup time, or name the sheet so"
        )
    (shop_floor.take_transfers if has_cells else shop_floor.take_setups)(draft, table)
