"""Table 2 of the paper."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from cpjsp.core.problem import Problem
from cpjsp.core.run.parameters import require

Value = TypeVar("Value")
LARGEST_SIZE = 100_000  # of the pool and the tabu list, which are allocated at the start


class Settings(NamedTuple):
    """The parameters for one problem, as kernels take them."""

    initial_solutions: int
    pool: int
    candidates: int
    backward_probability: float
    mutation_probability: float
    openness: float
    pause: int
    patience: int
    min_tabu: int
    max_tabu: int
    n5_probability: float
    triple_probability: float
    exact_neighbours: int


@dataclass(frozen=True)
class Parameters:
    """The comments give Table 2's names. None stands for its formula, with n jobs and m machines."""

    iterations: int | None = None  # tabu moves of each worker; None searches until the time limit
    initial_solutions: int | None = None  # initSolGenerated: nm + 400
    pool: int = 100  # poolSize
    candidates: int = 6  # graspCardGT
    backward_probability: float = 0.6  # backwardGTProb
    mutation_probability: float | None = None  # perturbProb: 0.2 n/m
    openness: float | None = None  # opennessRatio: 14 + n/m
    pause: int | None = None  # lengthPrevented: 4 + n/m
    patience: int | None = None  # TotIterNonImprov: 2000 n/m
    min_tabu: int | None = None  # MinTabuListSize: 14 + n/m
    max_tabu: int | None = None  # MaxTabuListSize: 19 + n/m
    n5_probability: float = 0.1  # N5N6Prob
    triple_probability: float = 0.6  # ConsiderTripleMoves
    exact_neighbours: int = 1  # K of Figure 6, line 25, which the table leaves out

    def __post_init__(self) -> None:
        for name in ("iterations", "initial_solutions", "candidates", "patience", "exact_neighbours"):
            require(_given(getattr(self, name), 1) >= 1, f"{name} must be at least 1")
        for name in ("pool", "min_tabu", "max_tabu"):
            size = _given(getattr(self, name), 1)
            require(1 <= size <= LARGEST_SIZE, f"{name} must be from 1 to {LARGEST_SIZE}")
        for name in ("backward_probability", "mutation_probability", "n5_probability", "triple_probability"):
            require(0 <= _given(getattr(self, name), 0) <= 1, f"{name} must be from 0 to 1")
        require(_given(self.openness, 1.0) > 0, "openness must be positive")
        require(_given(self.pause, 0) >= 0, "pause can't be negative")
        require(
            _given(self.min_tabu, 1) <= _given(self.max_tabu, LARGEST_SIZE), "min_tabu can't exceed max_tabu"
        )

    def settings_for(self, problem: Problem) -> Settings:
        jobs, machines = len(problem.jobs), len(problem.machines)
        ratio = jobs / machines
        min_tabu = _given(self.min_tabu, min(14 + int(ratio), _given(self.max_tabu, LARGEST_SIZE)))
        return Settings(
            initial_solutions=_given(self.initial_solutions, len(problem.operations) + 400),
            pool=self.pool,
            candidates=self.candidates,
            backward_probability=float(self.backward_probability),
            mutation_probability=float(_given(self.mutation_probability, min(1.0, 0.2 * ratio))),
            openness=float(_given(self.openness, 14 + ratio)),
            pause=_given(self.pause, 4 + int(ratio)),
            patience=_given(self.patience, max(1, 2000 * jobs // machines)),
            min_tabu=min_tabu,
            max_tabu=_given(self.max_tabu, max(19 + int(ratio), min_tabu)),
            n5_probability=float(self.n5_probability),
            triple_probability=float(self.triple_probability),
            exact_neighbours=self.exact_neighbours,
        )


def _given(value: Value | None, default: Value) -> Value:
    return default if value is None else value
