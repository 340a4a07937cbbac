"""Schedules as programs print them for people, such as the examples of OR-Tools."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.validation.forms import Form, MachineOrders, Row, Timetable, ending_after
from cpjsp.instances.messages import located
from cpjsp.instances.schedules.lists import CLAIM
from cpjsp.instances.source import Source
from cpjsp.instances.times import Timescale

LONGEST_SENTENCE = 300
_TIME = r"(-?\d{1,20}(?:\.\d{1,20})?)"
_MACHINE_LINE = re.compile(r"\s*(?:machine[ _]+([^:]{1,100}?)|m(?:achine)?(\d+))\s*:", re.IGNORECASE)
_OPERATION = re.compile(
    r"\b(?:job|j)[ _]?(\d+)(?:[ _,-]{0,2}(?:task|operation|op|step|o|t)[ _]?(\d+)|[_.](\d+))?\b",
    re.IGNORECASE,
)
_INTERVAL = re.compile(rf"[\[(] *{_TIME} *(?:,|-|–|->|\.\.) *{_TIME} *[\])]")
_TASK = re.compile(r"\b(?:task|job|op|o)_(\d+)_(\d+)\b", re.IGNORECASE)
_FIELDS = {
    name: re.compile(rf"(?<![a-z])(?:{words})[\s:=_]*{value}", re.IGNORECASE)
    for name, words, value in (
        ("job", "job", r"(j?\d+)"),
        ("step", "task|operation|op|step", r"(\d+)"),
        ("machine", "machine", r"(m?\d+)"),
        ("start", "start(?:s|ed)?(?:[ _]time)?(?: at)?", _TIME),
        ("end", "(?:ends?|finish(?:es)?)(?:[ _]time)?(?: at)?", _TIME),
        ("duration", "duration", _TIME),
    )
}


def read_printout(source: Source, problem: Problem) -> Form | None:
    """None if the text is no printout. Lines without an operation, such as statistics, are passed over."""
    lines, timescale = list(enumerate(source.text.split("\n"), 1)), Timescale.of(problem.clock)
    with located(source.label):
        claims = {
            timescale.length(found[1])
            for _, text in lines
            if len(text) < 80 and (found := CLAIM.fullmatch(text))
        }
        claim = min(claims, default=None)
        form = _sentences(lines, problem, claim) or _by_machine(lines, problem, claim)
        if form is not None and len(claims) > 1:
            raise InputError(f"it claims {len(claims)} different makespans; keep one schedule")
    return form


def _sentences(lines: list[tuple[int, str]], problem: Problem, claim: Any) -> Form | None:
    """A line an operation, in which words label the numbers. A line above may name the job or machine."""
    timescale, rows = Timescale.of(problem.clock), []
    above: dict[str, str] = {}
    for number, text in lines:
        if len(text) > LONGEST_SENTENCE or not re.search("job|machine|start", text, re.IGNORECASE):
            continue
        fields = {name: found[1] for name, pattern in _FIELDS.items() if (found := pattern.search(text))}
        if task := _TASK.search(text):
            fields |= {"job": task[1], "step": task[2]}
        if "start" not in fields:
            above = fields if len(fields) == 1 and fields.keys() <= {"job", "machine"} else above
            continue
        fields = above | fields
        if "job" not in fields or not fields.keys() & {"step", "machine"} or text.lstrip().startswith("#"):
            continue
        if len(_FIELDS["start"].findall(text)) > 1:
            raise InputError(f"line {number} has several starts; give each operation a line of its own")
        start, end, duration = (
            timescale.moment(fields[key]) if key in fields else None for key in ("start", "end", "duration")
        )
        row = Row(fields["job"], fields.get("step"), fields.get("machine"), start, end)
        rows.append(ending_after(problem, row, duration) if end is None and duration is not None else row)
    return Timetable(rows, claim) if rows else None


def _by_machine(lines: list[tuple[int, str]], problem: Problem, claim: Any) -> Form | None:
    """Each machine's operations; their intervals stand beside them, below them, or in a second list."""
    operations: dict[str, list[tuple[str, str | None]]] = defaultdict(list)
    intervals: dict[str, list[tuple[str, str]]] = defaultdict(list)
    first_lines: dict[str, int] = {}
    machine, has_steps, names = None, False, {each.name for each in problem.machines}
    for number, text in lines:
        if label := _MACHINE_LINE.match(text):
            machine, text = label[1] or label[2], text[label.end() :]
            if (own := label[0].strip(" \t:")) in names:
                machine = own
            first_lines.setdefault(machine, number)
        if machine is not None and not text.lstrip().startswith("#"):
            for found in _OPERATION.finditer(text):
                is_name = found[0] in problem.job_names
                entry = (found[0], None) if is_name else (found[1], found[2] or found[3])
                operations[machine].append(entry)
                has_steps |= entry[1] is not None
            intervals[machine] += _INTERVAL.findall(text)
    has_times = any(intervals.values())
    if not operations or not (has_steps or has_times):
        return None
    if not has_times:
        return MachineOrders({name: operations[name] for name in first_lines}, claim)
    moment, rows = Timescale.of(problem.clock).moment, []
    for name, number in first_lines.items():
        if len(operations[name]) != len(intervals[name]):
            raise InputError(
                f"line {number}: machine {name} has {len(operations[name])} operations but "
                f"{len(intervals[name])} intervals; give each its [start, end]"
            )
        for (job, step), (start, end) in zip(operations[name], intervals[name], strict=True):
            rows.append(Row(job, step, name, moment(start), moment(end)))
    return Timetable(rows, claim)
