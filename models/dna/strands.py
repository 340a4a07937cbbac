"""Strands as text: symbols with one space between them, as in "p E1 q F2".

"~p" is the complement of p. "Ψ^13" is 13 copies of Ψ, kept as one word so that long times take no room.
"""

from __future__ import annotations

import re

from cpjsp.core.errors import InputError

GAP = "..."  # in a probe: any symbols, or none
TIME_OPEN, TIME_UNIT, TIME_CLOSE = "ω", "Ψ", "Ω"
_WORD = re.compile(r"~?\w[\w.]*(\^[0-9]+)?")
_REPEAT = re.compile(r"\^([0-9]+)")


def parse_strand(text: str) -> str:
    words = text.split() if isinstance(text, str) else []
    if not words or not all(map(_WORD.fullmatch, words)):
        raise InputError(f"{text!r} is not a strand; write symbols with spaces between, as in 'p ~q Ψ^3'")
    return " ".join(words)


def parse_probe(text: str) -> tuple[str, ...]:
    """The stretches that a probe has between its gaps."""
    return tuple(map(parse_strand, text.split(GAP) if isinstance(text, str) else [text]))


def complement(strand: str) -> str:
    """The strand that pairs with this one, written 3′ to 5′ so that the two line up."""
    return " ".join(word[1:] if word[0] == "~" else f"~{word}" for word in parse_strand(strand).split())


def size(strand: str) -> int:
    """The length in symbols."""
    return strand.count(" ") + 1 + sum(int(copies) - 1 for copies in _REPEAT.findall(strand))


def begins(strand: str, prefix: str) -> bool:
    return strand == prefix or strand.startswith(f"{prefix} ")


def contains(strand: str, probe: tuple[str, ...]) -> bool:
    padded, place = f" {strand} ", 0
    for stretch in probe:
        place = padded.find(f" {stretch} ", place)
        if place < 0:
            return False
        place += len(stretch) + 1
    return True


def cut(strand: str, left: str, right: str) -> list[str]:
    """The pieces that remain when the strand is cut wherever `right` follows `left`."""
    padded, site = f" {strand} ", f" {left} {right} "
    pieces, start, found = [], 0, -1
    while (found := padded.find(site, found + 1)) >= 0:
        end = found + len(left)
        pieces.append(strand[start:end])
        start = end + 1
    return [*pieces, strand[start:]]


def stretch_between(strand: str, first: str, last: str) -> tuple[str, str] | None:
    """(stem, stretch): the first stretch that runs from `first` to `last`, and what stands before it."""
    padded = f" {strand} "
    start = padded.find(f" {first} ")
    end = padded.find(f" {last} ", start + len(first) + 1)
    if start < 0 or end < 0:
        return None
    return strand[:start].rstrip(), strand[start : end + len(last)]


def time_tail(ticks: int | str) -> str:
    return f"{TIME_OPEN} {TIME_UNIT}^{ticks} {TIME_CLOSE}"
