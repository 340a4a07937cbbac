import json
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import openpyxl
import pytest

from cpjsp import Clock, InputError, Job, Machine, Operation, Operator, Option, Problem, Resource, load
from cpjsp.instances import save
from cpjsp.instances.generators import random_shop
from tests.instances.helpers import STORED, routes
from tests.support.problems import FEATURES, mixed_problem, random_problem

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
    problem = mixed_problem(seed)
    jobs = (replace(problem.jobs[0], weight=Fraction(seed % 5, 3)), *problem.jobs[1:])
    return replace(problem, name="shop", jobs=jobs, clock=CLOCKS[seed % len(CLOCKS)])


def test_json_holds_everything(tmp_path):
    for problem in [*map(varied, range(100)), *map(load, STORED.glob("problem-*"))]:
        save(problem, tmp_path / "other.json")
        assert load(tmp_path / "other.json") == problem


def plain_jobs(problem):
    """A table says who can do a step in its own way, so that is compared by the modes."""
    bare = {"operators": (), "options": ()}
    return [
        replace(
            job, operations=[replace(step, **bare) if step.operators else step for step in job.operations]
        )
        for job in problem.jobs
    ]


def modes(problem):
    return [{(mode.machine, mode.duration, mode.crew) for mode in modes} for modes in problem.modes.allowed]


def test_a_workbook_holds_everything(tmp_path):
    for problem in [*map(varied, range(40)), load(STORED / "problem-v2.json")]:
        save(problem, tmp_path / "shop.xlsx")
        copy = load(tmp_path / "shop.xlsx")
        copy = copy.refined(problem.clock.ticks_per_unit // copy.clock.ticks_per_unit)
        assert (plain_jobs(copy), modes(copy)) == (plain_jobs(problem), modes(problem))
        assert (copy.clock, copy.objective, copy.resources) == (
            problem.clock,
            problem.objective,
            problem.resources,
        )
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


def shop_with(tables=(), **cells):
    rows = [{"job": job, "machine": machine, "duration": 2} for job in ("J1", "J2") for machine in (0, 1)]
    return Problem.from_records([*rows[:-1], rows[-1] | cells], tables=tables)


NEW = {
    "predecessors": shop_with(predecessor="J1/1"),
    "least waits": shop_with(min_wait=1),
    "greatest waits": shop_with(max_wait=0),
    "operators": shop_with(operator="Ann"),
    "resources": shop_with(needs="2 of 3 fitters"),
    "blocking": shop_with(blocking="yes"),
    "steps in any order": shop_with(open_shop="yes"),
    "setups that need working time": replace(shop_with(), setups_need_work=True),
    "the objective": shop_with().with_objective("makespan + 0*late_jobs"),
    "absences": shop_with([[{"operator": "Ann", "start": 1, "end": 2}]], operator="Ann"),
    "operators' shifts": shop_with(
        [[{"operator": "Ann", "period": 9, "start": 1, "end": 5}]], operator="Ann"
    ),
}


@pytest.mark.parametrize("what", NEW)
def test_what_a_format_cannot_hold_is_named(tmp_path, what):
    holds_in_csv = list(NEW).index(what) <= list(NEW).index("steps in any order")
    for format in ("standard", "flexible", "scheduleopt", "csv"):
        if format == "csv" and holds_in_csv:
            save(NEW[what], tmp_path / "problem", format)
            assert load(tmp_path / "problem") == NEW[what]
            continue
        with pytest.raises(InputError, match=f"would lose: [^;]*{what}"):
            save(NEW[what], tmp_path / "problem", format)
        save(NEW[what], tmp_path / "problem", format, lossy=True)


def test_only_what_version_1_lacks_makes_a_file_version_2(tmp_path):
    def version(problem):
        save(problem, tmp_path / "shop.json")
        return json.loads((tmp_path / "shop.json").read_text())["version"]

    waiting = shop_with([[{"job": "J2", "predecessor": "J1"}]])
    assert {version(problem) for problem in (*NEW.values(), waiting)} == {2}
    assert version(load(STORED / "problem-v1.json")) == 1


def test_a_csv_file_loses_only_what_needs_other_tables(tmp_path):
    features = set(FEATURES) - {"transfers", "setups", "working_setups", "downtime", "permutation"}
    for seed in range(60):
        problem = mixed_problem(seed, sorted(features), ["makespan"])
        save(problem, tmp_path / "shop.csv")
        assert load(tmp_path / "shop.csv").features == problem.features


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_awkward_names_come_back_from_lists(tmp_path, suffix):
    names = ["1", "2", "0", "Smith, Ann", "A/1", "A", "-", "2 x 4", "=B"]
    jobs = [
        Job(
            name,
            (
                Operation((Option(0, 1),)),
                Operation(
                    (Option(0, 1),), predecessors=names[:number], operators=[number % 6], needs=[number]
                ),
            ),
        )
        for number, name in enumerate(names)
    ]
    problem = Problem(
        jobs,
        [Machine("M")],
        "shop",
        operators=map(Operator, names[:6]),
        resources=[Resource(name, 2) for name in names],
    )
    save(problem, tmp_path / f"shop{suffix}")
    assert load(tmp_path / f"shop{suffix}") == problem
