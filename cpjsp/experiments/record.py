"""What is kept of one run. All values are in the user's units."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from cpjsp.core.problem.clock import Number

FAILED = "failed"  # the method raised an error, or its process died or hung
INVALID = "invalid"  # a user's function gave a schedule that breaks a rule, or a bound above its schedule

Key = tuple[str, str, str, int]


@dataclass(frozen=True)
class Record:
    instance: str
    problem_digest: str
    label: str
    setting_digest: str  # of all that defines the run, apart from the problem and the seed
    method: str
    parameters: dict[str, Any]
    seed: int
    time_limit: float
    workers: int
    target: Number | None = None
    best_known: Number | None = None
    best_known_bound: Number | None = None
    status: str = FAILED  # one of a Result's, or FAILED or INVALID
    error: str | None = None
    objective: Number | None = None
    lower_bound: Number | None = None  # derived by cpjsp
    claimed_bound: Number | None = None  # as a user's function reports it; never makes the status optimal
    seconds: float | None = None
    history: list[list[Number]] = field(default_factory=list)  # seconds and objective of each better schedule
    measures: dict[str, Any] = field(default_factory=dict)
    schedule: dict[str, Any] | None = field(default=None, repr=False)  # in a form that `validate` takes

    @property
    def key(self) -> Key:
        """Equal for two records of the same run."""
        return self.instance, self.problem_digest, self.setting_digest, self.seed

    @property
    def failed(self) -> bool:
        return self.status in (FAILED, INVALID)

    @property
    def claims_optimal(self) -> bool:
        return self.objective is not None and self.objective == self.claimed_bound

    @property
    def time_to_best(self) -> float | None:
        return self.history[-1][0] if self.history else None

    def time_to(self, value: float) -> float | None:
        """When the run first had a schedule of at most `value`; None if it never did."""
        return next((seconds for seconds, objective in self.history if objective <= value), None)

    def __str__(self) -> str:
        outcome = self.status if self.objective is None else f"{self.status} {self.objective}"
        took = "" if self.seconds is None else f" in {self.seconds:.2f} s"
        cause = f": {self.error.splitlines()[0]}" if self.error else ""
        return f"{self.instance}, {self.label}, seed {self.seed}: {outcome}{took}{cause}"
