"""The kinds of table, their columns, and the headings by which each column is known."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from cpjsp.instances.times import UNIT_WORDS

_SUFFIXES = ("id", "no", "nr", "num", "number", "code", "index", "name")
_MASSES = ("kg", "g", "t", "lb", "lbs")
_UNSUPPORTED_UNITS = ("ms", "week", "weeks", "wk", "wks", "month", "months")

# Where a table has several headings for one column, the earlier in the list wins.
_JOB = (
    "job, work order, production order, shop order, manufacturing order, job order, order, wo, lot, batch, "
    "auftrag, part, product, item"
)
_MACHINE = (
    "machine, resource, work centre, work center, workstation, station, equipment, mc, wc, "
    "maschine, arbeitsplatz"
)
_DURATION = (
    "duration, processing time, process time, proc time, run time, operation time, op time, machining time, "
    "time, processing, dur, pt, ptime, p, length, dauer, bearbeitungszeit"
)
_STEP = (
    "step, operation sequence, op seq, sequence, seq, routing step, operation order, step order, "
    "operation, op, oper, stage, position, pos, task, schritt, arbeitsgang, vorgang"
)
_CELL = "cell, machine cell, work cell, manufacturing cell"
_FAMILY = "family, setup family, setup group, setup class, operation family, product family, part family"
_OPERATOR = (
    "operator, operators, worker, workers, employee, employees, eligible operators, eligible workers, "
    "qualified operators, qualified workers, technician, technicians, person, staff, personnel, "
    "bediener, werker, mitarbeiter"
)
_RESOURCE = "shared resource, resource, tool, fixture"
_SHIFT = "shift, shifts, shift pattern, shift model, calendar"
_BLOCKING = "blocking, no buffer"
_PREDECESSORS = {
    "predecessor": "predecessor, predecessors, predecessor job, predecessor jobs, predecessor order, "
    "predecessor orders, immediate predecessor, immediate predecessors, pred, preds, preceded by, "
    "depends on, dependency, dependencies, waits for, wait for, prerequisite, prerequisites, vorgänger",
    "predecessor step": "predecessor step, predecessor steps, predecessor operation, predecessor operations, "
    "predecessor op, predecessor ops, predecessor task, predecessor tasks, pred step, pred op",
}
_LISTS = ("needs", *_PREDECESSORS)  # which may go on in further columns
_NEVER_TIMES = ("operator", "needs", "amount", "resource", "capacity", "blocking", *_PREDECESSORS)
_START = "start, start time, start date, starts, from, begin, begin time"
_END = "end, end time, end date, ends, to, until, finish, finish time, completion, completion time, stop"
_JOB_FACTS = {
    "release": "release, release date, release time, released, ready, ready time, ready date, "
    "available from, available, arrival, arrival time, arrival date",
    "due": "due, due date, due time, due by, date due, delivery date, liefertermin, termin",
    "deadline": "deadline, hard deadline, latest end, latest finish",
    "weight": "weight, tardiness weight, lateness weight, late weight, tardiness cost, tardiness penalty, "
    "priority weight, gewicht",
    "earliness weight": "earliness weight, early weight, earliness cost, earliness penalty",
    "open shop": "open shop, any order, in any order",
}


def _waits(*extremes: str) -> str:
    nouns = ("wait", "wait time", "waiting time", "wait before", "lag", "time lag", "delay", "wartezeit")
    return ", ".join(f"{extreme} {noun}, {noun} {extreme}" for noun in nouns for extreme in extremes)


class Heading(NamedTuple):
    key: str  # letters and digits only, in lower case
    unit: str | None  # as written
    remark: str = ""  # the words in brackets, unless they are the unit


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of table. `hint` is a pattern for the sheet's name or headings, to tell look-alikes apart."""

    name: str
    columns: dict[str, str]
    required: tuple[str, ...]
    hint: str

    @cached_property
    def _ranks(self) -> dict[str, tuple[int, str]]:
        keys = [
            (synonym.replace(" ", "") + suffix, column)
            for column, synonyms in self.columns.items()
            for synonym in synonyms.split(", ")
            for suffix in ("", *_SUFFIXES)
        ]
        return {key: (rank, column) for rank, (key, column) in reversed(list(enumerate(keys)))}

    def column_of(self, cell: object) -> tuple[int, str] | None:
        """The heading's rank among its synonyms, and the column that it stands for."""
        if not isinstance(cell, str) or len(cell) > 80:
            return None
        key, unit, remark = heading_in(cell)
        if remark in _MASSES:  # "Weight (kg)" is no weight in the objective
            return None
        if key in UNIT_WORDS and unit is not None and key not in self._ranks:  # a heading such as "Minutes"
            key = "length"
        found = self._ranks.get(key)
        if not found and (stem := self._ranks.get(key.rstrip("0123456789"))) and stem[1] in _LISTS:
            found = stem
        # "Operator hours" names nobody, but "Operator(s)" does.
        return None if found and found[1] in _NEVER_TIMES and unit not in (None, "s") else found

    def columns_in(self, row: Iterable[object]) -> set[str]:
        return {found[1] for found in map(self.column_of, row) if found}


