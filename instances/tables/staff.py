"""Operators: who is listed, whom a cell names, and who can do a step on which machine."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container

from cpjsp.core.errors import InputError
from cpjsp.core.problem.parts import Option, Skill
from cpjsp.instances.messages import listed, note, shown, warn
from cpjsp.instances.tables.draft import Draft
from cpjsp.instances.tables.headings import ABSENCE_HINT
from cpjsp.instances.tables.names import COMMAS, NONE, entries_in, in_natural_order, separators_in, unknown
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import name_in

NOBODY = (*NONE, "nobody", "no one", "unattended", "unmanned")
OPERATOR_SEPARATORS = rf"{COMMAS}|[|/]|\sor\s"
_EVERYONE = ("all", "*", "any", "anyone", "anybody", "everyone", "all operators", "any operator")
_CODES = re.compile(r"([^\W\d]+)\d+(?:\s+\1\d+)+")  # W1 W2
_NO_NAME = re.compile(
    r".*\D\s*(?:[:=]\s*\d[\d.,]*|[(\[]\s*\d[^()]*[)\]])|\d+\s*x?\s+\D+"  # Ann (5), 2 welders
    r"|([^\W\d]+)\d+\s*(?:[-–]|\.\.)\s*\1\d+|\d+[-:.]\d[-\d:. ]*"  # W1-W3, a date or a time
    r"|tb[acd]|\?+|auto(?:matic)?|unassigned|unknown|required|yes|no",
    re.IGNORECASE,
)
_TOGETHER = re.compile(r"[+&]|\sand\s")


def operators_in(cell: object, known: Container[str]) -> tuple[str, ...]:
    def is_known(name: str) -> bool:
        return name in known or name.casefold() in NOBODY

    names = entries_in(cell, is_known, separators_in(cell, OPERATOR_SEPARATORS))
    names = [
        each
        for name in names
        for each in (name.split() if name not in known and _CODES.fullmatch(name) else [name])
    ]
    return tuple(dict.fromkeys(name for name in names if name in known or name.casefold() not in NOBODY))


def means_everyone(name: str, known: Container[str]) -> bool:
    return name.casefold() in _EVERYONE and name not in known


def take_operators(draft: Draft, table: Table) -> None:
    if "start" in table.columns and "end" in table.columns:
        raise InputError(
            f"{table.sheet.label} has a start and an end, which could be working time or time off; "
            "add a column days for shifts, or name the sheet Absences"
        )
    if re.search(ABSENCE_HINT, table.sheet.name.lower()):
        raise InputError(f"{table.sheet.label} doesn't say when; give it the columns operator, start and end")
    table.convert("operator", name_in)
    table.require("operator")
    draft.add_operators(table["operator"])
    draft.listed_operators.update(table["operator"])
    for name, cell in zip(table["operator"], table["skills"], strict=True):
        if cell is not None:
            machines = entries_in(cell, draft.machine_index.__contains__, f"[;\n]|{OPERATOR_SEPARATORS}")
            draft.skills.setdefault(name, set()).update(machines)


def read_crews(draft: Draft, table: Table) -> None:
    """Turn a table of operations' column operator into tuples of the operators' numbers."""
    cells = [cell for cell in dict.fromkeys(table["operator"]) if cell is not None]
    known = set(draft.operator_index)
    for cell in cells:
        if isinstance(cell, str) and ";" in cell:
            known.update(name for name in operators_in(cell, known) if re.search(OPERATOR_SEPARATORS, name))

    is_zero_nobody = "0" not in known and not any(str(cell)[0] in "123456789" for cell in cells)

    def read(cell: object) -> tuple[str, ...]:
        if is_zero_nobody and str(cell) == "0":  # how exports say none
            return ()
        for name in (names := operators_in(cell, known)):
            if name not in draft.operator_index and _TOGETHER.search(name):
                raise InputError(
                    f"{shown(name)} looks like several operators at once, but a step takes one; separate "
                    "alternatives with ;, make a team a shared resource, or list this name as an operator"
                )
        return names

    written = list(table["operator"])
    table.convert("operator", read, lists=True)
    crews = {cell: crew for cell, crew in zip(written, table["operator"], strict=True) if crew}
    _note_names_in_pieces(draft, table, crews)
    names = (name for crew in crews.values() for name in crew if not means_everyone(name, known))
    new = [name for name in in_natural_order(names) if name not in draft.operator_index]
    if odd := [shown(name) for name in new if _NO_NAME.fullmatch(name)]:
        table.doubt(
            "operator",
            f"{listed(odd)} was read as one person's name; give each person's own duration a row, write a "
            "head count in a column resources, or list the name in a table of operators",
        )
    draft.add_operators(new)
    is_open = [any(means_everyone(name, known) for name in crew or ()) for crew in table["operator"]]

    def numbers(crew: tuple[str, ...]) -> tuple[int, ...]:
        if not any(means_everyone(name, known) for name in crew):
            return tuple(draft.operator_index[name] for name in crew)
        if not draft.operators:
            raise InputError(
                "it stands for every operator, but none is named; list them in a table of operators"
            )
        return tuple(range(len(draft.operators)))

    table.convert("operator", numbers)
    if draft.skills:
        _keep_to_skills(draft, table, is_open)


def _keep_to_skills(draft: Draft, table: Table, is_open: list[bool]) -> None:
    """`any` is anyone whom the table of operators gives the row's machine, or gives no machines."""
    crews, unskilled = table["operator"], dict[str, int]()

    def can_work(operator: int, machine: str) -> bool:
        skills = draft.skills.get(draft.operators[operator].name)
        return skills is None or machine in skills or any(means_everyone(each, ()) for each in skills)

    for index, machine in enumerate(table["machine"]):
        able = tuple(each for each in crews[index] or () if can_work(each, machine))
        if not is_open[index]:
            unskilled |= {
                f"{draft.operators[each].name} on {machine}": 0
                for each in crews[index] or ()
                if each not in able
            }
        elif not able:
            raise table.error(
                index,
                "operator",
                f"the table of operators gives nobody {machine}; add it to someone's machines",
            )
        else:
            crews[index] = able
    if unskilled:
        warn(
            f"{table.sheet.label}: steps name {listed(list(unskilled))}, which was kept, though the table of "
            "operators gives them other machines; add the machine there, or correct the step"
        )


