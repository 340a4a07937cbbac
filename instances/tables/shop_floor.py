"""The tables that describe the shop: transfers, setups, downtime and shifts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.parts import Setup, Shifts
from cpjsp.instances.messages import listed, note
from cpjsp.instances.tables.draft import Draft, require_known
from cpjsp.instances.tables.headings import CYCLES
from cpjsp.instances.tables.table import Table
from cpjsp.instances.times import Timescale
from cpjsp.instances.weeks import WEEK, joined, weekly_windows

EVERY_MACHINE = ("all", "*", "any", "all machines")
_NO_FAMILY_YET = ("first", "start", "initial", "idle", "none", "-")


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
        note(f"{table.sheet.label}: transfers have a direction, and these take no time: {listed(one_way)}")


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
        note(f"{table.sheet.label}: no operation has the family {listed(list(map(str, unused)))}")


def take_downtime(draft: Draft, table: Table) -> None:
    windows: dict[int | None, list[Window]] = defaultdict(list)
    for machine, (start, end) in zip(_machines(draft, table), _windows(table), strict=True):
        if end > 0:
            windows[machine].append((max(0, start), end))
    for number, each in enumerate(draft.machines):
        draft.change_machine(number, downtime=(*each.downtime, *windows[None], *windows[number]))


def take_shifts(draft: Draft, table: Table, clock: Clock) -> None:
    """A machine's own rows take the place of those for all machines."""
    if not len(table):
        return
    period, by_row = _repeating(draft, table) if table.kind is CYCLES else _weekly(table, clock)
    windows: dict[int | None, list[Window]] = defaultdict(list)
    for machine, row in zip(_machines(draft, table), by_row, strict=True):
        windows[machine] += row
    for number in range(len(draft.machines)):
        if own := windows[number] or windows[None]:
            draft.change_machine(number, shifts=Shifts(period, joined(own)))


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
