from datetime import time, timedelta
from fractions import Fraction

import pandas as pd
import pytest

from cpjsp import InputError, Problem, load
from tests.instances.helpers import routes, workbook

CLEAN = (
    "job,step,machine,duration,due\n"
    "007,1,Säge,1.5,9\n007,2,Mill,2,9\n007,2,NA,3,9\nNA,1,Mill,0.25,\nNA,2,Säge,4,\n"
)
HEADER, *LINES = CLEAN.splitlines()
CELLS = [line.split(",") for line in CLEAN.splitlines()]
RECORDS = [dict(zip(CELLS[0], row, strict=True)) for row in CELLS[1:]]
TYPED = [
    CELLS[0],
    *([job, int(step), at, float(length), due and int(due)] for job, step, at, length, due in CELLS[1:]),
]

FORMS = {
    "synonyms": CLEAN.replace(HEADER, "ORDER No.,Op,Work Centre,Processing_Time,DueDate"),
    "order as step": CLEAN.replace("step", "order"),
    "column order": "\n".join(",".join(reversed(row)) for row in CELLS),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted and padded": "\n".join(", ".join(f'"{cell}"' for cell in row) for row in CELLS),
    "title and blank rows": "Plan for week 12\n,,,\n\n" + CLEAN.replace("NA,1", "\n,,,,\nNA,1"),
    "extra columns": "\n".join([f"note,{HEADER},order", *(f'"a, b\nc",{line},77' for line in LINES)]),
    "job on first row": CLEAN.replace("007,2", ",2").replace("2,9", "2,").replace("NA,2", ",2"),
    "job on its own row": CLEAN.replace("007,1", "007,,,,9\n,1").replace("007,2", ",2"),
    "steps out of order": f"{HEADER}\n007,10,Säge,1.5,9\nNA,100,Säge,4\nNA,20,Mill,.25\n"
    "007,20,Mill,2\n007,20,NA,3\n",
    "labelled steps": CLEAN.replace(",1,", ",Op9,").replace("7,2,", "7,Op10,").replace("A,2,", "A,Op10,"),
    "worded steps": CLEAN.replace(",1,", ",Rough,").replace("7,2,", "7,Finish,").replace("A,2,", "A,Finish,"),
    "repeated header, total and footer": CLEAN.replace("NA,1", f"{HEADER}\nNA,1")
    + "Total,,,10.75\n\nPage 1\n",
    "two spellings of ä": CLEAN.replace("ä", "a\u0308", 1),
    "two encodings": CLEAN.encode().replace("ä".encode(), b"\xe4", 1),
    "dash for no date": CLEAN.replace(",\n", ",-\n"),
    "xlsx": workbook(About=[["Read me"]], Routing=[["Plan"], [], *TYPED]),
    "xlsx of text": workbook(Sheet=CELLS),
}


@pytest.fixture
def clean(write):
    return load(write(CLEAN, "shop.csv"))


def test_rows_make_jobs_steps_and_alternatives(clean):
    assert routes(clean) == [[[(0, 1.5)], [(1, 2), (2, 3)]], [[(1, 0.25)], [(0, 4)]]]
    assert [machine.name for machine in clean.machines] == ["Säge", "Mill", "NA"]
    assert [(job.name, job.due) for job in clean.jobs] == [("007", 36), ("NA", None)]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_problem(write, clean, form):
    assert load(write(FORMS[form], "shop.dat")) == clean


@pytest.mark.parametrize(
    "records",
    [
        RECORDS,
        TYPED,
        pd.DataFrame(RECORDS),
        pd.DataFrame(TYPED[1:], columns=TYPED[0]).replace("", None).set_index("job"),
    ],
)
def test_records_give_the_clean_files_problem(clean, records):
    assert Problem.from_records(records, name="shop") == clean


def durations(*cells, heading="duration", **options):
    problem = Problem.from_records([{"job": "A", "machine": "M", heading: cell} for cell in cells], **options)
    return [Fraction(ticks, problem.clock.ticks_per_unit) for ticks in problem.arrays.duration.tolist()]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1:30", "0:20", time(2), timedelta(hours=26)], {}, ["3/2", "1/3", 2, 26]),
        (["1:30", 15], {"unit": "minute"}, [90, 15]),
        (["90 min", "2 h"], {}, [90, 120]),
        ([90], {"heading": "Run time (min)", "unit": "hour"}, ["3/2"]),
        ([0.1 + 0.2, 1 / 3], {}, ["3/10", "1/3"]),
        (["1,250", "2,5"], {}, ["5/4", "5/2"]),
        (["1,250", "2.5", "1 000"], {}, [1250, "5/2", 1000]),
    ],
)
def test_durations_are_exact(cells, options, expected):
    assert durations(*cells, **options) == list(map(Fraction, expected))


