from datetime import datetime

import numpy as np
import pytest

from cpjsp import InputError, Problem, load, solve
from tests.instances.helpers import workbook

PARTS = "job,step,machine,duration,predecessor\nFrame,10,Saw,1\nFrame,20,Weld,1\nAxle,10,Lathe,1\n"
NUMBERS = "job,step,machine,duration,{}\n1,1,M,1\n1,2,M,1\n2,1,M,1\n2,2,M,1\n3,1,M,1,{}\n3,2,M,1,{}\n"


@pytest.fixture
def read(write):
    return lambda text, **options: load(write(text, "shop.csv"), **options)


def cart(cell, parts=PARTS):
    return f'{parts}Cart,10,Bench,1\nCart,20,Bench,1,"{cell}"\n'


def waits_of(job):
    return [job.predecessors, *(step.predecessors for step in job.operations)]


def test_an_assembly_waits_for_its_parts(read):
    text = "job,machine,duration,predecessor\nFrame,Weld,5,\nPanel,Saw,4,\nFinal,Bench,3,Frame;Panel\n"
    assert solve(read(text), 5, 1, method="dispatch").makespan == 8


@pytest.mark.parametrize(
    "cell",
    [
        "Frame/10",
        "Frame:10",
        "Frame step 10",
        "Frame\xa0step\xa010",
        "Frame Op10",
        "Frame-10",
        "Frame.10",
        "Frame 010",
        "Frame (10)",
    ],
)
def test_a_step_goes_by_its_own_number(read, cell):
    assert waits_of(read(cart(cell)).jobs[-1]) == [(), (), (("Frame", 1),)]


@pytest.mark.parametrize(
    "cell",
    [
        "Axle;Frame/20",
        "Axle, Frame / 20,",
        "Axle\nFrame:20",
        "['Axle', 'Frame/20']",
        "job Axle;Frame#20;Axle",
    ],
)
def test_a_cell_holds_a_list(read, cell):
    assert read(cart(cell)).operations[-1].predecessors == (("Axle", None), ("Frame", 2))


@pytest.mark.parametrize("cell", [["A", "B/1"], ("A", ("B", 1)), np.array(["A", "B:1"])])
def test_records_may_hold_real_lists(cell):
    rows = [{"job": job, "machine": "M", "duration": 1, "Predecessor(s)": []} for job in "ABC"]
    rows[-1]["Predecessor(s)"] = cell
    assert Problem.from_records(rows).operations[-1].predecessors == (("A", None), ("B", 1))


@pytest.mark.parametrize("cell", ["-", "none", "N/A", "0", "[]"])
def test_there_are_many_ways_to_say_none(read, cell):
    assert read(cart(cell)) == read(cart(""))


@pytest.mark.parametrize("name", ["Axle, rear", "Axle;Frame", "Frame/20", "none"])
def test_a_jobs_name_stays_whole(read, name):
    problem = read(cart(f"{name}; Frame", f'{PARTS}"{name}",10,Lathe,1\n'))
    assert problem.operations[-1].predecessors == ((name, None), ("Frame", None))


@pytest.mark.parametrize(
    ("heading", "first", "second", "expected"),
    [
        ("predecessor", "1", "", [(), (("1", None),), ()]),
        ("predecessor", "2", "", [(), (("2", None),), ()]),
        ("predecessor", "1", "1", [(("1", None),), (), ()]),
        ("predecessor", "", "job 1", [(), (), (("1", None),)]),
        ("predecessor", "", "step 1", [(), (), (("3", 1),)]),
        ("predecessor", "", "1/2", [(), (), (("1", 2),)]),
        ("predecessor job", "", "1", [(), (), (("1", None),)]),
        ("predecessor step", "", "1", [(), (), (("3", 1),)]),
        ("predecessor,predecessor op", "2,1", "1", [(), (("2", 1),), (("1", None),)]),
    ],
)
def test_a_number_is_read_where_one_meaning_fits(read, heading, first, second, expected):
    assert waits_of(read(NUMBERS.format(heading, first, second)).jobs[-1]) == expected


def test_steps_may_be_named_throughout_the_table(read):
    problem = read("job,task,machine,duration,depends on\nA,T1,M,1\nA,T2,M,1\nB,T3,M,1,T1\n")
    assert problem.operations[-1].predecessors == (("A", 1),)


def test_a_predecessor_on_every_row_is_the_jobs(read, notes):
    rows = 'Cart,10,Bench,1,Frame\nCart,20,Bench,1,"Axle, Frame",0\n'
    problem = read(PARTS.replace("predecessor", "predecessor,max wait") + rows)
    assert waits_of(problem.jobs[-1]) == [(("Frame", None),), (), (("Axle", None),)]
    assert "every step of Cart was read as the job's" in notes.text


def test_a_row_that_heads_a_job_may_have_its_predecessors(read):
    assert waits_of(read(PARTS + "Cart,,,,Axle\n,10,Bench,1\n").jobs[-1]) == [(("Axle", None),), ()]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("job,predecessor\nCart,Axle\nCart,Frame/10\n", [(("Axle", None), ("Frame", 1)), (), ()]),
        ("predecessor,successor\nAxle,Cart\n", [(("Axle", None),), (), ()]),
        ("job,step,predecessor\nCart,20,Axle\n", [(), (), (("Axle", None),)]),
    ],
)
def test_a_table_of_jobs_makes_the_job_wait(read, write, table, expected):
    assert waits_of(read(cart(""), tables=[write(table, "more.csv")]).jobs[-1]) == expected


