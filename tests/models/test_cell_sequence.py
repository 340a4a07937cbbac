from dataclasses import replace
from itertools import groupby, permutations, product

import pytest

import cpjsp
from tests.support import papers
from tests.support.engines import ENGINES
from tests.support.enumeration import optimum
from tests.support.problems import mixed_problem, random_problem

pytestmark = pytest.mark.parametrize("engine", ENGINES)


def solve(problem, engine, **options):
    return cpjsp.solve(problem, 600, 1, method=engine, parameters={"model": "cell-sequence"}, **options)


def least_by_cell_and_part_orders(problem):
    """Of all choices of machines, and all orders of parts in which those of a cell stand together."""
    cell, transfers = (
        [each.cell for each in problem.machines],
        {each[:2]: each[2] for each in problem.transfers},
    )

    def makespan(order, routes):
        free, last = [0] * len(cell), 0
        for job in order:
            time, place = problem.jobs[job].release, None
            for machine, duration in routes[job]:
                time, place = time + transfers.get((place, cell[machine]), 0), cell[machine]
                if duration:
                    time = free[machine] = max(time, free[machine]) + duration
            last = max(last, time)
        return last

    def is_by_cell(order, routes):
        homes = [home for home, _ in groupby(cell[routes[job][0][0]] for job in order)]
        return len(homes) == len(set(homes))

    choices = product(*(product(*(step.options for step in job.operations)) for job in problem.jobs))
    plans = product(permutations(range(len(problem.jobs))), choices)
    return min(makespan(*plan) for plan in plans if is_by_cell(*plan))


def test_the_papers_example_gives_27_which_a_true_bound_proves(engine):
    result = solve(papers.rezaeipanah_example(), engine)
    assert (result.objective, result.status, result.proved_by) == (27, "optimal", "bound")


@pytest.mark.parametrize(
    ("features", "jobs"),
    [(("transfers", "releases", "zero_durations"), 5), (("machine_choice", "transfers"), 3)],
)
def test_it_equals_enumeration_of_cell_and_part_orders(engine, features, jobs):
    for seed in range(12):
        problem = random_problem(seed, (*features, "cells", "ragged"), jobs=jobs)
        assert solve(problem, engine).objective == least_by_cell_and_part_orders(problem)


def test_the_parts_of_a_cell_stand_together(engine):
    """The best order of parts is A, B, C, but A and C begin in one cell."""
    routes = [[(0, 1), (2, 5)], [(1, 6), (2, 5)], [(0, 10), (2, 5)]]
    problem = cpjsp.Problem.from_jobs(routes)
    in_cells = replace(
        problem, machines=[cpjsp.Machine(name, cell) for name, cell in zip("abc", "122", strict=True)]
    )
    assert (solve(problem, engine).objective, solve(in_cells, engine).objective) == (16, 21)


def test_its_optimum_is_no_bound_of_the_problem(engine):
    crossing = cpjsp.Problem.from_jobs([[(0, 3), (1, 3)], [(1, 3), (0, 3)]])
    result = solve(crossing, engine)
    assert (result.objective, result.status, result.lower_bound) == (12, "feasible", 6)
    assert "leaves most schedules out" in result.notes[0]
    tight = replace(crossing, jobs=[replace(job, deadline=6) for job in crossing.jobs])
    assert solve(tight, engine).status == "unknown"
    assert solve(crossing, engine, warm_start=cpjsp.StartTimes([[0, 4], [0, 4]])).objective == 7


def test_with_all_features_it_claims_nothing_false(engine):
    for seed in range(25):
        problem = mixed_problem(seed, jobs=2)
        result, best = solve(problem, engine), optimum(problem)
        assert result.status != "infeasible" or best is None
        assert result.status != "optimal" or result.schedule.cost == best


def test_it_starts_from_the_parts_in_the_order_of_their_cells(engine):
    first = next(each for each in solve(papers.rezaeipanah_example(), engine).history if each.objective)
    assert (first.source, first.objective) == ("cell by cell", 48)
