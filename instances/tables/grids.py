"""Finds a matrix in a sheet: which way round it is, and which columns are machines."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cpjsp.instances.tables.choices import IGNORE, MACHINE_TIME, chosen, flag
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.names import trailing_numbers
from cpjsp.instances.tables.sheets import TITLE_ROWS, Sheet, check_size
from cpjsp.instances.tables.summaries import summaries_in
from cpjsp.instances.tables.table import is_total
from cpjsp.instances.tables.unfolding import NO_MACHINE, is_blank, is_harmless, operation_role
from cpjsp.instances.tables.vocabulary import heading_in, key_of, keys, words_in
from cpjsp.instances.times import is_length

_MONEY = re.compile(r"cost|price|revenue|preis|kosten|prix|precio|customer|kunde")
_A_ROLE = re.compile(r"mach|masch|maq|time|zeit|dur|temp|tiemp")
_JOB_LABEL = re.compile(r"(j|job|order|part)\d+")
MACHINE_LABEL = re.compile(r"(m|mc|machine|stage|station)\d+|machine[a-h]")
_STEP_LABEL = re.compile(r"(o|op|operation|step|task)\d{1,9}")
_PAIR = re.compile(r"[(\[]?\s*(\w[\w -]*?)\s*(?:,\s+|[:(]|,(?=.*[)\]]))\s*(\d[\d.]*)\s*[)\]]?")


def count_up(titles: Sequence[object]) -> bool:
    """Whether they are 0, 1, 2 or 1, 2, 3."""
    texts = [str(title).strip() for title in titles]
    return any(texts == [str(first + at) for at in range(len(texts))] for first in (0, 1))


def _is_process(name: object) -> bool:
    """Such as Saw 2, Cutting or Paint plant."""
    words = [word.rstrip("0123456789") for word in words_in(name)]
    words = [word for word in words if word not in ("", "machine", "line", "plant", "shop", "station")]
    stems = [re.sub(r"(ing|er)$", "", word) for word in words]
    return bool(stems) and all(
        not keys("process").isdisjoint(
            (word, stem, stem + "e", stem[:-1] if stem[-2:-1] == stem[-1:] else stem)
        )
        for word, stem in zip(words, stems, strict=True)
    )


def pair_in(cell: object) -> tuple[str, str] | None:
    """A machine and a time, as in M1 (3), M1: 3 or (1, 3)."""
    match = isinstance(cell, str) and len(cell) < 80 and not is_length(cell) and _PAIR.fullmatch(cell)
    return (match[1], match[2]) if match else None


@dataclass(frozen=True)
class Grid:
    """Jobs down the side, and machines or steps along the top."""

    source: Sheet
    sheet: Sheet  # with a column of jobs, and turned if need be
    header: int
    rows: list[int]
    columns: list[int]
    holds_times: bool
    doubt: str | None = None
    spare: tuple[int, ...] = ()  # columns of numbers that were not taken for machines
    route: int | None = None  # the column that lists each job's machines in turn

    def title(self, at: int) -> str:
        return str(self.sheet.cell(self.header, at))

    @property
    def kept(self) -> list[int]:
        titles, taken = self.sheet.rows[self.header], {*self.columns, self.route}
        return [
            at
            for at, title in enumerate(titles)
            if at not in taken and not (is_total(title) and operation_role(title))
        ]

    @property
    def row_of(self) -> dict[str, int]:
        at = next(at for at in self.kept if operation_role(self.title(at)) == "job")
        return {str(self.sheet.cell(row, at)): row for row in self.rows}


def grid_in(source: Sheet, may_turn: bool = True) -> Grid | None:
    counts = [sum(cell is not None for cell in row) for row in source.rows[:TITLE_ROWS]]
    header = next((row for row, count in enumerate(counts) if count >= max(2, max(counts) - 1)), None)
    if header is None:
        return None
    check_size(source.label, 0, len(source.rows[header]) * len(source.rows))
    summaries = summaries_in(source, header)
    rows = [
        row
        for row, cells in enumerate(source.rows[header + 1 :], header + 1)
        if sum(cell is not None for cell in cells) > 1 and not summaries.get(row)
    ]
    if not rows:
        return None
    side = min(
        next(at for at, cell in enumerate(source.rows[row]) if cell is not None) for row in (header, *rows)
    )
    corner, titles = (
        source.cell(header, side),
        [title for title in source.rows[header][side + 1 :] if title is not None],
    )
    labels = [str(source.cell(row, side)) for row in rows]
    numbers = [str(title) for title in titles if is_length(title)]
    if is_length(corner) or (not count_up(numbers) and operation_role(corner) is None):
        return None  # there is no header
    if not numbers and set(map(str, titles)) <= set(labels):
        return None  # setups or transfers

    def are(names: Iterable[Any], label: re.Pattern[str]) -> bool:
        return all(label.fullmatch(key_of(name)) for name in names)

    role = operation_role(corner) or operation_role(re.split(r"[/\\]", str(corner))[0].removesuffix("s"))
    sheet, doubt = source, None
    is_open = may_turn and role == "job" and not chosen().role_of(corner)
    machines_down = all(
        _is_process(each) or re.fullmatch(r"m\d\d?|machine\w+", key_of(each)) for each in labels
    )
    jobs_along = are(titles, _JOB_LABEL) or count_up(titles) or are(titles, re.compile("[a-z]"))
    if is_open and machines_down and jobs_along:  # as textbooks have it, with Job heading the top row
        turned = grid_in(_turned(source, header, side, rows), may_turn=False)
        return turned and replace(turned, source=source)
    if "job" in OPERATIONS.columns_in(source.rows[header]):
        are_jobs = are(labels, _JOB_LABEL) or all(map(str.isdecimal, labels))
        if is_open and (are(titles, _JOB_LABEL) or (jobs_along and not are_jobs)):
            doubt = (
                f"head its first column machine if it is the other way round, or give {flag('job', corner)}"
            )
    elif corner is not None and trailing_numbers([str(each) for each in (corner, *titles)]):
        if not are([corner], MACHINE_LABEL):
            return None
        sheet = _with_jobs(source, header, rows)
    elif role in ("machine", "step") or (
        role is None and (are(labels, MACHINE_LABEL) or are(titles, _JOB_LABEL))
    ):
        turned = grid_in(_turned(source, header, side, rows), may_turn=False)
        return turned and replace(turned, source=source, doubt=None)
    else:
        cells = [*source.rows[header][:side], "job", *source.rows[header][side + 1 :]]
        sheet = replace(source, rows=[*source.rows[:header], cells, *source.rows[header + 1 :]])
        if role != "job" and not (are(labels, _JOB_LABEL) or are(titles, MACHINE_LABEL)):
            doubt = "head its first column job, or machine if it is the other way round"
    return _measured(Grid(source, sheet, header, rows, [], False, doubt))


def _machine_columns(grid: Grid) -> tuple[list[int], tuple[int, ...]]:
    """The columns that are machines, and the other ones of numbers that could be."""
    titles = grid.sheet.rows[grid.header]
    free = {
        at: machine_in(str(title))
        for at, title in enumerate(titles)
        if title is not None
        and not (operation_role(title) or is_total(title) or chosen().role_of(title) == IGNORE)
    }
    sure = {at for at in free if _is_process(free[at]) or chosen().role_of(titles[at]) == MACHINE_TIME}
    series = {at for at in free if MACHINE_LABEL.fullmatch(key_of(free[at]))}
    others = {
        at
        for at, name in free.items()
        if is_harmless(name) or NO_MACHINE.search(key_of(name)) or heading_in(name).words[-1:] == ("id",)
    }
    columns = sure | (series if len(series) > 1 else free.keys() - others)
    spare = [
        at
        for at in free
        if at not in columns
        and not (is_harmless(free[at]) and (len(series) > 1 or _MONEY.search(key_of(free[at]))))
        and any(is_length(grid.sheet.cell(row, at)) for row in grid.rows[:200])
    ]
    return sorted(columns), tuple(spare)


def route_in(cell: object, names: dict[int, str]) -> list[int]:
    """The columns that a cell such as M3-M1-M2 or 3,1,2 lists; none unless it is such a list."""
    known = {name: at for at, name in names.items()}
    known |= {str(number): known[name] for name, number in (trailing_numbers(list(known)) or {}).items()}
    parts = re.split(r"\s*(?:->|[-,;>→])\s*", str(cell))
    parts = parts if len(parts) > 1 else str(cell).split()
    route = [known[part] for part in parts if part in known]
    return route if len(set(route)) == len(parts) else []


def _with_route(grid: Grid, columns: list[int]) -> Grid:
    """With the column, if any, that gives each job's machines in its own order."""
    for at, title in enumerate(grid.sheet.rows[grid.header]):
        if not re.search("seq|rout|order|folge", key_of(title)) or chosen().role_of(title) == IGNORE:
            continue
        names = {each: machine_in(grid.title(each)) for each in columns if each != at}
        if (
            len(names) > 1
            and all(
                sorted(route_in(grid.sheet.cell(row, at), names))
                == [each for each in names if not is_blank(grid.sheet.cell(row, each))]
                for row in grid.rows
            )
            and not all(
                is_length(grid.sheet.cell(row, at)) and "," not in str(grid.sheet.cell(row, at))
                for row in grid.rows
            )
        ):
            return replace(grid, route=at)
    return grid


