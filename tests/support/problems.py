"""Seeded random problems, by default small enough to enumerate."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import permutations, product

from cpjsp import (
    Fixed,
    InputError,
    Job,
    Machine,
    Need,
    Operation,
    Operator,
    Option,
    Predecessor,
    Problem,
    Resource,
    Setup,
    Shifts,
    Skill,
    Transfer,
)
from cpjsp.core.problem.features import Feature

SHAPES = ("zero_durations", "revisits", "ragged", "flow_shop", "cells")
FEATURES = (*(each.name.lower() for each in Feature if each is not Feature.OTHER_OBJECTIVE), *SHAPES)
BEYOND_CERTIFICATES = ("downtime", "operators", "operator_choice", "resources", "working_setups")
CERTIFIABLE = tuple(each for each in FEATURES if each not in BEYOND_CERTIFICATES)
OBJECTIVES = (
    "makespan",
    "moves",
    "earliness",
    "tardiness",
    "flowtime",
    "makespan + 3*moves",
    "earliness + tardiness",
    "0.5*makespan + moves + 2*earliness + tardiness + 0.25*flowtime",
    "max_tardiness",
    "late_jobs",
    "weighted_flowtime",
    "setup_time",
    "makespan + 2*setup_time + 3*late_jobs",
    "2*max_tardiness + earliness + 0.5*weighted_flowtime + late_jobs",
)
FAMILIES = ("red", "green", "blue")


def random_problem(seed, features=(), objective="makespan", jobs=3, machines=3, longest=6):
    """`features` holds members of Feature, or names from FEATURES.

    Most jobs have a due date. Deadlines, fixed operations and downtime may leave no schedule.
    Permutation makes a flow shop, and so overrides machine choice, revisits and ragged jobs.
    """
    names = {each.name.lower() if isinstance(each, Feature) else each for each in features}
    assert names <= {*FEATURES, "other_objective"}, f"choose from {FEATURES}"
    return _Shop(random.Random(seed), names, jobs, machines, longest).problem(objective)


def mixed_problem(seed, features=FEATURES, objectives=OBJECTIVES, **sizes):
    """A problem with a random part of the features and one of the objectives."""
    generator = random.Random(f"mix {seed}")
    rare = ("permutation", "flow_shop")
    chances = dict.fromkeys(rare, 0.15) | {"working_setups": 0.6, "operators": 0.25, "operator_choice": 0.25}
    chosen = [each for each in features if generator.random() < chances.get(each, 0.4)]
    return random_problem(seed, chosen, generator.choice(objectives), **sizes)


class _Shop:
    def __init__(self, generator, features, jobs, machines, longest):
        self.random, self.features = generator, features
        self.jobs, self.machines, self.longest = jobs, machines, longest
        self.is_flow_shop = bool(features & {"permutation", "flow_shop"})
        self.cells = (
            "ABC"[: min(machines, generator.randint(2, 3))] if features & {"cells", "transfers"} else ""
        )
        self.span = (jobs + machines) * (longest + 1) // 2  # about a good makespan
        self.no_wait_steps = [self.has("no_wait", 0.5) for _ in range(machines)]
        self.operators = max(2, machines - 1) if features & {"operators", "operator_choice"} else 0
        self.resources = (
            [Resource(name, generator.randint(1, 3)) for name in "RS"] if "resources" in features else []
        )

    def has(self, feature, chance=1.0):
        return feature in self.features and self.random.random() < chance

    def problem(self, objective):
        pairs = permutations(self.cells, 2) if self.has("transfers") else ()
        transfers = [Transfer(*pair, self.random.randint(0, self.longest)) for pair in pairs]
        problem = Problem(
            [self.job(index) for index in range(self.jobs)],
            [self.machine(index) for index in range(self.machines)],
            permutation=self.has("permutation"),
            transfers=transfers,
            objective=objective,
            operators=[self.operator(index) for index in range(self.operators)],
            resources=self.resources,
            setups_need_work=self.has("working_setups"),
        )
        for index in range(self.jobs):
            for feature, change in (
                ("any_order", self.in_any_order),
                ("predecessors", self.with_predecessor),
            ):
                if self.has(feature, 0.6):
                    jobs = list(problem.jobs)
                    jobs[index] = change(jobs[index], jobs)
                    with suppress(InputError):  # a cycle, or what a job without a route rules out
                        problem = replace(problem, jobs=jobs)
        return problem

    def in_any_order(self, job, _):
        steps = [replace(each, no_wait=False, min_wait=0, max_wait=None) for each in job.operations]
        return replace(job, operations=tuple(steps), any_order=True)

    def with_predecessor(self, job, jobs):
        draw, other = self.random.randint, self.random.choice(jobs)
        predecessor = Predecessor(other.name, draw(0, len(other.operations)) or None)
        if (place := draw(-1, len(job.operations) - 1)) < 0:
            return replace(job, predecessors=(predecessor,))
        steps = list(job.operations)
        steps[place] = replace(steps[place], predecessors=(predecessor,))
        return replace(job, operations=tuple(steps))

    def operator(self, index):
        begin = self.random.randint(0, self.span)
        absences = (
            ((begin, begin + self.random.randint(1, self.longest)),) if self.has("downtime", 0.5) else ()
        )
        return Operator(f"W{index + 1}", absences, self.shifts() if self.has("downtime", 0.3) else None)

    def skills(self, machines):
        """The same operators on all machines, or others and at another pace on each."""

        def crew():
            return self.random.sample(range(self.operators), 1 + self.has("operator_choice", 0.5))

        if not self.operators or self.random.random() < 0.25:
            return ()
        if self.random.random() < 0.5:
            return tuple(map(Skill, crew()))
        return tuple(
            Skill(each, machine, self.duration())
            for machine in machines
            if self.random.random() < 0.8
            for each in crew()
        )

    def job(self, index):
        draw = self.random.randint
        return Job(
            f"J{index + 1}",
            tuple(self.operation(step, machine) for step, machine in enumerate(self.route())),
            release=draw(0, self.longest) if self.has("releases") else 0,
            due=draw(-1, self.span) if index == 0 or draw(0, 5) else None,
            weight=draw(1, 3),
            earliness_weight=draw(1, 3),
            deadline=draw(self.span // 2, 2 * self.span) if self.has("deadlines", 0.6) else None,
        )

    def route(self):
        machines = range(self.machines)
        if self.is_flow_shop:
            return machines
        steps = self.random.randint(1, self.machines) if self.has("ragged") else self.machines
        return (self.random.choices if self.has("revisits") else self.random.sample)(machines, k=steps)

    def operation(self, step, machine):
        eligible = [machine]
        if not self.is_flow_shop and self.machines > 1 and self.has("machine_choice", 0.5):
            others = [other for other in range(self.machines) if other != machine]
            eligible += self.random.sample(others, min(len(others), self.random.choice((1, 1, 2))))
        no_wait = self.no_wait_steps[step] if self.is_flow_shop else self.has("no_wait", 0.4)
        fixed = Fixed(
            self.random.choice(eligible), step * self.longest + self.random.randint(0, self.span // 2)
        )
        min_wait = self.random.randint(1, self.longest) if not no_wait and self.has("min_waits", 0.4) else 0
        return Operation(
            tuple(Option(each, self.duration()) for each in eligible),
            no_wait=step > 0 and no_wait,
            family=self.random.choice(FAMILIES) if self.has("setups", 0.85) else None,
            pausable=self.has("downtime", 0.5),
            fixed=fixed if self.has("fixed", 0.15) else None,
            not_before=self.random.randint(0, self.span // 2) if self.has("not_before", 0.3) else 0,
            min_wait=min_wait,
            max_wait=min_wait + self.random.randint(0, self.longest) if self.has("max_waits", 0.4) else None,
            operators=self.skills(eligible),
            needs=[
                Need(index, self.random.randint(1, capacity))
                for index, (_, capacity) in enumerate(self.resources)
                if self.random.random() < 0.4
            ],
        )

    def duration(self):
        return 0 if self.has("zero_durations", 0.25) else self.random.randint(1, self.longest)

    def machine(self, index):
        draw, setups, downtime = self.random.randint, (), ()
        if self.has("setups", 0.85):
            most = self.random.choice((2, 2 * self.longest))  # long ones break the triangle inequality
            setups = tuple(Setup(*pair, draw(0, most)) for pair in product((None, *FAMILIES), FAMILIES))
        if self.has("downtime", 0.7):
            begins = [draw(0, self.span) for _ in range(draw(1, 2))]
            downtime = tuple((begin, begin + draw(1, self.longest)) for begin in begins)
        cell = self.cells[index % len(self.cells)] if self.cells else None
        shifts = self.shifts() if self.has("downtime", 0.4) else None
        return Machine(str(index), cell, setups, downtime, shifts, self.has("blocking", 0.6))

    def shifts(self):
        period, opens = 2 * self.longest + 4, self.random.randint(0, 2)
        closes = opens + self.longest + self.random.randint(0, 2)
        late_shift = ((closes + 1, period - self.random.randint(0, 1)),) if closes + 2 < period else ()
        return Shifts(period, ((opens, closes), *late_shift))
