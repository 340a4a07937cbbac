from pathlib import Path

import pytest

from tests.support.command_line import cpjsp_command

pytestmark = pytest.mark.usefixtures("folder")

SEQUENCE = "1-3-2-2-1-3-3-1-2"
PROVE = "--prove --method cpsat --workers 1"


@pytest.fixture
def overlapping(folder):
    Path("bad.json").write_text('{"starts": [[0, 0, 0], [0, 0, 0], [0, 0, 0]]}')


def test_a_sequence_can_be_written_in_place():
    outcome = cpjsp_command(f"validate small.csv {SEQUENCE} --json")
    assert (outcome.code, outcome.document["valid"], outcome.document["makespan"]) == (0, True, 18)


def test_every_violation_is_listed(overlapping):
    text, data = (cpjsp_command(f"validate small.csv bad.json {flag}") for flag in ("", "--json"))
    messages = [violation["message"] for violation in data.document["violations"]]
    assert text.code == data.code == 1
    assert len(messages) == 6 + 9  # steps too early, and overlapping pairs
    assert all(message in text.out for message in messages)


@pytest.mark.parametrize(("claim", "code"), [("18", 0), ("17", 1), ("soon", 2)])
def test_a_claimed_makespan_is_checked(claim, code):
    assert cpjsp_command(f"validate small.csv {SEQUENCE} --makespan {claim}").code == code


def test_prove_gives_the_gap_and_stores_a_better_schedule_that_is_optimal():
    outcome = cpjsp_command(f"validate small.csv {SEQUENCE} {PROVE} --output better.json")
    assert outcome.code == 0
    assert outcome.facts["Proof"] == "can be improved, gap 11.11% to the lower bound 16"
    assert cpjsp_command(f"validate small.csv better.json {PROVE}").facts["Proof"].startswith("optimal")


def test_the_json_of_a_proof_describes_the_given_schedule():
    document = cpjsp_command(f"validate small.csv {SEQUENCE} {PROVE} --json").document
    assert (document["optimal"], document["proved_by"], document["gap"]) == (False, None, 2 / 18)
    assert (document["objective"], document["better"]["objective"]) == (18, 16)


def test_an_invalid_schedule_is_drawn_but_not_stored(overlapping):
    assert cpjsp_command("validate small.csv bad.json --output plan.json --gantt a.html").code == 1
    assert cpjsp_command("gantt small.csv bad.json --output b.html").code == 1
    assert "overlap on machine M1" in Path("a.html").read_text(encoding="utf-8")
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
    assert not Path("plan.json").exists()


def test_gantt_draws_a_sequence():
    assert cpjsp_command(f"gantt small.csv {SEQUENCE} --output plan.svg").code == 0
    assert "Makespan: 18" in Path("plan.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(("option", "has_curve"), [("", True), ("--objective flowtime", False)])
def test_gantt_shows_the_stored_search_only_where_it_applies(option, has_curve):
    cpjsp_command("solve small.csv --method dispatch --output plan.json")
    cpjsp_command(f"gantt small.csv plan.json --output plan.html {option}")
    assert ('"history":[[' in Path("plan.html").read_text(encoding="utf-8")) == has_curve
