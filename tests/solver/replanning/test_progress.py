"""Steps go by the user's own numbers, finished ones may be missing, and actual times override the plan."""

import json
import random
from datetime import datetime
from pathlib import Path

import pytest

import cpjsp
from cpjsp.core.validation.forms import Row, Timetable, rows_of
from cpjsp.heuristics.dispatching import dispatch
from tests.support.command_line import cpjsp_command
from tests.support.problems import mixed_problem

ROUTES = "job,step,machine,minutes\nA,10,Saw,60\nA,20,Lathe,60\nA,30,Mill,60\nB,10,Saw,30\n"
PLAN = "job,step,machine,start,end\nA,10,Saw,0,60\nA,20,Lathe,60,120\nA,30,Mill,120,180\nB,10,Saw,60,90\n"
COUNTED = PLAN.replace(",10,", ",1,").replace(",20,", ",2,").replace(",30,Mill", ",3,Mill")
HELD_UP = {"A20": (100, 160), "A30": (160, 220), "B10": (100, 130)}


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
    assert times(replan(ROUTES, COUNTED, 70)) == times(replan(ROUTES, PLAN, 70))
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


@pytest.mark.parametrize("now", [80, 100])
@pytest.mark.parametrize("plan", [PLAN, COUNTED], ids=["named", "counted"])
@pytest.mark.parametrize("is_in_plan", [True, False])
def test_the_actual_end_of_a_step_that_is_left_out_still_counts(is_in_plan, plan, now):
    tables = [with_column(ROUTES, "status", "done"), plan]
    tables[is_in_plan] = with_column(tables[is_in_plan], "actual end", 100)
    assert times(replan(*tables, now)) == HELD_UP


def test_while_it_runs_new_work_has_neither_its_machine_nor_its_operator():
    routes = "job,step,machine,minutes,operator\nA,20,Lathe,60,\nC,10,Saw,5,\nD,10,Drill,5,Ann\n"
    plan = "job,step,machine,start,operator,actual end\nA,10,Saw,0,Ann,100\nA,20,Lathe,60,,\n"
    assert {start for start, _ in times(replan(routes, plan, 80, "--objective flowtime")).values()} == {100}


def test_what_it_held_up_and_a_reported_step_waited_for_began_when_it_ended():
    routes = with_column(with_column(ROUTES, "status", "done"), "actual end", 70)
    outcome = replan(with_column(routes, "actual start", "", "", 140), PLAN, 150)
    assert times(outcome)["A20"] == (70, 130) and outcome.document["warnings"] == []


def test_a_done_rows_end_that_no_planned_step_takes_warns_unless_it_is_from_before_the_plan():
    routes = with_column(ROUTES + "A,5,Saw,9\n", "status", "", "", "", "", "done")
    late, early = (with_column(routes, "actual end", "", "", "", "", end) for end in (20, 0))
    assert "actual end of A step 5" in replan(late, PLAN, 30).document["warnings"][0]
    assert replan(early, PLAN, 30).document["warnings"] == []


def test_a_done_rows_end_meets_a_plan_that_is_given_in_dates():
    routes = with_column(ROUTES + "A,5,Saw,9\n", "status", "", "", "", "", "done")
    Path("shop.csv").write_text(with_column(routes, "actual end", "", "", "", "", 20))
    plan = Timetable([Row("A", 10, "Saw", start := datetime(2027, 3, 1, 8))])
    warnings = cpjsp.reschedule(cpjsp.load("shop.csv", start=start), plan, 30, workers=1).result.warnings
    assert "actual end of A step 5" in warnings[0]


def test_a_setup_after_a_step_that_is_left_out_warns_until_another_has_started_there():
    Path("setups.csv").write_text("from,to,minutes\nred,blue,45\n")
    routes = with_column(ROUTES + "C,10,Saw,5\n", "family", "red", "", "", "blue", "red")
    routes = with_column(routes, "status", "done")
    assert "last step on Saw" in replan(routes, PLAN, 60, "--table setups.csv").document["warnings"][0]
    assert replan(routes, PLAN, 70, "--table setups.csv").document["warnings"] == []


def test_a_guess_gives_way_to_a_reported_end_and_is_not_stored_as_a_report():
    plan = with_column(with_column(PLAN, "actual start", "", "", 170), "actual end", 100)
    outcome = replan(ROUTES, plan, 175)
    assert [times(outcome)[each] for each in ("A10", "A20", "A30")] == [(0, 100), (100, 160), (170, 230)]
    assert outcome.document["operations"][1].keys().isdisjoint({"actual_start", "actual_end"})


