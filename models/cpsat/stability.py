"""The schedule within a query's limits that is nearest to a baseline, one part of the distance at a time."""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations

import numpy as np
from ortools.sat.python.cp_model import Domain, LinearExpr, LiteralT

from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.building import StoppedError, until_stopped
from cpjsp.models.cpsat.constraints import add_constraints
from cpjsp.models.cpsat.objective import add_objective
from cpjsp.models.cpsat.solver import solve
from cpjsp.models.cpsat.tuning import tuning_for
from cpjsp.models.cpsat.variables import Variables
from cpjsp.models.size import require_room_within
from cpjsp.models.timeline import Timeline
from cpjsp.models.windows import Windows


def nearest(run: Run, query: Query, baseline: Baseline, start: Schedule) -> Schedule:
    """From a start that answers the query."""
    for part in range(3):
        if (distance := baseline.distance(start))[part] == 0:
            continue
        share = run.child(time_limit=run.remaining / sum(each > 0 for each in distance[part:]))
        try:
            variables = _variables(share, query, baseline, start)
            terms = _Terms(variables, baseline)
            parts = [make() for make in (terms.machines, terms.orders, terms.shift)[: part + 1]]
        except StoppedError:
            break
        for expression, most in zip(parts, distance, strict=False):
            variables.model.add(expression <= most)
        variables.model.minimize(parts[-1])
        tuning = {**tuning_for(variables, Query(run.problem.costs)), "linearization_level": 1}
        answer = solve(share, variables.model, query, variables.schedule, tuning)
        start = min(start, answer.schedule or start, key=baseline.distance)
    return start


def _variables(run: Run, query: Query, baseline: Baseline, hint: Schedule) -> Variables:
    """The engine's usual cuts of the time line would leave out the earlier starts."""
    latest = max(
        baseline.starts.max(where=baseline.is_open, initial=0), hint.ends.max() - run.problem.horizon
    )
    windows = Windows.of(run.problem, query.limits, longer=int(latest))
    require_room_within(run, timeline := Timeline(windows.horizon))
    variables = Variables(run, windows, timeline, hint)
    add_constraints(variables, query)
    add_objective(variables, query)
    return variables


class _Terms:
    """Each may be overstated in a solution, but never understated."""

    def __init__(self, variables: Variables, baseline: Baseline) -> None:
        self._variables, self._baseline = variables, baseline
        self._open = sorted(
            np.flatnonzero(baseline.is_open).tolist(), key=baseline.ranks.tolist().__getitem__
        )

    def machines(self) -> LinearExpr:
        variables, hint, moved = self._variables, self._variables.hint, []
        for number in until_stopped(variables.run, self._open):
            machine, operator = self._baseline.machines[number], int(self._baseline.operators[number])
            is_hinted = hint.machines[number] != machine or operator not in (NOBODY, hint.operators[number])
            moved.append(variables.boolean(bool(is_hinted)))
            for way in variables.tasks[number].ways:
                if way.mode.machine != machine or operator not in (NOBODY, *way.mode.crew):
                    variables.model.add_bool_or([moved[-1], *(~each for each in way.chosen)])
            for other, chosen in variables.operators[number].items():
                if operator not in (NOBODY, other):
                    variables.model.add_bool_or([moved[-1], *(~each for each in chosen)])
        return LinearExpr.sum(moved)

    def orders(self) -> LinearExpr:
        variables, hint, swapped = self._variables, self._variables.hint, []
        uses = {
            use.operation: use
            for machine, each in enumerate(variables.on_machine)
            for use in each
            if self._baseline.machines[use.operation] == machine
        }
        by_machine = defaultdict(list)
        for number in filter(uses.__contains__, self._open):
            by_machine[self._baseline.machines[number]].append(number)
        for machine, numbers in by_machine.items():
            for one, other in until_stopped(variables.run, combinations(numbers, 2)):
                stay = hint.machines[one] == hint.machines[other] == machine
                swapped.append(variables.boolean(bool(stay and hint.starts[other] < hint.starts[one])))
                kept: list[LiteralT] = [~swapped[-1], *uses[one].chosen, *uses[other].chosen]
                variables.model.add(variables.tasks[other].start >= variables.tasks[one].end).only_enforce_if(
                    kept
                )
        return LinearExpr.sum(swapped)

    def shift(self) -> LinearExpr:
        variables, shifts = self._variables, []
        for number in until_stopped(variables.run, self._open):
            old, start = int(self._baseline.starts[number]), variables.tasks[number].start
            most = abs(old) + variables.windows.horizon
            shifts.append(variables.integer(Domain(0, most), abs(variables.hint.starts[number] - old)))
            variables.model.add(shifts[-1] >= start - old)
            variables.model.add(shifts[-1] >= old - start)
        return LinearExpr.sum(shifts)
