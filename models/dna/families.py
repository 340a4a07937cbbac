"""Sets of strands that are described, not listed.

A *shape* is a strand with unknowns: "?" is a slot for one of several symbols, and "Ψ^?" a time that depends
on how the slots are filled. An operation on a set either follows from its description or raises `Undecided`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, product

from cpjsp.models.dna import strands as text
from cpjsp.models.dna.annealing import CAPACITY, require_room
from cpjsp.models.dna.timing import Time

SLOT = "?"
UNKNOWN_TAIL = f" {text.time_tail(SLOT)}"
_TOO_MANY = "this operation needs the strands of a symbolic tube one by one"


class Undecided(Exception):
    """The description can't express the result, so the strands have to be listed."""


@dataclass(frozen=True)
class Block:
    """Consecutive slots with the same options, and how often each option may fill one."""

    slots: int
    options: tuple[str, ...]
    counts: tuple[range, ...]

    @classmethod
    def free(cls, slots: int, options: tuple[str, ...]) -> Block:
        return cls(slots, options, (range(slots + 1),) * len(options))

    def split(self, option: str, count: int) -> tuple[Block | None, Block | None]:
        """The fillings that have the option at least `count` times, and the others."""
        index = self.options.index(option)
        allowed = self.counts[index]
        return (
            self._narrowed(index, range(max(allowed.start, count), allowed.stop)),
            self._narrowed(index, range(allowed.start, min(allowed.stop, count))),
        )

    def _narrowed(self, index: int, allowed: range) -> Block | None:
        counts = (*self.counts[:index], allowed, *self.counts[index + 1 :])
        if all(counts) and sum(each[0] for each in counts) <= self.slots <= sum(each[-1] for each in counts):
            return replace(self, counts=counts)
        return None

    def contents(self) -> list[str]:
        """The symbols that every filling is a permutation of: the least counts must use up the slots."""
        pairs = zip(self.options, self.counts, strict=True)
        least = [option for option, allowed in pairs for _ in range(allowed.start)]
        if len(least) < self.slots:
            raise Undecided
        return least

    def fillings(self) -> list[tuple[str, ...]]:
        require_room(len(self.options) ** min(self.slots, CAPACITY.bit_length()) * self.slots, _TOO_MANY)
        pairs = list(zip(self.options, self.counts, strict=True))
        return [
            filling
            for filling in product(self.options, repeat=self.slots)
            if all(filling.count(option) in allowed for option, allowed in pairs)
        ]


@dataclass(frozen=True)
class Remnant:
    """Strands of a known shape that are worked out only if someone asks, such as offcuts."""

    shape: str
    members: Callable[[], Iterator[str]]


@dataclass(frozen=True)
class Family:
    """Every strand that fills the shape's slots as the blocks allow. It is never empty."""

    shape: str
    blocks: tuple[Block, ...]
    time: Time | None = None  # with it, the shape ends in UNKNOWN_TAIL

    @property
    def stem(self) -> str:
        return self.shape.removesuffix(UNKNOWN_TAIL)

    def members(self) -> Iterator[str]:
        fillings = [block.fillings() for block in self.blocks]
        require_room(math.prod(map(len, fillings)) * (self.shape.count(" ") + 1), _TOO_MANY)
        template = self.stem.replace(SLOT, "{}")
        return (self.completed(template.format(*chain(*choice))) for choice in product(*fillings))

    def completed(self, stem: str) -> str:
        return stem if self.time is None else f"{stem} {text.time_tail(self.time(stem))}"

    def may_hide(self, stretch: str) -> bool:
        """Whether an unknown could turn out to be one of these words."""
        words = set(stretch.split())
        if self.time is not None and f"{text.TIME_UNIT}^" in stretch:
            return True
        return any(not words.isdisjoint(block.options) for block in self.blocks)

    def split(self, probe: tuple[str, ...]) -> tuple[Family | None, Family | None]:
        """The members that contain the probe, and the others."""
        if text.contains(self.shape, probe):
            return self, None
        if not self.may_hide(" ".join(probe)):
            return None, self
        having, lacking = self.blocks[0].split(self._counted_option(probe), len(probe))
        return (
            None if having is None else replace(self, blocks=(having,)),
            None if lacking is None else replace(self, blocks=(lacking,)),
        )

    def _counted_option(self, probe: tuple[str, ...]) -> str:
        """The option that a probe counts: it repeats one stretch, which fits at every slot and only there."""
        words = probe[0].split()
        hidden = list(filter(self.may_hide, words))
        if self.time is not None or len(self.blocks) > 1 or len(set(probe)) > 1 or len(hidden) > 1:
            raise Undecided
        surroundings = " ".join(SLOT if word in hidden else word for word in words)
        fits_every_slot = text.contains(self.shape, (surroundings,) * self.blocks[0].slots)
        if not fits_every_slot or text.contains(self.shape, (hidden[0],)):
            raise Undecided
        return hidden[0]

    def pieces(self, split: Callable[[str], list[str]]) -> list[Family | Remnant]:
        """What `split` makes of the members, given that it splits them all where it splits the shape."""
        shapes, slots = split(self.shape), self.stem.count(SLOT)
        if shapes == [self.shape]:
            return [self]

        def remnant(index: int) -> Remnant:
            return Remnant(shapes[index], lambda: (split(member)[index] for member in self.members()))

        return [
            Family(shape, self.blocks)
            if shape.count(SLOT) == slots and f"^{SLOT}" not in shape and f"~{SLOT}" not in shape
            else remnant(index)
            for index, shape in enumerate(shapes)
        ]


def shape_size(shape: str) -> int:
    if f"^{SLOT}" in shape:
        raise Undecided
    return text.size(shape)


def shape_begins(shape: str, prefix: str) -> bool:
    words = prefix.split()
    for known, wanted in zip(shape.split(" ", len(words)), words, strict=False):
        if SLOT in known:
            raise Undecided
        if known != wanted:
            return False
    return text.begins(shape, prefix)
