"""Exports and layouts of the kinds that users have. Each gives a clean table's problem, or says why not."""

import io
import random
from datetime import date, datetime, time

import openpyxl
import pytest

from cpjsp import InputError, Job, Machine, Operation, Operator, Option, Problem, load
from cpjsp.heuristics.dispatching import dispatch
from cpjsp.instances import save
from cpjsp.instances.messages import accounting
from cpjsp.instances.source import open_source
from cpjsp.instances.tables.headings import OPERATIONS
from cpjsp.instances.tables.recognition import sheets_of
from cpjsp.instances.tables.vocabulary import keys, words_in
from tests.instances.helpers import workbook

CLEAN = "job,step,machine,minutes\nA,10,Saw,30\nA,20,Lathe,120\nB,10,Saw,45\nB,20,Lathe,90\n"
ROUTES = {"A": [{"Saw": 30}, {"Lathe": 120}], "B": [{"Saw": 45}, {"Lathe": 90}]}
HEADER, *LINES = CLEAN.splitlines()
MONDAY = {"start": "2027-03-01 06:00"}


def named_routes(problem):
    return {
        job.name: [
            {problem.machines[at].name: problem.clock.to_units(ticks) for at, ticks in step.options}
            for step in job.operations
        ]
        for job in problem.jobs
    }


def rows(text):
    return [[cell or None for cell in line.split(",")] for line in text.splitlines()]


def with_column(heading, *cells):
    return "".join(
        f"{line},{cell}\n" for line, cell in zip(CLEAN.splitlines(), (heading, *cells), strict=True)
    )


@pytest.fixture
def read(write):
    def read(content, **options):
        if isinstance(content, dict):
            sheets = {name: rows(each) if isinstance(each, str) else each for name, each in content.items()}
            return load(write(workbook(**sheets), "shop.xlsx"), **options)
        return load(write(content, "shop.csv"), **options)

    return read


