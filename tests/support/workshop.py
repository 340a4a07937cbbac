"""Small schedules with everything that a chart can show, and names that could be taken for markup."""

from cpjsp import (
    Fixed,
    Job,
    Machine,
    Need,
    Operation,
    Operator,
    Option,
    Predecessor,
    Problem,
    Resource,
    Schedule,
    Setup,
)

AWKWARD_NAMES = ("$x^$", "</script><b>", "[red]_a")


def step(machine, duration, **details):
    return Operation((Option(machine, duration),), **details)


def workshop(**changes):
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


def assembly(**changes):
    """Operators, a resource, blocking, predecessors, waits and a job in any order."""
    ann, bob, fitters = 0, 1, 0
    jobs = (
        Job(
            "frame",
            (
                step(0, 2, family="a", operators=ann),
                step(
                    1, 4, pausable=True, operators=(ann, bob), needs=Need(fitters, 2), min_wait=1, max_wait=5
                ),
            ),
        ),
        Job("panel", (step(2, 2, operators=bob), step(1, 3, needs=fitters)), due=6, any_order=True),
        Job("axle", (step(0, 9, family="b", needs=fitters),)),
        Job("cart", (step(2, 2, operators=ann),), predecessors=("frame", Predecessor("panel", 1))),
    )
    machines = (
        Machine("saw", setups=(Setup("a", "b", 3),), downtime=((4, 6),), blocking=True),
        Machine("press"),
        Machine("bench"),
    )
    parts = {
        "operators": (Operator("Ann", ((5, 7),)), Operator("Bob")),
        "resources": (Resource("fitters", 3),),
    }
    return Problem(jobs, machines, "carts", **parts | {"setups_need_work": True} | changes)


def assembly_schedule(starts=(0, 3, 5, 0, 8, 9), operators=(0, 0, 1, -1, -1, 0), **changes):
    return Schedule(assembly(**changes), starts, operators=operators)
