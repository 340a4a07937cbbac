"""The columns that say nothing about times, such as part and quantity. They are carried to the work lists."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, time, timedelta
from typing import Any

from cpjsp.core.problem.parts import Details
from cpjsp.core.validation.forms import is_actual
from cpjsp.instances.tables.choices import IGNORE, chosen
from cpjsp.instances.tables.draft import Draft
from cpjsp.instances.tables.table import Table

_DESCRIPTIVE = ("description", "quantity", "item")  # roles whose columns are carried too
_PLAIN = (str, int, float, date, time, timedelta)


def details_reader(table: Table) -> Callable[[Iterable[int]], Details] | None:
    """For some rows of the table, each such column's first value. None if there is no such column."""
    sheet, anchor = table.sheet, "machine" if "machine" in table.positions else "job"
    if anchor not in table.positions:  # a matrix
        return None
    used = {at for role, at in table.positions.items() if role.partition("#")[0] not in _DESCRIPTIVE}
    columns = {
        " ".join(title.split()): at
        for at, title in enumerate(sheet.rows[table.header])
        if isinstance(title, str) and at not in used and chosen().role_of(title) != IGNORE
    }

    def read(rows: Iterable[int]) -> Details:
        found: dict[str, Any] = {}
        for row in rows:
            place = table.origin(row, anchor)[0]
            for title, at in columns.items():
                if isinstance(cell := sheet.cell(place, at), _PLAIN):
                    found.setdefault(title, cell)
        return tuple(found.items())

    return read if columns else None


def take_job_details(draft: Draft, table: Table) -> None:
    """Those of a table of jobs go to each step that has no value under the same heading.

    A job's actual times are not those of its steps.
    """
    if (read := details_reader(table)) is None:
        return
    for row, name in enumerate(table["job"]):
        if shared := {title: cell for title, cell in read([row]) if not is_actual(title)}:
            steps = draft.jobs[name].operations
            steps = tuple(
                replace(each, details=tuple((shared | dict(each.details)).items())) for each in steps
            )
            draft.jobs[name] = replace(draft.jobs[name], operations=steps)
