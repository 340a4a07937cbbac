"""Tables that could be taken for another problem: each is read rightly, or warns until it is answered."""

import pytest

from cpjsp import InputError, load
from tests.instances.helpers import workbook

LONG = "job,machine,minutes"
MATRIX = "job,M1,M2\nA,1,2\nB,3,4\n"
FLOW = "A: M1=1 M2=2 | B: M1=3 M2=4"
STEPS = f"{LONG}\nA,Saw,5"


def summary(problem):
    def step(operation):
        return "~".join(
            f"{problem.machines[at].name}={float(problem.clock.to_units(ticks)):g}"
            for at, ticks in operation.options
        )

    return " | ".join(f"{job.name}: {' '.join(map(step, job.operations))}" for job in problem.jobs)


@pytest.fixture
def read(write):
    def read(content, **options):
        if isinstance(content, str):
            return load(write(content, "shop.csv"), **options)
        sheets = {name: [line.split(",") for line in text.splitlines()] for name, text in content.items()}
        return load(write(workbook(**sheets), "shop.xlsx"), start="2026-03-02 00:00", **options)

    return read


SILENT = {
    "cancelled order": (f"{LONG},status\nA,Saw,5,open\nB,Saw,6,cancelled\n,Mill,7,\n", "A: Saw=5"),
    "order status": (f"{LONG},order status\nA,Saw,5,\nB,Saw,6,closed\nB,Mill,7,\n", "A: Saw=5"),
    "step status": (f"{LONG},status\nA,Saw,5,\nB,Saw,6,done\nB,Mill,7,\n", "A: Saw=5 | B: Mill=7"),
    "done flag": (f"{LONG},done\nA,Saw,5,no\nB,Saw,6,yes\n", "A: Saw=5"),
    "odoo's confirmed": (f"{LONG},State\nA,Saw,5,Confirmed\n", "A: Saw=5"),
    "address": (f"{LONG},State,Zip,Phone\nA,Saw,5,TX,75001,5551234\n", "A: Saw=5"),
    "base quantity": ("job,machine,qty,base qty,min/pc\nA,Saw,200,100,5\nA,Mill,,,6\n", "A: Saw=10 Mill=12"),
    "minutes and seconds": ("job,machine,Expected Duration (mm:ss)\nA,Saw,90:00\n", "A: Saw=1.5"),
    "numbered list": ({"Plan": STEPS, "Machines": "Number,Machine\n1,Saw\n2,Mill"}, "A: Saw=5"),
    "list of known machines": (f"{LONG}\nA,M1/M2,5\nB,M1,1\n", "A: M1=5~M2=5 | B: M1=1"),
    "names": (
        "job;machine;minutes\nA;Press 2,5t;1\nA;Main OR 1;2\nA;4711 01;3\n",
        "A: Press 2,5t=1 Main OR 1=2 4711 01=3",
    ),
    "codes": (f"{LONG}\nA,1/1,5\nA,1/2,3\n", "A: 1/1=5 1/2=3"),
    "paint plant": ("job,Cut,Weld,Paint plant\nA,1,2,3\n", "A: Cut=1 Weld=2 Paint plant=3"),
    "sums": (MATRIX + "Total time,4,6\n", FLOW),
    "sums without a label": (MATRIX + ",4,6\n", FLOW),
    "column of sums": ("job,M1,M2,Total time\nA,1,2,3\nB,3,4,7\n", FLOW),
    "job Total": ("job,M1,M2\nA,1,2\nTotal,9,9\nB,3,4\n", "A: M1=1 M2=2 | Total: M1=9 M2=9 | B: M1=3 M2=4"),
    "job Total, across": ("job,m1,t1,m2,t2\nA,X,1,Y,2\nTotal,X,9,Y,8\n", "A: X=1 Y=2 | Total: X=9 Y=8"),
    "jobs along the top": ("Job,A,B\nM1,1,3\nM2,2,4\n", FLOW),
    "lettered machines": (
        "Job,1,2\nMachine A,1,3\nMachine B,2,4\n",
        "1: Machine A=1 Machine B=2 | 2: Machine A=3 Machine B=4",
    ),
    "routes": ("job,M1,M2,Sequence\nA,1,2,M2-M1\nB,3,4,M1-M2\n", "A: M2=2 M1=1 | B: M1=3 M2=4"),
    "routes by number": ('job,M1,M2,Order\nA,1,2,"2,1"\n', "A: M2=2 M1=1"),
    "matrix per piece": ("job,qty,Saw (min/pc),Mill (min/pc)\nA,10,1,2\n", "A: Saw=10 Mill=20"),
    "pairs": ('Job,Op1,Op2\nA,"(Saw,60)","(Mill,120)"\n', "A: Saw=60 Mill=120"),
}


