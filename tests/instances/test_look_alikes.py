"""Files that look like something else must be read rightly, refused, or read with a note."""

import json
import logging

import numpy as np
import pytest

import cpjsp
from cpjsp import InputError, Problem

SQUARE = Problem.from_jobs([[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3), (0, 1)]])
STARTS = [[2, 5, 7], [0, 2, 7], [0, 4, 7]]
FLEXIBLE = Problem.from_jobs([[[(0, 3), (1, 9)], (1, 2)], [[(0, 4), (1, 1)], (0, 2)]])
SAW = "job,machine,hours\nA,Saw,2\n"
MONDAY = {"start": "2026-03-02 06:00"}


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return write


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "cpjsp")
    return caplog


@pytest.mark.parametrize("key", ["machines", "assignment"])
def test_a_sequence_keeps_its_own_machines(file, key):
    given = {"sequence": [1, 2, 1, 2], key: [[1, 1], [0, 0]]}
    assert (
        cpjsp.validate(FLEXIBLE, given).makespan
        == cpjsp.validate(FLEXIBLE, file("s.json", given)).makespan
        == 11
    )
    assert cpjsp.validate(FLEXIBLE, given | {key: [[1, 0], [0, 0]]}).violations[0].kind == "machine"


def test_choosing_machines_for_a_sequence_is_said(notes):
    assert cpjsp.validate(FLEXIBLE, "1-2-1-2").makespan == 5
    assert "names no machines" in notes.text


@pytest.mark.parametrize(
    "extra", [{"Makespan": 9}, {"Cmax": 9}, {"objective": 9}, {"end_times": [[3] * 3] * 3}]
)
def test_claims_and_ends_are_checked_under_other_names(file, extra):
    assert not cpjsp.validate(SQUARE, file("s.json", {"start_times": STARTS} | extra))


def test_a_stated_duration_is_checked(file):
    problem = Problem.from_jobs([[(0, 3)]])
    for duration in (1, 3):
        row = {"job": 1, "step": 1, "start": 0, "duration": duration}
        table = file("s.csv", f"job,step,start,duration\n1,1,0,{duration}\n")
        for given in ([row], table, file("s.json", {"operations": [row]})):
            assert cpjsp.validate(problem, given).valid == (duration == 3)


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_what_numpy_saves_or_prints_is_read(file, delimiter):
    path = file("s.txt", "")
    np.savetxt(path, STARTS, delimiter=delimiter)
    assert cpjsp.validate(SQUARE, path).makespan == 11
    assert cpjsp.validate(SQUARE, file("p.txt", str(np.array([1, 2, 0, 1, 2, 0, 0, 1, 2])))).makespan == 11


def test_what_is_no_schedule_gets_an_error_and_no_verdict():
    with pytest.raises(InputError, match="neither start times"):
        cpjsp.validate(SQUARE, [(job, step) for job in range(3) for step in range(3)])
    with pytest.raises(InputError, match=r"plan\.cvs"):
        cpjsp.validate(SQUARE, "plan.cvs")
    with pytest.raises(InputError, match="expected a Problem"):
        cpjsp.validate("ft06", "1-2")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("availability.csv", "machine,from,to\nSaw,06:00,14:00\n", "no days column"),
        ("lunch.csv", "machine,days,from,to\nSaw,Mon-Fri,12:00,12:30\n", "weekly breaks"),
    ],
)
def test_working_time_and_breaks_are_not_taken_for_each_other(file, name, content, message):
    with pytest.raises(InputError, match=message):
        cpjsp.load(file("shop.csv", SAW), tables=[file(name, content)], **MONDAY)


def test_a_calendar_known_by_its_columns_alone_gets_a_note(file, notes):
    table = file("more.csv", "machine,from,to\nSaw,2026-03-02 06:00,2026-03-02 14:00\n")
    assert cpjsp.load(file("shop.csv", SAW), tables=[table], **MONDAY).machines[0].downtime == ((0, 8),)
    assert "read as downtime" in notes.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,machine,duration (ss.hh)\nA,Saw,1:30\n", "can't convert"),
        ("job,machine,duration (min/pc)\nA,Saw,50\n", "can't convert"),
        ("job,machine,hours,due (working days)\nA,Saw,2,3\n", "can't convert"),
        ("job,machine,hours,due\nA,Saw,2,20260304\n", "looks like a date"),
    ],
)
def test_a_time_in_a_unit_that_is_not_known_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        cpjsp.load(file("shop.csv", content), unit="hour", **MONDAY)


def test_a_mass_is_no_weight_and_a_subtotal_is_no_job(file):
    problem = cpjsp.load(
        file("shop.csv", "job,machine,duration (h:mm),weight (kg)\nA,Saw,2:00,120\nA Total,,2:00,\n")
    )
    assert [(job.name, job.weight) for job in problem.jobs] == [("A", 1)]


def test_steps_that_start_over_get_a_note(file, notes):
    cpjsp.load(
        file("shop.csv", "order,step,machine,hours\n7,10,Saw,1\n7,20,Mill,1\n7,10,Laser,2\n7,20,Bend,2\n")
    )
    assert "steps of 7 start over" in notes.text


def test_captions_say_which_block_holds_the_machines(file):
    problem = cpjsp.load(file("t.txt", "2 3\nMachines\n1 2 3\n1 3 2\nTimes\n3 1 2\n2 1 3\n"))
    assert problem.arrays.duration.tolist() == [3, 1, 2, 2, 1, 3]


def test_pairs_in_brackets_are_read_and_a_dropped_line_is_named(file, notes):
    problem = cpjsp.load(file("p.txt", "2 2\n(0,3) (1,2)\n(1, 4), (0, 1)\nLags between steps: 0 5\n"))
    assert problem.arrays.duration.tolist() == [3, 2, 4, 1]
    assert "line 4" in notes.text
