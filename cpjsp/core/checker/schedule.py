"""Checks the schedule in a certificate's header."""

from __future__ import annotations

from itertools import pairwise

from cpjsp.core.checker.reading import require
from cpjsp.core.checker.shop import NOTHING, Shop, Task


def chosen_tasks(shop: Shop, machines: list[int] | None) -> dict[int, Task]:
    """By operation. Machines count from 1, and may be left out where there is no choice."""
    if machines is None:
        has_choice = any(len(step.options) > 1 for step in shop.steps.values())
        require(not has_choice, "with machine choice, the schedule needs its machines")
        return {number: step.options[0] for number, step in shop.steps.items()}
    require(len(machines) == shop.size, f"{len(machines)} machines for {shop.size} operations")
    tasks = {}
    for step, machine in zip(shop.steps.values(), machines, strict=True):
        options = [i for i in step.options if i.machine == machine - 1]
        _keep(bool(options), step.number, "its list of machines")
        tasks[step.number] = options[0]
    return tasks


def valid_ends(shop: Shop, tasks: dict[int, Task], starts: list[int]) -> dict[int, int]:
    """By operation, of a schedule that must keep every rule."""
    require(len(starts) == shop.size, f"{len(starts)} starts for {shop.size} operations")
    start = dict(enumerate(starts, 1))
    end = {n: start[n] + i.duration for n, i in tasks.items()}
    for n, step in shop.steps.items():
        _keep(start[n] >= step.earliest, n, "its earliest start")
        _keep(step.fixed is None or start[n] == step.fixed, n, "its fixed start")
        _keep(step.deadline is None or end[n] <= step.deadline, n, "its job's deadline")
    for wait in shop.waits:
        m, n = wait.one.number, wait.other.number
        waited = start[n] - end[m] - shop.travel(wait, tasks[m], tasks[n])
        _keep(waited >= wait.least, n, "its job's route, a predecessor or a least wait")
        _keep(wait.most is None or waited <= wait.most, n, "no-wait or a greatest wait")
    machines_free: dict[int | None, tuple[int, str | None]] = {}  # since when, and after which family
    jobs_free: dict[int, int] = {}
    for n in sorted((n for n in start if tasks[n].duration), key=start.__getitem__):
        j = tasks[n]
        free, family = machines_free.get(j.machine, (0, NOTHING))
        _keep(start[n] >= free, n, "blocking or the rule of one operation at a time on a machine")
        _keep(start[n] >= free + shop.setups[j.machine or 0].get((family, j.family), 0), n, "a setup")
        _keep(start[n] >= jobs_free.get(j.job, 0), n, "the rule of one step of a job at a time")
        machines_free[j.machine] = start[n + 1] if shop.holder(j) else end[n], j.family
        jobs_free[j.job] = end[n]
    if shop.permutation:
        order = sorted(shop.routes, key=lambda route: [(start[i.number], end[i.number]) for i in route])
        for one, other in pairwise(order):
            for a, b in zip(one, other, strict=True):
                _keep(start[b.number] >= end[a.number], b.number, "the one order of all machines")
    return end


def _keep(condition: bool, operation: int, rule: str) -> None:
    require(condition, f"the schedule is invalid: operation {operation} breaks {rule}")
