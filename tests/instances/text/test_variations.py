"""Row numbers, captions, further sections, and what is said of a doubtful reading."""

import pytest

from cpjsp import InputError, load
from cpjsp.instances.messages import accounting
from tests.instances.helpers import routes

PAIRS = "1 14 0 17 2 12\n0 16 2 13 1 15\n2 11 1 18 0 19\n"
SHOP = "3 3\n" + PAIRS
TIMES, MACHINES = "14 17 12\n16 13 15\n11 18 19\n", "2 1 3\n1 3 2\n3 2 1\n"
FLOW = "3 2\n0 15 1 14\n0 13 1 16\n0 17 1 12\n"
MATRIX = "15 14\n13 16\n17 12\n"
SETUPS = "0 2 5\n3 0 1\n4 6 0\n"


def numbered(lines, labels):
    return "".join(f"{label} {line}\n" for label, line in zip(labels, lines.splitlines(), strict=True))


SAME_SHOP = {
    "numbers from 1": "3 3\n" + numbered(PAIRS, "123"),
    "order numbers": "3 3\n" + numbered(PAIRS, (101, 102, 103)),
    "labels": "3 3\n" + numbered(PAIRS, ("J1", "J2", "J3")),
    "labels with colons": "3 3\n" + numbered(PAIRS, ("Job 0:", "Job 1:", "Job 2:")),
    "labels above": "3 3\n" + numbered(PAIRS, ("Job 1\n", "Job 2\n", "Job 3\n")),
    "no header": PAIRS,
    "numbers and no header": numbered(PAIRS, "012"),
    "counts in words": f"Number of jobs: 3\nNumber of machines: 3\n{TIMES}{MACHINES}",
    "counts twice": f"# jobs: 3\n# machines: 3\n{SHOP}",
    "machines first": f"3 3\n{MACHINES}{TIMES}",
    "captions": f"3 3\nRouting:\n{MACHINES}Processing times:\n{TIMES}",
    "two numbered matrices": f"3 3\n{numbered(TIMES, '123')}{numbered(MACHINES, '123')}",
    "known result": f"{SHOP}Optimum: 55\nbest sequence\n1 2 3\n",
    "numbered block": f"Problem 1\n{SHOP}",
}


@pytest.mark.parametrize("form", SAME_SHOP)
def test_each_form_gives_the_same_routes_in_silence(write, form):
    assert routes(load(write(SAME_SHOP[form]), strict=True)) == routes(load(write(SHOP)))


@pytest.mark.parametrize("start", ["data.00{}:", "Problem {}", "instance {}:", "case #{}"])
def test_numbered_blocks_are_instances(write, start):
    path = write(f"{start.format(1)}\n{SHOP}neh:\n55\n\n{start.format(2)}\n{FLOW}")
    assert [len(load(path, instance=number).machines) for number in (1, 2)] == [3, 2]


@pytest.mark.parametrize(
    ("text", "layout", "warning"),
    [
        ("Auftrag M1 M2\n" + numbered(MATRIX, (7, 31, 12)), "flow-by-job", None),
        ("id saw mill\n" + numbered(MATRIX, (7, 31, 12)), "flow-by-job", None),
        ("M1 M2\n" + MATRIX, "flow-by-job", None),
        ("3 2\n" + numbered(MATRIX, "123"), "flow-by-job", None),
        (numbered(MATRIX, (10, 20, 30)), "flow-by-job", "first column (10 to 30) was taken"),
        ("1 2 3\n15 13 17\n14 16 12\n", "flow-by-machine", "line 1 was taken for the columns' numbers"),
    ],
)
def test_job_numbers_never_become_durations(write, text, layout, warning):
    problem = load(write(text), format=layout)
    assert routes(problem) == routes(load(write(FLOW)))
    assert [warning in each for each in problem.warnings] == [True] * bool(warning)


def test_the_format_that_is_advised_keeps_the_numbers_as_names(write):
    path = write(numbered(MATRIX, (101, 102, 103)))
    with pytest.raises(InputError, match=r"first column seems to number.*--format flow-by-job"):
        load(path)
    assert [job.name for job in load(path, format="flow-by-job").jobs] == ["101", "102", "103"]


def test_labels_tell_which_way_a_square_matrix_lies(write):
    assert routes(load(write("3 3\n" + numbered(TIMES, ("M1", "M2", "M3")))))[0][1] == [(1, 16)]


@pytest.mark.parametrize(("name", "operations"), [("a.fjs", 2), ("a.jss", 4)])
def test_the_extension_breaks_a_tie(write, name, operations):
    assert len(load(write("2 2\n1 1 2 5\n1 1 2 3\n", name), strict=True).operations) == operations


