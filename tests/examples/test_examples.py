import re
import runpy
import shutil

import pytest

from tests.support.command_line import EXAMPLES, ROOT, cpjsp_command

_ROW = r"\| `(\S+\.csv)` \| ?`?([-\w]*)`? \| (\d+) \|"
PAPER_CASES = re.findall(_ROW, (EXAMPLES / "README.md").read_text(encoding="utf-8"))


def output_of(script, capsys):
    runpy.run_path(str(EXAMPLES / script))
    return capsys.readouterr().out


def test_the_readme_lists_every_case():
    assert {name for name, _, _ in PAPER_CASES} == {path.name for path in (EXAMPLES / "papers").iterdir()}


@pytest.mark.parametrize(("name", "options", "optimum"), PAPER_CASES)
def test_each_case_has_the_optimum_that_the_readme_gives(name, options, optimum):
    command = f"solve '{EXAMPLES / 'papers' / name}' {options} --method cpsat --workers 1 --json"
    document = cpjsp_command(command).document
    assert (document["status"], document["makespan"]) == ("optimal", int(optimum))


def test_the_assembly_has_the_optimum_that_the_readme_gives():
    document = cpjsp_command(
        f"solve '{EXAMPLES / 'assembly.csv'}' --method cpsat --workers 1 --json"
    ).document
    assert (document["status"], document["makespan"]) == ("optimal", 185)
    assert {each["operator"] for each in document["operations"]} == {"Ann", "Bob", None}


def test_the_proving_script_proves(capsys):
    assert "optimal: makespan 45, lower bound 45" in output_of("prove_optimal.py", capsys)


def test_the_warm_start_script_improves_on_its_heuristic(capsys):
    before, after = map(int, re.findall(r"\d+", output_of("warm_start.py", capsys)))
    assert 1231 <= after < before


def test_the_validating_script_finds_the_bug_and_the_optimum(capsys):
    output = output_of("validate_heuristic.py", capsys)
    assert "overlap on machine" in output and "makespan 16, optimal" in output


def test_the_tutorial_goes_from_the_spreadsheet_to_a_new_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES, "examples")
    text = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").replace("\\\n", "")
    # Each search ends at its proof; the longer limit only keeps a slow machine from cutting it short.
    commands = re.findall(r"^cpjsp (.*)", text.replace("--time-limit 10", "--time-limit 120"), re.MULTILINE)
    plan, _, broken, replan, rush, tuesday, impossible = outcomes = list(map(cpjsp_command, commands))
    assert [each.code for each in outcomes] == [0, 0, 1, 0, 0, 0, 1]
    assert rush.facts["Changes"].startswith("3 new") and rush.facts["Late jobs"] == "none"
    assert re.search(r"Bracket +20 +already started .* 2027-03-02 06:30 to", tuesday.out)
    assert plan.facts["With"] == "release dates, setup times, downtime, deadlines, fixed operations"
    assert "downtime of machine Mill 2" in broken.out and "Started" in replan.facts
    assert "Valve" in impossible.out and "Mill 1" in impossible.out
    again = cpjsp_command("validate examples/machine-shop.xlsx new-plan.xlsx --table examples/breakdown.csv")
    assert again.facts["Schedule"] == "valid"