SAME = {
    "portuguese": CLEAN.replace(HEADER, "Ordem de Produção,Operação,Centro de Trabalho,Tempo (minutos)"),
    "french numbers": CLEAN.replace(HEADER, "N° OF,N° opération,Code machine,Durée en minutes"),
    "chinese numbers": CLEAN.replace(HEADER, "工单号,工序号,设备名称,加工时间\uff08分钟\uff09"),
    "gbk": CLEAN.replace(HEADER, "工单,工序,设备,工时").encode("gbk"),
    "units twice": CLEAN.replace("minutes", "time (min)\n,,,min"),
    "qualified": CLEAN.replace(HEADER, "Prod. Order No.,Operation No.,Assigned Machine,Est. Minutes"),
    "erpnext child table": "Work Order,Operation (Operations),Workstation (Operations),"
    "Operation Time (Operations)\n"
    "A,Cut,Saw,30\n,Turn,Lathe,120\nB,Cut,Saw,45\n,Turn,Lathe,90\n",
    "odoo child table": "Manufacturing Order,Work Orders/Work Order,Work Orders/Work Center,"
    "Work Orders/Expected Duration\n"
    "A,Cut,Saw,30\n,Turn,Lathe,120\nB,Cut,Saw,45\n,Turn,Lathe,90\n",
    "sap units": "Order;Material;Oper./Act.;Work Center;Operation Qty;Unit;Setup;Unit;"
    "Time per piece;Unit;System Status\n"
    "A;P;0005;Saw;10;PC;1;H;1;MIN;CNF REL\nA;P;0010;Saw;10;PC;10;MIN;2;MIN;REL PRT\n"
    "A;P;0020;Lathe;10;PC;1;H;0,1;H;REL\nB;Q;0010;Saw;5;PC;0;;9;MIN;CRTD\n"
    "B;Q;0020;Lathe;5;PC;0,5;H;12;MIN;CRTD\n",
    "base quantity": "job,machine,qty,base qty,min/pc\nA,Saw,300,10,1\nA,Lathe,,5,2\nB,Saw,45,1,1\n"
    "B,Lathe,45,1,2\n",
    "numbers before words": "job,operation,position,machine,time\nA,Cut,2,Lathe,120\nA,Cut,1,Saw,30\n"
    "B,Cut,1,Saw,45\n"
    "B,Cut,2,Lathe,90\n",
    "across": "Job,M1,T1,M2,T2,M3,T3\nA,Saw,30,Lathe,120,,\nB,Saw,45,-,-,Lathe,90\n",
    "across, repeated": "Job,Machine,Time,Machine,Time\nA,Saw,30,Lathe,120\nB,Saw,45,Lathe,90\n",
    "across, setups": "Job,Op 1,Setup 1,Time 1,Op 2,Setup 2,Time 2\nA,Saw,5,25,Lathe,,120\n"
    "B,Saw,5,40,Lathe,10,80\n",
    "matrix with totals": "Plan\n\nJob,Saw (min),Mill (min),Lathe (min),Total\nA,30,,120,150\nB,45,-,90,135\n"
    "Total,75,0,210,285\n",
    "pairs": 'Job,Op1,Op2\nA,Saw (30),Lathe: 120\nB,"(Saw, 45)","(Lathe, 90)"\n',
    "routes in cells": 'job,machine sequence,times\nA,"Saw, Lathe","[30, 120]"\nB,Saw;Lathe,45;90\n',
    "parts of one order": with_column("Sales order", *"SSSS").replace("job", "part"),
    "matrix turned": {"Plan": "Machine,A,B\nSaw,30,45\nMill,,\nLathe,120,90"},
    "two sheets": {"Times": "job,1,2\nA,30,120\nB,45,90", "Machines": "job,O2,O1\nB,Lathe,Saw\nA,Lathe,Saw"},
    "two sheets, by machine": {
        "Times": "job,Lathe,Saw\nA,120,30\nB,90,45",
        "Routes": "job,Op1,Op2\nA,Saw,Lathe\nB,Saw,Lathe",
    },
    "orders by part": {
        "Routing": "Part,Op,Machine,Unit time\nP,10,Saw,3\n,20,Lathe,12\nQ,10,Saw,9\n,20,Lathe,18\n"
        "R,10,Mill,1",
        "Orders": "Order,Item,Material,Qty,Status\nA,10,P,10,Open\nC,10,R,3,Shipped\nB,10,Q,5,Open",
    },
    "closed job": {"Plan": f"{CLEAN}C,10,Saw,5", "Jobs": "job,status\nA,open\nC,cancelled"},
    "finished predecessors": "job,step,machine,time,status,predecessor\nC,1,Saw,5,done,\nA,1,Saw,1,done,\n"
    "A,2,Saw,30,,1; C\nA,3,Lathe,120,,\nB,1,Saw,45,,A/1\nB,2,Lathe,90,,C step 1\n",
    "subtotals": CLEAN.replace("B,10", "A,,Total,150\nB,10") + "Summe B,,,135\n",
    "row numbers": "".join(f"{number or ''},{line}\n" for number, line in enumerate(CLEAN.splitlines())),
    "harmless columns": with_column("Customer No,Unit price,Tint", *["17,2.5,red"] * 4),
    "settings": {
        "Plan": CLEAN.replace("job", "Los-Kennung").replace("minutes", "minutes,qty").replace("30", "30,7"),
        "Stock": "thing,left\nOil,3",
        "Settings": "setting,value\ncolumn,job=Los-Kennung\ncolumn,ignore=Stock\nper piece,no",
    },
}


@pytest.mark.parametrize("kind", SAME)
def test_each_kind_gives_the_clean_routes_without_a_warning(read, kind):
    assert named_routes(read(SAME[kind], strict=True)) == ROUTES


@pytest.mark.parametrize(
    "text",
    [
        *(
            f'job,machine,time\nA,"{cell}",5\n'
            for cell in ("M1;M2", "M1|M2", "['M1', 'M2']", "['M1' 'M2']", "{M1,M2}")
        ),
        'job,step,machines,time\nA,1,"M1, M2","5;5"\n',
        "job,step,machine 1,time 1,machine 2,time 2\nA,1,M1,5,M2,5\n",
        "job,step,M1,M2,M3\nA,1,5,5,-\n",
    ],
)
def test_alternatives_may_share_a_row(read, text):
    assert named_routes(read(text, strict=True)) == {"A": [{"M1": 5, "M2": 5}]}


def test_a_matrix_may_number_its_machines(read):
    problem = read("Job/Machine,1,2,3\n1,3,4,5\n2,1,2,3\n", strict=True)
    assert named_routes(problem)["2"] == [{"1": 1}, {"2": 2}, {"3": 3}]


