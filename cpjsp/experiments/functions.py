"""A user's own heuristic, named as `module:function`. Nothing that it says is taken on trust."""

from __future__ import annotations

import copy
import inspect
import json
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number, exact, plain
from cpjsp.core.result import Result, Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run.parameters import require
from cpjsp.core.run.stopwatch import now
from cpjsp.core.validation.report import check
from cpjsp.experiments.record import INVALID, Record

SETTINGS = ("time_limit", "seed", "workers")  # a function gets those that it has a parameter for
MOST_VIOLATIONS_KEPT = 20


@dataclass(frozen=True)
class Answer:
    """What a function returns when it has more to say than a schedule."""

    schedule: Any = None  # in any form that `validate` takes
    lower_bound: Number | None = None  # equal to the objective where the function has proved it optimal
    measures: Mapping[str, Any] = field(default_factory=dict)  # anything that JSON can hold


def names_a_function(method: str) -> bool:
    return ":" in method


def stored_form(schedule: Schedule) -> dict[str, Any]:
    """Start times by job, with the machines where there is a choice, and any operators."""
    problem, form = schedule.problem, dict[str, Any]()
    has_choice = any(len(operation.options) > 1 for operation in problem.operations)
    for name, is_needed in (("start", True), ("machine", has_choice), ("operator", problem.operators)):
        for operation in schedule.operations if is_needed else ():
            form.setdefault(f"{name}s", {}).setdefault(operation.job, []).append(getattr(operation, name))
    return form


class Function:
    def __init__(self, name: str, parameters: Mapping[str, Any]) -> None:
        module, _, attribute = name.partition(":")
        require(module != "__main__", f"other processes can't import {name}; move it into a module")
        try:
            self._module = import_module(module)
            self._function = getattr(self._module, attribute)
            signature = inspect.signature(self._function)
        except (Exception, SystemExit) as error:
            raise InputError(f"can't load {name}: {type(error).__name__}: {error}") from None
        takes_all = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
        self._settings = [each for each in SETTINGS if takes_all or each in signature.parameters]
        self._parameters = parameters
        try:
            signature.bind(None, **dict.fromkeys(self._settings), **parameters)
        except TypeError as error:
            raise InputError(f"can't call {name} with a problem and its parameters: {error}") from None

    @property
    def source(self) -> bytes:
        """The module's text. Once it is edited, earlier runs no longer count."""
        file = getattr(self._module, "__file__", None)
        return Path(file).read_bytes() if file and Path(file).is_file() else b""

    def perform(self, problem: Problem, record: Record) -> Record:
        record = replace(record, status=Status.UNKNOWN.value, seconds=0.0)
        with closing(self._timed_answers(problem, record)) as answers:
            for seconds, answer in answers:
                record = _judged(problem, replace(record, seconds=round(seconds, 4)), _as_answer(answer))
                on_target = record.target is not None and record.time_to(record.target) is not None
                if record.failed or on_target or seconds >= record.time_limit:
                    break
        return record

    def _timed_answers(self, problem: Problem, record: Record) -> Generator[tuple[float, Any], None, None]:
        """What the function returns, or each thing that it yields. Its clock stands while we validate."""
        settings = {name: getattr(record, name) for name in self._settings}
        began = now()
        # A copy, so that the function can't change the arrays that the validator reads.
        returned = self._function(copy.copy(problem), **settings, **self._parameters)
        if not inspect.isgenerator(returned):
            yield now() - began, returned
            return
        with closing(returned):
            for answer in returned:
                paused = now()
                yield paused - began, answer
                began += now() - paused
        yield now() - began, None


def _as_answer(given: Any) -> Answer:
    if isinstance(given, Result):
        return Answer(given.schedule, given.lower_bound)
    return given if isinstance(given, Answer) else Answer(given)


def _judged(problem: Problem, record: Record, answer: Answer) -> Record:
    measures = json.loads(json.dumps(dict(answer.measures), default=lambda array: array.tolist()))
    record = replace(record, measures=record.measures | measures)
    if answer.lower_bound is not None:
        claimed = max(plain(exact(answer.lower_bound)), record.claimed_bound or 0)
        record = replace(record, claimed_bound=claimed)
    if answer.schedule is not None:
        try:
            report = check(problem, answer.schedule)
        except InputError as error:
            return _invalid(record, str(error))
        if report.schedule is None or not report.valid:
            return _invalid(record, "\n".join(map(str, report.violations[:MOST_VIOLATIONS_KEPT])))
        record = _with_schedule(record, report.schedule)
    if record.objective is not None and (record.claimed_bound or 0) > record.objective:
        claim = f"the claimed lower bound {record.claimed_bound}"
        return _invalid(record, f"{claim} is above its own schedule's {record.objective}")
    return record


def _with_schedule(record: Record, schedule: Schedule) -> Record:
    if record.objective is not None and schedule.objective >= record.objective:
        return record
    return replace(
        record,
        status=Status.FEASIBLE.value,
        objective=schedule.objective,
        history=[*record.history, [record.seconds or 0.0, schedule.objective]],
        schedule=stored_form(schedule),
    )


def _invalid(record: Record, reason: str) -> Record:
    """One false answer voids the run."""
    return replace(
        record, status=INVALID, error=reason, objective=None, claimed_bound=None, history=[], schedule=None
    )
