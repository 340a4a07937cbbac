"""The layout of Hutter et al. (2025): a flexible job shop whose durations depend on the worker too."""

from __future__ import annotations

from cpjsp.core.errors import InputError
from cpjsp.core.problem.limits import MAX_MACHINES
from cpjsp.instances.routes import Shop, Step
from cpjsp.instances.text.blocks import Block, Line
from cpjsp.instances.text.body import Cursor, body_of

_Crews = dict[int, Step]  # for each machine of a step, the pairs of worker and duration


def read_workers(block: Block) -> Shop:
    """As flexible, but in place of each duration there is a number of workers and their pairs."""
    body = body_of(block)._replace(header_order="jobs, machines, workers")
    *_, count = counts = body.header.values
    if len(counts) != 3 or count.denominator > 1 or not 1 <= count <= MAX_MACHINES:
        raise block.error(
            body.header,
            f"expected a header with the numbers of jobs, machines and workers (1 to {MAX_MACHINES:,})",
        )
    body.expect_lines(body.job_count, "one a job")
    jobs = [_job(block, line) for line in body.lines]
    routes = [
        [[(machine, min(time for _, time in crew)) for machine, crew in step.items()] for step in job]
        for job in jobs
    ]
    workers = [[worker for step in job for crew in step.values() for worker, _ in crew] for job in jobs]
    return Shop(
        routes,
        body.machines_of(routes, usual_first=1),
        operators=body.numbering("worker", int(count), workers, usual_first=1),
        skills=[
            [(worker, machine, time) for machine, crew in step.items() for worker, time in crew]
            for job in jobs
            for step in job
        ],
    )


def seems_workers(block: Block) -> bool:
    """Three counts, and one of the first two jobs adds up."""
    return len(block.lines[0].values) == 3 and any(_is_job(block, line) for line in block.lines[1:3])


def _is_job(block: Block, line: Line) -> bool:
    try:
        _job(block, line)
    except InputError:
        return False
    return True


def _job(block: Block, line: Line) -> list[_Crews]:
    cursor, job = Cursor(block, line), []
    for step in cursor.steps():
        crews: _Crews = {}
        for _ in range(cursor.count(f"the number of machines for {step}")):
            machine = cursor.whole(f"a machine for {step}", range(MAX_MACHINES + 1))
            if machine in crews:
                raise block.error(line, f"{step} lists machine {machine} twice; keep one list of its workers")
            crews[machine] = cursor.pairs(f"{step} on machine {machine}", "worker")
        job.append(crews)
    cursor.expect_end(f"the job's {len(job)} steps")
    return job
