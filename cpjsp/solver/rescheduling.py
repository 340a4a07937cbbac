"""reschedule(): a new plan for a changed problem. It keeps what has started, and disturbs the rest least."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from cpjsp.core.bounds import cost_bound
from cpjsp.core.errors import InputError, InternalError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import exact
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result import Progress, Result, Status
from cpjsp.core.result.baseline import Baseline
from cpjsp.core.result.replan import Change, Disturbance, Replan
from cpjsp.core.run.stopwatch import compilation
from cpjsp.core.run.stopwatch import now as clock_time
from cpjsp.core.validation.forms import Row
from cpjsp.core.validation.reading import fine_enough
from cpjsp.core.validation.rules import violations_of
from cpjsp.instances.messages import located
from cpjsp.instances.times import Timescale
from cpjsp.solver.notes import warnings_on
from cpjsp.solver.replanning.actuals import Actuals
from cpjsp.solver.replanning.changes import changes_of
from cpjsp.solver.replanning.freezing import GONE, Past, Plan, Planned
from cpjsp.solver.replanning.matching import Matching, match, timed_rows
from cpjsp.solver.replanning.near_term import NearTerm
from cpjsp.solver.replanning.repairing import repairs
from cpjsp.solver.replanning.reports import reports_of
from cpjsp.solver.replanning.stability import Candidate, Candidates, steady
from cpjsp.solver.solve import solve
from cpjsp.solver.supervision import check_options, logger, new_run, supervise

__all__ = ["Change", "Replan", "reschedule"]

SEARCH_SHARE = 0.5  # of the time, for the best plan; the rest goes to the least disturbance
PINNED_SHARE = 0.9  # of that, for the best plan in which the frozen work keeps its times
PROOF_OPTIONS = ("cross_check", "certificate")


def reschedule(
    problem: Problem, earlier: Any, now: Any, *, tolerance: Any = 0, freeze: Any = 0, **options: Any
) -> Replan:
    """Plan the changed `problem` from `now` on; `options` go to `solve`.

    A plan may be `tolerance` percent worse than the best if it disturbs less. What was to start within
    `freeze`, a number of the problem's units or a timedelta, keeps its machine and its order.
    """
    began, compiled = clock_time(), compilation.seconds
    settings = options.pop("time_limit", 60.0), options.get("workers"), options.get("seed", 0)
    check_options(problem, *settings)
    tolerance, freeze = _amount(problem, "the tolerance", tolerance), _amount(problem, "the freeze", freeze)
    if (objective := options.pop("objective", None)) is not None:
        problem = problem.with_objective(objective)
    rows = timed_rows(problem, earlier)
    problem = fine_enough(problem, [*rows, Row("now", None, None, now, freeze)])
    if problem.clock.to_ticks(now) < 0:
        raise InputError(f"the present time {now} lies before the plan's start")
    matching = match(problem, rows, problem.clock.to_ticks(now))
    problem = (reports := reports_of(problem, matching)).problem
    present, planned = problem.clock.to_ticks(now), _plan(problem, matching)
    actuals = Actuals(reports, planned, present)
    past = actuals.past
    frozen, baseline = past.frozen(), _baseline(problem, planned, past)
    strict, near_term = past.with_setups_from_now(frozen), None
    doubts = (*matching.doubts, *reports.doubts, *actuals.doubts, *past.doubts)
    notes = [*matching.notes, *actuals.notes, *past.notes]
    if freeze:
        near_term = NearTerm(strict, baseline, until := present + problem.clock.to_ticks(freeze))
        strict = near_term.problem
        notes.append(
            f"What was to start before {problem.clock.moment(until)} keeps its machine and its order. "
            "The status and the bound hold among such plans."
        )
    for note in notes:
        logger.info(note)

    run, candidates = new_run(strict, *settings, began), Candidates(baseline, near_term)
    for each in (repaired := repairs(strict, actuals.plan)):
        candidates.add(each)
    repair = min(repaired, key=lambda each: each.cost, default=None)
    seconds = max(run.remaining * (SEARCH_SHARE if repair else 0.8), min(settings[0], 0.01))
    with _without_warnings():  # they are on a plan that may not be the one chosen
        if near_term and near_term.may_be_overtaken and candidates.front:
            result = _solve_pinned_first(near_term, candidates, seconds, options)
        else:
            result = solve(strict, seconds, warm_start=repair, **options)
    candidates.add(result.schedule)
    interrupted = result.interrupted
    if candidates.front and not interrupted:
        interrupted = supervise(
            run, partial(steady, run, candidates, tolerance), None, result.compile_seconds > 0
        )
    front = candidates.front
    chosen = candidates.within(candidates.limit(tolerance)) if front else None
    result = _with_plan(result, frozen, chosen)
    if near_term and chosen is None:
        advice = "The freeze may be the cause; without it, any conflict in the problem itself is named."
        conflict = ("the near term must keep its machines and its order",) * bool(result.conflict)
        result, doubts = replace(result, conflict=conflict), (*doubts, advice)
    doubts += warnings_on(result.schedule)
    for doubt in doubts:
        logger.warning(doubt)
    result = replace(
        result,
        seconds=run.elapsed,
        compile_seconds=compilation.seconds - compiled,
        interrupted=interrupted,
        notes=(*notes, *matching.doubts, *result.notes),
        warnings=(*problem.warnings, *doubts),
    )
    present_units = problem.clock.to_units(present)
    if chosen is None or result.schedule is None:
        return Replan(result, len(past.started), (), present_units)
    figures = (_figures(problem, each) for each in (chosen, front[0], front[-1]))
    return Replan(
        result, len(past.started), changes_of(matching, baseline, result.schedule), present_units, *figures
    )


def _solve_pinned_first(
    near_term: NearTerm, candidates: Candidates, seconds: float, options: dict[str, Any]
) -> Result:
    """Only the second solve is of the user's problem, so only its bound and its status are reported."""
    strict, start = near_term.problem, candidates.front[-1].schedule
    pinned, report, history = near_term.pinned_as_in(start), options.get("on_progress"), list[Progress]()
    bound = strict.costs.to_value(cost_bound(strict, strict.costs))

    def on_schedule(event: Progress) -> None:
        if event.objective is not None and (not history or event.objective != history[-1].objective):
            history.append(replace(event, lower_bound=bound))
            if report:
                report(history[-1])

    def later(event: Progress) -> Progress:
        return replace(event, seconds=first.seconds + event.seconds)

    searching = {name: value for name, value in options.items() if name not in PROOF_OPTIONS}
    searching["on_progress"] = on_schedule
    first = solve(pinned, PINNED_SHARE * seconds, warm_start=start.for_problem(pinned), **searching)
    candidates.add(first.schedule and first.schedule.for_problem(strict))
    seconds = 0.01 if first.interrupted else max(seconds - first.seconds, 0.01)
    options = options | {"on_progress": report and (lambda event: report(later(event)))}
    result = solve(strict, seconds, warm_start=candidates.front[-1].schedule, **options)
    return replace(
        result,
        history=(*history, *map(later, result.history)),
        interrupted=first.interrupted or result.interrupted,
    )


