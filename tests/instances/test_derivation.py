import pytest

from cpjsp import InputError, load

FLEXIBLE = "2 5 1.3\n2 2 1 4 2 6 1 5 7\n1 1 3 10\n"


@pytest.mark.parametrize(
    ("groups", "tied"), [("3-5,8-9", [4, 5, 9]), ([(1, 2)], [2]), ("all", list(range(2, 11))), (False, [])]
)
def test_no_wait_ties_each_position_of_a_range_to_the_one_before(groups, tied):
    for job in load("tfs011", no_wait=groups).jobs:
        assert [step for step, operation in enumerate(job.operations, 1) if operation.no_wait] == tied


def test_cells_are_runs_of_machines(write):
    assert [machine.cell for machine in load(write(FLEXIBLE), cells=2).machines] == ["C1"] * 3 + ["C2"] * 2


def test_a_decimal_transfer_time_refines_the_clock(write):
    problem = load(write(FLEXIBLE), cells=2, transfer="2.5")
    assert problem.transfers == (("C1", "C2", 5), ("C2", "C1", 5))
    assert problem.arrays.option_duration.tolist() == [8, 12, 14, 20]


def test_due_dates_are_the_factor_times_the_least_work_rounded_down(write):
    assert [job.due for job in load(write(FLEXIBLE), due_factor=1.3).jobs] == [14, 13]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"no_wait": "2"}, "two or more"),
        ({"no_wait": "0-2"}, "counted from 1"),
        ({"no_wait": "1-3"}, "longest job has 2"),
        ({"cells": 6}, "from 1 to 5"),
        ({"transfer": 2}, "give --cells"),
        ({"cells": 2, "transfer": -1}, "negative"),
        ({"due_factor": "soon"}, "not a number"),
        ({"permutation": True}, "needs a flow shop"),
        ({"start": "2026-03-02"}, "give --unit"),
        ({"start": "03/02/2026", "unit": "h"}, "ambiguous"),
        ({"unit": "fortnight"}, "unknown unit"),
        ({"format": "xml"}, "unknown format"),
    ],
)
def test_an_option_that_makes_no_sense_is_refused(write, options, message):
    with pytest.raises(InputError, match=message):
        load(write(FLEXIBLE), **options)
