import math
from dataclasses import replace

import numba
import numpy as np
import pytest

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.run import Run
from cpjsp.heuristics.jobshop.graph import load, new_graph, schedule_of
from cpjsp.heuristics.papers.blocks import (
    FIRST_TO_END,
    LAST_TO_FRONT,
    MOVE_COUNT,
    Move,
    make_move,
    new_blocks,
    read_sequences,
)
from cpjsp.heuristics.papers.tga import Parameters, construction, search
from cpjsp.heuristics.papers.tga.construction import GifflerThompson
from cpjsp.heuristics.papers.tga.limited_tabu import advance, estimate, mutate, new_round
from cpjsp.heuristics.papers.tga.pool import add, admission_probability, new_pool, take_best
from cpjsp.heuristics.papers.tga.procedure import Procedure
from cpjsp.heuristics.papers.tga.tabu_list import forbid_return, is_tabu, new_tabu_list
from cpjsp.instances import load as load_instance
from cpjsp.kernels.compiled import Pace
from cpjsp.kernels.randomness import new_generator
from tests.support.enumeration import optimum
from tests.support.job_shops import (
    RecordingRun,
    assert_valid_on_awkward_shops,
    awkward_shop,
    random_order,
    square_shop,
)

QUICK = Parameters(iterations=400, initial_solutions=5, pool=4, patience=30)


@numba.njit(_nrt=False)
def estimated(graph, blocks, move):
    return estimate(graph, blocks, move)


@numba.njit(_nrt=False)
def forbid(tabu_list, iteration, blocks, move):
    forbid_return(tabu_list, iteration, blocks, move)


@numba.njit(_nrt=False)
def forbidden(tabu_list, blocks, move):
    return is_tabu(tabu_list, blocks, move)


class Solution:
    """A loaded graph with all that one tabu search needs."""

    def __init__(self, problem, order=None, **parameters):
        self.graph = new_graph(problem)
        self.blocks, self.settings = new_blocks(self.graph), Parameters(**parameters).settings_for(problem)
        self.pool = new_pool(self.settings.pool, len(self.graph.order))
        self.length = self.load(self.graph.order.copy() if order is None else order)
        self.round = new_round(self.blocks, self.length, 10, new_generator(0))

    def load(self, order):
        length = load(self.graph, order)
        read_sequences(self.graph, self.blocks)
        return length

    def advance(self, iterations):
        return advance(self.graph, self.blocks, self.round, self.pool, self.settings, iterations)

    def step_and_look_back(self):
        """One iteration: the makespan reached, and each neighbour's estimate, makespan and tabu status."""
        order, tabu_list = self.graph.order.copy(), self.round.tabu_list.copy()
        self.advance(1)
        reached, neighbours = self.graph.order.copy(), []
        for row in self.blocks.moves[: self.blocks.counts[MOVE_COUNT]].tolist():
            self.load(order)
            move = Move(*row)
            guess, tabu = estimated(self.graph, self.blocks, move), forbidden(tabu_list, self.blocks, move)
            neighbours.append((guess, make_move(self.graph, self.blocks, move), tabu))
        return self.load(reached), neighbours


def built(problem, candidates, seed=0):
    graph = new_graph(problem)
    builder = GifflerThompson(Run(problem), graph, new_generator(seed))
    load(graph, builder.forward(candidates))
    return graph, builder


def test_defaults_follow_table_2():
    settings = Parameters().settings_for(square_shop(0, jobs=20, machines=10))
    assert settings[:-1] == (600, 100, 6, 0.6, 0.4, 16.0, 6, 4000, 16, 21, 0.1, 0.6)


@pytest.mark.parametrize(("given", "sizes"), [({"min_tabu": 40}, (40, 40)), ({"max_tabu": 3}, (3, 3))])
def test_one_given_tabu_size_moves_the_other(given, sizes):
    settings = Parameters(**given).settings_for(square_shop(0))
    assert (settings.min_tabu, settings.max_tabu) == sizes


@pytest.mark.parametrize(
    "given",
    [{"pool": 0}, {"iterations": 0}, {"n5_probability": 2}, {"openness": 0}, {"min_tabu": 5, "max_tabu": 4}],
)
def test_a_senseless_parameter_is_refused_by_name(given):
    with pytest.raises(InputError, match=next(iter(given))):
        Parameters(**given)


