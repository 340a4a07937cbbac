"""Reshapes other layouts into the one table of operations: steps across columns, matrices, one machine."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import shown, warn
from cpjsp.instances.tables.choices import IGNORE, MACHINE_TIME, chosen, flag
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.names import NONE, trailing_numbers
from cpjsp.instances.tables.sheets import TITLE_ROWS, Sheet, check_size
from cpjsp.instances.tables.summaries import is_sum, summaries_in
from cpjsp.instances.tables.table import Table, header_row, is_total, table_at
from cpjsp.instances.tables.vocabulary import heading_in, key_of, keys, words_in
from cpjsp.instances.times import is_length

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
_NO_MACHINE = re.compile(r"prio|cost|price|profit|value|size|penalty|date|year|seed|bound|makespan|optim")
_MONEY = re.compile(r"cost|price|revenue|preis|kosten|prix|precio|customer|kunde")
_A_ROLE = re.compile(r"mach|masch|maq|time|zeit|dur|temp|tiemp")
_JOB_LABEL = re.compile(r"(j|job|order|part)\d+")
_MACHINE_LABEL = re.compile(r"(m|mc|machine|stage|station)\d+|machine[a-h]")
_STEP_LABEL = re.compile(r"(o|op|operation|step|task)\d{1,9}")
_OF_MACHINES = re.compile(r"mach|masch|m[aá]q|rout|sequence|order|机器|设备")
_OF_TIMES = re.compile(r"time|dur|zeit|dauer|temp|tiemp|时间|工时")
_PAIR = re.compile(r"[(\[]?\s*(\w[\w -]*?)\s*(?:,\s+|[:(]|,(?=.*[)\]]))\s*(\d[\d.]*)\s*[)\]]?")
_WITHOUT_MACHINE = replace(OPERATIONS, required=("job", "duration"))
_Cells = list[tuple[Any, int]]  # each value with its position in the sheet


@dataclass(frozen=True)
class Layout:
    """A way to read sheets as operations. Only the one that is picked is built, and may warn."""

    description: str
    sheets: tuple[Sheet, ...]
    table: Callable[[], Table]


def layouts_in(sheets: list[Sheet]) -> list[Layout]:
    if found := [layout for sheet in sheets if (layout := with_steps_across(sheet) or _plain(sheet))]:
        return found
    lacking = [
        sheet
        for sheet in sheets
        if any(
            len(OPERATIONS.columns_in(row) & set(OPERATIONS.required)) > 1 for row in sheet.rows[:TITLE_ROWS]
        )
    ]
    if lacking:
        found = [layout for sheet in lacking if (layout := _without_machines(sheet))]
        return found or [_matrix(grid) for sheet in lacking if (grid := _grid(sheet)) and _is_whole(grid)]
    grids = [grid for sheet in sheets if (grid := _grid(sheet))]
    return _paired(grids) or [_matrix(grid) for grid in grids if grid.holds_times]


def _is_whole(grid: _Grid) -> bool:
    """Whether what looks like a column of machines or durations is only a matrix's routes or sums."""
    titles = grid.sheet.rows[grid.header]
    return grid.holds_times and all(
        at == grid.route
        or (
            is_total(title)
            and all(
                is_sum(grid.sheet.cell(row, at), [grid.sheet.cell(row, each) for each in grid.columns])
                for row in grid.rows[:200]
            )
        )
        for at, title in enumerate(titles)
        if _role(title) in ("machine", "duration")
    )


def count_up(titles: Sequence[object]) -> bool:
    """Whether they are 0, 1, 2 or 1, 2, 3."""
    texts = [str(title).strip() for title in titles]
    return any(texts == [str(first + at) for at in range(len(texts))] for first in (0, 1))


def _plain(sheet: Sheet) -> Layout | None:
    if (header := header_row(sheet, OPERATIONS)) is None:
        return None
    return Layout(
        "a table with a row for each operation", (sheet,), lambda: table_at(sheet, OPERATIONS, header)
    )


def _role(title: object) -> str | None:
    return found[1] if (found := OPERATIONS.column_of(title)) else None


def _is_harmless(title: object) -> bool:
    return chosen().role_of(title) == IGNORE or not keys("harmless").isdisjoint(words_in(title))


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


def _is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in NONE)


def _pair_in(cell: object) -> tuple[str, str] | None:
    """A machine and a time, as in M1 (3), M1: 3 or (1, 3)."""
    match = isinstance(cell, str) and len(cell) < 80 and not is_length(cell) and _PAIR.fullmatch(cell)
    return (match[1], match[2]) if match else None


