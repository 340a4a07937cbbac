"""The kinds of table, their columns, and the headings by which each column is known."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from cpjsp.core.validation.forms import ACTUAL_HEADINGS
from cpjsp.instances.tables.choices import IGNORE, chosen
from cpjsp.instances.tables.vocabulary import Heading, heading_in, key_of, keys, pattern, synonyms
from cpjsp.instances.times import UNIT_WORDS

STATED = -1  # the rank of a heading that the user has given its role
_ROUNDABOUT = 100_000  # added to the rank of a heading that matches only in part
_SUFFIXES = (
    "id",
    "no",
    "nr",
    "num",
    "number",
    "code",
    "index",
    "ref",
    "name",
    "nummer",
    "号",
    "编号",
    "编码",
    "名称",
)
_MASSES = ("kg", "g", "t", "lb", "lbs")
# Words that may stand before the headings of some columns.
_PREFIXES = (
    (
        re.compile(r"((planned|plan|standard|std|expected|estimated|est|nominal|target) )+"),
        ("duration", "setup time", "quantity"),
    ),
    (
        re.compile(r"(n|no|nr|num|numero|id|code|codigo|cod|nom|nombre|nome) (d[eoau]?l? )?(?!.*s$)"),
        ("job", "step", "machine"),
    ),
    (re.compile(r"(assigned|default|primary|main|preferred|required) "), ("machine",)),
)
_PATH = re.compile(r"(?i)(operations|work ?orders|workorder_ids|operation_ids)\s*/")  # as Odoo exports them

_JOB = synonyms("job", "item")
_MACHINE = synonyms("machine")
_DURATION = synonyms("duration")
_STEP = synonyms("step")
_CELL = synonyms("cell")
_FAMILY = synonyms("family")
_OPERATOR = synonyms("operator")
_RESOURCE = synonyms("resource")
_SHIFT = synonyms("shift")
_BLOCKING = synonyms("blocking")
_START = synonyms("start")
_END = synonyms("end")


def _columns(*roles: str) -> dict[str, str]:
    return {role: synonyms(role) for role in roles}


def _waits(*extremes: str) -> str:
    nouns = synonyms("wait").split(", ")
    return ", ".join(f"{extreme} {noun}, {noun} {extreme}" for noun in nouns for extreme in extremes)


_PREDECESSORS = _columns("predecessor", "predecessor step")
_JOB_FACTS = _columns("release", "due", "deadline", "weight", "earliness weight", "open shop")
_LISTS = ("needs", "other machine", *_PREDECESSORS)  # which may go on in further columns
_NEVER_NAMES = ("duration", "setup time", "release", "due", "deadline", "quantity")  # unlike "Setup No."
_OWN_STATUS = ("", "job", "order", "step", "op", "operation", "system")
_NEVER_TIMES = (
    "operator",
    "amount",
    "resource",
    "capacity",
    "blocking",
    "quantity",
    "count",
    "status",
    *_LISTS,
)


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table. `hint` is a pattern for the sheet's name or headings, to tell look-alikes apart."""

    name: str
    columns: dict[str, str]  # one without headings is found by its cells, or by --column
    required: tuple[str, ...]
    hint: str

    @cached_property
    def _ranks(self) -> dict[str, tuple[int, str]]:
        found = [
            (key + suffix, column)
            for column, words in self.columns.items()
            for key in map(key_of, filter(None, words.split(", ")))
            for suffix in (("",) if column in _NEVER_NAMES else ("", *_SUFFIXES))
        ]
        return {key: (rank, column) for rank, (key, column) in reversed(list(enumerate(found)))}

    def column_of(self, cell: object) -> tuple[int, str] | None:
        """The heading's rank among its synonyms, and the column that it stands for."""
        if cell is not None and (role := chosen().role_of(cell)) and (role == IGNORE or role in self.columns):
            return None if role == IGNORE else (STATED, role)
        if not isinstance(cell, str) or len(cell) > 80:
            return None
        heading = heading_in(_PATH.sub("", cell))
        if heading.remark in _MASSES:  # "Weight (kg)" is no weight in the objective
            return None
        if (found := self._named(heading)) is None:
            return None
        rank, column = found
        if column == "status" and heading.remark not in _OWN_STATUS:  # "Status (material)"
            return None
        if heading.is_per_piece:
            return (rank + _ROUNDABOUT, column) if column in ("duration", "other duration") else None
        # "Operator hours" names nobody, but "Operator(s)" does.
        return None if column in _NEVER_TIMES and heading.unit not in (None, "s") else found

    def _named(self, heading: Heading) -> tuple[int, str] | None:
        key, remark = heading.key, heading.remark.replace(" ", "")
        for whole in (remark + key, key + remark) if remark else ():  # "Time (setup)"
            if (found := self._ranks.get(whole)) and found[1] in (
                "setup time",
                "other machine",
                "other duration",
            ):
                return found
        if key in UNIT_WORDS and heading.unit is not None and key not in self._ranks:  # such as "Minutes"
            key = "length"
        if found := self._ranks.get(key):
            return None if key == "total" and heading.unit is None else found
        if (found := self._ranks.get(key.rstrip("0123456789"))) and found[1] in _LISTS:
            return found
        words = " ".join(
            (*heading.words, "time") if heading.unit and len(heading.words) == 1 else heading.words
        )
        for prefix, columns in _PREFIXES:
            rest = words[match.end() :].replace(" ", "") if (match := prefix.match(words)) else ""
            if (found := self._ranks.get(rest)) and found[1] in columns:
                return found[0] + _ROUNDABOUT, found[1]
        return None

    def columns_in(self, row: Iterable[object]) -> set[str]:
        return {found[1] for found in map(self.column_of, row) if found}