@pytest.mark.parametrize("name", SILENT)
def test_what_is_unmistakable_is_read_without_a_warning(read, name):
    content, expected = SILENT[name]
    assert summary(read(content, strict=True)) == expected


# The table, its reading, words of the warning, an answer, and the reading after that if it is another.
DOUBTFUL = {
    "first step done": (
        f"{LONG},status\nA,Saw,5,done\n,Mill,7,\n",
        "A: Mill=7",
        "first step",
        "status=status",
        None,
    ),
    "setup number": (f"{LONG},Setup No.\nA,Saw,5,4711\n", "A: Saw=5", "not used", "ignore=Setup No.", None),
    "bare setup": (f"{LONG},Setup\nA,Saw,5,2\n", "A: Saw=5", "not added", "setup=Setup", "A: Saw=7"),
    "setup beside hours": (
        "job,machine,hours,setup time\nA,Saw,2,30\n",
        "A: Saw=32",
        "no unit",
        "setup=setup time",
        None,
    ),
    "setup in the sum": (
        f"{LONG},setup time,rest\nA,Saw,30,10,20\n",
        "A: Saw=30",
        "include it",
        "ignore=setup time;ignore=rest",
        None,
    ),
    "units": (
        "job,machine,time,ME\nA,Saw,1,STD\nA,Mill,30,MIN\n",
        "A: Saw=1 Mill=30",
        "units of",
        "unit=ME",
        "A: Saw=60 Mill=30",
    ),
    "statuses": (
        f"{LONG},Stand\nA,Saw,5,offen\nB,Saw,6,storniert\n",
        "A: Saw=5 | B: Saw=6",
        "statuses",
        "status=Stand",
        "A: Saw=5",
    ),
    "customer's quantity": (
        f"{LONG},PO Quantity\nA,Saw,5,9\n",
        "A: Saw=5",
        "not used",
        "ignore=PO Quantity",
        None,
    ),
    "another's status": (
        f"{LONG},Status (material)\nA,Saw,5,complete\nB,Saw,6,open\n",
        "A: Saw=5 | B: Saw=6",
        "not used",
        "ignore=Status (material)",
        None,
    ),
    "activity": (
        f"{LONG},Activity\nA,Saw,5,30\nA,Mill,6,10\n",
        "A: Saw=5 Mill=6",
        "step=Activity",
        "step=Activity",
        "A: Mill=6 Saw=5",
    ),
    "charge": (
        "Part,Charge,machine,time\nP,50,Saw,1\nP,30,Mill,2\n",
        "P: Saw=1 Mill=2",
        "Charge",
        "ignore=Charge",
        None,
    ),
    "material": (
        f"{LONG},step,Material\nA,Saw,5,1,Bar\nA,Laser,4,1,Sheet\n",
        "A: Saw=5~Laser=4",
        "Material",
        "ignore=Material",
        None,
    ),
    "tandem": (f"{LONG}\nA,M1/M2,5\n", "A: M1/M2=5", "one machine", "machine=machine", None),
    "hall": (f"{LONG}\nA,Hall 1 | Saw,5\n", "A: Hall 1 | Saw=5", "one machine", "machine=machine", None),
    "turn-mill": (
        f"{LONG}\nA,Turn,1\nA,Mill,2\nA,Turn/Mill,3\n",
        "A: Turn=1 Mill=2 Turn/Mill=3",
        "one machine",
        "machine=machine",
        None,
    ),
    "plural": ("job,machines,time\nA,Q/A,5\n", "A: Q=5~A=5", "(as is)", "machine=machines", None),
    "centre like a machine": (
        {"Plan": STEPS, "Machines": "machine,group\nSaw,Saw\nBand,Saw"},
        "A: Saw=5",
        "machine too",
        "centre=group",
        "A: Saw=5~Band=5",
    ),
    "units of output": (
        {"Plan": STEPS, "Machines": "machine,units\nSaw,2"},
        "A: Saw=5",
        "output",
        "count=units",
        "A: Saw #1=5~Saw #2=5",
    ),
    "break": (
        {"Plan": STEPS, "Shifts": "days,start,end,type\nMon,12:00,13:00,Break"},
        "A: Saw=5",
        "'Break'",
        "ignore=type",
        None,
    ),
    "half day": (
        {"Plan": STEPS, "Holidays": "date,type\n2026-03-03,Half day"},
        "A: Saw=5",
        "'Half day'",
        "ignore=type",
        None,
    ),
    "nine to five": (
        {"Plan": STEPS, "Shifts": "days,start,end\nMon,9:00,5:00"},
        "A: Saw=5",
        "17:00",
        "end=end",
        None,
    ),
    "harmless machine": (
        "job,Cut,Colour,Dry\nA,1,2,3\n",
        "A: Cut=1 Dry=3",
        "'Colour'",
        "machine time=Colour",
        "A: Cut=1 Colour=2 Dry=3",
    ),
    "beside a series": ("job,M1,M2,dj\nA,1,2,9\nB,3,4,9\n", FLOW, "'dj'", "due=dj", None),
    "any numbers": ("job,X,Grid,Z\nA,1,2,3\n", "A: X=1 Grid=2 Z=3", "matrix", "job=job", None),
    "jobs both ways": ("job,J1,J2\nX,1,2\n", "X: J1=1 J2=2", "other way round", "job=job", None),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_what_is_ambiguous_warns_until_it_is_answered(read, name):
    content, expected, words, answers, answered = DOUBTFUL[name]
    problem = read(content)
    assert summary(problem) == expected
    assert words in " ".join(problem.warnings)
    assert summary(read(content, columns=answers.split(";"), strict=True)) == (answered or expected)


@pytest.mark.parametrize(
    ("content", "columns", "expected", "words"),
    [
        (MATRIX + "Average,2,3\n", [], FLOW, "'Average' was left out"),
        (
            "job,machine,setup time,Time incl. setup\nA,Saw,10,30\n",
            ["duration=Time incl. setup"],
            "A: Saw=30",
            "include",
        ),
        (f"{LONG},Flag\nA,Saw,5,yes\n", ["status=Flag"], "A: Saw=5", "planned in full"),
        (f"{LONG},status\nA,Saw,5,✓\n", [], "A: Saw=5", "planned in full"),
        ("job,M1 setup,M1 run\nA,1,2\n", ["job=job"], "A: M1 setup=1 M1 run=2", "setup time 1"),
    ],
    ids=["average", "setup included", "flag as status", "tick", "setups in a matrix"],
)
def test_naming_another_role_ends_no_doubt(read, content, columns, expected, words):
    problem = read(content, columns=columns)
    assert summary(problem) == expected
    assert words in " ".join(problem.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{LONG}\nTotal Oil,Saw,5\nTotal Oil,,6\n", "has no machine"),
        ("job,qty,machine 1,time per piece 1,machine 2,time 2\nA,9,X,5,Y,3\n", "per piece"),
        ("Order,Work center,Machine\n1,Saw,5\n", "'machine=Work center' --column duration=Machine"),
        ("job,p,r,d,w\n1,4,0,9,1\n2,3,2,8,2\n", "job, machine, duration$"),
    ],
    ids=["job like a total", "partly per piece", "machine time", "no guess"],
)
def test_a_refusal_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_text_matrix_names_a_column_that_is_no_machine(write):
    path = write("Job M1 M2 M3 Due\n1 5 6 7 30\n2 7 8 9 40\n3 9 4 2 35\n")
    with pytest.raises(InputError, match="remove the column 'Due'"):
        load(path)
    assert "under 'Due'" in " ".join(load(path, format="flow-by-job").warnings)


def test_json_warns_of_a_rule_in_words_and_of_a_repeated_id(write):
    step = '{"id": 1, "machine": "Saw", "duration": 3}'
    path = write(f'{{"problem": "open shop", "jobs": [{{"operations": [{step}, {step}]}}]}}', "shop.json")
    warnings = " ".join(load(path).warnings)
    assert "keys: problem" in warnings
    assert "same id" in warnings
