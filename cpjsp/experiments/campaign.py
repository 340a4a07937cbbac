"""What to run: problems × methods × seeds, and the identity by which each run is found again."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from importlib import metadata
from typing import Any, Literal, NamedTuple

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number
from cpjsp.core.problem.parts import Job, Machine, Operation
from cpjsp.core.run.parameters import require
from cpjsp.experiments.functions import Function, names_a_function
from cpjsp.experiments.record import Record
from cpjsp.solver.methods import method_named
from cpjsp.solver.supervision import check_options

BEST_KNOWN: Literal["best-known"] = "best-known"
# The fields that parts had in the first results files. A later one enters a digest only where it is used.
_FIRST_FIELDS = {Problem: 7, Job: 7, Operation: 6, Machine: 5}


@dataclass(frozen=True)
class Contender:
    """One of cpjsp's methods, or a user's `module:function`, with its parameters and its name in tables."""

    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""

    def __post_init__(self) -> None:
        # Through JSON, as the results file keeps them.
        plain = json.loads(json.dumps(dict(self.parameters), sort_keys=True, default=str))
        object.__setattr__(self, "parameters", plain)
        if not self.label:
            pairs = (f"{key}={value}" for key, value in plain.items())
            object.__setattr__(self, "label", " ".join([self.method, *pairs]))


class Trial(NamedTuple):
    """One run that is still to be made. Its record lacks only the outcome."""

    problem: Problem
    record: Record
    timeout: float
    fresh_process: bool


@dataclass(frozen=True)
class Campaign:
    problems: Sequence[Problem]
    methods: Sequence[str | Contender] = ("auto",)
    seeds: Sequence[int] = (0,)
    time_limit: float = 60.0
    workers: int = 1  # cores for each run
    target: Number | Literal["best-known"] | None = None  # a run ends once its schedule is this good
    timeout: float | None = None  # seconds after which a run is killed; None is twice the limit and a minute
    fresh_process: bool = False  # each run starts cold, and its peak memory is measured

    def __post_init__(self) -> None:
        for name in ("problems", "methods", "seeds"):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str | Problem) else tuple(given))
            require(bool(getattr(self, name)), f"a campaign needs at least one of {name}")
        for problem in self.problems:
            require(isinstance(problem, Problem), f"expected a Problem, not {problem!r}; use cpjsp.load")
        for seed in self.seeds:
            check_options(self.problems[0], self.time_limit, self.workers, seed)
        require(self.timeout is None or self.timeout > 0, "the timeout must be above zero")
        is_number = isinstance(self.target, int | float) and math.isfinite(self.target)
        require(
            is_number or self.target in (None, BEST_KNOWN),
            f"the target must be a number or {BEST_KNOWN}, not {self.target!r}",
        )

    def trials(self) -> list[Trial]:
        """Problem by problem, with the methods taking turns, so that a change in load falls on all alike."""
        from cpjsp.instances import best_known

        contenders = [each if isinstance(each, Contender) else Contender(each) for each in self.methods]
        settings = [self._setting(contender) for contender in contenders]
        timeout = self.timeout or 2 * self.time_limit + 60
        trials = []
        for problem in self.problems:
            known = best_known(problem)
            best = known.upper_bound if known else None
            facts: dict[str, Any] = {
                "instance": problem.name,
                "problem_digest": _digest(
                    _Text("{" + ", ".join(f"{name!r}: {text}" for name, text in _used_fields(problem)) + "}")
                ),
                "target": best if self.target == BEST_KNOWN else self.target,
                "best_known": best,
                "best_known_bound": known.lower_bound if known else None,
            }
            records = (Record(seed=int(seed), **facts, **each) for seed in self.seeds for each in settings)
            trials += [Trial(problem, record, timeout, self.fresh_process) for record in records]
        return trials

    def _setting(self, contender: Contender) -> dict[str, Any]:
        """The record's fields that depend on neither problem nor seed. A bad method fails here."""
        source = b""
        if names_a_function(contender.method):
            source = Function(contender.method, contender.parameters).source
        else:
            method_named(contender.method).configured(contender.parameters)
        setting = vars(contender) | {"time_limit": float(self.time_limit), "workers": int(self.workers or 1)}
        target = float(self.target) if isinstance(self.target, int) else self.target
        return setting | {"setting_digest": _digest(setting, target, self.fresh_process, source, _version())}


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class _Text(str):
    __repr__ = str.__str__


def _used_fields(part: Any) -> Iterator[tuple[str, str]]:
    for place, each in enumerate(fields(part)):
        value = getattr(part, each.name)
        if each.compare and (place < _FIRST_FIELDS[type(part)] or value != each.default):
            has_parts = each.name in ("jobs", "operations", "machines")
            yield each.name, repr(type(value)(map(_part_text, value)) if has_parts else value)


def _part_text(part: Any) -> _Text:
    return _Text(f"{type(part).__name__}({', '.join(map('='.join, _used_fields(part)))})")


def _version() -> str:
    try:
        return metadata.version("cpjsp")
    except metadata.PackageNotFoundError:
        return "not installed"