OPERATIONS = Kind(
    "operations",
    {
        "job": _JOB,
        "step": _STEP,
        "machine": _MACHINE,
        "duration": synonyms("duration", "time per piece"),
        **_JOB_FACTS,
        **_columns("no wait", "cell", "family", "pausable", "not before", "fixed start", "fixed machine"),
        **_PREDECESSORS,
        "min wait": _waits("min", "minimum", "least"),
        "max wait": _waits("max", "maximum", "greatest"),
        **_columns("operator", "needs", "amount", "blocking", "other machine", "other duration"),
        **_columns("setup time", "quantity", "base quantity", "unit", "setup unit"),
        **_columns("status", "resource type", "description"),
        "item": "",
    },
    ("job", "machine", "duration"),
    r"operation|routing",
)
JOBS = Kind(
    "jobs",
    {
        "job": f"{_JOB}, successor",
        **_JOB_FACTS,
        "family": _FAMILY,
        **_PREDECESSORS,
        "step": "step, operation, op",
        **_columns("quantity", "status"),
        "item": "",
        "min wait": _waits("min", "minimum", "least"),
        "max wait": _waits("max", "maximum", "greatest"),
    },
    ("job",),
    r"^(job|order)s$",
)
MACHINES = Kind(
    "machines",
    {
        "machine": f"{_MACHINE}, name",
        "cell": _CELL,
        "blocking": _BLOCKING,
        "shift": _SHIFT,
        **_columns("count", "centre"),
    },
    ("machine",),
    rf"^((machine|resource|work ?cent(re|er))s|{pattern('sheet: machines')})$|cell",
)
OPERATORS = Kind(
    "operators",
    {
        "operator": f"{_OPERATOR}, name",
        "start": _START,
        "end": _END,
        "shift": _SHIFT,
        "skills": f"{_MACHINE}, machines, skills, skill",
    },
    ("operator",),
    r"^(operators?|workers?|employees?|technicians?|staff|personnel|people)$",
)
RESOURCES = Kind(
    "resources",
    {
        "resource": f"{_RESOURCE}, resources, name",
        "capacity": synonyms("capacity"),
    },
    ("resource", "capacity"),
    r"^resources$",
)
TRANSFERS = Kind(
    "transfers",
    {
        "from": "from cell, cell from, source cell, from, source, origin",
        "to": "to cell, cell to, target cell, to, target, destination",
        "time": f"transfer time, transfer, transport time, travel time, move time, {_DURATION}",
    },
    ("from", "to", "time"),
    r"transfer|transport|travel|from.?cell",
)
SETUPS = Kind(
    "setups",
    {
        "machine": _MACHINE,
        "from": "from family, family from, previous family, from, before, previous",
        "to": "to family, family to, next family, to, after, next",
        "time": f"setup time, setup, changeover time, changeover, {_DURATION}",
    },
    ("from", "to", "time"),
    r"set.?up|change.?over|from.?family",
)
CYCLES = Kind(
    "repeating shifts",
    {"machine": _MACHINE, "operator": _OPERATOR, "period": "period", "start": _START, "end": _END},
    ("period", "start", "end"),
    r"period",
)
SHIFTS = Kind(
    "shifts",
    {
        "machine": _MACHINE,
        "operator": _OPERATOR,
        "shift": _SHIFT,
        "days": synonyms("days"),
        "start": f"shift start, {_START}",
        "end": f"shift end, {_END}",
    },
    ("days", "start", "end"),
    rf"shift|(?<!un)(?<!not )availab|(?<!non.)(?<!non)working|{pattern('sheet: shifts')}",
)
DOWNTIME = Kind(
    "downtime",
    {
        "machine": _MACHINE,
        "operator": _OPERATOR,
        "start": f"downtime start, down from, absent from, absence start, {_START}",
        "end": f"downtime end, down to, down until, absent to, absent until, absence end, {_END}",
        "date": synonyms("date"),
        **dict.fromkeys(("start day", "end day", "last day"), ""),
    },
    ("start", "end"),
    r"down|maintenance|break|outage|unavailab|lunch|clean|repair|"
    + "|".join(map(pattern, ("sheet: downtime", "sheet: holidays"))),
)
HOURS = replace(
    DOWNTIME, name="working hours by date", hint=f"{SHIFTS.hint}|roster|{pattern('sheet: overtime')}"
)
SETTINGS = Kind(
    "settings", {"setting": "setting, option, key", "value": "value"}, ("setting", "value"), r"^settings$"
)
PROBLEM_KINDS = (
    OPERATIONS,
    SETTINGS,
    CYCLES,
    SHIFTS,
    SETUPS,
    TRANSFERS,
    DOWNTIME,
    JOBS,
    MACHINES,
    OPERATORS,
    RESOURCES,
)
ABSENCE_HINT = r"absen|leave|vacation|time.?off|sick|urlaub|abwesen"
PEOPLE_HINT = rf"operator|worker|employee|technician|staff|personnel|people|roster|{ABSENCE_HINT}"

