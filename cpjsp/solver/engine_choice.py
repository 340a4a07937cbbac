"""Which exact engine suits a problem. docs/benchmarks.md has the measurements behind this."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Literal

from cpjsp.core.flow_line import is_circuit
from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.engines import engine_named
from cpjsp.models.lcg.scope import obstacle, refuse_unsupported

EngineChoice = Literal["auto", "lcg", "cpsat", "cpo"]


def chosen_engine(choice: EngineChoice, problem: Problem, criteria: Sequence[Costs]) -> str:
    """An engine that was asked for by name and can't take the problem is an error."""
    if choice == "lcg":
        refuse_unsupported(problem, criteria)
    if choice != "auto":
        return choice
    return "cpsat" if obstacle(problem, criteria) or is_circuit(problem) else "lcg"


class QuickestEngine:
    """Chooses for each query. A part of a shop often fits into lcg where the whole does not."""

    def __init__(self) -> None:
        self.name = ""  # of the engine that answered last
        self._engine = cache(engine_named)

    def ask(self, run: Run, query: Query) -> Answer:
        self.name = chosen_engine("auto", run.problem, list(query.all_costs))
        return self._engine(self.name).ask(run, query)
