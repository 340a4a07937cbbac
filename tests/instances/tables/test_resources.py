import pytest

from cpjsp import InputError, Problem, load
from cpjsp.instances import save
from tests.instances.helpers import workbook

CAPACITIES = [["resource", "capacity"], ["fitters", 3], ["Crane, 5 t", 1]]


@pytest.fixture
def book(write):
    def book(headings, *cells, **sheets):
        steps = [["job", "machine", "duration", *headings], *(["A", "Saw", 1, *row] for row in cells)]
        return load(write(workbook(Plan=steps, **sheets), "shop.xlsx"))

    return book


@pytest.mark.parametrize(
    "cell",
    [
        "2 fitters",
        "fitters:2",
        "2x fitters",
        "2 × fitter",
        "fitters x2",
        "fitters (2)",
        "2\xa0of\xa03  fitters",
        "2 of 3 fitters",
    ],
)
def test_an_amount_may_be_written_in_many_ways(book, cell):
    problem = book(["resources"], [f"Crane, 5 t, {cell}"], Resources=CAPACITIES)
    assert (problem.resources, problem.operations[0].needs) == (
        (("fitters", 3), ("Crane, 5 t", 1)),
        ((0, 2), (1, 1)),
    )
    assert len(problem.machines) == 1


def test_an_amount_may_have_its_own_column(book):
    problem = book(
        ["resource", "amount"], ["fitters", 3], ["fitters"], ["fitters", 0], [None, 0], Tools=CAPACITIES
    )
    assert [step.needs for step in problem.operations] == [((0, 3),), ((0, 1),), (), ()]


def test_records_may_hold_a_mapping():
    rows = [{"job": "A", "machine": "M", "duration": 1, "needs": {"fitters": 2}}]
    assert Problem.from_records(rows, tables=[CAPACITIES]).operations[0].needs == ((0, 2),)


def test_without_a_capacity_there_is_one(book, notes):
    assert book(["needs"], ["Fixture 2"], ["2 fitters"], ["1 of 4 fitters"]).resources == (
        ("Fixture 2", 1),
        ("fitters", 4),
    )
    assert "no capacity is stated for Fixture 2, so" in notes.text


def test_a_table_changes_a_stored_problems_capacity(book, tmp_path):
    save(book(["needs"], ["2 of 3 fitters"]), tmp_path / "shop.json")
    assert load(tmp_path / "shop.json", tables=[[{"resource": "fitters", "units": 2}]]).resources == (
        ("fitters", 2),
    )


@pytest.mark.parametrize(
    ("heading", "cell"), [("Resource", "Sawing"), ("Tool", "Blade 3"), ("Resources", 2), ("Amount", "€ 5")]
)
def test_a_column_that_may_only_describe_is_not_used(book, notes, heading, cell):
    assert book([heading], [cell]) == book([], [])
    assert f"not used: '{heading}'" in notes.text


def test_the_column_that_names_listed_resources_counts(book, notes):
    problem = book(["fixture", "tool"], ["F1", "fitters"], Resources=[*CAPACITIES, ["Total", 4]])
    assert (len(problem.resources), problem.operations[0].needs) == (2, ((0, 1),))
    assert "no step needs the resource Crane, 5 t" in notes.text


def test_a_sheet_of_resources_may_list_machines(book, notes):
    machines = [["resource", "capacity", "cell"], ["Spare", 1, "X"], ["Saw", 7.5, "Y"]]
    problem = book(["tool"], ["Blade"], Resources=machines, Stock=[["name", "quantity"], ["Oil", 2.5]])
    assert ([each.cell for each in problem.machines], problem.resources) == (["X", "Y"], ())
    assert "sheet Stock was not used" in notes.text
    mixed = book(["tool"], ["Blade"], Resources=[*machines, ["Blade", 2]])
    assert (mixed.machines, mixed.resources) == (problem.machines, (("Blade", 2),))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["4 fitters"], "cell D2.*needs 4 of fitters, whose capacity is 3"),
        (["2 fiters"], "cell D2.*no capacity for 'fiters' .did you mean fitters"),
        (["0.5 fitters"], "cell D2.*whole number"),
        (["2fitters"], "cell D2.*a resource of its own or an amount"),
        (["fitters 2"], "cell D2.*a resource of its own or an amount"),
        (["fitters; 2 fitters"], "cell D2.*names fitters twice"),
        (["jig or clamp"], "cell D2.*several resources"),
        (["1 of 2 fitters"], "cell D2.*2 here and 3 elsewhere"),
        (["2 fitters", 2], "cell E2.*without an amount of its own"),
        (["fitters; jig", 2], "cell E2.*needs one resource"),
    ],
)
def test_a_mistake_is_named_with_its_cell(book, cells, message):
    with pytest.raises(InputError, match=f"sheet Plan.*{message}"):
        book(["needs", "amount"], cells, Resources=CAPACITIES)


@pytest.mark.parametrize(
    ("row", "message"), [(["jig", 0], "whole number from 1"), (["fitters", 2], "two different")]
)
def test_a_wrong_capacity_is_named_with_its_cell(book, row, message):
    with pytest.raises(InputError, match=f"sheet Resources.*cell B4.*{message}"):
        book(["needs"], ["fitters"], Resources=[*CAPACITIES, row])


def test_several_columns_add_up(book):
    problem = book(["tool", "fixture"], ["fitters", "Crane, 5 t"], Resources=CAPACITIES)
    assert problem.operations[0].needs == ((0, 1), (1, 1))


def test_needs_hold_on_all_of_a_steps_machines(write):
    text = "job,step,machine,duration,resources\nA,1,M1,3,1 of 1 crane\nA,1,M2,3,{}\n"
    assert "hold for its alternatives" in load(write(text.format(""), "shop.csv")).warnings[0]
    with pytest.raises(InputError, match=r"cell E3.*needs nothing"):
        load(write(text.format("-"), "shop.csv"))
