"""The variables of the interval model, and a starting point for them.

Of the windows only the horizon is used: the engine derives the rest itself, so its proofs check CP-SAT's.
"""

from __future__ import annotations

from dataclasses import dataclass

from docplex.cp import modeler
from docplex.cp.model import CpoExpr, CpoIntervalVar, CpoModel, CpoModelSolution, interval_var

from cpjsp.core.problem.parts import Option
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.building import allowed_options, has_calendar, until_stopped
from cpjsp.models.cpo.calendars import working_time
from cpjsp.models.timeline import Timeline


@dataclass(frozen=True, slots=True)
class Choice:
    """An operation on one of its machines."""

    operation: int
    machine: int
    duration: int
    interval: CpoIntervalVar


@dataclass(frozen=True, slots=True)
class Task:
    interval: CpoIntervalVar
    choices: list[Choice]


class Variables:
    def __init__(self, run: Run, timeline: Timeline, hint: Schedule | None) -> None:
        self.run, self.problem, self.timeline = run, run.problem, timeline
        self.model = CpoModel(name="cpjsp")
        problem = run.problem
        used = set(problem.arrays.option_machine.tolist())
        self.calendars = {
            index: working_time(until_stopped(run, timeline.breaks(machine)))
            for index, machine in until_stopped(run, enumerate(problem.machines))
            if index in used and has_calendar(machine)
        }
        self.tasks = [self._task(number) for number in until_stopped(run, range(len(problem.operations)))]
        self.on_machine: list[list[Choice]] = [[] for _ in problem.machines]  # those that take time
        for choice in (choice for task in self.tasks for choice in task.choices if choice.duration):
            self.on_machine[choice.machine].append(choice)
        self.completions = [
            modeler.end_of(self.tasks[end - 1].interval) for end in problem.arrays.job_first[1:]
        ]
        self.makespan = modeler.max(self.completions)
        if hint is not None:
            self._start_from(hint)

    def cell(self, operation: int) -> CpoExpr:
        cells = self.problem.arrays.cell
        choices = self.tasks[operation].choices
        return modeler.sum(int(cells[each.machine]) * modeler.presence_of(each.interval) for each in choices)

    def schedule(self, solution: CpoModelSolution) -> Schedule:
        found = solution.get_var_solution
        machines = [
            next(choice.machine for choice in task.choices if found(choice.interval).is_present())
            for task in self.tasks
        ]
        return Schedule(self.problem, [found(task.interval).get_start() for task in self.tasks], machines)

    def _task(self, number: int) -> Task:
        options = allowed_options(self.problem.operations[number])
        choices = [self._choice(number, option, is_optional=len(options) > 1) for option in options]
        interval = choices[0].interval
        if len(choices) > 1:
            interval = self._interval(f"operation{number}")
            self.model.add(modeler.alternative(interval, [choice.interval for choice in choices]))
        self.model.add(interval)  # it may be in no constraint
        return Task(interval, choices)

    def _choice(self, number: int, option: Option, is_optional: bool) -> Choice:
        may_pause = option.duration and self.problem.operations[number].pausable
        interval = self._interval(
            f"operation{number}_machine{option.machine}",
            size=option.duration,
            intensity=self.calendars.get(option.machine) if may_pause else None,
            optional=is_optional,
        )
        return Choice(number, *option, interval)

    def _interval(self, name: str, **fields: object) -> CpoIntervalVar:
        """Without presolve a horizon given as a constraint comes too late to end the climb round a cycle."""
        times = (0, self.timeline.horizon)
        return interval_var(start=times, end=times, name=name, **fields)

    def _start_from(self, hint: Schedule) -> None:
        point = CpoModelSolution()
        times = zip(self.tasks, hint.machines.tolist(), hint.starts.tolist(), hint.ends.tolist(), strict=True)
        for task, machine, start, end in until_stopped(self.run, times):
            point.add_interval_var_solution(task.interval, presence=True, start=start, end=end)
            for choice in task.choices if len(task.choices) > 1 else ():
                point.add_interval_var_solution(choice.interval, presence=choice.machine == machine)
        self.model.set_starting_point(point)