def test_a_matrix_of_steps_without_machines_warns(read):
    assert "add a sheet Machines" in read("Job,Op1,Op2\nA,3,4\nB,1,2\n").warnings[0]


def test_records_may_list_machines_and_name_columns():
    records = [{"what": "A", "machine": ["Saw", "Mill"], "time": 5, "qty": 2}]
    problem = Problem.from_records(records, columns={"job": "what"}, per_piece=True, strict=True)
    assert named_routes(problem) == {"A": [{"Saw": 10, "Mill": 10}]}


def test_a_centre_stands_for_its_machines_in_every_table(read):
    problem = read(
        {
            "Plan": "job,work centre,time\nA,CNC,5\nA,Saws,2",
            "Machines": "machine,work centre,count\nHaas,CNC,2\nOkuma,CNC,\nSaw,Saws,1",
            "Downtime": "machine,start,end\nHaas,1,2",
        },
        strict=True,
    )
    assert named_routes(problem) == {"A": [{"Haas #1": 5, "Haas #2": 5, "Okuma": 5}, {"Saw": 2}]}
    assert [len(machine.downtime) for machine in problem.machines] == [1, 1, 0, 0]


DOUBTS = [
    (with_column("Priority", 1, 1, 2, 2), "'Priority' was not used", "ignore=Priority"),
    (with_column("Then", "B", "", "", ""), "names jobs", "ignore=Then"),
    (with_column("Spare", "Lathe", "", "", ""), "names machines", "ignore=Spare"),
    (with_column("Late", "yes", "no", "no", "no"), "may matter", "ignore=Late"),
    (with_column("Time", 1, 2, 3, 4), "'Time' was taken as the duration", "duration=minutes"),
    (with_column("Status", "In progress", "", "", ""), "planned in full", "status=Status"),
    (with_column("Status", *["Done"] * 4), "every row is finished", "ignore=Status"),
    (with_column("Setup", *"abab"), "holds no times", "ignore=Setup"),
    (with_column("Unit", *["h"] * 4), "has a unit", "ignore=Unit"),
    (with_column("Item", *"PQPP"), "changes within a job", "item=Item"),
    (with_column("Seq", 2, 1, 1, 2), "gives other routes", "step=Seq"),
    (with_column("Ship date", *["2027-03-04"] * 4), "dates need --start", "ignore=Ship date"),
    (with_column("Alt machine", "Mil", "", "", ""), "Mil was added", "other machine=Alt machine"),
    (CLEAN.replace("minutes", "time (actual)"), "whatever (actual) means", "duration=time (actual)"),
    (CLEAN.replace("Lathe", "Turn/Mill"), "name of one machine", "machine=machine"),
    (CLEAN.replace("B,10,Saw", "B,10,SAW"), "count as different machines", "machine=machine"),
    (
        "job,op,machine,time,description\nA,1,Saw,1,Cut\nA,1,Mill,2,Face\n",
        "differ in it",
        "ignore=description",
    ),
    (
        "row id,job,order,op,machine,time\n1,a,A,1,Saw,1\n2,b,A,2,Mill,2\n",
        "differs on every row",
        "ignore=job",
    ),
    ("Reference,Work Order,Machine,Time\nMO1,Cut,Saw,1\nMO2,Cut,Saw,2\n", "to name steps", "job=Reference"),
    (CLEAN.replace("B,10,Saw", "B,10,Saw."), "'Saw' and 'Saw.'", "machine=machine"),
    (CLEAN.replace("Saw", "any"), "'any' was read as a name", "machine=machine"),
    ("job,vornr,machine,time\nA,1,Saw,1\nA,1,Mill,2\n", "same number", "ignore=vornr"),
    ({"Plan": CLEAN, "Demand": "job,qty\nA,1"}, "none for B", "ignore=Demand"),
    ("Thing,Cut,Bend,Paint\nA,1,2,3\nB,4,5,6\n", "matrix of times", "job=Thing"),
    ({"Plan": CLEAN, "Stock": "part,qty\nOil,3"}, "sheet Stock was not used", "ignore=Stock"),
    ({"Plan": CLEAN, "Machines": "machine,capacity\nSaw,2\nLathe,1"}, "'capacity' was not", "count=capacity"),
]


