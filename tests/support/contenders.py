"""Functions for campaigns to call, well and badly behaved, and the problem that they are given."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import cpjsp
from cpjsp.experiments import Answer, Record

PAIR = cpjsp.Problem.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)]], name="pair")
SERIAL, BEST, OVERLAPPING = "1-1-2-2", "1-2-1-2", cpjsp.StartTimes([[0, 3], [0, 4]])  # 10, 6 and invalid


def record(**changes):
    defaults = {"instance": "pair", "problem_digest": "p", "label": "mine", "setting_digest": "s"}
    defaults |= {"method": "my:own", "parameters": {}, "seed": 0, "time_limit": 10.0, "workers": 1}
    return Record(**defaults | changes)


def wait_until(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.02)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


def noted(folder, seed):
    """The numbers of the processes that `stalling` has noted for this seed."""
    path = Path(folder) / f"stalled-{seed}"
    return [int(pid) for pid in path.read_text().split()] if path.exists() else []


def best(problem):
    return BEST


def overlapping(problem):
    return OVERLAPPING


def nonsense(problem):
    return 3.5


def nothing(problem):
    return None


def claiming(problem, bound):
    return Answer(BEST, lower_bound=np.int64(bound), measures={"steps": np.arange(2)})


def improving(problem, ending=BEST):
    yield SERIAL
    yield SERIAL
    yield OVERLAPPING if ending == "overlapping" else ending


def endless(problem):
    while True:
        yield SERIAL


def observing(problem, **settings):
    print("chatter", flush=True)
    began = time.time()
    time.sleep(0.05)
    seen = {"pid": os.getpid(), "threads": os.environ.get("OMP_NUM_THREADS"), "span": [began, time.time()]}
    return Answer(BEST, measures=settings | seen)


def troubled(problem, seed):
    if seed == 1:
        raise RuntimeError("out of ideas")
    if seed == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    if seed == 3:
        time.sleep(600)
    if seed == 4:
        sys.exit(7)
    return BEST


def stalling(problem, seed, folder):
    """Notes each call. The first with seed 2 starts a child, then hangs while it holds the interpreter."""
    folder = Path(folder)
    with (folder / "calls").open("a") as calls:
        calls.write(f"{seed}\n")
    if seed == 2 and not noted(folder, seed):
        child = subprocess.Popen(["sleep", "600"])
        (folder / "draft").write_text(f"{os.getpid()} {child.pid} {os.getppid()}")
        (folder / "draft").rename(folder / f"stalled-{seed}")
        re.match(r"(a+)+b", "a" * 80)
    return BEST