RISING = "3 5 9\n17 8 3\n22 2 6\n40 7 4\n"
BY_MACHINE = f"3 3\nTime on each machine\n{TIMES}Order\n{MACHINES}"
DOUBTS = {
    "matrix": ("3 2\n" + MATRIX, {}, "flow-shop times", None, {"format": "flow-by-job"}),
    "header": ("3 3 2\n" + PAIRS, {}, "after the two counts", None, {"format": "standard"}),
    "prose": (SHOP + "lags are 3 4\n", {}, "line 5: 'lags are 3 4'", SHOP + "# lags are 3 4\n", {}),
    "long result": (f"{SHOP}best\n55\n{FLOW}", {}, "lines 6 to 10", SHOP, {}),
    "by machine": (BY_MACHINE, {}, "--durations-by", None, {"durations_by": "step"}),
    "two orders": (f"3 3\n{MACHINES * 2}", {}, "either matrix", f"3 3\nTimes\n{MACHINES * 2}", {}),
    "rising": (RISING, {"format": "flow-by-job"}, "rises like", "4 3\n" + RISING, {}),
    "pairs": (PAIRS, {"format": "flow-by-job"}, "machines' numbers", "3 6\n" + PAIRS, {}),
    "two rows": ("2 2\n1 0 5 1 6\n2 1 7 0 8\n", {}, "lines 2 and 3", "2 2\n0 5 1 6\n1 7 0 8\n", {}),
    "setups": (FLOW + SETUPS * 2, {}, "setup times", f"{FLOW}Setups\n{SETUPS * 2}", {}),
    "diagonal": (f"{FLOW}SSD\n9{SETUPS[1:]}", {}, "to itself", f"{FLOW}SSD\n{SETUPS}", {}),
    "odd job": ("6 3\n0 5\n" + PAIRS + PAIRS[15:], {}, "job 1 has 1", None, {"format": "ragged"}),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_warns_until_the_user_settles_it(write, doubt):
    text, options, warning, better_text, more_options = DOUBTS[doubt]
    [given] = load(write(text), **options).warnings
    assert warning in given
    assert not load(write(better_text or text), **options, **more_options).warnings


def test_durations_may_be_listed_by_machine(write):
    problem = load(write(f"3 3\n{TIMES}{MACHINES}"), durations_by="machine")
    assert routes(problem)[0] == [[(1, 17)], [(0, 14)], [(2, 12)]]
    for source, order in ((write(SHOP), "machine"), ("ta01", "machine"), (write(SHOP), "job")):
        with pytest.raises(InputError, match="--durations-by"):
            load(source, durations_by=order)


@pytest.mark.parametrize(
    "sections",
    [
        "Due dates\n30 40.5 50\nRelease times\n0\n4\n0\nWeights: 2, 1, 3\n",
        "# due dates\n30 40.5 50\n[WEIGHTS]\n2 1 3\nrelease_dates = [0, 4, 0]\n",
        "Reldue\n-1 30 -1 2\n4 40.5 -1 -1\n0 50 -1 3\n",
    ],
)
def test_dates_and_weights_are_read(write, sections):
    jobs = load(write(FLOW + sections), strict=True).jobs
    assert [(job.release, job.due, job.weight) for job in jobs] == [(0, 60, 2), (8, 81, 1), (0, 100, 3)]


@pytest.mark.parametrize(
    "section",
    [
        "SSD\nM0\n{}M1\n{}",
        "Setup times\n{}\n{}",
        "Setup times for machine 1:\n{}Setup times for machine 2:\n{}",
    ],
)
def test_setups_lead_from_a_lines_job_to_a_columns(write, section):
    problem = load(write(FLOW + section.format(SETUPS, SETUPS.replace("2", "7"))), strict=True)
    assert [machine.setups[0] for machine in problem.machines] == [("J1", "J2", 2), ("J1", "J2", 7)]
    assert [step.family for step in problem.jobs[1].operations] == ["J2", "J2"]


def test_setups_between_operations_count_only_where_both_can_run(write):
    text = (
        "2 2 1\n2 1 1 5 1 2 6\n1 1 1 4\n\n0 99999 2\n99999 0 99999\n3 99999 0\n" + "99999 99999 99999\n" * 3
    )
    first, second = load(write(text), strict=True).machines
    assert (first.setups, second.setups) == ((("J1.1", "J2.1", 2), ("J2.1", "J1.1", 3)), ())


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("Transport times\n0 3\n3 0\n", r"line 6: .*section 'Transport times' \(lines 6 to 7\)"),
        ("# energy\n1 2 3 4\n", "line 6: .*section 'energy'"),
        ("30 40 50\n", "line 5: .*section without a caption"),
        ("Due dates\n30 40\n", "line 6: .*2 due dates for 3 jobs"),
        ("Due dates: 3 4 5\nDue dates: 3 4 6\n", "line 6: the due dates come twice"),
        ("Setups\n1 2 3\n", "line 6: .*matrix of 3 by 3 jobs"),
        ("Reldue\n1 2 3\n", "line 6: expected a release date"),
    ],
)
def test_a_section_that_cannot_be_read_is_named(write, section, message):
    with pytest.raises(InputError, match=message):
        load(write(FLOW + section))


def test_inspect_is_told_the_layout_and_the_numbering(write):
    with accounting() as account:
        load(write(f"3 3\n{TIMES}{MACHINES}Weights: 1 2 3\n"))
    facts = dict(account.facts)
    assert facts["Layout"].startswith("taillard") and facts["Machines"] == "numbered from 1"
    assert facts["Durations"].startswith("listed by step") and facts["Section"] == "weights, from line 8"
