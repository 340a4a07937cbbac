"""Repeats a proof with the other exact engines."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpjsp.core.errors import EngineError, InternalError
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Answer, Query
from cpjsp.core.validation.rules import violations_of
from cpjsp.models.engines import ENGINE_NAMES, engine_named
from cpjsp.models.frame import Frame
from cpjsp.models.lcg.scope import obstacle as lcg_obstacle
from cpjsp.models.size import largest_number

LARGE_NUMBER = 2**24  # beyond, the interval models lose parts of their engines, and may never finish


class DisagreementError(InternalError):
    """A proof is wrong: another engine found `schedule`, which is valid and better."""

    def __init__(self, message: str, schedule: Schedule) -> None:
        super().__init__(message, schedule)  # both, so that it can be pickled
        self.schedule = schedule

    def __str__(self) -> str:
        return str(self.args[0])


def confirm(run: Run, parameters: Any) -> str:
    """Have the other engines that take the problem repeat the proof, and name all that did: "lcg+cpsat"."""
    provers = [run.incumbent.bound_source]
    is_mapping = isinstance(parameters, Mapping)
    executable = parameters.get("executable") if is_mapping else getattr(parameters, "executable", None)
    waiting = [name for name in ENGINE_NAMES if name not in provers]
    if "lcg" in waiting and lcg_obstacle(run.problem, [run.problem.costs] if run.best else []):
        waiting.remove("lcg")
    for place, name in enumerate(waiting):
        # With an incumbent of its own, the part is not stopped by the first proof.
        part = run.child(problem=run.problem, time_limit=run.remaining / (len(waiting) - place))
        try:
            obstacle = _repeat(run, part, name, None if executable is None else str(executable))
        except EngineError as error:
            obstacle = str(error)
        if obstacle is None:
            provers.append(name)
        else:
            run.note(f"{name} could not cross-check the proof: {obstacle}")
    return "+".join(provers)


def _repeat(run: Run, part: Run, name: str, executable: str | None) -> str | None:
    """Ask for what the proof rules out. The result is why there is no answer, or None for a refutation."""
    limits = () if run.best is None else ((run.problem.costs, run.best.cost - 1),)
    engine, query = engine_named(name, executable), Query(limits=limits)
    as_given = replace(query, as_given=True)
    is_large = largest_number(run.problem, query) > LARGE_NUMBER
    if name == "lcg" or not is_large or Frame.of(run.problem, query) == (0, 1):
        answer = engine.ask(part, as_given)
    else:
        answer = Answer(Status.UNKNOWN)
        with suppress(EngineError):
            answer = engine.ask(part.child(time_limit=part.remaining / 2), as_given)
        if answer.status is Status.UNKNOWN:
            answer = engine.ask(part, query)
            if answer.status is Status.INFEASIBLE:
                run.note(
                    f"{name} repeated the proof only on rescaled times, since the given ones are too large"
                )
    if answer.schedule is not None:
        raise disagreement(run, name, answer.schedule)
    if answer.status is Status.INFEASIBLE:
        return None
    return "it was interrupted" if part.remaining else "time ran out; raise the time limit"


def disagreement(run: Run, name: str, schedule: Schedule) -> InternalError:
    if violations := violations_of(schedule):
        return InternalError(f"{name} produced an invalid schedule while repeating a proof: {violations[0]}")
    if run.best is not None and schedule.cost >= run.best.cost:
        return InternalError(f"{name} produced a schedule beyond its limit while repeating a proof")
    bound = run.problem.costs.to_value(run.bound)
    claim = f"that {bound} is optimal" if run.incumbent.is_settled else f"the bound {bound}"
    claim = "that there is no schedule" if run.incumbent.infeasible else claim
    return DisagreementError(
        f"the engines disagree: {run.incumbent.bound_source} proved {claim}, but {name} found a valid "
        f"schedule with {schedule.objective}; the proof is wrong, so please report this problem",
        schedule,
    )
