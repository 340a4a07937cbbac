import pytest

from cpjsp import InputError, Operator, Problem, Skill, load, solve
from cpjsp.instances import save
from tests.instances.helpers import workbook

HEADER = "job,step,machine,duration,operator\n"
STEPS = [["job", "machine", "duration", "operator"], ["A", "Saw", 2, "Ann"], ["A", "Mill", 3, "Bob"]]
UNATTENDED = [row[:3] for row in STEPS]
MONDAY = {"start": "2026-03-02 06:00", "unit": "hour"}
EARLY = (168, ((0, 8),))


@pytest.fixture
def read(write):
    return lambda text, **options: load(write(text, "shop.csv"), **options)


@pytest.fixture
def book(write):
    return lambda steps=STEPS, **sheets: load(write(workbook(Plan=steps, **sheets), "shop.xlsx"), **MONDAY)


def names(problem):
    return [operator.name for operator in problem.operators]


def test_predecessors_and_operators_of_an_export_are_used(read):
    problem = read(
        "Job,Step,Machine,Minutes,Predecessor,Operator,Priority\nFrame,10,Weld,120,,Turner 1,2\n"
        'Axle,10,Lathe,90,,Turner 2,1\nCart,10,Assembly,60,"Frame, Axle",Turner 1,1\n'
    )
    assert (solve(problem, 5, 1, method="dispatch").makespan, names(problem)) == (
        180,
        ["Turner 1", "Turner 2"],
    )


@pytest.mark.parametrize(
    ("rows", "options", "skills"),
    [
        ("A,1,Saw,2,Ann;Bob\nA,1,Mill,3,Ann\nA,1,Mill,3,Bob", ((0, 2), (1, 3)), [(0,), (1,)]),
        ("A,1,Saw,4,Ann\nA,1,Saw,2,Bob", ((0, 2),), [(0, 0, 4), (1,)]),
        ("A,1,Saw,2,Ann\nA,1,Mill,3,Ann;Bob", ((0, 2), (1, 3)), [(0,), (1, 1)]),
        ("A,1,Saw,2,Ann\nA,1,Robot,3,", ((0, 2), (1, 3)), [(0, 0)]),
        ("A,1,Saw,2,Ann\nA,1,Robot,3,n/a", ((0, 2), (1, 3)), [(0, 0)]),
        ("A,1,Saw,2,any\nB,1,Saw,3,Ann\nC,1,Saw,3,Bob", ((0, 2),), [(0,), (1,)]),
    ],
)
def test_rows_are_alternatives_and_do_not_multiply_out(read, rows, options, skills):
    step = read(f"{HEADER}{rows}\n").operations[0]
    assert (step.options, step.operators) == (options, tuple(Skill(*each) for each in skills))


@pytest.mark.parametrize(
    "cell",
    ["Ann, Bob", "Ann\xa0or\xa0Bob", "Ann\nBob;", "Ann\uff0cBob", "Ann/Bob", "Ann | Bob", ["Ann", "Bob"]],
)
@pytest.mark.parametrize("heading", ["Worker", "Employee ID", "Operator(s)"])
def test_a_cell_may_list_several(heading, cell):
    assert names(Problem.from_records([{"job": "A", "machine": "M", "time": 1, heading: cell}])) == [
        "Ann",
        "Bob",
    ]


def test_a_name_with_a_comma_stays_whole_or_is_noted(read, notes):
    text = HEADER + 'A,1,Saw,2,"Smith, Ann"\n'
    assert names(read(text, tables=[[{"operator": "Smith, Ann"}]])) == ["Smith, Ann"]
    assert names(read(text + 'B,1,Saw,2,"Smith, Ann; Jones, Bob"\n')) == ["Smith, Ann", "Jones, Bob"]
    assert "choice of two" not in notes.text
    read(text)
    assert "'Smith, Ann' was read as a choice of two operators" in notes.text


def test_a_fixed_start_fixes_its_rows_operators(read):
    rows = "A,1,Saw,2,Ann\nA,1,Saw,3,Bob,5\nA,1,Saw,4,Cy,5\n"
    [step] = read(HEADER.replace("\n", ",fixed start\n") + rows).operations
    assert (step.fixed, [each.operator for each in step.operators]) == ((0, 5), [1, 2])


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Operators", 1, 2),
        ("Operator", 0.5, 1),
        ("Operator", "Yes", "No"),
        ("Operator hours", 1, 2),
        ("Operator (qty)", 1, 2),
    ],
)
def test_a_head_count_names_nobody(read, notes, heading, first, second):
    problem = read(f"job,machine,duration,{heading}\nA,M,1,{first}\nA,M,1,{second}\n,,,{second}\n")
    assert problem == read("job,machine,duration\nA,M,1\nA,M,1\n")
    assert f"not used: '{heading}'" in notes.text


