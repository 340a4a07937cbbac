"""Reads a problem from JSON."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.objectives import Objective
from cpjsp.core.problem.parts import Fixed, Job, Machine, Operation, Option, Setup, Shifts, Transfer
from cpjsp.instances.dates import date_in
from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.documents.writing import PROBLEM_FORMAT, PROBLEM_VERSION
from cpjsp.instances.messages import located, shown
from cpjsp.instances.numerals import number_in
from cpjsp.instances.routes import Exact, check_operation_count, ticks_per_unit
from cpjsp.instances.times import Timescale, agreed, is_date, unit_named
from cpjsp.instances.weeks import WEEK, days_in, joined, second_of_day, weekly_windows

_KEYS = ("format", "version", "name", "objective", "permutation", "clock", "machines", "transfers", "jobs")
_JOB_KEYS = ("name", "release", "due", "deadline", "weight", "earliness_weight", "operations")
_OPERATION_KEYS = ("machine", "duration", "options", "no_wait", "family", "pausable", "fixed", "not_before")


def read_problem(root: Node, name: str, given: Timescale) -> Problem:
    if (kind := root.get("format").value) != PROBLEM_FORMAT:
        found = (
            "a schedule, which goes after the instance"
            if kind == "cpjsp-schedule"
            else "not a known kind of JSON"
        )
        raise root.error(f'this is {found}; a problem has "format": "{PROBLEM_FORMAT}" and "version": 1')
    root.check_version(PROBLEM_VERSION)
    clock = clock_in(root.only(*_KEYS).get("clock"), given)
    routes = [job.get("operations").value for job in root.get("jobs").items()]
    with located(root.label):
        check_operation_count(sum(len(route) for route in routes if isinstance(route, list)))
    reader = _Reader(clock)
    parts = reader.parts(root)
    if reader.between_ticks:
        with located(root.label):
            clock = replace(clock, ticks_per_unit=clock.ticks_per_unit * ticks_per_unit(reader.between_ticks))
        parts = _Reader(clock).parts(root)
    objective = root.get("objective").optional(Objective.parse) or Objective()
    own_name, permutation = root.get("name").optional_name(), root.get("permutation").flag()
    with located(root.label):
        return Problem(
            name=name if own_name is None else own_name,
            permutation=permutation,
            objective=objective,
            clock=clock,
            **parts,
        )


def clock_in(node: Node, given: Timescale) -> Clock:
    node = node._replace(value={} if node.value is None else node.value)
    node.only("unit", "start", "ticks_per_unit", "hours_minutes")
    unit, start = node.get("unit").optional(unit_named), node.get("start").optional(date_in)
    scale = 1 if node.get("ticks_per_unit").value is None else node.get("ticks_per_unit").whole()
    shows_hours = node.get("hours_minutes").flag()
    try:
        unit, start = agreed("unit", unit, given.unit), agreed("start", start, given.start)
        return Clock(scale, unit, start, shows_hours)
    except InputError as error:
        raise node.error(str(error)) from None


def _fraction(value: Any) -> Any:
    """Text such as "1/3" as a number; anything else as it is."""
    is_fraction = isinstance(value, str) and re.fullmatch(r"-?\d{1,40}/[1-9]\d{0,40}", value)
    return Fraction(value) if is_fraction else value


def _weight(value: Any) -> Exact:
    return number_in(_fraction(value))


class _Reader:
    """Rounds times to the clock's ticks, and keeps those that it had to round for a second reading."""

    def __init__(self, clock: Clock) -> None:
        self.scale, self.timescale = clock.ticks_per_unit, Timescale.of(clock)
        self.between_ticks: set[Exact] = set()
        self.machine_index: dict[str, int] = {}
        self.lists_machines = False

    def parts(self, root: Node) -> dict[str, Any]:
        machines = [self.machine(node) for node in root.get("machines").items()]
        self.machine_index = {machine.name: index for index, machine in enumerate(machines)}
        self.lists_machines = bool(machines)
        jobs = [self.job(node, number) for number, node in enumerate(root.get("jobs").items(), 1)]
        transfers = [
            Transfer(node.get("from").name(), *self.change(node)) for node in root.get("transfers").items()
        ]
        return {
            "jobs": jobs,
            "machines": machines or list(map(Machine, self.machine_index)),
            "transfers": transfers,
        }

    def ticks(self, units: Exact) -> int:
        if (ticks := units * self.scale).denominator > 1:
            self.between_ticks.add(ticks)
        return int(ticks)

    def length(self, value: Any) -> int:
        return self.ticks(self.timescale.length(_fraction(value)))

    def moment(self, value: Any) -> int:
        return self.ticks(self.timescale.moment(_fraction(value)))

    def since_start(self, value: Any) -> int:
        """A date before the start means the start."""
        return max(0, self.moment(value)) if is_date(value) else self.moment(value)

    def change(self, node: Node) -> tuple[str, int]:
        return node.only("from", "to", "time").get("to").name(), node.get("time").read(self.length)

    def edges(self, node: Node) -> list[Node]:
        edges = (
            [node.only("start", "end").get("start"), node.get("end")]
            if isinstance(node.value, dict)
            else node.items()
        )
        if len(edges) != 2:
            raise node.error("expected [start, end]")
        return edges

    def machine(self, node: Node) -> Machine:
        if not isinstance(node.value, dict):
            return Machine(node.name())
        node.only("name", "cell", "setups", "downtime", "shifts")
        downtime = []
        for start, end in map(self.edges, node.get("downtime").items()):
            if not start.read(self.moment) < end.read(self.moment) <= 0:  # else it is over
                downtime.append((start.read(self.since_start), end.read(self.moment)))
        return Machine(
            node.get("name").name(),
            node.get("cell").optional_name(),
            tuple(
                Setup(each.get("from").optional_name(), *self.change(each))
                for each in node.get("setups").items()
            ),
            tuple(downtime),
            None if node.get("shifts").value in (None, []) else self.shifts(node.get("shifts")),
        )

    def shifts(self, node: Node) -> Shifts:
        if isinstance(node.value, dict):
            edges = map(self.edges, node.only("period", "windows").get("windows").items())
            pairs = tuple((start.read(self.length), end.read(self.length)) for start, end in edges)
            return Shifts(node.get("period").read(self.length), pairs)
        windows: list[Window] = []
        for shift in node.items():
            days = shift.only("days", "start", "end").get("days").read(days_in)
            begin, finish = shift.get("start").read(second_of_day), shift.get("end").read(second_of_day)
            with located(node.label):
                units = weekly_windows(days, begin, finish, self.timescale)
            windows += [(self.ticks(start), self.ticks(end)) for start, end in units]
        return Shifts(self.ticks(self.timescale.from_seconds(WEEK)), joined(windows))

    def job(self, node: Node, number: int) -> Job:
        node.only(*_JOB_KEYS)
        weights = {key: node.get(key).optional(_weight) for key in ("weight", "earliness_weight")}
        return Job(
            node.get("name").optional_name() or f"J{number}",
            tuple(map(self.operation, node.get("operations").items())),
            release=node.get("release").optional(self.since_start) or 0,
            due=node.get("due").optional(self.moment),
            deadline=node.get("deadline").optional(self.moment),
            weight=1 if weights["weight"] is None else weights["weight"],
            earliness_weight=1 if weights["earliness_weight"] is None else weights["earliness_weight"],
        )

    def operation(self, node: Node) -> Operation:
        if node.only(*_OPERATION_KEYS).value.keys() == {"machine", "duration"}:
            return Operation((self.option(node),))
        options = [each.only("machine", "duration") for each in node.get("options").items()]
        if options and node.value.keys() & {"machine", "duration"}:
            raise node.error("it has both options and a machine or duration of its own; keep one of the two")
        fixed = node.get("fixed")
        return Operation(
            tuple(map(self.option, options or [node])),
            no_wait=node.get("no_wait").flag(),
            family=node.get("family").optional_name(),
            pausable=node.get("pausable").flag(),
            fixed=None if fixed.value is None else self.fixed(fixed.only("machine", "start")),
            not_before=node.get("not_before").optional(self.since_start) or 0,
        )

    def fixed(self, node: Node) -> Fixed:
        return Fixed(self.machine_number(node.get("machine")), node.get("start").read(self.moment))

    def option(self, node: Node) -> Option:
        return Option(self.machine_number(node.get("machine")), node.get("duration").read(self.length))

    def machine_number(self, node: Node) -> int:
        if (name := node.name()) not in self.machine_index and self.lists_machines:
            raise node.error(f'there is no machine {shown(name)}; correct it, or add it to "machines"')
        return self.machine_index.setdefault(name, len(self.machine_index))
