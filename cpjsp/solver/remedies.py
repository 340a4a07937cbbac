"""By how much a requirement in a conflict is missed, and what would mend it."""

from __future__ import annotations

from dataclasses import replace

from cpjsp.core.errors import EngineError, InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Fixed, Job, Operation, Option, Predecessor
from cpjsp.core.result import Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.engines import engine_named
from cpjsp.solver.engine_choice import chosen_engine
from cpjsp.solver.requirements import Kind, Requirement, Requirements


def remedy(
    run: Run, requirements: Requirements, conflict: frozenset[Requirement], missed: Requirement
) -> str:
    """Words that go on from the requirement's own; none if the run stops first."""
    problem = requirements.problem
    if missed.kind is Kind.JOB:
        return _too_long(problem, missed.owner)
    if missed.kind not in (Kind.DEADLINE, Kind.FIXED):
        return ""
    # If the rest of the problem has no schedule either, the conflict's own requirements still give a time.
    for kept, seconds in ((frozenset(requirements), run.remaining / 2), (conflict, None)):
        rest = requirements.problem_with(kept - {missed})
        if (
            rest is not None
            and (time := _earliest(run.child(time_limit=seconds), problem, rest, missed)) is not None
        ):
            job, clock = problem.jobs[missed.owner], problem.clock
            is_deadline, fixed = missed.kind is Kind.DEADLINE, job.operations[missed.place].fixed
            wanted = job.deadline if is_deadline else fixed and fixed.start
            what = "deadline" if is_deadline else "fixed start"
            enough = (
                f"a {what} that late mends it"
                if seconds is not None
                else f"the {what} must move at least that far"
            )
            late_by = clock.spoken(time - (wanted or 0))
            verb, when = "end" if is_deadline else "start", clock.moment(time)
            return f", but can {verb} at {when} at the earliest, {late_by} later; {enough}"
    return ""


def _earliest(run: Run, problem: Problem, rest: Problem, missed: Requirement) -> int | None:
    """The job's end, or the fixed step's start from its fixed time on. Only a proved one is given."""
    original = problem.jobs[missed.owner]
    jobs = {job.name: replace(job, due=None) for job in rest.jobs}
    if (job := jobs.get(original.name)) is None:
        return None
    if missed.kind is Kind.DEADLINE:
        jobs[job.name] = replace(job, due=0, weight=1)
    elif (fixed := original.operations[missed.place].fixed) is not None:
        jobs[job.name] = _from_then_on(job, missed.place, fixed)
        marker = Operation(
            (Option(fixed.machine, 0),), predecessors=(Predecessor(job.name, missed.place + 1),)
        )
        name = f"{max(jobs, key=len)}'"
        jobs[name] = Job(name, (marker,), due=0)
    try:
        trial = replace(rest, jobs=tuple(jobs.values())).with_objective("tardiness")
        engine = engine_named(chosen_engine("auto", trial, [trial.costs]))
        answer = engine.ask(run.child(problem=trial), Query(trial.costs))
    except (InputError, EngineError):  # a permutation line has no room for the marker
        return None
    if answer.status is not Status.OPTIMAL or answer.schedule is None:
        return None
    index = list(jobs).index(job.name)
    if missed.kind is Kind.DEADLINE:
        return int(answer.schedule.completions[index])
    return int(answer.schedule.starts[trial.arrays.job_first[index] + missed.place])


def _from_then_on(job: Job, place: int, fixed: Fixed) -> Job:
    steps = list(job.operations)
    steps[place] = replace(
        steps[place].only_on(fixed.machine), not_before=max(steps[place].not_before, fixed.start)
    )
    return replace(job, operations=tuple(steps))


def _too_long(problem: Problem, job: int) -> str:
    modes, spoken = problem.modes, problem.clock.spoken
    for number in range(*problem.arrays.job_first[job : job + 2]):
        excesses = [
            (mode.duration - modes.calendars[mode.calendar].longest_shift, mode)
            for mode in modes.allowed[number]
        ]
        excess, mode = min(excesses, key=lambda each: each[0])
        if excess > 0 and not problem.operations[number].pausable:
            machine, attended = problem.machines[mode.machine].name, " with an operator" * bool(mode.crew)
            return (
                f", but its step {problem.step_names[number]} takes {spoken(mode.duration)} on machine "
                f"{machine}, whose longest shift{attended} has {spoken(mode.duration - int(excess))}; "
                f"mark the step pausable, split it, or lengthen a shift by {spoken(int(excess))}"
            )
    return ""