OPERATIONS = Kind(
    "operations",
    {
        "job": _JOB,
        "step": _STEP,
        "machine": _MACHINE,
        "duration": _DURATION,
        **_JOB_FACTS,
        "no wait": "no wait",
        "cell": _CELL,
        "family": _FAMILY,
        "pausable": "pausable, can pause, may pause, pause, resumable, interruptible",
        "not before": "not before, earliest start",
        "fixed start": "fixed start, fixed start time, fixed start date, fixed at, pinned start, fixed",
        "fixed machine": "fixed machine, pinned machine",
        **_PREDECESSORS,
        "min wait": _waits("min", "minimum", "least"),
        "max wait": _waits("max", "maximum", "greatest"),
        "operator": _OPERATOR,
        "needs": "shared resources, shared resource, needs, resources needed, resource needed, "
        "required resources, required resource, resources required, resources, "
        "fixture, fixtures, tool, tools",
        "amount": "resource amount, resource quantity, resource qty, resource units, amount needed, "
        "units needed, amount",
        "blocking": _BLOCKING,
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
        "min wait": _waits("min", "minimum", "least"),
        "max wait": _waits("max", "maximum", "greatest"),
    },
    ("job",),
    r"^(job|order)s$",
)
MACHINES = Kind(
    "machines",
    {"machine": f"{_MACHINE}, name", "cell": _CELL, "blocking": _BLOCKING, "shift": _SHIFT},
    ("machine",),
    r"^(machine|resource|work ?cent(re|er))s$|cell",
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
        "capacity": "capacity, units, count, quantity, qty, amount, available, number available",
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
        "days": "days, day, weekdays, weekday, day of week",
        "start": f"shift start, {_START}",
        "end": f"shift end, {_END}",
    },
    ("days", "start", "end"),
    r"shift|(?<!un)(?<!not )availab|(?<!non.)(?<!non)working",
)
DOWNTIME = Kind(
    "downtime",
    {
        "machine": _MACHINE,
        "operator": _OPERATOR,
        "start": f"downtime start, down from, absent from, absence start, {_START}",
        "end": f"downtime end, down to, down until, absent to, absent until, absence end, {_END}",
    },
    ("start", "end"),
    r"down|maintenance|break|outage|holiday|unavailab|lunch|clean|repair",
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
        "makespan": "makespan, cmax",
        "point": "point",
    },
    ("job", "start"),
    r"^schedule$",
)


@lru_cache(maxsize=1024)
def heading_in(text: str) -> Heading:
    """Drops case, punctuation and a unit: "Processing_Time (min)" is ("processingtime", "min")."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    outside, *inside = re.split(r"[(\[]", text, maxsplit=1)
    words, remark = re.findall(r"[^\W_]+", outside), re.findall(r"[^\W_]+", "".join(inside))
    if remark and remark[-1] in (*UNIT_WORDS, *_UNSUPPORTED_UNITS) and remark[:-1] in ([], ["in"]):
        return Heading("".join(words), remark[-1])
    if (
        words
        and words[-1] in UNIT_WORDS
        and words[-1] != "day"
        and len("".join(words)) > 2
        and words not in (["week", "days"], ["wait", "min"], ["lag", "min"])
    ):
        name = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
        return Heading("".join(name or words), words[-1])
    return Heading("".join(words), None, " ".join(remark))


def known_headings(row: list[str]) -> int:
    return max(len(kind.columns_in(row)) for kind in (*PROBLEM_KINDS, SCHEDULE))


def is_numbered_link(title: str, column: str) -> bool:
    return column in _PREDECESSORS and heading_in(title).key[-1:].isdecimal()
