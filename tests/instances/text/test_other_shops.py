"""The layouts of assemblies, workers, hybrid flow shops and open shops."""

import random
from itertools import combinations

import pytest

from cpjsp import InputError, Skill, load
from cpjsp.instances import save
from tests.instances.helpers import OTHER_LAYOUTS, routes

GRAPH, WORKERS, HYBRID = (OTHER_LAYOUTS[layout] for layout in ("graph", "workers", "hybrid"))
SQUARE = "3 3\n15 16 17\n18 0 10\n14 25 26\n"


def test_a_graph_is_cut_into_jobs_at_its_forks_and_joins(write):
    problem = load(write(GRAPH), format="graph")
    assert [(job.name, [each.job for each in job.predecessors]) for job in problem.jobs] == [
        ("op0", []),
        ("op2", []),
        ("op3", ["op0", "op2"]),
        ("op4", ["op3"]),
        ("op5", ["op3"]),
    ]
    assert routes(problem)[:2] == [[[(0, 10), (1, 20)], [(1, 11)]], [[(0, 12)]]]


@pytest.mark.parametrize("seed", range(20))
def test_a_graph_keeps_exactly_its_arcs_however_it_is_numbered(write, seed):
    draw = random.Random(seed)
    arcs = draw.sample(list(combinations(draw.sample(range(9), 9), 2)), seed % 12)
    lines = [f"9 {len(arcs)} 1", *(f"{a} {b}" for a, b in arcs), *(f"1 0 {number}" for number in range(9))]
    problem = load(write("\n".join(lines)), format="graph")
    number = problem.arrays.duration.tolist()
    assert sorted(number) == list(range(9))
    assert sorted((number[arc.source], number[arc.target]) for arc in problem.arcs) == sorted(arcs)


def test_workers_become_operators_and_the_fastest_gives_a_machines_duration(write):
    problem = load(write(WORKERS), format="workers")
    assert [each.name for each in problem.operators] == ["1", "2", "3"]
    assert [each.name for each in problem.machines] == ["1", "2"]
    assert routes(problem) == [[[(0, 14), (1, 17)], [(1, 12)]], [[(0, 19)]]]
    assert problem.operations[0].operators == (Skill(0, 0, 15), Skill(2, 0, 14), Skill(1, 1, 17))


def test_a_slower_workers_decimals_refine_the_clock(write):
    problem = load(write(WORKERS.replace("15", "15.5")))
    assert [skill.duration for skill in problem.operations[0].operators] == [31, 28, 34]


@pytest.mark.parametrize("text", [HYBRID, HYBRID.replace("\n", " ", 1)])
def test_a_stage_has_identical_machines_that_are_named_after_it(write, text):
    problem = load(write(text), format="hybrid")
    assert [each.name for each in problem.machines] == ["S1M1", "S1M2", "S2M1"]
    assert routes(problem)[1] == [[(0, 14), (1, 14)], [(2, 11)]]


def test_an_open_shops_matrix_has_a_line_a_job(write, notes):
    problem = load(write(SQUARE), open_shop=True)
    assert problem.kind == "open shop" and "read as open-shop times, one line a job" in notes.text
    assert routes(problem)[1] == [[(0, 18)], [(1, 0)], [(2, 10)]]
    assert routes(load(write(SQUARE), open_shop=True, format="flow-by-machine"))[0][1] == [(1, 18)]


def test_a_matrix_without_the_flag_mentions_it(write, notes):
    with pytest.raises(InputError, match="or --open-shop"):
        load(write(SQUARE))
    assert load(write("3 2\n13 12\n14 11\n17 15\n")).kind == "flow shop"
    assert "for an open shop give --open-shop" in notes.text


def test_an_open_shop_without_a_header_needs_the_format(write):
    with pytest.raises(InputError, match="2 ways"):
        load(write(SQUARE.partition("\n")[2]), open_shop=True)


@pytest.mark.parametrize("format", [None, "taillard"])
def test_taillards_open_shops_are_read_with_their_machines(write, notes, format):
    path = write("2 2 1234567 7654321 9 9\nprocessing times :\n13 12\n14 11\nmachines :\n2 1\n1 2\n")
    assert routes(load(path, format=format, open_shop=True))[0] == [[(1, 13)], [(0, 12)]]
    assert not notes.text and load(path).kind == "job shop" and "--open-shop" in notes.text


@pytest.mark.parametrize("layout", ["graph", "workers"])
def test_a_layout_whose_counts_all_add_up_is_recognised(write, notes, layout):
    assert load(write(OTHER_LAYOUTS[layout])) == load(write(OTHER_LAYOUTS[layout]), format=layout)
    assert f"read as --format {layout}" in notes.text


@pytest.mark.parametrize(
    ("text", "layout"),
    [(HYBRID, "hybrid"), ("2\n1\n3\n15\n16\n", "hybrid"), ("2 0 2\n1 0 15\n1 1 16\n", "graph")],
)
def test_what_could_be_a_flow_shop_needs_its_format(write, text, layout):
    with pytest.raises(InputError, match=f"--format {layout}"):
        load(write(text))


def test_a_flexible_file_that_fits_workers_too_is_read_as_before_with_a_note(write, notes):
    path = write("1 4 4\n2 1 1 1 3 3 1 1 1 2 4\n")
    assert not load(path).operators and "fits --format workers too" in notes.text
    assert load(path, format="workers").operators