def _note_names_in_pieces(draft: Draft, table: Table, crews: dict[object, tuple[str, ...]]) -> None:
    """Two names that are found nowhere on their own may be one, such as "Smith, Ann"."""
    whole = {*draft.operator_index, *(crew[0] for crew in crews.values() if len(crew) == 1)}
    if pairs := [
        shown(cell)
        for cell, crew in crews.items()
        if len(crew) == 2 and whole.isdisjoint(crew) and isinstance(cell, str) and ";" not in cell
    ]:
        table.doubt(
            "operator",
            f"{listed(pairs)} was read as a choice of two operators; "
            "if it is one name, list it in a table of operators",
        )


def operators_named(draft: Draft, cell: object) -> tuple[int | None, ...]:
    """In a table of shifts or absences. None stands for all of them."""
    known = draft.operator_index
    for name in (names := operators_in(cell, known)):
        if name not in known and not (known and means_everyone(name, known)):
            raise InputError(
                f"{unknown('operator', name, known)}; correct it, name them on a step, "
                "or list them in a table of operators"
            )
    return tuple(map(known.get, names))


def staffed(
    table: Table, rows: list[int], options: list[Option]
) -> tuple[tuple[Option, ...], tuple[Skill, ...]]:
    """A step's machines, each with its shortest duration, and who can work them."""
    crews = table.columns["operator"]
    row_of: dict[int, dict[int | None, int]] = defaultdict(dict)  # by machine and operator
    for row in rows:
        own = row_of[options[row].machine]
        for operator in crews[row] or (None,):
            if (other := own.setdefault(operator, row)) != row:
                what = "machine" if operator is None else "machine and operator"
                raise table.error(
                    row,
                    "operator",
                    f"this job, step and {what} are also on {table.line(other)}; "
                    "remove one row, or give it its own step",
                )
        if None in own and len(own) > 1:
            raise table.error(
                own[None],
                "operator",
                "a blank means unattended, but another row has an operator for this step and machine; "
                "fill it in, or remove the row",
            )
    durations: dict[int, dict[int, int | None]] = defaultdict(dict)  # by operator and machine
    usual = {machine: min(options[row].duration for row in own.values()) for machine, own in row_of.items()}
    for machine, own in row_of.items():
        for operator, row in own.items():
            if operator is not None:
                duration = options[row].duration
                durations[operator][machine] = None if duration == usual[machine] else duration
    anywhere = dict.fromkeys(usual)
    skills = (
        Skill(operator, machine, duration)
        for operator, each in durations.items()
        for machine, duration in ([(None, None)] if each == anywhere else each.items())
    )
    return tuple(map(Option._make, usual.items())), tuple(skills)


def note_idle_and_unlisted(draft: Draft, label: str) -> None:
    """A slip in a name makes a second operator, who has none of the first one's time off."""
    if not draft.listed_operators:
        return
    steps = (step for job in draft.jobs.values() for step in job.operations)
    used = {draft.operators[skill.operator].name for step in steps for skill in step.operators}
    if idle := sorted(draft.listed_operators - used):
        note(f"{label}: no step names the operator {listed(idle)}")
    if unlisted := sorted(used - draft.listed_operators):
        warn(
            f"{label}: the table of operators lacks {listed(unlisted)}, whom steps name; correct the "
            "name, or list it"
        )
