"""`freeze`: what is to start soon keeps its machine and its order, and later work does not overtake it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Fixed, Operation, Predecessor
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.decoding import earliest_schedule
from cpjsp.core.validation.rules import violations_of
from cpjsp.solver.replanning.freezing import with_operations
from cpjsp.solver.replanning.repairing import in_orders


class NearTerm:
    """Its `problem` and `pairs` say what they can of that; `kept` sees to the rest. New work is free."""

    def __init__(self, problem: Problem, baseline: Baseline, until: int) -> None:
        operations, is_free = list(problem.operations), baseline.is_open & (problem.arrays.fixed_start < 0)
        self._is_later = is_free & (baseline.starts >= until)
        self._orders: dict[int, list[int]] = defaultdict(list)
        for number in np.argsort(baseline.ranks).tolist():
            step, machine = operations[number], int(baseline.machines[number])
            if self._is_later[number]:
                operations[number] = replace(step, not_before=max(step.not_before, until))
            elif is_free[number] and machine in dict(step.options):
                operations[number] = step.only_on(machine)
                self._orders[machine] += [number] * _takes_time(problem, number, machine)
        self._exempt_what_is_awaited(problem)
        pairs = [pair for order in self._orders.values() for pair in pairwise(order)]
        for number in np.flatnonzero(self._is_later).tolist():
            (machine, _), *others = operations[number].options
            if not others and _takes_time(problem, number, machine):
                pairs += [(last, number) for last in self._orders[machine][-1:]]
        for before, after in pairs:
            operations[after] = _waiting_for(problem, operations[after], before)
        self.problem, self.pairs = with_operations(problem, operations), tuple(pairs)
        modes = self.problem.modes
        has_choice = np.diff(self.problem.arrays.option_first) > 1
        is_frozen = np.isin(modes.machine, [machine for machine, order in self._orders.items() if order])
        # If so, a search on `problem` can gain by breaking the freeze, and its plans are spoilt by mending.
        self.may_be_overtaken = bool((is_frozen & (self._is_later & has_choice)[modes.operation]).any())

    def _exempt_what_is_awaited(self, problem: Problem) -> None:
        awaited = {number for order in self._orders.values() for number in order}
        for arc in sorted(problem.arcs, key=lambda arc: -problem.arcs.rank[arc.target]):
            if arc.target in awaited:
                awaited.add(arc.source)
        self._is_later[list(awaited)] = False

    def pinned_as_in(self, schedule: Schedule) -> Problem:
        """The problem with the frozen work fixed at those times, which leaves nothing to gain by that."""
        operations = list(self.problem.operations)
        for machine, order in self._orders.items():
            for number in order:
                operations[number] = replace(
                    operations[number], fixed=Fixed(machine, int(schedule.starts[number]))
                )
        return with_operations(self.problem, operations)

    def kept(self, schedule: Schedule) -> Schedule | None:
        """With the frozen work first on each machine; None if that breaks a rule."""
        is_later = self._is_later & (schedule.ends > schedule.starts)
        given, orders = list(map(list, schedule.machine_orders())), []
        for machine, order in enumerate(given):
            frozen = self._orders[machine]
            head = order[: 1 + max(map(order.index, frozen), default=-1)]
            in_turn = iter(frozen)
            ahead = [next(in_turn) if each in frozen else each for each in head if not is_later[each]]
            orders.append([*ahead, *(each for each in head if is_later[each]), *order[len(head) :]])
        if orders == given:
            return schedule
        mended = earliest_schedule(self.problem, orders, like=schedule)
        if isinstance(mended, Schedule) and not violations_of(mended):
            return mended
        return in_orders(schedule.for_problem(self.problem), orders)  # the operators' orders must change too


def _takes_time(problem: Problem, number: int, machine: int) -> bool:
    """With every operator; what may take none has no place in the machine's order."""
    return all(mode.duration for mode in problem.modes.allowed[number] if mode.machine == machine)


def _waiting_for(problem: Problem, step: Operation, number: int) -> Operation:
    """The searches know only predecessors, but a step's waits would count from this one too."""
    if step.min_wait or step.max_wait is not None:
        return step
    job = int(problem.arrays.job[number])
    awaited = Predecessor(problem.jobs[job].name, number - int(problem.arrays.job_first[job]) + 1)
    return replace(step, predecessors=(*step.predecessors, awaited))
