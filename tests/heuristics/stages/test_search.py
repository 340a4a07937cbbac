from dataclasses import replace

import numpy as np
import pytest

import cpjsp
from cpjsp import Problem
from cpjsp.core.bounds import makespan_bound
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.stages import search
from cpjsp.heuristics.stages.ends import Ends
from cpjsp.heuristics.stages.line import Stages, fits
from cpjsp.heuristics.stages.sweeps import Sweeps
from cpjsp.kernels.randomness import new_generator
from tests.support.runs import reaches


def hybrid_shop(seed, jobs, sizes, shortest=1, scale=1):
    times = scale * np.random.default_rng(seed).integers(shortest, 20, (jobs, len(sizes)))
    stages = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    return Problem.from_jobs(
        [
            [[(machine, time) for machine in stage] for stage, time in zip(stages, row, strict=True)]
            for row in times
        ]
    )


def cooled(annealer, start, steps):
    annealer.start_from(start)
    for progress in np.linspace(0, 1, 20):
        annealer.advance(steps, progress)
    return annealer.best


@pytest.mark.parametrize("scale", [1, 10**9])
@pytest.mark.parametrize(("jobs", "sizes"), [(3, [5]), (4, [1, 6]), (9, [2, 1, 3]), (70, [3, 2, 4, 3])])
def test_any_shape_of_shop_gets_valid_schedules_and_sweeps_never_lose(jobs, sizes, scale):
    for seed in range(8):
        stages = Stages.of(hybrid_shop(seed, jobs, sizes, shortest=0, scale=scale))
        orders = stages.orders_from(cooled(Ends(stages, new_generator(seed)), np.arange(jobs), 2))
        swept = cooled(Sweeps(stages, new_generator(seed)), orders, 1)
        assert not violations_of(stages.schedule(orders)) + violations_of(stages.schedule(swept))
        assert (
            stages.timed(swept, stages.durations)[0].max() <= stages.timed(orders, stages.durations)[0].max()
        )


def test_each_level_closes_much_of_the_gap():
    stages = Stages.of(problem := hybrid_shop(1, 60, [3] * 5))
    plain = stages.orders_from(np.arange(60))
    annealed = stages.orders_from(cooled(Ends(stages, new_generator(0)), np.arange(60), 300))
    swept = [cooled(Sweeps(stages, new_generator(0)), each, 20) for each in (plain, annealed)]
    gaps = [stages.schedule(each).cost - makespan_bound(problem) for each in (plain, *swept)]
    assert gaps[0] > 1.5 * gaps[1] > 3 * gaps[2]


def test_the_rounds_reach_a_proved_optimum():
    problem = hybrid_shop(2, 8, [2, 2, 2])
    assert reaches(search.search, problem, cpjsp.solve(problem, method="cpsat").objective)


def test_it_takes_only_identical_machines_in_stages():
    problem = hybrid_shop(0, 4, [2, 2])
    first, second = problem.jobs[0].operations

    def with_route(*steps):
        return replace(problem, jobs=(replace(problem.jobs[0], operations=steps), *problem.jobs[1:]))

    slower = replace(first, options=(first.options[0], first.options[1]._replace(duration=99)))
    assert fits(problem) and fits(with_route(replace(first, options=first.options[::-1]), second))
    for route in (
        (second, first),
        (first,),
        (slower, second),
        (replace(first, options=first.options[:1]), second),
    ):
        assert not fits(with_route(*route))
