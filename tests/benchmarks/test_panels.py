import csv
from dataclasses import replace

import pytest

from benchmarks import planted
from benchmarks.__main__ import main
from benchmarks.fronts import hypervolumes
from benchmarks.panels import PANELS
from benchmarks.tables import Comparison, published
from cpjsp.core.validation.rules import violations_of
from cpjsp.experiments import Contender
from tests.support.contenders import record

WITH_OTHER_FILES = ["assembly", "assembly-y", "workers", "open-shop", "projects", "projects-unseen"]
WITH_LISTED_BOUNDS = [*WITH_OTHER_FILES, "blocking", "blocking-proofs"]


def cells(table):
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
    return {row[0]: row[1:] for row in rows if row}


@pytest.mark.parametrize("name", PANELS)
def test_a_panels_problems_load_under_its_names(data_folder, request, name, monkeypatch):
    monkeypatch.setattr(planted, "PLAN_SECONDS", 0.5)
    panel = PANELS[name]
    if name in WITH_OTHER_FILES or name.startswith("hybrid"):
        request.getfixturevalue("other_shops")
    assert panel.load(panel.instances[0]).name == panel.instances[0]


@pytest.mark.parametrize(
    "name",
    ["tga-full", "membrane", "membrane-table-3", "dna", "dna-table-5", "dna-table-6-full", "greedy-ga"],
)
def test_the_papers_have_a_figure_for_each_instance_of_their_panel(name):
    panel = PANELS[name]
    rows = cells(panel.table([record(instance=instance) for instance in panel.instances]))
    assert all(float(rows[instance][0]) > 0 for instance in panel.instances)


def test_the_papers_time_limits_follow_their_formulas():
    assert [PANELS["mig-full"].limit_of(f"tfs{each}-family3") for each in ("001", "120")] == [1.5, 150]
    assert [PANELS["tga-full"].limit_of(each) for each in ("ft06", "ft10", "swv01")] == [1, 30, 240]


def test_arpd_is_the_mean_deviation_from_the_best_of_all_runs():
    runs = (("tfs031", "a", 100), ("tfs031", "b", 104), ("tfs032", "a", 202), ("tfs032", "b", 200))
    records = [
        record(instance=f"{name}-family1", label=label, objective=value) for name, label, value in runs
    ]
    assert cells(PANELS["mig"].table(records))["50×5 family 1"] == ["0.22", "0.50", "2.00"]
    assert "above the best run of a." in PANELS["mig"].table(records[::2])


def test_the_summary_compares_with_the_catalogue_and_the_first_solver():
    ours = {"best_known": 100, "best_known_bound": 80, "label": "ours"}
    theirs = ours | {"label": "theirs", "setting_digest": "t"}
    records = [
        record(instance="a", objective=100, lower_bound=100, status="optimal", **ours),
        record(instance="a", objective=100, claimed_bound=60, status="feasible", **theirs),
        record(instance="b", objective=104, lower_bound=101, status="feasible", **ours),
        record(instance="b", **theirs),
    ]
    rows = cells(Comparison()(records))
    assert rows["b"] == ["100", "104", "101", "–", "–"]
    assert rows["mean % above best known"] == ["2.00", "0.00"]
    assert rows["mean bound % below best known"] == ["-0.50", "40.00"]
    assert rows["mean bound % below the best known bound"][1] == "25.00"
    assert rows["runs that contradict the catalogue"] == rows["runs proved optimal"] == ["1", "0"]
    assert rows["instances where ours is better"] == ["–", "1"]
    assert rows["instances where ours is at least as good"] == ["–", "2"]


@pytest.mark.parametrize("name", WITH_LISTED_BOUNDS)
def test_the_listed_bounds_are_those_that_come_with_the_files(other_shops, name):
    panel = PANELS[name]
    with (other_shops / "bounds.csv").open() as file:
        lines = {
            line["name"]: line
            for line in csv.DictReader(file)
            if f"{line['class']}.csv" == panel.table.bounds
        }
    for instance in panel.instances:
        for column in ("lower_bound", "upper_bound"):
            assert published(panel.table.bounds)[instance][column] == lines[instance][column]


def test_a_table_gives_each_result_against_the_listed_bound():
    records = [
        record(instance="DAFJS12", objective=539, lower_bound=539, status="optimal", seconds=1.0),
        record(instance="DAFJS15", objective=1023, lower_bound=600, status="feasible", seconds=2.0),
    ]
    rows = cells(PANELS["assembly"].table(records))
    assert rows["DAFJS12"] == ["616", "539", "-12.50", "yes", "1.00"]
    assert rows["DAFJS15"] == ["682", "1023", "50.00", "no", "2.00"]
    assert rows["mean % above the listed upper bound"] == ["18.75"]
    assert rows["runs that contradict the list"] == ["1"]


@pytest.mark.parametrize("instance", ["mk01", "la01:tardiness"])
def test_the_plan_keeps_what_is_planted_and_is_the_tables_measure(data_folder, monkeypatch, instance):
    monkeypatch.setattr(planted, "PLAN_SECONDS", 0.5)
    plan, records = planted._plan(instance, 1), []
    for name in planted.names(instance, [1]):
        problem = planted.planted(name)
        assert problem.features > plan.problem.features
        if "shifts" not in name:
            assert name.endswith("operators-1") or not violations_of(plan.for_problem(problem))
            records.append(record(instance=name, objective=1.5 * plan.objective))
    assert cells(planted.table(records))[instance] == [*["50.00"] * 6, "–", "50.00", "50.00"]


def test_a_panel_without_its_files_names_the_variable(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("CPJSP_OTHER_SHOPS", raising=False)
    assert main(["workers", "--out", str(tmp_path)]) == 2
    assert "set CPJSP_OTHER_SHOPS" in capsys.readouterr().err


def test_fronts_are_measured_from_a_common_reference_point():
    records = [
        record(label=label, status="feasible", measures={"points": [point]})
        for label, point in (("first", [1, 1, 1]), ("second", [2, 2, 2]))
    ]
    assert cells(hypervolumes(records))["pair"] == ["3, 3, 3", "1", "100.00", "1", "12.50"]


def test_a_narrowed_panel_runs_once_and_keeps_its_table(tmp_path, capsys):
    arguments = ["tga", "--instances", "none*", "--out", str(tmp_path)]
    assert main(arguments) == 2
    arguments = ["job-shop", "--instances", "ta11", "--solvers", "dispatch", "--out", str(tmp_path)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(
            PANELS, "job-shop", replace(PANELS["job-shop"], solvers=[Contender("dispatch")], workers=1)
        )
        assert main(arguments) == main(arguments) == 0
    assert capsys.readouterr().err.count("ta11, dispatch") == 3
    assert cells((tmp_path / "job-shop.md").read_text())["runs with a valid schedule"] == ["3"]
