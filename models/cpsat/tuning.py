"""CP-SAT's parameters for the interval model. Its defaults are made for many cores."""

from __future__ import annotations

from typing import Any

from cpjsp.core.query import Query
from cpjsp.models.cpsat.solver import Tuning
from cpjsp.models.cpsat.variables import Variables

MOST_ORDERED_PAIRS = 40_000  # strong propagation makes a literal for each pair of operations on a machine


def tuning_for(variables: Variables, query: Query) -> Tuning:
    pairs = sum(len(choices) * (len(choices) - 1) // 2 for choices in variables.on_machine)
    tuning: dict[str, Any] = {
        "linearization_level": 0,
        "use_sat_inprocessing": False,
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
        "use_precedences_in_disjunctive_constraint": False,
        "transitive_precedences_work_limit": 0,
        "use_strong_propagation_in_disjunctive": pairs <= MOST_ORDERED_PAIRS,
    }
    return tuning