def test_a_rush_order_may_wait_for_a_step_of_a_benchmark():
    problem = load("ta01", tables=[[{"job": "Rush", "machine": 3, "duration": 1, "predecessor": "J2/15"}]])
    assert problem.operations[-1].predecessors == (("J2", 15),)


def test_branches_within_a_job_are_noted(read, notes):
    read(cart("10"))
    assert "one after another" not in notes.text
    read(cart("") + "Cart,30,Bench,1,10;20\n")
    assert "steps of Cart run one after another" in notes.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cart("Fram"), r"cell E6 \(predecessor\): there is no job or step 'Fram' \(did you mean Frame"),
        (cart("Frame/2"), "cell E6.*job Frame has no step '2'; use one of 10, 20"),
        (cart("Frame Axle"), "cell E6.*separate several with ;"),
        (cart("Axle") + "Cart,20,Saw,1,Frame\n", "cell E7.*other predecessors on line 6"),
        (NUMBERS.format("predecessor", "", "1"), "cell E7.*could be job 1 or 3 step 1"),
        (NUMBERS.format("predecessor", "1 2", ""), "cell E6.*no job or step '1 2'"),
        (NUMBERS.format("predecessor", "1-2", ""), "cell E6.*no job or step '1-2'"),
        (NUMBERS.format("predecessor,pred step", "1;2,1", ""), "cell F6.*needs one job beside it"),
        (NUMBERS.format("predecessor,pred step", "1,7", ""), "cell F6.*job 1 has no step '7'"),
        ("job,machine,duration,predecessor\nA,M,1\nA,M,1,1\n", "cell D3.*no job or step '1'"),
        ("job,step,machine,duration,pred\n7,2,M,1\n8,2,M,1,7.2\n", "cell E3.*no job or step '7.2'"),
        (cart("Cart"), "cell E6.*cycle: Cart step 20 waits for Cart step 20"),
        (
            cart("Frame", PARTS.replace("Saw,1", "Saw,1,Cart/20")),
            "cell E[26].*cycle: .*Frame step 20 waits for Frame step 10",
        ),
        (
            workbook(
                Plan=[["job", "machine", "duration", "predecessor"], ["A", "M", 1, datetime(2026, 10, 20)]]
            ),
            "cell D2.*has made a date",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_mistake_is_named_with_its_cell(read, text, message):
    with pytest.raises(InputError, match=f"shop.csv.*{message}"):
        read(text)


def test_a_table_of_jobs_names_an_unknown_step(read, write):
    with pytest.raises(InputError, match=r"more\.csv.*cell B2.*job Cart has no step '2'"):
        read(cart(""), tables=[write("job,step,predecessor\nCart,2,Axle\n", "more.csv")])


WAITS = "job,machine,minutes,Min. wait (h),max wait,no wait\nA,Paint,5\nA,Pack,5,{}\n"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [("1.5,2:00", (90, 120)), (",0", (0, 0)), ("0,", (0, None)), ("10 min,-", (10, None))],
)
def test_waits_are_lengths_of_time(read, cells, expected):
    step = read(WAITS.format(cells)).operations[-1]
    assert (step.min_wait, step.max_wait) == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [("2,60", "longer than the max wait"), ("1,,yes", "also no wait"), ("-1", "negative")],
)
def test_waits_that_cannot_be_are_named(read, cells, message):
    with pytest.raises(InputError, match=f"cell D3.*{message}"):
        read(WAITS.format(cells))


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("job,machine,duration,min wait\nA,Paint,5,60\nA,Pack,5\n", "no effect on the first step of A"),
        ("job,machine,duration,max wait\nA,Paint,5,0\nA,Pack,5,0\n", "leave it blank for no limit"),
        ("job,machine,duration,pred,no wait\nA,M,5\nB,M,5,A,yes\n", "a max wait of 0 does"),
    ],
)
def test_a_wait_that_may_be_meant_otherwise_is_noted(read, notes, text, remark):
    read(text)
    assert remark in notes.text


@pytest.mark.parametrize(
    ("heading", "cell"), [("min wait (after)", 7), ("predecessor (SS)", "B"), ("max delay", 2)]
)
def test_a_heading_that_may_mean_something_else_is_not_used(read, heading, cell):
    text = "job,machine,duration,due,{}\nB,M,1,9,\nA,M,1,9,\nA,M,1,9,{}\n"
    problem = read(text.format(heading, cell))
    assert problem == read(text.format("note", ""))
    assert heading in problem.warnings[0]


def test_predecessors_and_waits_may_take_other_columns(read):
    rows = "A,M,1,,,,\nB,M,1,,,,\nC,M,1,A,B,2,5\n"
    problem = read(f"job,machine,duration,predecessor 1,predecessor 2,wait min,wait max\n{rows}")
    assert (len(problem.arcs.source), problem.operations[2].min_wait, problem.operations[2].max_wait) == (
        2,
        2,
        5,
    )
    jobs = [{"job": "B", "predecessor": "A", "min wait": 4}]
    assert read("job,machine,duration\nA,M,1\nB,M,1\n", tables=[jobs]).operations[1].min_wait == 4
