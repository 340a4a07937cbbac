"""Numbers that only label a file's lines or columns, and headers that are missing or given in words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import observe, shown, warn
from cpjsp.instances.numerals import written
from cpjsp.instances.routes import Exact
from cpjsp.instances.text.blocks import Block, Line
from cpjsp.instances.text.body import body_of, is_full_route
from cpjsp.instances.text.captions import meaning_of
from cpjsp.instances.text.layouts import is_bare_matrix

TOO_MANY_FOR_CHANCE = 3
_MATRICES = ("flow-by-job", "flow-by-machine")
_ADD_HEADER = "if they are durations, put a line with the numbers of jobs and machines above them"


def headed(block: Block, layout: str | None) -> Block:
    """With a header, where words such as "jobs: 3" or routes through all machines stand in for one."""
    lines, first = block.lines, block.lines[0]
    meanings = (meaning_of(each.text) for each in block.captions if each.number < first.number)
    stated = {each.name: each.values[0] for each in meanings if each and each.values}
    counts = [stated[name] for name in ("jobs", "machines") if name in stated]
    if len(counts) == 2 and len(first.values) > 1 and sorted(first.values[:2]) != sorted(counts):
        is_header = len(lines) - 1 in (first.values[0], 2 * first.values[0]) and len(first.values) == 2
        if not is_header and layout != "graph" and [len(each.values) for each in lines[:2]] != [3, 2]:
            return _with_header(block, counts)
    if len(first.values) >= 4 and len(lines) > 1 and is_bare_matrix(block):
        skipped = len(first.values) % 2
        is_routed = all(is_full_route(line.values[skipped::2]) for line in lines)
        if is_routed and not block.doubt and (not skipped or _counts_up([line.values[0] for line in lines])):
            if layout not in _MATRICES:
                return _with_header(block, [len(lines), len(first.values) // 2])
            warn(
                f"{block.label}: every other column looks like machines' numbers, but was read as durations; "
                f"if they are machines, leave out --format; {_ADD_HEADER}"
            )
    return block


def without_margins(block: Block, layout: str | None) -> tuple[Block, list[str]]:
    """A matrix that has no header, less any numbers of its lines and columns; and those of its lines."""
    width = len(block.lines[0].values)
    if len(block.lines) < 2 or width < 2 or not is_bare_matrix(block) or block.row_labels:
        return block, []
    if block.doubt:  # no header would show that a line is missing
        if layout in _MATRICES:
            raise block.doubt
        return block, []
    if layout not in _MATRICES:
        if layout is None and width > 2 and _label_of_column(block) is not None:
            raise block.error(
                block.lines[0],
                "the first column seems to number the lines, and no header says what follows; put the "
                "numbers of jobs and machines above, or give --format flow-by-job (or flow-by-machine), "
                "which reads the other columns as durations"
                + "".join(f"; first remove the column {shown(each)}" for each in odd_headings(block)),
            )
        return block, []
    top = block.lines[0]
    if width >= TOO_MANY_FOR_CHANCE and top.values[0] in (0, 1) and _counts_up(top.values):
        warn(f"{block.label}, line {top.number} was taken for the columns' numbers; {_ADD_HEADER}")
        block = replace(block, lines=block.lines[1:])
    column = [line.values[0] for line in block.lines]
    span = f"{block.label}: the first column ({written(column[0])} to {written(column[-1])})"
    names: list[str] = []
    if (heading := _label_of_column(block)) is not None:
        if not heading:
            warn(f"{span} was taken for the lines' numbers, and not for durations; {_ADD_HEADER}")
        observe("First column", f"numbers the lines{f' ({shown(heading)})' if heading else ''}")
        names = list(map(written, column))
        block = replace(block, lines=[Line(number, values[1:]) for number, values in block.lines])
    elif len(column) > TOO_MANY_FOR_CHANCE and all(low < high for low, high in pairwise(column)):
        warn(f"{span} rises like job numbers, but was read as durations; remove it, or {_ADD_HEADER}")
    counts = [len(block.lines), len(block.lines[0].values)]
    return _with_header(block, counts if layout == "flow-by-job" else counts[::-1]), names


def odd_headings(block: Block) -> list[str]:
    """Those that follow a numbered series above a matrix, as Due does in Job M1 M2 Due."""
    for index in range(min(2, len(block.lines))):
        headings = block.caption_above(index).split()
        series = [at for at, each in enumerate(headings) if re.fullmatch(r"[^\W\d]+\d+", each)]
        if len(series) > 1 and len(headings) - len(block.lines[index].values) in (0, 1):
            return headings[series[-1] + 1 :]
    return []


def without_row_numbers(block: Block) -> Block | None:
    """Where the lines below the header begin with their own numbers, in one matrix or in each of two."""
    try:
        body = body_of(block)
    except InputError:
        return None
    if len(body.lines) < 2 or any(len(line.values) < 2 for line in body.lines):
        return None
    column = [line.values[0] for line in body.lines]
    if column[: body.job_count] == column[body.job_count :]:
        column = column[: body.job_count]
    # Pairs whose first machines happen to count up, in a file that is cut off, have no such column.
    if not _counts_up(column) or all(_are_pairs(line.values, body.machine_count) for line in body.lines):
        return None
    return replace(block, lines=[body.header, *(Line(number, values[1:]) for number, values in body.lines)])


def _are_pairs(values: list[Exact], machines: int) -> bool:
    return len(values) == 2 * machines > 2 and is_full_route(values[::2])


def _with_header(block: Block, counts: Sequence[Exact]) -> Block:
    return replace(block, lines=[Line(block.lines[0].number - 1 or 1, list(counts)), *block.lines])


def _counts_up(numbers: Sequence[Exact]) -> bool:
    """As 0, 1 or 101, 102, 103 or 10, 20, 30 do."""
    steps = {high - low for low, high in pairwise(numbers)}
    if len(numbers) < TOO_MANY_FOR_CHANCE:
        return steps == {1} and numbers[0] in (0, 1)
    return steps in ({1}, {10})


def _label_of_column(block: Block) -> str | None:
    """The heading of a first column that numbers the lines, "" if it has none, or None if it doesn't."""
    column = [line.values[0] for line in block.lines]
    headings = block.caption_above(0).split()
    if len(headings) == len(block.lines[0].values) and len(set(column)) == len(column):
        first, *others = (re.sub(r"\d+", "", heading).casefold() for heading in headings)
        if len(set(others)) == 1 and re.search(r"\d", headings[1]):  # as in Order, M1, M2
            return None if first == others[0] else headings[0]
        if re.fullmatch(r"(?:job|order|part|item)?[_#]?(?:id|no|nr|number)?\.?", first):
            return headings[0]
    return "" if _counts_up(column) else None