def _measured(grid: Grid) -> Grid | None:
    """With its machines' columns. Any numbers would fit, so only machines' names make it sure."""
    columns, spare = _machine_columns(grid)
    grid = _with_route(grid, columns)
    columns = [at for at in columns if at != grid.route]
    titles = [title for at, title in enumerate(grid.sheet.rows[grid.header]) if at != grid.route]
    grid.sheet.settled.update(title for title in titles if is_total(title))
    roles, names = OPERATIONS.columns_in(titles), [machine_in(grid.title(at)) for at in columns]
    if "job" not in roles:
        return None
    if len(columns) < 2 or ("step" not in roles and len(grid.row_of) < len(grid.rows)):
        return None
    filled = [
        [cell for row in grid.rows[:200] if not is_blank(cell := grid.sheet.cell(row, at))] for at in columns
    ]
    holds_times = all(
        2 * sum(is_length(cell) or bool(pair_in(cell)) for cell in cells) >= len(cells) for cells in filled
    )
    if not trailing_numbers(names):
        words = [key for key in map(key_of, names) if not MACHINE_LABEL.fullmatch(key)]
        if any(_A_ROLE.search(key) and not key.endswith("ing") for key in words) and len(names) < 4:
            return None  # more likely a row for each operation, under headings that aren't known
        job = next(title for title in titles if operation_role(title) == "job")
        strange = [
            grid.title(at)
            for at, name in zip(columns, names, strict=True)
            if not (_is_process(name) or MACHINE_LABEL.fullmatch(key_of(name)))
            and chosen().role_of(grid.title(at)) != MACHINE_TIME
        ]
        if any("setup" in key_of(name) for name in strange):
            setup = next(name for name in strange if "setup" in key_of(name))
            doubt = (
                "for setups, use the columns machine 1, setup time 1, time 1 and so on; "
                f"{flag(MACHINE_TIME, setup)} confirms a machine"
            )
            grid = replace(grid, doubt=doubt)
        elif (strange or "step" in roles) and not grid.doubt and not chosen().role_of(job):
            doubt = f"{flag('job', job)} confirms that; or else name the columns machine and duration"
            if strange:
                doubt += f", or leave out each that is no machine, as with {flag(IGNORE, strange[-1])}"
            grid = replace(grid, doubt=doubt)
    elif all(_STEP_LABEL.fullmatch(key_of(name)) for name in names):
        columns.sort(key=lambda at: int(re.sub(r"\D", "", grid.title(at))))
        if "step" not in roles and filled[0] and not pair_in(filled[0][0]):
            doubt = "head the columns with machines, or add a sheet Machines with the machine of each step"
            grid = replace(grid, doubt=doubt)
    return replace(
        grid, columns=columns, holds_times=holds_times, spare=tuple(at for at in spare if at != grid.route)
    )


def _with_jobs(sheet: Sheet, header: int, rows: list[int]) -> Sheet:
    labels = {header: "job"} | {row: f"J{number}" for number, row in enumerate(rows, 1)}
    cells = [[labels.get(row), *each] if each else each for row, each in enumerate(sheet.rows)]
    return replace(sheet, rows=cells, places=lambda row, column: sheet.place(row, max(0, column - 1)))


def _turned(sheet: Sheet, header: int, side: int, rows: list[int]) -> Sheet:
    rows, columns = [header, *rows], range(side, len(sheet.rows[header]))
    cells = [[sheet.cell(row, at) for row in rows] for at in columns]
    cells[0][0] = "job"
    return replace(
        sheet,
        rows=cells,
        numbers=[sheet.numbers[header]] * len(cells),
        ends_abruptly=False,
        hidden=frozenset(
            range(len(cells)) if sheet.hidden.intersection(rows) and not chosen().skips_hidden_rows else ()
        ),
        places=lambda row, column: sheet.place(rows[column], columns[row]),
    )


def machine_in(title: str) -> str:
    """Without a unit in brackets."""
    return re.sub(r"\s*[(\[].*", "", title) if heading_in(title).unit else title
