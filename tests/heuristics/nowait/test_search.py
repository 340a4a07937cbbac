from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import cpjsp
from cpjsp.core.run import Run
from cpjsp.core.validation.rules import violations_of
from cpjsp.heuristics.nowait import beam, search
from cpjsp.heuristics.nowait.clashes import fits, shapes_of
from tests.support.problems import random_problem
from tests.support.runs import reaches


def no_wait_shop(seed, **sizes):
    problem = random_problem(seed, ["zero_durations", "revisits", "ragged"], **sizes)
    jobs = [
        replace(job, operations=tuple(replace(each, no_wait=True) for each in job.operations))
        for job in problem.jobs
    ]
    return replace(problem, jobs=jobs)


@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize("longest", [9, 5000])
def test_the_bits_are_the_distances_that_the_validator_refuses(is_mirrored, longest):
    for seed in range(6):
        shapes = shapes_of(no_wait_shop(seed, jobs=2, longest=longest), is_mirrored)
        bits = np.unpackbits(shapes.clashes.view(np.uint8), axis=2, bitorder="little")
        for one, other in permutations(range(2)):
            for distance in range(0, bits.shape[2], 1 if longest < 10 else 37):
                schedule = shapes.schedule(distance * (np.arange(2) == other))
                assert bits[one, other, distance] == bool(violations_of(schedule))


@pytest.mark.parametrize("longest", [9, 300, 10**10])
def test_beams_give_valid_schedules_from_any_beginning(longest):
    for seed in range(30):
        shapes = shapes_of(no_wait_shop(seed, jobs=9, machines=4, longest=longest), seed % 2)
        guide, begun = (
            search._guide(shapes, 9 * longest, np.random.default_rng(seed)),
            np.arange(seed % 9)[::-1],
        )
        cells = beam.search(Run(shapes.problem), shapes, 1 + seed, guide, begun)
        assert not violations_of(shapes.schedule(cells))
        assert (np.diff(cells[begun]) >= 0).all()


def test_it_reaches_a_known_optimum(data_folder):
    assert reaches(search.search, cpjsp.load("la21", no_wait="all"), 2030)


def test_it_takes_only_shops_in_which_nothing_waits(data_folder):
    problem = cpjsp.load("la06", no_wait="all")
    waiting = replace(problem, jobs=(cpjsp.load("la06").jobs[0], *problem.jobs[1:]))
    assert fits(problem) and not fits(waiting)
