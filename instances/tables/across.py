"""Tables with a row for each job, and a group of columns for each step."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.tables.choices import IGNORE, chosen
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.sheets import TITLE_ROWS, Sheet
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.unfolding import Layout, StepCells, is_blank, operation_role, unfolded
from cpjsp.instances.tables.vocabulary import heading_in, key_of

_NUMBER = re.compile(
    r"(?i)(?:(?:operation|oper|op|step|stage|task|工序)[\W_]*)?(\d{1,4})(?:st|nd|rd|th)?(?!\d)"
)
_OF_A_STEP = (
    "machine",
    "duration",
    "setup time",
    "operator",
    "needs",
    "family",
    "min wait",
    "max wait",
    "no wait",
)
_LETTERS = {"m": "machine", "t": "duration"}


def with_steps_across(sheet: Sheet) -> Layout | None:
    """Headings such as Op1 Machine, Op1 Time, Op2 Machine and Op2 Time."""
    for header, titles in enumerate(sheet.rows[:TITLE_ROWS]):
        if (
            5 <= len(titles) <= 10_000
            and "job" in OPERATIONS.columns_in(titles)
            and len(groups := _groups(titles)) > 1
        ):
            what = (
                "alternative machines"
                if "step" in OPERATIONS.columns_in(_others(titles, groups).values())
                else "steps"
            )
            return Layout(
                f"a table with {what} across columns", (sheet,), partial(_from_groups, sheet, header, groups)
            )
    return None


def _others(titles: list[Any], groups: list[dict[str, tuple[int, str]]]) -> dict[int, Any]:
    taken = {at for group in groups for at, _ in group.values()}
    return {at: title for at, title in enumerate(titles) if at not in taken}


def _groups(titles: list[Any]) -> list[dict[str, tuple[int, str]]]:
    """For each step, the position of each role and its heading without the number."""
    groups: dict[tuple[int, int], dict[str, tuple[int, str]]] = defaultdict(dict)
    counts: Counter[str] = Counter()
    for at, title in enumerate(titles):
        if not isinstance(title, str) or len(title) > 80 or chosen().role_of(title) == IGNORE:
            continue
        if (role := operation_role(title)) or not (match := _NUMBER.search(title)):
            if role in _OF_A_STEP:  # the same headings may come again for each step
                groups[-1, counts[title]].setdefault(role, (at, title))
                counts[title] += 1
            continue
        stem = f"{title[: match.start()]} {title[match.end() :]}".strip(" _-.#:")
        role = operation_role(stem) or _LETTERS.get(stem.lower()) or (None if stem else "name")
        if role in (*_OF_A_STEP, "name") and role is not None:
            groups[int(match[1]), 0].setdefault(role, (at, stem if operation_role(stem) else role))
    for group in groups.values():
        if name := group.pop("name", None):  # Op 1 beside Time 1 is where the step is done
            group.setdefault("machine", (name[0], "machine"))
    return [group for _, group in sorted(groups.items()) if group.keys() >= {"machine", "duration"}]


def _from_groups(sheet: Sheet, header: int, groups: list[dict[str, tuple[int, str]]]) -> Table:
    stems = {role: group[role][1] for group in reversed(groups) for role in group}
    for role, stem in stems.items():
        for at, other in (group[role] for group in groups if role in group):
            if heading_in(other).unit not in (None, heading_in(stem).unit):
                raise InputError(
                    f"{sheet.place(header, at)}: its unit is not that of the first step; use one for all"
                )
            if heading_in(other).is_per_piece != heading_in(stem).is_per_piece:
                raise InputError(
                    f"{sheet.place(header, at)}: some steps' times are per piece and others are not; "
                    "give all in the same way"
                )

    def steps(row: int) -> Iterator[StepCells]:
        for group in groups:
            machine, duration = (sheet.cell(row, group[role][0]) for role in ("machine", "duration"))
            if not (is_blank(machine) and (is_blank(duration) or str(duration) == "0")):
                yield [
                    (sheet.cell(row, group[role][0]), group[role][0]) if role in group else (None, 0)
                    for role in stems
                ]

    if key_of(stems.get("setup time")) == "setup":  # one for each step, beside its time, is a time
        stems["setup time"] += " time"
    table = unfolded(sheet, header, list(_others(sheet.rows[header], groups)), list(stems.values()), steps)
    lines = {
        (job, sheet_row)
        for job, sheet_row in zip(table["job"], (table.sheet.numbers[row] for row in table.body), strict=True)
    }
    if "step" not in table.columns and len(lines) > len(dict(lines)):
        table.doubts.append(
            (
                "job",
                "a job has several rows, and all their machines were read as steps in turn; if those on "
                "a row are alternatives, add a column step",
            )
        )
    return table
