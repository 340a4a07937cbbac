"""Turns the log of a refutation into the steps of a certificate, as docs/certificates.md gives them."""

from __future__ import annotations

import tempfile
import weakref
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from cpjsp.core.problem.arrays import Ints
from cpjsp.kernels.compiled import inlined, kernel, subroutine
from cpjsp.kernels.workspace import Workspace, array_of
from cpjsp.models.lcg.layout import Layout
from cpjsp.models.lcg.log import DENIAL, HALF_BITS, RULE_BITS, TRAILER
from cpjsp.models.lcg.state import (
    ARC,
    CLAUSE,
    CYCLE,
    LAST,
    LOAD,
    NEXT,
    NO_ROOM,
    SUM,
    VARIABLE_BITS,
    VARIABLE_MASK,
    Indices,
)
from cpjsp.models.lcg.trail import holding

_WORDS = ("assume", "qed", "use", "sum", "last", "first", "after", "before", "next", "deny", "cost", "load")
_ASSUME, _QED, _USE, _SUM, _LAST, _FIRST, _AFTER, _BEFORE, _NEXT, _DENY, _COST, _LOAD = range(len(_WORDS))
_WORD_WIDTH = 8
_SPACE, _MINUS, _ZERO, _NEW_LINE = b" -0\n"
_RULE_MASK = (1 << RULE_BITS) - 1
_CHUNK = 2**18  # words of the log
_BYTES_A_WORD = 48  # of text, at most


class _Writer(Workspace):
    times: int
    point_labels: Indices = array_of(np.int32)
    task_labels: Indices = array_of(np.int32)
    resource_labels: Indices = array_of(np.int32)
    presence_labels: Indices = array_of(np.int32)  # by choice
    first_order: int
    edge: Ints = array_of(np.int64)
    edge_source: Indices = array_of(np.int32)
    side_from: Indices = array_of(np.int32)
    side_edges: Indices = array_of(np.int32)
    words: NDArray[np.uint8] = array_of(np.uint8)
    log: Indices = array_of(np.int32)
    lemma_of: Indices = array_of(np.int32)  # by clause: 0 if the refutation doesn't need it
    lemmas: int
    text: NDArray[np.uint8] = array_of(np.uint8)
    size: int


