"""Checks a certificate against a problem. docs/certificates.md has the format, and why each rule is sound.

It reads only the problem's raw fields, and shares no code with any engine, bound or validator.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING

from cpjsp.core.checker.cost import Cost
from cpjsp.core.checker.orders import check_orders
from cpjsp.core.checker.reading import Header, RejectionError, read_header, require, whole_number
from cpjsp.core.checker.schedule import chosen_tasks, valid_ends
from cpjsp.core.checker.shop import Shop
from cpjsp.core.checker.steps import State

if TYPE_CHECKING:
    from cpjsp.core.problem import Problem

__all__ = ["Cost", "Header", "RejectionError", "Shop", "check", "read_header", "require"]

SET_RULES = {b"last", b"first", b"after", b"before"}
WORDS = {*SET_RULES, b"sum", b"next", b"load", b"cost", b"deny", b"assume", b"qed", b"use", b"end"}


def check(problem: Problem, header: Header, lines: Iterable[bytes]) -> tuple[int, int]:
    """The numbers of lemmas and steps, if the lines after the header prove its claim. Ticks must agree."""
    shop = Shop(problem)
    if header.claim == "infeasible":
        require(header.starts is None, "infeasible can't come with a schedule")
        require(header.refuted >= shop.horizon(), f"infeasible needs refuted to be at least {shop.horizon()}")
        return _follow(State(shop, Cost(shop, problem, ()), header.refuted, None), iter(lines))
    cost = Cost(shop, problem, problem.objective.terms)
    require(
        header.version > 1 or cost.is_makespan, "version 1 is about the makespan, but the objective is not"
    )
    if header.starts is not None:
        tasks = chosen_tasks(shop, header.machines)
        ends = valid_ends(shop, tasks, header.starts)
        makespan, value = max(ends.values()), cost.of_schedule(tasks, ends)
        require(makespan == header.makespan, f"the schedule's makespan is {makespan}, not {header.makespan}")
        require(value == header.cost, f"the schedule's cost is {value}, not {header.cost}")
    if header.claim == "optimal":
        require(header.cost == header.refuted + 1, "optimal needs a schedule with the cost refuted + 1")
    lines = iter(lines)
    first = next(lines, None)
    if first is not None and first.split() == [b"orders"]:
        require(cost.is_makespan, "orders are about the makespan, but the objective is not")
        return check_orders(problem, header.refuted, lines)
    state = State(shop, cost, cost.latest_end(header.refuted), header.refuted)
    return _follow(state, chain([] if first is None else [first], lines))


def _follow(state: State, lines: Iterator[bytes]) -> tuple[int, int]:
    rules = {b"sum": state.sum, b"use": state.use, b"next": state.next, b"assume": state.assume}
    rules |= {b"load": state.load, b"cost": state.cost, b"deny": state.deny}
    for steps, line in enumerate(lines):
        word, *rest = line.split() or [b""]
        if word not in WORDS:
            raise RejectionError(f"expected a step, but found {ascii(word[:20])[1:]}")
        numbers, in_lemma = list(map(whole_number, rest)), state.trail is not None
        if word == b"end":
            require(not numbers and not in_lemma, "end must stand alone, outside any lemma")
            require(state.contradiction, "no contradiction has been reached")
            require(not any(line.strip() for line in lines), "there is more after end")
            return len(state.lemmas), steps
        if word == b"assume" and in_lemma:
            raise RejectionError("lemmas can't be nested")
        if word == b"qed" and (in_lemma or not state.contradiction):
            require(not numbers, "qed takes no numbers")
            state.qed()
        elif state.contradiction:
            continue
        elif word in rules:
            rules[word](numbers)
        else:
            state.set_rule(word, numbers)
    raise RejectionError("the file stops before end")
