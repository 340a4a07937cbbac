"""Runs the CP Optimizer executable on a model: parameters, stopping, callbacks and statuses."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from pathlib import Path

from docplex.cp.model import CpoModel, CpoModelSolution, CpoSolveResult
from docplex.cp.solver.cpo_callback import EVENT_OBJ_BOUND, CpoCallback
from docplex.cp.solver.solver import CpoSolver
from docplex.cp.utils import CpoException

from cpjsp.core.errors import EngineError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import POLL_SECONDS, Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.cpo.installation import NAMING
from cpjsp.models.size import largest_number

Reader = Callable[[CpoModelSolution], Schedule]

SPARE_SECONDS = 30  # the run stops the process; its own limit only ends it if ours was killed
SIGNAL_SECONDS = 0.2  # Ctrl-C reaches the process before it stops the run
LARGEST_RELAXED = 2**24  # the linear relaxation gives false bounds from about 2^32 on


def solve(run: Run, model: CpoModel, query: Query, read: Reader, executable: Path) -> Answer:
    """Solve until the run stops. The model's objective must be a cost."""
    listener = _Listener(query, read)
    if run.stopped:
        return listener.answer()
    try:
        with _new_solver(run, model, query, executable) as solver:
            solver.add_callback(listener)
            # Each schedule has been handed over when it was found, so nothing is lost with the process.
            with run.interrupting(solver.agent.process.kill):
                while listener.take(solver.search_next()):
                    pass
    except (CpoException, OSError) as error:
        if "size limit" in str(error).lower():
            raise EngineError(
                "the problem is too large for CP Optimizer's Community Edition (about 140 operations); "
                f"name a licensed executable with {NAMING}, or use CP-SAT"
            ) from None
        if not _stops_soon(run):
            cause = " ".join(str(error).split())[:300]
            raise EngineError(f"CP Optimizer ({executable}) failed: {cause}") from None
    return listener.answer()


def _new_solver(run: Run, model: CpoModel, query: Query, executable: Path) -> CpoSolver:
    return CpoSolver(
        model,
        agent="local",
        execfile=str(executable),
        listeners=None,
        log_output=None,
        trace_log=False,
        add_log_to_solution=False,
        Workers=run.workers,
        RandomSeed=run.seed % 2**31,
        TimeLimit=min(run.remaining + SPARE_SECONDS, 1e9),
        OptimalityTolerance=0,  # or "optimal" need not mean it
        RelativeOptimalityTolerance=0,
        LogVerbosity="Quiet",
        WarningLevel=0,
        **_precautions(run.problem, query),
    )


def _precautions(problem: Problem, query: Query) -> dict[str, str]:
    """Turns off the parts of CP Optimizer that are known to prove false things of such a model."""
    parameters = {}
    if problem.permutation or Feature.SETUPS in problem.features:
        parameters["Presolve"] = "Off"  # with sequence variables it cuts off schedules
    if largest_number(problem, query) > LARGEST_RELAXED:
        parameters["TemporalRelaxation"] = "Off"
    return parameters


def _stops_soon(run: Run) -> bool:
    give_up = time.monotonic() + SIGNAL_SECONDS
    while not run.stopped and time.monotonic() < give_up:
        time.sleep(POLL_SECONDS)
    return run.stopped


class _Listener(CpoCallback):  # type: ignore[misc]
    """Passes on what CP Optimizer finds, and keeps it for the answer."""

    def __init__(self, query: Query, read: Reader) -> None:
        self._query, self._read = query, read
        self._schedule: Schedule | None = None
        self._bound = 0
        self._is_complete = False

    def invoke(self, solver: CpoSolver, event: str, result: CpoSolveResult) -> None:
        if event == EVENT_OBJ_BOUND:
            self._take_bound(result)

    def take(self, result: CpoSolveResult) -> bool:
        """Take the result of one step of the search, and say whether the search goes on."""
        query = self._query
        if not result.is_new_solution():
            self._is_complete = result.get_solve_status() == (
                "Infeasible" if self._schedule is None else "Optimal"
            )
            return False
        self._schedule = self._read(result.get_solution())
        if query.on_schedule is not None:
            query.on_schedule(self._schedule)
        self._take_bound(result)
        self._is_complete = query.minimize is None
        return not self._is_complete

    def answer(self) -> Answer:
        schedule, costs = self._schedule, self._query.minimize
        if schedule is None:
            return Answer(Status.INFEASIBLE if self._is_complete else Status.UNKNOWN, None, self._bound)
        if self._is_complete:
            return Answer(Status.OPTIMAL, schedule, 0 if costs is None else schedule.cost_under(costs))
        return Answer(Status.FEASIBLE, schedule, self._bound)

    def _take_bound(self, result: CpoSolveResult) -> None:
        bounds = result.get_objective_bounds()
        if bounds and math.isfinite(bounds[0]) and math.floor(bounds[0]) > self._bound:
            self._bound = math.floor(bounds[0])
            if self._query.on_bound is not None:
                self._query.on_bound(self._bound)
