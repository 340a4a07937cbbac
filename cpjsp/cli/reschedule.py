"""cpjsp reschedule"""

from typing import Annotated

import typer

import cpjsp
from cpjsp.cli.delivery import Destinations, exit_code
from cpjsp.cli.options import Instance, InstanceOptions, Objective, SearchOptions, file_or_sequence, flag
from cpjsp.cli.progress import ProgressDisplay
from cpjsp.cli.terminal import print_facts, print_table, say
from cpjsp.core.problem.clock import Clock
from cpjsp.core.result.replan import ChangeKind, Replan
from cpjsp.core.result.schedule import Line
from cpjsp.instances import parse_time
from cpjsp.instances.messages import located
from cpjsp.instances.numerals import number_in
from cpjsp.instances.schedules.documents import replan_document
from cpjsp.instances.times import Timescale
from cpjsp.report.summary import replan_facts
from cpjsp.report.wording import counted

Earlier = Annotated[str, typer.Argument(metavar="EARLIER", help="The schedule that the shop has followed.")]
Now = Annotated[str, flag("--now", "T", "The present: a time or a date.")]
Tolerance = Annotated[
    str, flag("--tolerance", "PERCENT", "Accept a plan that much worse if it disturbs less.")
]
Freeze = Annotated[
    str, flag("--freeze", "DURATION", "What starts that soon keeps its machine and order, e.g. 4h.")
]

MOST_SHIFTS_PRINTED = 20


def reschedule(
    source: Instance,
    earlier: Earlier,
    now: Now,
    search: SearchOptions,
    reading: InstanceOptions,
    destinations: Destinations,
    objective: Objective = None,
    tolerance: Tolerance = "0",
    freeze: Freeze = "0",
) -> None:
    """Plan a changed problem again, keeping what has started and disturbing the rest least."""
    destinations.check(reading.files(source))
    problem = reading.load(source, objective)
    plan, present = file_or_sequence(problem, earlier), parse_time(now, problem.clock)
    with located("--tolerance"):
        percent = number_in(tolerance.strip().removesuffix("%").strip())
    with located("--freeze"):
        length = Timescale.of(problem.clock).length(freeze.strip())
    with ProgressDisplay() as display:
        replan = cpjsp.reschedule(
            problem, plan, present, tolerance=percent, freeze=length, on_progress=display, **search.keywords
        )

    def print_text() -> None:
        print_facts(replan_facts(replan))
        _print_changes(replan)

    picture = None if replan.result.schedule is None else replan
    delivery = destinations.deliver(replan, picture, lambda: replan_document(replan), print_text)
    delivery.finish(exit_code(replan.result, reading.strict))


def _print_changes(replan: Replan) -> None:
    """Where many operations only move in time, those would bury the others."""
    clock, changes = replan.result.problem.clock, replan.by_kind
    shifts = [each for each in changes if each.kind in (ChangeKind.EARLIER, ChangeKind.LATER)]
    if len(shifts) > MOST_SHIFTS_PRINTED:
        changes = [each for each in changes if each.kind not in (ChangeKind.EARLIER, ChangeKind.LATER)]
    if changes:
        say("")
        rows = (
            (each.job, each.label, each.kind, _place(clock, each.before), _place(clock, each.after))
            for each in changes
        )
        print_table(("Job", "Step", "Change", "Before", "After"), rows)
    if len(shifts) > MOST_SHIFTS_PRINTED:
        say(f"\n{counted(len(shifts), 'operation')} only move in time; a workbook or --json lists them.")


def _place(clock: Clock, operation: Line | None) -> str:
    if operation is None:
        return "-"
    start, end = (clock.moment(clock.to_ticks(time)) for time in (operation.start, operation.end))
    if clock.start is not None:
        end = end.removeprefix(start.partition(" ")[0]).strip()  # the same day needs no second date
    attended = "" if operation.operator is None else f" with {operation.operator}"
    return f"{start} to {end} on {operation.machine}{attended}"
