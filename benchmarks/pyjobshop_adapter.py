"""PyJobShop (`pip install pyjobshop==0.0.9`) as a campaign's function, with its CP-SAT engine.

Its search gets the whole time limit; the building of its model comes on top.
"""

from __future__ import annotations

from itertools import pairwise, permutations
from typing import Any

import pyjobshop  # type: ignore[import-untyped]

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.problem.parts import Job
from cpjsp.core.result.schedule import Schedule
from cpjsp.experiments import Answer
from cpjsp.heuristics.dispatching import dispatch

HORIZON_FACTOR = 3  # times a dispatching schedule's makespan
# What is modelled, not what isn't, so that a new feature is refused until someone adds it here.
_WITH_BLOCKING = {
    Feature.BLOCKING,
    Feature.RELEASES,
    Feature.MACHINE_CHOICE,
    Feature.NO_WAIT,
    Feature.PERMUTATION,
    Feature.OTHER_OBJECTIVE,
    Feature.DEADLINES,
    Feature.NOT_BEFORE,
}
_MODELLED = _WITH_BLOCKING | {
    Feature.SETUPS,
    Feature.DOWNTIME,
    Feature.PREDECESSORS,
    Feature.OPERATORS,
    Feature.OPERATOR_CHOICE,
    Feature.ANY_ORDER,
}


def solve(problem: Problem, time_limit: float, workers: int, seed: int) -> Answer:
    _refuse_unsupported(problem)
    horizon = _horizon(problem)
    translation = _Translation(problem, horizon)
    result = translation.model.solve(
        time_limit=time_limit, display=False, num_workers=workers, random_seed=seed
    )
    if not result.best.tasks:
        return Answer()
    tasks = result.best.tasks[: len(problem.operations)]
    machines, operators = zip(*(translation.choices[task.mode] for task in tasks), strict=True)
    ends = [task.end - task.idle for task in tasks]
    schedule = Schedule(problem, [task.start for task in tasks], machines, ends, operators)
    # A horizon can't cut off the least makespan, but it might cut off the least tardiness.
    bound_holds = horizon is None or problem.objective.is_makespan
    return Answer(schedule, problem.costs.to_value(round(result.lower_bound)) if bound_holds else None)


def _refuse_unsupported(problem: Problem) -> None:
    found = [str(feature) for feature in sorted(problem.features - _MODELLED)]
    if others := [name for name in problem.objective.names if name not in ("makespan", "tardiness")]:
        found.append(f"objectives but makespan and tardiness ({', '.join(others)})")
    if problem.permutation and not problem.modes.shortest.all():
        found.append("zero durations in a permutation shop")
    if Feature.BLOCKING in problem.features:
        # A blocked task is stretched, and would keep its operator and its successors waiting too.
        found += [f"blocking with {each}" for each in sorted(problem.features & _MODELLED - _WITH_BLOCKING)]
        if any(len({mode.blocks for mode in modes}) > 1 for modes in problem.modes.allowed):
            found.append("a choice between machines that block and others")
    if found:
        raise UnsupportedError(f"the PyJobShop adapter doesn't model {', '.join(found)}")


def _horizon(problem: Problem) -> int | None:
    """Where shifts repeat for ever, the end of the breaks to list: the model grows with their square."""
    if problem.modes.period is None:
        return None
    schedule = dispatch(problem)
    return problem.horizon if schedule is None else HORIZON_FACTOR * int(schedule.ends.max())


