"""The engine protocol: one question to an exact engine, and its answer.

An engine is a module with `ask(run, query) -> Answer` and `Parameters`. `ask` solves `run.problem` on
`run.workers` cores until `run.stopped`. It leaves the run's incumbent alone; results go to the query's
callbacks and into the answer, so that the caller decides what they mean for the whole problem.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run.run import Run


@dataclass(frozen=True)
class Query:
    minimize: Costs | None = None  # None asks for any schedule within the limits
    limits: tuple[tuple[Costs, int], ...] = ()  # each cost is at most its number
    at_least: int = 0  # a known lower bound on `minimize`
    # Pairs of operations: if the two occupy the same machine, the first goes before the second.
    precedences: tuple[tuple[int, int], ...] = ()
    hint: Schedule | None = None  # where to start looking; it may break the limits
    on_schedule: Callable[[Schedule], object] | None = None
    on_bound: Callable[[int], object] | None = None  # bounds hold for schedules within the limits only
    as_given: bool = False  # slower, but with no rescaling, idle stretches or symmetry breaking

    @property
    def all_costs(self) -> set[Costs]:
        return {costs for costs in (self.minimize, *(costs for costs, _ in self.limits)) if costs}

    @property
    def trades_earliness(self) -> bool:
        """Whether earliness is held against another cost, so that the best times may lie anywhere."""
        return len(self.all_costs) > 1 and not all(costs.is_regular for costs in self.all_costs)


@dataclass(frozen=True)
class Answer:
    """OPTIMAL: none within the limits is better. INFEASIBLE: none lies within the limits."""

    status: Status
    schedule: Schedule | None = None
    bound: int = 0


class Engine(Protocol):
    def ask(self, run: Run, query: Query) -> Answer: ...
