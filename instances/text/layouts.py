"""One reader for each layout. Each takes a block whole or raises the input error that says why not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain, islice
from typing import NamedTuple

from cpjsp.core.problem.limits import MAX_MACHINES, MAX_OPERATIONS, MAX_TIME
from cpjsp.instances.messages import located
from cpjsp.instances.numerals import written
from cpjsp.instances.routes import Exact, Route, Step, check_operation_count, flow_routes
from cpjsp.instances.text.blocks import Block, Line

END_OF_JOB = [-1, -1]
FULL_JOBS_THAT_MAKE_A_RULE = 4


class Shop(NamedTuple):
    routes: list[Route]
    machines: range


class Body(NamedTuple):
    """A block after its header."""

    block: Block
    header: Line
    job_count: int
    machine_count: int
    lines: list[Line]

    def expect_lines(self, count: int, what: str) -> None:
        found = len(self.lines)
        if found == count:
            return
        cause = "the file may be cut off" if found < count else "there are lines too many"
        if (
            found in (self.job_count, self.machine_count)
            or found * self.job_count == count * self.machine_count
        ):
            cause = f"the counts may be swapped (jobs come first), or {cause}"
        raise self.block.error(
            self.header,
            f"the header says {self.job_count} jobs and {self.machine_count} machines, which takes {count} "
            f"lines ({what}), but {found} follow; {cause}; correct the header or the lines",
        )

    def expect_width(self, count: int, what: str) -> None:
        for line in self.lines:
            if len(line.values) != count:
                raise self.block.error(
                    line,
                    f"expected {count} numbers, one for each {what}, but found {len(line.values)}; "
                    "correct the line or the header (jobs come first, then machines)",
                )

    def expect_few_operations(self, count: int) -> None:
        with located(self.block.label):
            check_operation_count(count)

    def visits_each_machine_once(self, machines: Sequence[Exact]) -> bool:
        return len(machines) == self.machine_count and is_full_route(machines)


def is_full_route(machines: Sequence[Exact]) -> bool:
    """Whether these are the first so many machines, from 0 or from 1, each once."""
    return (
        bool(machines)
        and min(machines) in (0, 1)
        and max(machines) - min(machines) + 1 == len(set(machines)) == len(machines)
    )


def body_of(block: Block) -> Body:
    header, *lines = block.lines
    if len(header.values) == 1 and lines and len(lines[0].values) == 1:
        header = Line(header.number, header.values + lines.pop(0).values)
    counts = header.values[:2]
    if not 2 <= len(header.values) <= 6 or any(count < 1 or count.denominator > 1 for count in counts):
        raise block.error(header, "expected a header with the number of jobs and the number of machines")
    if counts[0] > MAX_OPERATIONS or counts[1] > MAX_MACHINES:
        raise block.error(
            header,
            f"the limits are {MAX_OPERATIONS:,} operations and {MAX_MACHINES:,} machines; check the header",
        )
    return Body(block, header, int(counts[0]), int(counts[1]), lines)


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
        machines, times = _whole(block, line, values[::2]), _times(block, line, values[1::2])
        routes.append([(option,) for option in zip(machines, times, strict=True)])
    return Shop(routes, _numbering(body, routes, usual_first=0))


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
    routes = [_flexible_route(block, line) for line in body.lines]
    return Shop(routes, _numbering(body, routes, usual_first=1))


def read_taillard(block: Block) -> Shop:
    """A line of times for each job, then a line of machines for each job."""
    body = body_of(block)
    body.expect_lines(2 * body.job_count, "times, then machines, for each job")
    body.expect_width(body.machine_count, "step")
    body.expect_few_operations(body.job_count * body.machine_count)
    captions = [text.lower().rstrip(" :") for text in block.prose]
    if [caption for caption in captions if caption in ("machines", "times")] == ["machines", "times"]:
        body = body._replace(lines=body.lines[body.job_count :] + body.lines[: body.job_count])
    routes: list[Route] = []
    for times, line in zip(body.lines, body.lines[body.job_count :], strict=False):
        if not body.visits_each_machine_once(line.values):
            raise block.error(
                line,
                f"expected each of the {body.machine_count} machines once; one is repeated or out of range",
            )
        options = zip(_whole(block, line, line.values), _times(block, times, times.values), strict=True)
        routes.append([(option,) for option in options])
    return Shop(routes, _numbering(body._replace(lines=body.lines[body.job_count :]), routes, usual_first=1))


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
}


def _matrix(block: Block) -> list[list[Exact]]:
    if block.doubt and is_bare_matrix(block):  # no header would show that a line is missing
        raise block.doubt
    lines = block.lines if is_bare_matrix(block) else body_of(block).lines
    with located(block.label):
        check_operation_count(len(lines) * len(lines[0].values))
    return [_times(block, line, line.values) for line in lines]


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


def _flexible_route(block: Block, line: Line) -> Route:
    values = iter(line.values)

    def take_count(what: str) -> int:
        count = next(values, None)
        if count is None or not 1 <= count <= len(line.values) or count.denominator > 1:
            found = "the line ends" if count is None else f"found {written(count)}"
            raise block.error(
                line, f"expected {what}, but {found}; a number is missing or the line is cut off"
            )
        return int(count)

    route: list[Step] = []
    for step in range(1, take_count("the job's number of steps") + 1):
        count = take_count(f"the number of machines for step {step}")
        pairs = list(islice(values, 2 * count))
        if len(pairs) < 2 * count:
            raise block.error(line, f"the line ends within step {step}; a number is missing or it is cut off")
        if len(set(pairs[::2])) < count:
            raise block.error(line, f"step {step} lists a machine twice; keep one duration for it")
        route.append(
            list(zip(_whole(block, line, pairs[::2]), _times(block, line, pairs[1::2]), strict=True))
        )
    if extra := len(list(values)):
        raise block.error(line, f"{extra} numbers follow the job's {len(route)} steps; correct the counts")
    return route


def _whole(block: Block, line: Line, machines: list[Exact]) -> list[int]:
    whole = list(map(int, machines))
    if whole != machines:
        raise block.error(line, "a machine's number has decimals; each pair is a machine, then a duration")
    return whole


def _times(block: Block, line: Line, times: list[Exact]) -> list[Exact]:
    if min(times) < 0:
        raise block.error(line, f"the duration {written(min(times))} is negative; durations are 0 or more")
    if max(times) > MAX_TIME:
        raise block.error(line, f"a duration is beyond the limit of {MAX_TIME:,}; use a coarser unit of time")
    return times


def _numbering(body: Body, routes: list[Route], usual_first: int) -> range:
    """The machines' numbers, from 0 or from 1, whichever fits more of those that the routes use."""
    used = [[machine for step in route for machine, _ in step] for route in routes]
    everywhere, count = list(chain.from_iterable(used)), body.machine_count
    zeros, tops = everywhere.count(0), everywhere.count(count)
    first = usual_first if zeros == tops else int(tops > zeros)
    machines = range(first, first + count)
    for line, numbers in zip(body.lines, used, strict=False):
        for number in (min(numbers), max(numbers)):
            if number not in machines:
                raise body.block.error(
                    line,
                    f"machine {number} is out of range: the header says {count} machines, here {first} to "
                    f"{machines[-1]}; correct the number or the header (jobs come first, then machines)",
                )
    return machines