def test_in_a_forward_schedule_no_machine_idles_while_an_operation_waits():
    for seed in range(40):
        problem = awkward_shop(seed)
        schedule, arrays = schedule_of(problem, built(problem, 6, seed)[0]), problem.arrays
        ready = np.where(arrays.is_first, arrays.earliest, np.roll(schedule.ends, 1))
        for operation, machine in enumerate(arrays.machine):
            for time in range(ready[operation], schedule.starts[operation]):
                assert (
                    (arrays.machine == machine) & (schedule.starts <= time) & (time < schedule.ends)
                ).any()


@pytest.mark.parametrize(("candidates", "leaders"), [(1, {1}), (2, {1, 3}), (9, {0, 1, 2, 3})])
def test_the_next_job_is_one_of_those_with_the_most_work_left(candidates, leaders):
    problem = Problem.from_jobs([[(0, 2)], [(0, 9)], [(0, 1)], [(0, 5)]])
    assert {built(problem, candidates, seed)[0].order[0] for seed in range(40)} == leaders


def test_the_backward_pass_goes_by_completion_times_from_the_end():
    problem = Problem.from_jobs([[(0, 2)], [(0, 9)], [(0, 1)], [(0, 5)]])
    graph, builder = built(problem, 4)
    assert builder.backward().tolist() == graph.order.tolist()


def test_slicing_does_not_change_a_construction(monkeypatch):
    whole = built(square_shop(1), 6)[0].order.tolist()
    monkeypatch.setattr(construction, "VISITS_PER_SLICE", 1)
    assert built(square_shop(1), 6)[0].order.tolist() == whole


def test_the_backward_pass_is_kept_only_when_it_improves():
    problem, gains = square_shop(2), []
    procedure = Procedure(Run(problem), QUICK)
    for seed in range(10):
        length = load(procedure.graph, random_order(problem, seed))
        for _ in range(4):
            improved = procedure.improve_backward(length)
            assert schedule_of(problem, procedure.graph).makespan == improved
            gains.append(length - improved)
            length = improved
    assert min(gains) == 0 < max(gains)


def test_the_pool_keeps_the_best_and_gives_them_up_in_order():
    pool = new_pool(3, 1)
    joined = [add(pool, np.array([length], np.uint32), length) for length in (50, 70, 60, 70, 40, 65, 55)]
    assert joined == [True, True, True, False, True, False, True]
    assert [take_best(pool)[0] for _ in range(3)] == [40, 50, 55]


@pytest.mark.parametrize(
    ("distance", "size", "expected"),
    [(0, 99, 1), (15, 50, 1 / math.e), (15, 25, math.exp(-0.5)), (10**6, 0, 1), (10, 99, 0)],
)
def test_admission_is_likelier_near_the_best_and_in_an_emptier_pool(distance, size, expected):
    assert admission_probability(distance, size, 100, 15.0) == pytest.approx(expected)


def test_nothing_joins_the_pool_during_the_pause():
    solution, sizes = Solution(square_shop(0), openness=1e12, pause=4), []
    for _ in range(11):
        solution.advance(1)
        sizes.append(solution.pool.tally["size"][0])
    assert sizes == [1] * 5 + [2] * 5 + [3]


def test_mutation_swaps_two_adjacent_critical_operations():
    problem = square_shop(3)
    for seed in range(20):
        solution = Solution(problem, random_order(problem, seed))
        graph, before = solution.graph, solution.blocks.sequence.copy()
        is_critical = graph.forward.reach + graph.backward.reach - graph.duration == solution.length
        mutate(graph, solution.blocks, new_generator(seed))
        first, second = np.flatnonzero(before != solution.blocks.sequence)
        assert second == first + 1
        assert is_critical[before[[first, second]]].all()


def test_the_estimate_follows_equations_10_to_18():
    problem = Problem.from_jobs([[(0, 3), (1, 20)], [(0, 2)], [(2, 4), (0, 5)], [(0, 1), (3, 6)]])
    solution = Solution(problem)
    # The third operation on machine 0 goes first: it ends at 4 + 5, the next at 12 with a tail of 20.
    assert estimated(solution.graph, solution.blocks, Move(LAST_TO_FRONT, 0, 2)) == 32
    # Only the machine successor's tail makes this one long: 4 + 5 + 2, then 1 + 6.
    assert estimated(solution.graph, solution.blocks, Move(LAST_TO_FRONT, 1, 2)) == 18


