"""The table of settings."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem.objectives import Objective
from cpjsp.instances.dates import date_in
from cpjsp.instances.messages import listed, located, shown
from cpjsp.instances.tables.choices import IGNORE, MACHINE_TIME, chosen
from cpjsp.instances.tables.draft import Statements
from cpjsp.instances.tables.headings import PROBLEM_KINDS, SETTINGS
from cpjsp.instances.tables.sheets import Sheet
from cpjsp.instances.tables.table import Table, header_row, table_at
from cpjsp.instances.tables.values import flag_in, name_in
from cpjsp.instances.times import unit_named

ROLES = (*dict.fromkeys(column for kind in PROBLEM_KINDS for column in kind.columns), IGNORE, MACHINE_TIME)


def _setups_need_work(value: object) -> bool:
    if (word := str(value).casefold()) not in ("work", "gap"):
        raise InputError(f"{shown(value)} is unknown; write work if setups need working time, or else gap")
    return word == "work"


def _skips(value: object) -> bool:
    if (word := str(value).casefold()) not in ("use", "skip"):
        raise InputError(f"{shown(value)} is unknown; write use or skip")
    return word == "skip"


_OF_THE_PROBLEM: dict[str, Callable[[Any], Any]] = {
    "name": name_in,
    "start": date_in,
    "unit": unit_named,
    "objective": Objective.parse,
    "permutation": flag_in,
    "blocking": flag_in,
    "open shop": flag_in,
    "setups": _setups_need_work,
}
_OF_READING: dict[str, Callable[[Any], Any]] = {"column": str, "per piece": flag_in, "hidden rows": _skips}


def settings_in(tables: Iterable[Table]) -> dict[str, Any]:
    return {name: value for name, value in _entries(tables) if name in _OF_THE_PROBLEM}


def take_choices(sheets: list[Sheet]) -> None:
    """The settings that say how the other sheets are read."""
    choices = chosen()
    headers = ((sheet, header_row(sheet, SETTINGS)) for sheet in sheets if not choices.role_of(sheet.name))
    entries = list(
        _entries(
            table_at(sheet, SETTINGS, header)
            for sheet, header in headers
            if header is not None and len(set(sheet.rows[header]) - {None}) <= 3
        )
    )
    choices.add([value for name, value in entries if name == "column"])
    if choices.per_piece is None:
        choices.per_piece = dict(entries).get("per piece")
    if choices.skips_hidden_rows is None:
        choices.skips_hidden_rows = dict(entries).get("hidden rows")
    for role in choices.roles.values():
        if role not in ROLES:
            raise InputError(f"--column: there is no role {shown(role)}; choose from {listed(ROLES)}")


def _entries(tables: Iterable[Table]) -> Iterator[tuple[str, Any]]:
    readers, statements = _OF_THE_PROBLEM | _OF_READING, Statements()
    for table in tables:
        table.require("setting")
        table.convert("value", lambda value: value)
        for index, (key, value) in enumerate(zip(table["setting"], table["value"], strict=True)):
            if (name := re.sub("[-_]", " ", str(key).lower())) not in readers:
                raise table.error(
                    index, "setting", f"{shown(key)} is unknown; use one of {', '.join(readers)}"
                )
            if value is not None:
                if name != "column":
                    statements.add(table, index, "value", name, f"the setting {name}")
                with located(table.sheet.place(*table.origin(index, "value"))):
                    meaning = readers[name](value)
                yield name, meaning
