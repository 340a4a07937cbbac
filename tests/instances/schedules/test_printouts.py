import pytest

from cpjsp import InputError, Problem, validate

SHOP = Problem.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
ORDERS = "Machine 0: job_0_0   job_1_1\nMachine 1: job_1_0   job_0_1\n"
PRINTOUTS = {
    "below": "Solution:\nOptimal Schedule Length: 6.0\nMachine 0: job_0_task_0  job_1_task_1\n"
    "  [0, 3]  [4, 5]\nMachine 1: job_1_task_0  job_0_task_1\n  [0, 4]  [4, 6]\n\nStatistics\n"
    "  - conflicts: 0\n  - wall time: 0.01s\n",
    "second list": f"{ORDERS}\nTask Time Intervals\n\nMachine 0: [0,3] [4,5]\nMachine 1: [0,4] [4,6]\n",
    "orders alone": ORDERS,
    "beside": "M1: J1-O1 (0-3), J2-O2 (4-5)\nM2: J2-O1 (0-4), J1-O2 (4-6)\n",
    "names": "Machine 0: J1[0,3] J2[4,5]\nMachine 1: J2[0,4] J1[4,6]\n",
    "by job": "Job 0:\n  task_0_0 starts at 0 (alt 0, machine 0, duration 3)\n"
    "  task_0_1 starts at 4 (alt 0, machine 1, duration 2)\nJob 1:\n"
    "  task_1_0 starts at 0 (alt 0, machine 1, duration 4)\n"
    "  task_1_1 starts at 4 (alt 0, machine 0, duration 1)\nSolve status: OPTIMAL\n",
    "sentences": "Machine 0:\nJob 1, Operation 1: start=0, end=3\nJob 2, Operation 2: start=4, end=5\n"
    "Machine 1:\nJob 2, Operation 1: start=0, end=4\nJob 1, Operation 2: start=4, end=6\n",
}


@pytest.mark.parametrize("form", PRINTOUTS)
def test_each_printout_gives_the_same_schedule(write, form):
    report = validate(SHOP, write(PRINTOUTS[form]))
    assert report.valid and report.schedule.starts.tolist() == [0, 4, 0, 4]


@pytest.mark.parametrize(
    ("form", "right", "wrong"),
    [("below", "6.0", "5"), ("below", "[4, 5]", "[4, 6]"), ("by job", "duration 1", "duration 2")],
)
def test_what_a_printout_claims_is_checked(write, form, right, wrong):
    assert not validate(SHOP, write(PRINTOUTS[form].replace(right, wrong))).valid


def test_a_missing_interval_is_named(write):
    with pytest.raises(InputError, match="line 3: machine 0 has 2 operations but 1 intervals"):
        validate(SHOP, write(PRINTOUTS["below"].replace("[4, 5]", "")))
