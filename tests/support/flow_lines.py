"""Random flow shops with no-wait groups, release dates and zero durations, and a plain way to time them."""

import random
from dataclasses import replace
from itertools import permutations

from tests.support.papers import flow_shop


def random_line(seed, jobs=6, machines=4, tied=0.5, releases=False, scale=1, shortest=0, permutation=True):
    """`tied` is the chance that a machine is no-wait behind the one before it."""
    draw = random.Random(seed)
    durations = [[draw.randint(shortest * scale, 12 * scale) for _ in range(machines)] for _ in range(jobs)]
    flags = [machine > 0 and draw.random() < tied for machine in range(machines)]
    problem = flow_shop(durations, permutation=permutation)

    def changed(job):
        steps = tuple(replace(step, no_wait=flag) for step, flag in zip(job.operations, flags, strict=True))
        return replace(job, operations=steps, release=draw.randint(0, 5 * jobs * scale) if releases else 0)

    return replace(problem, jobs=[changed(job) for job in problem.jobs])


def makespan_of(problem, order):
    """Delay operations until no rule is broken. The order may lack jobs."""
    free = [0] * len(problem.machines)
    for job in (problem.jobs[number] for number in order):
        lengths = [step.options[0].duration for step in job.operations]
        starts, settled = [max(job.release, time) for time in free], None
        while starts != settled:
            settled = starts.copy()
            for step in range(1, len(starts)):
                starts[step] = max(starts[step], starts[step - 1] + lengths[step - 1])
                if job.operations[step].no_wait:
                    starts[step - 1] = starts[step] - lengths[step - 1]
        free = [start + length for start, length in zip(starts, lengths, strict=True)]
    return free[-1]


def least_makespan(problem):
    return min(makespan_of(problem, order) for order in permutations(range(len(problem.jobs))))


def with_block_moved(order, start, size, place):
    rest = [*order[:start], *order[start + size :]]
    return [*rest[:place], *order[start : start + size], *rest[place:]]


def varied_line(seed, most_jobs=6):
    """Of any small size, with or without groups and release dates. Times go up to the largest allowed."""
    draw = random.Random(seed)
    jobs, machines = draw.choice([draw.randint(1, most_jobs), most_jobs]), draw.randint(1, 7)
    scale = draw.choice([1, 1, 1, 9, 500, 10**5, 10**13 // (jobs * (12 * machines + 5))])
    problem = random_line(seed, jobs, machines, draw.choice([0, 0.4, 0.6, 1]), draw.random() < 0.4, scale)
    return problem.refined(7) if scale < 10 and draw.random() < 0.2 else problem
