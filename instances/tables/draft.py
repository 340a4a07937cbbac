"""The problem while its tables are being gathered. All times here are ticks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Job, Machine, Operation, Operator
from cpjsp.instances.tables.names import unknown
from cpjsp.instances.tables.table import Table

_JOB_FACTS = {
    **{
        column: column.replace(" ", "_")
        for column in ("release", "due", "deadline", "weight", "earliness weight")
    },
    "open shop": "any_order",
}


class Statements:
    """Values that several rows may state, provided that they agree."""

    def __init__(self) -> None:
        self._first: dict[Hashable, tuple[Table, int]] = {}

    def has(self, subject: Hashable, column: str) -> bool:
        return (subject, column) in self._first

    def add(self, table: Table, index: int, column: str, subject: Hashable, what: str) -> Any:
        first, row = self._first.setdefault((subject, column), (table, index))
        value = table.columns[column][index]
        if first.columns[column][row] != value:
            other = first.line(row) if first is table else f"{first.sheet.label}, {first.line(row)}"
            raise table.error(
                index,
                column,
                f"{what} has two different values for {column}: {table.written(index, column)} here and "
                f"{first.written(row, column)} on {other}; keep one",
            )
        return value


class Route(NamedTuple):
    """Where a job's steps are written."""

    table: Table
    steps: list[list[int]]  # the rows of each
    ranks: dict[str, Any] | None  # the number in each of the table's names of steps


@dataclass
class Draft:
    jobs: dict[str, Job] = field(default_factory=dict)
    machines: list[Machine] = field(default_factory=list)
    transfers: dict[tuple[str, str], int] = field(default_factory=dict)
    operators: list[Operator] = field(default_factory=list)
    capacities: dict[str, int | None] = field(default_factory=dict)  # of the resources; None until stated
    statements: Statements = field(default_factory=Statements)
    routes: dict[str, Route] = field(default_factory=dict)
    listed_operators: set[str] = field(default_factory=set)
    skills: dict[str, set[str]] = field(default_factory=dict)  # the machines that an operator can work

    @classmethod
    def of(cls, problem: Problem) -> Draft:
        return cls(
            {job.name: job for job in problem.jobs},
            list(problem.machines),
            {(source, target): time for source, target, time in problem.transfers},
            list(problem.operators),
            dict(problem.resources),
        )

    def __post_init__(self) -> None:
        self.machine_index = {machine.name: index for index, machine in enumerate(self.machines)}
        self.operator_index = {operator.name: index for index, operator in enumerate(self.operators)}

    def add_machines(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.machine_index:
                self.machine_index[name] = len(self.machines)
                self.machines.append(Machine(name))

    def add_operators(self, names: Iterable[str]) -> None:
        for name in names:
            if self.operator_index.setdefault(name, len(self.operators)) == len(self.operators):
                self.operators.append(Operator(name))

    def change_machine(self, index: int, **changes: Any) -> None:
        self.machines[index] = replace(self.machines[index], **changes)

    def take_machine_facts(self, table: Table) -> None:
        for column in (column for column in ("cell", "blocking") if column in table.columns):
            for index, (name, value) in enumerate(zip(table["machine"], table[column], strict=True)):
                if value is not None:
                    if name is None:
                        raise table.error(index, column, "it needs a machine on its row; move it there")
                    self.statements.add(table, index, column, name, f"machine {name}")
                    if getattr(self.machines[self.machine_index[name]], column) != value:
                        self.change_machine(self.machine_index[name], **{column: value})

    def take_defaults(self, blocking: bool | None, any_order: bool | None) -> None:
        """The settings hold for each machine and job of which no row says otherwise."""
        for index, machine in enumerate(self.machines if blocking is not None else ()):
            if not self.statements.has(machine.name, "blocking"):
                self.change_machine(index, blocking=blocking)
        for name, job in self.jobs.items():
            if any_order is not None and not self.statements.has(name, "open shop"):
                self.jobs[name] = replace(job, any_order=any_order)

    def take_job_facts(self, table: Table) -> None:
        facts: dict[str, dict[str, Any]] = defaultdict(dict)
        for column in (column for column in _JOB_FACTS if column in table.columns):
            key = _JOB_FACTS[column]
            for index, (name, value) in enumerate(zip(table["job"], table[column], strict=True)):
                if value is not None and facts[name].get(key) != value:
                    facts[name][key] = self.statements.add(table, index, column, name, f"job {name}")
        for name, changes in facts.items():
            self.jobs[name] = replace(self.jobs[name], **changes)

    def take_families(self, table: Table) -> None:
        """A family in the table of jobs goes to each of the job's operations that has none."""

        def with_family(operation: Operation, family: str) -> Operation:
            return replace(operation, family=operation.family or family)

        for index, (name, family) in enumerate(zip(table["job"], table["family"], strict=True)):
            if family is not None:
                self.statements.add(table, index, "family", name, f"job {name}")
                operations = tuple(with_family(operation, family) for operation in self.jobs[name].operations)
                self.jobs[name] = replace(self.jobs[name], operations=operations)

    @property
    def cells(self) -> set[str]:
        return {machine.cell for machine in self.machines if machine.cell is not None}

    @property
    def families(self) -> set[str]:
        return {
            step.family for job in self.jobs.values() for step in job.operations if step.family is not None
        }


def require_known(table: Table, column: str, known: Iterable[str], what: str, remedy: str) -> None:
    names = set(known)
    for index, name in enumerate(table[column]):
        if name is not None and name not in names:
            raise table.error(index, column, f"{unknown(what, name, names)}; {remedy}")