class Spool:
    """The log of all workers. It waits in a temporary file, so that memory stays bounded."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._file = layout, tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (closed below)
        self.failure: str | None = None
        weakref.finalize(self, self._file.close)

    def add(self, entries: Indices) -> None:
        """After a failure the log has a gap, so it is given up."""
        unwritten = entries.data.cast("B") if len(entries) else b""
        try:
            while unwritten and self.failure is None:  # a write to a disk that is nearly full is cut short
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            self.failure = (
                f"The proof's steps don't fit in {tempfile.gettempdir()} ({error.strerror}); set TMPDIR."
            )
            self._file.close()

    def write_steps(self, file: BinaryIO) -> None:
        """Those that the refutation needs."""
        network, writer = self._layout.network, _Writer()
        for name in ("times", "first_order", "edge", "edge_source", "side_from", "side_edges"):
            setattr(writer, name, self._layout.fields[name])
        writer.point_labels = network.labels.astype(np.int32)
        writer.task_labels = np.array([i for each in network.resources for i in each.tasks.labels], np.int32)
        writer.resource_labels = np.array([each.label for each in network.resources], np.int32)
        writer.presence_labels = np.array([0, *network.presence_labels], np.int32)
        writer.words = np.array(_WORDS, f"S{_WORD_WIDTH}").view(np.uint8)
        writer.log = log = np.memmap(self._file, np.int32, "r")
        clauses, longest = _measure(writer, len(log))
        writer.lemma_of = np.zeros(clauses + 1, np.int32)
        writer.text = np.empty(_BYTES_A_WORD * (_CHUNK + longest), np.uint8)
        _mark_needed(writer, len(log))
        entry = 0
        while entry < len(log):
            entry = _write_entries(writer, entry, min(len(log), entry + _CHUNK))
            file.write(writer.text[: writer.size].data)


@kernel
def _measure(writer: _Writer, end: int) -> tuple[int, int]:
    """The highest number of a clause, and the length of the longest entry."""
    clauses = longest = 0
    while end:
        clauses, longest = max(clauses, writer.log[end - 2]), max(longest, writer.log[end - 1])
        end -= writer.log[end - 1]
    return clauses, longest


@inlined
def _end_of_steps(writer: _Writer, end: int) -> int:
    place: int = end - TRAILER - 2 * writer.log[end - TRAILER]
    return place


@inlined
def _next_step(writer: _Writer, step: int) -> int:
    rule = writer.log[step] & _RULE_MASK
    after: int = step + 1 + (0 if rule in (ARC, NO_ROOM, SUM, DENIAL) else writer.log[step] >> RULE_BITS)
    return after


@kernel
def _mark_needed(writer: _Writer, end: int) -> None:
    writer.lemma_of[0] = 1  # the entries of the root
    while end:
        entry = end - writer.log[end - 1]
        step = entry + 1
        while writer.lemma_of[writer.log[end - 2]] and step < _end_of_steps(writer, end):
            if writer.log[step] & _RULE_MASK == CLAUSE:
                writer.lemma_of[writer.log[step + 1]] = 1
            step = _next_step(writer, step)
        end = entry


@kernel
def _write_entries(writer: _Writer, entry: int, until: int) -> int:
    writer.size = 0
    while entry < until:
        end = entry + writer.log[entry]
        clause, step, literals = writer.log[end - 2], entry + 1, _end_of_steps(writer, end)
        entry = end
        if not writer.lemma_of[clause]:
            continue
        if clause:
            _word(writer, _ASSUME)
            for word in range(literals, end - TRAILER, 2):
                _fact(writer, writer.log[word] << HALF_BITS | writer.log[word + 1] & (1 << HALF_BITS) - 1)
            _byte(writer, _NEW_LINE)
        while step < literals:
            _step(writer, step)
            step = _next_step(writer, step)
        if clause:
            _word(writer, _QED)
            _byte(writer, _NEW_LINE)
            writer.lemmas += 1
            writer.lemma_of[clause] = writer.lemmas
    return entry


@subroutine
def _fact(writer: _Writer, literal: int) -> None:
    variable, value = literal & VARIABLE_MASK, literal >> VARIABLE_BITS
    choice = (variable - writer.times) >> 1
    if choice < writer.first_order:  # to the checker a presence is a point too, from 0 to 1
        point = writer.point_labels[variable >> 1] if choice < 0 else writer.presence_labels[choice]
        one, other = (point, 0) if variable & 1 else (0, point)
    else:
        has_arc = writer.side_from[variable] < writer.side_from[variable + 1]
        edge = writer.side_edges[writer.side_from[variable if has_arc else variable ^ 1]]
        (one, other), value = _arc(writer, edge), writer.edge[edge] >> VARIABLE_BITS
        if not has_arc:
            one, other, value = other, one, 1 - value
    _number(writer, one)
    _number(writer, other)
    _number(writer, value)


@inlined
def _arc(writer: _Writer, edge: int) -> tuple[int, int]:
    """The labels of its points, the right way round also for a mirrored edge."""
    source = writer.point_labels[writer.edge_source[edge] >> 1]
    target = writer.point_labels[(writer.edge[edge] & VARIABLE_MASK) >> 1]
    return (target, source) if writer.edge_source[edge] & 1 else (source, target)


@inlined
def _step(writer: _Writer, step: int) -> None:
    rule, subject = writer.log[step] & _RULE_MASK, writer.log[step] >> RULE_BITS
    if rule in (ARC, NO_ROOM):
        one, other = _arc(writer, subject)
        if rule == NO_ROOM:
            _sum(writer, other, 0, one)
        elif writer.edge_source[subject] & 1:
            _sum(writer, one, other, 0)
        else:
            _sum(writer, 0, one, other)
    elif rule == CYCLE:
        _cycle(writer, step + 1, subject)
    elif rule == CLAUSE:
        _word(writer, _USE)
        _number(writer, writer.lemma_of[writer.log[step + 1]])
        _byte(writer, _NEW_LINE)
    elif rule == DENIAL:
        _word(writer, _DENY)
        _fact(writer, holding(subject) << VARIABLE_BITS | subject)
        _byte(writer, _NEW_LINE)
    elif rule == SUM:
        _word(writer, _COST)
        _number(writer, writer.point_labels[subject >> 1] if subject < writer.times else 0)
        _byte(writer, _NEW_LINE)
    elif rule == LOAD:
        _word(writer, _LOAD)
        for resource in range(subject):
            if writer.resource_labels[resource] and writer.log[step + 1 + resource]:
                _number(writer, writer.resource_labels[resource])
                _number(writer, writer.log[step + 1 + resource])
        _byte(writer, _NEW_LINE)
    else:
        mirror = writer.log[step + 1] & 1
        _word(writer, _NEXT if rule == NEXT else (_LAST if rule == LAST else _AFTER) + mirror)
        for word in range(step + 1, step + 1 + subject):
            _number(writer, writer.task_labels[writer.log[word] >> 1] if writer.log[word] >= 0 else 0)
        _byte(writer, _NEW_LINE)


@inlined
def _cycle(writer: _Writer, first: int, count: int) -> None:
    """The edges are listed against their direction, so the arcs of mirrored ones are in order."""
    is_mirrored = writer.edge_source[writer.log[first]] & 1
    origin = _arc(writer, writer.log[first if is_mirrored else first + count - 1])[0]
    for index in range(1, count):
        one, other = _arc(writer, writer.log[first + (index if is_mirrored else count - 1 - index)])
        _sum(writer, origin, one, other)


@subroutine
def _sum(writer: _Writer, one: int, middle: int, other: int) -> None:
    if (middle == one) | (middle == other):  # such a sum adds nothing
        return
    _word(writer, _SUM)
    _number(writer, one)
    _number(writer, middle)
    _number(writer, other)
    _byte(writer, _NEW_LINE)


@inlined
def _byte(writer: _Writer, byte: int) -> None:
    writer.text[writer.size] = byte
    writer.size += 1


@inlined
def _word(writer: _Writer, word: int) -> None:
    place = word * _WORD_WIDTH
    while writer.words[place]:
        _byte(writer, writer.words[place])
        place += 1


@subroutine
def _number(writer: _Writer, number: int) -> None:
    _byte(writer, _SPACE)
    if number < 0:
        _byte(writer, _MINUS)
    rest, digits, power = abs(number), 1, 10
    while rest >= power:
        digits, power = digits + 1, power * 10
    for place in range(writer.size + digits - 1, writer.size - 1, -1):
        writer.text[place], rest = _ZERO + rest % 10, rest // 10
    writer.size += digits
