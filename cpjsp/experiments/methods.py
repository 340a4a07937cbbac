"""One run of one of cpjsp's own methods."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number
from cpjsp.core.result import Progress, Status
from cpjsp.core.run.stopwatch import now
from cpjsp.experiments.functions import stored_form
from cpjsp.experiments.record import Record
from cpjsp.solver.solve import solve


class _TargetReachedError(Exception):
    """Ends a solve from its progress callback, so that the method itself never sees the target."""


def perform_method(problem: Problem, record: Record) -> Record:
    events: list[Progress] = []

    def watch(event: Progress) -> None:
        events.append(event)
        if record.target is not None and event.objective is not None and event.objective <= record.target:
            raise _TargetReachedError

    began = now()
    try:
        result = solve(
            problem,
            record.time_limit,
            record.workers,
            record.seed,
            record.method,
            on_progress=watch,
            parameters=record.parameters,
        )
    except _TargetReachedError:
        last = events[-1]
        return replace(
            record,
            status=(Status.OPTIMAL if last.objective == last.lower_bound else Status.FEASIBLE).value,
            objective=last.objective,
            lower_bound=last.lower_bound,
            seconds=round(last.seconds, 4),
            history=_improvements(events),
        )
    return replace(
        record,
        status=result.status.value,
        objective=result.objective,
        lower_bound=result.lower_bound,
        seconds=round(now() - began, 4),
        history=_improvements(result.history),
        schedule=None if result.schedule is None else stored_form(result.schedule),
    )


def _improvements(events: Iterable[Progress]) -> list[list[Number]]:
    history: list[list[Number]] = []
    for event in events:
        if event.objective is not None and (not history or event.objective < history[-1][1]):
            history.append([round(event.seconds, 4), event.objective])
    return history