@pytest.mark.parametrize(("content", "warning", "answer"), DOUBTS, ids=[each[1] for each in DOUBTS])
def test_a_doubt_warns_until_the_user_answers_it(read, content, warning, answer):
    assert warning in " ".join(read(content).warnings)
    answers = [answer, "ignore=row id"] if "row id" in content else [answer]
    assert not read(content, columns=answers).warnings


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            "Kennung,Gerät,Länge\nA,Saw,3\nA,Mill,4\n",
            {},
            "--column job=Kennung --column 'machine=Gerät' --column",
        ),
        ("job,where,time\nA,Saw,3\nB,Mill,4\n", {}, "give --column machine=where$"),
        ("job,machine,pieces per hour\nA,Saw,3\n", {}, "no duration column.*duration$"),
        (CLEAN, {"columns": {"job": "Order"}}, "no table has the heading"),
        (CLEAN, {"columns": {"jbo": "job"}}, "no role 'jbo'"),
        (CLEAN, {"columns": ["job"]}, "takes ROLE=HEADING"),
        (CLEAN, {"per_piece": True}, "without a quantity"),
        (with_column("qty", 1, "", "", ""), {"per_piece": True}, "cell E4.*no quantity"),
        ("job,machine,time,unit\nA,Saw,1,h\nA,Saw,1,wk\n", {}, "cell D3.*unknown unit"),
        ("Job,Cut,Bend,Paint\nA,1,2,3\nB,4,five,6\nC,1,1,1\n", {}, "line 3, cell C3.*not a number"),
        (
            {"Plan": "part,machine,time\nP,Saw,1", "Orders": "order,part\nA,P\nB,PP"},
            {},
            "cell B3.*no routing for",
        ),
    ],
    ids=range(11),
)
def test_an_error_names_the_remedy(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("title", "table", "downtime"),
    [
        ("Downtime", [["date", "from", "to"], [date(2027, 3, 1), time(22), "6am"]], (960, 1440)),
        ("Downtime", "start date,start time,end date,end time\n2027-03-01,7h30,2027-03-02,06:00", (90, 1440)),
        ("Downtime", "from,to\n2027-03-02,2027-03-02", (1080, 2520)),
        ("Downtime", "from,last day\n2027-03-02,2027-03-03", (1080, 3960)),
        ("Downtime", "from,to\n2027-03-02,2027-03-03 00:00", (1080, 2520)),
        ("Feiertage", "Datum,Name\n02.03.2027,Stadtfest", (1080, 2520)),
    ],
)
def test_downtime_may_be_dated_in_many_ways(read, title, table, downtime):
    assert read({"Plan": CLEAN, title: table}, **MONDAY, strict=True).machines[0].downtime == (downtime,)


def test_overtime_holds_on_its_date_only(read):
    sheets = {
        "Plan": "job,machine,hours\n" + "A,Saw,8\n" * 4,
        "Horaires": "jours,début,fin\nlun,6h,14h",
        "Overtime": "machine,date,start,end\nSaw,2027-03-06,6am,2pm",
    }
    problem = read(sheets, **MONDAY, strict=True)
    assert [each.start for each in dispatch(problem).operations] == [0, 120, 168, 336]


def test_too_few_working_hours_warn(read):
    sheets = {"Plan": CLEAN, "Working hours": "date,start,end\n2027-03-01,06:00,08:00"}
    assert "more work than hours for Lathe," in read(sheets, **MONDAY).warnings[0]


def edited(change, **sheets):
    book, content = openpyxl.load_workbook(io.BytesIO(workbook(Plan=rows(CLEAN), **sheets))), io.BytesIO()
    change(book["Plan"])
    book.save(content)
    return content.getvalue()


def test_a_setting_skips_hidden_rows(read):
    def hide(page):
        page.append(["C", 10, "Saw", 5])
        page.row_dimensions[6].hidden = True

    content = edited(hide, Settings=[["setting", "value"], ["hidden rows", "skip"]])
    assert named_routes(read(content, strict=True)) == ROUTES


def test_a_far_column_is_not_padded_out_and_keeps_its_name(write):
    def far(page):
        page["XFD3"] = 7

    [sheet] = sheets_of(open_source(write(edited(far), "shop.xlsx")))
    assert max(map(len, sheet.rows)) == 6
    assert "cell XFD3" in load(write(edited(far), "shop.xlsx")).warnings[0]


