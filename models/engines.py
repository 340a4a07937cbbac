"""The exact engines by name, and how one is driven on a run's incumbent."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from cpjsp.core.bounds import makespan_bound
from cpjsp.core.errors import EngineError, InputError
from cpjsp.core.query import Answer, Engine, Query
from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.models.size import calendar_size
from cpjsp.models.windows import Windows, limits_of

ENGINE_NAMES = ("cpsat", "cpo")
LARGE_CALENDAR = 10_000  # see `calendar_size`


def engine_named(name: str, executable: str | None = None) -> Engine:
    """`executable` is CP Optimizer's. An engine that is not installed is an EngineError."""
    if name == "cpsat":
        from cpjsp.models.cpsat.engine import CpSat

        return CpSat()
    if name == "cpo":
        from cpjsp.models.cpo.installation import find_executable

        path = find_executable(executable)
        from cpjsp.models.cpo.engine import CpOptimizer

        return CpOptimizer(path)
    raise InputError(f"unknown engine {name!r}; choose from {', '.join(ENGINE_NAMES)}")


def minimize(run: Run, engine: Engine, name: str) -> None:
    """Improve the run's schedule and bound, credited to `name`, until it stops."""
    problem = run.problem
    try:
        for horizon in _trial_horizons(run):
            # What is proved within a guessed horizon need not hold beyond it.
            limits = ((problem.costs_of("makespan"), horizon),)
            engine.ask(run, replace(whole_problem(run, name), limits=limits, on_bound=None))
        record(run, engine.ask(run, whole_problem(run, name)), name)
    except EngineError as error:
        if run.best is None or run.incumbent.history[-1].source != name:
            raise
        run.note(f"The schedule is not proved optimal: {error}")


def whole_problem(run: Run, name: str) -> Query:
    """The query that minimises the run's own objective, and reports to the run as it goes."""
    return Query(
        minimize=run.problem.costs,
        at_least=run.bound,
        hint=run.best,
        on_schedule=lambda schedule: run.offer(schedule, name),
        on_bound=lambda bound: run.raise_bound(bound, name),
    )


def record(run: Run, answer: Answer, name: str) -> None:
    """Hand the run the answer to `whole_problem`."""
    if answer.schedule is not None:
        run.offer(answer.schedule, name)
    if answer.status is Status.INFEASIBLE:
        run.prove_infeasible(name)
    else:
        run.raise_bound(answer.bound, name)


def _trial_horizons(run: Run) -> Iterator[int]:
    """Growing guesses, for as long as the safe horizon holds far more shifts than a good schedule needs."""
    problem = run.problem
    periods = [machine.shifts.period for machine in problem.machines if machine.shifts]
    if not periods:
        return
    guess = max(periods[0] + 8 * makespan_bound(problem), 0 if run.best is None else int(run.best.ends.max()))
    while not run.stopped:
        safe = Windows.of(problem, limits_of(whole_problem(run, ""))).horizon
        if safe <= 2 * guess or calendar_size(problem, safe) <= LARGE_CALENDAR:
            return
        yield guess
        guess *= 4
