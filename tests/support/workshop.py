"""A small schedule with everything that a chart can show, and names that could be taken for markup."""

from cpjsp import Fixed, Job, Machine, Operation, Option, Problem, Schedule, Setup

AWKWARD_NAMES = ("$x^$", "</script><b>", "[red]_a")


def workshop(**changes):
    def step(machine, duration, **details):
        return Operation((Option(machine, duration),), **details)

    first, second, third = AWKWARD_NAMES
    jobs = (
        Job(first, (step(0, 3, family="a"), step(1, 4, pausable=True)), due=8),
        Job(second, (step(0, 2, family="b"), step(2, 3, no_wait=True)), due=20),
        Job(third, (step(2, 2, fixed=Fixed(2, 1)),)),
    )
    machines = (
        Machine("saw", "front", setups=(Setup(None, "a", 1), Setup("a", "b", 2))),
        Machine("$oven^$", "back", downtime=((5, 9),)),
        Machine("drill", "front"),
    )
    return Problem(jobs, machines, name="<i>shop", **changes)


def workshop_schedule(**changes):
    return Schedule(workshop(**changes), [1, 4, 6, 8, 1])
