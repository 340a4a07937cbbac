"""Costs as linear expressions. A term may be overstated in a solution, but never understated."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr, LinearExprT

from cpjsp.core.problem.objectives import Costs
from cpjsp.core.run.query import Query
from cpjsp.models.building import until_stopped
from cpjsp.models.cpsat.variables import Variables
from cpjsp.models.windows import limits_of


def add_objective(variables: Variables, query: Query) -> None:
    model, terms = variables.model, _Terms(variables)
    for costs, limit in limits_of(query):
        model.add(terms.cost(costs) <= limit)
    if query.minimize is not None:
        cost = terms.cost(query.minimize)
        if query.at_least:
            model.add(cost >= query.at_least)
        model.minimize(cost)


class _Terms:
    """Each term is made when it is first needed, and shared by all costs."""

    def __init__(self, variables: Variables) -> None:
        self._variables, self._arrays = variables, variables.problem.arrays

    def cost(self, costs: Costs) -> LinearExpr:
        terms = [costs.makespan * self._variables.makespan]
        if costs.moves:
            terms.append(costs.moves * self.moves)
        if costs.flowtime:
            terms.append(costs.flowtime * self.flowtime)
        if any(costs.tardiness):
            terms.append(LinearExpr.weighted_sum(self.tardiness, costs.tardiness))
        if any(costs.earliness):
            terms.append(LinearExpr.weighted_sum(self.earliness, costs.earliness))
        return LinearExpr.sum(terms)

    @cached_property
    def moves(self) -> LinearExpr:
        steps = until_stopped(self._variables.run, np.flatnonzero(~self._arrays.is_first).tolist())
        return LinearExpr.sum([self._move_to(step) for step in steps])

    @cached_property
    def flowtime(self) -> LinearExpr:
        ends = [self._variables.tasks[last].end for last in self._variables.last_operations]
        releases: list[int] = self._arrays.release.tolist()
        return LinearExpr.sum(ends) - sum(releases)

    @cached_property
    def tardiness(self) -> list[IntVar]:
        return self._deviations(1)

    @cached_property
    def earliness(self) -> list[IntVar]:
        return self._deviations(-1)

    def _move_to(self, step: int) -> LinearExprT:
        variables = self._variables
        sources, targets = variables.cells(step - 1), variables.cells(step)
        if sources.keys().isdisjoint(targets):
            return 1
        if len(sources) == len(targets) == 1:
            return 0
        hinted = self._arrays.cell[variables.hint.machines[step - 1 : step + 1]].tolist()
        moved = variables.boolean(hinted[0] != hinted[1])
        for one, other in ((sources, targets), (targets, sources)):
            for cell, here in one.items():
                if other.get(cell) != ():
                    variables.model.add_bool_or([moved, *(~each for each in here), *other.get(cell, ())])
        return moved

    def _deviations(self, sign: int) -> list[IntVar]:
        """For each job, at least zero and at least sign × (end − due date)."""
        variables, windows, deviations = self._variables, self._variables.windows, []
        jobs = zip(variables.last_operations, self._arrays.due.tolist(), strict=True)
        for last, due in until_stopped(variables.run, jobs):
            most = max(
                0, *(sign * (end - due) for end in (windows.earliest_start[last], windows.latest_end[last]))
            )
            deviation = variables.integer(Domain(0, most), max(0, sign * (variables.hint.ends[last] - due)))
            variables.model.add(deviation >= sign * (variables.tasks[last].end - due))
            deviations.append(deviation)
        return deviations
