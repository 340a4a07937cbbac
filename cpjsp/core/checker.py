"""Checks a certificate against a problem. docs/certificates.md has the format, and why each rule is sound.

It reads only the problem's raw fields, and shares no code with any engine, bound or validator.
"""

from __future__ import annotations

import dataclasses
import json
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import combinations, groupby, pairwise, product
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from cpjsp.core.problem import Problem

LIMIT = 10**19  # every number in a certificate is smaller in size
UNKNOWN = -(LIMIT**2)  # stands for minus infinity, and is itself true of any two times from 0 to LIMIT
NOTHING = ""  # what comes before a machine's first operation; no family has this name
WORDS = {b"sum", b"last", b"first", b"after", b"before", b"next", b"assume", b"qed", b"use", b"end"}
# Of a problem and its parts. Any other field that counts in equality must have its default,
# so that no new rule goes unseen.
READ = {"jobs", "machines", "name", "permutation", "transfers", "objective", "clock", "setups_need_work"}
READ |= {"cell", "setups", "downtime", "shifts", "operations", "release", "due", "weight", "earliness_weight"}
READ |= {"deadline", "options", "no_wait", "family", "pausable", "fixed", "not_before"}

Arc = tuple[int, int, int]  # (a, b, d): time(b) - time(a) >= d
Row = dict[int, int]
Gaps = dict[tuple[str | None, str | None], int]  # by two families; pairs that are missing have 0


