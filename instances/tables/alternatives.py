"""Gives each machine a row of its own: from a list in a cell, a further column, or a centre of several."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.instances.messages import listed, observe, shown
from cpjsp.instances.numerals import readings
from cpjsp.instances.tables.choices import chosen
from cpjsp.instances.tables.headings import MACHINES, OPERATIONS
from cpjsp.instances.tables.names import COMMAS, NONE, entries_in, separators_in, trailing_numbers
from cpjsp.instances.tables.sheets import Several, Unreadable, check_size
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.values import name_in
from cpjsp.instances.tables.vocabulary import AS_IS, heading_in, key_of
from cpjsp.instances.times import is_length

SOURCE_ROW = "source row"  # a column that rows share if they were one step
_SEPARATORS = rf"{COMMAS}|[;\uff1b\n|/]|\s(?:or|OR|oder|ou)\s|或"
_BRACKETS = re.compile(r"\[[^\[\]]*\]|\{[^{}]*\}")
_NO_NAME = re.compile(r"(?i)any|all|\*|\?+|tb[acd]|unassigned|.*\w\s*(:\s*\d+|\(\d+\))")
_A_NAME = re.compile(
    r"^[^\W\d]+ \d+,\d+[^\W\d]+$|^\D+ OR \d+$|^\d{3,} 0\d$"
)  # Press 2,5t; Main OR 1; 4711 01
_ELIGIBLE = "elig|allow|poss|cand|compat|capab|avail|option"
_NOT_ONE = re.compile(
    r"\d\s*(?:[+&→]|->|\sand\s)\s*\S|\s(?:\+|->|→)\s|^([^\W\d]+)\d+\s*(?:[-–]|\.\.)\s*\1\d+$"
)


def with_single_machines(tables: list[Table], known: set[str]) -> list[Table]:
    """`known` are the machines of the problem that the tables add to."""
    steps = [table for table in tables if table.kind is OPERATIONS]
    cells = {
        cell for table in steps for cell in set(table["machine"]) if not isinstance(cell, Unreadable | None)
    }
    names = set(map(name_in, cells))
    members: dict[str, list[str]] = defaultdict(list)
    tables = [
        _machines_of_centres(table, names, known, members) if table.kind is MACHINES else table
        for table in tables
    ]
    listed_names = known.union(members, *(table["machine"] for table in tables if table.kind is MACHINES))
    alone = listed_names | {name for name in names if not re.search(_SEPARATORS, name)}
    return [
        _spread(table, listed_names if table.kind is OPERATIONS else listed_names | names, alone, members)
        if "machine" in table.columns and table.kind is not MACHINES
        else table
        for table in tables
    ]


def _machines_of_centres(
    table: Table, used: set[str], known: set[str], members: dict[str, list[str]]
) -> Table:
    for column in ("machine", "centre"):
        table.convert(column, name_in)
    table.require("machine")
    if (
        "count" in table.columns
        and not table.is_stated("count")
        and not all(
            cell is None or (str(cell).isdecimal() and int(str(cell)[:9]) > 0) for cell in table["count"]
        )
    ):
        table.doubt("count", "it was not used, as it is not a number of machines on every row")
        table = table.dropping("count")
    if "count" in table.columns and not table.is_stated("count") and key_of(table.title("count")) == "units":
        table.doubt("count", "it was not used, as it may be the output, and not the number of machines")
        table = table.dropping("count")
    table.convert("count", _count_in)
    if sum(count or 1 for count in table["count"]) > MAX_MACHINES:
        raise InputError(f"{table.sheet.label} has more than {MAX_MACHINES:,} machines, the limit")
    is_plain = "centre" in table.columns and not table.is_stated("centre")
    rows, own = [], set(table["machine"]) if is_plain else set()
    for row, (name, count, centre) in enumerate(
        zip(table["machine"], table["count"], table["centre"], strict=True)
    ):
        each = [name] if (count or 1) == 1 else [f"{name} #{number}" for number in range(1, count + 1)]
        if each != [name]:
            if name in known:
                raise table.error(
                    row,
                    "count",
                    f"the problem has {name} as one machine already; divide it in the problem's own tables",
                )
            members[name] = each
        if centre in used and centre in own:
            if centre != name:
                table.doubt(
                    "centre", f"{centre} is a machine too, so its steps can't use the others of that centre"
                )
        elif centre in used and centre not in known:
            members[centre] = list(dict.fromkeys([*members[centre], *each]))
        rows += [(row, machine) for machine in each]
    for centre, machines in members.items():
        observe("Centre", f"{centre}: any of {listed(machines)}")
    return table.taking([row for row, _ in rows]).having("machine", [name for _, name in rows], "machine")


def _count_in(cell: object) -> int:
    if not re.fullmatch(r"0*[1-9]\d{0,8}", str(cell)):
        raise InputError(f"{shown(cell)} is no number of machines; give a whole number from 1")
    return int(str(cell))


def _pieces(cell: object, whole: Container[str]) -> list[str]:
    text = name_in(cell)
    if (
        not isinstance(cell, Several | tuple)
        and _BRACKETS.fullmatch(text)
        and "," not in text
        and text not in whole
    ):
        quoted = re.findall(r"'([^']*)'", text)  # as numpy prints a list
        if quoted or trailing_numbers(text[1:-1].split()):
            return quoted or text[1:-1].split()
    pieces = entries_in(cell, whole.__contains__, separators_in(cell, _SEPARATORS))
    words = text.split()
    are_codes = len(pieces) == 1 < len(words) and text not in whole and trailing_numbers(words)
    return words if are_codes else pieces


def _lists_in(table: Table, whole: set[str], alone: set[str]) -> dict[Any, list[str]]:
    """The cells that name several machines. A name may have a comma or a slash in it too."""
    heading = heading_in(table.headings["machine"])
    is_plural = (
        heading.key.endswith("s")
        or heading.unit == "s"
        or re.search("eligible|sequence|order|route", heading.key)
    )
    split: dict[Any, list[str]] = {}
    vague = []
    for cell in () if AS_IS in table.headings["machine"] else dict.fromkeys(table["machine"]):
        if not isinstance(cell, str | Several | tuple) or cell in whole:
            continue
        try:
            pieces = _pieces(cell, whole)
        except InputError as error:
            raise table.error(table["machine"].index(cell), "machine", str(error)) from None
        if table.kind is OPERATIONS and (not pieces or any(map(_NO_NAME.fullmatch, set(pieces) - whole))):
            vague.append(shown(cell))
        if pieces and (pieces != [cell] or _NOT_ONE.search(str(cell))):
            split[cell] = pieces
    if vague:
        table.doubt(
            "machine",
            f"{listed(vague[:10])} was read as a name; list the machines that can do the step, with a row "
            "for each duration",
        )
    # The parts of a name, as in Hall 1/Saw, keep their places; machines in lists don't.
    places = {(piece, at) for pieces in split.values() for at, piece in enumerate(pieces)}
    are_codes = any(len(set(pieces)) < len(pieces) for pieces in split.values())  # as 1/1 is
    are_mixed = len(dict(places)) < len(places) and not are_codes
    lists, kept, guessed = {}, [], []
    for cell, pieces in split.items():
        is_borne_out = are_mixed or not alone.isdisjoint(pieces)
        if pieces != [cell] and (is_plural or _is_list(cell, pieces, alone, is_borne_out)):
            lists[cell] = pieces
            chosen().doubted.add(table.title("machine"))
            is_sure = is_borne_out or "/" not in str(cell) or trailing_numbers(pieces)
            if not (is_sure or re.search(_ELIGIBLE, heading.key)):
                guessed.append(shown(cell))
        elif is_borne_out or pieces == [cell] or not (are_codes or _A_NAME.search(cell)):
            kept.append(shown(cell))
    if guessed:
        table.doubt(
            "machine",
            f"{listed(guessed[:10])} was read as a list of machines; if it is one, put{AS_IS} after "
            "the heading",
        )
    if kept:
        table.doubt(
            "machine",
            f"{listed(kept[:10])} was read as the name of one machine; separate alternatives with ;, and "
            "give steps a row each",
        )
    return lists


def _is_list(cell: object, pieces: list[str], alone: set[str], is_borne_out: bool) -> bool:
    """Whether it is unmistakably one, under a heading that doesn't say so."""
    if not isinstance(cell, str) or _BRACKETS.fullmatch(cell) or re.search(r"[;\uff1b]", cell):
        return True
    are_numbers, is_series = all(map(str.isdecimal, pieces)), bool(trailing_numbers(pieces))
    if alone.issuperset(pieces):
        return is_series or "/" not in cell  # Turn/Mill may stand beside Turn and Mill
    is_spelt_out = bool(re.search(r"\||\sor\s", cell))
    if are_numbers:
        return is_borne_out and (is_spelt_out or "," in cell)
    if is_series:
        return is_borne_out or is_spelt_out or "," in cell
    return is_borne_out and is_spelt_out


