"""The one schedule type."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.clock import Number
from cpjsp.core.problem.objectives import OBJECTIVE_NAMES, Costs


class ScheduledOperation(NamedTuple):
    """One line of a schedule, in the user's names and units. Steps count from 1."""

    job: str
    step: int
    machine: str
    start: Number
    end: Number


class Schedule:
    """A machine and a time for every operation. It need not be valid; `validate` says whether it is.

    `starts`, `ends` (ticks) and `machines` (indices) are read-only arrays by operation number.
    `operations`, `makespan`, `objective` and `values` are in the user's units.
    """

    def __init__(
        self,
        problem: Problem,
        starts: ArrayLike,
        machines: ArrayLike | None = None,
        ends: ArrayLike | None = None,
    ) -> None:
        self.problem = problem
        self.starts = self._column(starts)
        self.machines = self._column(problem.arrays.machine if machines is None else machines)
        self.ends = self._column(self._natural_ends() if ends is None else ends)

    def _column(self, values: ArrayLike) -> Ints:
        given, count = np.asarray(values), len(self.problem.operations)
        if given.shape != (count,) or given.dtype.kind not in "iu":
            raise InputError(
                f"a schedule of this problem needs {count} whole numbers, one for each operation"
            )
        column = given.astype(np.int64)
        column.flags.writeable = False
        return column

    def _natural_ends(self) -> Ints:
        arrays = self.problem.arrays
        durations = arrays.durations_on(self.machines)
        durations = np.where(durations < 0, arrays.shortest, durations)
        ends = self.starts + durations
        for operation in np.flatnonzero(arrays.pausable).tolist():
            machine = self.problem.machines[self.machines[operation]]
            ends[operation] = machine.calendar.finish(int(self.starts[operation]), int(durations[operation]))
        return ends

    @cached_property
    def operations(self) -> tuple[ScheduledOperation, ...]:
        problem, to_units = self.problem, self.problem.clock.to_units
        steps = ((job.name, step) for job in problem.jobs for step in range(1, len(job.operations) + 1))
        times = zip(self.machines.tolist(), self.starts.tolist(), self.ends.tolist(), strict=True)
        return tuple(
            ScheduledOperation(job, step, problem.machines[machine].name, to_units(start), to_units(end))
            for (job, step), (machine, start, end) in zip(steps, times, strict=True)
        )

    @property
    def completions(self) -> Ints:
        """The tick at which each job ends."""
        return np.maximum.reduceat(self.ends, self.problem.arrays.job_first[:-1])

    @property
    def moves(self) -> int:
        """How often jobs change cell."""
        arrays = self.problem.arrays
        cells = arrays.cell[self.machines]
        return int(((cells[1:] != cells[:-1]) & ~arrays.is_first[1:]).sum())

    @property
    def makespan(self) -> Number:
        return self.problem.clock.to_units(int(self.ends.max()))

    @cached_property
    def cost(self) -> int:
        """The problem's objective as the whole number that methods compare."""
        return self.cost_under(self.problem.costs)

    def cost_under(self, costs: Costs) -> int:
        cost = costs.makespan * int(self.ends.max()) + (costs.moves and costs.moves * self.moves)
        if costs.flowtime or any(costs.tardiness) or any(costs.earliness):
            arrays, completions = self.problem.arrays, self.completions
            cost += costs.flowtime * sum((completions - arrays.release).tolist())
            rates = zip((completions - arrays.due).tolist(), costs.tardiness, costs.earliness, strict=True)
            cost += sum(late * tardy if late > 0 else -late * early for late, tardy, early in rates)
        return cost

    @property
    def objective(self) -> Number:
        return self.problem.costs.to_value(self.cost)

    @property
    def values(self) -> dict[str, Number]:
        """The value of every named objective."""
        costs = {name: self.problem.costs_of(name) for name in OBJECTIVE_NAMES}
        return {name: each.to_value(self.cost_under(each)) for name, each in costs.items()}

    def machine_orders(self) -> list[list[int]]:
        """For each machine, the numbers of its operations in order of time."""
        orders: list[list[int]] = [[] for _ in self.problem.machines]
        machines = self.machines.tolist()
        for operation in np.lexsort((self.ends, self.starts)).tolist():
            orders[machines[operation]].append(operation)
        return orders

    def job_order(self) -> list[int]:
        """The jobs of a flow shop, by their times on the first machine, then on the second, and so on."""
        times = np.stack((self.starts, self.ends), axis=1).reshape(len(self.problem.jobs), -1)
        order: list[int] = np.lexsort(times.T[::-1]).tolist()
        return order

    def for_problem(self, problem: Problem) -> Schedule:
        """The same times for a problem with the same operations, such as one with another objective."""
        return self if problem is self.problem else Schedule(problem, self.starts, self.machines, self.ends)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.operations == other.operations

    def __hash__(self) -> int:
        return hash(self.operations)

    def __repr__(self) -> str:
        return f"<Schedule of {self.problem.name}: makespan {self.makespan}>"
