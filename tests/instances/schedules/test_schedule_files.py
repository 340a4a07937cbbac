import json
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

from cpjsp import Clock, Front, InputError, Problem, Progress, Result, Status, reschedule, solve, validate
from cpjsp.core.result.front import Point
from cpjsp.instances import front_document, read_history, result_document, write_front, write_result
from cpjsp.instances.generators import random_shop
from tests.instances.helpers import dispatched
from tests.support.problems import random_problem

SHOP = Problem.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)], [(0, 2), (1, 5)]], dues=[5, 9, None])
STARTS = [0, 4, 0, 5, 3, 6]
ROWS = "J1,1,0,0,3\nJ1,2,1,4,6\nJ2,1,1,0,4\nJ2,2,0,5,6\nJ3,1,0,3,5\nJ3,2,1,6,11\n"
FORMS = {
    "sequence": "1-2-3-1-2-3",
    "sequence from zero": "0 1 2\t0 1 2\n",
    "sequence in a column": "J1\nJ2\nJ3\nJ1\nJ2\nJ3\n",
    "sequence on two lines": "sequence:\n1 2 3\n1 2 3\n",
    "starts": "0 4\n0 5\n3 6\n",
    "starts under the counts": "3 2\n0 4\n0 5\n3 6\n",
    "starts by name": "# mine\nJ3: 3, 6\nJ1: 0, 4\nJ2: 0, 5\n",
    "orders": "0 2 1\n1 0 2\n",
    "orders by machine": "Machine 2: J2 J1 J3\nMachine 1: J1 J3 J2\n",
    "orders with a caption": "# machine orders\n1,3,2\n2,1,3\n",
    "table": "job,step,machine,start,end\n" + ROWS,
    "table with spaces": "Job Op Machine Start Finish\n" + ROWS.replace(",", "  "),
    "table with steps in tens": "job;step;start\nJ1;10;0\n;20;4\nJ2;10;0\n;20;5,0\nJ3;20;6\n;10;3\n",
    "table of floats": "job,step,machine,start,end\n" + ROWS.replace(",1,", ",1.0,"),
    "table of orders": "machine,position,job\n0,1,J1\n0,3,J2\n0,2,J3\n1,1,J2\n1,2,J1\n1,3,J3\n",
    "json starts": '{"starts": [[0, 4], [0, 5], [3, 6]]}',
    "json orders": '{"machine_orders": {"0": ["J1", ["J3", 1], "J2"], "1": ["J2", "J1", "J3"]}}',
    "json sequence": '{"sequence": "1-2-3-1-2-3"}',
    "json list": "[1, 2, 3, 1, 2, 3]",
    "json lists": "[[0, 4.0], [0, 5], [3, 6]]",
    "json mapping": '{"J1": [0, 4], "J2": [0, 5], "J3": [3, 6]}',
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_schedule(write, form):
    report = validate(SHOP, write(FORMS[form]))
    assert report.valid
    assert report.schedule.starts.tolist() == STARTS


@pytest.mark.parametrize(
    "text",
    [
        "makespan: {}\n" + FORMS["sequence"],
        FORMS["starts"] + "# Cmax = {}",
        "{}\n" + FORMS["orders"],
        FORMS["table"] + "Makespan,{}\n",
        '{{"makespan": {}, "sequence": [1, 2, 3, 1, 2, 3]}}',
    ],
)
def test_a_claimed_makespan_is_checked(write, text):
    assert validate(SHOP, write(text.format(11))).valid
    assert not validate(SHOP, write(text.format(12))).valid


def test_a_job_order_runs_whole_jobs(write):
    assert validate(SHOP, write("job order: 3 1 2")).schedule.starts.tolist() == [2, 7, 9, 13, 0, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("starts\n0 4\n0 x\n3 6\n", "line 3: 'x' is not a number"),
        (FORMS["table"].replace("1,4,6", "1,soon,6"), "cell D3.*not a number"),
        (FORMS["table"].replace("1,4,6", "1,,6"), "cell D3.*missing"),
        (FORMS["table"].replace("start,end", "when,till"), "no start column"),
        ('{"operations": [{"job": "J1", "step": 1}]}', r"operations\[0\].start"),
        ('{"format": "cpjsp-schedule", "version": 2}', "upgrade"),
        ('{"result": 3}', "no schedule"),
    ],
)
def test_a_mistake_is_named_with_its_place(write, text, message):
    with pytest.raises(InputError, match=f"shop.txt.*{message}"):
        validate(SHOP, write(text))


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tsv", ".xlsx"])
def test_a_written_schedule_reads_back(tmp_path, suffix):
    clocks = [Clock(), Clock(3), Clock(6, "hour", hours_minutes=True), Clock(7, "hour", datetime(2026, 3, 2))]
    problems = [
        replace(random_problem(seed, ("machine_choice", "revisits")), clock=clock)
        for seed, clock in enumerate(clocks)
    ]
    named = Problem.from_records(
        [{"job": name, "machine": name, "duration": 2} for name in ("=A1", "007", "7")]
    )
    for problem in (*problems, named, random_shop(30)):
        write_result(result := dispatched(problem), path := tmp_path / f"plan{suffix}")
        report = validate(problem, path)
        assert report.valid
        assert report.schedule == result.schedule


