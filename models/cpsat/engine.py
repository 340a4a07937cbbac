"""CP-SAT as an engine: the interval model, which holds every problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.building import StoppedError
from cpjsp.models.cpsat.constraints import add_constraints
from cpjsp.models.cpsat.objective import add_objective
from cpjsp.models.cpsat.solver import solve
from cpjsp.models.cpsat.tuning import tuning_for
from cpjsp.models.cpsat.variables import EmptyDomainError, Variables
from cpjsp.models.frame import ask_in_frame
from cpjsp.models.size import require_room_within
from cpjsp.models.timeline import Timeline
from cpjsp.models.windows import Windows, limits_of


@dataclass(frozen=True)
class CpSat:
    restriction: Callable[[Variables], None] | None = None  # its answers then hold only within that

    def ask(self, run: Run, query: Query) -> Answer:
        return ask_in_frame(self._ask, run, query)

    def _ask(self, run: Run, query: Query) -> Answer:
        try:
            variables = build(run, query)
            if self.restriction is not None:
                self.restriction(variables)
        except EmptyDomainError:
            return Answer(Status.INFEASIBLE)
        except StoppedError:
            return Answer(Status.UNKNOWN)
        return solve(run, variables.model, query, variables.schedule, tuning_for(variables, query))


def build(run: Run, query: Query) -> Variables:
    windows = Windows.of(run.problem, limits_of(query))
    timeline = Timeline.of(run.problem, query, windows.horizon)
    require_room_within(run, timeline)
    variables = Variables(run, windows, timeline, query.hint)
    add_constraints(variables, query)
    add_objective(variables, query)
    return variables