SCHEDULE = Kind(
    "schedule",
    {
        "job": _JOB,
        "step": _STEP.replace(" position, pos,", ""),
        "machine": _MACHINE,
        "start": f"{_START}, scheduled start, scheduled start time",
        "end": f"{_END}, scheduled end, scheduled end time, scheduled finish",
        "operator": _OPERATOR,
        "duration": "duration, processing time",
        "position": "position, pos, rank",
        "actual start": ", ".join(ACTUAL_HEADINGS[0]),
        "actual end": ", ".join(ACTUAL_HEADINGS[1]),
        "makespan": "makespan, cmax",
        "point": "point",
    },
    ("job", "start"),
    r"^schedule$",
)


def known_headings(row: list[str]) -> int:
    return max(len(kind.columns_in(row)) for kind in (*PROBLEM_KINDS, SCHEDULE))


def goes_on(title: str, column: str) -> bool:
    """Whether a second column of this role adds to the first."""
    return column in _LISTS and (column not in _PREDECESSORS or heading_in(title).key[-1:].isdecimal())


def is_among(title: str, role: str, source: str | None = None) -> bool:
    """Whether the heading is one of those that headings.csv has for the role."""
    key, known = heading_in(title).key, keys(role, source)
    return any(key.removesuffix(suffix) in known for suffix in ("", *_SUFFIXES))
