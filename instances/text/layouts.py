"""One reader for each layout. Each takes a block whole or raises the input error that says why not."""

from __future__ import annotations

from collections.abc import Callable

from cpjsp.instances.messages import listed, located
from cpjsp.instances.routes import Exact, Route, Shop, check_operation_count, flow_routes
from cpjsp.instances.text.blocks import Block, Line
from cpjsp.instances.text.body import Body, Cursor, body_of, durations, is_full_route, whole_numbers
from cpjsp.instances.text.captions import matrix_named
from cpjsp.instances.text.graph import read_graph
from cpjsp.instances.text.hybrid import read_hybrid
from cpjsp.instances.text.workers import read_workers

END_OF_JOB = [-1, -1]
FULL_JOBS_THAT_MAKE_A_RULE = 4


def read_ragged(block: Block) -> Shop:
    """A line for each job, with pairs of machine and duration, and perhaps -1 -1 at its end."""
    body = _unwrapped(body_of(block))
    body.expect_lines(body.job_count, "one a job")
    body.expect_few_operations(sum(len(line.values) // 2 - (line.values[-1] == -1) for line in body.lines))
    has_ends = any(line.values[-2:] == END_OF_JOB for line in body.lines)
    routes: list[Route] = []
    for job, line in enumerate(body.lines, 1):
        values = line.values
        if has_ends and values[-2:] != END_OF_JOB:
            raise block.error(line, f"job {job} doesn't end in -1 -1 as others do; the line may be cut off")
        end = len(values)
        while values[end - 2 : end] == END_OF_JOB:  # some files pad their jobs to one length
            end -= 2
        values = values[:end]
        if len(values) % 2 or not values:
            raise block.error(
                line,
                f"job {job} has {len(values)} numbers, but needs pairs of machine and duration; "
                "one is missing, or the line is cut off",
            )
        machines, times = whole_numbers(block, line, values[::2]), durations(block, line, values[1::2])
        routes.append([(option,) for option in zip(machines, times, strict=True)])
    return Shop(routes, body.machines_of(routes, usual_first=0))


def read_standard(block: Block) -> Shop:
    """As ragged, unless the jobs' lengths suggest a wrong header or a last line that is cut off."""
    shop, body = read_ragged(block), body_of(block)
    *others, last = body.lines
    length = len(shop.routes[0])
    if (
        others
        and 1 < length < body.machine_count
        and all(len(line.values) == 2 * length and is_full_route(line.values[::2]) for line in body.lines)
    ):
        raise block.error(
            body.header,
            f"the header says {body.machine_count} machines, but each job visits the same {length}; "
            "correct it, or give --format ragged if the others are idle",
        )
    if (
        len(others) >= FULL_JOBS_THAT_MAKE_A_RULE
        and len(shop.routes[-1]) < body.machine_count
        and all(body.visits_each_machine_once(line.values[::2]) for line in others)
    ):
        raise block.error(
            last,
            f"the last job has {len(shop.routes[-1])} operations and all others have {body.machine_count}, "
            "so the file may be cut off; if it is complete, give --format ragged",
        )
    return shop


def read_flexible(block: Block) -> Shop:
    """A line for each job: its number of steps, and for each its number of machines and their pairs."""
    body = body_of(block)
    if len(body.header.values) > 3:
        raise block.error(body.header, "a flexible file's header has two or three numbers")
    body.expect_lines(body.job_count, "one a job")
    body.expect_few_operations(sum(min(int(line.values[0]), len(line.values) // 3) for line in body.lines))
    routes, repeats = [], []
    for line in body.lines:
        cursor = Cursor(block, line)
        routes.append([cursor.pairs(step, may_repeat=True) for step in cursor.steps()])
        cursor.expect_end(f"the job's {len(routes[-1])} steps")
        repeats += [f"line {line.number} ({step})" for step in cursor.repeats]
    doubt = (
        f"{block.label}: a machine is listed twice in {listed(repeats)}, and its shortest duration was kept; "
        "correct the machine's number, or remove one of the pairs"
    )
    return Shop(routes, body.machines_of(routes, usual_first=1), doubts=[doubt] if repeats else ())


def read_taillard(block: Block) -> Shop:
    """A line of times for each job, then a line of machines for each job; or the machines first."""
    body = body_of(block)
    body.expect_lines(2 * body.job_count, "times, then machines, for each job")
    body.expect_width(body.machine_count, "step")
    body.expect_few_operations(body.job_count * body.machine_count)
    if _machines_come_first(body):
        body = body._replace(lines=body.lines[body.job_count :] + body.lines[: body.job_count])
    routes: list[Route] = []
    for times, line in zip(body.lines, body.lines[body.job_count :], strict=False):
        if not body.visits_each_machine_once(line.values):
            raise block.error(
                line,
                f"expected each of the {body.machine_count} machines once; one is repeated or out of range",
            )
        options = zip(
            whole_numbers(block, line, line.values), durations(block, times, times.values), strict=True
        )
        routes.append([(option,) for option in options])
    machines = body._replace(lines=body.lines[body.job_count :]).machines_of(routes, usual_first=1)
    return Shop(routes, machines, has_two_matrices=True)


def matrix_captions(body: Body) -> tuple[str, str]:
    """The words above each of two matrices."""
    first = len(body.block.lines) - len(body.lines)
    return body.block.caption_above(first), body.block.caption_above(first + body.job_count)


def _machines_come_first(body: Body) -> bool:
    """By the captions, or else by which matrix has more lines with each machine once."""
    names = tuple(map(matrix_named, matrix_captions(body)))
    if names in (("machines", "times"), ("times", "machines")):
        return names[0] == "machines"
    full = [body.visits_each_machine_once(line.values) for line in body.lines]
    lead = sum(full[: body.job_count]) - sum(full[body.job_count :])
    return lead > 0 if lead else names in (("machines", None), (None, "times"))


def read_flow_by_job(block: Block) -> Shop:
    if not is_bare_matrix(block):
        body = body_of(block)
        body.expect_lines(body.job_count, "one a job")
        body.expect_width(body.machine_count, "machine")
    rows = _matrix(block)
    return Shop(flow_routes(rows), range(len(rows[0])))


def read_flow_by_machine(block: Block) -> Shop:
    if not is_bare_matrix(block):
        body = body_of(block)
        body.expect_lines(body.machine_count, "one a machine")
        body.expect_width(body.job_count, "job")
    rows = _matrix(block)
    return Shop(flow_routes(zip(*rows, strict=True)), range(len(rows)))


def is_bare_matrix(block: Block) -> bool:
    """Whether the lines are all as long as the first, and that is not the header of such lines."""
    first = block.lines[0].values
    is_header = len(first) == 2 and 2 in first
    is_taillard_header = len(first) in (5, 6) and len(first) in first[:2] and first[2] > 10**5
    return all(len(line.values) == len(first) for line in block.lines) and not (
        is_header or is_taillard_header
    )


LAYOUTS: dict[str, Callable[[Block], Shop]] = {
    "standard": read_standard,
    "ragged": read_ragged,
    "flexible": read_flexible,
    "taillard": read_taillard,
    "flow-by-machine": read_flow_by_machine,
    "flow-by-job": read_flow_by_job,
    "graph": read_graph,
    "workers": read_workers,
    "hybrid": read_hybrid,
}
READ_ONLY = ("graph", "workers", "hybrid")


def _matrix(block: Block) -> list[list[Exact]]:
    if block.doubt and is_bare_matrix(block):  # no header would show that a line is missing
        raise block.doubt
    lines = block.lines if is_bare_matrix(block) else body_of(block).lines
    with located(block.label):
        check_operation_count(len(lines) * len(lines[0].values))
    return [durations(block, line, line.values) for line in lines]


def _unwrapped(body: Body) -> Body:
    """Join jobs that run over several lines, where each then visits every machine once."""
    width = 2 * body.machine_count
    if (
        len(body.lines) == body.job_count
        or sum(len(line.values) for line in body.lines) != body.job_count * width
    ):
        return body
    values = [value for line in body.lines for value in line.values]
    numbers = [line.number for line in body.lines for _ in line.values]
    jobs = [Line(numbers[first], values[first : first + width]) for first in range(0, len(values), width)]
    return (
        body._replace(lines=jobs)
        if all(body.visits_each_machine_once(job.values[::2]) for job in jobs)
        else body
    )
