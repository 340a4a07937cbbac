import base64
import json
import re
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import pytest

import cpjsp
from cpjsp.core.result.front import Point
from cpjsp.report import gantt, palette, plot_front
from tests.support.workshop import AWKWARD_NAMES, assembly_schedule, workshop, workshop_schedule


def texts_of(path):
    return {"".join(text.itertext()) for text in ElementTree.parse(path).findall(".//{*}text")}


def drawn_texts(subject, folder):
    gantt(subject, folder / "chart.svg")
    return texts_of(folder / "chart.svg")


def result_of(schedule, history=()):
    return cpjsp.Result(
        schedule.problem, cpjsp.Status.FEASIBLE, schedule, 9, "dispatch", 0, 1.0, history=history
    )


@pytest.mark.parametrize(("name", "signature"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_extension_chooses_the_format(tmp_path, name, signature):
    gantt(workshop_schedule(), tmp_path / name)
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [signature]


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(cpjsp.InputError, match="html"):
        gantt(workshop_schedule(), tmp_path / "chart.gif")


def test_a_picture_explains_its_marks_and_keeps_names_as_typed(tmp_path):
    marks = {"Critical path", "Setup", "Downtime", "Paused", "No wait", "Fixed", "Job ends late"}
    assert drawn_texts(workshop_schedule(), tmp_path) >= {*marks, *AWKWARD_NAMES, "$oven^$", "front", "back"}


def test_a_picture_has_operators_and_resources_with_their_utilisation(tmp_path):
    texts = drawn_texts(assembly_schedule(), tmp_path)
    assert texts >= {"Operators", "Ann", "53%", "Resources", "fitters (3)", "47%"}
    assert texts >= {"Time off", "Blocked", "In use", "Capacity"} and "Over capacity" not in texts
    svg = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert svg.count(f"fill: {palette.LOAD}") == 2  # the mark and its key
    assert svg.count("fill: url(") == 4  # the same for blocking and for downtime


def test_a_picture_of_machines_alone_has_none_of_that(tmp_path):
    texts = drawn_texts(workshop_schedule(), tmp_path)
    assert "Machine" in texts and texts.isdisjoint({"Machines", "Utilisation", "Blocked", "In use"})


def test_a_picture_shows_use_above_the_capacity_in_red(tmp_path):
    schedule = assembly_schedule(resources=(cpjsp.Resource("fitters", 2),))
    assert "Over capacity" in drawn_texts(schedule, tmp_path)
    shapes = ElementTree.parse(tmp_path / "chart.svg").findall(".//*[@clip-path]")
    assert any(f"fill: {palette.ALARM}" in ElementTree.tostring(each, "unicode") for each in shapes)


def test_a_hundred_operators_keep_their_names(tmp_path):
    operators = [cpjsp.Operator(f"W{index}") for index in range(100)]
    schedule = workshop_schedule(operators=operators)
    assert drawn_texts(schedule, tmp_path) >= {operator.name for operator in operators}


def test_a_long_title_is_made_to_fit(tmp_path):
    schedule = assembly_schedule()
    gantt(schedule.for_problem(replace(schedule.problem, name="W" * 50)), tmp_path / "chart.svg")
    texts = ElementTree.parse(tmp_path / "chart.svg").findall(".//{*}text")
    style = next(each.get("style") for each in texts if each.text.startswith("WWW"))
    assert float(re.search(r"([\d.]+)px", style)[1]) < 9


def test_the_axis_shows_dates(tmp_path):
    clock = cpjsp.Clock(unit="hour", start=datetime(2027, 3, 1, 18))
    assert drawn_texts(workshop_schedule(clock=clock), tmp_path) >= {"20:00", "Tue 02 Mar", "04:00"}


def test_a_picture_lists_violations(tmp_path):
    report = cpjsp.validate(workshop(), cpjsp.StartTimes([[1, 4], [3, 5], [1]]))
    texts = drawn_texts(report, tmp_path)
    assert {"Violation", "Overlap", str(report.violations[0])} <= texts
    assert "Critical path" not in texts


def test_a_schedule_of_no_length_is_drawn(tmp_path):
    assert "Time" in drawn_texts(cpjsp.Schedule(cpjsp.Problem.from_jobs([[(0, 0)]]), [0]), tmp_path)


def test_the_page_holds_its_data_and_no_name_becomes_markup(tmp_path):
    history = (cpjsp.Progress(0.1, None, 9, "bound"), cpjsp.Progress(0.2, 12, 9, "dispatch"))
    gantt(result_of(workshop_schedule(), history), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert tuple(job["name"] for job in data["jobs"]) == AWKWARD_NAMES
    assert data["history"] == [[0.1, None, 9], [0.2, 12, 9]]
    assert not re.search(r"<b>|<i>|https?:| src=", page)


def test_a_notebook_shows_the_summary_and_a_picture():
    html = result_of(workshop_schedule())._repr_html_()
    assert "&lt;i&gt;shop" in html and "gap 25.00%" in html
    assert base64.b64decode(re.search(r'base64,(.*?)"', html)[1]).startswith(b"\x89PNG")


def test_a_notebook_shows_why_there_is_no_schedule():
    result = cpjsp.Result(
        workshop(), cpjsp.Status.INFEASIBLE, None, None, "auto", 0, 1.0, conflict=("a rule",)
    )
    assert "a rule" in result._repr_html_() and "<img" not in result._repr_html_()


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_front_plot_has_every_objective(tmp_path, count):
    names, schedule = ("makespan", "moves", "tardiness", "flowtime")[:count], workshop_schedule()
    points = tuple(
        Point(dict(zip(names, row, strict=False)), schedule) for row in [(1, 9, 2.5, 4), (8, 3, 1, 4)]
    )
    plot_front(cpjsp.Front(schedule.problem, names, points, True, 1.0), tmp_path / "front.svg")
    assert texts_of(tmp_path / "front.svg") >= {*names, "<i>shop: 2 points, the complete front"}


def test_a_front_plot_tells_times_from_counts(tmp_path):
    names = ("makespan", "max_tardiness", "setup_time", "late_jobs")
    schedule = workshop_schedule(clock=cpjsp.Clock(4, "hour"))
    points = (Point(dict.fromkeys(names, 1), schedule),)
    plot_front(cpjsp.Front(schedule.problem, names, points, True, 1.0), tmp_path / "front.svg")
    assert texts_of(tmp_path / "front.svg") >= {*(f"{name} in hours" for name in names[:3]), "late_jobs"}
