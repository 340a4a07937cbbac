"""What to minimise: as the user states it (`Objective`), and in whole numbers for solvers (`Costs`)."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul

from cpjsp.core.errors import InputError
from cpjsp.core.problem.arrays import Arrays, Ints
from cpjsp.core.problem.clock import Number, exact, plain
from cpjsp.core.problem.parts import Job

ALWAYS_REPORTED = ("makespan", "moves", "earliness", "tardiness", "flowtime")
OBJECTIVE_NAMES = (*ALWAYS_REPORTED, "max_tardiness", "late_jobs", "weighted_flowtime", "setup_time")
DATED = ("earliness", "tardiness", "max_tardiness", "late_jobs")  # they count only jobs with a due date
_TERM = re.compile(r"(?:([\d./]+)\s*\*?\s*)?([a-z]+(?:[-_ ][a-z]+)?)(?:\s*[=:*]\s*([\d./]+))?")


def objective_name(text: str) -> str:
    """ "Late jobs" and "late-jobs" are late_jobs."""
    return re.sub("[- ]", "_", text.strip().lower())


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
        for text, weight in pairs:
            name = objective_name(str(text))
            weights[name] = weights.get(name, Fraction(0)) + exact(weight)
        return cls(tuple(weights.items()))

    def weight(self, name: str) -> Fraction:
        return sum((weight for term, weight in self.terms if term == name), Fraction(0))

    @property
    def names(self) -> list[str]:
        """Of the terms that count."""
        return [name for name, weight in self.terms if weight]

    @property
    def is_makespan(self) -> bool:
        return set(self.names) == {"makespan"}

    def __str__(self) -> str:
        return " + ".join(name if weight == 1 else f"{_text(weight)}*{name}" for name, weight in self.terms)


ObjectiveLike = Objective | str | Mapping[str, float | Fraction]


def _text(weight: Fraction) -> str:
    decimal = str(plain(weight))
    return decimal if Fraction(decimal) == weight and "e" not in decimal else str(weight)


@dataclass(frozen=True, slots=True)
class Costs:
    """An objective as whole coefficients on ticks. A schedule's *cost* is

        makespan·Cmax + max_tardiness·max Tj + setups·(all setup time) + moves·(changes of cell)
        + Σ flowtime[j]·(Cj − release_j) + Σ tardiness[j]·Tj + Σ earliness[j]·Ej + Σ late[j]·(Tj > 0),

    where Tj and Ej are the ticks by which job j ends after and before its due date. The objective value is
    cost × scale. For the makespan alone, the cost is the makespan in ticks.
    """

    makespan: int
    max_tardiness: int
    setups: int
    moves: int
    flowtime: tuple[int, ...]  # by job
    tardiness: tuple[int, ...]  # 0 without a due date
    earliness: tuple[int, ...]
    late: tuple[int, ...]
    scale: Fraction

    @classmethod
    def of(cls, objective: Objective, jobs: Sequence[Job], ticks_per_unit: int) -> Costs:
        def per_tick(name: str) -> Fraction:
            return objective.weight(name) / ticks_per_unit

        def by_job(
            rate: Fraction, weights: list[int | Fraction], base: Fraction = Fraction(0)
        ) -> list[Fraction]:
            rates = {weight: base + rate * weight for weight in set(weights)}
            return [rates[weight] for weight in weights]

        dated = [0 if job.due is None else job.weight for job in jobs]
        rows = [
            [
                per_tick("makespan"),
                per_tick("max_tardiness"),
                per_tick("setup_time"),
                objective.weight("moves"),
            ],
            by_job(per_tick("weighted_flowtime"), [job.weight for job in jobs], per_tick("flowtime")),
            by_job(per_tick("tardiness"), dated),
            by_job(per_tick("earliness"), [0 if job.due is None else job.earliness_weight for job in jobs]),
            by_job(objective.weight("late_jobs"), dated),
        ]
        denominator = math.lcm(*{rate.denominator for row in rows for rate in row})
        whole = [[rate.numerator * denominator // rate.denominator for rate in row] for row in rows]
        divisor = math.gcd(*(math.gcd(*row) for row in whole)) or denominator
        single, flowtime, tardiness, earliness, late = (
            tuple(rate // divisor for rate in row) for row in whole
        )
        makespan, max_tardiness, setups, moves = single
        scale = Fraction(divisor, denominator)
        return cls(makespan, max_tardiness, setups, moves, flowtime, tardiness, earliness, late, scale)

    @property
    def uses_due_dates(self) -> bool:
        return bool(self.max_tardiness) or any(self.tardiness + self.earliness + self.late)

    @property
    def sums_over_jobs(self) -> bool:
        """Whether it depends on more of the times than the makespan."""
        return self.uses_due_dates or any(self.flowtime)

    def of_completions(self, arrays: Arrays, completions: Ints, with_earliness: bool = True) -> int:
        """The part of the cost that follows from when the jobs end."""
        cost = self.makespan * int(completions.max())
        if self.sums_over_jobs:
            lateness = (completions - arrays.due) * arrays.has_due
            cost += self.max_tardiness * int(lateness.max(initial=0))
            cost += sum(map(mul, self.flowtime, (completions - arrays.release).tolist()))
            rates = zip(lateness.tolist(), self.tardiness, self.late, self.earliness, strict=True)
            cost += sum(
                ticks * tardy + late if ticks > 0 else -ticks * early * with_earliness
                for ticks, tardy, late, early in rates
            )
        return cost

    @property
    def is_regular(self) -> bool:
        """Whether finishing earlier never costs more."""
        return not any(self.earliness)

    def to_value(self, cost: int) -> Number:
        return plain(int(cost) * self.scale)