def _spread(table: Table, whole: set[str], alone: set[str], members: dict[str, list[str]]) -> Table:
    lists, others = _lists_in(table, whole, alone), table.repeats("other machine")
    for column in others:
        cells = {str(cell).casefold() for cell in set(table[column]) - {None}} - {*NONE}
        if (
            cells
            and cells <= {"yes", "no", "y", "n", "x", "true", "false", "0", "1"} - alone
            and not table.is_stated(column)
        ):
            table.doubt(column, "it was not used, as it names no machines")
            return _spread(table.dropping(column), whole, alone, members)
        table.convert(
            column,
            lambda cell: tuple(each for each in _pieces(cell, whole) if each != "0" or each in alone),
            lists=True,
        )
    if not (lists or members or others):
        return table
    rows: list[tuple[int, Any, Any]] = []
    sources: list[int] = []
    durations, further, alternates = (
        table["duration"],
        table["other duration"],
        [table[column] for column in others],
    )
    is_route = table.kind is OPERATIONS and _lists_routes(table, lists)
    for row, cell in enumerate(table["machine"]):
        names = lists.get(cell, [cell])
        times = (
            _durations(table, row, len(names))
            if len(names) > 1 and table.kind is OPERATIONS
            else [durations[row]] * len(names)
        )
        if is_route and len(names) > 1:
            for name, time in zip(names, times, strict=True):
                rows += [(row, machine, time) for machine in members.get(name, [name])]
                sources += [len(rows)] * (len(rows) - len(sources))
            continue
        ways = dict(zip(names, times, strict=True))
        for name in (
            name for cells in alternates for name in cells[row] or () if name not in map(str, names)
        ):
            ways.setdefault(name, times[0] if further[row] is None else further[row])
        rows += [
            (row, machine, time) for name, time in ways.items() for machine in members.get(str(name), [name])
        ]
        sources += [len(rows)] * (len(rows) - len(sources))
        check_size(table.sheet.label, len(rows))
    if strange := sorted(
        {name for cells in alternates for names in set(cells) for name in names or ()} - alone
    ):
        table.doubt(
            others[0], f"{listed(strange[:10])} was added as a machine, though no other column names it"
        )
    spread = table.taking([row for row, _, _ in rows]).having(
        "machine", [name for _, name, _ in rows], "machine"
    )
    if table.kind is not OPERATIONS:
        return spread
    spread = spread.having("duration", [time for _, _, time in rows], "duration")
    return spread.having(SOURCE_ROW, sources, "job")


