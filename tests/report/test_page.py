"""The page's own script, run by Node.js on a stand-in for the browser."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import cpjsp
from cpjsp.report.chart import Chart
from cpjsp.report.page import page_html
from tests.support.workshop import assembly_schedule, workshop_schedule

pytestmark = pytest.mark.skipif(shutil.which("node") is None, reason="needs Node.js")


def on_page(schedule, *expressions):
    data, script = re.findall(r"<script.*?>(.*?)</script>", page_html(Chart(schedule), ()), re.DOTALL)
    program = (
        Path(__file__).with_name("browser.js").read_text(encoding="utf-8"),
        f"document.getElementById('data').textContent = {json.dumps(data)};",
        script,
        f"console.log(JSON.stringify([{', '.join(expressions)}]));",
    )
    done = subprocess.run(
        ["node"], input="\n".join(program), encoding="utf-8", capture_output=True, check=False
    )
    assert not done.stderr
    return json.loads(done.stdout)


def test_details_name_the_operator_needs_waits_and_predecessors():
    places = ((1, 4), (3, 4), (0, 2.5), (0, 12), (2, 6), (2, 10), (5, 8.5))
    frame, at_ann, blocked, axle, panel, cart, fitters = on_page(
        assembly_schedule(), *(f"tooltipAt{place}" for place in places)
    )
    assert frame == at_ann
    assert frame == [
        "frame, step 2 of 2",
        "Machine press",
        "Operator Ann",
        "3 to 9",
        "Takes 4, pauses for 2",
        "Needs 2 of fitters",
        "Must wait at least 1 and at most 5 before it starts",
        "Critical path",
    ]
    assert "Then blocks the machine for 1" in blocked and "Setup of 3 before it" in axle
    assert {"panel, step 1 of 2 (in any order)", "Job due 6, late by 1"} <= set(panel)
    assert "Waits for frame step 2, panel step 1" in cart
    assert fitters == ["fitters: 3 of 3 in use", "8 to 9", "frame step 2, axle step 1"]


def test_a_selected_job_shows_its_predecessors():
    _, text, dashed, opacities = on_page(
        assembly_schedule(),
        "find('cart')",
        "elements.selection.textContent",
        "(gantt.show(0, 17), boxes((each) => each.dashes.length))",
        "[1, 0, 4].map((operation) => gantt.opacityOf(operation))",
    )
    assert text == "cart ends at 11, waits for frame, panel"
    assert sorted(dashed) == [[1, 3, 5], [1, 7, 9], [2, 5, 7], [3, 3, 5], [3, 7, 9], [4, 5, 7]]
    assert opacities[0] > opacities[1] > opacities[2]


def test_a_job_in_any_order_is_followed_in_order_of_time():
    answers = on_page(assembly_schedule(), "gantt.stepsOf(1)", "details.ofJob(1)")
    assert answers == [[3, 2], "panel ends at 7, due 6, late by 1"]


def test_blocking_time_off_and_resources_are_painted_and_in_the_legend():
    colours = ("gantt.stripes", "data.colours.time_off", "data.colours.load", "data.colours.alarm")
    blocked, time_off, used, excess, legend = on_page(
        assembly_schedule(resources=(cpjsp.Resource("fitters", 2),)),
        *(f"boxes((each) => each.fillStyle === {colour})" for colour in colours),
        "elements.legend.children.map((item) => item.textContent)",
    )
    assert (blocked, time_off) == ([[0, 2, 3]], [[3, 5, 7]])
    assert [each for each in excess if each[0] == 5] == [[5, 8, 9]]
    assert used == [[5, 0, 3], [5, 3, 8], [5, 8, 9], [5, 9, 17]]
    assert {"Blocked", "Time off", "Over capacity"} <= set(legend)


def test_a_page_of_machines_alone_has_only_their_marks():
    details, legend = on_page(
        workshop_schedule(), "tooltipAt(1, 9)", "elements.legend.children.map((item) => item.textContent)"
    )
    assert details[1:] == ["Machine drill", "8 to 11", "Takes 3", "Job due 20, on time", "No wait"]
    assert legend == [
        "Critical path",
        "Downtime",
        "Setup",
        "Paused",
        "No wait",
        "Fixed",
        "Job ends late",
        "Due date",
        "Past its due date",
    ]
