import json
import re
from pathlib import Path

import pytest

import cpjsp
from cpjsp.core.problem.objectives import OBJECTIVE_NAMES
from tests.support.command_line import cpjsp_command

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def trade_off(folder):
    """The second step is quick in another cell, or slow in the same one."""
    Path("cells.csv").write_text("job,step,machine,duration,cell\nA,1,M1,1,X\nA,2,M1,5,X\nA,2,M2,2,Y\n")
    return "pareto cells.csv --objectives makespan,moves --workers 1"


def test_pareto_prints_its_points_as_json(trade_off):
    document = cpjsp_command(f"{trade_off} --json").document
    assert document["complete"] is True
    assert [tuple(point["values"].values()) for point in document["points"]] == [(3, 1), (6, 0)]


def test_pareto_gives_a_table_measures_a_plot_and_each_schedule(trade_off):
    outcome = cpjsp_command(f"{trade_off} --output front.json --plot front.svg --schedules points")
    assert (outcome.facts["Front"], outcome.facts["Diversity"]) == ("2 points, proved complete", "3.162")
    assert re.search(r"\n1 +3 +1\n2 +6 +0\n", outcome.out)
    assert len(json.loads(Path("front.json").read_text())["points"]) == 2
    assert "moves" in Path("front.svg").read_text(encoding="utf-8")
    assert cpjsp_command("validate cells.csv points/point-2.json").facts["Makespan"] == "6"
    assert cpjsp_command(f"{trade_off} --schedules points").code == 2


def test_reschedule_reports_what_moved():
    Path("rush.csv").write_text("job,machine,duration,deadline\nA,M,4,\nB,M,4,\nRush,M,1,5\n")
    plan = [{"job": job, "step": 1, "machine": "M", "start": start} for job, start in (("A", 0), ("B", 4))]
    Path("plan.json").write_text(json.dumps({"operations": plan}))
    command = "reschedule rush.csv plan.json --now 2 --method cpsat --workers 1"
    document = cpjsp_command(f"{command} --json").document
    assert document["kept"] == 1
    assert [(change["job"], change["after"]["start"]) for change in document["changes"]] == [
        ("B", 5),
        ("Rush", 4),
    ]
    assert re.search(
        r"Rush +1 +new.*\nB +1 +only later +4 to 8 on M +5 to 9 on M", cpjsp_command(command).out
    )


def test_convert_keeps_what_the_options_add():
    assert cpjsp_command("convert small.csv problem.json --due-factor 1.5 --objective tardiness").code == 0
    converted = cpjsp.load("problem.json")
    assert converted.jobs == cpjsp.load("small.csv", due_factor=1.5).jobs
    assert str(converted.objective) == "tardiness"


def test_convert_drops_information_only_on_request():
    command = "convert small.csv small.txt --to standard --due-factor 2"
    assert "due" in cpjsp_command(command).err and not Path("small.txt").exists()
    assert cpjsp_command(f"{command} --lossy").code == 0


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--blocking --setups work", {"blocking": True, "setups": "work"}),
        ("--open-shop --weights 4-2-1", {"open_shop": True, "weights": "4-2-1"}),
    ],
)
def test_the_flags_of_constraints_reach_the_problem(monkeypatch, flags, keywords):
    saved = []
    monkeypatch.setattr("cpjsp.cli.convert.save", lambda problem, *_, **__: saved.append(problem))
    assert cpjsp_command(f"convert small.csv problem.json {flags}").code == 0
    assert saved == [cpjsp.load("small.csv", **keywords)] != [cpjsp.load("small.csv")]


def test_the_help_lists_every_objective():
    assert set(OBJECTIVE_NAMES) <= set(re.findall(r"\w+", cpjsp_command("solve --help").out))


def test_a_method_lists_what_it_refuses_line_by_line():
    assert re.search(
        r"\nRefuses +setups that need working time\n +the objective earliness\n",
        cpjsp_command("methods lcg").out,
        re.S,
    )


def test_instances_are_chosen_by_pattern():
    listed = cpjsp_command("instances 'ft??' 'ta?1' --json").document
    assert len(listed) == 3 + 8
    assert re.search(r"ft06 .* 55 +55 .*Fisher", cpjsp_command("instances FT06").out)


def test_methods_are_listed_and_one_shows_its_parameters():
    names = {method["name"] for method in cpjsp_command("methods --json").document}
    assert {"auto", "cpsat", "dna", "greedy-ga"} <= names
    outcome = cpjsp_command("methods dispatch")
    assert outcome.facts["Refuses"] == "nothing" and "rule" in outcome.out
