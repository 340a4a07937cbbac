"""Seeded problems for experiments. The same arguments always give the same problem."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from itertools import permutations
from random import Random

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Clock
from cpjsp.core.problem.parts import (
    Job,
    Machine,
    Operation,
    Operator,
    Option,
    Predecessor,
    Setup,
    Shifts,
    Skill,
)
from cpjsp.instances.benchmarks import catalogue, load_entry
from cpjsp.instances.derivation import stretched_ends, with_tied_steps
from cpjsp.instances.routes import check_operation_count, numbered_problem

_HOUR, _DAY, _WEEK = 60, 24 * 60, 7 * 24 * 60
_MONDAY_MORNING = datetime(2026, 1, 5, 6)
_CENTRE_SIZE = 3
_FAMILIES = "ABCDE"
_LARGEST_PRODUCT = 7  # jobs
_EARLY, _LATE = (range(5), 0), (range(5), 8)  # days from Monday, and the hours after 06:00 at which 8 begin
_ODD_SHIFTS = ((range(5), 2), (range(5), 4), (range(1, 6), 0), _LATE)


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
    assemblies: bool = False,
    operators: bool = False,
) -> Problem:
    """A flexible shop in minutes, with work centres of three machines, setups, shifts and due dates.

    No operation is longer than a shift, so there is always a schedule. No switch changes the routes.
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
    # Machines with shifts work about half of the week, and less if they wait for operators.
    stretch = 1 if not shifts else 3 if operators else 2
    span = stretch * sum(map(_least_work, jobs)) * 3 // (2 * len(machines))
    problem = Problem(
        tuple(replace(job, due=stretch * _least_work(job) + random.randint(0, span)) for job in jobs),
        tuple(
            replace(
                machine, setups=machine.setups if setups else (), shifts=machine.shifts if shifts else None
            )
            for machine in machines
        ),
        name=f"shop-{operations}-{seed}",
        clock=Clock(unit="minute", start=_MONDAY_MORNING),
    )
    # Each part has its own random numbers, so that its switch leaves the others as they are.
    if assemblies:
        problem = _assembled(problem, Random(f"assemblies {seed}"), stretch)
    if operators:
        problem = _staffed(problem, Random(f"operators {seed}"), span if shifts else None)
    return problem.with_objective(objective)


def _least_work(job: Job) -> int:
    return sum(min(duration for _, duration in operation.options) for operation in job.operations)


def _weekly(days: range, first_hour: int, hours: int) -> Shifts:
    starts = (day * _DAY + first_hour * _HOUR for day in days)
    return Shifts(_WEEK, tuple((start, start + hours * _HOUR) for start in starts))


def _machine(random: Random, index: int) -> Machine:
    first_setups = [Setup(None, family, random.randint(0, 15)) for family in _FAMILIES]
    changes = [Setup(*pair, random.randint(5, 45)) for pair in permutations(_FAMILIES, 2)]
    days, hours = random.choice(((5, 16), (5, 16), (6, 16), (5, 8)))
    return Machine(f"M{index + 1}", setups=(*first_setups, *changes), shifts=_weekly(range(days), 0, hours))


def _operation(random: Random, centres: int, family: str, may_pause: bool) -> Operation:
    first, typical = random.randrange(centres) * _CENTRE_SIZE, random.randint(15, 180)
    able = sorted(random.sample(range(first, first + _CENTRE_SIZE), random.randint(1, _CENTRE_SIZE)))
    options = tuple(Option(machine, typical * random.randint(80, 125) // 100) for machine in able)
    return Operation(options, family=family, pausable=random.random() < 0.3 and may_pause)


def _assembled(problem: Problem, random: Random, stretch: int) -> Problem:
    """Runs of jobs become products: trees in which each job goes into a later one. Only the last is due."""
    jobs, first = list(problem.jobs), 0
    while first < len(jobs):
        last = min(first + random.randint(1, _LARGEST_PRODUCT), len(jobs)) - 1
        for part in range(first, last):
            parent = random.randint(part + 1, last)
            jobs[parent] = _waiting_for(jobs[parent], Predecessor(jobs[part].name), random)
            jobs[part] = replace(jobs[part], due=None, weight=1)
        first = last + 1
    ends = stretched_ends(replace(problem, jobs=tuple(jobs)), Fraction(stretch))
    dated = (
        job if job.due is None else replace(job, due=job.due + end - stretch * _least_work(job))
        for job, end in zip(jobs, ends, strict=True)
    )
    return replace(problem, jobs=tuple(dated))


def _waiting_for(job: Job, part: Predecessor, random: Random) -> Job:
    """Most parts are needed from the start, and some only at a later step."""
    steps = list(job.operations)
    if random.random() < 0.75 or len(steps) == 1:
        return replace(job, predecessors=(*job.predecessors, part))
    place = random.randrange(1, len(steps))
    steps[place] = replace(steps[place], predecessors=(*steps[place].predecessors, part))
    return replace(job, operations=tuple(steps))


def _staffed(problem: Problem, random: Random, span: int | None) -> Problem:
    """Each centre has its operators, and each family a crew of them. Without a span they are always there."""
    operators: list[Operator] = []
    crews: dict[tuple[int, str | None], tuple[Skill, ...]] = {}
    for centre in range(len(problem.machines) // _CENTRE_SIZE):
        first = len(operators)
        for days, hour in (_EARLY, _EARLY, _LATE, random.choice(_ODD_SHIFTS))[: 2 if span is None else None]:
            name = f"W{len(operators) + 1}"
            operators.append(
                Operator(name)
                if span is None
                else Operator(name, _absences(random, span), _weekly(days, hour, 8))
            )
        for family in _FAMILIES:
            early = first + random.randrange(2)  # whose shift every machine works, so that any operation fits
            crews[centre, family] = tuple(
                Skill(each)
                for each in range(first, len(operators))
                if each == early or random.random() < 0.75
            )

    def staffed(step: Operation) -> Operation:
        return replace(step, operators=crews[step.options[0].machine // _CENTRE_SIZE, step.family])

    jobs = (replace(job, operations=tuple(map(staffed, job.operations))) for job in problem.jobs)
    return replace(problem, jobs=tuple(jobs), operators=tuple(operators))


def _absences(random: Random, span: int) -> tuple[tuple[int, int], ...]:
    """One to three days, in one week of five."""
    mondays = [monday for monday in range(0, span + 1, _WEEK) if random.random() < 0.2]
    starts = [monday + random.randrange(5) * _DAY for monday in mondays]
    return tuple((start, start + random.randint(1, 3) * _DAY) for start in starts)
