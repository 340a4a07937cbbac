"""Costs as linear expressions. A term may be overstated in a solution, but never understated."""

from __future__ import annotations

from functools import cached_property
from operator import mul

import numpy as np
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr, LinearExprT

from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.run.query import Query
from cpjsp.models.building import until_stopped
from cpjsp.models.cpsat.variables import Variables
from cpjsp.models.windows import limits_of

BEYOND_ANY_SUM = 2**62  # CP-SAT refuses a model whose sums reach it, but a far warm start may cost more


def add_objective(variables: Variables, query: Query) -> None:
    model, terms = variables.model, _Terms(variables)
    for costs, limit in limits_of(query):
        model.add(terms.cost(costs) <= min(limit, BEYOND_ANY_SUM))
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
        if costs.setups:
            terms.append(costs.setups * self.setup_time)
        if costs.max_tardiness:
            terms.append(costs.max_tardiness * self.max_tardiness)
        if any(costs.late):
            terms.append(LinearExpr.weighted_sum(self.late, costs.late))
        if any(costs.flowtime):
            at_release = sum(map(mul, costs.flowtime, self._arrays.release.tolist()))
            terms.append(LinearExpr.weighted_sum(self._variables.completions, costs.flowtime) - at_release)
        if any(costs.tardiness):
            terms.append(LinearExpr.weighted_sum(self.tardiness, costs.tardiness))
        if any(costs.earliness):
            terms.append(LinearExpr.weighted_sum(self.earliness, costs.earliness))
        return LinearExpr.sum(terms)

    @cached_property
    def moves(self) -> LinearExpr:
        arcs = until_stopped(self._variables.run, self._variables.problem.arcs)
        return LinearExpr.sum([self._move(arc.source, arc.target) for arc in arcs if arc.travels])

    @cached_property
    def setup_time(self) -> LinearExpr:
        return LinearExpr.sum([time * literal for literal, time in self._variables.setup_times if time])

    @cached_property
    def max_tardiness(self) -> IntVar:
        variables, arrays = self._variables, self._arrays
        dated = np.flatnonzero(arrays.has_due).tolist()
        most = max(0, variables.windows.horizon - int(arrays.due.min()))
        greatest = variables.integer(Domain(0, most), int(self._hinted_lateness[dated].max(initial=0)))
        for job in dated:
            variables.model.add(greatest >= variables.completions[job] - int(arrays.due[job]))
        return greatest

    @cached_property
    def late(self) -> list[IntVar]:
        variables, literals = self._variables, []
        for end, due, hinted in zip(
            variables.completions, self._arrays.due.tolist(), self._hinted_lateness.tolist(), strict=True
        ):
            literals.append(variables.boolean(hinted > 0))
            variables.model.add(end <= due).only_enforce_if(~literals[-1])
        return literals

    @cached_property
    def _hinted_lateness(self) -> Ints:
        return self._arrays.by_job(np.array(self._variables.hint.ends)) - self._arrays.due

    @cached_property
    def tardiness(self) -> list[IntVar]:
        return self._deviations(1)

    @cached_property
    def earliness(self) -> list[IntVar]:
        return self._deviations(-1)

    def _move(self, before: int, after: int) -> LinearExprT:
        variables = self._variables
        sources, targets = variables.cells(before), variables.cells(after)
        if sources.keys().isdisjoint(targets):
            return 1
        if len(sources) == len(targets) == 1:
            return 0
        hinted = self._arrays.cell[[variables.hint.machines[before], variables.hint.machines[after]]].tolist()
        moved = variables.boolean(hinted[0] != hinted[1])
        for one, other in ((sources, targets), (targets, sources)):
            for cell, here in one.items():
                if other.get(cell) != ():
                    variables.model.add_bool_or([moved, *(~each for each in here), *other.get(cell, ())])
        return moved

    def _deviations(self, sign: int) -> list[IntVar]:
        """For each job, at least zero and at least sign × (end − due date)."""
        variables, arrays, deviations = self._variables, self._arrays, []
        edges = variables.windows.latest_end if sign > 0 else variables.windows.earliest_start
        extremes, dues = arrays.by_job(np.array(edges)).tolist(), arrays.due.tolist()
        jobs = zip(variables.completions, dues, extremes, self._hinted_lateness.tolist(), strict=True)
        for end, due, extreme, hinted in until_stopped(variables.run, jobs):
            deviation = variables.integer(Domain(0, max(0, sign * (extreme - due))), max(0, sign * hinted))
            variables.model.add(deviation >= sign * (end - due))
            deviations.append(deviation)
        return deviations