def test_names_count_beside_a_head_count(read):
    assert names(read("job,machine,duration,operators,worker\nA,M,1,1,Ann\n")) == ["Ann"]


def test_numbers_may_be_names(read, notes):
    text = "job,machine,duration,{}\nA,M,1,2\nA,M,1,1\n"
    assert names(read(text.format("workers"), tables=[[{"worker": 1}, {"worker": 2}]])) == ["1", "2"]
    assert names(read(text.format("operator"))) == ["1", "2"]
    assert "read as the names of operators" in notes.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,Saw,2,Ann;Bob\nA,1,Saw,3,Bob", "cell E3.*machine and operator are also on line 2"),
        ("A,1,Saw,2,\nA,1,Saw,3,Bob", "cell E2.*a blank means unattended"),
        ("A,1,Saw,2,Ann + Bob", "cell E2.*several operators at once"),
        ("A,1,Saw,2,any", "cell E2.*none is named"),
        ("A,,,,Ann\n,1,Saw,2,", "cell C2.*has no machine"),
    ],
)
def test_a_mistake_is_named_with_its_cell(read, rows, message):
    with pytest.raises(InputError, match=f"shop.csv.*{message}"):
        read(f"{HEADER}{rows}\n")


def test_shifts_and_downtime_may_mix_machines_and_operators(book):
    problem = book(
        Shifts=[
            ["machine", "operator", "days", "start", "end"],
            ["Saw", None, "Mon", "06:00", "18:00"],
            [None, "all", "Mon", "06:00", "14:00"],
            ["-", "Bob", "Mon", "14:00", "22:00"],
        ],
        Downtime=[["machine", "worker", "start", "end"], [None, "Ann, Bob", 1, 2], ["all", None, 3, 4]],
    )
    assert problem.operators == (
        Operator("Ann", ((1, 2),), EARLY),
        Operator("Bob", ((1, 2),), (168, ((8, 16),))),
    )
    assert [(each.downtime, each.shifts) for each in problem.machines] == [
        (((3, 4),), (168, ((0, 12),))),
        (((3, 4),), None),
    ]


@pytest.mark.parametrize(
    ("title", "rows", "ann"),
    [
        ("Absences", [["name", "from", "to"], ["Ann", 1, 2]], Operator("Ann", ((1, 2),))),
        ("Absences", [["operator", "date"], ["Ann", "2026-03-03"]], Operator("Ann", ((18, 42),))),
        ("Sheet2", [["operator", "from", "to"], ["Ann", 1, 2]], Operator("Ann", ((1, 2),))),
        ("Staff", [["name", "absent from", "absent to"], ["Ann", 1, 2]], Operator("Ann", ((1, 2),))),
        (
            "Holidays",
            [["employee", "start", "end", "days"], ["Ann", "2026-03-03", "2026-03-05", 2]],
            Operator("Ann", ((18, 66),)),
        ),
        ("Operators", [["name", "days", "start", "end"], ["Ann", "Mon", 6, 14]], Operator("Ann", (), EARLY)),
    ],
)
def test_operators_may_have_sheets_of_their_own(book, title, rows, ann):
    problem = book(**{title: rows})
    assert (problem.operators, problem.machines) == ((ann, Operator("Bob")), book().machines)


def test_a_table_adds_an_absence_to_a_stored_problem(book, tmp_path):
    save(book(), tmp_path / "shop.json")
    problem = load(tmp_path / "shop.json", tables=[[{"operator": "Bob", "start": 0.5, "end": 2}]])
    assert problem.operators == (Operator("Ann"), Operator("Bob", ((1, 4),)))


def test_a_list_of_operators_is_held_against_the_steps(book, notes):
    assert names(book(Operators=[["name", "cell"], ["Bob", "X"], ["Anne", "X"]])) == ["Bob", "Anne", "Ann"]
    assert "no step names the operator Anne" in notes.text
    assert "table of operators lacks Ann," in notes.text


@pytest.mark.parametrize(
    ("title", "rows", "message"),
    [
        ("Absences", [["operator", "start", "end"], ["Anne", 1, 2]], "cell A2.*did you mean Ann"),
        ("Absences", [["operator", "start", "end"], ["Ann", 1, 2], [None, 3, 4]], "cell A3.*names nobody"),
        ("Absences", [["operator", "start", "end"], ["-", 1, 2]], "cell A2.*names nobody"),
        ("Absences", [["operator", "week"], ["Ann", 12]], "doesn't say when"),
        ("Absences", [["operator", "days", "start", "end"], ["Ann", "Mon", 6, 8]], "weekly breaks"),
        ("Downtime", [["machine", "operator", "start", "end"], ["Saw", "Ann", 1, 2]], "cell B2.*both"),
        ("Roster", [["operator", "start", "end"], ["Ann", 1, 2]], "working time or time off"),
        (
            "Shifts",
            [["who", "days", "start", "end"], ["Ann", "Mon", 6, 8]],
            "cell A2.*head this column operator",
        ),
    ],
)
def test_a_mistake_in_their_times_is_named(book, title, rows, message):
    with pytest.raises(InputError, match=f"sheet {title}.*{message}"):
        book(**{title: rows})


