"""cpjsp reschedule"""

from functools import partial
from typing import Annotated, Any

import typer

import cpjsp
from cpjsp.cli.delivery import Destinations, exit_code
from cpjsp.cli.options import Instance, InstanceOptions, Objective, SearchOptions, file_or_sequence, flag
from cpjsp.cli.progress import ProgressDisplay
from cpjsp.cli.terminal import print_table, say
from cpjsp.core.problem.clock import Clock
from cpjsp.core.result.schedule import Line
from cpjsp.instances import parse_time
from cpjsp.report.wording import counted
from cpjsp.solver.rescheduling import Change, Replan

Earlier = Annotated[str, typer.Argument(metavar="EARLIER", help="The schedule that the shop has followed.")]
Now = Annotated[str, flag("--now", "T", "The present: a time or a date.")]


def reschedule(
    source: Instance,
    earlier: Earlier,
    now: Now,
    search: SearchOptions,
    reading: InstanceOptions,
    destinations: Destinations,
    objective: Objective = None,
) -> None:
    """Plan a changed problem again, keeping what has started."""
    destinations.check(reading.files(source))
    problem = reading.load(source, objective)
    plan, present = file_or_sequence(problem, earlier), parse_time(now, problem.clock)
    with ProgressDisplay() as display:
        replan = cpjsp.reschedule(problem, plan, present, on_progress=display, **search.keywords)
    more_keys = {"kept": replan.kept, "changes": [_document(change) for change in replan.changes]}
    delivery = destinations.deliver_result(replan.result, more_keys, partial(_print_changes, replan))
    delivery.finish(exit_code(replan.result, reading.strict))


def _document(change: Change) -> dict[str, Any]:
    names = {"job": change.job, "step": change.step}

    def side(operation: Line | None) -> dict[str, Any] | None:
        # A line has an operator only in a problem with operators.
        return operation and {key: getattr(operation, key) for key in operation._fields if key not in names}

    return names | {"before": side(change.before), "after": side(change.after)}


def _print_changes(replan: Replan) -> None:
    if replan.result.schedule is None:
        return
    clock = replan.result.problem.clock
    say(f"\n{counted(replan.kept, 'operation')} had started; {len(replan.changes):,} changed.")
    if replan.changes:
        rows = (
            (job, step, _place(clock, before) or "new", _place(clock, after) or "dropped")
            for job, step, before, after in replan.changes
        )
        print_table(("Job", "Step", "Before", "After"), rows)


def _place(clock: Clock, operation: Line | None) -> str | None:
    if operation is None:
        return None
    start, end = (clock.moment(clock.to_ticks(time)) for time in (operation.start, operation.end))
    if clock.start is not None:
        end = end.removeprefix(start.partition(" ")[0]).strip()  # the same day needs no second date
    attended = "" if operation.operator is None else f" with {operation.operator}"
    return f"{start} to {end} on {operation.machine}{attended}"
