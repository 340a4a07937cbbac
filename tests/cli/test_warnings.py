"""A warning reaches every form of a result, and --strict makes it an error."""

import json
import subprocess
import sys

import openpyxl
import pytest

import cpjsp
from cpjsp.instances import loading
from cpjsp.instances.messages import warn
from tests.support.command_line import cpjsp_command

DOUBT = "Qty was taken as no quantity; say otherwise."


@pytest.fixture
def shop(tmp_path):
    path = tmp_path / "shop.csv"
    path.write_text("job,machine,duration\nA,Saw,3\nA,Mill,2\nB,Saw,4\n")
    return path


@pytest.fixture
def doubtful(shop, monkeypatch):
    read = loading.read_source
    monkeypatch.setattr(loading, "read_source", lambda *given, **more: warn(DOUBT) or read(*given, **more))
    return shop


@pytest.fixture
def late(tmp_path):
    path = tmp_path / "late.csv"
    path.write_text("job,machine,duration,due\nA,Saw,3,1\n")
    return path


def test_it_stands_below_the_status_and_in_the_workbook_and_the_page(doubtful, tmp_path):
    done = cpjsp_command(f"solve '{doubtful}' --output '{tmp_path}/plan.xlsx' --gantt '{tmp_path}/plan.html'")
    lines = done.out.splitlines()
    assert [line.split()[0] for line in lines[1:3]] == ["Status", "Warning"] and DOUBT in lines[2]
    assert f"warning: {DOUBT}" in done.err
    assert ("warning", DOUBT) in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values
    assert DOUBT in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "command", ["solve {}", "inspect {}", "validate {} A-A-B", "pareto {} --objectives makespan,flowtime"]
)
def test_each_command_prints_it_and_strict_refuses(command, doubtful):
    line = command.format(f"'{doubtful}'")
    assert cpjsp_command(f"{line} --json").document["warnings"] == [DOUBT]
    assert DOUBT in cpjsp_command(line).out
    done = cpjsp_command(f"{line} --strict")
    assert (done.code, done.out) == (2, "") and DOUBT in done.err


def test_python_keeps_it_with_the_problem_and_the_result(doubtful):
    problem = cpjsp.load(doubtful)
    assert problem.warnings == cpjsp.solve(problem, objective="flowtime").warnings == (DOUBT,)
    with pytest.raises(cpjsp.InputError, match="Qty"):
        cpjsp.load(doubtful, strict=True)


def test_a_clean_file_is_silent(shop):
    done = cpjsp_command(f"solve '{shop}' --strict --json")
    assert (done.code, done.document["warnings"]) == (0, [])


def test_late_jobs_warn_only_under_an_objective_that_ignores_due_dates(late):
    assert "--objective tardiness" in cpjsp_command(f"solve '{late}' --json").document["warnings"][0]
    assert cpjsp_command(f"solve '{late}' --objective late_jobs --json").document["warnings"] == []
    strict = cpjsp_command(f"solve '{late}' --strict --json")
    assert (strict.code, json.loads(strict.out)["makespan"]) == (2, 3)


def test_a_plain_python_program_shows_it(late):
    script = f"import cpjsp; cpjsp.solve(cpjsp.load({str(late)!r}), method='dispatch')"
    assert (
        "ends late"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr
    )


def test_inspect_shows_counts_routes_and_the_busiest_machine_first(shop):
    facts = cpjsp_command(f"inspect '{shop}' --json").document["facts"]
    assert "2 jobs, 2 machines, 3 operations" in facts[0][1]
    assert ["Route", "A: Saw 3 → Mill 2"] in facts
    assert [text for label, text in facts if label == "Load"] == ["Saw: 7 in 2 steps", "Mill: 2 in 1 step"]
