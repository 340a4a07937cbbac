"""Problems on which an engine, left to its defaults, proves something false or gets nowhere."""

from pathlib import Path

import pytest

import cpjsp
from cpjsp import Problem, Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.cpsat import positional, solver
from cpjsp.models.cpsat.relaxation import assignment_bound
from cpjsp.models.engines import engine_named
from tests.support import papers
from tests.support.engines import ENGINES
from tests.support.enumeration import optimum
from tests.support.problems import random_problem

OPTIMA = {
    "one-setup": 35,
    "one-setup-and-deadline": 35,
    "permutation-with-releases": 164,
    "permutation-with-downtime": 28,
    "setup-shortcut": 31,
    "large-times-flexible": 17000000002,
    "large-times-shifts": 80365869570,
    "large-times-no-wait": 193866017918,
}


@pytest.fixture
def parameters(monkeypatch):
    """Those of each CP-SAT solver that is made."""
    solvers, new_solver = [], solver._new_solver

    def recording(*arguments):
        solvers.append(new_solver(*arguments))
        return solvers[-1]

    monkeypatch.setattr(solver, "_new_solver", recording)
    return lambda: [each.parameters for each in solvers]


@pytest.mark.parametrize("name", ENGINES)
@pytest.mark.parametrize("case", OPTIMA)
def test_the_true_optimum_is_proved_and_not_refuted(name, case):
    problem = cpjsp.load(Path(__file__).parent / "cases" / f"{case}.json")
    for seed in (0, 73):
        result = cpjsp.solve(problem, method=name, workers=1, seed=seed)
        assert (result.status, result.objective) == (Status.OPTIMAL, OPTIMA[case])
    assert engine_named(name).ask(Run(problem), Query(problem.costs)).bound == result.schedule.cost
    query = Query(limits=((problem.costs, result.schedule.cost),))
    assert engine_named(name).ask(Run(problem), query).schedule is not None


@pytest.mark.parametrize("name", ENGINES)
def test_a_permutation_with_steps_of_no_duration_gets_its_true_optimum(name):
    for seed in range(40):
        problem = random_problem(
            seed, ("permutation", "zero_durations", "setups"), "flowtime", jobs=4, machines=2
        )
        assert engine_named(name).ask(Run(problem), Query(problem.costs)).bound == optimum(problem), seed


@pytest.mark.parametrize("others", [0, 200])
def test_cpsat_does_not_creep_up_to_far_due_dates(others):
    """The durations are long too, so that leaving out idle stretches doesn't help."""
    jobs = [[(0, 10**5 + 1)], [(0, 2 * 10**5)], *([(machine + 1, 1)] for machine in range(others))]
    problem = Problem.from_jobs(jobs, dues=[10**6] * 2 + [None] * others, objective="earliness + tardiness")
    run, found = Run(problem), []

    def count(schedule):
        found.append(schedule)
        if len(found) > 200:
            run.stop()

    answer = engine_named("cpsat").ask(run, Query(problem.costs, on_schedule=count))
    assert (answer.status, answer.bound) == (Status.OPTIMAL, 10**5 + 1)


@pytest.mark.parametrize(("weight", "is_presolved"), [(3, True), (10**9 + 1, False)])
def test_large_costs_count_as_large_numbers(parameters, weight, is_presolved):
    problem = papers.tian_liu_table_1()
    engine_named("cpsat").ask(Run(problem), Query(problem.costs_of({"makespan": weight, "flowtime": 1})))
    assert [(each.cp_model_presolve, each.use_lns) for each in parameters()] == [(is_presolved,) * 2]


def test_the_special_models_are_not_presolved_with_large_times(parameters):
    problem = Problem.from_jobs([[(0, 10**11 + 1)], [(0, 10**11)]], permutation=True)
    assignment_bound(Run(problem))
    positional.search(Run(problem))
    assert [each.cp_model_presolve for each in parameters()] == [False, False]


def test_cpsat_has_fewer_than_ten_workers_without_presolve(parameters):
    problem, engine = papers.tian_table_3(), engine_named("cpsat")
    refutation = engine.ask(Run(problem, workers=12), Query(limits=((problem.costs, 44),)))
    assert refutation.status is Status.INFEASIBLE
    engine.ask(Run(problem, workers=12), Query(problem.costs))
    assert [(each.cp_model_presolve, each.num_workers) for each in parameters()] == [(False, 8), (True, 12)]
