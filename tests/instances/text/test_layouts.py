import gzip
import io
import zipfile

import pytest

from cpjsp import InputError, load
from cpjsp.instances import source
from tests.instances.helpers import routes

STANDARD = "3 2\n0 13 1 12\n1 14 0 11\n0 17 1 15\n"
ROUTES = [[[(0, 13)], [(1, 12)]], [[(1, 14)], [(0, 11)]], [[(0, 17)], [(1, 15)]]]
FLOW = [[[(0, 13)], [(1, 12)]], [[(0, 14)], [(1, 11)]], [[(0, 17)], [(1, 15)]]]
SIX_JOBS = "6 3\n" + "0 13 1 12 2 19\n1 14 0 11 2 18\n" * 3


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


SAME_SHOP = {
    "standard": STANDARD,
    "comments": "# a shop\n" + STANDARD.replace("12\n", "12 # first\n\n"),
    "description": "A 3x2 instance (Table 1, instance 5)\n" + STANDARD,
    "description of numbers": "Smith 1984 3 2\n" + STANDARD,
    "comment like a header": "# job, machine, duration\n" + STANDARD,
    "caption": "jobs,machines\n" + STANDARD,
    "from one": "3 2\n1 13 2 12\n2 14 1 11\n1 17 2 15",
    "ends": "3 2\n0 13 1 12 -1 -1\n1 14 0 11 -1 -1\n0 17 1 15 -1 -1\n",
    "padded": "3 2\n0 13 1 12 -1 -1 -1 -1\n1 14 0 11 -1 -1\n0 17 1 15 -1 -1\n",
    "wrapped": "3 2\n0 13\n1 12 1 14\n0 11 0 17\n1 15\n",
    "bound in header": STANDARD.replace("3 2", "3 2 55", 1),
    "commas": STANDARD.replace(" ", ","),
    "floats": STANDARD.replace("13", "1.3e+01").replace("12", "12.0"),
    "taillard": "3 2\n13 12\n14 11\n17 15\n1 2\n2 1\n1 2\n",
    "taillard captions": "Nb of jobs, Nb of Machines\n3 2 1 1 0 0\nTimes\n13 12\n14 11\n17 15\nMachines\n"
    "1 2\n2 1\n1 2\n",
    "flexible": "3 2 1\n2 1 1 13 1 2 12\n2 1 2 14 1 1 11\n2 1 1 17 1 2 15\n",
    "flexible from zero": "3 2\n2 1 0 13 1 1 12\n2 1 1 14 1 0 11\n2 1 0 17 1 1 15\n",
    "flexible decimal comma": "3 2 1,00\n2 1 1 13 1 2 12\n2 1 2 14 1 1 11\n2 1 1 17 1 2 15\n",
    "utf-16": STANDARD.replace("\n", "\r\n").encode("utf-16"),
    "old mac": STANDARD.replace("\n", "\r"),
    "gzip": gzip.compress(STANDARD.encode(), mtime=0),
    "zip": zipped(**{"shop": STANDARD, "__MACOSX/._shop": "x", "README.md": "about"}),
}


@pytest.mark.parametrize("form", SAME_SHOP)
def test_each_form_gives_the_same_routes(write, form):
    assert routes(load(write(SAME_SHOP[form]))) == ROUTES


@pytest.mark.parametrize("text", ["3 2\n13 14 17\n12 11 15\n", "3 2\n13 12\n14 11\n17 15\n"])
def test_a_header_tells_which_way_a_matrix_lies(write, text):
    assert routes(load(write(text))) == FLOW


def test_machines_are_named_by_their_numbers_in_the_file(write):
    assert [machine.name for machine in load(write(STANDARD)).machines] == ["0", "1"]
    assert [machine.name for machine in load(write(SAME_SHOP["from one"])).machines] == ["1", "2"]


def test_jobs_may_differ_in_length_and_revisit_machines(write):
    assert routes(load(write("2 2\n0 3 1 0 0 4\n1 5\n"))) == [[[(0, 3)], [(1, 0)], [(0, 4)]], [[(1, 5)]]]


def test_a_shop_of_one_machine_is_not_taken_for_a_matrix(write):
    assert routes(load(write("2 1\n0 5\n0 6\n"))) == [[[(0, 5)]], [[(0, 6)]]]


def test_decimal_times_are_scaled_exactly(write):
    problem = load(write("1 2\n0 0.1 1 2.25\n"))
    assert (problem.clock.ticks_per_unit, problem.arrays.duration.tolist()) == (20, [2, 45])


