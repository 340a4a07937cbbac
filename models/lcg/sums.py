"""A weighted sum of lateness stays within its limit."""

from __future__ import annotations

from typing import Any

from cpjsp.kernels.compiled import inlined, subroutine
from cpjsp.models.lcg.state import SUM, State
from cpjsp.models.lcg.trail import fail, tighten


@inlined
def cost_at(term: Any, time: int) -> int:
    cost: int = term.weight * max(0, time - term.due)
    return cost


@subroutine
def limit_sum(state: State, number: int) -> bool:
    first, end, slack = state.term_from[number], state.term_from[number + 1], state.limits[number]
    for place in range(first, end):
        slack -= cost_at(state.terms[place], state.bound[state.terms[place].variable])
    if slack < 0:
        return fail(state, SUM, first)
    for place in range(first, end):
        term = state.terms[place]
        begins = max(term.due, state.bound[term.variable])
        if term.weight * (-state.bound[term.variable ^ 1] - begins) > slack:
            tighten(state, term.variable ^ 1, -begins - slack // term.weight, SUM, place)
    return True
