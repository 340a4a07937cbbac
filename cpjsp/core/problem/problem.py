"""The one problem type."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from cpjsp.core import hooks
from cpjsp.core.errors import InputError
from cpjsp.core.problem.arcs import Arcs
from cpjsp.core.problem.arrays import Arrays
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.consistency import check_problem
from cpjsp.core.problem.features import Feature, features_of
from cpjsp.core.problem.horizon import safe_horizon
from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.core.problem.modes import Modes
from cpjsp.core.problem.objectives import Costs, Objective, ObjectiveLike
from cpjsp.core.problem.parts import Job, Machine, Operation, Operator, Option, Resource, Transfer
from cpjsp.core.problem.scaling import Retiming


@dataclass(frozen=True, repr=False)
class Problem:
    """Named jobs on named machines. Immutable: `dataclasses.replace` gives a changed copy."""

    jobs: tuple[Job, ...]
    machines: tuple[Machine, ...]
    name: str = "problem"
    permutation: bool = False
    transfers: tuple[Transfer, ...] = ()  # pairs of cells that are not listed take no time
    objective: Objective = field(default_factory=Objective)
    clock: Clock = field(default_factory=Clock)
    operators: tuple[Operator, ...] = ()
    resources: tuple[Resource, ...] = ()
    setups_need_work: bool = False  # a setup takes its machine's working time, and can't pass during a break
    warnings: tuple[str, ...] = field(default=(), compare=False)  # what reading its file had to assume
    setups_may_pass: bool = field(default=False, compare=False)  # in a break, as the user has confirmed
    # The job, the step's label and the actual end as written, of rows that were left out as finished.
    finished: tuple[tuple[str, str, Any], ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for name in ("jobs", "machines", "transfers", "operators", "resources"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "objective", Objective.parse(self.objective))
        check_problem(self)

    @classmethod
    def from_jobs(
        cls,
        jobs: Iterable[Iterable[Any]],
        *,
        name: str = "problem",
        releases: Sequence[int] | None = None,
        dues: Sequence[int | None] | None = None,
        permutation: bool = False,
        objective: ObjectiveLike = "makespan",
    ) -> Problem:
        """Jobs as lists of steps; a step is (machine, duration), or a list of such alternatives.

        Machines are numbers from 0 and are named by them. Jobs are named J1, J2, …
        """
        routes = [
            tuple(_operation(step, f"job J{job}, step {place}") for place, step in enumerate(route, 1))
            for job, route in enumerate(jobs, 1)
        ]
        for what, dates in (("releases", releases), ("dues", dues)):
            if dates is not None and len(dates) != len(routes):
                raise InputError(f"there are {len(routes)} jobs but {len(dates)} {what}")
        highest = max(
            (machine for route in routes for step in route for machine, _ in step.options), default=0
        )
        return cls(
            tuple(
                Job(
                    f"J{index + 1}",
                    route,
                    release=0 if releases is None else _native(releases[index]),
                    due=None if dues is None else _native(dues[index]),
                )
                for index, route in enumerate(routes)
            ),
            tuple(Machine(str(index)) for index in range(min(highest + 1, MAX_MACHINES))),
            name=name,
            permutation=permutation,
            objective=Objective.parse(objective),
        )

    @classmethod
    def from_records(cls, records: Any, **options: Any) -> Problem:
        """A problem from the rows of a table: mappings, or a DataFrame. See docs/formats.md."""
        problem: Problem = hooks.read_records(records, **options)
        return problem

    def with_objective(self, objective: ObjectiveLike) -> Problem:
        parsed = Objective.parse(objective)
        return self if parsed == self.objective else replace(self, objective=parsed)

    def with_steps(self, change: Callable[[Operation], Operation]) -> Problem:
        """A copy in which every operation has passed through `change`."""
        jobs = (replace(job, operations=tuple(map(change, job.operations))) for job in self.jobs)
        return replace(self, jobs=tuple(jobs))

    def without_calendars(self) -> Problem:
        """A copy in which all machines and operators always work."""
        machines = (replace(each, downtime=(), shifts=None) for each in self.machines)
        operators = (replace(each, absences=(), shifts=None) for each in self.operators)
        return replace(self, machines=tuple(machines), operators=tuple(operators))

    def refined(self, factor: int) -> Problem:
        """The same problem with `factor` times as many ticks to the unit."""
        if factor == 1:
            return self
        clock = replace(self.clock, ticks_per_unit=self.clock.ticks_per_unit * factor)
        return Retiming(lambda time: time * factor).apply(self, clock=clock)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """All operations, by job and then by step. An operation's number is its index here."""
        return tuple(operation for job in self.jobs for operation in job.operations)

    @cached_property
    def step_names(self) -> list[str]:
        """By operation."""
        return [name for job in self.jobs for name in job.step_names]

    @cached_property
    def has_labels(self) -> bool:
        return any(operation.label is not None for operation in self.operations)

    @cached_property
    def job_names(self) -> frozenset[str]:
        return frozenset(job.name for job in self.jobs)

    @cached_property
    def cells(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(machine.cell for machine in self.machines if machine.cell is not None))

    @cached_property
    def arrays(self) -> Arrays:
        return Arrays.of(self)

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs(self)

    @cached_property
    def modes(self) -> Modes:
        return Modes(self)

    @cached_property
    def features(self) -> frozenset[Feature]:
        return features_of(self)

    @cached_property
    def horizon(self) -> int:
        """A tick by which some optimal schedule ends, whatever the objective."""
        return safe_horizon(self)

    @cached_property
    def costs(self) -> Costs:
        return self.costs_of(self.objective)

    def costs_of(self, objective: ObjectiveLike) -> Costs:
        return Costs.of(Objective.parse(objective), self.jobs, self.clock.ticks_per_unit)

    @cached_property
    def stages(self) -> list[list[int]] | None:
        """The machines of each step, if those are the same for all jobs and none serves two steps."""
        arrays = self.arrays
        stages = [sorted(option.machine for option in step.options) for step in self.jobs[0].operations]
        route = [machine for stage in stages for machine in stage]
        if arrays.any_order.any() or len(set(route)) < len(route) or np.ptp(np.diff(arrays.job_first)):
            return None
        machines = arrays.option_machine[np.lexsort((arrays.option_machine, arrays.option_operation))]
        is_alike = np.array_equal(np.diff(arrays.option_first), list(map(len, stages)) * len(self.jobs))
        return stages if is_alike and (machines.reshape(len(self.jobs), -1) == route).all() else None

    @cached_property
    def is_flow_shop(self) -> bool:
        """Whether all jobs visit the same machines once each, in the same order, with no choice."""
        return len(self.arrays.option_machine) == len(self.arrays.job) and self.stages is not None

    @property
    def kind(self) -> str:
        """The class of problem that the data describe, such as "mixed no-wait permutation flow shop"."""
        arrays = self.arrays
        words = []
        if arrays.no_wait.any():
            words.append("no-wait" if arrays.never_waits else "mixed no-wait")
        if Feature.BLOCKING in self.features:
            words.append("blocking")
        if len(self.cells) > 1:
            words.append("cellular")
        if Feature.MACHINE_CHOICE in self.features:
            words.append("flexible")
        if self.permutation:
            words.append("permutation")
        if arrays.any_order.any():
            words.append("open shop" if arrays.may_end_job.all() else "mixed shop")
        else:
            words.append("flow shop" if self.is_flow_shop else "job shop")
        extras = [each for each in (Feature.PREDECESSORS, Feature.OPERATORS) if each in self.features]
        return " ".join(words) + (f" with {' and '.join(extras)}" if extras else "")

    def label(self, operation: int) -> str:
        """An operation's number in the user's words: "J3 step 2"."""
        return f"{self.jobs[self.arrays.job[operation]].name} step {self.step_names[operation]}"

    def step_name(self, job: str, step: int) -> str:
        """Of the step at that position, from 1."""
        return self.step_names[self.number_of(job, step)]

    def number_of(self, job: str, step: int) -> int:
        """The operation at that position, from 1."""
        return self._first_steps[job] + step - 1

    @cached_property
    def _first_steps(self) -> dict[str, int]:
        return dict(zip((job.name for job in self.jobs), self.arrays.job_first.tolist(), strict=False))

    def __repr__(self) -> str:
        sizes = f"{len(self.jobs)} jobs, {len(self.machines)} machines, {len(self.operations)} operations"
        return f"<Problem {self.name}: {self.kind}, {sizes}>"

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}


def _native(value: Any) -> Any:
    """numpy's integers and whole floats as Python's int; anything else is left for the checks to name."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return int(value) if whole and not isinstance(value, bool) else value


def _operation(step: Any, where: str) -> Operation:
    try:
        alternatives = step if len(step) and isinstance(step[0], Iterable) else [step]
        options = tuple(Option(_native(machine), _native(duration)) for machine, duration in alternatives)
    except (TypeError, ValueError, KeyError):
        options = ()
    if not options or any(type(machine) is not int for machine, _ in options):
        raise InputError(f"{where}: expected (machine number, duration) or a list of those, not {step!r}")
    return Operation(options)