def test_where_no_step_has_an_operator_other_sheets_mean_what_they_did(book, notes):
    people = {
        "Downtime": [["machine", "start", "end", "technician"], ["Saw", 1, 2, "Ann"]],
        "Staff holidays": [["name", "start", "end"], ["Easter", 5, 6]],
        "Employees": [["name", "start date", "end date"], ["Ann", "2020-01-01"]],
        "Absences": [["operator", "start", "end"], ["Ann", 1, 2]],
    }
    problem = book(UNATTENDED, **people)
    assert ([each.downtime for each in problem.machines], problem.operators) == (
        [((1, 2), (5, 6)), ((5, 6),)],
        (),
    )
    assert "sheet Absences was not used, as no step names an operator" in notes.text
    shifts = book(UNATTENDED, Shifts=[["operator", "days", "start", "end"], ["Ann", "Mon", 6, 14]])
    assert "no step names Ann, so these times were taken as the machines'" in shifts.warnings[0]


@pytest.mark.parametrize("tick", ["x", "Y", "required", "✓"])
def test_a_tick_names_nobody(read, tick):
    problem = read(f"{HEADER}A,1,M1,3,{tick}\nB,1,M2,3,{tick}\nC,1,M2,3,\n")
    assert not problem.operators
    assert "how many or whether" in problem.warnings[0]


@pytest.mark.parametrize("cell", ["Ann (5); Bob (7)", "Ann:5; Bob:7", "2 welders", "W1-W3", "TBD"])
def test_what_is_hardly_a_name_warns(read, cell):
    assert "read as one person's name" in read(f"{HEADER}A,1,M1,3,{cell}\n").warnings[0]


def test_codes_need_no_separator_and_zero_is_nobody(read):
    assert names(read(f"{HEADER}A,1,M1,3,W1 W2\nA,2,M1,3,0\n")) == ["W1", "W2"]


def test_a_sheet_named_for_operators_is_for_all_of_them(book):
    sheets = {
        "Operator shifts": [["days", "start", "end"], ["Mon", 6, 14]],
        "Operator downtime": [["start", "end"], [1, 2]],
    }
    problem = book(**sheets)
    assert (problem.operators[1], problem.machines) == (Operator("Bob", ((1, 2),), EARLY), book().machines)


def test_operators_and_machines_may_name_their_shifts(book):
    shifts = [["shift", "days", "start", "end"], ["early", "Mon", 6, 14], ["late", "Mon", 14, 22]]
    problem = book(
        Shifts=shifts,
        Operators=[["operator", "shift"], ["Ann", "early"], ["Bob", "late"]],
        Machines=[["machine", "shift"], ["Saw", "early, late"], ["Mill"]],
    )
    assert [each.shifts for each in (*problem.operators, *problem.machines)] == [
        EARLY,
        (168, ((8, 16),)),
        (168, ((0, 16),)),
        None,
    ]
    with pytest.raises(InputError, match=r"cell B2.*no shift 'night'"):
        book(Shifts=shifts, Operators=[["operator", "shift"], ["Ann", "night"]])


@pytest.mark.parametrize("steps", [STEPS, UNATTENDED])
@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Shifts", [["days", "start", "end", "staff"], ["Mon", 6, 14, 5]]),
        ("Shifts", [["machine", "days", "start", "end", "operators"], ["Saw", "Mon", 6, 14, 2]]),
        ("Maintenance", [["start", "end", "technician"], [0, 5, "Joe"]]),
        ("Maintenance", [["machine", "start", "end", "technician"], ["Saw", 0, 5, "Ann"]]),
    ],
)
def test_staff_beside_the_machines_times_change_nothing(book, steps, title, rows):
    assert book(steps, **{title: rows}) == book(steps, **{title: [row[:-1] for row in rows]})


def test_any_operator_is_one_who_can_work_the_machine(book):
    steps = [STEPS[0], ["A", "Saw", 2, "any"], ["A", "Mill", 3, "any"]]
    problem = book(steps, Operators=[["operator", "machine"], ["Ann", "Saw;Mill"], ["Bob", "Mill"]])
    assert [len(step.operators) for step in problem.operations] == [1, 2]
