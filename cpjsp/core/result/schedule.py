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
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.limits import MAX_SCHEDULE_TIME
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.objectives import ALWAYS_REPORTED, Costs


class ScheduledOperation(NamedTuple):
    """One line of a schedule, in the user's names and units. Steps count from 1."""

    job: str
    step: int
    machine: str
    start: Number
    end: Number

    @property
    def operator(self) -> str | None:
        return None


class StaffedOperation(NamedTuple):
    """The same in a problem with operators. Elsewhere a line still unpacks into five values."""

    job: str
    step: int
    machine: str
    start: Number
    end: Number
    operator: str | None


Line = ScheduledOperation | StaffedOperation


class Schedule:
    """A machine and a time for every operation. It need not be valid; `validate` says whether it is.

    `starts`, `ends` (ticks), `machines` and `operators` (indices; -1 for none) are read-only arrays by
    operation number. `operations`, `makespan`, `objective` and `values` are in the user's units.
    """

    def __init__(
        self,
        problem: Problem,
        starts: ArrayLike,
        machines: ArrayLike | None = None,
        ends: ArrayLike | None = None,
        operators: ArrayLike | None = None,
    ) -> None:
        self.problem = problem
        times = range(-MAX_SCHEDULE_TIME, MAX_SCHEDULE_TIME + 1)
        in_time = f"within {MAX_SCHEDULE_TIME:,} ticks of 0"
        self.starts = self._column(starts, times, f"starts must lie {in_time}")
        self.machines = self._column(
            problem.arrays.machine if machines is None else machines,
            range(len(problem.machines)),
            f"machines must be indices among the problem's {len(problem.machines)}",
        )
        self.operators = self._column(
            self._only_operators() if operators is None else operators,
            range(NOBODY, len(problem.operators)),
            f"operators must be indices among the problem's {len(problem.operators)}, or -1 for none",
        )
        self.ends = self._column(
            self._natural_ends() if ends is None else ends, times, f"ends must lie {in_time}"
        )

    def _column(self, values: ArrayLike, allowed: range, rule: str) -> Ints:
        given, count = np.asarray(values), len(self.problem.operations)
        # numpy holds whole numbers beyond 64 bits as floats or objects.
        items = np.asarray(values, object).flat if given.dtype.kind in "fO" else ()
        if any(type(each) is int and each not in allowed for each in items):
            raise InputError(rule)
        if given.shape != (count,) or given.dtype.kind not in "iu":
            raise InputError(
                f"a schedule of this problem needs {count} whole numbers, one for each operation"
            )
        if int(given.min()) not in allowed or int(given.max()) not in allowed:
            raise InputError(rule)
        column = given.astype(np.int64)
        column.flags.writeable = False
        return column

    def _only_operators(self) -> Ints:
        """Those that go without saying, since nobody else can do the operation on its machine."""
        operators = np.full_like(self.starts, NOBODY)
        for number, operation in enumerate(self.problem.operations if self.problem.operators else ()):
            able = [
                each.operator for each in operation.operators if each.machine in (None, self.machines[number])
            ]
            operators[number] = able[0] if len(able) == 1 else NOBODY
        return operators

    @cached_property
    def modes(self) -> Ints:
        """Each operation's number in `Problem.modes`; -1 where its machine and operator can't do it."""
        return self.problem.modes.chosen(self.machines, self.operators)

    def _natural_ends(self) -> Ints:
        modes, is_known = self.problem.modes, self.modes >= 0
        durations = np.where(is_known, modes.duration[self.modes], modes.shortest)
        calendars = np.where(is_known, modes.calendar[self.modes], self.machines)
        ends = self.starts + durations
        for number in np.flatnonzero(self.problem.arrays.pausable).tolist():
            ends[number] = modes.calendars[calendars[number]].finish(
                int(self.starts[number]), int(durations[number])
            )
        return ends

    @cached_property
    def operations(self) -> tuple[Line, ...]:
        problem, to_units = self.problem, self.problem.clock.to_units
        steps = ((job.name, step) for job in problem.jobs for step in range(1, len(job.operations) + 1))
        times = zip(self.machines.tolist(), self.starts.tolist(), self.ends.tolist(), strict=True)
        lines = tuple(
            ScheduledOperation(job, step, problem.machines[machine].name, to_units(start), to_units(end))
            for (job, step), (machine, start, end) in zip(steps, times, strict=True)
        )
        if not problem.operators:
            return lines
        names = [*(operator.name for operator in problem.operators), None]
        return tuple(
            StaffedOperation(*line, names[each])
            for line, each in zip(lines, self.operators.tolist(), strict=True)
        )

    @property
    def completions(self) -> Ints:
        """The tick at which each job ends."""
        return self.problem.arrays.by_job(self.ends)

    @property
    def moves(self) -> int:
        """How often jobs change cell."""
        arrays = self.problem.arrays
        cells = arrays.cell[self.machines]
        if arrays.any_order.any():
            cells = cells[np.lexsort((self.starts * arrays.any_order[arrays.job], arrays.job))]
        return int(((cells[1:] != cells[:-1]) & ~arrays.is_first[1:]).sum())

    @cached_property
    def setups(self) -> Ints:
        """By operation, the ticks of the setup before it."""
        times, operations = np.zeros_like(self.starts), self.problem.operations
        if Feature.SETUPS in self.problem.features:
            takes_time = (self.ends > self.starts).tolist()
            for machine, order in zip(self.problem.machines, self.machine_orders(), strict=True):
                table = {each[:2]: each.time for each in machine.setups}
                busy = [each for each in order if takes_time[each]]
                families = [operations[number].family or "" for number in busy]
                times[busy] = [table.get(pair, 0) for pair in zip([None, *families], families, strict=False)]
        return times

    @property
    def freed(self) -> Ints:
        """By operation, when its machine is free again: its end, or under blocking the next step's start."""
        is_blocking = np.array([bool(machine.blocking) for machine in self.problem.machines])[self.machines]
        blocks = is_blocking & (self.ends > self.starts) & ~self.problem.arrays.is_last
        return np.where(blocks, np.maximum(self.ends, np.roll(self.starts, -1)), self.ends)

    @property
    def makespan(self) -> Number:
        return self.problem.clock.to_units(int(self.ends.max()))

    @cached_property
    def cost(self) -> int:
        """The problem's objective as the whole number that methods compare."""
        return self.cost_under(self.problem.costs)

    def cost_under(self, costs: Costs) -> int:
        cost = costs.of_completions(self.problem.arrays, self.completions)
        cost += costs.moves and costs.moves * self.moves
        return cost + (costs.setups and costs.setups * int(self.setups.sum()))

    @property
    def objective(self) -> Number:
        return self.problem.costs.to_value(self.cost)

    @property
    def values(self) -> dict[str, Number]:
        """The value of the five basic objectives, and of any other in the problem's own."""
        names = (*ALWAYS_REPORTED, *self.problem.objective.names)
        costs = {name: self.problem.costs_of(name) for name in names}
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
        return (
            self
            if problem is self.problem
            else Schedule(problem, self.starts, self.machines, self.ends, self.operators)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.operations == other.operations

    def __hash__(self) -> int:
        return hash(self.operations)

    def __repr__(self) -> str:
        return f"<Schedule of {self.problem.name}: makespan {self.makespan}>"
