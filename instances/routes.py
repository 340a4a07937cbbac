"""Builds the problem of a benchmark file, whose jobs have no names and whose machines are numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, count, repeat
from typing import NamedTuple

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.limits import MAX_OPERATIONS, MAX_TIME
from cpjsp.core.problem.parts import Job, Machine, Operation, Operator, Option, Predecessor, Setup, Skill
from cpjsp.instances.messages import observe

Exact = int | Fraction
Step = Sequence[tuple[int, Exact]]  # (machine number, duration) for each alternative
Route = Sequence[Step]
Skills = Sequence[tuple[int, int, Exact]]  # (operator number, machine number, duration) for one step
Changes = Sequence[tuple[str, str, Exact]]  # (family before, family after, time) on one machine
DURATIONS_BY = ("step", "machine")
NO_TWO_MATRICES = "--durations-by is for a matrix of durations beside one of machines; leave it out"


class Hints(NamedTuple):
    """What the user has said about a file's layout."""

    layout: str | None = None
    open_shop: bool = False  # the routes will be dropped, and so a square matrix has a line a job
    durations_by: str | None = None


class Shop(NamedTuple):
    """What such a file says. Without names, jobs are J1, J2, … and machines are named by their numbers."""

    routes: Sequence[Route]
    machines: range
    machine_names: Sequence[str] = ()
    job_names: Sequence[str] = ()
    predecessors: Sequence[Sequence[str]] = ()  # by job
    operators: range = range(0)
    skills: Sequence[Skills] = ()  # by operation
    releases: Sequence[Exact] = ()  # by job, as are the next two
    dues: Sequence[Exact | None] = ()
    weights: Sequence[Exact] = ()
    families: Sequence[str] = ()  # by operation
    setups: Sequence[Changes] = ()  # by machine
    has_two_matrices: bool = False  # of durations and of machines
    doubts: Sequence[str] = ()  # to be warned of if this reading is chosen

    def with_durations_by(self, order: str | None) -> Shop:
        """Beside a matrix of machines, a job's third duration may be its third step's or third machine's."""
        if order not in (None, *DURATIONS_BY):
            raise InputError(f"--durations-by takes step or machine, not {order!r}")
        if self.has_two_matrices:
            other = "" if order else "; if they are listed by machine, give --durations-by machine"
            observe("Durations", f"listed by {order or 'step'}{other}")
        if order != "machine":
            return self
        if not self.has_two_matrices:
            raise InputError(NO_TWO_MATRICES)
        routes = []
        for job, route in enumerate(self.routes, 1):
            machines = [machine for step in route for machine, _ in step]
            if len(route) != len(machines) or sorted(machines) != list(self.machines):
                raise InputError(
                    f"job {job} doesn't visit each machine once, so its durations can't be by machine; "
                    "correct it, or leave out --durations-by"
                )
            routes.append([[(machine, route[machine - self.machines.start][0][1])] for machine in machines])
        return self._replace(routes=routes)

    def problem(self, name: str) -> Problem:
        check_operation_count(sum(map(len, self.routes)))
        times = chain(
            (time for route in self.routes for step in route for _, time in step),
            (time for entries in chain(self.skills, self.setups) for *_, time in entries),
            filter(None, chain(self.releases, self.dues)),
        )
        scale, families = ticks_per_unit(times), iter(self.families)
        first, first_operator, staff = self.machines.start, self.operators.start, iter(self.skills)
        is_plain = not (self.skills or self.families)

        def operation(step: Step) -> Operation:
            options = tuple([Option(machine - first, int(time * scale)) for machine, time in step])
            if is_plain:
                return Operation(options)
            if self.families:
                return Operation(options, family=next(families))
            skills = (
                Skill(who - first_operator, on - first, int(time * scale)) for who, on, time in next(staff)
            )
            return Operation(options, operators=tuple(skills))

        columns = zip(
            self.job_names or (f"J{number}" for number in count(1)),
            self.routes,
            (int(time * scale) for time in self.releases or repeat(0)),
            (None if time is None else int(time * scale) for time in self.dues or repeat(None)),
            self.weights or repeat(1),
            self.predecessors or repeat(()),
            strict=False,
        )
        jobs = (
            Job(
                job,
                tuple(map(operation, route)),
                release,
                due,
                weight,
                predecessors=tuple(map(Predecessor, earlier)),
            )
            for job, route, release, due, weight, earlier in columns
        )
        machines = (
            Machine(str(machine), setups=tuple(Setup(old, new, int(time * scale)) for old, new, time in own))
            for machine, own in zip(
                self.machine_names or self.machines, self.setups or repeat(()), strict=False
            )
        )
        return Problem(
            tuple(jobs),
            tuple(machines),
            name,
            clock=Clock(scale),
            operators=tuple(Operator(str(number)) for number in self.operators),
        )


def numbered_problem(name: str, routes: Sequence[Route], machines: range) -> Problem:
    return Shop(routes, machines).problem(name)


def flow_routes(times_by_job: Iterable[Iterable[Exact]]) -> list[Route]:
    return [[(option,) for option in enumerate(times)] for times in times_by_job]


def ticks_per_unit(times: Iterable[Exact]) -> int:
    """The least number of ticks to the unit in which all these times are whole."""
    scale = 1
    for denominator in {time.denominator for time in times}:
        scale = math.lcm(scale, denominator)
        if scale > MAX_TIME:
            raise InputError("the times have too many decimals to be counted exactly; round them")
    return scale


def check_operation_count(operations: int) -> None:
    if operations > MAX_OPERATIONS:
        raise InputError(f"there are more than {MAX_OPERATIONS:,} operations, the limit; split the problem")
