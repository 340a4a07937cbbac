import json
import pickle
from dataclasses import replace

import pytest

import cpjsp
from cpjsp.experiments import Campaign, Contender
from cpjsp.experiments.methods import perform_method
from cpjsp.experiments.selection import expand_sources, parse_seeds
from cpjsp.experiments.warming import warm_up
from tests.instances.helpers import STORED
from tests.support.command_line import EXAMPLES
from tests.support.contenders import PAIR

BASE = Campaign([PAIR], ["dispatch"], [1], time_limit=5)


def key_of(campaign):
    (trial,) = campaign.trials()
    return trial.record.key


@pytest.mark.parametrize(
    "change",
    [
        {"problems": [cpjsp.Problem.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 2)]], name="pair")]},
        {"problems": [PAIR.with_objective("flowtime")]},
        {"methods": ["tests.support.contenders:best"]},
        {"methods": [Contender("dispatch", {"rule": "spt"}, label="dispatch")]},
        {"seeds": [2]},
        {"time_limit": 6},
        {"workers": 2},
        {"target": 6},
        {"fresh_process": True},
    ],
)
def test_whatever_defines_a_run_changes_its_key(change):
    assert key_of(replace(BASE, **change)) != key_of(BASE)


def test_the_same_run_in_other_words_has_the_same_key():
    assert key_of(Campaign(replace(PAIR), [Contender("dispatch")], range(1, 2), 5.0, timeout=9)) == key_of(
        BASE
    )


def test_editing_a_function_makes_its_runs_new(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    keys = set()
    for sequence in ("1-1-2-2", "1-2-1-2"):
        (tmp_path / "edited_heuristic.py").write_text(f"def solve(problem):\n    return {sequence!r}\n")
        keys.add(key_of(replace(BASE, methods=["edited_heuristic:solve"])))
    assert len(keys) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": ["tabo"]}, "unknown method"),
        ({"methods": [Contender("dispatch", {"ruel": "spt"})]}, "no parameter ruel"),
        ({"problems": ["ta01"]}, "cpjsp.load"),
        ({"seeds": []}, "at least one"),
        ({"time_limit": 0}, "time limit"),
        ({"target": "best"}, "target"),
    ],
)
def test_a_mistake_is_found_before_any_run(change, message):
    with pytest.raises(cpjsp.InputError, match=message):
        replace(BASE, **change).trials()


def test_best_known_values_belong_only_to_the_unchanged_instance():
    problems = [cpjsp.load("ta01"), cpjsp.load("ta01", no_wait="all")]
    trials = replace(BASE, problems=problems, target="best-known").trials()
    assert [(trial.record.best_known, trial.record.target) for trial in trials] == [
        (1231, 1231),
        (None, None),
    ]


def test_a_run_ends_with_the_first_schedule_that_meets_the_target():
    (trial,) = Campaign([cpjsp.load("ta01")], ["auto"], time_limit=3600, target=10_000).trials()
    outcome = perform_method(trial.problem, trial.record)
    assert outcome.status == "feasible" and len(outcome.history) == 1
    assert outcome.time_to(10_000) == outcome.seconds and outcome.time_to(1231) is None


def test_patterns_match_the_catalogue_or_files(tmp_path):
    for name in ("b.txt", "a.txt", "a[1].dat"):
        (tmp_path / name).touch()
    files = [str(tmp_path / name) for name in ("a.txt", "b.txt", "a[1].dat")]
    assert expand_sources(["TA0[12]", "ta01", f"{tmp_path}/*.txt", files[2]]) == ["ta01", "ta02", *files]
    with pytest.raises(cpjsp.InputError, match="matches no file"):
        expand_sources(["zz*"])


def test_seeds_are_ranges_and_lists():
    assert parse_seeds("1-3, 7,2") == [1, 2, 3, 7]
    for text in ("", "3-1", "one", "1-99999999999"):
        with pytest.raises(cpjsp.InputError, match="seeds"):
            parse_seeds(text)


def test_a_problem_keeps_the_digest_that_older_results_files_have():
    assert key_of(replace(BASE, problems=[cpjsp.load(STORED / "problem-v1.json")]))[1] == "91eea81b0606b2a3"


def test_each_further_constraint_changes_the_digest():
    row = {"job": "A", "machine": "M", "duration": 1}
    cells = [{}, {"min wait": 1}, {"max wait": 0}, {"operator": "Ann"}, {"needs": "crane"}, {"blocking": 1}]
    problems = [cpjsp.Problem.from_records([row, row | each]) for each in [*cells, {"open shop": 1}]]
    problems.append(replace(problems[0], setups_need_work=True))
    assert len({key_of(replace(BASE, problems=[problem])) for problem in problems}) == len(problems)


def test_a_stored_schedule_names_its_operators():
    (trial,) = replace(BASE, problems=[problem := cpjsp.load(EXAMPLES / "assembly.csv")]).trials()
    outcome = perform_method(pickle.loads(pickle.dumps(trial)).problem, trial.record)
    report = cpjsp.validate(problem, json.loads(json.dumps(outcome.schedule)))
    assert report.valid
    assert outcome.schedule["operators"]["Frame"][-1] is None


def test_a_rehearsal_may_leave_out_a_jobs_predecessors():
    rows = [{"job": f"J{job}", "machine": "M", "duration": 1, "predecessor": "Last"} for job in range(1200)]
    excerpts = []
    problem = cpjsp.Problem.from_records([*rows, {"job": "Last", "machine": "M", "duration": 1}])
    warm_up(problem, lambda excerpt, seconds: excerpts.append(excerpt))
    assert len(excerpts[0].jobs) == 1000
