"""Shared resources: their capacities, and how much of them a step needs."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_CAPACITY
from cpjsp.core.problem.parts import Need
from cpjsp.instances.messages import listed, note, shown, warn
from cpjsp.instances.numerals import number_in
from cpjsp.instances.tables.draft import Draft
from cpjsp.instances.tables.names import COMMAS, NONE, entries_in, separators_in, unknown
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import name_in

_AMOUNT = r"(?P<amount>-?\d[\d.]{0,20}%?)"
_FORMS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_AMOUNT}\s+of\s+(?P<capacity>\d{{1,20}})\s+(?P<name>\S.*)",
        rf"(?P<name>.*\S)(?:\s*[:=*×]\s*|\s+x\s*){_AMOUNT}",
        rf"(?P<name>.*\S)\s*[(\[]{_AMOUNT}x?[)\]]",
        rf"{_AMOUNT}(?:\s*[*×]\s*|\s*x\s+|\s+)(?P<name>\S.*)",
    )
)
_LONGEST_ENTRY = 300


class Request(NamedTuple):
    """What an entry such as "2 of 3 fitters" says, with the numbers as written."""

    name: str
    amount: str | None = None
    capacity: str | None = None


def requests_in(cell: object, known: Container[str]) -> tuple[Request, ...]:
    def request(entry: str) -> Request:
        matches = (form.fullmatch(entry) for form in _FORMS if len(entry) <= _LONGEST_ENTRY)
        readings = [*(Request(**match.groupdict()) for match in matches if match), Request(entry)]
        for each in (readings[-1], *readings):
            for name in (each.name, f"{each.name}s", each.name.removesuffix("s")):  # 1 fitter, 2 fitters
                if name in known:
                    return each._replace(name=name)
        return readings[0]

    entries = entries_in(cell, lambda entry: request(entry).name in known, separators_in(cell, COMMAS))
    return tuple(map(request, entries))


def take_resources(draft: Draft, table: Table) -> None:
    table.convert("resource", name_in)
    table.require("resource")
    table.convert("capacity", lambda cell: _count(cell, "capacity", 1))
    for index, (name, capacity) in enumerate(zip(table["resource"], table["capacity"], strict=True)):
        draft.capacities.setdefault(name, None)
        if capacity is not None:
            draft.capacities[name] = draft.statements.add(table, index, "capacity", name, f"resource {name}")


def read_needs(draft: Draft, table: Table) -> None:
    """Turn a table of operations' column needs into tuples of Need."""
    known = set(draft.capacities)
    for column in table.repeats("needs"):
        table.convert(column, lambda cell: _registered(draft, requests_in(cell, known), known), lists=True)
    table.convert("amount", lambda cell: _count(cell, "amount", 0))
    cells = table["needs"]
    for index, amount in enumerate(table["amount"]):
        if amount is None or not (amount or cells[index]):
            continue
        if len(cells[index] or ()) != 1 or cells[index][0].amount is not None:
            raise table.error(
                index,
                "amount",
                "it needs one resource beside it, without an amount of its own; clear it, "
                "and write the amounts like 2 fitters; 1 crane",
            )
        cells[index] = (cells[index][0]._replace(amount=str(amount)),)
    for column in table.repeats("needs")[1:]:
        for index, more in enumerate(table[column]):
            cells[index] = cells[index] if more is None else (*(cells[index] or ()), *more)
    numbers = {name: number for number, name in enumerate(draft.capacities)}
    table.convert("needs", lambda requests: _needs(draft, requests, numbers))


def check_alternatives(table: Table, rows: list[int]) -> None:
    """Needs belong to the step, whichever machine does it."""
    cells = table["needs"]
    if (needy := next((row for row in rows if cells[row]), None)) is None:
        return
    for row in rows:
        if cells[row] == ():
            raise table.error(
                row,
                "needs",
                f"this alternative needs nothing, unlike that on {table.line(needy)}, but needs hold for a "
                "step on all its machines; write the same on both rows, or remove one",
            )
    if any(cells[row] is None for row in rows):
        table.doubt(
            "needs",
            "what one row of a step needs was taken to hold for its alternatives, where the cell is blank; "
            "if so, repeat it there",
        )


def _registered(draft: Draft, requests: tuple[Request, ...], known: set[str]) -> tuple[Request, ...]:
    for name, _, stated in requests:
        if name not in known and (stem := name.strip("0123456789").strip()) in known:
            raise InputError(
                f"{shown(name)} could be a resource of its own or an amount; list it with a capacity, "
                f"or write it like {stem}:2"
            )
        if name not in known and re.search(r"\s([+&]|and|or)\s", name):
            raise InputError(
                f"{shown(name)} looks like several resources; separate those that the step needs with ;, "
                "or list this name with a capacity"
            )
        before, capacity = draft.capacities.get(name), _count(stated, "capacity", 1)
        if None not in (before, capacity) and before != capacity:
            raise InputError(f"the capacity of {name} is {capacity} here and {before} elsewhere; keep one")
        draft.capacities[name] = before or capacity
    return requests


def _needs(draft: Draft, requests: tuple[Request, ...], numbers: dict[str, int]) -> tuple[Need, ...]:
    amounts: dict[int, int] = {}
    for name, written, _ in requests:
        amount, capacity = _count(written or 1, "amount", 0) or 0, draft.capacities[name]
        if numbers[name] in amounts:
            raise InputError(f"it names {name} twice; add up the amounts")
        if capacity is None and amount > 1:
            stated = [each for each, capacity in draft.capacities.items() if capacity]
            raise InputError(
                f"it needs {amount}, but {unknown('capacity for', name, stated)}; give one in a table with "
                f"the columns resource and capacity, or write it like {amount} of {amount + 1} {name}"
            )
        if amount > (capacity or 1):
            raise InputError(
                f"it needs {amount} of {name}, whose capacity is {capacity}; correct one of them"
            )
        amounts[numbers[name]] = amount
    return tuple(Need(*each) for each in sorted(amounts.items()) if each[1])


def _count(cell: object, what: str, least: int) -> int | None:
    if cell is None or str(cell).casefold() in NONE:
        return None
    if (number := number_in(cell, None)).denominator > 1 or not least <= number <= MAX_CAPACITY:
        raise InputError(f"the {what} is {shown(cell)}; give a whole number from {least} to {MAX_CAPACITY:,}")
    return int(number)


def note_idle_and_unstated(draft: Draft, label: str) -> None:
    steps = (step for job in draft.jobs.values() for step in job.operations) if draft.capacities else ()
    needed = {need.resource for step in steps for need in step.needs}
    if idle := [name for number, name in enumerate(draft.capacities) if number not in needed]:
        note(f"{label}: no step needs the resource {listed(idle)}")
    if names := [name for name, capacity in draft.capacities.items() if capacity is None]:
        warn(
            f"{label}: no capacity is stated for {listed(names)}, so there is one of each; "
            "a table with the columns resource and capacity says how many"
        )
