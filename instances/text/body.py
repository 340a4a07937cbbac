"""What the layouts have in common: a header of counts, and lines of machines and durations."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, islice
from typing import NamedTuple

from cpjsp.core.problem.limits import MAX_MACHINES, MAX_OPERATIONS, MAX_TIME
from cpjsp.instances.messages import located
from cpjsp.instances.numerals import written
from cpjsp.instances.routes import Exact, Route, Step, check_operation_count
from cpjsp.instances.text.blocks import Block, Line


class Body(NamedTuple):
    """A block after its header."""

    block: Block
    header: Line
    job_count: int
    machine_count: int
    lines: list[Line]
    header_order: str = "jobs come first, then machines"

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
                    f"correct the line or the header ({self.header_order})",
                )

    def expect_few_operations(self, count: int) -> None:
        with located(self.block.label):
            check_operation_count(count)

    def machines_of(self, routes: Sequence[Route], usual_first: int) -> range:
        """Each route comes from one line."""
        used = [[machine for step in route for machine, _ in step] for route in routes]
        return self.numbering("machine", self.machine_count, used, usual_first)

    def numbering(self, what: str, count: int, used: list[list[int]], usual_first: int) -> range:
        """So many numbers, from 0 or from 1, whichever fits more of those that the lines use."""
        everywhere = list(chain.from_iterable(used))
        zeros, tops = everywhere.count(0), everywhere.count(count)
        first = usual_first if zeros == tops else int(tops > zeros)
        known = range(first, first + count)
        for line, numbers in zip(self.lines, used, strict=False):
            for number in (min(numbers), max(numbers)):
                if number not in known:
                    raise self.block.error(
                        line,
                        f"{what} {number} is out of range: the header says {count} {what}s, here {first} to "
                        f"{known[-1]}; correct the number or the header ({self.header_order})",
                    )
        return known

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


class Cursor:
    """Reads a line in which counts say how many numbers follow."""

    def __init__(self, block: Block, line: Line) -> None:
        self._block, self._line, self._values = block, line, iter(line.values)
        self.repeats: list[str] = []  # the owners that list a machine twice

    def count(self, what: str) -> int:
        return self.whole(what, range(1, len(self._line.values) + 1))

    def whole(self, what: str, allowed: range) -> int:
        value = next(self._values, None)
        if value is None or value.denominator > 1 or int(value) not in allowed:
            found = "the line ends" if value is None else f"found {written(value)}"
            raise self._block.error(
                self._line, f"expected {what}, but {found}; a number is missing or the line is cut off"
            )
        return int(value)

    def pairs(self, owner: str, what: str = "machine", may_repeat: bool = False) -> Step:
        """A count, and that many pairs of a number and a duration."""
        block, line = self._block, self._line
        count = self.count(f"the number of {what}s for {owner}")
        values = list(islice(self._values, 2 * count))
        if len(values) < 2 * count:
            raise block.error(line, f"the line ends within {owner}; a number is missing or it is cut off")
        numbers = whole_numbers(block, line, values[::2], what)
        pairs = list(zip(numbers, durations(block, line, values[1::2]), strict=True))
        if len(set(numbers)) == count:
            return pairs
        if not may_repeat:
            raise block.error(line, f"{owner} lists a {what} twice; keep one duration for it")
        self.repeats.append(owner)
        return list((dict(pairs) | dict(sorted(pairs, reverse=True))).items())

    def steps(self) -> list[str]:
        """A job's count of steps, as their names."""
        return [f"step {step}" for step in range(1, self.count("the job's number of steps") + 1)]

    def expect_end(self, after: str) -> None:
        if extra := len(list(self._values)):
            raise self._block.error(self._line, f"{extra} numbers follow {after}; correct the counts")


def whole_numbers(block: Block, line: Line, numbers: list[Exact], what: str = "machine") -> list[int]:
    whole = list(map(int, numbers))
    if whole != numbers:
        raise block.error(line, f"a {what}'s number has decimals; each pair is a {what}, then a duration")
    return whole


def durations(block: Block, line: Line, times: list[Exact]) -> list[Exact]:
    if min(times) < 0:
        raise block.error(line, f"the duration {written(min(times))} is negative; durations are 0 or more")
    if max(times) > MAX_TIME:
        raise block.error(line, f"a duration is beyond the limit of {MAX_TIME:,}; use a coarser unit of time")
    return times
