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
from cpjsp.core.problem.parts import Job, Operation
from cpjsp.core.result.schedule import Schedule
from cpjsp.experiments import Answer
from cpjsp.heuristics.dispatching import dispatch

HORIZON_FACTOR = 3  # times a dispatching schedule's makespan


def solve(problem: Problem, time_limit: float, workers: int, seed: int) -> Answer:
    _refuse_unsupported(problem)
    horizon = _horizon(problem)
    model = _Translation(problem, horizon).model
    result = model.solve(time_limit=time_limit, display=False, num_workers=workers, random_seed=seed)
    if not result.best.tasks:
        return Answer()
    tasks = result.best.tasks[: len(problem.operations)]
    machines = problem.arrays.option_machine[[task.mode for task in tasks]]
    schedule = Schedule(problem, [task.start for task in tasks], machines, [task.end for task in tasks])
    # A horizon can't cut off the least makespan, but it might cut off the least tardiness.
    bound_holds = horizon is None or problem.objective.is_makespan
    return Answer(schedule, problem.costs.to_value(round(result.lower_bound)) if bound_holds else None)


def _refuse_unsupported(problem: Problem) -> None:
    costs = problem.costs
    lacking = {
        "transfer times": Feature.TRANSFERS in problem.features,
        "fixed operations": Feature.FIXED in problem.features,
        "objectives but makespan and tardiness": costs.moves or any(costs.flowtime) or not costs.is_regular,
        "zero durations in a permutation shop": problem.permutation and not problem.arrays.shortest.all(),
    }
    if found := [name for name, is_present in lacking.items() if is_present]:
        raise UnsupportedError(f"the PyJobShop adapter doesn't model {', '.join(found)}")


def _horizon(problem: Problem) -> int | None:
    """Where shifts repeat for ever, the end of the breaks to list: the model grows with their square."""
    if not any(machine.shifts for machine in problem.machines):
        return None
    schedule = dispatch(problem)
    return problem.horizon if schedule is None else HORIZON_FACTOR * int(schedule.ends.max())


class _Translation:
    """Tasks and modes are numbered as the problem's operations and options are."""

    def __init__(self, problem: Problem, horizon: int | None) -> None:
        self._problem, self._end = problem, horizon or pyjobshop.MAX_VALUE
        self.model = model = pyjobshop.Model()
        self._breaks = [machine.calendar.breaks(horizon or problem.horizon) for machine in problem.machines]
        self._machines = [model.add_machine(windows) for windows in self._breaks]
        self._candidates: list[list[tuple[Any, str | None]]] = [[] for _ in problem.machines]
        for job, weight in zip(problem.jobs, problem.costs.tardiness, strict=True):
            self._add_job(job, weight)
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
        tasks = [self._add_task(owner, operation) for operation in job.operations]
        for (before, after), operation in zip(pairwise(tasks), job.operations[1:], strict=True):
            link = self.model.add_end_at_start if operation.no_wait else self.model.add_end_before_start
            link(before, after)

    def _add_task(self, owner: Any, operation: Operation) -> Any:
        task = self.model.add_task(
            owner, earliest_start=operation.not_before, allow_breaks=operation.pausable
        )
        for machine, duration in operation.options:
            # Without a duration it needs no machine.
            self.model.add_mode(task, [self._machines[machine]] if duration else [], duration)
            if duration:
                self._candidates[machine].append((task, operation.family))
        return task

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
