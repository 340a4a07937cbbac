"""A random generator for kernels (SplitMix64), whose state belongs to one search and not to the thread."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpjsp.kernels.compiled import inlined

Generator = NDArray[np.uint64]


def new_generator(seed: int, stream: int = 0) -> Generator:
    # A cache line of its own, so that two threads' generators don't slow each other.
    return np.random.SeedSequence([seed % 2**64, stream]).generate_state(16, np.uint64).astype(np.uint64)


@inlined
def random_bits(generator: Generator) -> Any:
    generator[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = generator[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def random_below(generator: Generator, limit: int) -> int:
    """From 0 to limit − 1, for a limit under 2^32."""
    return np.int64(((random_bits(generator) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore[return-value]


@inlined
def random_fraction(generator: Generator) -> float:
    """In [0, 1)."""
    return float(random_bits(generator) >> np.uint64(11)) * 2.0**-53


@inlined
def shuffle(generator: Generator, items: NDArray[Any], count: int) -> None:
    """Shuffle the first `count` items in place."""
    for last in range(count - 1, 0, -1):
        other = random_below(generator, last + 1)
        items[last], items[other] = items[other], items[last]
