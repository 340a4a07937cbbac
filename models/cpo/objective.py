"""Costs as expressions."""

from __future__ import annotations

import numpy as np
from docplex.cp import modeler
from docplex.cp.model import CpoExpr

from cpjsp.core.problem.objectives import Costs
from cpjsp.core.run.query import Query
from cpjsp.models.building import until_stopped
from cpjsp.models.cpo.variables import Variables


def add_objective(variables: Variables, query: Query) -> None:
    model = variables.model
    for costs, limit in query.limits:
        model.add(cost(variables, costs) <= limit)
    if query.minimize is not None:
        objective = cost(variables, query.minimize)
        if query.at_least:
            model.add(objective >= query.at_least)
        model.add(modeler.minimize(objective))


def cost(variables: Variables, costs: Costs) -> CpoExpr:
    terms = [
        (costs.makespan, variables.makespan),
        *((costs.moves, moved) for moved in (moves(variables) if costs.moves else ())),
    ]
    jobs = zip(variables.problem.jobs, variables.completions, costs.tardiness, costs.earliness, strict=True)
    for job, end, tardiness, earliness in until_stopped(variables.run, jobs):
        terms.append((costs.flowtime, end - job.release))
        if job.due is not None:
            terms += [(tardiness, modeler.max(0, end - job.due)), (earliness, modeler.max(0, job.due - end))]
    return modeler.sum([term if weight == 1 else weight * term for weight, term in terms if weight])


def moves(variables: Variables) -> list[CpoExpr]:
    steps = until_stopped(variables.run, np.flatnonzero(~variables.problem.arrays.is_first).tolist())
    return [variables.cell(step - 1) != variables.cell(step) for step in steps]
