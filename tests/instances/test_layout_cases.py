"""Small files in the layouts of other programs, with their best values."""

from pathlib import Path

import pytest

from cpjsp import load, solve, validate

CASES = Path(__file__).parent / "cases" / "layouts"
BEST = {
    "job-number-then-pairs.txt": ({}, 17, None),
    "two-arrays.dzn": ({}, 17, None),
    "open-shop-as-taillard.txt": ({"open_shop": True}, 19, None),
    "flexible-like-a-job-shop.txt": ({"format": "flexible"}, 18, "listed twice in line 3"),
    "matrix-other-language.csv": ({"format": "flow-by-job"}, 31, None),
    "machines-before-times.txt": ({}, 17, None),
    "flexible-short-header.txt": ({}, 16, "--format flexible or --format standard"),
    "short-header.fjs": ({}, 9, None),
    "machine-twice.fjs": ({}, 9, "shortest duration was kept"),
    "matrices.json": ({}, 17, None),
    "pairs.json": ({}, 17, None),
    "nested.json": ({}, 9, None),
    "flow-with-setups.txt": ({"permutation": True}, 21, None),
    "flexible-with-setups.fjs": ({}, 7, None),
    "flow-with-due-dates.txt": ({"permutation": True}, 8, None),
    "precedence-graph.txt": ({"format": "graph"}, 13, None),
    "numbered-blocks.txt": ({"instance": 1}, 31, "--format flow-by-job"),
}


@pytest.mark.parametrize("name", BEST)
def test_a_case_has_its_best_value_and_warns_only_of_what_is_in_doubt(name):
    options, best, warning = BEST[name]
    problem = load(CASES / name, **options)
    assert [warning in each for each in problem.warnings] == [True] * bool(warning)
    objective = "tardiness" if "due" in name else "makespan"
    assert solve(problem, objective=objective, method="cpsat", workers=1).objective == best


def test_a_flexible_file_with_a_slip_is_not_taken_for_a_job_shop():
    problem = load(CASES / "flexible-like-a-job-shop.txt")
    assert len(problem.operations) == 6 and "read as a flexible shop" in problem.warnings[0]


@pytest.mark.parametrize("name", ["scheduled-start.csv", "printed-by-machine.txt"])
def test_another_programs_schedule_is_read(name):
    report = validate(load(CASES / "three-jobs.txt"), CASES / name)
    assert report.valid and report.makespan == 17
