"""Reads a problem from JSON."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.core.problem.objectives import Objective
from cpjsp.core.problem.parts import (
    Details,
    Fixed,
    Job,
    Machine,
    Need,
    Operation,
    Operator,
    Option,
    Predecessor,
    Resource,
    Setup,
    Shifts,
    Skill,
    Transfer,
)
from cpjsp.instances.dates import date_in
from cpjsp.instances.documents.nodes import Node
from cpjsp.instances.documents.writing import PROBLEM_FORMAT, PROBLEM_VERSION
from cpjsp.instances.messages import listed, located, observe, shown, warn
from cpjsp.instances.numerals import number_in
from cpjsp.instances.routes import Exact, check_operation_count, ticks_per_unit
from cpjsp.instances.times import Timescale, agreed, is_date, unit_named
from cpjsp.instances.weeks import WEEK, days_in, joined, second_of_day, weekly_windows

_KEYS = (
    *("format", "version", "name", "objective", "permutation", "setups_need_work", "clock"),
    *("machines", "operators", "resources", "transfers", "jobs", "finished"),
)
_JOB_KEYS = (
    *("name", "release", "due", "deadline", "weight", "earliness_weight"),
    *("predecessors", "any_order", "operations"),
)
_OPERATION_KEYS = (
    *("machine", "duration", "options", "no_wait", "family", "pausable", "fixed", "not_before"),
    *("predecessors", "min_wait", "max_wait", "operators", "needs", "label", "details"),
)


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
    observe("Layout", f"cpjsp's JSON, version {root.get('version').whole()}")
    _check_counts(root)
    reader = _Reader(clock)
    parts = reader.parts(root)
    if reader.between_ticks:
        with located(root.label):
            clock = replace(clock, ticks_per_unit=clock.ticks_per_unit * ticks_per_unit(reader.between_ticks))
        parts = _Reader(clock).parts(root)
    if unstated := reader.without_capacity:
        warn(
            f"{root.label}: no capacity is stated for {listed(unstated)}, so there is one of each; "
            'give each its "capacity" under "resources"'
        )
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


def _check_counts(root: Node) -> None:
    for key in ("machines", "operators", "resources"):
        root.get(key).items(MAX_MACHINES)
    operations = 0
    for job in root.get("jobs").items():
        if not (route := job.only(*_JOB_KEYS).get("operations")).value:
            raise job.error("this job has no operations; add some, or remove it")
        operations += len(route.of_type(list, "a list […]"))
    with located(root.label):
        check_operation_count(operations)


def clock_in(node: Node, given: Timescale) -> Clock:
    node = node._replace(value={} if node.value is None else node.value)
    node.only("unit", "start", "ticks_per_unit", "hours_minutes")
    unit, start = node.get("unit").optional(unit_named), node.get("start").optional(date_in)
    scale = node.get("ticks_per_unit").whole_or(1)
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


def _spelt_out(node: Node, *keys: str) -> Node:
    """A bare name stands for the object that has nothing but its first key."""
    return node.only(*keys) if isinstance(node.value, dict) else node._replace(value={keys[0]: node.name()})


def _predecessors(node: Node) -> tuple[Predecessor, ...]:
    entries = (_spelt_out(each, "job", "step") for each in node.get("predecessors").items())
    return tuple(Predecessor(each.get("job").name(), each.get("step").whole_or(None)) for each in entries)


def _finished(node: Node) -> tuple[str, str, Any]:
    node.only("job", "label", "end")
    return node.get("job").name(), node.get("label").name(), node.get("end").name()


def _details(node: Node) -> Details:
    given = {} if node.value is None else node.of_type(dict, "an object {…}")
    if odd := [key for key, value in given.items() if isinstance(value, list | dict)]:
        raise node.get(odd[0]).error("expected text or a number")
    return tuple((key, value) for key, value in given.items() if value is not None)


class _Names:
    """Numbers the machines, operators or resources: as the file lists them, or else as they come."""

    def __init__(self, what: str, parts: Sequence[Machine | Operator | Resource] = ()) -> None:
        self.what, self.are_listed = what, bool(parts)
        self.index = {part.name: index for index, part in enumerate(parts)}

    def number(self, node: Node) -> int:
        if (name := node.name()) not in self.index and self.are_listed:
            raise node.error(
                f'there is no {self.what} {shown(name)}; correct it, or add it to "{self.what}s"'
            )
        return self.index.setdefault(name, len(self.index))


class _Reader:
    """Rounds times to the clock's ticks, and keeps those that it had to round for a second reading."""

    def __init__(self, clock: Clock) -> None:
        self.scale, self.timescale = clock.ticks_per_unit, Timescale.of(clock)
        self.between_ticks: set[Exact] = set()
        self.without_capacity: list[str] = []

    def parts(self, root: Node) -> dict[str, Any]:
        machines = [self.machine(node) for node in root.get("machines").items()]
        operators = [self.operator(node) for node in root.get("operators").items()]
        resources = [self.resource(node) for node in root.get("resources").items()]
        self.machines = _Names("machine", machines)
        self.operators = _Names("operator", operators)
        self.resources = _Names("resource", resources)
        jobs = [self.job(node, number) for number, node in enumerate(root.get("jobs").items(), 1)]
        transfers = [
            Transfer(node.get("from").name(), *self.change(node)) for node in root.get("transfers").items()
        ]
        self.without_capacity += () if resources else self.resources.index
        return {
            "jobs": jobs,
            "machines": machines or list(map(Machine, self.machines.index)),
            "operators": operators or list(map(Operator, self.operators.index)),
            "resources": resources or list(map(Resource, self.resources.index)),
            "setups_need_work": root.get("setups_need_work").flag(),
            "setups_may_pass": root.get("setups_need_work").value is False,
            "transfers": transfers,
            "finished": tuple(map(_finished, root.get("finished").items())),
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
        node = _spelt_out(node, "name", "cell", "setups", "downtime", "shifts", "blocking")
        return Machine(
            node.get("name").name(),
            node.get("cell").optional_name(),
            tuple(
                Setup(each.get("from").optional_name(), *self.change(each))
                for each in node.get("setups").items()
            ),
            self.time_off(node.get("downtime")),
            self.shifts(node.get("shifts")),
            node.get("blocking").flag(),
        )

    def operator(self, node: Node) -> Operator:
        node = _spelt_out(node, "name", "absences", "shifts")
        absences, shifts = self.time_off(node.get("absences")), self.shifts(node.get("shifts"))
        return Operator(node.get("name").name(), absences, shifts)

    def resource(self, node: Node) -> Resource:
        node = _spelt_out(node, "name", "capacity")
        if node.get("capacity").value is None:
            self.without_capacity.append(node.get("name").name())
        return Resource(node.get("name").name(), node.get("capacity").whole_or(1))

    def time_off(self, node: Node) -> tuple[Window, ...]:
        return tuple(
            (start.read(self.since_start), end.read(self.moment))
            for start, end in map(self.edges, node.items())
            if not start.read(self.moment) < end.read(self.moment) <= 0  # else it is over
        )

    def shifts(self, node: Node) -> Shifts | None:
        if node.value in (None, []):
            return None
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
        weights = {key: node.get(key).optional(_weight) for key in ("weight", "earliness_weight")}
        return Job(
            node.get("name").optional_name() or f"J{number}",
            tuple(map(self.operation, node.get("operations").items())),
            release=node.get("release").optional(self.since_start) or 0,
            due=node.get("due").optional(self.moment),
            deadline=node.get("deadline").optional(self.moment),
            weight=1 if weights["weight"] is None else weights["weight"],
            earliness_weight=1 if weights["earliness_weight"] is None else weights["earliness_weight"],
            predecessors=_predecessors(node),
            any_order=node.get("any_order").flag(),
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
            predecessors=_predecessors(node),
            min_wait=node.get("min_wait").optional(self.length) or 0,
            max_wait=node.get("max_wait").optional(self.length),
            operators=tuple(map(self.skill, node.get("operators").items())),
            needs=tuple(map(self.need, node.get("needs").items())),
            label=node.get("label").optional_name(),
            details=_details(node.get("details")),
        )

    def skill(self, node: Node) -> Skill:
        node = _spelt_out(node, "operator", "machine", "duration")
        return Skill(
            self.operators.number(node.get("operator")),
            None if node.get("machine").value is None else self.machines.number(node.get("machine")),
            node.get("duration").optional(self.length),
        )

    def need(self, node: Node) -> Need:
        node = _spelt_out(node, "resource", "amount")
        return Need(self.resources.number(node.get("resource")), node.get("amount").whole_or(1))

    def fixed(self, node: Node) -> Fixed:
        return Fixed(self.machines.number(node.get("machine")), node.get("start").read(self.moment))

    def option(self, node: Node) -> Option:
        return Option(self.machines.number(node.get("machine")), node.get("duration").read(self.length))