@pytest.mark.parametrize(
    ("text", "layouts"),
    [
        ("13 14 17\n12 11 15\n", ("flow-by-machine", "flow-by-job")),
        ("3 3\n5 6 7\n8 9 10\n4 5 6\n", ("flow-by-machine", "flow-by-job")),
        ("2 2\n1 1 2 5\n1 1 2 3\n", ("standard", "flexible")),
    ],
)
def test_two_readings_ask_for_the_format(write, text, layouts):
    with pytest.raises(InputError, match="can be read in 2 ways") as raised:
        load(write(text))
    assert all(f"--format {layout}" in str(raised.value) for layout in layouts)
    first, second = (load(write(text), format=layout) for layout in layouts)
    assert routes(first) != routes(second)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STANDARD.replace("14", "-14"), "line 3: the duration -14 is negative"),
        (STANDARD.replace("14", "abc"), "line 3: 'abc' is not a number"),
        (STANDARD.replace(" 14", ""), "line 3: job 2 has 3 numbers"),
        (STANDARD.replace("3 2", "2 3", 1), "line 1: .*swapped"),
        (STANDARD.replace("1 14", "7 14"), "line 3: machine 7 is out of range"),
        (STANDARD.replace("1 14", "2 14"), "line 3: machine 2 is out of range"),
        (STANDARD.replace("1 14", "0.5 14"), "line 3: a machine's number has decimals"),
        (STANDARD[:-10], "line 1: .*but 2 follow.*cut off"),
        (STANDARD + "0 1 1 2\n", "line 1: .*but 4 follow"),
        (
            SIX_JOBS.replace("6 3", "6 6"),
            "line 1: the header says 6 machines, but each job visits the same 3",
        ),
        (SIX_JOBS.replace("6 3", "6 2"), "line 2: machine . is out of range"),
        ("x 14 17\n12 11 15\n9 8 7\n", "line 1: 'x' is not a number"),
        (SIX_JOBS[:-6], "line 7: .*cut off.*--format ragged"),
        (SIX_JOBS[: 4 + 3 * 15], "line 1: .*but 3 follow"),  # which has the shape of a matrix
        (SAME_SHOP["ends"][:-7], "line 4: .*cut off"),
        (SAME_SHOP["flexible"][:-4], "line 4: the line ends within step 2"),
        (SAME_SHOP["flexible from zero"][:-4], "line 4: the line ends within step 2"),
        (SAME_SHOP["taillard"].replace("2 1", "2 2"), "line 6: expected each of the 2 machines once"),
        (SAME_SHOP["taillard"][:-4], "line 1: .*but 5 follow"),
        (SAME_SHOP["taillard captions"].partition("Machines\n1")[0], "line 2: .*but 3 follow"),
        ("3 2\n13 14 17\n12 11\n", "line 3: expected 3 numbers"),
        ("1 2\n0,3 1,2\n", "line 2: '0,3' is not a number"),
        ("999999999 5\n0 1\n", "limits are"),
        (f"1 1\n0 {10**30}\n", "beyond the limit"),
        (f"2 1\n0 {10**13}\n0 {10**13}\n", "all work end to end"),
        ("", "is empty"),
        ("Dear reader", "holds no problem"),
        (b"\xd0\xcf\x11\xe0\0\1", "neither text nor an xlsx"),
        (SAME_SHOP["gzip"][:-9], "damaged"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(write, text, message):
    with pytest.raises(InputError, match=f"shop.txt.*{message}"):
        load(write(text))


def test_taillards_headers_part_instances_without_captions(write):
    text = "2 2 1234567 9 9\n1 2\n3 4\n3 2 7654321 9 9\n13 14 17\n12 11 15\n"
    assert routes(load(write(text), instance=2)) == FLOW


def test_a_short_last_job_loads_as_ragged(write):
    assert len(load(write(SIX_JOBS[:-6]), format="ragged").operations) == 17


@pytest.mark.parametrize(
    "content",
    [
        f"Two shops.\n instance one\n{SIX_JOBS}++++\n instance two\n{STANDARD}",
        zipped(one=SIX_JOBS, two=STANDARD),
    ],
)
def test_one_of_several_instances_is_picked_by_name_or_number(write, content):
    path = write(content)
    assert routes(load(path, instance="TWO")) == routes(load(path, instance=2)) == ROUTES
    for wanted in (None, 3, "three"):
        with pytest.raises(InputError, match=r"--instance.*one, two"):
            load(path, instance=wanted)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(shop=data)])
def test_the_size_limit_counts_unpacked_bytes(write, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="beyond the limit"):
        load(write(pack(STANDARD.encode() + b" " * 1000)))


@pytest.mark.parametrize(
    ("file", "instance", "name"),
    [
        ("ft06", None, "ft06"),
        ("la01.json", None, "la01"),
        ("mk01-machines-from-0.txt", None, "mk01"),
        ("orlib-jobshop1.txt", "ft10", "ft10"),
        ("orlib-jobshop1.txt", 82, "yn4"),
        ("taillard-job-shop.txt", 10, "ta10"),
        ("taillard-flow-shop.txt", "tfs002", "tfs002"),
    ],
)
def test_sample_layouts_equal_the_catalogue(samples, file, instance, name):
    assert routes(load(samples / file, instance=instance)) == routes(load(name))
