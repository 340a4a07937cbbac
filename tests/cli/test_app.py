import io
import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import nullcontext
from pathlib import Path

import pytest

import cpjsp
from cpjsp.cli.exits import interruptible, uninterrupted
from cpjsp.cli.progress import ProgressDisplay
from cpjsp.cli.terminal import tell
from tests.support.command_line import cpjsp_command

pytestmark = pytest.mark.usefixtures("folder")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve absent.txt", "absent.txt"),
        ("solve", "INSTANCE"),
        ("slove small.csv", "slove"),
        ("solve small.csv --fast", "--fast"),
        ("solve small.csv --time-limit soon", "--time-limit"),
        ("solve small.csv --time-limit -1", "time limit"),
        ("solve small.csv --method magic", "magic"),
        ("solve small.csv --method dispatch --param rule", "KEY=VALUE"),
        ("solve small.csv --method dispatch --param colour=red", "colour"),
        ("solve small.csv --objective beauty", "beauty"),
        ("solve small.csv --method tga --no-wait all", "no-wait"),
        ("solve small.csv --transfer far --cells 2", "far"),
        ("validate small.csv my-plan-1", "my-plan-1"),
        ("validate small.csv 1-2-3 --cross-check", "--prove"),
        ("pareto small.csv --objectives makespan", "two to four"),
        ("reschedule small.csv 1-2-3 --now later", "later"),
        ("convert small.csv small.csv", "is an input"),
        ("instances zz", "zz"),
    ],
)
def test_bad_input_is_one_line_and_exits_with_2(line, cause):
    outcome = cpjsp_command(line)
    errors = [text for text in outcome.err.splitlines() if "bound" not in text]
    assert (outcome.code, outcome.out, len(errors)) == (2, "", 1)
    assert errors[0].startswith("error: ") and cause in errors[0]


def test_a_fault_of_ours_is_not_taken_for_an_infeasible_problem(monkeypatch):
    monkeypatch.setattr(cpjsp, "solve", lambda *_, **__: 1 / 0)
    outcome = cpjsp_command("solve small.csv")
    assert outcome.code == 4 and "ZeroDivisionError" in outcome.err


def test_a_terminal_gets_one_live_line_that_messages_clear(monkeypatch):
    shown = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            if "best 20  bound 15  gap 25.00%" in self.getvalue():
                shown.set()

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with ProgressDisplay() as display:
        display(cpjsp.Progress(0.0, 20, 15, "tabu"))
        assert shown.wait(60)
        tell("a note")
    assert " \ra note\n" in terminal.getvalue() and terminal.getvalue().count("\n") == 1


def test_a_repeated_signal_does_not_interrupt_twice(monkeypatch):
    monkeypatch.setattr("cpjsp.cli.exits.ECHO_SECONDS", 1e9)
    interruptions = 0
    with interruptible():
        for moment in (nullcontext(), nullcontext(), uninterrupted()):
            try:
                with moment:
                    signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                interruptions += 1
    assert interruptions == 1


def test_a_signal_waits_until_the_result_is_stored():
    with pytest.raises(KeyboardInterrupt), interruptible(), uninterrupted():
        signal.raise_signal(signal.SIGINT)
        Path("stored").touch()
    assert Path("stored").exists()


STUCK_SEARCH = """
import os, sys, threading
import cpjsp.cli
from cpjsp.heuristics import dispatching

def stuck(run, parameters):
    run.offer(dispatching.dispatch(run.problem), "dispatch")
    os.kill(os.getpid(), {signal})
    threading.Event().wait()

dispatching.search = stuck
cpjsp.cli.main()
"""


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_the_best_schedule_and_leaves_a_stuck_search_behind(number):
    arguments = ["solve", "ta01", "--method", "dispatch", "--json", "--output", "plan.json"]
    script = STUCK_SEARCH.format(signal=int(number))
    ended = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, timeout=120)
    assert ended.returncode == 130
    assert json.loads(ended.stdout) == json.loads(Path("plan.json").read_text())
    assert cpjsp_command("validate ta01 plan.json").code == 0


@posix_only
def test_a_closed_pipe_is_silent_and_costs_no_output():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cpjsp", "validate", "small.csv", "1-2-3", "--gantt", "plan.html"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=120)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert Path("plan.html").exists()


def test_help_and_validate_load_no_heavy_library():
    script = """
import sys
from cpjsp.cli import run
assert run(["--help"]) == run(["bench", "--help"]) == run(["validate", "small.csv", "1-2-3"]) == 0
sys.exit(" ".join({"ortools", "numba", "matplotlib"} & sys.modules.keys()) or 0)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
