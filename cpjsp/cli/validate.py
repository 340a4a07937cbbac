"""cpjsp validate"""

from functools import partial
from typing import Annotated, Any

import cpjsp
from cpjsp.cli.delivery import Destinations, exit_code, unproved
from cpjsp.cli.exits import Exit
from cpjsp.cli.options import (
    CertificateFile,
    CrossCheck,
    Instance,
    InstanceOptions,
    Objective,
    ScheduleArgument,
    SearchOptions,
    file_or_sequence,
    flag,
)
from cpjsp.cli.progress import ProgressDisplay
from cpjsp.cli.terminal import print_facts, say, tell
from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.result import Result, relative_gap, warnings_of
from cpjsp.core.validation.report import Report
from cpjsp.instances import result_document
from cpjsp.report.summary import report_facts

Prove = Annotated[bool, flag("--prove", None, "Prove the schedule optimal, or find a better one.")]
Claim = Annotated[str | None, flag("--makespan", "T", "A claimed makespan to check too.")]


def validate(
    source: Instance,
    schedule: ScheduleArgument,
    search: SearchOptions,
    reading: InstanceOptions,
    destinations: Destinations,
    prove: Prove = False,
    cross_check: CrossCheck = False,
    certificate: CertificateFile = None,
    makespan: Claim = None,
    objective: Objective = None,
) -> None:
    """Check anyone's schedule, and list every violation."""
    if cross_check and not prove:
        raise InputError("--cross-check repeats a proof; give --prove too")
    if certificate and not prove:
        raise InputError("--certificate stores a proof; give --prove too")
    destinations.check([*reading.files(source), schedule])
    destinations.check_apart(certificate, [*reading.files(source), schedule])
    problem = reading.load(source, objective)
    check = partial(cpjsp.validate, problem, file_or_sequence(problem, schedule), makespan=makespan)
    if prove:
        with destinations.keeping_schedule_on_error(), ProgressDisplay() as display:
            report = check(
                prove=True,
                cross_check=cross_check,
                certificate=certificate,
                on_progress=display,
                **search.keywords,
            )
        if certificate and not report.valid:
            tell(f"note: There is no valid schedule to prove, so {certificate} is not written.")
    else:
        report = check()

    def print_text() -> None:
        print_verdict(problem, report)
        if (better := _better(report)) is not None and better.schedule is not None:
            destinations.print_unless_stored(better.schedule)

    best = report.proof or (unproved(report.schedule, "given") if report.schedule and report.valid else None)
    picture = report.proof or (report if report.schedule else None)
    delivery = destinations.deliver(best, picture, partial(_document, problem, report), print_text)
    is_doubted = reading.strict and report.proof is not None and report.proof.warnings
    delivery.finish(exit_code(report.proof, True) if is_doubted and report.proof else verdict(report))


def print_verdict(problem: Problem, report: Report) -> None:
    print_facts(report_facts(problem, report))
    if report.violations:
        say("".join(f"\n{violation.kind}: {violation}" for violation in report.violations))


def verdict(report: Report) -> Exit:
    if report.proof is not None and report.proof.interrupted:
        return Exit.INTERRUPTED
    return Exit.SUCCESS if report.valid else Exit.REFUTED


def _better(report: Report) -> Result | None:
    return report.proof if report.proof is not None and report.proof.objective != report.objective else None


def _document(problem: Problem, report: Report) -> dict[str, Any]:
    document = {
        "format": "cpjsp-validation",
        "version": 1,
        "instance": problem.name,
        "valid": report.valid,
        "violations": [{"kind": str(each.kind), "message": each.message} for each in report.violations],
        "objective": report.objective,
        "makespan": report.makespan,
        "values": report.values,
        "warnings": warnings_of(problem, report.proof),
    }
    if report.proof is None:
        return document
    better = _better(report)
    return document | {
        "optimal": report.optimal,
        "lower_bound": report.proof.lower_bound,
        "gap": relative_gap(report.objective, report.proof.lower_bound),
        "proved_by": report.proof.proved_by if report.optimal else None,
        "better": None if better is None else result_document(better),
    }
