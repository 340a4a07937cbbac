"""The exact engines by name, and how one is driven on a run's incumbent."""

from __future__ import annotations

from cpjsp.core.bounds import makespan_bound
from cpjsp.core.errors import InputError
from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Engine, Query

ENGINE_NAMES = ("cpsat", "cpo", "lcg")
GROWTH = 3  # of a guessed horizon


def engine_named(name: str, executable: str | None = None) -> Engine:
    """`executable` is CP Optimizer's. An engine that is not installed is an EngineError."""
    if name == "lcg":
        from cpjsp.models.lcg.engine import Lcg

        return Lcg()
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
    if run.problem.modes.period:
        search_near(run, engine, name)
    record(run, engine.ask(run, whole_problem(run, name)), name)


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


def search_near(run: Run, engine: Engine, name: str) -> None:
    """Find a first schedule within growing guesses of the horizon, since shifts put the safe one far off."""
    problem = run.problem
    work = 2 * makespan_bound(problem)
    guess = max(
        1, int(problem.arrays.due.max()), *(calendar.finish(0, work) for calendar in problem.modes.calendars)
    )
    while run.best is None and not run.stopped and GROWTH * guess < problem.horizon:
        query = Query(limits=((problem.costs_of("makespan"), guess),))
        answer = engine.ask(run.child(time_limit=run.remaining / 3), query)
        if answer.schedule is not None:
            run.offer(answer.schedule, name)
        guess *= GROWTH
