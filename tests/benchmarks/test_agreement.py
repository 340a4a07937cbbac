from dataclasses import replace

import pytest

from benchmarks.agreement import Trial, main
from benchmarks.mixed_problems import mixed_case
from cpjsp import Schedule, Status, UnsupportedError
from cpjsp.core.problem.features import Feature
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.engines import engine_named
from cpjsp.models.frame import Frame
from tests.support.engines import needs_cpo


@needs_cpo
def test_the_engines_agree_on_a_quick_set(capsys):
    assert main(["--count", "100", "--processes", "1"]) == 0, capsys.readouterr().out
    assert "100 problems" in capsys.readouterr().out


def test_the_problems_mix_all_features_and_reach_the_limit_of_times():
    problems = [mixed_case(seed).problem for seed in range(100)]
    assert all(10 <= len(problem.operations) <= 45 for problem in problems)
    assert frozenset().union(*(problem.features for problem in problems)) == set(Feature)
    assert any(each.horizon > 10**12 and Frame.of(each, Query(each.costs)) == (0, 1) for each in problems)
    for problem in problems[::2]:
        assert problem.costs.is_regular and Feature.WORKING_SETUPS not in problem.features


class Altered:
    def __init__(self, change):
        self._change = change

    def ask(self, run, query):
        return self._change(query, engine_named("cpsat").ask(run, query))


def refuse(query, answer):
    raise UnsupportedError("not this one")


def outcome_with(change):
    return Trial(2, {"cpsat": engine_named("cpsat"), "other": Altered(change)}, 60, 1).run()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda query, answer: Answer(Status.INFEASIBLE) if query.minimize else answer, "infeasibility"),
        (lambda query, answer: Answer(Status.INFEASIBLE) if query.limits else answer, "asked for"),
        (lambda query, answer: replace(answer, bound=answer.bound + 1), "the bound"),
        (
            lambda query, answer: replace(
                answer, schedule=Schedule(answer.schedule.problem, answer.schedule.starts * 0)
            ),
            "invalid",
        ),
        (lambda query, answer: 1 / 0, "crashed"),
    ],
)
def test_a_false_claim_is_reported_with_its_seed(change, words):
    faults = outcome_with(change).faults
    assert faults and all(each.startswith("seed 2: other") and words in each for each in faults)


def test_a_refusal_is_counted_and_is_no_fault():
    outcome = outcome_with(refuse)
    assert (outcome.faults, outcome.counts["other", "refused"], outcome.counts["cpsat", "settled"]) == (
        [],
        1,
        2,
    )
