"""Other programs' JSON, and the data files of MiniZinc and OPL."""

import json

import pytest

from cpjsp import InputError, load
from tests.instances.helpers import routes

TIMES, MACHINES = [[14, 17], [16, 13], [11, 18]], [[1, 0], [0, 1], [1, 0]]
PAIRS = [list(zip(*job, strict=True)) for job in zip(MACHINES, TIMES, strict=True)]
ROUTES = [[[pair] for pair in job] for job in PAIRS]
STEPS = [[{"machine_id": machine, "processingTime": time} for machine, time in job] for job in PAIRS]
RECORDS = [{"job": job, "machine": m, "duration": t} for job, own in enumerate(PAIRS) for m, t in own]
SAME_SHOP = {
    "pairs": PAIRS,
    "pairs under a key": {"name": "x", "num_jobs": 3, "num_machines": 2, "bks": 60, "jobs_data": PAIRS},
    "floats": {"machines": 2.0, "jobs": [[(float(m), float(t)) for m, t in job] for job in PAIRS]},
    "keyed by job": {"jobs": dict(zip("ABC", PAIRS, strict=True))},
    "objects": {"jobs": [{"id": job, "operations": own} for job, own in enumerate(STEPS)]},
    "list of jobs": [{"tasks": own} for own in STEPS],
    "machines listed": {"machines": [{"id": 0}, {"id": 1}], "jobs": STEPS},
    "matrices": {"jobs": 3, "processing_times": TIMES, "machine_sequence": MACHINES, "metadata": {"a": 1}},
    "from one": {"times": TIMES, "routes": [[each + 1 for each in job] for job in MACHINES]},
    "lists in jobs": {
        "jobs": [{"machines": m, "durations": t} for m, t in zip(MACHINES, TIMES, strict=True)]
    },
    "dzn": "% a shop\nn_jobs = 3; n_machines = 2;\n"
    "job_task_machine = array2d(jobs, tasks, [1,0, 0,1, 1,0]);\n"
    "job_task_duration = array2d(1..3, 1..2, [14,17, 16,13, 11,18,]);\n",
    "dzn with bars": "n = 3;\nm = 2;\nmc = [| 2, 1\n | 1, 2 | 2, 1 |];\nd = [| 14, 17 | 16, 13 | 11, 18 |];",
    "opl": "/* a shop */\nnbJobs = 3;\nnbMchs = 2;\nOps = [\n [<1,14>, <0,17>],\n [<0 16> <1 13>]\n"
    " [<1,11>, <0,18>]\n];",
}


@pytest.fixture
def loaded(write):
    return lambda content, **options: load(
        write(content, "shop.dat") if isinstance(content, str) else write(json.dumps(content), "shop.json"),
        **options,
    )


@pytest.mark.parametrize("form", SAME_SHOP)
def test_each_form_gives_the_same_routes_in_silence(loaded, form):
    assert routes(loaded(SAME_SHOP[form], strict=True)) == ROUTES


def test_records_under_a_key_are_a_table(loaded):
    problem = loaded({"operations": RECORDS, "setups": [1]})
    assert problem.arrays.duration.tolist() == [14, 17, 16, 13, 11, 18] and "setups" in problem.warnings[0]


@pytest.mark.parametrize(
    "step",
    [
        [[0, 13], [1, 14]],
        {"machines": [0, 1], "durations": [13, 14]},
        {"alternatives": [{"machine": 0, "time": 13}, {"machine": 1, "time": 14}]},
        {"processing_times": {"M1": 13, "M2": 14}},
    ],
)
def test_a_step_may_have_a_choice(loaded, step):
    assert routes(loaded({"jobs": [[step]]}, strict=True)) == [[[(0, 13), (1, 14)]]]


def test_pairs_that_begin_with_the_duration_are_turned_with_a_warning(loaded):
    problem = loaded([[[(3, 0), (1, 1), (5, 2)], [(2, 0), (2, 1)]]])
    assert routes(problem) == [[[(0, 3), (1, 1), (2, 5)], [(0, 2), (1, 2)]]]
    assert "[duration, machine]" in problem.warnings[0]
    assert "[machine, duration]" in loaded([[(1, 2), (2, 1)]]).warnings[0]


def test_dates_and_weights_are_read_from_jobs_or_from_lists(loaded):
    jobs = [{"name": name, "due_date": 40, "ops": own} for name, own in zip("ABC", STEPS, strict=True)]
    job = loaded({"jobs": jobs, "release_times": [0, 4, 0], "weights": [1, 3, 1]}, strict=True).jobs[1]
    assert (job.name, job.release, job.due, job.weight) == ("B", 4, 40, 3)


@pytest.mark.parametrize(
    ("document", "key"),
    [
        ({"jobs": PAIRS, "setup_times": [[1]]}, "setup_times"),
        ({"jobs": PAIRS, "objective": "tardiness"}, "objective"),
        ({"jobs": PAIRS, "machines": [{"id": 0, "capacity": 2}]}, "machines[].capacity"),
        ({"jobs": [{"quantity": 5, "steps": STEPS[0]}]}, "jobs[].quantity"),
        ([[STEPS[0][0] | {"no_wait": True}]], "[][].no_wait"),
        ({"jobs": 1, "machines": 2, "lag": 3, "data": [RECORDS[0] | {"operation": 0}]}, "lag"),
        (SAME_SHOP["dzn"] + "max_wait = 3;", "max_wait"),
    ],
)
def test_a_key_that_may_matter_warns(loaded, document, key):
    [warning] = loaded(document).warnings
    assert f"without these keys: {key};" in warning


def test_a_name_among_machines_numbers_warns(loaded):
    assert "'n/a' was read as a machine" in loaded({"times": [[3, 4]], "machines": [[0, "n/a"]]}).warnings[0]


def test_a_format_that_does_not_apply_is_refused(loaded):
    with pytest.raises(InputError, match="not the flow-by-job layout"):
        loaded(PAIRS, format="flow-by-job")


def test_durations_alone_are_a_flow_shop_with_a_warning(loaded):
    assert "flow shop of 3 jobs" in loaded({"times": TIMES}).warnings[0]
    assert len(loaded({"times": TIMES, "machines": 3}).jobs) == 2
    assert len(loaded(TIMES, format="flow-by-machine", strict=True).jobs) == 2


def test_durations_may_be_listed_by_machine(loaded):
    assert routes(loaded(SAME_SHOP["from one"], durations_by="machine"))[0] == [[(1, 17)], [(0, 14)]]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"people": 3}, "not a known kind of JSON.*'people'"),
        ({"jobs": PAIRS, "n_jobs": 4}, "n_jobs: it doesn't match the 3 jobs"),
        ({"jobs": PAIRS, "machines": 1}, "machines: it says 1"),
        ({"times": TIMES, "machines": MACHINES[:2]}, "2 entries, and the durations have 3"),
        ({"times": TIMES, "durations": TIMES}, "times and durations seem"),
        ([[{"machine": 0, "takes": 3}]], "a step needs.*'takes'"),
        ([[{"machine": 0, "time": 3, "step": step} for step in (2, 1)]], "numbers don't rise"),
        ({"jobs": [PAIRS[0], []]}, "one has none"),
        ("n = 3;\nd = [i | i in 1..3];", "line 2: d is not a plain MiniZinc"),
        ("n = 3;\nd = array2d(J, T, [1, 2]);", "line 2: d has 2 numbers"),
    ],
)
def test_a_mistake_is_named(loaded, document, message):
    with pytest.raises(InputError, match=message):
        loaded(document)
