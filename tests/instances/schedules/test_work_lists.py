import openpyxl
import pytest

import cpjsp
from cpjsp.instances import write_result

TABLE = """order,step,machine,minutes,family,part,quantity,description
A,10,Saw,30,steel,P-1,12,cut to length
A,20,Mill,20,steel,P-1,12,face
B,10,Saw,10,brass,P-2,5,cut
"""
SETUPS = "machine,from family,to family,setup time\nSaw,steel,brass,7\nSaw,brass,steel,50\n"


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "shop.csv").write_text(TABLE)
    (tmp_path / "setups.csv").write_text(SETUPS)
    return cpjsp.load(tmp_path / "shop.csv", tables=[tmp_path / "setups.csv"])


def workbook(tmp_path, result):
    write_result(result, tmp_path / "plan.xlsx")
    return openpyxl.load_workbook(tmp_path / "plan.xlsx")


def test_a_work_list_has_the_users_steps_and_columns_with_duration_and_setup(tmp_path, problem):
    header, *rows = workbook(tmp_path, cpjsp.solve(problem, workers=1))["Machines"].values
    wanted = ("machine", "job", "step", "duration", "setup", "part", "quantity", "description")
    assert [tuple(row[header.index(each)] for each in wanted) for row in rows] == [
        ("Saw", "A", 10, 30, 0, "P-1", 12, "cut to length"),
        ("Saw", "B", 10, 10, 7, "P-2", 5, "cut"),
        ("Mill", "A", 20, 20, 0, "P-1", 12, "face"),
    ]


def test_it_has_filters_frozen_headings_and_a_page_for_each_machine(tmp_path, problem):
    sheet = workbook(tmp_path, cpjsp.solve(problem, workers=1))["Machines"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    assert [each.id for each in sheet.row_breaks.brk] == [3] and sheet.print_title_rows == "$1:$1"


def test_a_new_plan_has_a_sheet_of_changes_and_still_reads_back(tmp_path, problem):
    late = cpjsp.Schedule(problem, [0, 60, 37])
    header, row = workbook(tmp_path, cpjsp.reschedule(problem, late, 40, workers=1))["Changes"].values
    found = dict(zip(header, row, strict=True))
    assert [found[each] for each in ("job", "step", "change", "later by")] == ["A", 20, "only earlier", -20]
    assert cpjsp.validate(problem, tmp_path / "plan.xlsx").makespan == 60


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_converting_keeps_the_labels_and_as_json_the_columns(tmp_path, problem, suffix):
    cpjsp.instances.save(problem, tmp_path / f"copy.{suffix}", lossy=True)
    step = cpjsp.load(tmp_path / f"copy.{suffix}").operations[1]
    assert (step.label, ("description", "face") in step.details) == ("20", suffix == "json")
