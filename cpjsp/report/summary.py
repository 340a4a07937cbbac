"""What there is to say about a result or a verdict, for the terminal, the page and the notebook alike."""

from __future__ import annotations

from collections import Counter

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number
from cpjsp.core.problem.features import Feature
from cpjsp.core.result import Result, Status, relative_gap, warnings_of
from cpjsp.core.result.replan import Disturbance, Replan
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.report import Report
from cpjsp.instances import best_known
from cpjsp.report.wording import counted, number, percent

Facts = list[tuple[str, str]]

MOST_JOBS_NAMED = 5
LENGTHS = ("makespan", "max_tardiness", "setup_time")  # the other objectives count, or add up over jobs
_BEYOND_THE_KIND = (
    Feature.RELEASES,
    Feature.SETUPS,
    Feature.WORKING_SETUPS,
    Feature.DOWNTIME,
    Feature.DEADLINES,
    Feature.FIXED,
    Feature.MIN_WAITS,
    Feature.MAX_WAITS,
)


def problem_facts(problem: Problem) -> Facts:
    parts = {
        "job": problem.jobs,
        "machine": problem.machines,
        "operator": problem.operators,
        "resource": problem.resources,
        "operation": problem.operations,
    }
    sizes = ", ".join(counted(len(items), noun) for noun, items in parts.items() if items)
    facts = [("Problem", f"{problem.name}: {problem.kind}, {sizes}")]
    if extras := [feature for feature in _BEYOND_THE_KIND if feature in problem.features]:
        facts.append(("With", ", ".join(extras)))
    return facts


def warning_facts(problem: Problem, result: Result | None = None) -> Facts:
    return [("Warning", text) for text in warnings_of(problem, result)]


def result_facts(result: Result) -> Facts:
    facts = [
        *problem_facts(result.problem),
        ("Status", _status(result)),
        *warning_facts(result.problem, result),
    ]
    facts += [("Conflict", requirement) for requirement in result.conflict]
    if result.schedule is not None:
        facts += _schedule_facts(result.schedule)
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f" (gap {percent(result.gap)})"
        facts.append(("Lower bound", _value(result.problem, result.lower_bound) + gap))
    facts += _best_known(result.problem)
    compiling = f" and {result.compile_seconds:.1f} s of compiling" if result.compile_seconds else ""
    return [
        *facts,
        ("Time", f"{result.seconds:.2f} s{compiling}, method {result.method}, seed {result.seed}"),
    ]


def replan_facts(replan: Replan) -> Facts:
    problem, facts = replan.result.problem, result_facts(replan.result)
    if replan.disturbance is None or replan.least_disturbing is None or replan.best_found is None:
        return facts
    kinds = Counter(change.kind for change in replan.by_kind)

    def end(figures: Disturbance) -> str:
        shift = problem.clock.spoken(problem.clock.to_ticks(figures.shift))
        moved = counted(figures.machines, "operation")
        elsewhere = "another machine" + " or operator" * bool(problem.operators)
        return (
            f"costs {_value(problem, figures.objective)}; {moved} on {elsewhere}, "
            f"{counted(figures.orders, 'pair')} in another order, shifts of {shift} in all"
        )

    changes = [
        ("Started", counted(replan.kept, "operation")),
        ("Changes", ", ".join(f"{count:,} {kind}" for kind, count in kinds.items()) or "none"),
        ("This plan", end(replan.disturbance)),
        *(
            (label, "this plan" if figures == replan.disturbance else end(figures))
            for label, figures in (
                ("Least change", replan.least_disturbing),
                ("Best found", replan.best_found),
            )
        ),
    ]
    return [*facts[:-1], *changes, facts[-1]]


def report_facts(problem: Problem, report: Report) -> Facts:
    verdict = "valid" if report.valid else f"invalid, {counted(len(report.violations), 'violation')}"
    facts = [*problem_facts(problem), ("Schedule", verdict), *warning_facts(problem, report.proof)]
    if report.schedule is not None and report.values:
        facts += _schedule_facts(report.schedule)
    if report.proof is not None:
        facts += _proof_facts(report, report.proof)
    return facts + _best_known(problem)


def lateness(schedule: Schedule) -> dict[int, int]:
    """By job number, the ticks by which each late job misses its due date."""
    ends = zip(schedule.problem.jobs, schedule.completions.tolist(), strict=True)
    return {
        index: end - job.due for index, (job, end) in enumerate(ends) if job.due is not None and end > job.due
    }


def _value(problem: Problem, value: Number | None) -> str:
    """Of the problem's objective."""
    if value is None or str(problem.objective) not in LENGTHS:
        return number(value)
    return problem.clock.spoken(round(value * problem.clock.ticks_per_unit))


def _status(result: Result) -> str:
    if result.status is Status.UNKNOWN:
        text = "unknown, no schedule found"
    else:
        text = f"{result.status}, proved by {result.proved_by}" if result.proved_by else str(result.status)
    return f"{text} (interrupted)" if result.interrupted else text


def _schedule_facts(schedule: Schedule) -> Facts:
    problem, end = schedule.problem, int(schedule.ends.max())
    date = f", ending {problem.clock.moment(end)}" if problem.clock.start else ""
    facts = [("Makespan", problem.clock.spoken(end) + date)]
    if len(problem.cells) > 1:
        facts.append(("Moves", f"{schedule.moves} between {len(problem.cells)} cells"))
    if any(job.due is not None for job in problem.jobs):
        facts.append(("Late jobs", _late_jobs(schedule)))
    if str(problem.objective) != "makespan":
        text = f"{problem.objective} = {_value(problem, schedule.objective)}"
        # Or the count above would seem to contradict it.
        is_weighted = problem.objective.weight("late_jobs") and any(job.weight != 1 for job in problem.jobs)
        facts.append(("Objective", text + (" (late jobs count by their weights)" if is_weighted else "")))
    return facts


def _late_jobs(schedule: Schedule) -> str:
    problem = schedule.problem
    late = sorted(lateness(schedule).items(), key=lambda item: -item[1])
    if not late:
        return "none"
    named = [f"{problem.jobs[job].name} by {problem.clock.spoken(by)}" for job, by in late[:MOST_JOBS_NAMED]]
    more = f" and {len(late) - len(named):,} more" if len(late) > len(named) else ""
    return f"{len(late):,} of {len(problem.jobs):,}: {', '.join(named)}{more}"


def _proof_facts(report: Report, proof: Result) -> Facts:
    if report.optimal:
        return [("Proof", _status(proof))]
    gap = percent(relative_gap(report.objective, proof.lower_bound))
    bound = f"gap {gap} to the lower bound {_value(proof.problem, proof.lower_bound)}"
    if proof.objective == report.objective:
        return [("Proof", f"undecided, {bound}; no better schedule found in {proof.seconds:.1f} s")]
    better = f"{proof.problem.objective} {_value(proof.problem, proof.objective)}, {_status(proof)}"
    return [("Proof", f"can be improved, {bound}"), ("Better schedule", better)]


def _best_known(problem: Problem) -> Facts:
    entry = best_known(problem)
    if entry is None or entry.upper_bound is None:
        return []
    bound = f", lower bound {entry.lower_bound}" if entry.lower_bound not in (None, entry.upper_bound) else ""
    return [("Best known", f"{entry.upper_bound}{bound}; instance by {entry.credit}")]
