"""The objective as a whole number: a sum of terms, each of which grows with one point."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm
from typing import TYPE_CHECKING, NamedTuple

from cpjsp.core.checker.reading import require
from cpjsp.core.checker.shop import JOB_END, LATE, MAKESPAN, MAX_TARDINESS, MOVE, OTHER, Shop, Task, Time

if TYPE_CHECKING:
    from cpjsp.core.problem import Problem

COUNTS = ("moves", "late_jobs")
TIMES = ("makespan", "max_tardiness", "tardiness", "flowtime", "weighted_flowtime")


class Term(NamedTuple):
    """It costs `weight` for each tick that the point comes after `due`."""

    point: int
    weight: int
    due: int


class Cost:
    """The objective's value is the cost times `unit`, the greatest common divisor of all rates."""

    def __init__(self, shop: Shop, problem: Problem, objective: Iterable[tuple[str, Fraction]]) -> None:
        rate = dict.fromkeys((*COUNTS, *TIMES), Fraction(0))
        for name, weight in objective:
            require(name in rate or not weight, f"the objective {name} is not covered")
            rate[name] = rate.get(name, 0) + Fraction(
                weight, 1 if name in COUNTS else problem.clock.ticks_per_unit
            )
        self.shop, self.dues = shop, [job.due for job in problem.jobs]
        self.overdue = max(0, -min(due or 0 for due in self.dues))  # the greatest tardiness at time 0
        self.job_ends: list[Time] = [
            (shop.point(JOB_END, job + 1), 0) if shop.any_order[job] else route[-1].end
            for job, route in enumerate(shop.routes)
        ]
        terms = [
            (shop.point(OTHER, MAKESPAN), rate["makespan"], 0),
            (shop.point(OTHER, MAX_TARDINESS), rate["max_tardiness"], -self.overdue),
            *((shop.point(MOVE, step.number), rate["moves"], 0) for _, step in shop.route_pairs()),
        ]
        for number, (job, (point, offset)) in enumerate(zip(problem.jobs, self.job_ends, strict=True), 1):
            terms.append(
                (point, rate["flowtime"] + rate["weighted_flowtime"] * job.weight, job.release - offset)
            )
            if job.due is not None:
                terms.append((point, rate["tardiness"] * job.weight, job.due - offset))
                terms.append((shop.point(LATE, number), rate["late_jobs"] * job.weight, 0))
        rates = [rate["moves"], *(each for _, each, _ in terms)]
        self.unit = Fraction(
            gcd(*(each.numerator for each in rates)) or 1, lcm(*(each.denominator for each in rates))
        )
        self.terms = [Term(point, int(each / self.unit), due) for point, each, due in terms if each]
        self._of_makespan = int(rate["makespan"] / self.unit)
        self.is_makespan = self.terms == [(shop.point(OTHER, MAKESPAN), 1, 0)]

    def latest_end(self, limit: int) -> int:
        """If any schedule costs at most the limit, then one of them ends by this time."""
        if limit < 0 or self.is_makespan:
            return limit
        horizon = self.shop.horizon()
        return min(horizon, limit // self._of_makespan) if self._of_makespan else horizon

    def of_schedule(self, tasks: dict[int, Task], end: dict[int, int]) -> int:
        """Both are by operation."""
        shop, time = self.shop, {self.shop.point(OTHER, MAKESPAN): max(end.values())}
        tardiness = [0]
        for job, (route, (point, offset), due) in enumerate(
            zip(shop.routes, self.job_ends, self.dues, strict=True)
        ):
            time[point] = (job_end := max(end[step.number] for step in route)) - offset
            tardiness.append(0 if due is None else job_end - due)
            time[shop.point(LATE, job + 1)] = tardiness[-1] > 0
        time[shop.point(OTHER, MAX_TARDINESS)] = max(tardiness) - self.overdue
        for one, other in shop.route_pairs():
            time[shop.point(MOVE, other.number)] = shop.is_move(tasks[one.number], tasks[other.number])
        return sum(weight * max(0, time[point] - due) for point, weight, due in self.terms)