def _unfolded(
    sheet: Sheet,
    header: int,
    kept: list[int],
    titles: Sequence[str],
    steps: Callable[[int], Iterable[_Cells]],
) -> Table:
    """A row for each of a row's steps: the kept columns, and then the step's cells under `titles`."""
    width = len(sheet.rows[header])
    check_size(sheet.label, 0, width * len(sheet.rows))
    rows = [[*(sheet.cell(header, at) for at in kept), *titles]]
    origins: list[tuple[int, _Cells]] = [(header, [])]
    summaries = summaries_in(sheet, header)
    for row in (row for row, is_sure in summaries.items() if not is_sure):
        label = next(cell for cell in sheet.rows[row] if cell is not None)
        warn(
            f"{sheet.place(row, 0)}: {shown(label)} was left out; rename it if it is a job, or else remove it"
        )
    for row, cells in enumerate(sheet.rows[header + 1 :], header + 1):
        if sheet.delimiter and any(cell is not None for cell in cells[width:]):
            raise InputError(f"{sheet.place(row)}: there are more cells than headings; add the heading")
        if sheet.ends_abruptly and 1 < len(cells) < width and not any(sheet.rows[row + 1 : row + 4]):
            raise InputError(
                f"{sheet.place(row)}: the last line is short; the file may be cut off, so complete it"
            )
        own = [sheet.cell(row, at) for at in kept]
        if cells == sheet.rows[header] or row in summaries:
            continue
        for step in list(steps(row)) or [[(None, 0)] * len(titles)]:
            rows.append([*own, *(value for value, _ in step)])
            origins.append((row, step))
        check_size(sheet.label, len(rows))

    def place(row: int, column: int) -> str:
        source, step = origins[row]
        positions = [*kept, *(at for _, at in step)]
        return sheet.place(source, positions[column] if column < len(positions) else None)

    long = replace(
        sheet,
        rows=rows,
        numbers=[sheet.numbers[row] for row, _ in origins],
        ends_abruptly=False,
        hidden=frozenset(index for index, (row, _) in enumerate(origins) if row in sheet.hidden),
        merged=(),
        places=place,
    )
    table = table_at(long, OPERATIONS, 0)
    for column in ("setup time", "min wait", "max wait", "not before"):
        if table.positions.get(column, len(kept)) < len(kept):
            table.doubts.append((column, "it was taken to hold for each of the steps on its row"))
    return table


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
        if (role := _role(title)) or not (match := _NUMBER.search(title)):
            if role in _OF_A_STEP:  # the same headings may come again for each step
                groups[-1, counts[title]].setdefault(role, (at, title))
                counts[title] += 1
            continue
        stem = f"{title[: match.start()]} {title[match.end() :]}".strip(" _-.#:")
        role = _role(stem) or _LETTERS.get(stem.lower()) or (None if stem else "name")
        if role in (*_OF_A_STEP, "name") and role is not None:
            groups[int(match[1]), 0].setdefault(role, (at, stem if _role(stem) else role))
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

    def steps(row: int) -> Iterator[_Cells]:
        for group in groups:
            machine, duration = (sheet.cell(row, group[role][0]) for role in ("machine", "duration"))
            if not (_is_blank(machine) and (_is_blank(duration) or str(duration) == "0")):
                yield [
                    (sheet.cell(row, group[role][0]), group[role][0]) if role in group else (None, 0)
                    for role in stems
                ]

    if key_of(stems.get("setup time")) == "setup":  # one for each step, beside its time, is a time
        stems["setup time"] += " time"
    table = _unfolded(sheet, header, list(_others(sheet.rows[header], groups)), list(stems.values()), steps)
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


def _without_machines(sheet: Sheet) -> Layout | None:
    """Each stage is a machine. Or there is only one, if each job has one row and no column could name it."""
    if (header := header_row(sheet, _WITHOUT_MACHINE)) is None:
        return None
    table = table_at(sheet, _WITHOUT_MACHINE, header)
    if any(
        _role(title) is None
        and title is not None
        and not (_is_harmless(title) or _NO_MACHINE.match(key_of(title)))
        for title in sheet.rows[header]
    ):
        return None
    if "step" in table.columns and heading_in(table.headings["step"]).key.startswith(
        ("stage", "etap", "phase", "fase")
    ):
        description, source = (
            "a table with a row for each job and stage, and a machine for each stage",
            table.positions["step"],
        )
    elif len(set(table["job"])) == len(table) > 0 and not table.columns.keys() & {
        "step",
        "needs",
        "operator",
        "predecessor",
    }:
        description, source = "a table of jobs for one machine", None
    else:
        return None
    body = set(table.body)

    def steps(row: int) -> list[_Cells]:
        return [[("Machine", 0) if source is None else (sheet.cell(row, source), source)]] * (row in body)

    kept = list(range(len(sheet.rows[header])))
    return Layout(description, (sheet,), lambda: _unfolded(sheet, header, kept, ["machine"], steps))


