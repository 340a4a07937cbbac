"""The tube that holds its strands."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Self, TypeVar

from cpjsp.core.errors import InputError
from cpjsp.models.dna import strands as text
from cpjsp.models.dna.annealing import Annealer, Nicks, is_plain, is_splint, split_duplex
from cpjsp.models.dna.timing import Lengths, Time

Item = TypeVar("Item")
_CHECK_EVERY = 512


class Tube:
    """A multiset of single strands and duplexes. A `Lab` makes tubes and operates on them.

    `checkpoint` is called now and then during long work, and may raise to end it.
    """

    def __init__(self, name: str, checkpoint: Callable[[], None]) -> None:
        self.name = name
        self.strands: Counter[str] = Counter()
        self.duplexes: Counter[tuple[str, Nicks]] = Counter()
        self._checkpoint = checkpoint

    def __repr__(self) -> str:
        return f"<Tube {self.name}: {self.summary()}>"

    def summary(self) -> str:
        return f"strands {self.strands.total()}, duplexes {self.duplexes.total()}"

    def is_empty(self) -> bool:
        return not (self.strands or self.duplexes)

    def listed(self) -> Counter[str]:
        return self.strands.copy()

    def clear(self) -> None:
        self.strands, self.duplexes = Counter(), Counter()

    def add(self, other: Self) -> None:
        self.strands.update(other.strands)
        self.duplexes.update(other.duplexes)

    def move_containing(self, probe: tuple[str, ...], target: Self) -> None:
        self._move(lambda strand: text.contains(strand, probe), target)

    def move_of_size(self, size: float, target: Self) -> None:
        self._move(lambda strand: text.size(strand) == size, target)

    def move_beginning(self, prefix: str, target: Self) -> None:
        self._move(lambda strand: text.begins(strand, prefix), target)

    def move_extremes(self, shortest: Self, longest: Self) -> None:
        if sizes := [text.size(strand) for strand in self.strands]:
            self.move_of_size(min(sizes), shortest)
            self.move_of_size(max(sizes), longest)

    def extend(self, head: str, tail: str) -> None:
        self._replace(lambda strand: [f"{head} {strand} {tail}".strip()])

    def append_time(self, time: Time) -> None:
        self._replace(lambda strand: [f"{strand} {text.time_tail(time(strand))}"])

    def cut(self, left: str, right: str) -> None:
        self._replace(lambda strand: text.cut(strand, left, right))

    def measure(self, first: str, last: str, lengths: Lengths) -> None:
        for strand in self._watched(self.strands):
            if found := text.stretch_between(strand, first, last):
                stem, bases = sys.intern(found[0]), text.size(found[1]) * lengths.u
                if lengths.setdefault(stem, bases) != bases:
                    raise InputError(f"{self.name} has several lengths from {first} to {last} after {stem!r}")

    def anneal(self, size: float | None) -> None:
        pieces = list(filter(is_plain, self.strands))
        annealer = Annealer(pieces, list(filter(is_splint, self.strands)), size)
        self.duplexes.update(
            (" ".join(pieces[index] for index in row), nicks)
            for row, nicks in self._watched(annealer.duplexes())
        )
        self.strands = Counter()

    def ligate(self) -> None:
        sealed: Counter[tuple[str, Nicks]] = Counter()
        for (row, nicks), copies in self._watched(self.duplexes.items()):
            sealed[row, nicks.sealed()] += copies
        self.duplexes = sealed

    def denature(self) -> None:
        for duplex, copies in self._watched(self.duplexes.items()):
            for strand in split_duplex(*duplex):
                self.strands[strand] += copies
        self.duplexes = Counter()

    def _move(self, is_chosen: Callable[[str], bool], target: Self) -> None:
        for strand in list(filter(is_chosen, self._watched(self.strands))):
            target.strands[strand] += self.strands.pop(strand)

    def _replace(self, products: Callable[[str], list[str]]) -> None:
        replaced: Counter[str] = Counter()
        for strand, copies in self._watched(self.strands.items()):
            for product in products(strand):
                replaced[product] += copies
        self.strands = replaced

    def _watched(self, items: Iterable[Item]) -> Iterator[Item]:
        for count, item in enumerate(items, 1):
            if count % _CHECK_EVERY == 0:
                self._checkpoint()
            yield item