class RejectionError(Exception):
    """The certificate doesn't prove its claim."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise RejectionError(cause)


class Header(NamedTuple):
    format: str
    version: int
    instance: str
    ticks_per_unit: int
    claim: str
    refuted: int
    makespan: int | None
    starts: list[int] | None


def read_header(line: bytes) -> Header:
    def whole(value: object, least: int) -> bool:
        return type(value) is int and least <= value < LIMIT

    try:
        fields = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        raise RejectionError("the header is not JSON in UTF-8") from None
    require(type(fields) is dict and fields.get("format") == "cpjsp-certificate", "not a cpjsp certificate")
    require(whole(fields.get("version"), 1) and fields["version"] == 1, "unknown version; only 1 can be read")
    require(fields.keys() == set(Header._fields), f"the header's keys must be {', '.join(Header._fields)}")
    header = Header(**fields)
    require(type(header.instance) is str, "instance must be text")
    require(header.claim in ("optimal", "bound", "infeasible"), "claim must be optimal, bound or infeasible")
    require(whole(header.ticks_per_unit, 1), "ticks_per_unit must be a whole number from 1, below 10^19")
    require(whole(header.refuted, -1), "refuted must be a whole number from -1, below 10^19")
    if header.starts is not None or header.makespan is not None:
        require(whole(header.makespan, 0), "with starts, makespan must be a whole number from 0, below 10^19")
        listed = type(header.starts) is list and all(whole(start, 0) for start in header.starts)
        require(listed, "with a makespan, starts must be a list of whole numbers from 0, below 10^19")
    return header


class Task(NamedTuple):
    """An operation. It starts at time(point) + offset."""

    number: int
    job: int
    machine: int
    duration: int
    family: str | None
    point: int
    offset: int
    transfer: int  # from the job's previous step
    earliest: int
    fixed: int | None
    deadline: int | None


class Shop:
    """The problem's data."""

    def __init__(self, problem: Problem) -> None:
        machines = problem.machines
        for part in (
            problem,
            *machines,
            *problem.jobs,
            *(step for job in problem.jobs for step in job.operations),
        ):
            for field in dataclasses.fields(part):  # type: ignore[arg-type]
                is_rule = field.compare and getattr(part, field.name) != field.default
                require(field.name in READ or not is_rule, f"{field.name} is not covered")
        require(
            not any(each.downtime or each.shifts for each in machines), "downtime and shifts are not covered"
        )
        transfers: Gaps = {(source, target): time for source, target, time in problem.transfers}
        self.permutation = problem.permutation
        self.tasks: dict[int, Task] = {}
        self.routes: list[list[Task]] = [[] for _ in problem.jobs]
        self.busy: list[list[Task]] = [[] for _ in machines]  # those with a duration
        for index, (job, route) in enumerate(zip(problem.jobs, self.routes, strict=True)):
            for step in job.operations:
                require(len(step.options) == 1, "machine choice is not covered")
                number, (machine, duration) = len(self.tasks) + 1, step.options[0]
                point, offset, transfer = number, 0, 0
                if route:
                    transfer = transfers.get((machines[route[-1].machine].cell, machines[machine].cell), 0)
                    if step.no_wait:
                        point, offset = route[-1].point, route[-1].offset + route[-1].duration + transfer
                dates = max(0, job.release, step.not_before), step.fixed and step.fixed.start, job.deadline
                task = Task(number, index, machine, duration, step.family, point, offset, transfer, *dates)
                self.tasks[number] = task
                route.append(task)
                if duration > 0:
                    self.busy[machine].append(task)
        self.setups: list[Gaps] = [
            {(NOTHING if before is None else before, after): time for before, after, time in each.setups}
            for each in machines
        ]
        self.gaps = [least_gaps(*pair) for pair in zip(self.setups, self.busy, strict=True)]

    def gap(self, i: Task, j: Task) -> int:
        """The least time between two operations of one machine, whatever runs between them."""
        return self.gaps[i.machine].get((i.family, j.family), 0) if i.duration and j.duration else 0

    def horizon(self) -> int:
        """If there is any schedule, then one ends by this time."""
        tasks = self.tasks.values()
        lags = [task.transfer for task in tasks] + [time for each in self.setups for time in each.values()]
        last_date = max(max(task.earliest, task.fixed or 0) for task in tasks)
        return last_date + sum(task.duration for task in tasks) + len(tasks) * max(lags)

    def makespan(self, starts: list[int]) -> int:
        """Of a schedule, which must be valid."""
        require(len(starts) == len(self.tasks), f"{len(starts)} starts for {len(self.tasks)} operations")
        start = dict(enumerate(starts, 1))
        end = {i.number: start[i.number] + i.duration for i in self.tasks.values()}

        def keep(condition: bool, task: Task, rule: str) -> None:
            require(condition, f"the schedule is invalid: operation {task.number} breaks {rule}")

        for i in self.tasks.values():
            keep(start[i.number] >= i.earliest, i, "its earliest start")
            keep(i.fixed is None or start[i.number] == i.fixed, i, "its fixed start")
            keep(i.deadline is None or end[i.number] <= i.deadline, i, "its job's deadline")
            keep(start[i.number] == start[i.point] + i.offset, i, "no-wait")
        for route in self.routes:
            for i, j in pairwise(route):
                keep(start[j.number] >= end[i.number] + j.transfer, j, "its job's route")
        for tasks, setups in zip(self.busy, self.setups, strict=True):
            free = 0
            family: str | None = NOTHING
            for j in sorted(tasks, key=lambda task: start[task.number]):
                keep(start[j.number] >= free, j, "the rule of one operation at a time on a machine")
                keep(start[j.number] >= free + setups.get((family, j.family), 0), j, "a setup")
                free, family = end[j.number], j.family
        if self.permutation:
            order = sorted(self.routes, key=lambda route: [(start[i.number], end[i.number]) for i in route])
            for one, other in pairwise(order):
                for i, j in zip(one, other, strict=True):
                    keep(start[j.number] >= end[i.number], j, "the one order of all machines")
        return max(end.values())


def least_gaps(setups: Gaps, tasks: list[Task]) -> Gaps:
    """Floyd-Warshall over one machine's families: an operation in between may shorten a setup."""
    if not setups:
        return {}
    shortest: dict[str | None, int] = {}
    for task in tasks:
        shortest[task.family] = min(task.duration, shortest.get(task.family, task.duration))
    gaps = {f: [setups.get((f, g), 0) for g in shortest] for f in (NOTHING, *shortest)}
    for place, (h, duration) in enumerate(shortest.items()):
        for f, row in gaps.items():
            if (through := row[place] + duration) < max(row):
                gaps[f] = [min(old, through + rest) for old, rest in zip(row, gaps[h], strict=True)]
    return {(f, g): gap for f, row in gaps.items() for g, gap in zip(shortest, row, strict=True)}


def precedes(i: Task, j: Task, gap: int = 0) -> Arc:
    return i.point, j.point, i.offset + i.duration + gap - j.offset


def starts_from(i: Task, time: int) -> Arc:
    return 0, i.point, time - i.offset


def ends_by(i: Task, time: int) -> Arc:
    return i.point, 0, i.offset + i.duration - time


