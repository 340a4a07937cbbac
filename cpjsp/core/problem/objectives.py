"""What to minimise: as the user states it (`Objective`), and in whole numbers for solvers (`Costs`)."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from cpjsp.core.errors import InputError
from cpjsp.core.problem.clock import Number, exact, plain
from cpjsp.core.problem.parts import Job

OBJECTIVE_NAMES = ("makespan", "moves", "earliness", "tardiness", "flowtime")
_TERM = re.compile(r"(?:([\d./]+)\s*\*?\s*)?([a-z]+)(?:\s*[=:*]\s*([\d./]+))?")


@dataclass(frozen=True, slots=True)
class Objective:
    """A weighted sum of the named objectives. Build it with `parse`."""

    terms: tuple[tuple[str, Fraction], ...] = (("makespan", Fraction(1)),)

    def __post_init__(self) -> None:
        for name, weight in self.terms:
            if name not in OBJECTIVE_NAMES:
                raise InputError(f"unknown objective {name!r}; choose from {', '.join(OBJECTIVE_NAMES)}")
            if weight < 0:
                raise InputError(f"the weight of {name} is negative; objectives are minimised")
        if not any(weight for _, weight in self.terms):
            raise InputError("the objective needs at least one term with a weight above zero")

    @classmethod
    def parse(cls, given: ObjectiveLike) -> Objective:
        """Read "tardiness", "makespan + 2*moves", "makespan=1,moves=2" or a mapping to weights."""
        if isinstance(given, Objective):
            return given
        pairs: list[tuple[str, object]] = []
        if isinstance(given, Mapping):
            pairs.extend(given.items())
        else:
            for term in re.split(r"[+,]", str(given).lower()):
                match = _TERM.fullmatch(term.strip())
                if match is None or (match[1] and match[3]):
                    raise InputError(f"can't read the objective {given!r}; write it like makespan+2*moves")
                pairs.append((match[2], match[1] or match[3] or 1))
        weights: dict[str, Fraction] = {}
        for name, weight in pairs:
            weights[name] = weights.get(name, Fraction(0)) + exact(weight)
        return cls(tuple(weights.items()))

    def weight(self, name: str) -> Fraction:
        return sum((weight for term, weight in self.terms if term == name), Fraction(0))

    @property
    def is_makespan(self) -> bool:
        return all(name == "makespan" for name, weight in self.terms if weight)

    def __str__(self) -> str:
        return " + ".join(name if weight == 1 else f"{_text(weight)}*{name}" for name, weight in self.terms)


ObjectiveLike = Objective | str | Mapping[str, float | Fraction]


def _text(weight: Fraction) -> str:
    decimal = str(plain(weight))
    return decimal if Fraction(decimal) == weight and "e" not in decimal else str(weight)


@dataclass(frozen=True, slots=True)
class Costs:
    """An objective as whole coefficients on ticks. A schedule's *cost* is

        makespan·Cmax + moves·(changes of cell) + flowtime·Σ(Cj − release_j)
        + Σ tardiness[j]·max(0, Cj − due_j) + Σ earliness[j]·max(0, due_j − Cj),

    and its objective value is cost × scale. For the makespan alone, the cost is the makespan in ticks.
    """

    makespan: int
    moves: int
    flowtime: int
    tardiness: tuple[int, ...]  # by job; 0 without a due date
    earliness: tuple[int, ...]
    scale: Fraction

    @classmethod
    def of(cls, objective: Objective, jobs: Sequence[Job], ticks_per_unit: int) -> Costs:
        def per_tick(name: str) -> Fraction:
            return objective.weight(name) / ticks_per_unit

        def by_job(name: str, weights: list[int | Fraction]) -> list[int | Fraction]:
            rate = per_tick(name)
            if not rate:
                return [0] * len(jobs)
            return [
                0 if job.due is None else rate * weight for job, weight in zip(jobs, weights, strict=True)
            ]

        rates = [
            per_tick("makespan"),
            objective.weight("moves"),
            per_tick("flowtime"),
            *by_job("tardiness", [job.weight for job in jobs]),
            *by_job("earliness", [job.earliness_weight for job in jobs]),
        ]
        denominator = math.lcm(*{rate.denominator for rate in rates})
        whole = [int(rate * denominator) for rate in rates]
        divisor = math.gcd(*whole) or denominator
        makespan, moves, flowtime, *rest = (rate // divisor for rate in whole)
        tardiness, earliness = tuple(rest[: len(jobs)]), tuple(rest[len(jobs) :])
        return cls(makespan, moves, flowtime, tardiness, earliness, Fraction(divisor, denominator))

    @property
    def is_regular(self) -> bool:
        """Whether finishing earlier never costs more."""
        return not any(self.earliness)

    def to_value(self, cost: int) -> Number:
        return plain(int(cost) * self.scale)