@dataclass(frozen=True)
class _Grid:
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
            if at not in taken and not (is_total(title) and _role(title))
        ]

    @property
    def row_of(self) -> dict[str, int]:
        at = next(at for at in self.kept if _role(self.title(at)) == "job")
        return {str(self.sheet.cell(row, at)): row for row in self.rows}


def _grid(source: Sheet, may_turn: bool = True) -> _Grid | None:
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
    if is_length(corner) or (not count_up(numbers) and _role(corner) is None):
        return None  # there is no header
    if not numbers and set(map(str, titles)) <= set(labels):
        return None  # setups or transfers

    def are(names: Iterable[Any], label: re.Pattern[str]) -> bool:
        return all(label.fullmatch(key_of(name)) for name in names)

    role = _role(corner) or _role(re.split(r"[/\\]", str(corner))[0].removesuffix("s"))
    sheet, doubt = source, None
    is_open = may_turn and role == "job" and not chosen().role_of(corner)
    machines_down = all(
        _is_process(each) or re.fullmatch(r"m\d\d?|machine\w+", key_of(each)) for each in labels
    )
    jobs_along = are(titles, _JOB_LABEL) or count_up(titles) or are(titles, re.compile("[a-z]"))
    if is_open and machines_down and jobs_along:  # as textbooks have it, with Job heading the top row
        turned = _grid(_turned(source, header, side, rows), may_turn=False)
        return turned and replace(turned, source=source)
    if "job" in OPERATIONS.columns_in(source.rows[header]):
        are_jobs = are(labels, _JOB_LABEL) or all(map(str.isdecimal, labels))
        if is_open and (are(titles, _JOB_LABEL) or (jobs_along and not are_jobs)):
            doubt = (
                f"head its first column machine if it is the other way round, or give {flag('job', corner)}"
            )
    elif corner is not None and trailing_numbers([str(each) for each in (corner, *titles)]):
        if not are([corner], _MACHINE_LABEL):
            return None
        sheet = _with_jobs(source, header, rows)
    elif role in ("machine", "step") or (
        role is None and (are(labels, _MACHINE_LABEL) or are(titles, _JOB_LABEL))
    ):
        turned = _grid(_turned(source, header, side, rows), may_turn=False)
        return turned and replace(turned, source=source, doubt=None)
    else:
        cells = [*source.rows[header][:side], "job", *source.rows[header][side + 1 :]]
        sheet = replace(source, rows=[*source.rows[:header], cells, *source.rows[header + 1 :]])
        if role != "job" and not (are(labels, _JOB_LABEL) or are(titles, _MACHINE_LABEL)):
            doubt = "head its first column job, or machine if it is the other way round"
    return _measured(_Grid(source, sheet, header, rows, [], False, doubt))


def _machine_columns(grid: _Grid) -> tuple[list[int], tuple[int, ...]]:
    """The columns that are machines, and the other ones of numbers that could be."""
    titles = grid.sheet.rows[grid.header]
    free = {
        at: _machine_in(str(title))
        for at, title in enumerate(titles)
        if title is not None and not (_role(title) or is_total(title) or chosen().role_of(title) == IGNORE)
    }
    sure = {at for at in free if _is_process(free[at]) or chosen().role_of(titles[at]) == MACHINE_TIME}
    series = {at for at in free if _MACHINE_LABEL.fullmatch(key_of(free[at]))}
    others = {
        at
        for at, name in free.items()
        if _is_harmless(name) or _NO_MACHINE.search(key_of(name)) or heading_in(name).words[-1:] == ("id",)
    }
    columns = sure | (series if len(series) > 1 else free.keys() - others)
    spare = [
        at
        for at in free
        if at not in columns
        and not (_is_harmless(free[at]) and (len(series) > 1 or _MONEY.search(key_of(free[at]))))
        and any(is_length(grid.sheet.cell(row, at)) for row in grid.rows[:200])
    ]
    return sorted(columns), tuple(spare)


