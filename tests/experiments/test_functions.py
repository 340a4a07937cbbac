import pytest

import cpjsp
from cpjsp.experiments.functions import Function
from tests.support.contenders import PAIR, record


def performed(name, parameters=None, **changes):
    return Function(f"tests.support.contenders:{name}", parameters or {}).perform(PAIR, record(**changes))


def test_a_valid_schedule_is_valued_and_stored_by_us():
    outcome = performed("best")
    assert (outcome.status, outcome.objective) == ("feasible", 6)
    assert cpjsp.validate(PAIR, outcome.schedule).makespan == 6


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("overlapping", {}, "J1 step 2"),
        ("nonsense", {}, "is no schedule"),
        ("improving", {"ending": "overlapping"}, "J1 step 2"),
        ("claiming", {"bound": 7}, "lower bound 7 is above"),
    ],
)
def test_one_false_answer_voids_the_run(name, parameters, cause):
    outcome = performed(name, parameters)
    assert (outcome.status, outcome.objective, outcome.history) == ("invalid", None, [])
    assert cause in outcome.error


def test_no_schedule_is_unknown_and_no_failure():
    outcome = performed("nothing")
    assert outcome.status == "unknown" and not outcome.failed


def test_a_functions_proof_is_kept_apart_from_ours():
    outcome = performed("claiming", {"bound": 6})
    assert outcome.claims_optimal and outcome.measures == {"steps": [0, 1]}
    assert (outcome.status, outcome.lower_bound) == ("feasible", None)
    assert not performed("claiming", {"bound": 5}).claims_optimal


def test_what_a_generator_improves_becomes_the_history():
    assert [objective for _, objective in performed("improving").history] == [10, 6]


def test_a_generator_is_ended_at_the_limit_and_at_the_target():
    assert performed("endless", time_limit=1e-4).objective == 10
    assert performed("improving", target=10).objective == 10


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("no_such_module:best", {}, "No module named"),
        ("tests.support.contenders:bets", {}, "bets"),
        ("tests.support.contenders:best", {"depth": 2}, "depth"),
        ("tests.support.contenders:claiming", {}, "bound"),
        ("__main__:best", {}, "move it into a module"),
    ],
)
def test_a_function_that_cannot_be_called_is_refused_by_name(name, parameters, message):
    with pytest.raises(cpjsp.InputError, match=message):
        Function(name, parameters)
