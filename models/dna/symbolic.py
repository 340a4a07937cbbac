"""The tube that stands for its strands by constraints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Self

from cpjsp.core.result.schedule import Schedule
from cpjsp.models.dna import strands as text
from cpjsp.models.dna.annealing import Annealer, Nicks, is_plain, is_splint, split_duplex
from cpjsp.models.dna.explicit import Tube
from cpjsp.models.dna.families import (
    SLOT,
    UNKNOWN_TAIL,
    Block,
    Family,
    Remnant,
    Undecided,
    shape_begins,
    shape_size,
)
from cpjsp.models.dna.ordering import Ordering
from cpjsp.models.dna.timing import Lengths, Time

Described = Family | Remnant
Select = Callable[[Ordering], Schedule | None]


class SymbolicTube(Tube):
    """Holds described sets beside listed strands. A set is listed only if an operation is beyond it."""

    def __init__(self, name: str, checkpoint: Callable[[], None], select: Select) -> None:
        super().__init__(name, checkpoint)
        self.sets: list[Described] = []
        self.duplex_sets: list[tuple[Family, Nicks]] = []
        self._select = select

    def summary(self) -> str:
        return f"{super().summary()}, sets {len(self.sets) + len(self.duplex_sets)}"

    def is_empty(self) -> bool:
        if self.duplex_sets or any(isinstance(each, Family) for each in self.sets):
            return False
        self._list_all()
        return super().is_empty()

    def listed(self) -> Counter[str]:
        return super().listed() + Counter(strand for each in self.sets for strand in each.members())

    def clear(self) -> None:
        super().clear()
        self.sets, self.duplex_sets = [], []

    def add(self, other: Self) -> None:
        super().add(other)
        self.sets += other.sets
        self.duplex_sets += other.duplex_sets

    def move_containing(self, probe: tuple[str, ...], target: Self) -> None:
        def split(each: Described) -> list[Described]:
            having, lacking = _family(each).split(probe)
            target.sets += [having] if having else []
            return [lacking] if lacking else []

        self._rewrite(split)
        super().move_containing(probe, target)

    def move_of_size(self, size: float, target: Self) -> None:
        self._move_sets(lambda shape: shape_size(shape) == size, target)
        super().move_of_size(size, target)

    def move_beginning(self, prefix: str, target: Self) -> None:
        self._move_sets(lambda shape: shape_begins(shape, prefix), target)
        super().move_beginning(prefix, target)

    def move_extremes(self, shortest: Self, longest: Self) -> None:
        """The engine finds one shortest strand, which stands for all that tie with it."""
        try:
            if self.strands or len(self.sets) != 1:
                raise Undecided
            family = _family(self.sets[0])
            ordering = Ordering.of(family)
        except Undecided:
            self._list_all()
            super().move_extremes(shortest, longest)
            return
        if (winner := self._select(ordering)) is not None:
            shortest.strands[ordering.strand(family, winner)] += 1
        longest.sets.append(Remnant(family.shape, partial(_ranked, family, slice(-1, None))))
        self.sets = [Remnant(family.shape, partial(_ranked, family, slice(-1)))]

    def extend(self, head: str, tail: str) -> None:
        self._rewrite(lambda each: [replace(_untimed(each), shape=f"{head} {each.shape} {tail}".strip())])
        super().extend(head, tail)

    def append_time(self, time: Time) -> None:
        self._rewrite(lambda each: [replace(_untimed(each), shape=each.shape + UNKNOWN_TAIL, time=time)])
        super().append_time(time)

    def cut(self, left: str, right: str) -> None:
        def pieces(each: Described) -> list[Described]:
            if (family := _family(each)).may_hide(f"{left} {right}"):
                raise Undecided
            return family.pieces(lambda strand: text.cut(strand, left, right))

        self._rewrite(pieces)
        super().cut(left, right)

    def measure(self, first: str, last: str, lengths: Lengths) -> None:
        def keep_time(each: Described) -> list[Described]:
            family = _family(each)
            is_tail = text.stretch_between(family.shape, first, last) == (family.stem, UNKNOWN_TAIL.strip())
            if not is_tail or family.may_hide(f"{first} {last}") or lengths.time not in (None, family.time):
                raise Undecided
            lengths.time = family.time
            return [family]

        self._rewrite(keep_time)
        super().measure(first, last, lengths)

    def anneal(self, size: float | None) -> None:
        splints = list(filter(is_splint, self.strands))
        sites = " ".join(splints).replace("~", "")
        try:
            families = [_untimed(each) for each in dict.fromkeys(self.sets)]
            if any(not is_plain(family.shape) or family.may_hide(sites) for family in families):
                raise Undecided
            _require_distinct([family.shape for family in families], self.strands)
        except Undecided:
            self._list_all()
            super().anneal(size)
            return
        pieces = [Family(strand, ()) for strand in self.strands if is_plain(strand)] + families
        if not families:
            pieces, splints = _folded(pieces, splints)
        for row, nicks in self._watched(Annealer([each.shape for each in pieces], splints, size).duplexes()):
            shape = " ".join(pieces[index].shape for index in row)
            blocks = [block for index in row for block in pieces[index].blocks]
            if blocks:
                self.duplex_sets.append((Family(shape, _merged(blocks)), nicks))
            else:
                self.duplexes[shape, nicks] += 1
        self.strands, self.sets = Counter(), []

    def ligate(self) -> None:
        super().ligate()
        self.duplex_sets = [(family, nicks.sealed()) for family, nicks in self.duplex_sets]

    def denature(self) -> None:
        super().denature()
        for family, nicks in self.duplex_sets:
            self.sets += family.pieces(partial(split_duplex, nicks=nicks))
        self.duplex_sets = []

    def _rewrite(self, products: Callable[[Described], list[Described]]) -> None:
        """Replace each set by its products. One that is undecided is listed, for the caller to go on with."""
        rewritten: list[Described] = []
        for each in self.sets:
            try:
                rewritten += products(each)
            except Undecided:
                self.strands.update(self._watched(each.members()))
        self.sets = rewritten

    def _move_sets(self, is_chosen: Callable[[str], bool], target: Self) -> None:
        def kept(each: Described) -> list[Described]:
            if is_chosen(each.shape):
                target.sets.append(each)
                return []
            return [each]

        self._rewrite(kept)

    def _list_all(self) -> None:
        self.strands, self.sets = SymbolicTube.listed(self), []


def _family(described: Described) -> Family:
    if isinstance(described, Remnant):
        raise Undecided
    return described


def _untimed(described: Described) -> Family:
    if (family := _family(described)).time is not None:
        raise Undecided
    return family


def _require_distinct(shapes: list[str], strands: Counter[str]) -> None:
    """Annealing takes each different strand once, so sets must have no member in common with the rest."""
    beginnings = [shape.partition(SLOT)[0] for shape in shapes]
    for index, beginning in enumerate(beginnings):
        others = [*beginnings[:index], *beginnings[index + 1 :], *strands]
        if any(other.startswith(beginning) for other in others):
            raise Undecided


def _folded(pieces: list[Family], splints: list[str]) -> tuple[list[Family], list[str]]:
    """Put one slot in place of the one-symbol pieces, if the splints treat them all alike."""
    options = tuple(piece.shape for piece in pieces if " " not in piece.shape and "^" not in piece.shape)
    slot = Family(SLOT, (Block.free(1, options),))
    blanks = {f"~{option}": f"~{SLOT}" for option in options}
    others = [piece for piece in pieces if f"~{piece.shape}" not in blanks]
    folded = Counter(" ".join(blanks.get(word, word) for word in splint.split()) for splint in splints)
    are_alike = all(
        (shape.count(SLOT), count) in ((0, 1), (1, len(options))) for shape, count in folded.items()
    )
    if len(options) < 2 or not are_alike or any(slot.may_hide(piece.shape) for piece in others):
        return pieces, splints
    return [*others, slot], list(folded)


def _merged(blocks: list[Block]) -> tuple[Block, ...]:
    """Neighbouring blocks without constraints are one block."""
    merged: list[Block] = []
    for block, equal_blocks in groupby(blocks):
        count = len(list(equal_blocks))
        is_free = block == Block.free(block.slots, block.options)
        merged += [Block.free(block.slots * count, block.options)] if is_free else [block] * count
    return tuple(merged)


def _ranked(family: Family, ranks: slice) -> Iterator[str]:
    """The members whose lengths have these ranks among all but the least."""
    members = list(family.members())
    sizes = set(sorted(set(map(text.size, members)))[1:][ranks])
    return (member for member in members if text.size(member) in sizes)
