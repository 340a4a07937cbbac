"""A machine's calendar as the step function that CP Optimizer takes."""

from __future__ import annotations

from docplex.cp.model import CpoStepFunction

from cpjsp.core.parts import Machine

WORKING = 100  # per cent


def working_time(machine: Machine, horizon: int) -> CpoStepFunction:
    steps = {0: WORKING}
    for begin, end in machine.calendar.breaks(horizon):
        steps |= {begin: 0, end: WORKING}
    return CpoStepFunction(steps=list(steps.items()))
