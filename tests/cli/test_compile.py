"""`cpjsp compile`, and how the wait for the compiler is shown."""

import subprocess
import sys
import time

from cpjsp.cli import app, progress
from cpjsp.core.run.stopwatch import compilation
from cpjsp.solver import hybrid
from tests.support.command_line import ROOT

# A kernel that is compiled or read from the cache gains a signature.
SCRIPT = """
import gc, numba, cpjsp
from pathlib import Path
from cpjsp.cli.app import run
from cpjsp.instances.generators import random_shop
from tests.support.problems import mixed_problem
from cpjsp.heuristics.dispatching import offer_first_schedule
from cpjsp.core.run import Run
from cpjsp.solver.searches import heuristic_for

ONLY_FROM_KERNELS = {"cpjsp.heuristics.flowshop.orders", "cpjsp.heuristics.flowshop.insertion"}

def loaded():
    kernels = (each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher)
    ours = (each for each in kernels if each.py_func.__module__.startswith("cpjsp"))
    return {(each.py_func.__module__, each.__name__, str(kind)) for each in ours for kind in each.signatures}

sources = (path for folder in ("heuristics", "models") for path in Path(folder).rglob("*.py"))
compiled = (path for path in sources if "@kernel" in path.read_text())
wanted = {".".join(("cpjsp", *path.with_suffix("").parts)) for path in compiled}
for _ in range(3):  # on a busy computer a rehearsal may end too soon
    assert run(["compile"]) == 0
    before = loaded()
    if not (unused := wanted - {module for module, _, _ in before} - ONLY_FROM_KERNELS):
        break
lines = [cpjsp.load("tfs011", no_wait=tied) for tied in (None, "4-8", "all")]
shops = [cpjsp.load("ta01", **options) for options in ({}, {"no_wait": "all"}, {"blocking": True})]
problems = [*lines, *shops, random_shop(900, operators=True)]
problems += [mixed_problem(seed, jobs=9) for seed in range(20)]
for problem in [*problems, lines[0].with_objective("flowtime"), shops[0].with_objective("flowtime")]:
    offer_first_schedule(part := Run(problem, 0.15))
    heuristic_for(part)(part)
print([*unused, *(each[:2] for each in loaded() - before)])
"""


def test_after_it_no_search_needs_another_kernel():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=ROOT, text=True, capture_output=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "[]"


def test_it_refuses_a_cache_that_cannot_be_written(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CPJSP_CACHE", str(tmp_path / "file"))
    assert app.run(["compile"]) == 2
    assert "set CPJSP_CACHE" in capsys.readouterr().err


def test_the_wait_is_shown_while_it_lasts_and_reported(monkeypatch, capsys, tmp_path):
    told = []

    def compile_until_that_is_shown(run, parameters):
        compilation.begin()
        give_up = time.monotonic() + 60
        while not any("compiling for" in line for line in told) and time.monotonic() < give_up:
            time.sleep(0.01)
        compilation.end()
        hybrid.offer_first_schedule(run)

    monkeypatch.setattr(progress, "tell", told.append)
    monkeypatch.setattr(progress, "PLAIN_COMPILING_SECONDS", 0.05)
    monkeypatch.setattr(hybrid, "search", compile_until_that_is_shown)
    assert app.run(["solve", "ta01"]) == 0
    assert any("compiling for" in line for line in told)
    assert "s of compiling, method auto" in capsys.readouterr().out
