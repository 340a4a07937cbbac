import json
import re
import tempfile
from pathlib import Path

import pytest

import cpjsp
from cpjsp.cli import delivery
from tests.support.command_line import cpjsp_command

pytestmark = pytest.mark.usefixtures("folder")


def test_json_is_alone_on_standard_output_and_equals_the_stored_file():
    outcome = cpjsp_command("solve small.csv --method cpsat --workers 1 --seed 4 --json --output plan.json")
    assert outcome.code == 0
    assert outcome.document == json.loads(Path("plan.json").read_text())
    assert [outcome.document[key] for key in ("status", "objective", "seed")] == ["optimal", 16, 4]
    assert "best 16  bound 16  gap 0.00%" in outcome.err and "\r" not in outcome.err


def test_the_summary_has_the_kind_and_the_best_known_value_with_credit():
    facts = cpjsp_command("solve ta01 --method dispatch").facts
    assert facts["Problem"] == "ta01: job shop, 15 jobs, 15 machines, 225 operations"
    assert facts["Status"] == "feasible"
    assert re.fullmatch(r"1231; .*Taillard.*", facts["Best known"])


def test_a_changed_instance_has_no_best_known_value():
    facts = cpjsp_command("solve ta01 --method dispatch --no-wait 1-2 --cells 3 --transfer 5").facts
    assert "mixed no-wait cellular job shop" in facts["Problem"] and "Best known" not in facts


def test_a_small_schedule_is_printed_with_names_as_typed():
    Path("odd.csv").write_text("job,machine,duration\n[red]a[/b],:smile:,2\n")
    assert re.search(
        r"\[red\]a\[/b\] +1 +:smile: +0 +2", cpjsp_command("solve odd.csv --method dispatch").out
    )


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_each_output_validates_and_warm_starts(name):
    assert cpjsp_command(f"solve small.csv --method cpsat --workers 1 --output {name}").code == 0
    assert cpjsp_command(f"validate small.csv {name}").facts["Schedule"] == "valid"
    assert cpjsp_command(f"solve small.csv --method dispatch --warm-start {name}").facts["Makespan"] == "16"


def test_an_infeasible_problem_exits_with_1_and_names_the_conflict():
    Path("tight.csv").write_text("job,machine,duration,deadline\nA,M,3,4\nB,M,3,4\nC,M,1,50\n")
    outcome = cpjsp_command("solve tight.csv --method cpsat --workers 1 --output plan.csv --gantt plan.html")
    conflict = " ".join(re.findall(r"Conflict +(.*)", outcome.out))
    assert outcome.code == 1
    assert set(re.findall(r"\b[ABC]\b", conflict)) == {"A", "B"}
    assert not list(Path().glob("plan.*"))


def test_no_schedule_in_time_exits_with_3(monkeypatch):
    monkeypatch.setattr("cpjsp.heuristics.dispatching.search", lambda run, parameters: None)
    outcome = cpjsp_command("solve small.csv --method dispatch --json")
    assert (outcome.code, outcome.document["status"]) == (3, "unknown")


@pytest.mark.parametrize(
    "option", ["--output no/plan.json", "--output plan.doc", "--gantt a.gif", "--output small.csv"]
)
def test_outputs_are_checked_before_the_search(monkeypatch, option):
    monkeypatch.delattr(cpjsp, "solve")
    outcome = cpjsp_command(f"solve small.csv {option}")
    assert outcome.code == 2 and option.split()[1] in outcome.err


@pytest.fixture
def full_disk(monkeypatch):
    def refuse(result, path):
        raise cpjsp.CpjspError(f"{path}: No space left on device")

    monkeypatch.setattr(delivery, "write_result", refuse)


def test_a_failed_write_keeps_the_result_elsewhere(full_disk, folder, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    outcome = cpjsp_command("solve small.csv --method dispatch --output plan.csv --gantt plan.html")
    kept = re.search(r"kept in (.*)", outcome.err)[1]
    assert outcome.code == 2 and "Makespan" in outcome.facts and Path("plan.html").exists()
    assert cpjsp_command(f"validate small.csv '{kept}'").code == 0


def test_with_nowhere_to_write_the_result_is_printed(full_disk, folder, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "gone"))
    outcome = cpjsp_command("solve small.csv --method dispatch --output plan.csv")
    assert len(json.loads(outcome.err.splitlines()[-1])["operations"]) == 9


def test_a_disagreement_is_loud_and_its_schedule_is_still_written(monkeypatch):
    def disagree(run, parameters):
        error = cpjsp.InternalError("the engines disagree")
        error.schedule = run.best
        raise error

    monkeypatch.setattr("cpjsp.solver.solve.confirm", disagree)
    outcome = cpjsp_command("solve small.csv --method cpsat --workers 1 --cross-check --output plan.json")
    stored = json.loads(Path("plan.json").read_text())
    assert outcome.code == 4 and "disagree" in outcome.err
    assert (stored["status"], stored["makespan"]) == ("feasible", 16)
