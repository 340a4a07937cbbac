"""cpjsp inspect"""

import numpy as np

from cpjsp.cli.options import Instance, InstanceOptions, Json, Objective
from cpjsp.cli.terminal import print_facts, print_json
from cpjsp.core.problem import Problem
from cpjsp.core.problem.parts import Job
from cpjsp.instances.messages import accounting
from cpjsp.report.summary import Facts, problem_facts, warning_facts
from cpjsp.report.wording import counted

MOST_ROUTES = 3
MOST_STEPS = 8
MOST_CHOICES = 3
MOST_MACHINES = 5


def inspect(
    source: Instance, reading: InstanceOptions, objective: Objective = None, as_json: Json = False
) -> None:
    """Show how a file is read, without solving."""
    with accounting() as account:
        problem = reading.load(source, objective)
    facts = [*problem_facts(problem), *account.facts, *_settings(problem)]
    facts += [("Route", _route(problem, job)) for job in problem.jobs[:MOST_ROUTES]]
    facts += _busiest(problem)
    if as_json:
        document = {"format": "cpjsp-inspection", "version": 1, "instance": problem.name}
        print_json(document | {"facts": facts, "warnings": problem.warnings})
    else:
        print_facts([*facts, *warning_facts(problem)])


def _settings(problem: Problem) -> Facts:
    clock = problem.clock
    unit = f"in {clock.unit}s" if clock.unit else "without a unit"
    step = f", to the nearest {problem.clock.spoken(1)}" * (clock.ticks_per_unit > 1)
    start = f", from {clock.moment(0)}" if clock.start else ""
    facts = [("Times", unit + step + start), ("Objective", str(problem.objective))]
    if dated := int(problem.arrays.has_due.sum()):
        facts.append(("Due dates", f"{dated:,} of {len(problem.jobs):,} jobs"))
    return facts


def _route(problem: Problem, job: Job) -> str:
    steps = []
    for operation in job.operations[:MOST_STEPS]:
        choices = [
            f"{problem.machines[machine].name} {problem.clock.length(time)}"
            for machine, time in operation.options
        ]
        steps.append(" or ".join(_first(choices, MOST_CHOICES, len(choices))))
    separator = ", " if job.any_order else " → "
    return f"{job.name}: {separator.join(_first(steps, MOST_STEPS, len(job.operations)))}"


def _first(texts: list[str], most: int, count: int) -> list[str]:
    return texts[:most] + [f"{count - most:,} more"] * (count > most)


def _busiest(problem: Problem) -> Facts:
    """A step with a choice counts evenly on each of its machines."""
    arrays = problem.arrays
    shares = arrays.option_duration / np.diff(arrays.option_first)[arrays.option_operation]
    loads = np.bincount(arrays.option_machine, shares, len(problem.machines))
    steps = np.bincount(arrays.option_machine, minlength=len(problem.machines))
    busiest = np.argsort(-loads, kind="stable")[:MOST_MACHINES].tolist()
    work = [
        f"{problem.clock.spoken(round(loads[each]))} in {counted(int(steps[each]), 'step')}"
        for each in busiest
    ]
    return [
        ("Load", f"{problem.machines[each].name}: {text}") for each, text in zip(busiest, work, strict=True)
    ]
