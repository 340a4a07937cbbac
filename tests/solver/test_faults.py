import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cpjsp

# The smallest kernel, so that compiling it afresh is quick.
FIRST_RUN = """
import cpjsp
problem = cpjsp.load("tfs001", permutation=False)
parameters = {"iterations": 2, "decoding": "semi-active"}
print(cpjsp.solve(problem, method="greedy-ga", parameters=parameters).objective)
"""


@pytest.fixture
def no_thread_left_behind():
    before = set(threading.enumerate())
    yield
    for thread in set(threading.enumerate()) - before:
        # Only a busy machine, or the compiler, keeps one beyond the end of the solve.
        thread.join(60)
    assert set(threading.enumerate()) <= before


def first_run(cache):
    environment = os.environ | {"CPJSP_CACHE": str(cache)}
    return subprocess.Popen(
        [sys.executable, "-c", FIRST_RUN],
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def test_two_solves_at_once_off_the_main_thread(no_thread_left_behind):
    problems = [cpjsp.load("ta01"), cpjsp.load("ta21")]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda problem: cpjsp.solve(problem, time_limit=1, workers=2), problems))
    assert all(
        cpjsp.validate(problem, result).valid for problem, result in zip(problems, results, strict=True)
    )


def test_an_error_in_the_progress_callback_ends_the_solve_and_reaches_the_caller(no_thread_left_behind):
    def callback(event):
        if event.source == "tabu":
            raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        cpjsp.solve(cpjsp.load("ta41"), time_limit=3600, workers=2, on_progress=callback)


@pytest.mark.parametrize("engine", ["lcg", "cpsat"])
def test_an_interrupt_returns_the_best_schedule_so_far(no_thread_left_behind, engine):
    def press_control_c(event):
        if event.source == engine:
            raise KeyboardInterrupt

    problem = cpjsp.load("ta21")
    result = cpjsp.solve(
        problem, time_limit=3600, workers=2, on_progress=press_control_c, parameters={"engine": engine}
    )
    assert result.interrupted
    assert cpjsp.validate(problem, result).valid


def test_two_first_runs_at_once_fill_one_cache_that_the_next_run_uses(tmp_path):
    outputs = [process.communicate() for process in [first_run(tmp_path), first_run(tmp_path)]]
    later_output, later_messages = first_run(tmp_path).communicate()
    assert [int(output) for output, _ in outputs] == [int(later_output)] * 2
    assert any("Compiling" in messages for _, messages in outputs)
    assert later_messages == ""


def test_a_read_only_cache_is_read(tmp_path, monkeypatch):
    from cpjsp.kernels import compiled

    monkeypatch.setenv("CPJSP_CACHE", str(tmp_path))
    stored = Path(compiled._cache_folder.__wrapped__(__name__), "package", "kernel.nbi")
    stored.parent.mkdir()
    stored.write_text("code")
    monkeypatch.setattr(compiled, "is_writable", lambda _: False)  # permissions don't stop root
    copy = Path(compiled._cache_folder.__wrapped__(__name__), "package", "kernel.nbi")
    assert copy != stored and copy.read_text() == "code"


def test_a_cache_that_cannot_be_written_only_costs_the_compilation(tmp_path):
    blocked = tmp_path / "a file, not a folder"
    blocked.touch()
    output, messages = first_run(blocked).communicate()
    assert int(output) >= 1278
    assert "Compiling" in messages