class State:
    """What is known of every schedule that ends by `refuted`, and keeps the facts assumed at present."""

    def __init__(self, shop: Shop, refuted: int) -> None:
        self.shop, self.contradiction = shop, False
        self.chains: dict[int, dict[int, list[Task]]] = {0: {}}  # by point and machine
        for task in shop.tasks.values():
            self.chains.setdefault(task.point, {}).setdefault(task.machine, []).append(task)
        self.least: dict[int, Row] = {a: defaultdict(lambda: UNKNOWN, {a: 0}) for a in self.chains}
        self.trail: list[tuple[Row, int, int]] | None = None  # inside a lemma, the old values
        self.lemmas: list[list[tuple[Row, int, int, int]]] = []  # facts as (least[a], a, b, d)
        self.either_or, self.job_order = cache(self._either_or), cache(self._job_order)
        for i in shop.tasks.values():
            self.add(starts_from(i, i.earliest), ends_by(i, refuted))
            if i.fixed is not None:
                self.add(starts_from(i, i.fixed), ends_by(i, i.fixed + i.duration))
            if i.deadline is not None:
                self.add(ends_by(i, i.deadline))
        for route in shop.routes:
            self.add(*(precedes(i, j, j.transfer) for i, j in pairwise(route)))
        for tasks, gaps in zip(shop.busy, shop.gaps, strict=True):
            self.add(*(starts_from(i, gaps.get((NOTHING, i.family), 0)) for i in tasks))
            for _, visits in groupby(tasks, lambda task: task.job):
                self.add(*(precedes(i, j, shop.gap(i, j)) for i, j in combinations(visits, 2)))

    def add(self, *arcs: Arc) -> None:
        """Add facts, and all that the either-or rules make of them."""
        least, pending = self.least, list(arcs)
        while pending:
            a, b, d = pending.pop()
            row = least[a]
            if d > (old := row[b]):
                if d + least[b][a] > 0:
                    self.contradiction = True
                    return
                row[b] = d
                if self.trail is not None:
                    self.trail.append((row, b, old))
                for most, otherwise in self.either_or(a, b) if a and b else ():
                    if old <= most < d:
                        pending += otherwise

    def _either_or(self, a: int, b: int) -> list[tuple[int, list[Arc]]]:
        """For i at point a and j at b: the most that least[a, b] can be if j is first; the arcs if not."""
        shop, rules = self.shop, []
        for machine, tasks in self.chains[a].items():
            for i, j in product(tasks, self.chains[b].get(machine, ())):
                if i.job != j.job and (shop.permutation or (i.duration and j.duration)):
                    arcs = (
                        self.job_order(i.job, j.job) if shop.permutation else [precedes(i, j, shop.gap(i, j))]
                    )
                    rules.append((-precedes(j, i, shop.gap(j, i))[2], arcs))
        return rules

    def _job_order(self, one: int, other: int) -> list[Arc]:
        steps = zip(self.shop.routes[one], self.shop.routes[other], strict=True)
        return [precedes(i, j, self.shop.gap(i, j)) for i, j in steps]

    def known(self, arc: Arc) -> bool:
        return self.least[arc[0]][arc[1]] >= arc[2]

    def on_one_machine(self, numbers: list[int]) -> list[Task]:
        tasks = [self.shop.tasks[number] for number in numbers if number in self.shop.tasks]
        require(0 < len(tasks) == len(numbers), "it needs the numbers of operations")
        require(len(set(numbers)) == len(numbers), "an operation is named twice")
        machine = tasks[0].machine
        require(all(i.machine == machine and i.duration for i in tasks), "they must take time on one machine")
        return tasks

    def sum(self, numbers: list[int]) -> None:
        least = self.least
        if len(numbers) != 3:
            raise RejectionError("sum takes three points")
        a, b, c = numbers
        if a not in least or b not in least or c not in least:
            raise RejectionError("sum takes three points")
        if not -LIMIT < (d := least[a][b] + least[b][c]) < LIMIT:
            raise RejectionError("a term of the sum is unknown, or the sum is out of range")
        self.add((a, c, d))

    def set_rule(self, word: bytes, numbers: list[int]) -> None:
        tasks, least = self.on_one_machine(numbers), self.least
        i, *others = tasks
        heads = [least[0][s.point] + s.offset for s in tasks]  # earliest starts
        tails = [s.offset + s.duration - least[s.point][0] for s in tasks]  # latest ends
        work = sum([s.duration for s in others])
        if word == b"last":
            end = min(heads) + work + i.duration
            require(not others or end > max(tails[1:]), "another operation of the set could be last")
            self.add(starts_from(i, end - i.duration))
        elif word == b"first":
            start = max(tails) - work - i.duration
            require(not others or start < min(heads[1:]), "another operation of the set could be first")
            self.add(ends_by(i, start + i.duration))
        elif word == b"after":
            require(
                others and all(self.known(precedes(s, i)) for s in others), "no set is known to precede it"
            )
            self.add(starts_from(i, min(heads[1:]) + work))
        else:
            require(
                others and all(self.known(precedes(i, s)) for s in others), "no set is known to follow it"
            )
            self.add(ends_by(i, max(tails[1:]) - work))

    def next(self, numbers: list[int]) -> None:
        require(len(numbers) == 2, "next takes two numbers")
        *front, j = self.on_one_machine(numbers if numbers[0] else numbers[1:])
        i, setups = front[0] if front else None, self.shop.setups[j.machine]
        require(i is None or self.known(precedes(i, j)), "the first is not known to precede the second")
        for s in self.shop.busy[j.machine]:
            if s is not i and s is not j and not self.known(precedes(j, s)):
                require(i and self.known(precedes(s, i)), f"operation {s.number} could come in between")
        setup = setups.get((i.family if i else NOTHING, j.family), 0)
        self.add(precedes(i, j, setup) if i else starts_from(j, setup))

    def assume(self, numbers: list[int]) -> None:
        require(len(numbers) % 3 == 0, "assume takes three numbers for each fact")
        facts = list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))
        require(all(a in self.least and b in self.least for a, b, _ in facts), "a fact needs two points")
        self.trail, self.assumed = [], [(self.least[a], a, b, d) for a, b, d in facts]
        self.add(*facts)

    def qed(self) -> None:
        require(self.trail is not None, "qed without assume")
        require(self.contradiction, "the lemma has reached no contradiction")
        for row, b, old in reversed(self.trail or ()):
            row[b] = old
        self.trail, self.contradiction = None, False
        self.lemmas.append(self.assumed)

    def use(self, numbers: list[int]) -> None:
        require(
            len(numbers) == 1 and 1 <= numbers[0] <= len(self.lemmas), "use takes a proved lemma's number"
        )
        opposites = [(b, a, 1 - d) for row, a, b, d in self.lemmas[numbers[0] - 1] if row[b] < d]
        if not opposites:
            self.contradiction = True
        elif len(opposites) == 1:
            self.add(*opposites)
        else:
            require(any(map(self.known, opposites)), "more than one fact of the lemma is not known to hold")