def test_a_finished_job_that_missed_its_deadline_does_not_stop_the_rest():
    routes = with_column(with_column(ROUTES, "deadline", "", "", "", 95), "actual end", "", "", "", 99)
    assert times(outcome := replan(routes, PLAN, 100))["B10"] == (60, 99)
    assert outcome.document["warnings"] == ["By the actual times, the deadline of B is missed."]
    assert replan(routes.replace(",99", ",95"), PLAN, 100).document["warnings"] == []


def test_an_orders_start_on_all_its_rows_warns():
    (warning,) = replan(with_column(ROUTES, "actual start", 5, 5, 5), PLAN, 10).document["warnings"]
    assert "no time for A step 10" in warning


@pytest.mark.parametrize("clock", ["00:20", "12:20 am", "0h20"])
@pytest.mark.parametrize("is_in_plan", [True, False])
def test_a_date_and_a_time_in_two_columns_are_joined_and_a_date_alone_warns(is_in_plan, clock):
    tables, options = [ROUTES, PLAN], "--start 2027-03-25"
    tables[is_in_plan] = with_column(tables[is_in_plan], "actual start date", "25/03/2027", "-")
    assert "midnight" in replan(*tables, 30, options).err
    tables[is_in_plan] = with_column(tables[is_in_plan], "actual start time", clock)
    assert times(outcome := replan(*tables, 30, options))["A10"] == (20, 80)
    assert "midnight" not in outcome.err


def test_a_new_step_may_have_begun():
    routes = with_column(ROUTES + "Rush,10,Drill,9\n", "actual start", "", "", "", "", 65)
    assert times(replan(routes, PLAN, 70))["Rush10"] == (65, 74)


def test_another_programs_labels_are_not_steps():
    rows = [{"job": "A", "step": at + 1, "start": 60 * at, "label": "Order A"} for at in range(3)]
    Path("plan.json").write_text(json.dumps({"operations": [*rows, {"job": "B", "step": 1, "start": 60}]}))
    assert times(replan(ROUTES, "plan.json", 70)) == times(replan(ROUTES, PLAN, 70))


def test_labels_and_carried_columns_do_not_keep_a_proof_from_being_certified():
    Path("shop.csv").write_text(with_column(ROUTES, "description", "cut"))
    assert cpjsp_command("solve shop.csv --setups gap --certificate proof.txt").code == 0
    assert cpjsp_command("verify shop.csv proof.txt").code == 0


def test_with_all_features_a_step_that_is_reported_as_finished_is_not_planned_again():
    checked = 0
    for seed in range(120):
        problem, draw = mixed_problem(seed), random.Random(seed)
        if (plan := dispatch(problem)) is None:
            continue
        now, rows = draw.randint(1, max(1, int(plan.makespan))), []
        for row in rows_of(plan):
            start = min(now, max(0, row.start + draw.randint(-2, 2)))
            end, is_told = min(now, max(start, row.end + draw.randint(-2, 3))), draw.random() < 0.6
            rows.append(
                row._replace(actual_start=start, actual_end=end) if is_told and row.end <= now else row
            )
        result = cpjsp.reschedule(problem, Timetable(rows), now, method="dispatch", time_limit=0.05).result
        for row, step in zip(rows, result.problem.operations, strict=True):
            assert row.actual_end is None or step.fixed is not None, seed
            checked += row.actual_end is not None
    assert checked > 100


def test_the_actual_end_of_a_finished_row_lasts_through_json():
    expected = times(replan(with_column(with_column(ROUTES, "status", "done"), "actual end", 100), PLAN, 100))
    cpjsp_command("convert shop.csv shop.json")
    assert times(cpjsp_command("reschedule shop.json plan.csv --now 100 --json")) == expected
    assert expected["A20"] == (100, 160)


def test_an_end_far_in_the_future_warns_as_it_may_be_a_date_without_its_format():
    assert (
        "long after now" in replan(ROUTES, with_column(PLAN, "actual end", 46471), 50).document["warnings"][0]
    )
    assert replan(ROUTES, with_column(PLAN, "actual end", 100), 50).document["warnings"] == []


def test_actual_times_are_not_lost_with_a_blank_step():
    outcome = replan(ROUTES, with_column(PLAN.replace("B,10", "B,"), "actual end", 100), 100)
    assert outcome.code == 2 and "needs the step and the machine" in outcome.err
