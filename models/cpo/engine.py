"""CP Optimizer as an engine: the interval model, which holds every problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.building import StoppedError
from cpjsp.models.cpo.constraints import add_constraints
from cpjsp.models.cpo.objective import add_objective
from cpjsp.models.cpo.solver import solve
from cpjsp.models.cpo.variables import Variables
from cpjsp.models.frame import ask_in_frame
from cpjsp.models.size import require_room
from cpjsp.models.timeline import Timeline
from cpjsp.models.windows import Windows, limits_of


@dataclass(frozen=True)
class CpOptimizer:
    executable: Path
    restriction: Callable[[Variables], None] | None = None  # its answers then hold only within that

    def ask(self, run: Run, query: Query) -> Answer:
        return ask_in_frame(self._ask, run, query)

    def _ask(self, run: Run, query: Query) -> Answer:
        try:
            variables = build(run, query)
            if self.restriction is not None:
                self.restriction(variables)
        except StoppedError:
            return Answer(Status.UNKNOWN)
        return solve(run, variables.model, query, variables.schedule, self.executable)


def build(run: Run, query: Query) -> Variables:
    problem = run.problem
    timeline = Timeline.of(problem, query, Windows.of(problem, limits_of(query)).horizon)
    breaks = sum(map(timeline.count_breaks, problem.modes.calendars))
    orders = len(problem.jobs) * len(problem.operations) if problem.permutation else 0
    require_room(run, len(problem.modes.machine) + int(problem.modes.lane_sizes.sum()) + breaks + orders)
    variables = Variables(run, timeline, query.hint)
    add_constraints(variables, query)
    add_objective(variables, query)
    return variables
