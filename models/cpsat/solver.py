"""Runs CP-SAT on any of its models: parameters, stopping, callbacks and statuses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ortools.sat.python import cp_model

from cpjsp.core.errors import EngineError
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.size import largest_number

Value = Callable[[Any], int]  # of a variable or an expression, in one solution
Reader = Callable[[Value], Schedule]
Tuning = Mapping[str, Any]  # fields of SatParameters

LARGEST_PRESOLVED = 2**26  # presolve cuts off schedules from about 10^10 on
MOST_WORKERS_WITHOUT_PRESOLVE = 8  # from ten on, a false INFEASIBLE is known (or-tools issue 5295)
_LARGE_NUMBERS = {"cp_model_presolve": False, "use_lns": False}  # each neighbourhood is presolved

_STATUSES = {
    cp_model.OPTIMAL: Status.OPTIMAL,
    cp_model.FEASIBLE: Status.FEASIBLE,
    cp_model.INFEASIBLE: Status.INFEASIBLE,
    cp_model.UNKNOWN: Status.UNKNOWN,
}


def solve(run: Run, model: cp_model.CpModel, query: Query, read: Reader | None, tuning: Tuning) -> Answer:
    """Solve until the run stops. The model's objective must be a cost; of the query, only callbacks are used.

    `read` turns a solution into a schedule. A relaxation, whose solutions are none, passes None.
    """
    if run.stopped:
        return Answer(Status.UNKNOWN)
    if largest_number(run.problem, query) > LARGEST_PRESOLVED:
        tuning = {**tuning, **_LARGE_NUMBERS}
    solver = _new_solver(run, tuning)
    listener = _Listener(solver, query, read)
    solver.best_bound_callback = listener.on_bound
    with run.interrupting(solver.stop_search):
        outcome = solver.solve(model, listener)
    solver.best_bound_callback = None  # the cycle runs through C++, where the collector can't see it
    if listener.error is not None:
        raise listener.error
    if outcome not in _STATUSES:
        cause = solver.solution_info().partition("\n")[0]
        raise EngineError(f"CP-SAT refuses the model ({cause}); use a coarser unit or smaller weights")
    status = _STATUSES[outcome]
    if status in (Status.INFEASIBLE, Status.UNKNOWN):
        return Answer(status, None, listener.bound)
    bound = round(solver.best_objective_bound) if model.has_objective() else 0
    return Answer(status, None if read is None else read(solver.value), max(bound, listener.bound))


def _new_solver(run: Run, tuning: Tuning) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = run.workers
    parameters.random_seed = run.seed % 2**31
    parameters.catch_sigint_signal = False  # or Python is left without its handler
    parameters.absolute_gap_limit = parameters.relative_gap_limit = 0  # or OPTIMAL need not mean it
    for name, value in tuning.items():
        if isinstance(value, list):
            getattr(parameters, name).extend(value)
        else:
            setattr(parameters, name, value)
    if not parameters.cp_model_presolve:
        parameters.num_workers = min(run.workers, MOST_WORKERS_WITHOUT_PRESOLVE)
        parameters.num_full_subsolvers = min(parameters.num_full_subsolvers, parameters.num_workers)
    return solver


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes on what CP-SAT finds. An error is kept for later, since it can't cross the solver's threads."""

    def __init__(self, solver: cp_model.CpSolver, query: Query, read: Reader | None) -> None:
        super().__init__()
        self._stop, self._query, self._read = solver.stop_search, query, read
        self.bound = 0
        self.error: BaseException | None = None

    def on_solution_callback(self) -> None:
        report, read = self._query.on_schedule, self._read
        if report is not None and read is not None:
            self._guarded(lambda: report(read(self.value)))

    def on_bound(self, bound: float) -> None:
        if self.bound < bound < 2**62:
            self.bound = round(bound)
            if (report := self._query.on_bound) is not None:
                self._guarded(lambda: report(self.bound))

    def _guarded(self, report: Callable[[], object]) -> None:
        try:
            report()
        except BaseException as error:
            self.error = self.error or error
            self._stop()
