"""How kernels are compiled and paced."""

import subprocess
import sys
from types import SimpleNamespace

from cpjsp.kernels import compiled


def test_numba_starts_although_another_import_adds_to_the_builtins_meanwhile():
    program = """
import builtins, llvmlite.binding as llvm
add_symbol = llvm.add_symbol
def interrupted(name, address):
    if name.startswith("PyExc_"):
        builtins.added_by_another_thread = True
    add_symbol(name, address)
llvm.add_symbol = interrupted
import cpjsp.kernels.randomness
print(added_by_another_thread)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.stdout == "True\n", done.stderr


def paced(monkeypatch, task_seconds, is_urgent=False):
    """Ten simulated seconds of a kernel that takes 1 ms a step."""
    clock = SimpleNamespace(now=0.0, in_task=0.0, tasks=0, slices=0)
    monkeypatch.setattr(compiled, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    def task():
        clock.now += task_seconds
        clock.in_task += task_seconds
        clock.tasks += 1

    pace = compiled.Pace()
    while clock.now < 10:
        clock.steps = pace.steps()
        clock.now += clock.steps / 1000
        clock.slices += 1
        pace.pause_for(task, is_urgent)
    return clock


def test_a_slow_task_gets_a_tenth_of_the_time(monkeypatch):
    assert 0.9 <= paced(monkeypatch, 0.1).in_task <= 1.1


def test_a_quick_or_urgent_task_follows_every_slice_and_does_not_shrink_it(monkeypatch):
    for clock in (paced(monkeypatch, 0.001), paced(monkeypatch, 0.1, is_urgent=True)):
        assert clock.tasks == clock.slices
        assert clock.steps in (19, 20)
