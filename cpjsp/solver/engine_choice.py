"""Which exact engine suits a problem. docs/benchmarks.md has the measurements behind this."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from cpjsp.core.flow_line import is_circuit
from cpjsp.core.problem import Problem
from cpjsp.core.problem.objectives import Costs
from cpjsp.models.lcg.scope import obstacle, refuse_unsupported

EngineChoice = Literal["auto", "lcg", "cpsat", "cpo"]


def chosen_engine(choice: EngineChoice, problem: Problem, criteria: Sequence[Costs]) -> str:
    """An engine that was asked for by name and can't take the problem is an error."""
    if choice == "lcg":
        refuse_unsupported(problem, criteria)
    if choice != "auto":
        return choice
    return "cpsat" if obstacle(problem, criteria) or is_circuit(problem) else "lcg"