def test_the_estimate_is_mostly_exact_and_seldom_too_high():
    solution = Solution(square_shop(4, 10, 10))
    solution.advance(500)
    found = np.array([each for _ in range(100) for each in solution.step_and_look_back()[1]])
    assert (found[:, 0] == found[:, 1]).mean() > 0.6
    assert (found[:, 0] > found[:, 1]).mean() < 0.05


def test_a_move_is_tabu_while_it_would_bring_back_a_listed_sequence():
    solution, tabu_list = Solution(Problem.from_jobs([[(0, 2)]] * 6)), new_tabu_list(2)
    blocks = solution.blocks

    def make(iteration, move):
        forbid(tabu_list, iteration, blocks, move)
        make_move(solution.graph, blocks, move)

    make(0, Move(FIRST_TO_END, 0, 2))  # abc becomes bca
    assert forbidden(tabu_list, blocks, Move(LAST_TO_FRONT, 0, 2))
    assert not forbidden(tabu_list, blocks, Move(FIRST_TO_END, 1, 2))
    make(1, Move(FIRST_TO_END, 1, 2))  # bac
    assert forbidden(tabu_list, blocks, Move(FIRST_TO_END, 0, 1))
    make(2, Move(FIRST_TO_END, 4, 5))  # pushes abc off the list
    assert not forbidden(tabu_list, blocks, Move(FIRST_TO_END, 0, 1))


def test_the_search_moves_to_the_best_neighbour_that_is_free_or_beats_the_record():
    solution, barred = Solution(square_shop(5, 14, 5), exact_neighbours=1000, n5_probability=0), 0
    for _ in range(150):
        record = solution.round.counters["record"][0]
        reached, neighbours = solution.step_and_look_back()
        allowed = [exact for guess, exact, tabu in neighbours if not tabu or max(guess, exact) < record]
        assert reached == min(allowed)
        barred += reached > min(exact for _, exact, _ in neighbours)
    assert barred > 10


def test_when_every_neighbour_is_tabu_the_best_is_taken_and_perturbed():
    solution = Solution(Problem.from_jobs([[(0, 2)]] * 2), n5_probability=0)
    solution.advance(1)
    assert solution.blocks.sequence.tolist() == [1, 0]
    solution.advance(1)  # the only move swaps them back, and the perturbation swaps them again
    assert solution.blocks.sequence.tolist() == [1, 0]
    assert (solution.round.tabu_list["first"] >= 0).sum() == 2


def test_a_round_ends_when_its_patience_has_passed_since_the_last_improvement():
    solution = Solution(square_shop(6), patience=25)
    made = solution.advance(10_000)
    assert made == solution.round.counters["improved_at"][0] + 25 > 25


@pytest.mark.parametrize("parameters", [QUICK, replace(QUICK, pool=1, exact_neighbours=3, pause=1000)])
def test_awkward_problems_get_valid_schedules(parameters):
    assert_valid_on_awkward_shops("tga", search, parameters)


def test_tiny_problems_are_solved():
    for seed in range(8):
        run = RecordingRun(square_shop(seed, 3, 3))
        search(run, QUICK)
        assert run.offered_by("tga")[-1].cost == optimum(run.problem)


def test_a_seed_repeats_however_the_work_is_sliced(monkeypatch):
    def outcome(seed):
        run = Run(square_shop(7, 12, 8), seed=seed)
        search(run, replace(QUICK, iterations=2000))
        return run.best

    first = outcome(1)
    monkeypatch.setattr(Pace, "steps", lambda _: 7)
    assert outcome(1) == first != outcome(2)


def test_a_warm_start_joins_the_pool():
    earlier, run = Run(square_shop(8, 10, 8)), RecordingRun(square_shop(8, 10, 8))
    search(earlier, Parameters(iterations=5000, initial_solutions=5))
    run.offer(earlier.best, "warm start")
    search(run, Parameters(iterations=1, initial_solutions=1))
    assert run.offered_by("tga")[0].cost == earlier.best.cost


def test_two_workers_search_until_the_time_limit():
    run = Run(square_shop(9, 10, 8), time_limit=0.2, workers=2)
    search(run, Parameters())
    assert run.cancelled
    assert run.best is not None


def test_ft10_reaches_its_optimum(data_folder):
    run = Run(load_instance("ft10"), time_limit=600)
    run.raise_bound(930, "test")
    search(run, Parameters(iterations=5_000_000))
    assert run.best.makespan == 930
