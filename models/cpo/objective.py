"""Costs as expressions."""

from __future__ import annotations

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
    terms += [(costs.setups, time) for time in variables.setup_times]
    delays = []
    rates = zip(costs.flowtime, costs.tardiness, costs.earliness, costs.late, strict=True)
    jobs = zip(variables.problem.jobs, variables.completions, rates, strict=True)
    for job, end, (flowtime, tardiness, earliness, late) in until_stopped(variables.run, jobs):
        terms.append((flowtime, end - job.release))
        if job.due is not None:
            delays.append(modeler.max(0, end - job.due))
            terms += [
                (tardiness, delays[-1]),
                (earliness, modeler.max(0, job.due - end)),
                (late, end > job.due),
            ]
    if delays:
        terms.append((costs.max_tardiness, modeler.max(delays)))
    return modeler.sum(
        [term if weight == 1 else weight * term for weight, term in terms if weight]
        or [0 * variables.makespan]
    )


def moves(variables: Variables) -> list[CpoExpr]:
    arcs = until_stopped(variables.run, variables.problem.arcs)
    return [variables.cell(arc.source) != variables.cell(arc.target) for arc in arcs if arc.travels]
