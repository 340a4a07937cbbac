from ortools.sat.python import cp_model

import cpjsp
from cpjsp import Status
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.models.cpsat import engine
from cpjsp.models.cpsat.tuning import tuning_for
from tests.support import papers
from tests.support.problems import mixed_problem, random_problem


def test_a_hint_gives_every_variable_a_value_and_together_they_are_a_solution():
    checked = 0
    for problem in map(mixed_problem, range(60)):
        if (schedule := engine.CpSat().ask(Run(problem), Query()).schedule) is None:
            continue
        model = engine.build(Run(problem), Query(problem.costs, hint=schedule)).model
        assert sorted(model.proto.solution_hint.vars) == list(range(len(model.proto.variables)))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        solver.parameters.fix_variables_to_their_hinted_value = True
        assert solver.solve(model) == cp_model.OPTIMAL
        assert solver.objective_value == schedule.cost
        checked += 1
    assert checked > 30


def test_a_limit_below_the_longest_job_is_refuted_without_the_solver(monkeypatch):
    monkeypatch.delattr(engine, "solve")
    problem = papers.tian_liu_table_1()
    assert engine.CpSat().ask(Run(problem), Query(limits=((problem.costs, 13),))).status is Status.INFEASIBLE


def test_strong_propagation_is_off_where_its_literals_would_be_too_many():
    def is_strong(jobs, machines):
        problem = random_problem(0, jobs=jobs, machines=machines)
        query = Query(limits=((problem.costs, 10**4),))
        return tuning_for(engine.build(Run(problem), query), query)["use_strong_propagation_in_disjunctive"]

    assert is_strong(15, 15)
    assert not is_strong(60, 100)


def test_proves_the_canned_fruit_line():
    result = cpjsp.solve(papers.canned_fruit(), method="cpsat", workers=1, time_limit=600)
    assert (result.status, result.objective, result.proved_by) == (Status.OPTIMAL, 6034, "cpsat")