@contextmanager
def _without_warnings() -> Iterator[None]:
    def passes(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING or hasattr(record, "is_note") or record.thread != thread

    thread = threading.get_ident()
    logger.addFilter(passes)
    try:
        yield
    finally:
        logger.removeFilter(passes)


def _amount(problem: Problem, what: str, given: Any) -> Fraction:
    with located(what):
        amount = exact(Timescale.of(problem.clock).length(given) if isinstance(given, timedelta) else given)
        if amount < 0:
            raise InputError(f"{given} is negative")
    return amount


def _plan(problem: Problem, matching: Matching) -> Plan:
    machines = {machine.name: index for index, machine in enumerate(problem.machines)}
    operators = {operator.name: index for index, operator in enumerate(problem.operators)}
    return {
        number: Planned(
            machines.get(row.machine, GONE),
            NOBODY if row.operator is None else operators.get(row.operator, GONE),
            problem.clock.to_ticks(row.start),
        )
        for number, row in sorted(matching.rows.items())
    }


def _baseline(problem: Problem, plan: Plan, past: Past) -> Baseline:
    numbers, columns = range(len(problem.operations)), np.zeros((3, len(problem.operations)), np.int64)
    columns[:, list(plan)] = np.array([each[:3] for each in plan.values()]).T
    return Baseline(np.array([each in plan and each not in past.started for each in numbers]), *columns)


def _with_plan(result: Result, frozen: Problem, chosen: Candidate | None) -> Result:
    """The search's bound holds for the chosen plan too, but its proof only for one of the same cost."""
    if chosen is None:
        status = Status.INFEASIBLE if result.status is Status.INFEASIBLE else Status.UNKNOWN
        return replace(result, problem=frozen, schedule=None, status=status)
    schedule = chosen.schedule.for_problem(frozen)
    if violations := violations_of(schedule):
        raise InternalError(f"rescheduling produced an invalid schedule: {violations[0]}")
    is_optimal = (
        result.status is Status.OPTIMAL
        and result.schedule is not None
        and result.schedule.cost == chosen.cost
    )
    status, prover = (Status.OPTIMAL, result.proved_by) if is_optimal else (Status.FEASIBLE, None)
    return replace(result, problem=frozen, schedule=schedule, status=status, proved_by=prover)


def _figures(problem: Problem, candidate: Candidate) -> Disturbance:
    machines, orders, shift = candidate.distance
    return Disturbance(candidate.schedule.objective, machines, orders, problem.clock.to_units(shift))
