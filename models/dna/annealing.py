"""Which double strands can form from a tube's single strands.

A duplex is a row of plain strands with complements, its splints, lying wholly on it. Splints don't overlap,
and each joint of the row lies under one. A row of one strand has one splint.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from cpjsp.core.errors import UnsupportedError
from cpjsp.models.dna.strands import size

CAPACITY = 3_000_000  # symbols that one operation may list

Words = tuple[str, ...]
Span = tuple[int, int]  # words of a row: from, up to but not including


class Nicks(NamedTuple):
    """Where the separate strands of a duplex lie along its row."""

    upper: tuple[Span, ...]
    lower: tuple[Span, ...]

    def sealed(self) -> Nicks:
        return Nicks(_joined(self.upper), _joined(self.lower))


class _End(NamedTuple):
    """The last piece of a growing row, and how many of its words no splint covers."""

    piece: int
    sticky: int


class _Link(NamedTuple):
    """One splint that takes hold of a row's end, and the pieces that it adds."""

    overlap: int
    splint_words: int
    pieces: tuple[int, ...]
    size: int
    end: _End


class _Row(NamedTuple):
    shorter: _Row | None
    link: _Link
    size: int


def require_room(symbols: float, what: str) -> None:
    if symbols > CAPACITY:
        raise UnsupportedError(f"{what}: that is more than the {CAPACITY:,} symbols that a tube can list")


def is_plain(strand: str) -> bool:
    return "~" not in strand


def is_splint(strand: str) -> bool:
    return strand.count("~") == strand.count(" ") + 1


def split_duplex(row: str, nicks: Nicks) -> list[str]:
    """The single strands of a duplex, the upper ones first."""
    words = row.split()
    upper = [" ".join(words[start:end]) for start, end in nicks.upper]
    return upper + ["~" + " ~".join(words[start:end]) for start, end in nicks.lower]


class Annealer:
    """Grows rows from plain pieces and splints, both in unlimited supply. `length` is in symbols."""

    def __init__(self, pieces: Sequence[str], splints: Sequence[str], length: float | None) -> None:
        self._pieces = [tuple(piece.split()) for piece in pieces]
        self._sizes = [size(piece) for piece in pieces]
        self._sites = [tuple(splint.replace("~", "").split()) for splint in splints]
        self._length = length
        self._links = cache(self._find_links)

    def duplexes(self) -> Iterator[tuple[list[int], Nicks]]:
        """Each duplex as the indices of its pieces, and its nicks."""
        self._refuse_too_many()
        yield from self._lone_pieces()
        growing = [_Row(None, link, link.size) for link in self._starts()]
        while growing:
            row = growing.pop()
            if row.shorter is not None and self._is_wanted(row.size):
                yield self._laid_out(row)
            growing += (
                _Row(row, link, row.size + link.size) for link in self._fitting(row.link.end, row.size)
            )

    def _refuse_too_many(self) -> None:
        """Count the rows by their end and size, which takes no room for the rows themselves."""
        rows = Counter((link.end, link.size) for link in self._starts())
        tried = symbols = 0
        while rows:
            longer: Counter[tuple[_End, int]] = Counter()
            for (end, so_far), count in rows.items():
                for link in self._fitting(end, so_far):
                    longer[link.end, so_far + link.size] += count
            rows = longer
            tried += rows.total()
            symbols += sum(count * total for (_, total), count in rows.items() if self._is_wanted(total))
            remedy = "; give it a length" if self._length is None else ""
            require_room(max(tried, symbols), f"Annealing forms too many duplexes{remedy}")

    def _is_wanted(self, row_size: int) -> bool:
        return self._length in (None, row_size)

    def _starts(self) -> list[_Link]:
        return [
            _Link(0, 0, (piece,), self._sizes[piece], _End(piece, len(words)))
            for piece, words in enumerate(self._pieces)
        ]

    def _fitting(self, end: _End, so_far: int) -> list[_Link]:
        return [
            link for link in self._links(end) if self._length is None or so_far + link.size <= self._length
        ]

    def _find_links(self, end: _End) -> list[_Link]:
        return [
            _Link(overlap, len(site), pieces, sum(self._sizes[piece] for piece in pieces), new_end)
            for site in self._sites
            for overlap in range(1, min(end.sticky, len(site) - 1) + 1)
            if self._pieces[end.piece][-overlap:] == site[:overlap]
            for pieces, new_end in self._covers(site[overlap:])
        ]

    def _covers(self, site: Words) -> Iterator[tuple[tuple[int, ...], _End]]:
        """The rows of pieces that begin with `site` and need their last piece for it."""
        for piece, words in enumerate(self._pieces):
            if words[: len(site)] == site:
                yield (piece,), _End(piece, len(words) - len(site))
            elif site[: len(words)] == words:
                yield from (((piece, *rest), end) for rest, end in self._covers(site[len(words) :]))

    def _lone_pieces(self) -> Iterator[tuple[list[int], Nicks]]:
        for piece, words in enumerate(self._pieces):
            for site in self._sites if self._is_wanted(self._sizes[piece]) else ():
                for start in range(len(words) - len(site) + 1):
                    if words[start : start + len(site)] == site:
                        yield [piece], Nicks(((0, len(words)),), ((start, start + len(site)),))

    def _laid_out(self, row: _Row) -> tuple[list[int], Nicks]:
        links = [row.link]
        while row.shorter is not None:
            row = row.shorter
            links.append(row.link)
        pieces, upper, lower, place = [], [], [], 0
        for link in reversed(links):
            if link.splint_words:
                lower.append((place - link.overlap, place - link.overlap + link.splint_words))
            for piece in link.pieces:
                pieces.append(piece)
                upper.append((place, place := place + len(self._pieces[piece])))
        return pieces, Nicks(tuple(upper), tuple(lower))


def _joined(spans: tuple[Span, ...]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for start, end in spans:
        joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
    return tuple(joined)
