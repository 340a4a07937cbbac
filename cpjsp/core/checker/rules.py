"""What every schedule keeps, as rules: if all of these facts hold, then so do those."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from cpjsp.core.checker.cost import Cost
from cpjsp.core.checker.shop import (
    LATE,
    MAKESPAN,
    MAX_TARDINESS,
    MOVE,
    NOTHING,
    OTHER,
    ZERO,
    Arc,
    Shop,
    Step,
    Task,
    Wait,
    arc,
    negated,
    share_machine,
)


class Rule(NamedTuple):
    premises: Sequence[Arc]
    conclusions: Sequence[Arc]


def precedes(i: Task, j: Task, gap: int = 0) -> Arc:
    """If both are chosen, j starts at least `gap` after i ends."""
    return arc(i.start, j.end, i.duration + gap + j.duration)


class Rules:
    """Those about two tasks are too many to list, so they are made when a fact first asks for them."""

    def __init__(self, shop: Shop, cost: Cost, latest: int) -> None:
        """Every operation ends by `latest`."""
        self.shop, self._cost, self._latest = shop, cost, latest
        self.given: list[Arc] = []
        self._listed: dict[tuple[int, int], list[Rule]] = defaultdict(list)  # by the points of a premise
        for rule in (
            *(rule for step in shop.steps.values() for rule in self._of_step(step)),
            *(rule for wait in shop.waits for rule in self._of_wait(wait)),
            *self._of_revisits(),
            *self._of_cost(),
        ):
            self.given += () if rule.premises else rule.conclusions
            for a, b, _ in rule.premises:
                self._listed[a, b].append(rule)
        self.points = {point for a, b, _ in self.given for point in (a, b)}
        self._tasks_at: dict[int, set[Task]] = defaultdict(set)
        for i in shop.tasks.values():
            for point, _ in (i.start, i.end, (shop.holder(i) or i).start):
                self._tasks_at[point].add(i)

    def with_premise_on(self, a: int, b: int) -> list[tuple[int, Rule]]:
        """The rules that have a premise (a, b, d), each with that d."""
        pairs = list(product(self._tasks_at[a], self._tasks_at[b]))
        if a == 0 and (i := self.shop.tasks.get(b)) and i.chosen:
            for j in self.shop.tasks.values():
                pairs += [(i, j), (j, i)]
        rules = [*self._listed[a, b], *(rule for pair in pairs for rule in self._either_or(*pair))]
        return [(d, rule) for rule in rules for x, y, d in rule.premises if (x, y) == (a, b)]

    def order(self, i: Task, j: Task, gap: int | None = None) -> list[Arc]:
        """The arcs that hold if both are chosen and i goes first. `gap` is by default the least gap."""
        gap = self.shop.gap(i, j) if gap is None else gap
        holder = self.shop.holder(i) if share_machine(i, j) else None
        return [precedes(i, j, gap), *([arc(holder.start, j.end, gap + j.duration)] if holder else [])]

    def job_order(self, one: int, other: int) -> list[Arc]:
        steps = zip(self.shop.routes[one], self.shop.routes[other], strict=True)
        return [each for s, t in steps for each in self.order(s.options[0], t.options[0])]

    def _either_or(self, i: Task, j: Task) -> Iterator[Rule]:
        """Rules that conclude that i goes before j."""
        shop, chosen = self.shop, (*i.chosen, *j.chosen)
        if shop.permutation:
            if i.job != j.job and i.machine == j.machine:
                yield from (Rule([negated(each)], self.job_order(i.job, j.job)) for each in self.order(j, i))
        elif i.job != j.job and share_machine(i, j):
            yield from self._one_order(self.order(i, j), self.order(j, i), chosen)
        elif (
            i.job == j.job
            and shop.any_order[i.job]
            and i.operation != j.operation
            and i.duration * j.duration
        ):
            yield from self._one_order(self.order(i, j), self.order(j, i), chosen)
            yield from self._one_order([precedes(i, j)], [precedes(j, i)], chosen)

    @staticmethod
    def _one_order(forth: list[Arc], back: list[Arc], chosen: tuple[Arc, ...]) -> Iterator[Rule]:
        """Exactly one of the two lists holds, and each of its arcs is enough to tell which."""
        not_back = [negated(each) for each in back]
        for sign in not_back + (forth if chosen else []):
            yield Rule([sign, *chosen], forth + not_back if chosen else forth)

    def _of_step(self, step: Step) -> Iterator[Rule]:
        start, end, durations = step.start, step.end, [i.duration for i in step.options]
        given = [arc(ZERO, start, step.earliest), arc(ZERO, end), arc(start, ZERO, -self._latest)]
        given += [
            arc(end, ZERO, -self._latest),
            arc(start, end, min(durations)),
            arc(end, start, -max(durations)),
        ]
        if step.fixed is not None:
            given += [arc(ZERO, start, step.fixed), arc(start, ZERO, -step.fixed)]
        if step.deadline is not None:
            given.append(arc(end, ZERO, -step.deadline))
        yield Rule((), given)
        for i in step.options:
            first_setup = self.shop.gaps[i.machine or 0].get((NOTHING, i.family), 0) if i.duration else 0
            yield Rule(i.chosen, [arc(ZERO, start, first_setup)])
            if i.chosen:
                no_other = [negated(j.chosen[0]) for j in step.options if j is not i]
                no_shorter = [negated(j.chosen[0]) for j in step.options if j.duration < i.duration]
                yield Rule((), _zero_or_one(i.number))
                yield Rule(i.chosen, [arc(start, end, i.duration), arc(end, start, -i.duration), *no_other])
                yield Rule(no_other, i.chosen)
                yield Rule(no_shorter, [arc(start, end, i.duration)])

    def _of_wait(self, wait: Wait) -> Iterator[Rule]:
        def lasting(least: int, most: int) -> list[Arc]:
            """When the transfer takes from `least` to `most`."""
            arcs = [arc(wait.one.end, wait.other.start, wait.least + least)]
            return arcs + (
                [] if wait.most is None else [arc(wait.other.start, wait.one.end, -wait.most - most)]
            )

        travels = [
            (i, j, self.shop.travel(wait, i, j)) for i, j in product(wait.one.options, wait.other.options)
        ]
        least, most = min(time for _, _, time in travels), max(time for _, _, time in travels)
        yield Rule((), lasting(least, most))
        if least < most:
            yield from (Rule((*i.chosen, *j.chosen), lasting(time, time)) for i, j, time in travels)

    def _of_revisits(self) -> Iterator[Rule]:
        for route, any_order in zip(self.shop.routes, self.shop.any_order, strict=True):
            for i, j in combinations([] if any_order else [i for step in route for i in step.options], 2):
                if share_machine(i, j):
                    yield Rule((*i.chosen, *j.chosen), self.order(i, j))

    def _of_cost(self) -> Iterator[Rule]:
        """The points that stand for parts of the objective. Each is exactly what its name says."""
        shop, cost = self.shop, self._cost
        makespan, tardiness = (shop.point(OTHER, MAKESPAN), 0), (shop.point(OTHER, MAX_TARDINESS), 0)
        for point in (makespan, tardiness, *cost.job_ends):
            yield Rule((), [arc(ZERO, point), arc(point, ZERO, -self._latest)])
        for job, (route, end, due) in enumerate(zip(shop.routes, cost.job_ends, cost.dues, strict=True)):
            steps = route if shop.any_order[job] else ()
            yield Rule((), [arc(end, makespan), *(arc(step.end, end) for step in steps)])
            if due is not None:
                is_late, flag = arc(ZERO, end, due + 1), (0, shop.point(LATE, job + 1), 1)
                yield Rule((), [arc(end, tardiness, -due - cost.overdue), *_zero_or_one(flag[1])])
                yield Rule([is_late], [flag])
                yield Rule([negated(flag)], [negated(is_late)])
        for one, other in shop.route_pairs() if len(set(shop.cells)) > 1 else ():
            flag = (0, shop.point(MOVE, other.number), 1)
            moves = [(i, j) for i, j in product(one.options, other.options) if shop.is_move(i, j)]
            is_certain = len(moves) == len(one.options) * len(other.options)
            yield Rule((), _zero_or_one(flag[1]) + [flag] * is_certain)
            yield from (Rule((*i.chosen, *j.chosen), [flag]) for i, j in moves)


def _zero_or_one(point: int) -> list[Arc]:
    return [(0, point, 0), (point, 0, -1)]
