"""What is known of every schedule within the limit, and the steps that add to it."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from itertools import combinations, groupby, pairwise, product

from cpjsp.core.checker.reading import LIMIT, RejectionError, require
from cpjsp.core.checker.shop import NOTHING, Shop, Task

UNKNOWN = -(LIMIT**2)  # stands for minus infinity, and is itself true of any two times from 0 to LIMIT

Arc = tuple[int, int, int]  # (a, b, d): time(b) - time(a) >= d
Row = dict[int, int]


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