@pytest.mark.parametrize("layout", OTHER_LAYOUTS)
@pytest.mark.parametrize(
    "wrong", ["standard", "ragged", "flexible", "taillard", "flow-by-job", "flow-by-machine", *OTHER_LAYOUTS]
)
def test_a_wrong_format_is_refused_with_the_right_one(write, layout, wrong):
    if wrong != layout:
        with pytest.raises(InputError, match=f"fits --format {layout}"):
            load(write(OTHER_LAYOUTS[layout]), format=wrong)


def test_a_graph_is_no_open_shop(write):
    with pytest.raises(InputError, match="arcs --open-shop would drop"):
        load(write(GRAPH), open_shop=True)


MISTAKES = [
    ("graph", "3 5\n", "3 0\n", "line .: .*cycle through the operations (0, 1, 3, 0|1, 3, 0, 1|3, 0, 1, 3);"),
    ("graph", "3 5\n", "5 5\n", "line 7: .*cycle through the operations 5, 5;"),
    ("graph", "3 5\n", "3 6\n", "line 7: there is no operation 6: they count from 0 to 5"),
    ("graph", "3 5\n", "3 4.5\n", "line 7: there is no operation 4.5"),
    ("graph", "3 5\n", "", "line 2: the header says 6 operations and 5 arcs, but 4 lines of arcs"),
    ("graph", "1 1 15\n", "", "line 2: .*then 5 others"),
    ("graph", "6 5 2", "5 6 2", "line 7: there is no operation 5"),
    ("graph", "3 5\n", "3 5 1\n", "line 7: expected an arc of 2 numbers"),
    ("graph", "1 1 15", "1 7 15", "line 13: machine 7 is out of range"),
    ("graph", "1 1 15", "2 1 15", "line 13: the line ends within operation 5"),
    ("graph", "1 1 15", "1 1 15 0 4", "line 13: 2 numbers follow"),
    ("graph", "1 1 15", "1 1 -15", "line 13: the duration -15 is negative"),
    ("graph", "6 5 2", "6 5 0", "line 2: there must be 1 to"),
    ("workers", "2 19", "4 19", "line 3: worker 4 is out of range"),
    ("workers", "1 1 1 1 2 19", "1 1 3 1 2 19", "line 3: machine 3 is out of range"),
    ("workers", "1 1 1 1 2 19", "1 1 1 0", "line 3: expected the number of workers for step 1 on machine 1"),
    ("workers", " 19", "", "line 3: the line ends within step 1 on machine 1"),
    ("workers", " 19", " 19 1", "line 3: 1 numbers follow"),
    ("workers", "3 14", "1 14", "line 2: step 1 on machine 1 lists a worker twice"),
    ("workers", "2 1 2 17", "1 1 2 17", "line 2: step 1 lists machine 1 twice"),
    ("workers", "2 2 3\n", "3 2 3\n", "line 1: .*but 2 follow"),
    ("workers", "2 2 3\n", "2 2 1.5\n", "line 1: expected a header with .* workers"),
]


@pytest.mark.parametrize("is_named", [True, False])
@pytest.mark.parametrize(("layout", "right", "wrong", "message"), MISTAKES)
def test_a_mistake_is_named_in_the_terms_of_its_layout(write, layout, right, wrong, message, is_named):
    path = write(OTHER_LAYOUTS[layout].replace(right, wrong, 1))
    with pytest.raises(InputError, match=f"shop.txt, {message}"):
        load(path, format=layout if is_named else None)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("2 1\n", "", "line 1: .*takes 4 lines .*but 3 follow"),
        ("2 1\n", "2 0\n", "line 3: expected each stage's number of machines"),
        ("2 1\n", "2 999999\n", "line 3: .*limit is 100,000 machines"),
        ("14 11", "14", "line 5: expected 2 numbers, one for each stage"),
        ("14 11", "14 -11", "line 5: the duration -11 is negative"),
        ("3\n2\n", "3 2 2\n", "line 1: expected a header with just"),
    ],
)
def test_a_mistake_in_a_hybrid_flow_shop_is_named(write, right, wrong, message):
    with pytest.raises(InputError, match=message):
        load(write(HYBRID.replace(right, wrong, 1)), format="hybrid")


def test_a_hybrid_flow_shop_that_is_cut_off_is_known_by_its_header(write):
    with pytest.raises(InputError, match=r"but 2 follow.*--format hybrid"):
        load(write("4\n3\n2 2 2\n13 12 11\n"))


@pytest.mark.parametrize("layout", OTHER_LAYOUTS)
def test_these_layouts_are_not_written(tmp_path, layout):
    with pytest.raises(InputError, match="read but not written"):
        save(load("tfs001"), tmp_path / "shop.txt", layout, lossy=True)
    with pytest.raises(InputError, match="can't tell the format") as raised:
        save(load("tfs001"), tmp_path / "shop.xml")
    assert layout not in str(raised.value).partition("choose from")[2] and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("folder", "options", "kind"),
    [
        ("assembly", {}, "with predecessors"),
        ("workers", {}, "with operators"),
        ("hybrid", {"format": "hybrid"}, "flexible"),
        ("open-shop", {"open_shop": True}, "open shop"),
    ],
)
def test_the_public_files_load_and_are_never_taken_for_another_layout(other_shops, folder, options, kind):
    for path in sorted((other_shops / folder).iterdir())[::3]:
        assert kind in load(path, **options).kind
        if options:
            with pytest.raises(InputError, match=folder.join(("--(format )?", r"\b"))):
                load(path)
