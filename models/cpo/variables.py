"""The variables of the interval model, and a starting point for them.

Of the windows only the horizon is used: the engine derives the rest itself, so its proofs check CP-SAT's.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from docplex.cp import modeler
from docplex.cp.model import CpoExpr, CpoIntervalVar, CpoModel, CpoModelSolution, interval_var

from cpjsp.core.problem.modes import NOBODY, Mode
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.building import until_stopped
from cpjsp.models.cpo.calendars import working_time
from cpjsp.models.timeline import Timeline


@dataclass(frozen=True, slots=True)
class Choice:
    """An operation in one of its modes."""

    operation: int
    mode: Mode
    interval: CpoIntervalVar
    occupies: CpoIntervalVar  # its machine; longer than the interval where it blocks


@dataclass(frozen=True, slots=True)
class Task:
    interval: CpoIntervalVar
    choices: list[Choice]


class Variables:
    def __init__(self, run: Run, timeline: Timeline, hint: Schedule | None) -> None:
        self.run, self.problem, self.timeline = run, run.problem, timeline
        self.model = CpoModel(name="cpjsp")
        problem, modes = run.problem, run.problem.modes
        self.calendars = {
            index: working_time(until_stopped(run, timeline.breaks(modes.calendars[index])))
            for index in until_stopped(run, set(modes.calendar.tolist()))
            if modes.calendars[index].has_breaks
        }
        self.tasks = [self._task(number) for number in until_stopped(run, range(len(problem.operations)))]
        self.on_machine: list[list[Choice]] = [[] for _ in problem.machines]  # those that take time
        self.on_lane: list[list[CpoIntervalVar]] = [[] for _ in range(modes.lane_count)]
        self.on_resource: list[list[tuple[CpoIntervalVar, int]]] = [[] for _ in problem.resources]
        self._operators = [self._occupy(number) for number in until_stopped(run, range(len(self.tasks)))]
        self.setup_times: list[CpoExpr] = []  # filled where a cost needs them
        ends = [modeler.end_of(task.interval) for task in self.tasks]
        jobs = zip(pairwise(problem.arrays.job_first.tolist()), problem.arrays.any_order, strict=True)
        self.completions = [
            modeler.max(ends[first:end]) if any_order else ends[end - 1] for (first, end), any_order in jobs
        ]
        self.makespan = modeler.max(self.completions)
        if hint is not None:
            self._start_from(hint)

    def cell(self, operation: int) -> CpoExpr:
        cells, choices = self.problem.arrays.cell, self.tasks[operation].choices
        return modeler.sum(
            int(cells[each.mode.machine]) * modeler.presence_of(each.interval) for each in choices
        )

    def schedule(self, solution: CpoModelSolution) -> Schedule:
        found, machines, operators = solution.get_var_solution, [], []
        for task, staff in zip(self.tasks, self._operators, strict=True):
            mode = next(choice.mode for choice in task.choices if found(choice.interval).is_present())
            able = (each for each in mode.crew if not mode.duration or found(staff[each]).is_present())
            machines.append(mode.machine)
            operators.append(next(able, NOBODY))
        starts = [found(task.interval).get_start() for task in self.tasks]
        return Schedule(self.problem, starts, machines, operators=operators)

    def _task(self, number: int) -> Task:
        modes = self.problem.modes.allowed[number]
        choices = [self._choice(number, place, is_optional=len(modes) > 1) for place in range(len(modes))]
        interval = self._one_of(f"operation{number}", [each.interval for each in choices], is_optional=False)
        self.model.add(interval)  # it may be in no constraint
        return Task(interval, choices)

    def _choice(self, number: int, place: int, is_optional: bool) -> Choice:
        mode, name = self.problem.modes.allowed[number][place], f"operation{number}_mode{place}"
        may_pause = mode.duration and self.problem.operations[number].pausable
        intensity = self.calendars.get(mode.calendar) if may_pause else None
        interval = self._interval(name, size=mode.duration, intensity=intensity, optional=is_optional)
        if not mode.blocks:
            return Choice(number, mode, interval, interval)
        held = self._interval(
            f"{name}_held",
            size=(mode.duration, max(mode.duration, self.timeline.horizon)),
            optional=is_optional,
        )
        return Choice(number, mode, interval, held)

    def _one_of(self, name: str, intervals: list[CpoIntervalVar], is_optional: bool) -> CpoIntervalVar:
        if len(intervals) == 1:
            return intervals[0]
        interval = self._interval(name, optional=is_optional)
        self.model.add(modeler.alternative(interval, intervals))
        return interval

    def _any_of(self, name: str, task: Task, choices: list[Choice]) -> CpoIntervalVar:
        if len(choices) == len(task.choices):
            return task.interval
        return self._one_of(name, [choice.interval for choice in choices], is_optional=True)

    def _occupy(self, number: int) -> dict[int, CpoIntervalVar]:
        """Put the operation on all that it may occupy. Gives the interval of each operator."""
        problem, task = self.problem, self.tasks[number]
        busy = [choice for choice in task.choices if choice.mode.duration]
        for choice in busy:
            self.on_machine[choice.mode.machine].append(choice)
            self.on_lane[choice.mode.machine].append(choice.occupies)
        lane, needs = problem.modes.job_lane[number], problem.operations[number].needs
        if busy and (lane != NOBODY or needs):
            interval = self._any_of(f"operation{number}_busy", task, busy)
            if lane != NOBODY:
                self.on_lane[lane].append(interval)
            for resource, amount in needs:
                self.on_resource[resource].append((interval, amount))
        return (
            self._staff(number, attended) if (attended := [each for each in busy if each.mode.crew]) else {}
        )

    def _staff(self, number: int, attended: list[Choice]) -> dict[int, CpoIntervalVar]:
        """One interval an operator, however many machines there are."""
        whole = self._any_of(f"operation{number}_attended", self.tasks[number], attended)
        crew = sorted({operator for choice in attended for operator in choice.mode.crew})
        staff = dict.fromkeys(crew, whole)
        if len(crew) > 1:
            staff = {
                each: self._interval(f"operation{number}_operator{each}", optional=True) for each in crew
            }
            self.model.add(modeler.alternative(whole, list(staff.values())))
            for choice in attended:
                if len(choice.mode.crew) < len(crew):
                    able = modeler.sum(modeler.presence_of(staff[each]) for each in choice.mode.crew)
                    self.model.add(modeler.presence_of(choice.interval) <= able)
        for operator, interval in staff.items():
            self.on_lane[self.problem.modes.first_operator_lane + operator].append(interval)
        return staff

    def _interval(self, name: str, **fields: object) -> CpoIntervalVar:
        """Without presolve a horizon given as a constraint comes too late to end the climb round a cycle."""
        times = (0, self.timeline.horizon)
        return interval_var(start=times, end=times, name=name, **fields)

    def _start_from(self, hint: Schedule) -> None:
        point = CpoModelSolution()
        columns = (column.tolist() for column in (hint.machines, hint.operators, hint.starts, hint.ends))
        rows = zip(self.tasks, self._operators, *columns, strict=True)
        for task, staff, machine, operator, start, end in until_stopped(self.run, rows):
            point.add_interval_var_solution(task.interval, presence=True, start=start, end=end)
            for choice in task.choices if len(task.choices) > 1 else ():
                is_hinted = choice.mode.machine == machine and operator in (choice.mode.crew or (NOBODY,))
                point.add_interval_var_solution(choice.interval, presence=is_hinted)
            for each, interval in staff.items() if len(staff) > 1 else ():
                point.add_interval_var_solution(interval, presence=each == operator and end > start)
        self.model.set_starting_point(point)
