"""lcg as an engine: turns a query into limits on a network."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cpjsp.core.bounds import least_moves
from cpjsp.core.errors import EngineError
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result import Status
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.core.run.incumbent import Refutation
from cpjsp.core.run.query import Answer, Query
from cpjsp.models.building import StoppedError
from cpjsp.models.lcg.certificate import Spool
from cpjsp.models.lcg.layout import Layout
from cpjsp.models.lcg.network import ALWAYS
from cpjsp.models.lcg.scope import refuse_unsupported
from cpjsp.models.lcg.team import Team
from cpjsp.models.lcg.translation import Translation, is_makespan
from cpjsp.models.windows import answers

LARGEST_SUM = 2**61  # leaves room to add two

Limits = dict[Costs, int]
Precedences = tuple[tuple[int, int], ...]


class Lcg:
    """It keeps its last search. A query that only lowers the limits of that one goes on from there."""

    def __init__(self) -> None:
        self._idle: list[_Search] = []

    def ask(self, run: Run, query: Query) -> Answer:
        criteria = query.all_costs
        refuse_unsupported(run.problem, criteria)
        if run.stopped:
            return Answer(Status.UNKNOWN)
        best = query.hint if query.minimize and query.hint and answers(query.hint, query) else None
        limits = dict.fromkeys(criteria, LARGEST_SUM)
        for costs, limit in query.limits:
            limits[costs] = min(limits[costs], limit)
        if query.minimize and best:
            limits[query.minimize] = min(limits[query.minimize], best.cost_under(query.minimize) - 1)
        try:
            search = self._search_for(run, limits, query.precedences)
        except StoppedError:
            return Answer(Status.UNKNOWN)
        answer = search.answer(run, query, best)
        self._idle = [search]
        return answer

    def _search_for(self, run: Run, limits: Limits, precedences: Precedences) -> _Search:
        try:
            last = self._idle.pop()  # in one step, so that two threads never share it
        except IndexError:
            return _Search(run, _Model(run, limits), limits, precedences)
        if last.model.translation.problem is not run.problem or last.limits.keys() != limits.keys():
            return _Search(run, _Model(run, limits), limits, precedences)
        if not last.can_narrow_to(run, limits, precedences):
            search = _Search(run, last.model, limits, precedences)
            search.team.take_interest_from(last.team)
            return search
        last.narrow_to(limits)
        return last


class _Model:
    """A problem's network, with a sum for each criterion that needs one."""

    def __init__(self, run: Run, criteria: Iterable[Costs]) -> None:
        self._sums = [costs for costs in criteria if not is_makespan(costs)]
        self.translation = Translation(run, self._sums)
        horizon = run.problem.horizon
        for terms in self.translation.network.sums:
            if sum(weight * (horizon + abs(due) + 2) for _, weight, due in terms) >= LARGEST_SUM:
                raise EngineError("the costs could overflow in lcg; use smaller weights or a coarser unit")
        self.layout = Layout(self.translation.network)
        self._moves = least_moves(run.problem) if run.problem.cells else 0  # the same in every schedule

    def longest_makespan(self, limits: Limits) -> int:
        longest = self.translation.problem.horizon
        for costs, limit in limits.items():
            left = limit - costs.moves * self._moves
            if left < 0:
                return -1
            if costs.makespan:
                longest = min(longest, left // costs.makespan)
        return longest

    def bounds(self, limits: Limits, precedences: Precedences) -> Ints:
        translation = self.translation
        sides = [ALWAYS, *(translation.before(*pair) for pair in precedences)]
        return self.layout.bounds(translation.latest_within(self.longest_makespan(limits)), sides)

    def sum_limits(self, limits: Limits) -> Ints:
        return np.array([max(-1, limits[each] - each.moves * self._moves) for each in self._sums], np.int64)


class _Search:
    def __init__(self, run: Run, model: _Model, limits: Limits, precedences: Precedences) -> None:
        self.model, self.limits, self._precedences = model, limits, precedences
        spool = Spool(model.layout) if _wants_steps(run, limits, precedences) else None
        self.team = Team(model.layout, model.bounds(limits, precedences), model.sum_limits(limits), spool)

    def can_narrow_to(self, run: Run, limits: Limits, precedences: Precedences) -> bool:
        return (
            precedences == self._precedences
            and all(limit <= self.limits[costs] for costs, limit in limits.items())
            and (self.team.spool is not None) == _wants_steps(run, limits, precedences)
        )

    def narrow_to(self, limits: Limits) -> None:
        if limits != self.limits and not self.team.is_refuted:
            self.limits = limits
            self.team.given = self.model.bounds(limits, self._precedences)
            self.team.limits = self.model.sum_limits(limits)

    def answer(self, run: Run, query: Query, best: Schedule | None) -> Answer:
        team, translation, costs = self.team, self.model.translation, query.minimize

        def is_least() -> bool:
            return best is not None and (costs is None or best.cost_under(costs) <= query.at_least)

        def take(times: Ints) -> bool:
            nonlocal best
            schedule = translation.schedule(times)
            if any(schedule.cost_under(each) > limit for each, limit in self.limits.items()):
                return True  # another worker has just found a better one
            best, team.guide = schedule, times
            if costs is not None:
                self.narrow_to(self.limits | {costs: schedule.cost_under(costs) - 1})
            if query.on_schedule is not None:
                query.on_schedule(schedule)
            return not is_least()

        team.guide = None if query.hint is None else translation.times(query.hint)
        if best is not None and query.on_schedule is not None:
            query.on_schedule(best)
        if not is_least():
            team.search(run, take)
        if team.spool is not None and team.spool.failure is not None:
            run.note(team.spool.failure)
        elif team.spool is not None and team.is_refuted:
            run.incumbent.keep(Refutation(self.model.longest_makespan(self.limits), team.spool.write_steps))
        if team.is_refuted and best is None:
            return Answer(Status.INFEASIBLE)
        if costs is None:
            return Answer(Status.UNKNOWN if best is None else Status.OPTIMAL, best)
        bound = self.limits[costs] + 1
        if not (team.is_refuted or is_least()):
            bound = min(bound, translation.schedule(team.earliest).cost_under(costs))
        if query.on_bound is not None:
            query.on_bound(bound)
        if best is None:
            return Answer(Status.UNKNOWN, None, bound)
        return Answer(Status.OPTIMAL if bound == best.cost_under(costs) else Status.FEASIBLE, best, bound)


def _wants_steps(run: Run, limits: Limits, precedences: Precedences) -> bool:
    is_plain = not precedences and all(is_makespan(costs) and not costs.moves for costs in limits)
    return run.incumbent.wants_steps and is_plain
