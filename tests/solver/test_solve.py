import pytest

import cpjsp
from cpjsp.core.problem.features import Feature
from cpjsp.core.run import Run
from cpjsp.solver.methods import METHODS
from tests.support.enumeration import optimum
from tests.support.problems import random_problem

JOB_SHOP = ["releases", "zero_durations", "revisits", "ragged"]
SHORT_RUNS = {
    "tabu": {"iterations": 200, "patience": 20},
    "tga": {"iterations": 20},
    "membrane": {"iterations": 2},
    "greedy-ga": {"iterations": 2},
}
CROSSING = cpjsp.Problem.from_jobs([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("mig", "cpo")])
def test_every_method_is_valid_and_optimal_means_optimal(method):
    for seed in range(24):
        jobs, machines = [(3, 3), (4, 2), (1, 3), (3, 1)][seed % 4]
        problem = random_problem(seed, JOB_SHOP, jobs=jobs, machines=machines)
        result = cpjsp.solve(problem, method=method, workers=1, seed=seed, parameters=SHORT_RUNS.get(method))
        assert cpjsp.validate(problem, result).valid
        assert result.lower_bound <= optimum(problem) <= result.objective
        assert (result.status == "optimal") == (result.lower_bound == result.objective)
        assert result.status == "optimal" or method not in ("auto", "cpsat", "dna")


def test_a_method_refuses_by_name_what_it_cannot_honour():
    problem = cpjsp.load("ta01", no_wait="all", due_factor=2).with_objective("tardiness")
    with pytest.raises(
        cpjsp.UnsupportedError, match="tga can't honour no-wait operations, objectives other than"
    ):
        cpjsp.solve(problem, method="tga")


@pytest.mark.parametrize("method", ["tga", "membrane", "dna", "mig", "greedy-ga"])
@pytest.mark.parametrize("feature", [Feature.SETUPS, Feature.DOWNTIME, Feature.DEADLINES, Feature.FIXED])
def test_the_papers_methods_refuse_shop_floor_constraints(method, feature):
    problem = next(
        each for seed in range(50) if feature in (each := random_problem(seed, [feature])).features
    )
    with pytest.raises(cpjsp.UnsupportedError, match=feature):
        cpjsp.solve(problem, method=method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"seed": 0.5}, "seed"),
        ({"method": "magic"}, "choose from auto"),
        ({"parameters": {"pool": 3}}, "auto has no parameter pool"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(cpjsp.InputError, match=message):
        cpjsp.solve(CROSSING, **options)


def test_a_result_is_never_worse_than_its_warm_start():
    problem = cpjsp.load("ta01")
    good = cpjsp.solve(problem, method="tabu", workers=1, parameters={"iterations": 20_000})
    result = cpjsp.solve(problem, method="dispatch", warm_start=good)
    assert result.schedule == good.schedule
    assert result.history[0].source == "warm start"


@pytest.mark.parametrize("start", ["2-2-1-1", [[5, 8], [0, 4]], {"machine_orders": [[2, 1], [2, 1]]}])
def test_each_form_is_a_warm_start(start):
    result = cpjsp.solve(CROSSING, warm_start=start)
    assert (result.history[0].objective, result.objective, result.status) == (10, 6, "optimal")


def test_a_warm_start_between_ticks_is_kept_as_it_is():
    problem = cpjsp.Problem.from_jobs([[(0, 2)]], dues=[9], objective="earliness")
    assert cpjsp.solve(problem, method="dispatch", warm_start=cpjsp.StartTimes([[6.5]])).objective == 0.5


def test_an_invalid_warm_start_is_refused_with_its_violations():
    with pytest.raises(cpjsp.InvalidScheduleError, match="overlap on machine 1") as refusal:
        cpjsp.solve(CROSSING, warm_start=cpjsp.StartTimes([[0, 3], [0, 4]]))
    assert [violation.kind for violation in refusal.value.report.violations] == ["overlap"]


def test_proving_a_schedule_says_optimal_or_gives_a_better_one():
    assert cpjsp.validate(CROSSING, "1-2-1-2", prove=True).optimal
    report = cpjsp.validate(CROSSING, "2-2-1-1", prove=True)
    assert (report.optimal, report.makespan, report.proof.objective) == (False, 10, 6)


def test_progress_reports_a_falling_objective_and_a_rising_bound():
    events = []
    result = cpjsp.solve(cpjsp.load("ta01"), method="dispatch", on_progress=events.append)
    assert tuple(events) == result.history
    objectives = [event.objective for event in events if event.objective is not None]
    assert objectives == sorted(objectives, reverse=True)
    assert (events[-1].objective, events[-1].lower_bound, events[-1].gap) == (
        result.objective,
        result.lower_bound,
        result.gap,
    )


def test_a_flow_shop_without_permutation_gets_a_note():
    notes = cpjsp.solve(cpjsp.load("tfs001", permutation=False), method="dispatch").notes
    assert any("may overtake" in note for note in notes)
    assert not cpjsp.solve(cpjsp.load("tfs001"), method="dispatch").notes


def test_a_run_rejects_an_invalid_schedule_and_a_false_bound():
    run = Run(CROSSING)
    with pytest.raises(cpjsp.InternalError, match="faulty produced an invalid schedule"):
        run.offer(cpjsp.Schedule(CROSSING, [0, 0, 0, 0]), "faulty")
    run.offer(cpjsp.Schedule(CROSSING, [0, 4, 0, 4]), "sound")
    with pytest.raises(cpjsp.InternalError, match="faulty claimed the bound 7"):
        run.raise_bound(7, "faulty")
