"""cpjsp verify"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import cpjsp
from cpjsp.cli.exits import Exit
from cpjsp.cli.options import Instance, InstanceOptions, Json, Objective
from cpjsp.cli.terminal import print_facts, print_json
from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import Number
from cpjsp.report.summary import Facts, problem_facts
from cpjsp.report.wording import counted, number
from cpjsp.solver.verification import Verdict

Certificate = Annotated[
    Path, typer.Argument(metavar="FILE", help="A certificate, as --certificate stores it.")
]


def verify(
    source: Instance,
    certificate: Certificate,
    reading: InstanceOptions,
    objective: Objective = None,
    as_json: Json = False,
) -> None:
    """Check a certificate of optimality, a bound or infeasibility, without a solver."""
    problem = reading.load(source, objective)
    verdict = cpjsp.verify(problem, certificate)
    if as_json:
        fields = asdict(verdict)
        if problem.objective.is_makespan:
            del fields["objective"]
        print_json({"format": "cpjsp-verification", "version": 1, "instance": problem.name} | fields)
    else:
        print_facts([*problem_facts(problem), *_facts(problem, verdict)])
    raise typer.Exit(Exit.SUCCESS if verdict else Exit.REFUTED)


def _facts(problem: Problem, verdict: Verdict) -> Facts:
    is_makespan = problem.objective.is_makespan
    name, found = ("makespan", verdict.makespan) if is_makespan else (problem.objective, verdict.objective)

    def length(value: Number | None) -> str:
        unit = is_makespan and problem.clock.unit
        return f"{number(value)} {unit}{'s' * (value != 1)}" if unit else number(value)

    if not verdict:
        hint = (
            [("Hint", "give verify the instance options and the objective that solve had")]
            if verdict.claim
            else []
        )
        return [("Certificate", "rejected; it proves nothing"), ("Reason", str(verdict.reason)), *hint]
    if verdict.claim == "infeasible":
        proved = "infeasible: the problem has no schedule"
    elif verdict.claim == "optimal":
        proved = f"optimal: the least {name} is {length(found)}"
    else:
        proved = f"only a lower bound: no schedule has a {name} below {length(verdict.lower_bound)}"
        if found is not None:
            proved += f", and one has {length(found)}"
    checked = f"{counted(verdict.steps, 'step')}, {counted(verdict.lemmas, 'lemma')}"
    return [("Certificate", f"valid ({checked})"), ("Proved", proved)]
