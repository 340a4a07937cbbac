"""Joins the commands, and turns whatever ends one into a message and an exit code."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, NoReturn

import typer

from cpjsp import __version__
from cpjsp.cli.bench import bench
from cpjsp.cli.compile import compile
from cpjsp.cli.convert import convert
from cpjsp.cli.exits import SIGNALS, Exit, interruptible
from cpjsp.cli.gantt import gantt
from cpjsp.cli.inspect import inspect
from cpjsp.cli.instances import instances
from cpjsp.cli.methods import methods
from cpjsp.cli.options import with_groups_expanded
from cpjsp.cli.pareto import pareto
from cpjsp.cli.reschedule import reschedule
from cpjsp.cli.solve import solve
from cpjsp.cli.terminal import discard, notes_shown, say, tell
from cpjsp.cli.validate import validate
from cpjsp.cli.verify import verify
from cpjsp.core.errors import CpjspError, InternalError

# typer doesn't export this class, which is click's in some versions and its own in others.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]

app = typer.Typer(
    add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
)
_COMMANDS = (
    solve,
    inspect,
    validate,
    verify,
    pareto,
    reschedule,
    gantt,
    convert,
    instances,
    methods,
    bench,
    compile,
)
for _command in _COMMANDS:
    app.command()(with_groups_expanded(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"cpjsp {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Shop scheduling: find schedules fast, prove how good they are, and validate anyone's."""


def main() -> NoReturn:
    """The `cpjsp` program."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    for number in SIGNALS:  # `run` listens; one that comes after it must not change the exit code
        signal.signal(number, signal.SIG_IGN)
    code = run(sys.argv[1:])
    if any(thread.name.startswith("cpjsp") for thread in threading.enumerate()):
        # Python would wait for a search that is stuck in the compiler or in presolve.
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(code)
    gc.freeze()  # spares the exit a collection of everything that the solvers loaded
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run one command in this process, and return its exit code."""
    try:
        with interruptible(), notes_shown():
            command = typer.main.get_command(app)
            with command.make_context("cpjsp", list(arguments) or ["--help"]) as context:
                command.invoke(context)
    except typer.Exit as leaving:
        return int(leaving.exit_code)
    except KeyboardInterrupt:
        tell("interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        discard(sys.stdout)
    except Exception as error:
        return _explain(error)
    return Exit.SUCCESS


def _explain(error: Exception) -> Exit:
    match error:
        case InternalError():
            tell(f"internal error: {error}")
            return Exit.INTERNAL_ERROR
        case CpjspError():
            cause = str(error)
        case OSError(filename=str() as name):
            cause = f"{name}: {error.strerror}"
        case OSError():
            cause = str(error)
        case MemoryError():
            cause = "out of memory; try fewer --workers, or --method dispatch"
        case _ if isinstance(error, _UsageError):
            cause = _usage_mistake(error)
        case _:
            # Left to Python this would exit with 1, which says that the problem is infeasible.
            tell(f"{traceback.format_exc()}internal error: this is a fault in cpjsp, not in the input")
            return Exit.INTERNAL_ERROR
    tell(f"error: {cause}")
    return Exit.BAD_INPUT


def _usage_mistake(error: Any) -> str:
    command = error.ctx.command_path if error.ctx else "cpjsp"
    return f"{' '.join(error.format_message().split())} (see `{command} --help`)"
