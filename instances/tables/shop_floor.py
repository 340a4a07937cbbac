"""The tables that describe the shop: transfers, setups, and when machines and operators work."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from cpjsp.core.errors import InputError
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.parts import Machine, Operator, Setup, Shifts
from cpjsp.instances.messages import listed, note, shown, warn
from cpjsp.instances.tables.dated import working_also
from cpjsp.instances.tables.draft import Draft, require_known
from cpjsp.instances.tables.headings import CYCLES
from cpjsp.instances.tables.names import NONE
from cpjsp.instances.tables.staff import operators_named
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.vocabulary import pattern
from cpjsp.instances.times import Timescale
from cpjsp.instances.weeks import WEEK, joined, weekly_windows

EVERY_MACHINE = ("all", "*", "any", "all machines")
_NO_FAMILY_YET = ("first", "start", "initial", "idle", "none", "-")

_HORIZON = 104 * WEEK  # after the last of the working hours by date, for which they are the only ones

_Windows = dict[int | None, list[Window]]  # by machine or by operator; None stands for all


def take_transfers(draft: Draft, table: Table) -> None:
    table.require("from", "to", "time")
    for column in ("from", "to"):
        require_known(table, column, draft.cells, "cell", "correct it, or give a machine that cell")
    for index, (source, target, time) in enumerate(
        zip(table["from"], table["to"], table["time"], strict=True)
    ):
        if source == target and time:
            raise table.error(index, "time", "a transfer within a cell takes no time; make it 0")
        draft.statements.add(
            table, index, "time", (source, target), f"the transfer from {source} to {target}"
        )
        if source != target:
            draft.transfers[source, target] = time
    if one_way := [
        f"{target} to {source}"
        for source, target in draft.transfers
        if (target, source) not in draft.transfers
    ]:
        table.doubt(
            "to", f"transfers have a direction, and these take no time: {listed(one_way)}; add their rows"
        )


def take_setups(draft: Draft, table: Table) -> None:
    table.require("to", "time")
    families = draft.families
    if len(table) and not families.intersection(table["to"]):
        raise table.error(
            0,
            "to",
            "no operation has any of these families; name them alike in the operations' column family",
        )
    befores = [
        None if name not in families and str(name).lower() in _NO_FAMILY_YET else name
        for name in table["from"]
    ]
    times: dict[int | None, dict[tuple[str | None, str], int]] = defaultdict(dict)
    for index, (machine, before, after) in enumerate(
        zip(_machines(draft, table), befores, table["to"], strict=True)
    ):
        times[machine][before, after] = draft.statements.add(
            table, index, "time", (machine, before, after), "this setup"
        )
    for number, each in enumerate(draft.machines):
        pairs = (
            {(setup.before, setup.after): setup.time for setup in each.setups} | times[None] | times[number]
        )
        draft.change_machine(number, setups=tuple(Setup(*pair, time) for pair, time in pairs.items()))
    if unused := sorted({*befores, *table["to"]} - families - {None}, key=str):
        message = f"no operation has the family {listed(list(map(str, unused)))}"
        lacking = sorted(families - {*befores, *table["to"]})[:1000]
        if close := [
            each for name in unused[:20] for each in difflib.get_close_matches(str(name), lacking, 1, 0.75)
        ]:
            table.doubt(
                "to", f"{message}, and {listed(close)} has no setups; if they are one, spell them alike"
            )
        else:
            note(f"{table.sheet.label}: {message}")


def take_downtime(draft: Draft, table: Table) -> None:
    by_row = [[(max(0, start), end)] if end > 0 else [] for start, end in _windows(table)]
    downtime, absences = _by_owner(draft, table, by_row)
    for number, each in enumerate(draft.machines):
        draft.change_machine(number, downtime=(*each.downtime, *downtime[None], *downtime[number]))
    for number, one in enumerate(draft.operators):
        draft.operators[number] = replace(one, absences=(*one.absences, *absences[None], *absences[number]))


def take_shifts(draft: Draft, table: Table, clock: Clock) -> None:
    """A machine's or operator's own rows take the place of those for all."""
    if not len(table):
        return
    period, by_row = _repeating(draft, table) if table.kind is CYCLES else _weekly(table, clock)
    if table.kind is not CYCLES and any(
        start <= 12 * 3600 and 0 < end < start - 3600
        for start, end in zip(table["start"], table["end"], strict=True)
    ):
        table.doubt(
            "end", "a shift from the morning was read as ending the next morning; for 5pm, write 17:00"
        )
    of_machines, of_operators = _by_owner(draft, table, by_row)
    for column, names, windows in (
        ("machine", draft.machine_index, of_machines),
        ("operator", draft.operator_index, of_operators),
    ):
        if apart := [name for name, number in names.items() if _adds_to(windows[number], windows[None])]:
            table.doubt(
                column,
                f"the rows of {listed(apart)} replace those for all, and so are the only working time; "
                "to add to those for all, repeat them under that name",
            )
    for number in range(len(draft.machines)):
        if own := of_machines[number] or of_machines[None]:
            draft.change_machine(number, shifts=Shifts(period, joined(own)))
    for number, operator in enumerate(draft.operators):
        if own := of_operators[number] or of_operators[None]:
            draft.operators[number] = replace(operator, shifts=Shifts(period, joined(own)))


def _adds_to(own: list[Window], common: list[Window]) -> bool:
    """Whether shifts look like extra hours: fewer than the common ones, and outside them."""
    hours, usual, both = (
        sum(end - start for start, end in joined(each)) for each in (own, common, own + common)
    )
    return 0 < hours < usual and both == hours + usual


def take_hours(draft: Draft, tables: list[Table], clock: Clock) -> None:
    """Working hours by date add to weekly shifts. Without those they are the only ones."""
    hours: tuple[_Windows, _Windows] = defaultdict(list), defaultdict(list)
    groups: tuple[Sequence[Machine | Operator], ...] = (draft.machines, draft.operators)
    overtime = [each for each in tables if re.search(pattern("sheet: overtime"), each.sheet.name.lower())]
    for table in tables:
        by_row = [[(max(0, start), max(0, end))] for start, end in _windows(table)]
        for owners, given, gathered in zip(groups, _by_owner(draft, table, by_row), hours, strict=True):
            for number, owner in enumerate(owners):
                if not (own := given[number] + given[None]):
                    continue
                if not owner.shifts and overtime == tables:
                    table.doubt(
                        "start", "overtime changes nothing for those without shifts; add their shifts"
                    )
                    continue
                if owner.shifts and table not in overtime:
                    table.doubt(
                        "start", "these hours were added to the shifts; if so, name the sheet Overtime"
                    )
                gathered[number] += own
    if not (ends := [end for each in hours for windows in each.values() for _, end in windows]):
        return
    horizon = max(ends) + int(Timescale.of(clock).from_seconds(_HORIZON) * clock.ticks_per_unit)
    of_machines, of_operators = (
        {number: [(start, end) for start, end in own if end] for number, own in each.items()}
        for each in hours
    )
    for number, machine in enumerate(draft.machines):
        if number in of_machines:
            shifts, closed = working_also(machine.shifts, of_machines[number], horizon)
            draft.change_machine(number, shifts=shifts, downtime=(*machine.downtime, *closed))
    for number, operator in enumerate(draft.operators):
        if number in of_operators:
            shifts, closed = working_also(operator.shifts, of_operators[number], horizon)
            draft.operators[number] = replace(operator, shifts=shifts, absences=(*operator.absences, *closed))
    _warn_of_too_few_hours(draft, of_machines, tables[0].sheet.label)


def _warn_of_too_few_hours(draft: Draft, hours: _Windows, label: str) -> None:
    spare = {number: sum(end - start for start, end in joined(own)) for number, own in hours.items()}
    for step in (step for job in draft.jobs.values() for step in job.operations):
        if len(step.options) == 1 and step.options[0].machine in spare:
            spare[step.options[0].machine] -= step.options[0].duration
    if short := [
        each.name
        for number, each in enumerate(draft.machines)
        if spare.get(number, 0) < 0 and not each.shifts
    ]:
        warn(
            f"{label}: there is more work than hours for {listed(short)}, so the rest waits two years; "
            "list more days"
        )


def _by_owner(draft: Draft, table: Table, by_row: list[list[Window]]) -> tuple[_Windows, _Windows]:
    """The windows of the machines, and those of the operators."""
    table.convert("operator", partial(operators_named, draft), lists=True)
    crews, machines = table["operator"], table["machine"]
    if draft.operators and not table.columns.keys() & {"machine", "operator"}:
        _refuse_unheaded_operators(draft, table)
    names_people = any(crews) or (
        draft.operators and "operator" in table.columns and "machine" not in table.columns
    )
    of_machines: _Windows = defaultdict(list)
    of_operators: _Windows = defaultdict(list)
    for index, (crew, machine) in enumerate(zip(crews, machines, strict=True) if names_people else ()):
        if bool(crew) == (machine is not None and machine not in NONE):
            fault = (
                "both a machine and an operator; give each its own row"
                if crew
                else "nobody; write a name, or all"
            )
            raise table.error(index, "operator", f"this row names {fault}")
        for operator in crew or ():
            of_operators[operator] += by_row[index]
    rows = [windows for windows, crew in zip(by_row, crews, strict=True) if not crew]
    for machine, windows in zip(
        _machines(draft, table.only([not crew for crew in crews])), rows, strict=True
    ):
        of_machines[machine] += windows
    return of_machines, of_operators


def _refuse_unheaded_operators(draft: Draft, table: Table) -> None:
    """Their times would otherwise go to every machine."""
    for row, cells in enumerate(table.sheet.rows):
        for position, cell in enumerate(cells):
            if cell in draft.operator_index and not cell.isdecimal():
                raise InputError(
                    f"{table.sheet.place(row, position)}: {shown(cell)} is an operator; "
                    "head this column operator"
                )


def _weekly(table: Table, clock: Clock) -> tuple[int, list[list[Window]]]:
    table.require("days", "start", "end")
    timescale, scale = Timescale.of(clock), clock.ticks_per_unit
    shifts = (
        weekly_windows(*row, timescale)
        for row in zip(table["days"], table["start"], table["end"], strict=True)
    )
    by_row = [[(int(start * scale), int(end * scale)) for start, end in shift] for shift in shifts]
    return int(timescale.from_seconds(WEEK) * scale), by_row


def _repeating(draft: Draft, table: Table) -> tuple[int, list[list[Window]]]:
    table.require("period")
    windows = _windows(table)
    for index, (_, end) in enumerate(windows):
        if end > draft.statements.add(table, index, "period", "shifts", "the shift pattern"):
            raise table.error(index, "end", "the shift ends after its period; split it in two")
    return table["period"][0], [[window] for window in windows]


def _windows(table: Table) -> list[Window]:
    table.require("start", "end")
    windows = list(zip(table["start"], table["end"], strict=True))
    for index, (start, end) in enumerate(windows):
        if end <= start:
            raise table.error(
                index, "end", "it must be after the start; a whole day ends at 00:00 of the next"
            )
    return windows


def _machines(draft: Draft, table: Table) -> Iterable[int | None]:
    """Each row's machine; None stands for all of them."""
    names = table["machine"]
    first_named = next((index for index, name in enumerate(names) if name is not None), len(names))
    if None in names[first_named:]:
        raise table.error(
            names.index(None, first_named),
            "machine",
            "a blank could mean the machine above or every machine; write its name, or all",
        )
    every = {name for name in names if name and name.lower() in EVERY_MACHINE}
    require_known(
        table,
        "machine",
        {*draft.machine_index, *every},
        "machine",
        "correct it, or list it in a table of machines",
    )
    return [draft.machine_index.get(name) for name in names]