@lru_cache(maxsize=1 << 16)
def whole_number(text: bytes) -> int:
    require(re.fullmatch(rb"-?[0-9]{1,19}", text), "expected whole numbers of at most 19 digits")
    return int(text)


def check(problem: Problem, header: Header, lines: Iterable[bytes]) -> tuple[int, int]:
    """The numbers of lemmas and steps, if the lines after the header prove its claim. Ticks must agree."""
    shop = Shop(problem)
    if header.starts is not None:
        makespan = shop.makespan(header.starts)
        require(makespan == header.makespan, f"the schedule's makespan is {makespan}, not {header.makespan}")
    if header.claim == "optimal":
        require(
            header.makespan == header.refuted + 1, "optimal needs a schedule with the makespan refuted + 1"
        )
    if header.claim == "infeasible":
        require(header.starts is None, "infeasible can't come with a schedule")
        require(header.refuted >= shop.horizon(), f"infeasible needs refuted to be at least {shop.horizon()}")
    state, lines = State(shop, header.refuted), iter(lines)
    rules = {b"sum": state.sum, b"use": state.use, b"next": state.next, b"assume": state.assume}
    for steps, line in enumerate(lines):
        word, *rest = line.split() or [b""]
        if word not in WORDS:
            raise RejectionError(f"expected a step, but found {ascii(word[:20])[1:]}")
        numbers, in_lemma = list(map(whole_number, rest)), state.trail is not None
        if word == b"end":
            require(not numbers and not in_lemma, "end must stand alone, outside any lemma")
            require(state.contradiction, "no contradiction has been reached")
            require(not any(line.strip() for line in lines), "there is more after end")
            return len(state.lemmas), steps
        if word == b"assume" and in_lemma:
            raise RejectionError("lemmas can't be nested")
        if word == b"qed" and (in_lemma or not state.contradiction):
            require(not numbers, "qed takes no numbers")
            state.qed()
        elif state.contradiction:
            continue
        elif word in rules:
            rules[word](numbers)
        else:
            state.set_rule(word, numbers)
    raise RejectionError("the file stops before end")
