"""The circuit model: with every machine no-wait, the makespan is the length of a tour through the jobs.

CP-SAT gets only the arcs of low reduced cost. A tour with any other arc costs at least the assignment
bound plus that arc's reduced cost, so the model grows until the arcs that it lacks can't matter.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from ortools.sat.python import cp_model

from cpjsp.core.errors import UnsupportedError
from cpjsp.core.flow_line import FlowLine
from cpjsp.core.problem.arrays import Flags, Ints
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.building import StoppedError, until_stopped
from cpjsp.models.cpsat.assignment import Assignment, cheapest_assignment, cycle_from, patched
from cpjsp.models.cpsat.solver import Value, solve
from cpjsp.models.size import require_room

_USER = "the circuit model"
FIRST_ARCS_A_JOB = 8
GROWTH = 4
MATRIX_ENTRIES_A_VARIABLE = 40  # in terms of memory
TUNING = {"linearization_level": 2, "cp_model_probing_level": 0, "symmetry_level": 0}


def _objection(line: FlowLine) -> str | None:
    if len(line.stages) > 1:
        return "steps that may wait (it needs every machine no-wait)"
    if line.releases.any():
        return "release dates"
    return None if line.keeps_order else "zero durations without permutation, which let jobs overtake"


def search(run: Run) -> None:
    line = FlowLine.of(run.problem, _USER)
    if reason := _objection(line):
        raise UnsupportedError(f"{_USER} can't honour {reason}; use the interval model")
    run.offer(line.schedule(np.arange(line.jobs)), "cpsat")
    require_room(run, line.jobs**2 // MATRIX_ENTRIES_A_VARIABLE)
    with suppress(StoppedError):
        assignment = cheapest_assignment(run, line.delays(line.stages[0]))
        run.raise_bound(assignment.bound * run.problem.costs.makespan, "assignment bound")
        run.offer(_schedule(line, patched(run, assignment)), "cpsat")
        arcs = FIRST_ARCS_A_JOB * line.jobs
        while not run.stopped:
            _solve_on_cheapest(run, line, assignment, arcs)
            arcs *= GROWTH


def _solve_on_cheapest(run: Run, line: FlowLine, assignment: Assignment, count: int) -> None:
    """Find the best tour over at most `count` of the cheapest arcs and those of the best schedule."""
    assert run.best is not None
    reduced, rate = assignment.reduced, run.problem.costs.makespan
    nodes = np.array([line.jobs, *run.best.job_order()])
    hinted = np.zeros(reduced.shape, bool)
    hinted[nodes, np.roll(nodes, -1)] = True
    gap = int(reduced[hinted].sum())
    cheapest = np.argpartition(reduced.ravel(), min(count, reduced.size - 1))[:count]
    kept = hinted.copy()
    kept.flat[cheapest] |= reduced.flat[cheapest] < gap
    least_elsewhere = assignment.bound + min(gap, int(reduced[~kept].min()))

    def raise_bound(extra: int) -> None:
        run.raise_bound(min(assignment.bound + extra, least_elsewhere) * rate, "cpsat")

    model, arcs = _model(run, reduced, kept, hinted)

    def read(value: Value) -> Schedule:
        successors = np.empty_like(nodes)
        for tail, head, literal in arcs:
            if value(literal):
                successors[tail] = head
        return _schedule(line, successors)

    query = Query(on_schedule=lambda schedule: run.offer(schedule, "cpsat"), on_bound=raise_bound)
    answer = solve(run, model, query, read, TUNING)
    if answer.schedule is not None:
        run.offer(answer.schedule, "cpsat")
    raise_bound(answer.bound)


def _model(
    run: Run, reduced: Ints, kept: Flags, hinted: Flags
) -> tuple[cp_model.CpModel, list[tuple[int, int, cp_model.IntVar]]]:
    require_room(run, int(kept.sum()))
    model, arcs = cp_model.CpModel(), []
    for tail, head in until_stopped(run, np.argwhere(kept).tolist()):
        literal = model.new_bool_var("")
        model.add_hint(literal, bool(hinted[tail, head]))
        arcs.append((tail, head, literal))
    model.add_circuit(arcs)
    model.minimize(cp_model.LinearExpr.weighted_sum([arc[2] for arc in arcs], reduced[kept].tolist()))
    return model, arcs


def _schedule(line: FlowLine, successors: Ints) -> Schedule:
    return line.schedule(cycle_from(line.jobs, successors)[1:])
