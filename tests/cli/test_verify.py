import json
from pathlib import Path

import pytest

from cpjsp import Job, Machine, Operation, Option, Problem
from cpjsp.instances import save
from tests.support.certificates import certificate
from tests.support.command_line import cpjsp_command

pytestmark = pytest.mark.usefixtures("folder")


def verify(text, options="", deadline=None):
    steps = (Operation((Option(0, 3),)), Operation((Option(1, 2),)))
    save(Problem([Job("J", steps, deadline=deadline)], [Machine("A"), Machine("B")], "one"), "one.json")
    Path("proof").write_text(text)
    return cpjsp_command(f"verify one.json proof {options}")


OPTIMAL = certificate(4, "sum 0 1 2; end", claim="optimal", makespan=5, starts=[0, 3])


@pytest.mark.parametrize(
    ("text", "deadline", "proved"),
    [
        (OPTIMAL, None, "optimal: the least makespan is 5"),
        (certificate(2), None, "only a lower bound: no schedule has a makespan below 3"),
        (
            certificate(2, makespan=6, starts=[0, 4]),
            None,
            "only a lower bound: no schedule has a makespan below 3, and one has 6",
        ),
        (certificate(5, claim="infeasible"), 2, "infeasible: the problem has no schedule"),
    ],
)
def test_it_says_what_is_proved(text, deadline, proved):
    outcome = verify(text, deadline=deadline)
    assert (outcome.code, outcome.facts["Proved"]) == (0, proved)


def test_the_json_keeps_its_keys():
    assert verify(OPTIMAL, "--json").document == json.loads(
        """{"format": "cpjsp-verification", "version": 1, "instance": "one", "valid": true,
        "claim": "optimal", "makespan": 5, "lower_bound": 5, "lemmas": 0, "steps": 1, "reason": null}"""
    )


def test_a_rejection_exits_with_1_and_gives_the_reason():
    text, data = verify(certificate(5)), verify(certificate(5), "--json")
    assert text.code == data.code == 1
    assert text.facts["Reason"] == data.document["reason"] == "line 2: no contradiction has been reached"
    assert "Proved" not in text.facts
    assert "the objective that solve had" in text.facts["Hint"]


def test_another_objective_is_reported_in_its_own_terms():
    assert (
        cpjsp_command("solve small.csv --objective 0.5*flowtime+makespan --certificate sum.proof").code == 0
    )
    line = "verify small.csv sum.proof --objective makespan+0.5*flowtime"
    document = cpjsp_command(f"{line} --json").document
    least = cpjsp_command("solve small.csv --objective 0.5*flowtime+makespan --json").document["objective"]
    assert (document["claim"], document["objective"], document["lower_bound"]) == ("optimal", least, least)
    assert cpjsp_command(line).facts["Proved"].startswith("optimal: the least makespan + 0.5*flowtime is")
    assert "made for the objective" in cpjsp_command("verify small.csv sum.proof").facts["Reason"]


def test_the_options_change_the_problem():
    assert verify(OPTIMAL, "--objective flowtime").code == 1
    assert [verify(certificate(4), options).code for options in ("", "--no-wait all")] == [1, 0]


def test_a_missing_file_is_bad_input():
    outcome = cpjsp_command("verify small.csv missing.proof")
    assert (outcome.code, outcome.out) == (2, "")
    assert "missing.proof: No such file" in outcome.err
