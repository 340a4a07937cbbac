"""From symbols to bases and back."""

from __future__ import annotations

from itertools import groupby

from cpjsp.core.errors import InputError
from cpjsp.core.run.parameters import require
from cpjsp.models.dna.strands import TIME_UNIT, parse_strand

BASES = "ACGT"
_WATSON_CRICK = str.maketrans("ACGT", "TGCA")
_STRIDE = 0x9E3779B97F4A7C15  # odd, so its multiples visit every u-mer once
_MOST_BASES = 10**8


class Codebook:
    """Gives each symbol a u-mer when it first meets it. No u-mer pairs with another symbol's, either way."""

    def __init__(self, u: int = 12) -> None:
        require(isinstance(u, int) and 1 <= u <= 32, f"u must be a whole number from 1 to 32, not {u!r}")
        self.u = u
        self._mers: dict[str, str] = {}
        self._symbols: dict[str, str] = {}
        self._multiples = iter(range(1, 4**u + 1))

    def encode(self, strand: str) -> str:
        """The bases of a strand. Those of a complement read 3′ to 5′."""
        words = (word.partition("^") for word in parse_strand(strand).split())
        runs = [(symbol, int(copies or 1)) for symbol, _, copies in words]
        bases = self.u * sum(copies for _, copies in runs)
        require(bases <= _MOST_BASES, f"this strand has {bases:,} bases; at most {_MOST_BASES:,} are spelt")
        return "".join(self._mer(symbol) * copies for symbol, copies in runs)

    def decode(self, bases: str) -> str:
        mers = [bases[start : start + self.u] for start in range(0, len(bases), self.u)]
        words = []
        for mer, run in groupby(mers):
            require(mer in self._symbols, f"{mer} is not in the codebook")
            symbol, copies = self._symbols[mer], len(list(run))
            words += [f"{symbol}^{copies}"] if symbol.lstrip("~") == TIME_UNIT else [symbol] * copies
        return " ".join(words)

    def _mer(self, symbol: str) -> str:
        if symbol not in self._mers:
            plain, mer = symbol.lstrip("~"), self._unused_mer()
            for name, bases in ((plain, mer), (f"~{plain}", mer.translate(_WATSON_CRICK))):
                self._mers[name], self._symbols[bases] = bases, name
        return self._mers[symbol]

    def _unused_mer(self) -> str:
        for multiple in self._multiples:
            mer = "".join(BASES[(multiple * _STRIDE >> 2 * place) % 4] for place in range(self.u))
            pairs_with_itself = mer[::-1] == mer.translate(_WATSON_CRICK)
            if not (pairs_with_itself or mer in self._symbols or mer[::-1] in self._symbols):
                return mer
        raise InputError(f"there are too few {self.u}-mers for so many symbols; use a larger u")