class _Translation:
    """Tasks are numbered as the problem's operations. Operators and open jobs are machines to PyJobShop."""

    def __init__(self, problem: Problem, horizon: int | None) -> None:
        self._problem, self._end = problem, horizon or pyjobshop.MAX_VALUE
        self.model = model = pyjobshop.Model()
        self.choices: list[tuple[int, int]] = []  # the machine and operator of each of PyJobShop's modes
        until = horizon or problem.horizon
        self._breaks = [machine.calendar.breaks(until) for machine in problem.machines]
        self._machines = [model.add_machine(windows) for windows in self._breaks]
        self._operators = [model.add_machine(each.calendar.breaks(until)) for each in problem.operators]
        self._tasks: list[Any] = []
        self._candidates: list[list[tuple[Any, str | None]]] = [[] for _ in problem.machines]
        for job, weight in zip(problem.jobs, problem.costs.tardiness, strict=True):
            self._add_job(job, weight)
        for arc in problem.arcs:
            is_tight = arc.most == 0 or (arc.travels and self._tasks[arc.source].allow_idle)
            link = model.add_end_at_start if is_tight else model.add_end_before_start
            link(self._tasks[arc.source], self._tasks[arc.target])
        for machine in range(len(problem.machines)):
            self._add_setups(machine)
            self._add_first_setups(machine)
        if problem.permutation:
            self._add_permutation()
        has_tardiness = any(problem.costs.tardiness)
        model.set_objective(weight_makespan=problem.costs.makespan, weight_total_tardiness=int(has_tardiness))

    def _add_job(self, job: Job, weight: int) -> None:
        deadline = self._end if job.deadline is None else min(job.deadline, self._end)
        owner = self.model.add_job(weight, job.release, deadline, job.due or 0)
        in_turn = [self.model.add_machine()] if job.any_order else []
        for _ in job.operations:
            self._add_task(owner, in_turn)

    def _add_task(self, owner: Any, in_turn: list[Any]) -> None:
        """A task that blocks idles on its machine until the next starts, as in PyJobShop's own example."""
        problem, number = self._problem, len(self._tasks)
        operation, modes = problem.operations[number], problem.modes.allowed[number]
        task = self.model.add_task(
            owner,
            earliest_start=operation.not_before,
            allow_idle=modes[0].blocks and not problem.operations[number + 1].no_wait,
            allow_breaks=operation.pausable,
        )
        self._tasks.append(task)
        for mode in modes:
            for operator in mode.crew or (NOBODY,):
                used = [self._machines[mode.machine], *in_turn]
                used += [] if operator == NOBODY else [self._operators[operator]]
                # Without a duration it occupies nothing.
                self.model.add_mode(task, used if mode.duration else [], mode.duration)
                self.choices.append((mode.machine, operator))
        for machine in dict.fromkeys(mode.machine for mode in modes if mode.duration):
            self._candidates[machine].append((task, operation.family))

    def _add_setups(self, machine: int) -> None:
        times = {(setup.before, setup.after): setup.time for setup in self._problem.machines[machine].setups}
        for (before, family), (after, next_family) in permutations(
            self._candidates[machine] if times else (), 2
        ):
            if family is not None and next_family is not None and (time := times.get((family, next_family))):
                self.model.add_setup_time(self._machines[machine], before, after, time)

    def _add_first_setups(self, machine: int) -> None:
        """PyJobShop has none, so they follow an empty task at the machine's first working moment."""
        windows, setups = self._breaks[machine], self._problem.machines[machine].setups
        opening = windows[0][1] if windows and windows[0][0] <= 0 else 0
        waits: dict[str | None, int] = {
            setup.after: setup.time - opening
            for setup in setups
            if setup.before is None and setup.time > opening
        }
        if waits:
            first = self.model.add_task(earliest_start=opening, latest_start=opening)
            self.model.add_mode(first, self._machines[machine], 0)
            for task, family in self._candidates[machine]:
                if family in waits:
                    self.model.add_setup_time(self._machines[machine], first, task, waits[family])

    def _add_permutation(self) -> None:
        """Where no job may wait, none can overtake, which spares PyJobShop its costly sequence variables."""
        jobs = self._problem.jobs
        route = [operation.options[0].machine for operation in jobs[0].operations]
        for step, machines in enumerate(pairwise(route), 1):
            if not all(job.operations[step].no_wait for job in jobs):
                tasks = ([task for task, _ in self._candidates[machine]] for machine in machines)
                self.model.add_same_sequence(*(self._machines[machine] for machine in machines), *tasks)
