"""Which job, machine or operator someone means by a name or a number."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Job

_NUMBER = re.compile(r"\d{1,18}(?:\.\d{0,30})?(?:[eE][-+]?\d\d?)?")


def job_numbers(problem: Problem, tokens: Iterable[Any]) -> list[int | None]:
    return _numbers([job.name for job in problem.jobs], tokens)


def machine_numbers(problem: Problem, tokens: Iterable[Any]) -> list[int | None]:
    return _numbers([machine.name for machine in problem.machines], tokens)


def operator_numbers(problem: Problem, tokens: Iterable[Any]) -> list[int | None]:
    return _numbers([operator.name for operator in problem.operators], tokens)


def step_key(name: Any) -> str:
    """A spreadsheet turns 0010 into 10."""
    text = as_text(name)
    return text.lstrip("0") or "0" if text.isdecimal() else text


def step_places(job: Job) -> dict[str, int]:
    """From 0, by the keys of the steps' names."""
    return {step_key(name): place for place, name in enumerate(job.step_names)}


def as_text(token: Any) -> str:
    return str(int(token)) if isinstance(token, float) and token.is_integer() else str(token).strip()


def is_blank(token: Any) -> bool:
    return token is None or (isinstance(token, float) and math.isnan(token)) or not as_text(token)


def is_number(token: Any) -> bool:
    return isinstance(token, Real) or (isinstance(token, str) and bool(_NUMBER.fullmatch(token)))


def _numbers(names: Sequence[str], tokens: Iterable[Any]) -> list[int | None]:
    """Read all tokens in one way: as names, or counted from 1, or from 0, whichever leaves fewest unknown."""
    readings = [{name.strip(): index for index, name in enumerate(names)}]
    # numpy writes 2 as 2.000000000000000000e+00.
    texts = [
        as_text(float(text)) if "." in text and text not in readings[0] and is_number(text) else text
        for text in map(as_text, tokens)
    ]
    distinct = set(texts)
    if not distinct <= readings[0].keys():
        readings += [{str(index + base): index for index in range(len(names))} for base in (1, 0)]
    reading = min(readings, key=lambda known: len(distinct - known.keys()))
    return [reading.get(text) for text in texts]
