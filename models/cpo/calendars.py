"""A calendar as CP Optimizer takes it."""

from __future__ import annotations

from collections.abc import Iterable

from docplex.cp import modeler
from docplex.cp.model import CpoExpr, CpoStepFunction

from cpjsp.core.problem.calendar import Calendar, Window

WORKING = 100  # per cent


def working_time(breaks: Iterable[Window]) -> CpoStepFunction:
    steps = {0: WORKING}
    for begin, end in breaks:
        steps |= {begin: 0, end: WORKING}
    return CpoStepFunction(steps=list(steps.items()))


def work_until(calendar: Calendar, time: CpoExpr) -> CpoExpr:
    """The working time from tick 0 on."""
    if calendar.gaps:
        turns, phase = modeler.int_div(time, calendar.period), modeler.mod(time, calendar.period)
        time = calendar.work_a_period * turns + _covered(calendar.shifts, phase)
    return time - _covered(calendar.lost, time)


def _covered(windows: list[Window], time: CpoExpr) -> CpoExpr:
    return (
        modeler.sum([modeler.min(modeler.max(time - begin, 0), end - begin) for begin, end in windows])
        if windows
        else 0
    )
