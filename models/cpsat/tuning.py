"""CP-SAT's parameters for the interval model. Its defaults are made for many cores and general models."""

from __future__ import annotations

from typing import Any

from cpjsp.core.problem.features import Feature
from cpjsp.core.run.query import Query
from cpjsp.models.cpsat.solver import Tuning
from cpjsp.models.cpsat.variables import Variables

# Strong propagation makes a literal for each pair of operations on a machine. That makes proofs several times
# quicker, but a search from a poor schedule crawls. These are the most pairs for which it pays.
PAIRS_FOR_ANY_SEARCH = 500
PAIRS_NEAR_THE_BOUND = 2_500
PAIRS_FOR_A_REFUTATION = 40_000
NEAR_THE_BOUND = 1.2
FULL_PORTFOLIO = 8  # workers; from here on CP-SAT's own mix has room for searches without an LP
OPERATIONS_FOR_A_TIMING_LP = 200  # beyond, it slows the search for schedules too much

_LEAN = {
    "use_sat_inprocessing": False,  # it probes every pair's literal, again and again
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "use_precedences_in_disjunctive_constraint": False,
    "transitive_precedences_work_limit": 0,
}
_REFUTATION = {"cp_model_presolve": False, "use_phase_saving": False}
# The search starts everything early, and would then creep up to a due date by one tick a solution.
_BISECTION = {"binary_search_num_conflicts": 100}


def tuning_for(variables: Variables, query: Query) -> Tuning:
    workers, needs_lp = variables.run.workers, _needs_lp(variables, query)
    is_refutation = query.minimize is None and bool(query.limits)
    tuning: dict[str, Any] = {
        **_LEAN,
        **(_REFUTATION if is_refutation else {}),
        **(_BISECTION if _minimizes_earliness(query) else {}),
        "linearization_level": int(needs_lp),
        "use_strong_propagation_in_disjunctive": _pays_to_order_pairs(variables, query),
    }
    if workers > 1 and (is_refutation or workers < FULL_PORTFOLIO):
        tuning["subsolvers"] = ["default_lp"] * needs_lp + ["no_lp", "quick_restart_no_lp"]
        if is_refutation:
            tuning["num_full_subsolvers"] = workers  # with no schedule to improve, neighbourhoods are idle
    return tuning


def _minimizes_earliness(query: Query) -> bool:
    return query.minimize is not None and not query.minimize.is_regular


def _needs_lp(variables: Variables, query: Query) -> bool:
    """Only the LP adds up shared loads and the setups of a tour, and times jobs to due dates."""
    if _minimizes_earliness(query) and len(variables.tasks) <= OPERATIONS_FOR_A_TIMING_LP:
        return True
    if any(costs.setups for costs in query.all_costs):
        return True
    is_flexible = bool(variables.problem.features & {Feature.MACHINE_CHOICE, Feature.OPERATOR_CHOICE})
    return is_flexible and any(costs.makespan or costs.moves for costs in query.all_costs)


def _pays_to_order_pairs(variables: Variables, query: Query) -> bool:
    if variables.problem.permutation or 2 * len(query.precedences) >= len(variables.tasks):
        return False  # the pairs have their literals, or most have their order
    pairs = sum(len(choices) * (len(choices) - 1) // 2 for choices in variables.on_lane)
    if query.minimize is None:
        return pairs <= (PAIRS_FOR_A_REFUTATION if query.limits else PAIRS_FOR_ANY_SEARCH)
    hint = query.hint
    is_near = hint is not None and hint.cost_under(query.minimize) <= NEAR_THE_BOUND * query.at_least
    return pairs <= (PAIRS_NEAR_THE_BOUND if is_near else PAIRS_FOR_ANY_SEARCH)