def test_a_workbook_is_refused_by_its_count_of_rows(read, monkeypatch):
    monkeypatch.setattr("cpjsp.instances.tables.workbook._SHEET_ROWS", 4)
    monkeypatch.setattr("openpyxl.load_workbook", None)
    with pytest.raises(InputError, match="limit of 4 rows"):
        read({"Plan": CLEAN})


@pytest.mark.parametrize("name", ["shop.csv", "shop.xlsx"])
def test_what_is_saved_is_read_as_it_is(tmp_path, name):
    steps = (Operation((Option(0, 2),), family="a", min_wait=1), Operation((Option(1, 3),), operators=0))
    machines = [Machine("M1, M2"), Machine("m1, m2")]
    problem = Problem([Job("A", steps)], machines, operators=[Operator("7")])
    save(problem, tmp_path / name)
    assert named_routes(load(tmp_path / name, strict=True)) == named_routes(problem)


def test_a_saved_midnight_is_no_whole_day(read, tmp_path):
    table = [["from", "to"], [datetime(2027, 3, 2), "2027-03-03 00:00"]]
    save(read({"Plan": CLEAN, "Downtime": table}, **MONDAY), tmp_path / "copy.xlsx")
    assert load(tmp_path / "copy.xlsx", strict=True).machines[0].downtime == ((1080, 2520),)


def test_the_reading_is_observed(read):
    with accounting() as account:
        read(SAME["orders by part"])
    facts = [f"{label}: {text}" for label, text in account.facts]
    assert {"Column: 'Op': step", "Duration: 'Qty' × 'Unit time'"} <= set(facts)
    assert facts[0] == "Layout: a table with a row for each operation"


VALUES = {
    "numbers": lambda pick: pick.randint(2, 40),
    "decimals": lambda pick: pick.randint(1, 40) / 4 + 0.1,
    "lengths": lambda pick: f"{pick.randint(0, 3)}:30",
    "dates": lambda pick: f"2027-03-0{pick.randint(2, 9)}",
    "flags": lambda pick: pick.choice(["yes", "no", "x", ""]),
    "words": lambda pick: pick.choice(["red", "Ann", "steel"]),
    "units": lambda pick: pick.choice(["h", "min"]),
    "statuses": lambda pick: pick.choice(["done", "open", "odd"]),
    "machines": lambda pick: pick.choice(["Saw", "Lathe"]),
    "jobs": lambda pick: pick.choice(["A", "B", ""]),
}
# What a column of each role may change without a warning, and with which values: these are the user's words.
PLAIN = {
    **dict.fromkeys(
        ("release", "due", "deadline", "not before", "fixed start"), "numbers decimals lengths dates"
    ),
    **dict.fromkeys(("setup time", "min wait", "max wait"), "numbers decimals lengths"),
    **dict.fromkeys(("weight", "earliness weight"), "numbers decimals"),
    **dict.fromkeys(("no wait", "pausable", "blocking", "open shop"), "flags"),
    **dict.fromkeys(("family", "cell"), " ".join(VALUES)),
    **dict.fromkeys(("predecessor", "predecessor step"), "jobs numbers"),
    "operator": "words units statuses machines jobs",
    "status": "statuses",
    "other machine": "machines",
}


def test_an_added_column_never_changes_the_problem_silently(read):
    """Unless its heading and values both say so. And one of figures that changes nothing warns too."""
    pick, clean = random.Random(14), read(CLEAN, **MONDAY)
    known = [word for words in OPERATIONS.columns.values() for word in words.split(", ") if word]
    for _ in range(600):
        heading = pick.choice(known if pick.random() < 0.8 else ["Zork", "Machine 2", "Time 2", "Ω"])
        heading = pick.choice(["{}", "{}", "{} no", "{} (old)", "my {}"]).format(heading)
        values = pick.choice(list(VALUES))
        cells = [VALUES[values](pick) for _ in LINES]
        role = (OPERATIONS.column_of(heading) or (0, None))[1]
        try:
            problem = read(with_column(heading, *cells), **MONDAY)
        except InputError:
            continue
        if problem.warnings:
            continue
        if problem != clean:
            assert values in PLAIN.get(role, "") and "(old)" not in heading, (heading, cells)
        elif role is None and values in ("numbers", "decimals", "lengths", "dates"):
            assert set(words_in(heading)) & keys("harmless"), (heading, cells)