def test_the_document_has_the_promised_keys_first():
    document = result_document(dispatched(SHOP))
    promised = "format version instance method seed status objective lower_bound proved_by seconds makespan"
    assert " ".join(document).startswith(promised)
    assert list(document["operations"][0]) == ["job", "step", "machine", "start", "end"]


def test_the_history_reads_back_from_json_only(tmp_path):
    result = replace(
        dispatched(SHOP), history=(Progress(0.5, None, 9, "bound"), Progress(1.0, 11, 9, "tabu"))
    )
    for name in ("plan.json", "plan.csv"):
        write_result(result, tmp_path / name)
    assert (read_history(tmp_path / "plan.json"), read_history(tmp_path / "plan.csv")) == (result.history, ())


def test_a_workbook_has_work_lists_and_lateness_and_takes_edits(write, tmp_path, notes):
    result = replace(dispatched(SHOP), schedule=validate(SHOP, write(FORMS["starts"])).schedule)
    write_result(result, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert [row[2] for row in book["Machines"].values] == ["job", "J1", "J3", "J2", "J2", "J1", "J3"]
    assert [row[4] for row in book["Jobs"].values] == ["lateness", 1, -3, None]
    book["Schedule"]["D7"], book["Schedule"]["E7"] = 8, 13
    book.save(path)
    assert validate(SHOP, path).schedule.makespan == 13
    assert "sheet Machines differs" in notes.text


def test_names_and_dates_survive_a_spreadsheets_saving(write):
    records = [{"job": name, "machine": "M", "duration": 1} for name in ("002", "001")]
    problem = Problem.from_records(records, start="2026-03-02 06:00", unit="hour")
    report = validate(problem, write("job,step,start\n1,1,3/2/2026 6:00\n2,1,3/2/2026 7:00\n"))
    assert report.schedule.starts.tolist() == [1, 0]


def test_a_stored_schedule_keeps_its_dates_when_the_start_moves(tmp_path):
    problem = replace(SHOP, clock=Clock(1, "hour", datetime(2026, 3, 2, 6)))
    write_result(result := dispatched(problem), path := tmp_path / "plan.json")
    earlier = replace(SHOP, clock=Clock(1, "hour", datetime(2026, 3, 2, 4)))
    report = validate(earlier, path)
    assert report.valid
    assert report.schedule.starts.tolist() == (result.schedule.starts + 2).tolist()


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_result_without_a_schedule_is_written_but_is_no_schedule(tmp_path, suffix):
    write_result(
        Result(SHOP, Status.INFEASIBLE, None, None, "auto", 0, 0.1), path := tmp_path / f"plan{suffix}"
    )
    with pytest.raises(InputError, match="no schedule in it"):
        validate(SHOP, path)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_front_of_one_point_reads_back_and_a_larger_one_is_refused(write, tmp_path, suffix):
    point = Point({"makespan": 11, "moves": 0}, dispatched(SHOP).schedule)
    front, path = Front(SHOP, ("makespan", "moves"), (point,), True, 0.1), tmp_path / f"front{suffix}"
    point.values["makespan"] = point.schedule.makespan
    write_front(front, path)
    assert validate(SHOP, path).valid
    assert validate(SHOP, write(json.dumps(front_document(front)["points"][0]))).valid
    write_front(replace(front, points=(point, point)), path)
    with pytest.raises(InputError, match="schedules"):
        validate(SHOP, path)


STAFFED = Problem.from_records(
    [
        ("job", "machine", "duration", "operator"),
        ("A", "Saw", 3, "007; Bob"),
        ("A", "Oven", 4, None),
        ("B", "Mill", 2, "007; Bob"),
        ("B", "Saw", 2, "007; Bob"),
    ]
)
STAFFED_PLAN = {"starts": [[2, 5], [0, 5]], "operators": [["Bob", None], ["Bob", "007"]]}


@pytest.fixture
def staffed():
    return replace(dispatched(STAFFED), schedule=validate(STAFFED, STAFFED_PLAN).schedule)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_operators_read_back_for_every_use(tmp_path, staffed, suffix, notes):
    write_result(staffed, path := tmp_path / f"plan{suffix}")
    point = Point({"makespan": 9, "moves": 0}, staffed.schedule)
    write_front(
        Front(STAFFED, ("makespan", "moves"), (point,), True, 0.1), front := tmp_path / f"front{suffix}"
    )
    assert validate(STAFFED, path).schedule == validate(STAFFED, front).schedule == staffed.schedule
    assert "differs" not in notes.text
    options = {"method": "dispatch", "workers": 1, "time_limit": 5}
    assert solve(STAFFED, warm_start=path, **options).makespan <= 9
    assert reschedule(STAFFED, path, 6, **options).result.schedule == staffed.schedule


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(STAFFED_PLAN),
        "job,step,start,Worker\nA,1,2,Bob\nA,2,5,-\nB,1,0,Bob\nB,2,5,7\n",
        '{"operations": [{"job": "A", "step": 1, "start": 2, "worker": "Bob"}, '
        '{"job": "A", "step": 2, "start": 5}, {"job": "B", "step": 1, "start": 0, "worker": "Bob"}, '
        '{"job": "B", "step": 2, "start": 5, "worker": "007"}]}',
    ],
    ids=["starts", "table", "operations"],
)
def test_other_programs_may_name_operators(write, staffed, text):
    assert validate(STAFFED, write(text)).schedule == staffed.schedule


def test_a_workbook_has_a_work_list_for_each_operator(tmp_path, staffed, notes):
    write_result(staffed, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert list(book["Operators"].values) == [
        ("operator", "position", "job", "step", "machine", "start", "end", "duration"),
        ("007", 1, "B", 2, "Saw", 5, 7, 2),
        ("Bob", 1, "B", 1, "Mill", 0, 2, 2),
        ("Bob", 2, "A", 1, "Saw", 2, 5, 3),
    ]
    book["Operators"]["A2"] = "Bob"
    book.save(path)
    assert validate(STAFFED, path).schedule == staffed.schedule
    assert "sheet Operators differs" in notes.text


def test_without_operators_no_file_speaks_of_them(tmp_path):
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        write_result(dispatched(SHOP), tmp_path / name)
    assert "operator" not in (tmp_path / "plan.json").read_text() + (tmp_path / "plan.csv").read_text()
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames == [
        "Schedule",
        "Machines",
        "Jobs",
        "Summary",
    ]
