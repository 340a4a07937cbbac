"""The page of a replanned week, used in Chromium as a planner would."""

import shutil
from pathlib import Path

import pytest

import cpjsp
from cpjsp.report import gantt

WEEK = Path(__file__).parents[1] / "solver" / "replanning" / "cases"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = ["--disable-background-networking", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
ORDER = "MFG-WO-2027-00017"

pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    problem = cpjsp.load(WEEK / "week.xlsx", tables=[WEEK / "week-breakdown.csv", WEEK / "week-rush.csv"])
    replan = cpjsp.reschedule(problem, WEEK / "week-plan.csv", 420, method="dispatch", time_limit=0.5)
    gantt(replan, path := tmp_path_factory.mktemp("page") / "week.html")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=OFFLINE)
        yield browser, path
        browser.close()


@pytest.fixture
def page(opened):
    browser, path = opened
    page, faults = browser.new_page(viewport={"width": 1400, "height": 1000}), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url)
    )
    page.goto(path.as_uri())
    yield page
    picture(page)
    page.close()
    assert faults == []


def picture(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("canvas.toDataURL()")


def span(page):
    picture(page)
    return page.evaluate("gantt.lastTick - gantt.firstTick")


def longest_bar_of(page, job):
    return page.evaluate(
        """(name) => {
          const own = gantt.data.work.filter((span) => data.jobs[gantt.jobOf[span[3]]].name === name);
          const [row, start, end] = own.sort((a, b) => a[2] - a[1] - b[2] + b[1]).at(-1);
          return { x: (gantt.x(start) + gantt.x(end)) / 2, y: gantt.y(row) };
        }""",
        job,
    )


def test_buttons_and_wheel_zoom_and_fit_returns(page):
    whole, before = span(page), picture(page)
    page.click("#zoom-in")
    assert span(page) == pytest.approx(whole / 2) and picture(page) != before
    page.hover("#gantt")
    page.mouse.wheel(0, -400)
    page.wait_for_function(f"gantt.lastTick - gantt.firstTick < {whole / 4}")
    page.click("#fit")
    assert span(page) == pytest.approx(whole)


def test_search_finds_a_job_by_its_short_label(page):
    page.fill("#find", "17")
    assert page.inner_text("#selection").startswith(f"{ORDER} ends")
    page.fill("#find", "nothing")
    assert page.inner_text("#selection") == "No such job"


@pytest.mark.parametrize("views", [(), ("#fold",), ("#by-job",), ("#fold", "#by-job")])
def test_a_click_follows_the_job_in_every_view(page, views):
    for view in views:
        page.check(view)
    page.click("#gantt", position=longest_bar_of(page, ORDER))
    assert page.inner_text("#selection").startswith(ORDER)
    assert page.inner_text("#tooltip").startswith(f"{ORDER}, step ")


def test_folding_takes_the_night_out(page):
    night, before = "gantt.x(1440) - gantt.x(960)", picture(page)
    width = page.evaluate(night)
    page.check("#fold")
    assert page.evaluate(night) < width / 5 and picture(page) != before


def test_the_view_by_job_has_a_row_for_each(page):
    before = picture(page)
    page.check("#by-job")
    assert len(rows := page.evaluate("gantt.data.rowNames")) == 41 and ORDER in rows
    assert picture(page) != before


def test_the_legend_explains_marks_and_labels(page):
    assert {"Closed", "Downtime", "Due date", "Now", "New"} <= set(
        page.locator("#legend li").all_inner_texts()
    )
    page.get_by_role("button", name=f"17: {ORDER}").click()
    assert page.inner_text("#selection").startswith(ORDER)
    page.keyboard.press("Escape")
    assert page.inner_text("#selection") == ""


def test_a_job_that_the_schedule_lacks_has_no_end_and_leaves_the_axis_alone(page, tmp_path):
    problem = cpjsp.Problem.from_jobs([[(0, 60)], [(0, 30)]])
    first, second = (job.name for job in problem.jobs)
    gantt(cpjsp.validate(problem, [{"job": first, "step": 1, "start": 0}]), path := tmp_path / "part.html")
    page.goto(path.as_uri())
    whole = span(page)
    page.fill("#find", second)
    assert page.inner_text("#selection") == f"{second} has no end in this schedule" and span(page) == whole
