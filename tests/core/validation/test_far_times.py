"""Times so far off that 64 bits would wrap round."""

import json
from dataclasses import replace

import numpy as np
import pytest

import cpjsp
from cpjsp import InputError, Problem, Schedule

PAIR = Problem.from_jobs([[(0, 3)], [(0, 4)]])
FAR = 2**63 - 2


@pytest.mark.parametrize(
    "times",
    [[FAR, FAR], [-FAR, 0], [-(2**63), 0], [2**63, -1], [2**70, 0], np.array([2**64 - 1, 5], np.uint64)],
)
def test_a_schedule_refuses_them(times):
    with pytest.raises(InputError, match="starts must lie within"):
        Schedule(PAIR, times)
    with pytest.raises(InputError, match="ends must lie within"):
        Schedule(PAIR, [0, 3], ends=times)


@pytest.mark.parametrize("machine", [-1, 1])
def test_a_schedule_has_only_the_problems_machines(machine):
    with pytest.raises(InputError, match="machines must be indices"):
        Schedule(PAIR, [0, 3], [0, machine])


@pytest.mark.parametrize(
    "given",
    [
        Schedule(PAIR, [10**17, 0]),
        Schedule(replace(PAIR), [10**17, 0]),
        {"starts": [[FAR], [FAR]]},
        {"starts": [[-FAR], [0]]},
        {"starts": np.array([[FAR], [0]])},
        {"starts": [[float(FAR)], [0]]},
        {"starts": [[0], [3]], "ends": [[3], [FAR]]},
        {("J1", 1): FAR, ("J2", 1): 0},
        [{"job": "J1", "step": 1, "start": 0, "duration": FAR}],
        ("plan.json", json.dumps({"starts": [[FAR], [FAR]]})),
        ("plan.csv", f"job,step,machine,start\nJ1,1,0,{FAR}\nJ2,1,0,{FAR}\n"),
    ],
)
def test_every_way_in_refuses_them(given, tmp_path):
    if isinstance(given, tuple):
        name, text = given
        (given := tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="limit"):
        cpjsp.validate(PAIR, given)
    with pytest.raises(InputError, match="limit"):
        cpjsp.solve(PAIR, method="cpsat", warm_start=given)


def test_a_warm_start_may_cost_more_than_64_bits_hold():
    jobs = [replace(job, weight=10**9 + place) for place, job in enumerate(PAIR.jobs)]
    problem = replace(PAIR, jobs=jobs, objective="weighted_flowtime")
    result = cpjsp.solve(problem, method="cpsat", warm_start=Schedule(problem, [10**13, 0]))
    assert (result.status, result.objective) == ("optimal", 10**10 + 7)