def test_weights_flags_and_cells_are_read(write):
    text = "job,machine,duration,release,weight,earliness weight,no wait,cell\n"
    text += "A,M10,1,2,0.1,0,,X\n,M2,1,,,,Yes,Y\n"
    problem = load(write(text, "shop.csv"))
    [job] = problem.jobs
    assert (job.release, job.weight, job.earliness_weight) == (2, Fraction(1, 10), 0)
    assert [operation.no_wait for operation in job.operations] == [False, True]
    assert [(machine.name, machine.cell) for machine in problem.machines] == [("M2", "Y"), ("M10", "X")]


def test_a_row_of_units_belongs_to_the_header(write):
    problem = load(write("job,machine,duration,due\n,,[min],(h)\nA,M,30,2\n", "shop.csv"))
    assert (problem.clock.unit, problem.jobs[0].due) == ("minute", 120)


def test_a_total_that_adds_up_machine_numbers_is_no_job(write):
    problem = load(write("job,machine,duration\nA,1,3\nB,2,4\nTotal,3,7\n", "shop.csv"))
    assert [job.name for job in problem.jobs] == ["A", "B"]


def test_what_is_passed_over_or_looks_alike_is_noted(write, notes):
    load(write("job,machine,duration,quantity\nA,Saw,1,5\nA,saw,1,5\n", "shop.csv"))
    assert "not multiplied by 'quantity'" in notes.text
    assert "'Saw' and 'saw' count as different machines" in notes.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1.5", "-1.5"), r"line 2, cell D2 \(duration\): '-1.5' is negative"),
        (CLEAN.replace("1.5", ""), "cell D2.*has no duration"),
        (CLEAN.replace("1.5", "long"), "cell D2.*'long' is not a number"),
        (CLEAN.replace("1.5", "inf"), "cell D2.*not a number"),
        (CLEAN.replace("1.5", "1e40"), "cell D2.*beyond the limit"),
        (CLEAN.replace("1.5", "1,5"), "line 2: there are more cells than headings"),
        (CLEAN.replace("1.5", "1:30"), "cell D3.*has no unit"),
        (
            CLEAN.replace("3,9", "3,8"),
            "cell E4.*job 007 has two different values for due: '8' here and '9' on line 2",
        ),
        (CLEAN.replace("NA,3", "Mill,3"), "cell C4.*also on line 3"),
        (CLEAN.replace("NA,2", "NA,"), "cell B6.*step is missing"),
        (CLEAN.replace("NA,2", "NA,2a"), "cell B6.*not a number"),
        (CLEAN.replace("007,1", ",1"), "cell A2.*job is missing"),
        (CLEAN.replace("NA,1", '"NA,1'), "line 5: a quotation mark"),
        (CLEAN.replace("duration", "lasts"), "line 1: no duration column"),
        (CLEAN.replace("due", "Duration"), "two columns are headed"),
        (CLEAN.replace("due", "due (weeks)"), "unknown unit"),
        (CLEAN.replace(",9", ",2026-03-04"), "cell E2.*give --start and --unit"),
        (CLEAN[:-2], "line 6: .*cut off"),
        ("job,machine,duration,\nA,M,1,5\n", "line 2: there are more cells than headings"),
        ("job,step,machine,duration\nA,1.1,M,1\nA,1.10,N,1\n", "cell B3.*equals step 1.1"),
        (HEADER, "no operations"),
        ("job;machine;duration\nA;M;1.250\n", "cell C2.*could be 1.25 or 1250"),
        (
            workbook(Plan=[CELLS[0], ["A", 1, "M", 1, "=B2+4"]]),
            "sheet Plan, row 2, cell E2.*no stored result",
        ),
        (workbook(Plan=[CELLS[0], ["#REF!", 1, "M", 1]]), "cell A2.*shows the error #REF!"),
        (workbook(May=CELLS, June=CELLS), "--instance.*May, June"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_mistake_is_named_with_its_cell(write, text, message):
    with pytest.raises(InputError, match=f"shop.csv.*{message}"):
        load(write(text, "shop.csv"))
