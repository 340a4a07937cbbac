"""A machine's calendar as the step function that CP Optimizer takes."""

from __future__ import annotations

from collections.abc import Iterable

from docplex.cp.model import CpoStepFunction

from cpjsp.core.problem.calendar import Window

WORKING = 100  # per cent


def working_time(breaks: Iterable[Window]) -> CpoStepFunction:
    steps = {0: WORKING}
    for begin, end in breaks:
        steps |= {begin: 0, end: WORKING}
    return CpoStepFunction(steps=list(steps.items()))
