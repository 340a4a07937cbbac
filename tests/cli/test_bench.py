import csv
import io
import sys

import pytest

from tests.support.command_line import cpjsp_command


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_campaign_with_a_users_function_is_run_and_reported_again_from_its_file(tmp_path):
    (tmp_path / "whole_jobs.py").write_text("def solve(problem, jobs):\n    return range(jobs)\n")
    line = "bench 'ta0[12]' --method dispatch,whole_jobs.py:solve --seeds 1-2 --processes 1 --style csv"
    first = cpjsp_command(f"{line} --param dispatch.rule=spt --param whole_jobs.py:solve.jobs=15")
    rows = list(csv.DictReader(io.StringIO(first.out)))
    assert first.code == 0 and "[8/8]" in first.err
    assert [(row["instance"], row["method"], row["solved"], row["known"]) for row in rows[:3]] == [
        ("ta01", "dispatch rule=spt", "2", "1231"),
        ("ta01", "whole_jobs:solve jobs=15", "2", "1231"),
        ("ta02", "dispatch rule=spt", "2", "1244"),
    ]
    assert cpjsp_command("bench --style csv --box b.svg --convergence c.svg").out == first.out
    assert all(">dispatch rule=spt<" in (tmp_path / name).read_text() for name in ("b.svg", "c.svg"))


def test_failed_runs_give_exit_code_1_and_are_repeated_only_on_request():
    line = "bench ta01 --method tests.support.contenders:best"
    outcomes = [cpjsp_command(f"{line} {option}") for option in ("", "", "--retry-failed")]
    assert [(each.code, "[1/1]" in each.err) for each in outcomes] == [(1, True), (1, False), (1, True)]
    assert "seed 0: invalid" in outcomes[1].err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bench", "name the instances"),
        ("bench ta01 --style html", "unknown table style"),
        ("bench ta01 --box plot.bmp", "plot.bmp"),
        ("bench ta01 --param tabu.pool=2", "no --method names"),
        ("bench ta01 --method nobody:solve", "can't load"),
        ("bench ta01 --processes 0", "at least 1"),
    ],
)
def test_a_mistake_gets_one_line_before_anything_runs(tmp_path, line, message):
    outcome = cpjsp_command(line)
    assert outcome.code == 2 and message in outcome.err and outcome.err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_two_settings_of_one_method_are_compared():
    line = "bench ta01 --method 'dispatch rule=spt,dispatch rule=mwkr' --processes 1 --style csv"
    spt, mwkr = csv.DictReader(io.StringIO(cpjsp_command(line).out))
    assert (spt["method"], mwkr["method"]) == ("dispatch rule=spt", "dispatch rule=mwkr")
    assert spt["best"] != mwkr["best"]
