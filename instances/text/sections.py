"""What follows the routes in a text file: setups, due dates, release dates, weights and known results."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import listed, note, observe, shown, warn
from cpjsp.instances.routes import Exact, Shop
from cpjsp.instances.text.blocks import Block, Caption, Line
from cpjsp.instances.text.body import body_of, durations
from cpjsp.instances.text.captions import meaning_of

NEVER = 9999  # and more: what files write for a change that can't happen
_BY_JOB = ("due dates", "release dates", "weights")
_KNOWN = "setups, due dates, release dates, weights or Reldue"


class Section(NamedTuple):
    name: str | None  # None if it isn't known
    caption: str
    lines: list[Line]


def divided(block: Block) -> tuple[Block, list[Section]]:
    """The header and routes, and the sections with known captions. Each runs to the next caption."""
    numbers = [line.number for line in block.lines]
    meanings = [(each, meaning_of(each.text)) for each in block.captions if re.search(r"\w", each.text)]
    marks = [
        (caption, meaning)
        for caption, meaning in meanings
        if (meaning.name != "label" if meaning else True)
        and not (caption.is_comment and meaning and meaning.values)
    ]
    ends = [bisect_right(numbers, caption.number) for caption, _ in marks] + [len(numbers)]
    sections, dropped = [], []
    for (caption, meaning), begin, end in zip(marks, ends, ends[1:], strict=False):
        if meaning is None or meaning.name in ("jobs", "machines"):
            if begin and not caption.is_comment and re.search(r"(?<![\w.])\d+(?![\w])", caption.text):
                dropped.append(caption)
        elif meaning.values:
            sections.append(Section(meaning.name, caption.text, [Line(caption.number, meaning.values)]))
        elif 0 < begin < end and not (meaning.name == "result" and begin == 1):
            sections.append(Section(meaning.name, caption.text, block.lines[begin:end]))
    _warn_of_dropped(block, dropped)
    taken = {line.number for section in sections for line in section.lines}
    return replace(block, lines=[line for line in block.lines if line.number not in taken]), sections


def possible_tails(block: Block) -> Iterator[tuple[int, Section]]:
    """Where the routes may end, with the rest if a caption or its shape sets that apart from them."""
    try:
        body = body_of(block)
    except InputError:
        return
    for count in dict.fromkeys((2 * body.job_count, body.job_count, body.machine_count)):
        if rest := body.lines[count:]:
            end, widths = len(block.lines) - len(rest), {len(line.values) for line in rest}
            meaning = meaning_of(caption := block.caption_above(end))
            caption = "" if meaning and meaning.name == "label" else caption
            is_setups = len(widths) == 1 and len(rest) == body.machine_count * min(widths) > 3
            if (
                caption
                or is_setups
                or len(rest[0].values) < min(len(each.values) for each in body.lines[:count])
            ):
                yield end, Section(None, caption, rest)


def with_sections(shop: Shop, block: Block, sections: list[Section], layout: str) -> Shop:
    seen: dict[str, Section] = {}
    for section in sections:
        if section.name == "result":
            _pass_over_result(block, section)
            continue
        if section.name is None:
            section = _as_setups(shop, block, section, layout)
        if section.name == "setups" and "setups" in seen:  # a caption for each machine
            section = section._replace(lines=seen.pop("setups").lines + section.lines)
        for name in _BY_JOB if section.name == "reldue" else [str(section.name)]:
            if name in seen or layout == "graph" or (name == "setups" and shop.skills):
                cause = f"the {name} come twice" if name in seen else f"the {layout} layout has no {name}"
                raise block.error(section.lines[0], f"{cause}; remove the section {shown(section.caption)}")
            seen[name] = section
        observe("Section", f"{section.name}, from line {section.lines[0].number}")
    if "setups" in seen:
        shop = _with_setups(shop, block, seen.pop("setups"))
    values = {name: _by_job(block, section, name, len(shop.routes)) for name, section in seen.items()}
    return shop._replace(
        releases=[value or 0 for value in values.get("release dates", ())],
        dues=values.get("due dates", ()),
        weights=[1 if value is None else value for value in values.get("weights", ())],
    )


def _pass_over_result(block: Block, section: Section) -> None:
    """A value and an order of jobs are harmless, but more could be another instance."""
    first, last = section.lines[0].number, section.lines[-1].number
    if len(section.lines) <= 2:
        note(f"{block.label}, line {first}: a known result, which was not used")
    else:
        warn(
            f"{block.label}: lines {first} to {last}, under {shown(section.caption)}, were taken for a known "
            "result and not used; if they are one, remove them or put # before them"
        )


def _warn_of_dropped(block: Block, captions: list[Caption]) -> None:
    if captions:
        others = listed([str(each.number) for each in captions[1:]])
        warn(
            f"{block.label}, line {captions[0].number}: {shown(captions[0].text)} was taken for a comment"
            f"{others and f' (also in lines {others})'}, so its numbers were not used; "
            "if it is one, put # before it"
        )


def _as_setups(shop: Shop, block: Block, section: Section, layout: str) -> Section:
    """The one section that is known by its shape."""
    first, last = section.lines[0], section.lines[-1]
    size, operations = len(first.values), sum(map(len, shop.routes))
    if (
        section.caption
        or len(section.lines) != size * len(shop.machines)
        or size not in (len(shop.routes), operations)
    ):
        name = f"the section {shown(section.caption)}" if section.caption else "a section without a caption"
        raise block.error(
            first,
            f"after the jobs comes {name} (lines {first.number} to {last.number}), which cpjsp can't "
            f"read; if it holds {_KNOWN}, put that caption above it; if not, remove it",
        )
    if layout != "flexible" or size != operations:  # that much is a published layout
        warn(
            f"{block.label}: lines {first.number} to {last.number} were read as a matrix of setup times "
            "for each machine; if they are, put a line Setups above them; if not, remove them"
        )
    return section._replace(name="setups")


def _by_job(block: Block, section: Section, name: str, jobs: int) -> list[Exact | None]:
    lines = section.lines
    values = list(chain.from_iterable(line.values for line in lines))
    if section.name == "reldue":  # release, due date, a weight that isn't given, weight; -1 is none
        for line in lines:
            if len(line.values) != 4 or line.values[2] != -1:
                raise block.error(
                    line, "expected a release date, a due date, -1 and a weight; correct the line"
                )
        values = values[{"release dates": 0, "due dates": 1, "weights": 3}[name] :: 4]
    if len(values) != jobs:
        raise block.error(
            lines[0],
            f"the section {shown(section.caption)} has {len(values)} {name} for {jobs} jobs; "
            "give one for each",
        )
    durations(block, lines[0], [0, *(value for value in values if value != -1)])
    return [None if value == -1 else value for value in values]


def _with_setups(shop: Shop, block: Block, section: Section) -> Shop:
    """Square matrices, from a line's job or operation to a column's: one for each machine, or one for all."""
    lines, size, jobs = section.lines, len(section.lines[0].values), len(shop.routes)
    steps = [(job, place, step) for job, route in enumerate(shop.routes) for place, step in enumerate(route)]
    if (
        size not in (jobs, len(steps))
        or len(lines) not in (size, size * len(shop.machines))
        or any(len(line.values) != size for line in lines)
    ):
        raise block.error(
            lines[0],
            f"cpjsp can't read the setups here: it expects a matrix of {jobs} by {jobs} jobs, or of "
            f"{len(steps)} by {len(steps)} operations, for each machine; correct them, or use --table",
        )
    is_by_job = size == jobs
    families = [f"J{job + 1}" if is_by_job else f"J{job + 1}.{place + 1}" for job, place, _ in steps]
    visitors: dict[int, list[tuple[int, str]]] = {machine: [] for machine in shop.machines}
    for number, (job, _, step) in enumerate(steps):
        for machine, _ in step:
            visitors[machine].append((job if is_by_job else number, families[number]))
    setups, diagonal = [], []
    for index, own in enumerate(visitors.values()):
        matrix, changes = lines[index * size % len(lines) :][:size], []
        for row, before in (distinct := dict(own)).items():
            times = {column: matrix[row].values[column] for column in distinct}
            if own.count((row, before)) == 1 and 0 < times.pop(row) < NEVER:
                diagonal.append(matrix[row])
            durations(block, matrix[row], [0, *times.values()])
            changes += [(before, distinct[column], time) for column, time in times.items() if time]
        setups.append(changes)
    if diagonal:
        warn(
            f"{block.label}, line {diagonal[0].number}: the setups from a job to itself were not used; "
            "set them to 0, and if they are a machine's first setups, give those with --table"
        )
    return shop._replace(families=families, setups=setups)
