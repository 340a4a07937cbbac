"""Which problems lcg takes. Asking loads no compiler."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import Costs
from cpjsp.models.building import has_setups

HONOURED = frozenset(
    {
        Feature.RELEASES,
        Feature.MACHINE_CHOICE,
        Feature.TRANSFERS,
        Feature.NO_WAIT,
        Feature.PERMUTATION,
        Feature.OTHER_OBJECTIVE,
        Feature.SETUPS,
        Feature.DOWNTIME,
        Feature.DEADLINES,
        Feature.FIXED,
        Feature.NOT_BEFORE,
        Feature.PREDECESSORS,
        Feature.MIN_WAITS,
        Feature.MAX_WAITS,
        Feature.OPERATORS,
        Feature.OPERATOR_CHOICE,
        Feature.RESOURCES,
        Feature.BLOCKING,
        Feature.ANY_ORDER,
    }
)
MOST_VARIABLES = 2**18  # a literal has room for twice as many, as each comes with its opposite
MOST_PAIRS = 1_000_000
MOST_CLAUSES = 300_000  # about modes; they are made one by one
MOST_BREAKS = 1_000_000


def obstacle(problem: Problem, criteria: Iterable[Costs]) -> str | None:
    """What stands in the way, in words that follow "lcg"."""
    missing = [str(feature) for feature in Feature if feature in problem.features - HONOURED]
    criteria = list(criteria)
    if not all(costs.is_regular for costs in criteria):
        missing.append("earliness")
    if any(costs.setups for costs in criteria) and Feature.SETUPS in problem.features:
        missing.append("setup_time")
    if problem.permutation and len(problem.modes.machine) > len(problem.operations):
        missing.append("permutation with operators who differ in pace or working time")
    if missing:
        return f"can't honour {', '.join(missing)}"
    tasks, fixed = _lane_sizes(problem)
    pairs = int((tasks * (tasks - 1) // 2).sum())
    if pairs > MOST_PAIRS or _most_variables(problem, tasks, fixed) > MOST_VARIABLES:
        return f"can't hold a problem this large, with {pairs:,} pairs of rival operations"
    if (clauses := _most_clauses(problem)) > MOST_CLAUSES:
        return f"can't hold a problem this large, with {clauses:,} pairs of options"
    calendars = {each.key: each for each in problem.modes.calendars}.values()
    if (
        sum(len(each.downtime) + len(each.gaps) * (problem.horizon // each.period) for each in calendars)
        > MOST_BREAKS
    ):
        return f"can't hold a problem this large, with more than {MOST_BREAKS:,} breaks before its horizon"
    return None


def refuse_unsupported(problem: Problem, criteria: Iterable[Costs]) -> None:
    if reason := obstacle(problem, criteria):
        raise UnsupportedError(f"the engine lcg {reason}; use auto or cpsat")


def _lane_sizes(problem: Problem) -> tuple[Ints, Ints]:
    """By lane: at most how many tasks it has, and at least how many of those are always present."""
    modes = problem.modes
    crew_sizes = np.array(list(map(len, modes.crews)))
    has_one_mode = np.diff(modes.first)[modes.operation] == 1
    tasks, fixed = np.zeros((2, modes.lane_count + 1), np.int64)  # the last is for NOBODY
    for lanes in (modes.machine, modes.job_lane[modes.operation]):
        np.add.at(tasks, lanes, 1)
        np.add.at(fixed, lanes, has_one_mode)
    uses = np.bincount(modes.crew, minlength=len(modes.crews))
    sure = np.bincount(modes.crew[has_one_mode], minlength=len(modes.crews)) * (crew_sizes == 1)
    operators = [modes.first_operator_lane + each for crew in modes.crews for each in crew]
    np.add.at(tasks, operators, uses.repeat(crew_sizes))
    np.add.at(fixed, operators, sure.repeat(crew_sizes))
    return tasks[:-1], fixed[:-1]


def _most_clauses(problem: Problem) -> int:
    """Any two modes or operators of an operation have one, and with cells any two modes of steps in a row."""
    modes = problem.modes
    counts = np.diff(modes.first)
    operators = np.add.reduceat(np.array(list(map(len, modes.crews)))[modes.crew], modes.first[:-1])
    operators = np.where(
        np.maximum.reduceat(modes.duration, modes.first[:-1]) == modes.shortest,
        np.minimum(operators, len(problem.operators)),
        operators,
    )
    pairs = (counts * (counts - 1) + operators * (operators - 1)).sum() // 2
    return int(pairs + (counts[1:] * counts[:-1] - 1).sum() * bool(problem.cells))


def _most_variables(problem: Problem, tasks: Ints, fixed: Ints) -> int:
    """Two tasks that are always present have one choice, and any others two."""
    arrays, jobs, machines = problem.arrays, len(problem.jobs), len(problem.machines)
    orders = tasks * (tasks - 1) - fixed * (fixed - 1) // 2
    spacings = (tasks * (tasks - 1))[:machines][[has_setups(machine) for machine in problem.machines]]
    count = int(orders[machines * problem.permutation :].sum() + spacings.sum() + 2 * (tasks - fixed).sum())
    if problem.permutation:
        empty = int((np.add.reduceat(problem.modes.shortest, arrays.job_first[:-1]) == 0).sum())
        count += jobs * (jobs - 1) // 2 + empty * empty * len(problem.jobs[0].operations)
    if Feature.TRANSFERS in problem.features:
        cells = np.array(list(map(len, problem.modes.cells)))
        count += 2 * int((cells[1:] * cells[:-1] - 1).sum())
    if problem.resources:
        users: Counter[int] = Counter()
        for operation, modes in zip(problem.operations, problem.modes.allowed, strict=True):
            users.update({resource: len(modes) for resource, _ in operation.needs})
        count += sum(each * each for each in users.values())
    return count + (4 if problem.cells else 2) * len(arrays.job) + 4 * jobs + 8
