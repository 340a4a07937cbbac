"""Gets a result to its files and to standard output, so that no single failure loses it."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from cpjsp.cli.exits import Exit, uninterrupted
from cpjsp.cli.options import Fold, Gantt, Json, Output
from cpjsp.cli.terminal import print_facts, print_json, print_table, say, tell
from cpjsp.core.errors import CpjspError, InputError, InternalError
from cpjsp.core.result import Result, Status
from cpjsp.core.result.replan import Replan
from cpjsp.core.result.schedule import Schedule
from cpjsp.instances import result_document, write_result
from cpjsp.instances.files import check_output
from cpjsp.instances.schedules.writing import SCHEDULE_SUFFIXES
from cpjsp.report import CHART_SUFFIXES, GANTT_SUFFIXES, gantt
from cpjsp.report.chart import Subject
from cpjsp.report.summary import result_facts
from cpjsp.solver.certifying import CertificateError

MOST_OPERATIONS_PRINTED = 50


def check_destination(path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[str | Path]) -> None:
    """Refuse a path that can't be written, before any time is spent on a search."""
    if path is None:
        return
    check_output(path, suffixes)
    refuse_overwriting(path, inputs)
    if path.suffix.lower() in CHART_SUFFIXES:
        import_module("cpjsp.report.static")  # after Ctrl-C, there is no time to load matplotlib


def refuse_overwriting(path: Path, inputs: Iterable[str | Path]) -> None:
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise InputError(f"{path} is an input of this command; choose another name for the output")


class Delivery:
    """Tries every step, and fails at the end if one did."""

    def __init__(self) -> None:
        self._failed = False

    def attempt(self, step: Callable[[], object]) -> bool:
        try:
            step()
        except (CpjspError, OSError) as error:
            tell(f"error: {error}")
            self._failed = True
            return False
        return True

    def store(self, write: Callable[[], object], document: Callable[[], Any]) -> None:
        """If `write` fails, keep the document in the temporary folder, or failing that on standard error."""
        with uninterrupted():
            if self.attempt(write):
                return
            text = json.dumps(document())
            try:
                with tempfile.NamedTemporaryFile("w", prefix="cpjsp-", suffix=".json", delete=False) as file:
                    file.write(text)
                tell(f"The result is kept in {file.name}")
            except OSError:
                tell(f"The result follows.\n{text}")

    def finish(self, code: Exit) -> None:
        raise typer.Exit(Exit.BAD_INPUT if self._failed else code)


@dataclass(frozen=True)
class Destinations:
    """Where a command with one schedule puts it."""

    output: Output = None
    gantt: Gantt = None
    fold: Fold = False
    as_json: Json = False

    def check(self, inputs: list[str | Path]) -> None:
        check_destination(self.output, SCHEDULE_SUFFIXES, inputs)
        check_destination(self.gantt, GANTT_SUFFIXES, inputs)

    def check_apart(self, path: Path | None, inputs: list[str | Path]) -> None:
        """A further file that the command writes must be none of its others."""
        if path is not None:
            refuse_overwriting(path, inputs)
            if path.resolve() in [each.resolve() for each in (self.output, self.gantt) if each]:
                raise InputError(f"{path} is named for two outputs; choose another name for one")

    def deliver(
        self,
        stored: Result | Replan | None,
        picture: Subject | None,
        document: Callable[[], Any],
        print_text: Callable[[], object],
    ) -> Delivery:
        delivery, result = Delivery(), stored.result if isinstance(stored, Replan) else stored
        if self.output is not None:
            if stored and result and (result.schedule is not None or self.output.suffix.lower() == ".json"):
                delivery.store(partial(write_result, stored, self.output), partial(result_document, result))
            else:
                tell(f"note: There is no valid schedule, so {self.output} is not written.")
        delivery.attempt((lambda: print_json(document())) if self.as_json else print_text)
        if self.gantt is not None:
            if picture is not None:
                delivery.attempt(partial(gantt, picture, self.gantt, fold=self.fold))
            else:
                tell(f"note: There are no times to draw, so {self.gantt} is not written.")
        return delivery

    def deliver_result(self, result: Result) -> Delivery:
        def print_text() -> None:
            print_facts(result_facts(result))
            if result.schedule is not None:
                self.print_unless_stored(result.schedule)

        picture = None if result.schedule is None else result
        return self.deliver(result, picture, partial(result_document, result), print_text)

    def print_unless_stored(self, schedule: Schedule) -> None:
        if self.output is None and len(schedule.starts) <= MOST_OPERATIONS_PRINTED:
            say("")
            _print_operations(schedule)
        elif self.output is None and self.gantt is None:
            tell("note: --output FILE stores the schedule, and --gantt FILE draws it.")

    @contextmanager
    def keeping_schedule_on_error(self) -> Iterator[None]:
        """Delivers the result whose certificate failed, or with no bound the one that engines dispute."""
        try:
            yield
        except CertificateError as error:
            if error.result is not None:
                self.deliver_result(error.result)
            raise
        except InternalError as error:
            if (schedule := getattr(error, "schedule", None)) is not None:
                self.deliver_result(unproved(schedule, "cross-check"))
            raise


def unproved(schedule: Schedule, origin: str) -> Result:
    """A valid schedule that no solve vouches for, in the form that the writers take."""
    return Result(schedule.problem, Status.FEASIBLE, schedule, None, origin, seed=0, seconds=0.0)


def exit_code(result: Result, strict: bool = False) -> Exit:
    """Under `strict`, a warning of the solve itself is an error once the result has been delivered."""
    if strict and result.warnings:
        tell("error: --strict allows no warnings")
        return Exit.BAD_INPUT
    return Exit.after_search(
        found=result.schedule is not None,
        infeasible=result.status is Status.INFEASIBLE,
        interrupted=result.interrupted,
    )


def _print_operations(schedule: Schedule) -> None:
    moment = schedule.problem.clock.moment
    times = zip(
        schedule.operations,
        schedule.problem.step_names,
        schedule.starts.tolist(),
        schedule.ends.tolist(),
        strict=True,
    )
    is_staffed = bool(schedule.problem.operators)
    rows = [
        (each.job, step, each.machine, *[each.operator or "-"] * is_staffed, moment(start), moment(end))
        for each, step, start, end in times
    ]
    print_table(("Job", "Step", "Machine", *["Operator"] * is_staffed, "Start", "End"), rows)
