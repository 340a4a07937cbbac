"""Checks a refutation over the job orders of a permutation flow shop; see docs/line-certificates.md.

It reads durations, release dates and no-wait steps. Every other field can only forbid schedules, except
those that `Shop` and `Line` refuse.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate, chain, pairwise
from math import gcd
from typing import TYPE_CHECKING

from cpjsp.core.checker.reading import RejectionError, require, whole_number

if TYPE_CHECKING:
    from cpjsp.core.problem import Problem

ENDS = 0  # in a tour, stands for the prefix and the suffix; jobs count from 1
Jobs = tuple[int, ...]
Times = list[int]  # by machine


class Line:
    """The problem's data. A stage is a run of machines that a job passes without waiting."""

    def __init__(self, problem: Problem) -> None:
        require(problem.permutation, "orders need a permutation flow shop")
        routes = set()
        for job in problem.jobs:
            require(not job.any_order or len(job.operations) == 1, "orders cover no steps in any order")
            for step in job.operations:
                require(len(step.options) == 1 and not step.operators, "orders cover no choice or operator")
            steps = enumerate(job.operations)
            routes.add(tuple((step.options[0][0], place > 0 and step.no_wait) for place, step in steps))
        require(len(routes) == 1, "orders need the same machines and no-wait steps in every job")
        route, no_wait = zip(*routes.pop(), strict=True)
        require(len(set(route)) == len(route), "orders need jobs that visit no machine twice")
        # Pauses and transfers would change the distance between two no-wait steps.
        machines = [problem.machines[index] for index in route]
        require(not any(each.downtime or each.shifts for each in machines), "orders cover no breaks")
        moves = set(pairwise(each.cell for each in machines))
        require(
            not any(time and (a, b) in moves for a, b, time in problem.transfers), "orders cover no transfers"
        )
        releases = [max(0, job.release) for job in problem.jobs]
        durations = [[step.options[0][1] for step in job.operations] for job in problem.jobs]
        # With every start as early as possible, the makespan is a multiple of this. All times count in it.
        self.unit = unit = gcd(*releases, *chain(*durations)) or 1
        self.releases = {j: release // unit for j, release in enumerate(releases, 1)}
        self.durations = {j: [time // unit for time in row] for j, row in enumerate(durations, 1)}
        self.machines = range(len(machines))
        self.stages = list(pairwise([*(m for m in self.machines if not no_wait[m]), len(machines)]))
        # [job][machine]: the job's work before that machine
        self.before = {j: [0, *accumulate(row)] for j, row in self.durations.items()}
        self._delays: dict[tuple[int, int], list[int]] = {}

    def heads(self, front: Times, j: int) -> Times:
        """The earliest starts of job j, if the machines are busy until `front`."""
        before, shift, heads = self.before[j], self.releases[j], []
        for low, high in self.stages:
            for m in range(low, high):
                if front[m] - before[m] > shift:
                    shift = front[m] - before[m]
            for m in range(low, high):
                heads.append(shift + before[m])
        return heads

    def tails(self, back: Times, j: int) -> Times:
        """The least times from job j's ends to the makespan, if the machines need `back` after it."""
        before, tails = self.before[j], list(back)
        shift = before[-1]  # from the job's start to the makespan, if it never waited
        for low, high in reversed(self.stages):
            for m in range(low, high):
                if back[m] + before[m + 1] > shift:
                    shift = back[m] + before[m + 1]
            for m in range(low, high):
                tails[m] = shift - before[m + 1]
        return tails

    def with_job(self, times: Times, j: int) -> Times:
        return [time + duration for time, duration in zip(times, self.durations[j], strict=True)]

    def delays(self, i: int, j: int) -> list[int]:
        """By stage, the least time from job i's entry to that of a later job j."""
        if (i, j) not in self._delays:
            one, other = self.before[i], self.before[j]
            self._delays[i, j] = [
                max(one[m + 1] - one[low] - (other[m] - other[low]) for m in range(low, high))
                for low, high in self.stages
            ]
        return self._delays[i, j]


class Node:
    """What is known of the orders that have this prefix and this suffix, and end by the limit."""

    def __init__(self, line: Line, limit: int, prefix: Jobs, suffix: Jobs, parent: Node | None) -> None:
        self.line, self.limit, self.prefix, self.suffix = line, limit, prefix, suffix
        self.free = sorted(line.durations.keys() - {*prefix, *suffix})
        placed = len(prefix) + len(suffix)
        require(len(self.free) + placed == len(line.durations), "a job is unknown, or is placed twice")
        require(self.free, "one job must stay free")
        self.front: Times = parent.front if parent else [0 for _ in line.machines]
        self.back: Times = parent.back if parent else self.front
        for j in prefix[len(parent.prefix) if parent else 0 :]:
            self.front = line.with_job(line.heads(self.front, j), j)
        for j in suffix[::-1][len(parent.suffix) if parent else 0 :]:
            self.back = line.with_job(line.tails(self.back, j), j)
        self.heads = {j: line.heads(self.front, j) for j in self.free}
        self.tails = {j: line.tails(self.back, j) for j in self.free}
        # The free jobs that may come first or last, and the pairs of them that may not be neighbours.
        self.first, self.last = set(self.free), set(self.free)
        self.barred: dict[int, set[int]] = {}  # [j]: the jobs that j can't follow
        if parent:
            self._inherit(parent)
        self._apply_loads()

    def _inherit(self, parent: Node) -> None:
        self.barred = dict(parent.barred)  # its sets are replaced, and never changed
        if self.prefix != parent.prefix:
            self.first = {j for j in self.free if self.prefix[-1] not in self.barred.get(j, ())}
            self.last &= parent.last
        else:
            self.last -= self.barred.get(self.suffix[0], set())
            self.first &= parent.first

    def _apply_loads(self) -> None:
        line, limit = self.line, self.limit
        jobs = sorted(self.free, key=lambda j: (-line.releases[j], j))
        rows = ([table[j] for j in jobs] for table in (self.heads, line.durations, self.tails))
        by_machine = zip(self.front, *(zip(*each, strict=True) for each in rows), self.back, strict=True)
        for front, heads, durations, tails, back in by_machine:
            work, least_head, least_tail = sum(durations), limit, limit
            so_far = 0  # the work of the jobs that are released last
            for j, head, duration, tail in zip(jobs, heads, durations, tails, strict=True):
                if head + work + back > limit:
                    self.first.discard(j)
                if front + work + tail > limit:
                    self.last.discard(j)
                least_head = head if head < least_head else least_head
                least_tail = tail if tail < least_tail else least_tail
                so_far += duration
                if head + duration + tail > limit or least_head + so_far + least_tail > limit:
                    self.first.clear()
            if not self.first or not self.last:
                return

    def tour(self, numbers: list[int]) -> None:
        """Bar the arcs that make the weighted sum of the stages' tours too long."""
        line, count = self.line, len(self.line.stages)
        require(
            len(numbers) == count + 1 + len(self.free), "tour takes a weight a stage, and then the prices"
        )
        weights, prices = numbers[:count], dict(zip([ENDS, *self.free], numbers[count:], strict=True))
        require(min(weights) >= 0, "a weight is negative")
        weighted = [(s, line.stages[s][0], weight) for s, weight in enumerate(weights) if weight]
        # [j][i]: for each arc from i to j that is not barred, its cost less i's price
        costs: dict[int, dict[int, int]] = {ENDS: {}}
        for j in self.free:
            others = prices.keys() - self.barred.get(j, ()) - {ENDS, j}
            costs[j] = {
                i: sum([w * line.delays(i, j)[s] for s, _, w in weighted]) - prices[i] for i in others
            }
            if j in self.first:
                costs[j][ENDS] = sum([w * self.heads[j][m] for _, m, w in weighted]) - prices[ENDS]
            if j in self.last:
                rests = line.with_job(self.tails[j], j)
                costs[ENDS][j] = sum([w * rests[m] for _, m, w in weighted]) - prices[j]
        least = {j: min(arcs.values()) for j, arcs in costs.items() if arcs}
        room = self.limit * sum(weights) - sum(prices.values()) - sum(least.values())
        if room < 0 or len(least) < len(costs):
            self.first = set()
            return
        for j, arcs in costs.items():
            dear = {i for i, cost in arcs.items() if cost - least[j] > room}
            if j == ENDS:
                self.last -= dear
            elif dear:
                self.barred[j] = dear.union(self.barred.get(j, ()))
                if ENDS in dear:
                    self.first.remove(j)

    def is_refuted(self, refuted: set[tuple[Jobs, Jobs]]) -> bool:
        """Whether at one of the ends no child is left but those that are refuted subtrees."""
        return all(((*self.prefix, j), self.suffix) in refuted for j in self.first) or all(
            (self.prefix, (j, *self.suffix)) in refuted for j in self.last
        )


def check_orders(problem: Problem, limit: int, lines: Iterable[bytes]) -> tuple[int, int]:
    """The numbers of subtrees and steps, if the lines after `orders` show that nothing ends by `limit`."""
    line, lines = Line(problem), iter(lines)
    limit //= line.unit
    refuted: set[tuple[Jobs, Jobs]] = set()
    path: list[Node] = []  # the open nodes, from the subtree's root on
    for steps, text in enumerate(lines):
        word, *rest = text.split() or [b""]
        numbers = list(map(whole_number, rest))
        if word == b"subtree" and not path and numbers.count(0) == 1:
            cut = numbers.index(0)
            path.append(Node(line, limit, tuple(numbers[:cut]), tuple(numbers[cut + 1 :]), None))
        elif word == b"first" and path and len(numbers) == 1:
            path.append(Node(line, limit, (*path[-1].prefix, *numbers), path[-1].suffix, path[-1]))
        elif word == b"last" and path and len(numbers) == 1:
            path.append(Node(line, limit, path[-1].prefix, (*numbers, *path[-1].suffix), path[-1]))
        elif word == b"tour" and path:
            path[-1].tour(numbers)
        elif word == b"done" and path and not numbers:
            node = path.pop()
            require(node.is_refuted(refuted), "both ends still have a child that is not refuted")
            if not path:
                refuted.add((node.prefix, node.suffix))
            elif node.prefix != path[-1].prefix:
                path[-1].first.discard(node.prefix[-1])
            else:
                path[-1].last.discard(node.suffix[0])
        elif word == b"end" and not path and not numbers:
            require(((), ()) in refuted, "the tree of all orders has not been refuted")
            require(not any(text.strip() for text in lines), "there is more after end")
            return len(refuted), steps
        else:
            raise RejectionError(f"{ascii(word[:20])[1:]} is no step here, or has the wrong numbers")
    raise RejectionError("the file stops before end")
