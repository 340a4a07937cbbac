"""Schedules as plain text: a sequence, or a line for each job (its starts) or each machine (its jobs)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.validation.forms import (
    AmbiguousFormError,
    Form,
    MachineOrders,
    OperationSequence,
    StartTimes,
    form_of,
    split_sequence,
)
from cpjsp.instances.messages import located
from cpjsp.instances.numerals import DECIMAL, number_in
from cpjsp.instances.source import Source
from cpjsp.instances.times import Timescale

CLAIM = re.compile(
    r"[#\s]*(?:(?:optimal|best|total) )?(?:makespan|c_?max|schedule length)[\s:=,;]+(-?\d[\d.:]*)[\s,;]*",
    re.IGNORECASE,
)
_END = "\0"  # which no text file holds
_CAPTIONS: dict[type, str] = {
    StartTimes: r"starts|start[ _]times",
    MachineOrders: r"machine[ _]orders",
    OperationSequence: r"(?:operation[ _]|job[ _])?sequence|(?:job[ _])?order|permutation|jobs?(?=\s*$)",
}
_LABEL = re.compile(r"([^:]{0,100}[^:\s])\s*:(?:\s+|$|(?<=\D:)|(?!\d\d\b))(.*)")  # but 1:30 is a time
_PREFIXES: dict[type, str] = {StartTimes: r"job|j", MachineOrders: r"machine|m"}


class _Line(NamedTuple):
    number: int
    label: str | None
    text: str
    entries: Sequence[str] = ()


@dataclass
class _Content:
    form: type | None = None  # where a caption or the labels say it
    claim: Any = None
    lines: list[_Line] = field(default_factory=list)


def read_lists(source: Source, problem: Problem) -> Form:
    content = _content(source, problem)
    if not content.lines:
        raise InputError(f"{source.label} holds no schedule; give start times, machine orders or a sequence")
    labels = [line.label for line in content.lines if line.label is not None]
    if labels and (len(labels) < len(content.lines) or len(set(labels)) < len(labels)):
        raise InputError(f"{source.label}: give every line its own job or machine before the colon, or none")
    form = content.form or _form_of_labels(problem, labels)
    rows = [list(line.entries) for line in content.lines]
    is_flat = len(rows) == 1 or all(len(row) == 1 for row in rows)
    if form is OperationSequence or (form is None and not labels and is_flat):
        return OperationSequence([job for row in rows for job in row], content.claim)
    if form is None:
        try:
            form = type(form_of(problem, rows))
        except AmbiguousFormError:
            raise InputError(
                f"{source.label} could hold start times by job or job orders by machine; "
                'say which with a first line "starts" or "machine orders"'
            ) from None
        except InputError as error:
            raise InputError(f"{source.label}: {error}") from None
    if form is StartTimes:
        rows = [_times(source, problem, line) for line in content.lines]
    lists = dict(zip(_keys(problem, labels, form), rows, strict=True)) if labels else rows
    return (
        StartTimes(lists, makespan=content.claim)
        if form is StartTimes
        else MachineOrders(lists, content.claim)
    )


def _content(source: Source, problem: Problem) -> _Content:
    content, names = _Content(), {job.name for job in problem.jobs}
    for number, text in enumerate(map(str.strip, source.text.split("\n")), 1):
        if len(text) < 80 and (claim := CLAIM.fullmatch(text)):
            with located(f"{source.label}, line {number}"):
                content.claim = Timescale.of(problem.clock).length(claim[1])
            continue
        for form, caption in _CAPTIONS.items():
            if (
                not content.lines
                and text not in names
                and (match := re.match(rf"[#\s]*(?:{caption})\s*(?:[:=]|$)", text, re.I))
            ):
                content.form, text = form, text[match.end() :].strip()
        if text.strip(",;") and not (text.startswith("#") and re.split(r"[\s,;:-]", text)[0] not in names):
            labelled = (
                _LABEL.fullmatch(text)
                if ":" in text[:200] and content.form is not OperationSequence
                else None
            )
            content.lines.append(
                _Line(number, labelled[1], labelled[2]) if labelled else _Line(number, None, text)
            )
    content.lines = _with_entries(content.lines, problem)
    _drop_preamble(content, problem)
    return content


def _with_entries(lines: list[_Line], problem: Problem) -> list[_Line]:
    """All lines are split in one call, since each call takes time in proportion to the problem."""
    tokens = iter(
        split_sequence(problem, "".join(f"{line.text.strip('[](), ')}\n{_END}\n" for line in lines))
    )
    return [line._replace(entries=list(takewhile(_END.__ne__, tokens))) for line in lines]


def _drop_preamble(content: _Content, problem: Problem) -> None:
    """Solution files often begin with the numbers of jobs and machines, or with the makespan alone."""
    counts = [str(len(problem.jobs)), str(len(problem.machines))]
    for _ in range(2):
        if len(content.lines) < 2 or content.lines[0].label or not _is_complete(problem, content.lines[1:]):
            return
        first = content.lines[0].text.split()
        if len(first) == 1 and DECIMAL.fullmatch(first[0]) and content.claim is None:
            content.claim = number_in(first[0])
        elif first != counts:
            return
        del content.lines[0]


def _is_complete(problem: Problem, lines: list[_Line]) -> bool:
    """Whether these lines are enough for a schedule, so that the one before them is no part of it."""
    lengths = [len(line.entries) for line in lines]
    return max(lengths) > 1 and (sum(lengths) >= len(problem.operations) or lengths == [len(problem.jobs)])


def _time_texts(text: str) -> list[str]:
    text = text.strip("[](), ;")
    separator = r"\s*;\s*" if ";" in text else r"\s*[,\t]\s*" if re.search(r"[,\t]", text) else r"\s+"
    return [part for part in re.split(separator, text) if part]


def _times(source: Source, problem: Problem, line: _Line) -> list[Any]:
    with located(f"{source.label}, line {line.number}"):
        return list(map(Timescale.of(problem.clock).moment, _time_texts(line.text)))


def _names(problem: Problem, form: type) -> set[str]:
    return (
        {job.name for job in problem.jobs}
        if form is StartTimes
        else {machine.name for machine in problem.machines}
    )


def _keys(problem: Problem, labels: list[str], form: type) -> list[str]:
    """Labels as names, or else without a prefix: "Machine 3" and "M3" are 3."""
    if set(labels) <= _names(problem, form):
        return labels
    keys = [re.sub(rf"^(?:{_PREFIXES[form]})(?:[ _]+|(?=\d+$))", "", label, flags=re.I) for label in labels]
    return keys if len(set(keys)) == len(keys) else labels


def _form_of_labels(problem: Problem, labels: list[str]) -> type | None:
    def fits(form: type) -> bool:
        names = _names(problem, form)
        return all(
            label in names or key != label
            for label, key in zip(labels, _keys(problem, labels, form), strict=True)
        )

    forms = list(filter(fits, _PREFIXES)) if labels and not any(map(str.isdecimal, labels)) else []
    return forms[0] if len(forms) == 1 else None
