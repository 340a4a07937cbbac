"""Puts tables together into a problem, or adds them to one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import PredecessorCycleError
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.parts import Resource, Transfer
from cpjsp.instances.look_alikes import look_alikes
from cpjsp.instances.messages import located
from cpjsp.instances.routes import Exact, ticks_per_unit
from cpjsp.instances.tables import resources, shop_floor, staff
from cpjsp.instances.tables.alternatives import with_single_machines
from cpjsp.instances.tables.dated import with_start_and_end
from cpjsp.instances.tables.details import take_job_details
from cpjsp.instances.tables.draft import Draft, require_known
from cpjsp.instances.tables.durations import add_up, unit_in_columns, with_units
from cpjsp.instances.tables.headings import (
    CYCLES,
    DOWNTIME,
    HOURS,
    JOBS,
    MACHINES,
    OPERATIONS,
    OPERATORS,
    RESOURCES,
    SETTINGS,
    SETUPS,
    SHIFTS,
    TRANSFERS,
    Kind,
)
from cpjsp.instances.tables.leftovers import account_for
from cpjsp.instances.tables.operations import note_idle_waits, take_operations
from cpjsp.instances.tables.orders import with_open_orders
from cpjsp.instances.tables.predecessors import Links
from cpjsp.instances.tables.recognition import TRANSFERS_OR_SETUPS
from cpjsp.instances.tables.relevance import relevant, with_usable_dates
from cpjsp.instances.tables.settings import settings_in
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import (
    heading_unit,
    interpret,
    time_columns,
    unit_in_durations,
)
from cpjsp.instances.times import Timescale, agreed, is_hours_minutes
from cpjsp.instances.weeks import second_of_week


def problem_from(tables: list[Table], name: str, given: Timescale) -> Problem:
    """The first table holds operations."""
    settings = settings_in(_of_kind(tables, SETTINGS))
    tables = _prepared(tables, Draft(), bool(given.start or settings.get("start")))
    first = tables[0]
    with located(first.sheet.label):
        stated = agreed("unit", settings.pop("unit", None), given.unit)
    stated = stated or heading_unit(first, "duration") or unit_in_columns(first)
    unit, own_start = stated or unit_in_durations(first), settings.pop("start", None)
    shows_hours = unit == "hour" and any(map(is_hours_minutes, set(first["duration"])))
    with located(first.sheet.label):
        clock = Clock(1, unit, given.start or own_start, shows_hours)
    clock = _counted_in_ticks(tables, Draft(), clock, unit_is_inferred=unit != stated)
    return _built(partial(Problem, name=name), Draft(), tables, clock, settings)


def extended(problem: Problem, tables: list[Table]) -> Problem:
    settings = settings_in(_of_kind(tables, SETTINGS))
    if not (
        tables := _prepared(tables, Draft.of(problem), bool(problem.clock.start or settings.get("start")))
    ):
        return problem
    label = tables[0].sheet.label
    with located(label):
        unit = agreed("unit", problem.clock.unit, settings.pop("unit", None))
        start = agreed("start", problem.clock.start, settings.pop("start", None))
        clock = replace(problem.clock, unit=unit, start=start)
    clock = _counted_in_ticks(tables, Draft.of(problem), clock, unit_is_inferred=False)
    with located(label):
        problem = problem.refined(clock.ticks_per_unit // problem.clock.ticks_per_unit)
    return _built(partial(replace, problem), Draft.of(problem), tables, clock, settings)


def _of_kind(tables: list[Table], *kinds: Kind) -> Iterator[Table]:
    return (table for table in tables if table.kind in kinds)


def _prepared(tables: list[Table], draft: Draft, has_start: bool) -> list[Table]:
    """As plain tables, with one machine a row and only the work that is left."""
    tables = with_open_orders(relevant(tables, draft))
    tables = [with_start_and_end(table) if table.kind in (DOWNTIME, HOURS) else table for table in tables]
    tables = with_single_machines(tables, set(draft.machine_index))
    tables = [with_units(table) if table.kind is OPERATIONS else table for table in tables]
    return [with_usable_dates(table, has_start) for table in tables]


def _counted_in_ticks(tables: list[Table], draft: Draft, clock: Clock, unit_is_inferred: bool) -> Clock:
    """Interpret all cells, and turn their times into ticks of a clock that is just fine enough."""
    timescale = Timescale.of(clock)
    times: list[Exact] = [Fraction(1, clock.ticks_per_unit)]
    for table in tables:
        interpret(table, timescale, unit_is_inferred)
    steps = list(_of_kind(tables, OPERATIONS))
    machines = set(draft.machine_index).union(*(table["machine"] for table in steps))
    jobs = set(draft.jobs).union(*(table["job"] for table in steps))
    for table in tables:
        account_for(table, machines, jobs)
        if table.kind is OPERATIONS:
            add_up(table, tables, timescale)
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


def _built(
    make: Callable[..., Problem], draft: Draft, tables: list[Table], clock: Clock, settings: dict[str, Any]
) -> Problem:
    label, links = tables[0].sheet.label, Links(draft, {pair for table in tables for pair in table.left_out})
    _take_jobs(draft, tables)
    draft.take_defaults(settings.pop("blocking", None), settings.pop("open shop", None))
    links.take(list(_of_kind(tables, OPERATIONS, JOBS)))
    _take_shop_floor(draft, tables, clock)
    for table in _of_kind(tables, OPERATIONS):
        note_idle_waits(draft, table)
    staff.note_idle_and_unlisted(draft, label)
    resources.note_idle_and_unstated(draft, label)
    if "setups" in settings:
        settings["setups_need_work"] = settings.pop("setups")
        settings["setups_may_pass"] = not settings["setups_need_work"]
    if finished := tuple(each for table in tables for each in table.finished):
        settings["finished"] = finished
    try:
        problem = make(
            jobs=tuple(draft.jobs.values()),
            machines=draft.machines,
            operators=draft.operators,
            resources=[Resource(name, capacity or 1) for name, capacity in draft.capacities.items()],
            transfers=[Transfer(*pair, time) for pair, time in draft.transfers.items()],
            clock=clock,
            **settings,
        )
    except InputError as error:
        at_cell = links.located(error) if isinstance(error, PredecessorCycleError) else None
        raise at_cell or InputError(f"{label}: {error}") from None
    _doubt_look_alikes(problem, tables)
    return problem


def _doubt_look_alikes(problem: Problem, tables: list[Table]) -> None:
    for column, message in look_alikes(problem):
        if table := next((table for table in tables if column in table.columns), None):
            table.doubt(column, message)


def _take_jobs(draft: Draft, tables: list[Table]) -> None:
    for table in _of_kind(tables, MACHINES):
        table.require("machine")
        draft.add_machines(table["machine"])
        draft.take_machine_facts(table)
    for table in _of_kind(tables, OPERATORS):
        staff.take_operators(draft, table)
    for table in _of_kind(tables, RESOURCES):
        resources.take_resources(draft, table)
    for table in _of_kind(tables, OPERATIONS):
        take_operations(draft, table)
    for table in _of_kind(tables, JOBS):
        table.require("job")
        require_known(table, "job", draft.jobs, "job", "correct it, or give the job its operations")
        draft.take_job_facts(table)
        draft.take_families(table)
        take_job_details(draft, table)


def _take_shop_floor(draft: Draft, tables: list[Table], clock: Clock) -> None:
    takers: dict[Kind, Callable[[Draft, Table], None]] = {
        TRANSFERS: shop_floor.take_transfers,
        SETUPS: shop_floor.take_setups,
        TRANSFERS_OR_SETUPS: _take_transfers_or_setups,
        DOWNTIME: shop_floor.take_downtime,
        **dict.fromkeys((SHIFTS, CYCLES), partial(shop_floor.take_shifts, clock=clock)),
    }
    for table in _of_kind(tables, *takers):
        takers[table.kind](draft, table)
    shop_floor.take_hours(draft, list(_of_kind(tables, HOURS)), clock)


def _take_transfers_or_setups(draft: Draft, table: Table) -> None:
    has_cells, has_families = (not names.isdisjoint(table["to"]) for names in (draft.cells, draft.families))
    if len(table) and has_cells == has_families:
        raise InputError(
            f"{table.sheet.label} could hold transfers between cells or setups between families; "
            "head its last column transfer time or setup time, or name the sheet so"
        )
    (shop_floor.take_transfers if has_cells else shop_floor.take_setups)(draft, table)
