from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import openpyxl
import pytest

from cpjsp import Clock, InputError, Problem, load
from cpjsp.instances import save
from cpjsp.instances.generators import random_shop
from tests.instances.helpers import STORED, routes
from tests.support.problems import CERTIFIABLE, mixed_problem, random_problem

CLOCKS = (
    Clock(),
    Clock(3),
    Clock(4, "hour", hours_minutes=True),
    Clock(1, "minute", datetime(2026, 3, 4, 6, 30)),
    Clock(7, "day", datetime(2026, 3, 4)),
)
NAMES = (
    "=SUM(A1)",
    "'=quoted",
    "-5",
    "+x",
    "@a",
    "007",
    "NA",
    "#N/A",
    "<b>",
    'a,"b";\nc',
    "Fräse 旋盤",
    "Total",
)


def varied(seed):
    problem = mixed_problem(seed, (*CERTIFIABLE, "machine_choice", "downtime"))
    jobs = (replace(problem.jobs[0], weight=Fraction(seed % 5, 3)), *problem.jobs[1:])
    return replace(problem, name="shop", jobs=jobs, clock=CLOCKS[seed % len(CLOCKS)])


def test_json_holds_everything(tmp_path):
    for problem in [*map(varied, range(100)), load(STORED / "problem-v1.json")]:
        save(problem, tmp_path / "other.json")
        assert load(tmp_path / "other.json") == problem


def test_a_workbook_holds_everything(tmp_path):
    for problem in map(varied, range(20)):
        save(problem, tmp_path / "shop.xlsx")
        copy = load(tmp_path / "shop.xlsx")
        copy = copy.refined(problem.clock.ticks_per_unit // copy.clock.ticks_per_unit)
        assert (copy.jobs, copy.clock, copy.objective) == (problem.jobs, problem.clock, problem.objective)
        assert copy.features == problem.features


def test_weekly_shifts_are_written_as_days_and_times(tmp_path):
    save(problem := random_shop(20), tmp_path / "shop.xlsx")
    assert load(tmp_path / "shop.xlsx") == problem
    assert ("Mon-Fri", "06:00", "22:00") in {
        row[1:] for row in openpyxl.load_workbook(tmp_path / "shop.xlsx")["Shifts"].values
    }


@pytest.mark.parametrize(
    ("format", "features"),
    [
        ("standard", ("ragged", "revisits")),
        ("ragged", ("ragged", "revisits")),
        ("flexible", ("ragged", "revisits", "machine_choice")),
        ("scheduleopt", ("ragged", "machine_choice")),
        ("taillard", ()),
        ("flow-by-job", ("flow_shop",)),
        ("flow-by-machine", ("flow_shop",)),
    ],
)
def test_a_layout_is_read_back_rightly_or_asks_for_the_format(tmp_path, format, features):
    for seed in range(40):
        sizes = {"jobs": 1 + seed % 5, "machines": 1 + seed % 4}
        problem = replace(
            random_problem(seed, (*features, "zero_durations"), **sizes), clock=Clock(1 + seed % 2)
        )
        save(problem, path := tmp_path / "shop.txt", format, lossy=True)
        assert routes(load(path, format=format)) == routes(problem)
        try:
            assert routes(load(path)) == routes(problem)
        except InputError as error:
            assert "--format" in str(error)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
def test_awkward_names_come_back_as_typed(tmp_path, suffix):
    problem = Problem.from_records(
        [{"job": name, "machine": name, "duration": 1} for name in NAMES], name="shop"
    )
    save(problem, tmp_path / f"shop{suffix}")
    assert load(tmp_path / f"shop{suffix}") == problem


def test_a_name_is_never_a_formula(tmp_path):
    problem = Problem.from_records([{"job": "=SUM(A1)", "machine": "M", "duration": 1}])
    save(problem, tmp_path / "shop.xlsx")
    save(problem, tmp_path / "shop.csv")
    assert openpyxl.load_workbook(tmp_path / "shop.xlsx").active["A2"].data_type == "s"
    assert (tmp_path / "shop.csv").read_text().splitlines()[1] == "'=SUM(A1),1,M,1"


@pytest.mark.parametrize(
    ("name", "lost"),
    [("shop.csv", "transfer times, setup times, downtime, shifts"), ("shop.fjs", "job names, machine names")],
)
def test_nothing_is_dropped_without_lossy(tmp_path, notes, name, lost):
    problem = load(STORED / "problem-v1.json")
    with pytest.raises(InputError, match=f"would lose: {lost}.*--lossy"):
        save(problem, tmp_path / name)
    assert not list(tmp_path.iterdir())
    save(problem, tmp_path / name, lossy=True)
    assert routes(load(tmp_path / name)) == routes(problem)
    assert lost in notes.text


def test_permutation_counts_as_information(tmp_path):
    with pytest.raises(InputError, match="would lose: permutation;"):
        save(load("tfs001"), tmp_path / "shop.txt")
