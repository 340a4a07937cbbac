"""The parameters, with the values of the paper's section 4."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from cpjsp.core.run.parameters import require

LARGEST_POPULATION = 100_000
LARGEST_WEIGHT = 100
Decoding = Literal["active", "semi-active"]
Duplicates = Literal["makespan", "chromosome"]


@dataclass(frozen=True)
class Parameters:
    population: int = 128  # N
    iterations: int = 20  # I_ex, the exchanges between cells 1 and 2
    inner_iterations: int = 50  # I_in, the generations of each cell between two exchanges
    inertia: float = 0.7  # w
    own_weight: float = 2.1  # c1
    rumour_weight: float = 2.1  # c2
    informants: int = 3  # K
    decoding: Decoding = "active"
    runs: int | None = 1  # independent runs, one after another; None goes on until the time limit
    duplicates: Duplicates = "chromosome"  # what two individuals must share to count as one

    def __post_init__(self) -> None:
        require(
            2 <= self.population <= LARGEST_POPULATION, f"population must be from 2 to {LARGEST_POPULATION}"
        )
        for name in ("iterations", "inner_iterations", "informants"):
            require(getattr(self, name) >= 1, f"{name} must be at least 1")
        require(0 <= self.inertia <= 1, "inertia must be from 0 to 1")
        for name in ("own_weight", "rumour_weight"):
            require(0 <= getattr(self, name) <= LARGEST_WEIGHT, f"{name} must be from 0 to {LARGEST_WEIGHT}")
        require(self.runs is None or self.runs >= 1, "runs must be at least 1")
