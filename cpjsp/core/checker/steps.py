"""What is known of every schedule within the limit, and the steps that add to it."""

from __future__ import annotations

from collections import defaultdict
from functools import cache

from cpjsp.core.checker.cost import Cost
from cpjsp.core.checker.reading import LIMIT, RejectionError, require
from cpjsp.core.checker.rules import Rules, precedes
from cpjsp.core.checker.shop import NOTHING, ZERO, Arc, Shop, Task, arc, negated

UNKNOWN = -(LIMIT**2)  # stands for minus infinity, and is itself true of any two times from 0 to LIMIT

Row = dict[int, int]
Trail = list[tuple[Row, int, int]]  # old values


class State:
    """It holds of every schedule that ends by `latest`, costs at most `limit` and keeps what is assumed."""

    def __init__(self, shop: Shop, cost: Cost, latest: int, limit: int | None) -> None:
        self.shop, self.rules, self.contradiction = shop, Rules(shop, cost, latest), False
        self._limit, self._terms = limit, [term for term in cost.terms if term.point in self.rules.points]
        self.least: dict[int, Row] = {a: defaultdict(lambda: UNKNOWN, {a: 0}) for a in self.rules.points}
        self.trail: Trail | None = None  # inside a lemma
        self.lemmas: list[list[tuple[Row, int, int, int]]] = []  # facts as (least[a], a, b, d)
        self._rules_on = cache(self.rules.with_premise_on)
        self.add(*self.rules.given)

    def add(self, *arcs: Arc) -> None:
        """Add facts, and all that the rules make of them."""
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
                for needed, (premises, conclusions) in self._rules_on(a, b):
                    if old < needed <= d:
                        for x, y, z in premises:
                            if least[x][y] < z:
                                break
                        else:
                            pending += conclusions

    def _take_back(self, trail: Trail | None) -> None:
        """Undo what led to the contradiction, and go on with that trail."""
        for row, b, old in reversed(self.trail or ()):
            row[b] = old
        self.trail, self.contradiction = trail, False

    def known(self, fact: Arc) -> bool:
        return self.least[fact[0]][fact[1]] >= fact[2]

    def _is_chosen(self, i: Task) -> bool:
        return not i.chosen or self.known(i.chosen[0])

    def _is_excluded(self, i: Task) -> bool:
        return bool(i.chosen) and self.known(negated(i.chosen[0]))

    def _is_before(self, i: Task, j: Task) -> bool:
        """Whether i ends before j starts if both are chosen. They can't overlap."""
        if self.known(precedes(i, j)):
            return True
        if i.job == j.job and not self.shop.any_order[i.job]:
            return i.operation < j.operation
        return any(self.known(negated(each)) for each in (precedes(j, i), *self.rules.order(j, i)))

    def _earliest_start(self, i: Task) -> int:
        return self.least[0][i.start[0]] + i.start[1]

    def _latest_end(self, i: Task) -> int:
        return i.end[1] - self.least[i.end[0]][0]

    def _rivals(self, numbers: list[int], or_one_job: bool = False) -> list[Task]:
        tasks = [self.shop.tasks[number] for number in numbers if number in self.shop.tasks]
        require(0 < len(tasks) == len(numbers), "it needs the numbers of operations or options")
        require(len(set(numbers)) == len(numbers), "an operation is named twice")
        machine, job = tasks[0].machine, tasks[0].job
        are_rivals = machine is not None and all(i.machine == machine for i in tasks)
        if not are_rivals and or_one_job and self.shop.any_order[job]:
            are_rivals = len({i.operation for i in tasks if i.job == job}) == len(tasks)
        require(are_rivals and all(i.duration for i in tasks), "they must take time on one machine")
        return tasks

    def _facts(self, numbers: list[int]) -> list[Arc]:
        require(len(numbers) % 3 == 0, "it takes three numbers for each fact")
        facts = list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))
        require(all(a in self.least and b in self.least for a, b, _ in facts), "a fact needs two points")
        return facts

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
        if numbers and numbers[0] in self.shop.tasks and self._is_excluded(self.shop.tasks[numbers[0]]):
            return
        i, *others = tasks = self._rivals(numbers, or_one_job=True)
        require(all(map(self._is_chosen, others)), "an option of the set is not known to be chosen")
        heads, tails = list(map(self._earliest_start, tasks)), list(map(self._latest_end, tasks))
        work = sum([s.duration for s in others])
        if word == b"last":
            end = min(heads) + work + i.duration
            require(not others or end > max(tails[1:]), "another operation of the set could be last")
            fact = arc(ZERO, i.end, end)
        elif word == b"first":
            start = max(tails) - work - i.duration
            require(not others or start < min(heads[1:]), "another operation of the set could be first")
            fact = arc(i.start, ZERO, -start)
        elif word == b"after":
            require(others and all(self._is_before(s, i) for s in others), "no set is known to precede it")
            fact = arc(ZERO, i.start, min(heads[1:]) + work)
        else:
            require(others and all(self._is_before(i, s) for s in others), "no set is known to follow it")
            fact = arc(i.end, ZERO, work - max(tails[1:]))
        if not self._is_chosen(i):
            require(self.known(negated(fact)), "the option still has room")
            fact = negated(i.chosen[0])
        self.add(fact)

    def next(self, numbers: list[int]) -> None:
        require(len(numbers) == 2, "next takes two numbers")
        *front, j = tasks = self._rivals(numbers if numbers[0] else numbers[1:])
        require(all(map(self._is_chosen, tasks)), "an option is not known to be chosen")
        i, machine = front[0] if front else None, j.machine or 0
        require(i is None or self._is_before(i, j), "the first is not known to precede the second")
        for s in self.shop.busy[machine]:
            if s is not i and s is not j and not self._is_excluded(s) and not self._is_before(j, s):
                require(i and self._is_before(s, i), f"operation {s.operation} could come in between")
        setup = self.shop.setups[machine].get((i.family if i else NOTHING, j.family), 0)
        self.add(*(self.rules.order(i, j, setup) if i else [arc(ZERO, j.start, setup)]))

    def load(self, numbers: list[int]) -> None:
        shop, prices = self.shop, dict(zip([each - 1 for each in numbers[::2]], numbers[1::2], strict=False))
        is_priced = all(0 <= machine < len(shop.busy) and price >= 0 for machine, price in prices.items())
        require(
            is_priced and 2 * len(prices) == len(numbers), "load takes machines, each with a price from 0"
        )
        slack = 0
        for machine, price in prices.items():
            if tasks := [i for i in shop.busy[machine] if not self._is_excluded(i)]:
                slack += price * max(
                    0, max(map(self._latest_end, tasks)) - min(map(self._earliest_start, tasks))
                )
        extras = []
        for step in shop.steps.values():
            costs = [
                (prices.get(i.machine or 0, 0) * i.duration, i)
                for i in step.options
                if not self._is_excluded(i)
            ]
            slack -= (cheapest := min(cost for cost, _ in costs))
            extras += [(cost - cheapest, i) for cost, i in costs if cost > cheapest]
        self.contradiction = slack < 0
        self.add(*(negated(i.chosen[0]) for extra, i in extras if extra > slack >= 0))

    def cost(self, numbers: list[int]) -> None:
        require(len(numbers) == 1 and numbers[0] in self.least, "cost takes one point")
        if self._limit is None:
            raise RejectionError("a proof that there is no schedule can't use the cost")
        earliest = self.least[0]
        slack = self._limit - sum(
            [weight * max(0, earliest[point] - due) for point, weight, due in self._terms]
        )
        self.contradiction = slack < 0
        terms = [term for term in self._terms if term.point == numbers[0] and slack >= 0]
        self.add(*[(point, 0, -max(due, earliest[point]) - slack // weight) for point, weight, due in terms])

    def deny(self, numbers: list[int]) -> None:
        facts, trail = self._facts(numbers), self.trail
        require(len(facts) == 1, "deny takes one fact")
        self.trail = []
        self.add(*facts)
        is_denied = self.contradiction
        self._take_back(trail)
        require(is_denied, "the rules make no contradiction of the fact")
        self.add(negated(facts[0]))

    def assume(self, numbers: list[int]) -> None:
        facts = self._facts(numbers)
        self.trail, self.assumed = [], [(self.least[a], a, b, d) for a, b, d in facts]
        self.add(*facts)

    def qed(self) -> None:
        require(self.trail is not None, "qed without assume")
        require(self.contradiction, "the lemma has reached no contradiction")
        self._take_back(None)
        self.lemmas.append(self.assumed)

    def use(self, numbers: list[int]) -> None:
        require(
            len(numbers) == 1 and 1 <= numbers[0] <= len(self.lemmas), "use takes a proved lemma's number"
        )
        opposites = [(b, a, 1 - d) for row, a, b, d in self.lemmas[numbers[0] - 1] if row[b] < d]
        if not opposites:
            self.contradiction = True
        elif len(set(opposites)) == 1:
            self.add(*opposites)
        else:
            require(any(map(self.known, opposites)), "more than one fact of the lemma is not known to hold")
