"""cpjsp gantt"""

from pathlib import Path
from typing import Annotated

import typer

import cpjsp
from cpjsp import report
from cpjsp.cli.delivery import check_destination
from cpjsp.cli.options import Fold, Instance, InstanceOptions, Objective, ScheduleArgument, file_or_sequence
from cpjsp.cli.terminal import tell
from cpjsp.cli.validate import print_verdict, verdict
from cpjsp.core.result import Progress
from cpjsp.core.validation.report import Report
from cpjsp.instances import read_history

Picture = Annotated[
    Path, typer.Option("--output", "--gantt", metavar="FILE", help="The chart: .png, .svg, .pdf or .html.")
]


def gantt(
    source: Instance,
    schedule: ScheduleArgument,
    output: Picture,
    reading: InstanceOptions,
    objective: Objective = None,
    fold: Fold = False,
) -> None:
    """Draw a schedule; an invalid one with its violations marked."""
    check_destination(output, report.GANTT_SUFFIXES, [*reading.files(source), schedule])
    problem = reading.load(source, objective)
    given = file_or_sequence(problem, schedule)
    checked = cpjsp.validate(problem, given)
    print_verdict(problem, checked)
    if checked.schedule is None:
        tell(f"note: There are no times to draw, so {output} is not written.")
    else:
        report.gantt(
            checked,
            output,
            fold=fold,
            history=_history(given, checked) if output.suffix.lower() == ".html" else (),
        )
    raise typer.Exit(verdict(checked))


def _history(given: Path | str, checked: Report) -> tuple[Progress, ...]:
    """The search that a file records, if it ended at this objective value."""
    history = read_history(given) if isinstance(given, Path) and given.is_file() else ()
    return history if history and checked.valid and history[-1].objective == checked.objective else ()
