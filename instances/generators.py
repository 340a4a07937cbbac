"""Seeded problems for experiments. The same arguments always give the same problem."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from itertools import permutations
from random import Random

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.parts import Job, Machine, Operation, Option, Setup, Shifts
from cpjsp.instances.benchmarks import catalogue, load_entry
from cpjsp.instances.derivation import least_work, with_tied_steps
from cpjsp.instances.routes import check_operation_count, numbered_problem

_HOUR, _DAY, _WEEK = 60, 24 * 60, 7 * 24 * 60
_MONDAY_MORNING = datetime(2026, 1, 5, 6)
_CENTRE_SIZE = 3
_FAMILIES = "ABCDE"


def mixed_no_wait(name: str, family: int, seed: int = 0) -> Problem:
    """A catalogue flow shop in one of the seven families of Wang, Li, Ruiz and Sui (2018), section VI.

    Families 3–6 mark single machines, and a group of one constrains nothing. Here a job may not wait
    in front of a marked machine, so the first machine is never marked.
    """
    entry = catalogue().get(name)
    if entry is None or entry.kind != "flowshop":
        raise InputError(f"{name} is not a flow shop of the catalogue; use one of tfs001 to tfs120")
    count, half = entry.machines, (entry.machines + 1) // 2
    later = range(2, count + 1)
    shuffled = Random(f"{name} {family} {seed}").sample(later, len(later))
    tied = {
        1: later[: half - 1],
        2: later[count - half :],
        3: later[::2],
        4: shuffled[: count // 4],
        5: shuffled[: count // 2],
        6: shuffled[: 3 * count // 4],
        7: later,
    }
    if family not in tied:
        raise InputError(f"there is no family {family}; choose from 1 to 7")
    return replace(with_tied_steps(load_entry(entry), set(tied[family])), name=f"{name}-family{family}")


def random_job_shop(jobs: int, machines: int, seed: int = 0) -> Problem:
    """Each job visits every machine once, in a random order, for 1 to 99 units."""
    if jobs < 1 or machines < 1:
        raise InputError("a job shop needs at least one job and one machine")
    check_operation_count(jobs * machines)
    random = Random(seed)
    routes = [
        [[(machine, random.randint(1, 99))] for machine in random.sample(range(machines), machines)]
        for _ in range(jobs)
    ]
    return numbered_problem(f"jobshop-{jobs}x{machines}-{seed}", routes, range(machines))


def random_shop(
    operations: int,
    seed: int = 0,
    *,
    setups: bool = True,
    shifts: bool = True,
    pausable: bool = True,
    objective: str = "tardiness",
) -> Problem:
    """A flexible shop in minutes, with work centres of three machines, setups, shifts and due dates.

    No operation is longer than a shift, so there is always a schedule. The switches change nothing else.
    """
    if operations < 1:
        raise InputError("a shop needs at least one operation")
    check_operation_count(operations)
    random = Random(seed)
    centres = max(2, round(operations**0.5 / 4))
    machines = [_machine(random, index) for index in range(centres * _CENTRE_SIZE)]
    jobs: list[Job] = []
    left = operations
    while left:
        steps, family = min(left, random.randint(3, 9)), random.choice(_FAMILIES)
        route = tuple(_operation(random, centres, family, pausable and shifts) for _ in range(steps))
        jobs.append(Job(f"J{len(jobs) + 1}", route, weight=random.choice((1, 2, 2, 2, 4))))
        left -= steps
    stretch = 2 if shifts else 1  # machines with shifts work about half of the week
    span = stretch * sum(map(least_work, jobs)) * 3 // (2 * len(machines))
    return Problem(
        tuple(replace(job, due=stretch * least_work(job) + random.randint(0, span)) for job in jobs),
        tuple(
            replace(
                machine, setups=machine.setups if setups else (), shifts=machine.shifts if shifts else None
            )
            for machine in machines
        ),
        name=f"shop-{operations}-{seed}",
        clock=Clock(unit="minute", start=_MONDAY_MORNING),
    ).with_objective(objective)


def _machine(random: Random, index: int) -> Machine:
    first_setups = [Setup(None, family, random.randint(0, 15)) for family in _FAMILIES]
    changes = [Setup(*pair, random.randint(5, 45)) for pair in permutations(_FAMILIES, 2)]
    days, hours = random.choice(((5, 16), (5, 16), (6, 16), (5, 8)))
    windows = tuple((day * _DAY, day * _DAY + hours * _HOUR) for day in range(days))
    return Machine(f"M{index + 1}", setups=(*first_setups, *changes), shifts=Shifts(_WEEK, windows))


def _operation(random: Random, centres: int, family: str, may_pause: bool) -> Operation:
    first, typical = random.randrange(centres) * _CENTRE_SIZE, random.randint(15, 180)
    able = sorted(random.sample(range(first, first + _CENTRE_SIZE), random.randint(1, _CENTRE_SIZE)))
    options = tuple(Option(machine, typical * random.randint(80, 125) // 100) for machine in able)
    return Operation(options, family=family, pausable=random.random() < 0.3 and may_pause)
