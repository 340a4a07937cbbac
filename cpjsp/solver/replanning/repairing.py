"""An earlier plan made valid for a changed problem: its machines and orders, delayed as needed."""

from __future__ import annotations

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arcs import longest_paths
from cpjsp.core.problem.arrays import NEVER, Ints
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.modes import NOBODY
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.validation.decoding import earliest_schedule
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.pieces import pieces_of
from cpjsp.heuristics.timetable import Timetable
from cpjsp.solver.replanning.freezing import Plan


def repairs(problem: Problem, plan: Plan) -> list[Schedule]:
    """With new work last, and with it first; those that keep all rules."""
    found = [_with_new_work_last(problem, plan)]
    if len(plan) < len(problem.operations):
        found.append(_appended(problem, plan, turn_of_new_work=-1))
    return [each for each in found if each is not None]


def _with_new_work_last(problem: Problem, plan: Plan) -> Schedule | None:
    kept = _as_it_was(problem, plan)
    if len(plan) == len(problem.operations) and not violations_of(kept):
        return kept
    # Appending can't make jobs swap machines or pass through each other's waits, as the plan may have them.
    is_interlocked = problem.features & {Feature.BLOCKING, Feature.MAX_WAITS}
    return (_pushed(kept, plan) if is_interlocked else None) or _appended(problem, plan, NEVER)


def _as_it_was(problem: Problem, plan: Plan) -> Schedule:
    """What is new follows in the order of the arcs. It takes its first mode, as does what lost its own."""
    last = max(each.start for each in plan.values())
    starts, machines, operators = (last + 1 + problem.arcs.rank).tolist(), [], []
    for number, modes in enumerate(problem.modes.allowed):
        machine, operator, starts[number] = plan.get(number, (NOBODY, NOBODY, starts[number]))[:3]
        mode = max(modes, key=lambda each: (each.machine == machine, operator in each.crew))
        machines.append(mode.machine)
        operators.append(operator if operator in mode.crew else mode.crew[0] if mode.crew else NOBODY)
    return Schedule(problem, starts, machines, operators=operators)


def _pushed(kept: Schedule, plan: Plan) -> Schedule | None:
    """Every order stays, except that what is to be done again comes after all that has started."""
    problem, is_free = kept.problem, kept.problem.arrays.fixed_start < 0
    delay = (problem.arrays.earliest - kept.starts).max(where=is_free, initial=0)
    turns = Schedule(problem, kept.starts + delay * is_free, kept.machines, operators=kept.operators)
    floors = kept.starts * np.isin(np.arange(len(is_free)), list(plan)) * is_free
    pushed = earliest_schedule(problem, turns.machine_orders(), like=turns, floors=floors)
    return pushed if isinstance(pushed, Schedule) and not violations_of(pushed) else None


def in_orders(schedule: Schedule, orders: list[list[int]]) -> Schedule | None:
    """With these orders on its machines. Each operation takes the turn of the earliest that follows it."""
    builder, turns = Timetable(schedule.problem), np.argsort(np.argsort(schedule.starts, kind="stable"))
    turns *= len(turns)  # room between any two
    for machine, order in enumerate(orders):
        places = np.arange(len(order))
        turns[order] = np.minimum.accumulate((turns[order] - places)[::-1])[::-1] + places
        for number in order:
            builder.prefer(number, machine, int(schedule.operators[number]), 0)
    mended = _in_turns(builder, turns)
    return mended if mended is not None and mended.machine_orders() == orders else None


def _appended(problem: Problem, plan: Plan, turn_of_new_work: int) -> Schedule | None:
    arcs, builder = problem.arcs, Timetable(problem)
    turns = np.full(len(problem.operations), turn_of_new_work)
    for number, planned in plan.items():
        turns[number] = planned.start
        builder.prefer(number, *planned[:3])
    return _in_turns(builder, longest_paths(turns, arcs.source, arcs.target, np.zeros_like(arcs.source)))


def _in_turns(builder: Timetable, turns: Ints) -> Schedule | None:
    problem = builder.problem
    if problem.permutation:
        turns = turns[problem.arrays.job_first[problem.arrays.job]]
    pieces = pieces_of(problem, whole_jobs=False)
    order = pieces.in_order(turns[pieces.members[pieces.first[:-1]]]).tolist()
    is_complete = all(builder.append_piece(pieces.operations(each)) for each in order)
    return builder.schedule() if is_complete else None
