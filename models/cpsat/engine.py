"""CP-SAT as an engine: the interval model, which holds every problem."""

from __future__ import annotations

from cpjsp.core.query import Answer, Query
from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.models.building import StoppedError
from cpjsp.models.cpsat.constraints import add_constraints
from cpjsp.models.cpsat.objective import add_objective
from cpjsp.models.cpsat.solver import solve
from cpjsp.models.cpsat.tuning import tuning_for
from cpjsp.models.cpsat.variables import EmptyDomainError, Variables
from cpjsp.models.size import require_room_within
from cpjsp.models.windows import Windows, limits_of


class CpSat:
    def ask(self, run: Run, query: Query) -> Answer:
        try:
            variables = build(run, query)
        except EmptyDomainError:
            return Answer(Status.INFEASIBLE)
        except StoppedError:
            return Answer(Status.UNKNOWN)
        return solve(run, variables.model, query, variables.schedule, tuning_for(variables, query))


def build(run: Run, query: Query) -> Variables:
    windows = Windows.of(run.problem, limits_of(query))
    require_room_within(run, windows.horizon)
    variables = Variables(run, windows, query.hint)
    add_constraints(variables, query)
    add_objective(variables, query)
    return variables