def _route_in(cell: object, names: dict[int, str]) -> list[int]:
    """The columns that a cell such as M3-M1-M2 or 3,1,2 lists; none unless it is such a list."""
    known = {name: at for at, name in names.items()}
    known |= {str(number): known[name] for name, number in (trailing_numbers(list(known)) or {}).items()}
    parts = re.split(r"\s*(?:->|[-,;>→])\s*", str(cell))
    parts = parts if len(parts) > 1 else str(cell).split()
    route = [known[part] for part in parts if part in known]
    return route if len(set(route)) == len(parts) else []


def _with_route(grid: _Grid, columns: list[int]) -> _Grid:
    """With the column, if any, that gives each job's machines in its own order."""
    for at, title in enumerate(grid.sheet.rows[grid.header]):
        if not re.search("seq|rout|order|folge", key_of(title)) or chosen().role_of(title) == IGNORE:
            continue
        names = {each: _machine_in(grid.title(each)) for each in columns if each != at}
        if (
            len(names) > 1
            and all(
                sorted(_route_in(grid.sheet.cell(row, at), names))
                == [each for each in names if not _is_blank(grid.sheet.cell(row, each))]
                for row in grid.rows
            )
            and not all(
                is_length(grid.sheet.cell(row, at)) and "," not in str(grid.sheet.cell(row, at))
                for row in grid.rows
            )
        ):
            return replace(grid, route=at)
    return grid


