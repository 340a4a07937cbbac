from dataclasses import replace

import pytest

import cpjsp
from cpjsp import Job, Machine, Operation, Option, Problem, Setup, Shifts


def shop(first):
    setups = (Setup("steel", "brass", 3), Setup("brass", "steel", 3))
    jobs = [
        Job(name, (Operation((Option(0, time),), family=name),))
        for name, time in (("steel", first), ("brass", 2))
    ]
    return Problem(jobs, [Machine("lathe", setups=setups, shifts=Shifts(24, ((0, 8),)))])


def test_a_setup_that_passes_at_night_warns():
    (warning,) = cpjsp.solve(shop(8), workers=1).warnings
    assert "setup before brass step 1 passes while machine lathe is closed" in warning


@pytest.mark.parametrize(
    "problem", [shop(2), replace(shop(8), setups_need_work=True), replace(shop(8), setups_may_pass=True)]
)
def test_not_in_working_time_nor_once_the_user_has_said_what_setups_need(problem):
    assert cpjsp.solve(problem, workers=1).warnings == ()
