"""Which problems lcg takes. Asking loads no compiler."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import Costs
from cpjsp.models.building import has_setups

HONOURED = frozenset(
    {
        Feature.RELEASES,
        Feature.TRANSFERS,
        Feature.NO_WAIT,
        Feature.PERMUTATION,
        Feature.OTHER_OBJECTIVE,
        Feature.SETUPS,
        Feature.DEADLINES,
        Feature.FIXED,
        Feature.NOT_BEFORE,
        Feature.PREDECESSORS,
        Feature.MIN_WAITS,
        Feature.MAX_WAITS,
        Feature.OPERATORS,
        Feature.BLOCKING,
        Feature.ANY_ORDER,
    }
)
MOST_VARIABLES = 2**18  # a literal has room for twice as many, as each comes with its opposite
MOST_PAIRS = 1_000_000


def pairs_of(problem: Problem) -> int:
    """Of operations that share a lane."""
    counts = problem.modes.lane_sizes
    return int((counts * (counts - 1) // 2).sum())


def obstacle(problem: Problem, criteria: Iterable[Costs]) -> str | None:
    """What stands in the way, in words that follow "lcg"."""
    missing = [str(feature) for feature in Feature if feature in problem.features - HONOURED]
    criteria = list(criteria)
    if not all(costs.is_regular for costs in criteria):
        missing.append("earliness")
    if any(costs.setups for costs in criteria) and Feature.SETUPS in problem.features:
        missing.append("setup_time")
    if missing:
        return f"can't honour {', '.join(missing)}"
    if pairs_of(problem) > MOST_PAIRS or _most_variables(problem) > MOST_VARIABLES:
        return f"can't hold a problem this large, with {pairs_of(problem):,} pairs of rival operations"
    return None


def refuse_unsupported(problem: Problem, criteria: Iterable[Costs]) -> None:
    if reason := obstacle(problem, criteria):
        raise UnsupportedError(f"the engine lcg {reason}; use auto or cpsat")


def _most_variables(problem: Problem) -> int:
    arrays, jobs = problem.arrays, len(problem.jobs)
    counts = np.bincount(arrays.machine, minlength=len(problem.machines))
    spacings = int((counts * (counts - 1))[[has_setups(machine) for machine in problem.machines]].sum())
    orders = pairs_of(problem)
    if problem.permutation:
        empty = int((np.add.reduceat(problem.modes.shortest, arrays.job_first[:-1]) == 0).sum())
        orders += jobs * (jobs - 1) // 2 + empty * empty * len(problem.jobs[0].operations)
        orders -= int((counts * (counts - 1) // 2).sum())
    return len(arrays.job) + orders + spacings + 4 * jobs + 8