def _measured(grid: _Grid) -> _Grid | None:
    """With its machines' columns. Any numbers would fit, so only machines' names make it sure."""
    columns, spare = _machine_columns(grid)
    grid = _with_route(grid, columns)
    columns = [at for at in columns if at != grid.route]
    titles = [title for at, title in enumerate(grid.sheet.rows[grid.header]) if at != grid.route]
    grid.sheet.settled.update(title for title in titles if is_total(title))
    roles, names = OPERATIONS.columns_in(titles), [_machine_in(grid.title(at)) for at in columns]
    if "job" not in roles:
        return None
    if len(columns) < 2 or ("step" not in roles and len(grid.row_of) < len(grid.rows)):
        return None
    filled = [
        [cell for row in grid.rows[:200] if not _is_blank(cell := grid.sheet.cell(row, at))] for at in columns
    ]
    holds_times = all(
        2 * sum(is_length(cell) or bool(_pair_in(cell)) for cell in cells) >= len(cells) for cells in filled
    )
    if not trailing_numbers(names):
        words = [key for key in map(key_of, names) if not _MACHINE_LABEL.fullmatch(key)]
        if any(_A_ROLE.search(key) and not key.endswith("ing") for key in words) and len(names) < 4:
            return None  # more likely a row for each operation, under headings that aren't known
        job = next(title for title in titles if _role(title) == "job")
        strange = [
            grid.title(at)
            for at, name in zip(columns, names, strict=True)
            if not (_is_process(name) or _MACHINE_LABEL.fullmatch(key_of(name)))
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
        if "step" not in roles and filled[0] and not _pair_in(filled[0][0]):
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


def _machine_in(title: str) -> str:
    """Without a unit in brackets."""
    return re.sub(r"\s*[(\[].*", "", title) if heading_in(title).unit else title


def _times_table(grid: _Grid, steps: Callable[[int], Iterable[tuple[Any, int, int]]]) -> Table:
    """`steps` gives a row's machines, each with the position to blame for it and that of its time."""
    units = {
        at: heading_in(grid.title(at)).unit if re.search(r"[(\[]", grid.title(at)) else None
        for at in grid.columns
    }
    common = next(iter(units.values())) if len(set(units.values())) == 1 else None

    per_piece = {heading_in(grid.title(at)).is_per_piece for at in grid.columns}
    if len(per_piece) > 1:
        raise InputError(
            f"{grid.sheet.label}: some machines' times are per piece and others are not; give all "
            "in the same way"
        )
    for title in map(grid.title, grid.spare):
        grid.sheet.settled.add(title)
        warn(
            f"{grid.sheet.label}: the column {shown(title)} was not taken for a machine; "
            f"{flag(MACHINE_TIME, title)} makes it one, {flag('ROLE', title)} gives it a role such as due, "
            f"and {flag(IGNORE, title)} leaves it out"
        )

    def cells(row: int) -> Iterator[_Cells]:
        for machine, blamed, at in steps(row):
            time = grid.sheet.cell(row, at)
            machine, time = _pair_in(time) or (machine, time)
            yield [(machine, blamed), (f"{time} {units[at]}" if units[at] and not common else time, at)]

    return _unfolded(
        grid.sheet,
        grid.header,
        grid.kept,
        ["machine", "duration" + " per piece" * any(per_piece) + f" ({common})" * bool(common)],
        cells,
    )


def _matrix(grid: _Grid) -> Layout:
    is_flexible = "step" in OPERATIONS.columns_in(map(grid.title, grid.kept))
    meaning = (
        "a row for each step, and a column for each machine that may do it"
        if is_flexible
        else "a row for each job, which visits the columns' machines from left to right"
    )
    if grid.sheet.numbers is not grid.source.numbers:
        meaning = "a column for each job, which visits the rows' machines from top to bottom"
    if grid.route is not None:
        meaning = f"a row for each job, whose route is in {shown(grid.title(grid.route))}"
    if _pair_in(grid.sheet.cell(grid.rows[0], grid.columns[0])):
        meaning = "a machine and its time in each cell"
    names = {at: _machine_in(grid.title(at)) for at in grid.columns}

    def steps(row: int) -> Iterator[tuple[Any, int, int]]:
        route = [] if grid.route is None else _route_in(grid.sheet.cell(row, grid.route), names)
        for at in route or grid.columns:
            if not _is_blank(cell := grid.sheet.cell(row, at)):
                if is_flexible and str(cell) in ("0", "0.0"):
                    warn(
                        f"{grid.sheet.label}: a time of 0 was read as a machine that can't do the step; "
                        "if so, clear it"
                    )
                else:
                    yield names[at], at, at

    def table() -> Table:
        if grid.doubt:
            warn(f"{grid.sheet.label} was read as a matrix of times with {meaning}; {grid.doubt}")
        return _times_table(grid, steps)

    return Layout(f"a matrix of times with {meaning}", (grid.source,), table)


def _paired(grids: list[_Grid]) -> list[Layout]:
    """A matrix of times, and one of the same shape that has the machine of each step."""
    times = [grid for grid in grids if grid.holds_times and _OF_TIMES.search(grid.sheet.name.lower())]
    routes = [
        grid
        for grid in grids
        if not any(grid is each for each in times) and _OF_MACHINES.search(grid.sheet.name.lower())
    ]
    if len(times) != 1 or len(routes) != 1:
        return []
    description = "a matrix of times and a matrix of machines, with a row for each job"
    return [Layout(description, (times[0].source, routes[0].source), lambda: _from_pair(times[0], routes[0]))]


def _from_pair(times: _Grid, routes: _Grid) -> Table:
    route_rows, job_of = routes.row_of, {row: job for job, row in times.row_of.items()}
    if odd := sorted(route_rows.keys() ^ times.row_of.keys()):
        raise InputError(
            f"{routes.sheet.label} and sheet {times.sheet.name} differ in the job {shown(odd[0])}; give "
            "both the same jobs"
        )
    visits = {job: [routes.sheet.cell(row, at) for at in routes.columns] for job, row in route_rows.items()}
    machines = {str(cell) for cells in visits.values() for cell in cells if not _is_blank(cell)}
    titles = [_machine_in(times.title(at)) for at in times.columns]
    are_machines = all(_MACHINE_LABEL.fullmatch(key_of(title)) for title in titles)
    column_of = dict(zip(titles, times.columns, strict=True))
    if are_machines and not machines <= column_of.keys():
        column_of = {
            str(number): column_of[title] for title, number in (trailing_numbers(titles) or {}).items()
        }
    is_by_machine = (
        machines <= column_of.keys()
        and titles != [routes.title(at) for at in routes.columns]
        and not "".join(titles).isdecimal()
    )
    if are_machines and not is_by_machine:
        warn(
            f"{times.sheet.label}: its times were read by step, though its columns are headed like "
            "machines; head them "
            f"Op1, Op2 and so on, or for times by machine head those of sheet {routes.sheet.name} so"
        )
    if not is_by_machine and len(times.columns) != len(routes.columns):
        raise InputError(
            f"{routes.sheet.label} and sheet {times.sheet.name} differ in their number of steps; give "
            "both the same"
        )
    if spare := [
        shown(routes.title(at)) for at in routes.kept if _role(routes.title(at)) not in (None, "job")
    ]:
        warn(f"{routes.sheet.label}: {', '.join(spare)} was not used; move it to sheet {times.sheet.name}")

    def steps(row: int) -> Iterator[tuple[Any, int, int]]:
        for step, machine in enumerate(visits[job_of[row]] if row in job_of else ()):
            if not _is_blank(machine):
                at = column_of[str(machine)] if is_by_machine else times.columns[step]
                yield machine, at, at
            elif not (is_by_machine or _is_blank(times.sheet.cell(row, times.columns[step]))):
                yield None, times.columns[step], times.columns[step]

    return _times_table(times, steps)
