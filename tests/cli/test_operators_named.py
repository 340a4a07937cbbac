import re
from dataclasses import replace

import pytest

import cpjsp
from cpjsp.cli.delivery import Destinations
from cpjsp.cli.options import InstanceOptions
from cpjsp.core.validation.forms import Row, Timetable
from tests.support.command_line import cpjsp_command
from tests.support.workshop import assembly_schedule, step, workshop_schedule

RESCHEDULE = "reschedule small.csv plan.json --now 0 --method cpsat --workers 1"


@pytest.fixture
def reschedule(folder, monkeypatch):
    """Plans a problem again, whose one operation was Ann's, at 0 on M."""
    plan = Timetable([Row("A", 1, "M", 0, operator="Ann")])
    monkeypatch.setattr("cpjsp.cli.reschedule.file_or_sequence", lambda *_: plan)

    def run(problem, options=""):
        monkeypatch.setattr(InstanceOptions, "load", lambda *_: problem)
        return cpjsp_command(f"{RESCHEDULE} {options}")

    return run


def test_the_printed_table_names_operators_where_there_are_some(capsys):
    Destinations().print_unless_stored(assembly_schedule())
    out = capsys.readouterr().out
    assert re.search(
        r"Machine +Operator +Start.*panel +1 +bench +Bob +5 +7\npanel +2 +press +- +0", out, re.S
    )
    Destinations().print_unless_stored(workshop_schedule())
    assert "Operator" not in capsys.readouterr().out


def test_reschedule_names_a_change_of_operator(reschedule):
    operators = (cpjsp.Operator("Ann", ((0, 9),)), cpjsp.Operator("Bob"))
    jobs = [cpjsp.Job("A", (step(0, 4, operators=(0, 1)),))]
    problem = cpjsp.Problem(jobs, [cpjsp.Machine("M")], operators=operators)
    assert re.search(
        r"A +1 +other operator +0 to 4 on M with Ann +0 to 4 on M with Bob", reschedule(problem).out
    )
    (change,) = reschedule(problem, "--json").document["changes"]
    assert (change["before"]["operator"], change["after"]["operator"]) == ("Ann", "Bob")

    unattended = replace(problem, jobs=[cpjsp.Job("A", (step(0, 4),), release=1)], operators=())
    (change,) = reschedule(unattended, "--json").document["changes"]
    assert list(change["after"].items()) == [("machine", "M"), ("start", 1), ("end", 5)]
