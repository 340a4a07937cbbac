"""The layout of Pan, Ruiz and Alfaro-Fernández (2017): a flow shop with identical machines at each stage."""

from __future__ import annotations

from itertools import accumulate, pairwise

from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.instances.routes import Route, Shop
from cpjsp.instances.text.blocks import MAX_NUMBERS, Block
from cpjsp.instances.text.body import Body, body_of, durations


def read_hybrid(block: Block) -> Shop:
    """A line with each stage's number of machines, then one of times for each job. S2M1 is at stage 2."""
    body = body_of(block)
    if len(body.header.values) != 2:
        raise block.error(body.header, "expected a header with just the numbers of jobs and of stages")
    if len(body.lines) != body.job_count + 1:
        raise block.error(
            body.header,
            f"the header says {body.job_count} jobs, which takes {body.job_count + 1} lines (the machines at "
            f"each stage, then one a job), but {len(body.lines)} follow; correct the header or the lines",
        )
    body._replace(header_order="jobs come first, then stages").expect_width(body.machine_count, "stage")
    body.expect_few_operations(body.job_count * body.machine_count)
    sizes = _stage_sizes(body)
    stages = [range(*edges) for edges in pairwise(accumulate(sizes, initial=0))]
    routes: list[Route] = [
        [[(machine, time) for machine in stage] for stage, time in zip(stages, times, strict=True)]
        for times in (durations(block, line, line.values) for line in body.lines[1:])
    ]
    names = [f"S{stage}M{place + 1}" for stage, size in enumerate(sizes, 1) for place in range(size)]
    return Shop(routes, range(len(names)), machine_names=names)


def seems_hybrid(block: Block) -> bool:
    """Two counts on lines of their own, as in the authors' files, and then stages of one size."""
    first = [line.values for line in block.lines[:3]]
    return len(first) == 3 and len(first[0]) == len(first[1]) == len(set(first[2])) == 1


def _stage_sizes(body: Body) -> list[int]:
    line = body.lines[0]
    if any(size < 1 or size.denominator > 1 for size in line.values):
        raise body.block.error(line, "expected each stage's number of machines, a whole number from 1")
    if sum(line.values) > (most := min(MAX_MACHINES, MAX_NUMBERS // body.job_count)):
        raise body.block.error(line, f"for these jobs the limit is {most:,} machines; check the line")
    return list(map(int, line.values))
