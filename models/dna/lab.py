"""The 16 operations of the Adleman–Lipton model (Tian et al. 2020, section 2.1)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Literal

from cpjsp.core.run.parameters import require
from cpjsp.models.dna.codebook import Codebook
from cpjsp.models.dna.explicit import Tube
from cpjsp.models.dna.selection import Selector
from cpjsp.models.dna.strands import parse_probe, parse_strand, time_tail
from cpjsp.models.dna.symbolic import SymbolicTube
from cpjsp.models.dna.timing import Lengths, Time

TubeKind = Literal["symbolic", "explicit"]
_LONGEST_ARGUMENT = 60  # characters in the trace


class Lab:
    """Makes tubes of one kind, operates on them, and counts the operations. Lengths are in bases.

    `trace` is called with one line after each operation. Operations that look at strands or change them
    leave duplexes as they are.
    """

    def __init__(
        self,
        kind: TubeKind = "explicit",
        *,
        codebook: Codebook | None = None,
        trace: Callable[[str], object] | None = None,
        selector: Selector | None = None,
    ) -> None:
        require(kind in ("symbolic", "explicit"), f"tubes are symbolic or explicit, not {kind!r}")
        self.kind = kind
        self.codebook = codebook or Codebook()
        self.trace = trace
        self.counts: Counter[str] = Counter()
        self._selector = selector or Selector()

    def tube(self, *strands: str, name: str = "N") -> Tube:
        if self.kind == "symbolic":
            tube: Tube = SymbolicTube(name, self._selector.checkpoint, self._selector.shortest)
        else:
            tube = Tube(name, self._selector.checkpoint)
        tube.strands.update(map(parse_strand, strands))
        return tube

    def merge(self, tube: Tube, *others: Tube) -> None:
        """(1) Pour the others into the tube."""
        _require_apart(tube, *others)
        for other in others:
            tube.add(other)
            other.clear()
        self._record("Merge", tube, *others)

    def amplify(self, tube: Tube, *copies: Tube) -> None:
        """(2) Add a copy of the tube's contents to each of the others."""
        _require_apart(tube, *copies)
        for copy in copies:
            copy.add(tube)
        self._record("Amplify", tube, *copies)

    def separation(self, tube: Tube, probe: str, target: Tube) -> None:
        """(3) Move the strands that contain the probe. "..." in a probe matches any stretch."""
        _require_apart(tube, target)
        tube.move_containing(parse_probe(probe), target)
        self._record("Separation", tube, probe, target)

    def selection(self, tube: Tube, length: int, target: Tube) -> None:
        """(4) Move the strands of this length."""
        _require_apart(tube, target)
        tube.move_of_size(length / self.codebook.u, target)
        self._record("Selection", tube, length, target)

    def append_head(self, tube: Tube, head: str) -> None:
        """(5) Attach a strand to the front of every strand."""
        tube.extend(parse_strand(head), "")
        self._record("Append-head", tube, head)

    def append_tail(self, tube: Tube, tail: str | Time) -> None:
        """(6) Attach a strand to the end of every strand. A function gives each strand ω Ψ^f(strand) Ω."""
        if callable(tail):
            tube.append_time(tail)
        else:
            tube.extend("", parse_strand(tail))
        self._record("Append-tail", tube, time_tail(f"({tail})") if callable(tail) else tail)

    def annealing(self, tube: Tube, length: int | None = None) -> None:
        """(7) Form every possible duplex, or those of one length, and remove the single strands."""
        tube.anneal(None if length is None else length / self.codebook.u)
        self._record("Annealing", tube)

    def denaturation(self, tube: Tube) -> None:
        """(8) Split every duplex into its single strands."""
        tube.denature()
        self._record("Denaturation", tube)

    def cutting(self, tube: Tube, left: str, right: str) -> None:
        """(9) Cut every strand wherever `right` follows `left`, between the two."""
        tube.cut(parse_strand(left), parse_strand(right))
        self._record("Cutting", tube, f"{left} {right}")

    def discard(self, tube: Tube) -> None:
        """(10) Empty the tube."""
        tube.clear()
        self._record("Discard", tube)

    def read(self, tube: Tube) -> Counter[str]:
        """(11) The single strands, and how many there are of each."""
        strands = tube.listed()
        self._record("Read", tube)
        return strands

    def sort(self, tube: Tube, shortest: Tube, longest: Tube) -> None:
        """(12) Move the shortest strands, and then the longest of the rest."""
        _require_apart(tube, shortest, longest)
        tube.move_extremes(shortest, longest)
        self._record("Sort", tube, shortest, longest)

    def ligation(self, tube: Tube) -> None:
        """(13) Join the strands that lie end to end in a duplex."""
        tube.ligate()
        self._record("Ligation", tube)

    def detect(self, tube: Tube) -> bool:
        """(14) Whether the tube holds anything."""
        is_empty = tube.is_empty()
        self._record("Detect", tube)
        return not is_empty

    def beginning(self, tube: Tube, prefix: str, name: str = "T") -> Tube:
        """(15) The paper's B: a new tube with copies of the strands that begin with the prefix."""
        sample, chosen = self.tube(), self.tube(name=name)
        _require_apart(tube, chosen)
        sample.add(tube)
        sample.move_beginning(parse_strand(prefix), chosen)
        self._record("B", tube, prefix, chosen)
        return chosen

    def length(self, tube: Tube, first: str, last: str) -> Lengths:
        """(16) The length of each strand's stretch from `first` to `last`, by what stands before that."""
        lengths = Lengths(self.codebook.u)
        tube.measure(parse_strand(first), parse_strand(last), lengths)
        self._record("Length", tube, first, last)
        return lengths

    def _record(self, operation: str, *arguments: Tube | str | int) -> None:
        self.counts[operation] += 1
        if self.trace is not None:
            call = f"{operation}({', '.join(map(_shown, arguments))})"
            tubes = "; ".join(
                f"{each.name}: {each.summary()}" for each in arguments if isinstance(each, Tube)
            )
            self.trace(f"{self.counts.total():>6}  {call:<44}  {tubes}")
        self._selector.checkpoint()


def _require_apart(*tubes: Tube) -> None:
    require(len(set(tubes)) == len(tubes), "an operation can't take the same tube twice")
    require(len(set(map(type, tubes))) == 1, "explicit and symbolic tubes can't be mixed")


def _shown(argument: Tube | str | int) -> str:
    shown = argument.name if isinstance(argument, Tube) else str(argument)
    return shown if len(shown) <= _LONGEST_ARGUMENT else f"{shown[:_LONGEST_ARGUMENT]}…"
