"""Steps go by the user's own numbers, finished ones may be missing, and actual times override the plan."""

from pathlib import Path

import pytest

from tests.support.command_line import cpjsp_command

ROUTES = "job,step,machine,minutes\nA,10,Saw,60\nA,20,Lathe,60\nA,30,Mill,60\nB,10,Saw,30\n"
PLAN = "job,step,machine,start,end\nA,10,Saw,0,60\nA,20,Lathe,60,120\nA,30,Mill,120,180\nB,10,Saw,60,90\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def replan(routes, plan, now, options=""):
    Path("shop.csv").write_text(routes)
    if "\n" in plan:
        Path("plan.csv").write_text(plan)
    earlier = "plan.csv" if "\n" in plan else plan
    return cpjsp_command(f"reschedule shop.csv {earlier} --now {now} --workers 1 --json {options}")


def times(outcome):
    return {
        each["job"] + each["label"]: (each["start"], each["end"]) for each in outcome.document["operations"]
    }


def with_column(table, heading, *cells):
    lines = table.splitlines()
    cells = (heading, *cells, *[""] * (len(lines) - len(cells) - 1))
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, cells, strict=True))


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_stored_plan_is_matched_by_label_where_machines_do_not_tell(suffix):
    routes = "job,step,machine,minutes\nA,10,Saw,60\nA,20,Saw,20\nA,30,Saw,40\n"
    Path("shop.csv").write_text(routes)
    cpjsp_command(f"solve shop.csv --method dispatch --output plan.{suffix}")
    outcome = replan(routes.replace("A,10,Saw,60\n", ""), f"plan.{suffix}", 70)
    assert times(outcome) == {"A20": (60, 80), "A30": (80, 120)}
    assert [each["step"] for each in outcome.document["operations"]] == [1, 2]
    assert outcome.document["changes"] == outcome.document["warnings"] == []


def test_a_plan_that_only_counts_its_steps_still_reads():
    counted = PLAN.replace(",10,", ",1,").replace(",20,", ",2,").replace(",30,Mill", ",3,Mill")
    assert times(replan(ROUTES, counted, 70)) == times(replan(ROUTES, PLAN, 70))
    assert cpjsp_command("validate shop.csv plan.csv").code == 0


def test_a_step_put_in_between_is_new_and_the_others_keep_their_places():
    changes = replan(ROUTES + "A,25,Saw,5\n", PLAN, 70).document["changes"]
    assert [(each["label"], each["kind"]) for each in changes] == [("25", "new"), ("30", "only later")]


@pytest.mark.parametrize("is_in_plan", [True, False])
def test_an_actual_end_holds_up_what_follows(is_in_plan):
    tables = [ROUTES, PLAN]
    tables[is_in_plan] = with_column(tables[is_in_plan], "actual end", 100)
    assert times(replan(*tables, 100)) == {
        "A10": (0, 100),
        "A20": (100, 160),
        "A30": (160, 220),
        "B10": (100, 130),
    }


def test_an_early_end_lets_the_next_step_start_early():
    assert times(replan(ROUTES, with_column(PLAN, "actual end", 40), 40))["A20"] == (40, 100)


def test_an_actual_start_shows_that_the_steps_before_were_done():
    found = times(replan(ROUTES, with_column(PLAN, "actual start", "", 50), 55))
    assert (found["A10"], found["A20"]) == ((0, 50), (50, 110))


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_actual_times_last_through_the_next_replanning(suffix):
    first = replan(ROUTES, with_column(PLAN, "actual end", 100), 100, f"--output next.{suffix}")
    assert times(replan(ROUTES, f"next.{suffix}", 110)) == times(first)


def test_an_actual_start_in_the_future_is_refused():
    outcome = replan(ROUTES, with_column(PLAN, "actual start", "", 90), 70)
    assert outcome.code == 2 and "A step 20 has the actual start 90" in outcome.err
