"""The two ways to write a schedule as a strand. Both are rows of layers, and differ in what a layer holds."""

from __future__ import annotations

import math
from typing import Literal

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.run.parameters import require
from cpjsp.models.dna.annealing import CAPACITY

Encoding = Literal["free", "layered"]
Layer = dict[int, int]  # how often each job appears
GENE_SYMBOLS = 4  # p Ei q Fj
FRAME_SYMBOLS = 3  # ai1, ai2 and S


def layers_of(problem: Problem, encoding: Encoding) -> list[Layer]:
    """Free: one layer with every step (section 3.1). Layered: layer i has each job's step i (section 3.3)."""
    require(encoding in ("free", "layered"), f"the encoding is free or layered, not {encoding!r}")
    steps = {index: len(job.operations) for index, job in enumerate(problem.jobs)}
    if encoding == "free":
        return [steps]
    return [{job: 1 for job, count in steps.items() if count > step} for step in range(max(steps.values()))]


def genes(layer: Layer) -> int:
    return sum(layer.values())


def strand_symbols(layers: list[Layer]) -> int:
    """The length of a whole strand: (4n + 3)m in the paper."""
    return sum(GENE_SYMBOLS * genes(layer) + FRAME_SYMBOLS for layer in layers)


def refuse_too_large_to_list(layers: list[Layer]) -> None:
    """The fullest tube is one of Algorithm 1 before its Separations, or that of Algorithm 2."""
    annealed = max(
        genes(layer) * math.log(len(layer)) + math.log(GENE_SYMBOLS * genes(layer)) for layer in layers
    )
    orders = sum(
        math.lgamma(genes(layer) + 1) - sum(math.lgamma(count + 1) for count in layer.values())
        for layer in layers
    )
    log_symbols = max(annealed, orders + math.log(strand_symbols(layers)))
    if log_symbols > math.log(CAPACITY):
        exponent, fraction = divmod(log_symbols / math.log(10), 1)
        raise UnsupportedError(
            f"an explicit tube lists at most {CAPACITY:,} symbols, and this problem needs about "
            f"{10**fraction:.1f}e{exponent:.0f}; use tube=symbolic"
        )