def _lists_routes(table: Table, lists: dict[Any, list[str]]) -> bool:
    """With a row for each job and a list of durations, its machines more likely come in turn."""
    if "step" in table.columns or not lists:
        return False
    key = heading_in(table.headings["machine"]).key
    if re.search("sequence|order|route", key):
        return True
    rows = zip(table["machine"], table["duration"], strict=True)
    if re.search(_ELIGIBLE, key) or all(is_length(time) for cell, time in rows if cell in lists):
        return False
    is_route = len(set(table["job"])) == len(table)
    meaning = "the job's steps in turn" if is_route else "alternatives for one step"
    table.doubt("machine", f"lists were read as {meaning}; head it machine sequence or eligible machines")
    return is_route


def _durations(table: Table, row: int, count: int) -> list[Any]:
    """One for all the row's machines, or a list of as many."""
    cell = table["duration"][row]
    if not isinstance(cell, str | Several | tuple) or (
        isinstance(cell, str)
        and is_length(cell)
        and not (count == 2 and "," in cell and table.sheet.delimiter == "," and readings(cell))
    ):
        return [cell] * count
    if len(times := _pieces(cell, ())) != count:
        raise table.error(
            row, "duration", f"there are {count} machines beside it; give one duration, or one for each"
        )
    if is_length(cell):
        table.doubt(
            "duration", f"{shown(cell)} was read as a duration for each of two machines; separate them with ;"
        )
    return times
