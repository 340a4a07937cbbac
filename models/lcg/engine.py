"""lcg as an engine: turns a query into limits on a network."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cpjsp.core.errors import EngineError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints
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


class _Setting(NamedTuple):
    """What a search is made for, besides its limits."""

    precedences: tuple[tuple[int, int], ...]
    wants_steps: bool
    breaks_symmetry: bool

    @classmethod
    def of(cls, run: Run, query: Query) -> _Setting:
        is_plain = not query.precedences
        wants_steps = run.incumbent.wants_steps and is_plain and query.all_costs <= {run.problem.costs}
        return cls(query.precedences, wants_steps, is_plain and not (wants_steps or query.as_given))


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
            search = self._search_for(run, limits, _Setting.of(run, query))
        except StoppedError:
            return Answer(Status.UNKNOWN)
        answer = search.answer(run, query, best)
        self._idle = [search]
        return answer

    def _search_for(self, run: Run, limits: Limits, setting: _Setting) -> _Search:
        try:
            last = self._idle.pop()  # in one step, so that two threads never share it
        except IndexError:
            return _Search(_Model(run, limits), limits, setting)
        if last.model.translation.problem is not run.problem or last.limits.keys() != limits.keys():
            return _Search(_Model(run, limits), limits, setting)
        if setting != last.setting or any(limit > last.limits[costs] for costs, limit in limits.items()):
            search = _Search(last.model, limits, setting)
            search.team.take_interest_from(last.team)
            return search
        last.narrow_to(limits)
        return last


class _Model:
    """A problem's network, with a sum for each criterion that needs one."""

    def __init__(self, run: Run, criteria: Iterable[Costs]) -> None:
        self._sums = [costs for costs in criteria if not is_makespan(costs)]
        self.translation = Translation(run, self._sums)
        latest = np.maximum(self.translation.network.latest, self.translation.network.earliest).tolist()
        for terms in self.translation.network.sums:
            if sum(weight * (latest[point] + abs(due) + 2) for point, weight, due in terms) >= LARGEST_SUM:
                raise EngineError("the costs could overflow in lcg; use smaller weights or a coarser unit")
        self.layout = Layout(self.translation.network)

    def longest_makespan(self, limits: Limits) -> int:
        longest = self.translation.problem.horizon
        for costs, limit in limits.items():
            if limit < 0:
                return -1
            if costs.makespan:
                longest = min(longest, limit // costs.makespan)
        return longest

    def bounds(self, limits: Limits, sides: list[int]) -> Ints:
        return self.layout.bounds(self.translation.latest_within(self.longest_makespan(limits)), sides)

    def sum_limits(self, limits: Limits) -> Ints:
        return np.array([max(-1, limits[each]) for each in self._sums], np.int64)


class _Search:
    def __init__(self, model: _Model, limits: Limits, setting: _Setting) -> None:
        self.model, self.limits, self.setting = model, limits, setting
        sequencing, symmetry = model.translation.sequencing, model.translation.symmetry
        self._sides = [ALWAYS, *(side for pair in setting.precedences for side in sequencing.before(*pair))]
        self._sides += [symmetry.side] if setting.breaks_symmetry else []
        spool = Spool(model.layout) if setting.wants_steps else None
        self.team = Team(model.layout, model.bounds(limits, self._sides), model.sum_limits(limits), spool)

    def narrow_to(self, limits: Limits) -> None:
        if limits != self.limits and not self.team.is_refuted:
            self.limits = limits
            self.team.given = self.model.bounds(limits, self._sides)
            self.team.limits = self.model.sum_limits(limits)

    def answer(self, run: Run, query: Query, best: Schedule | None) -> Answer:
        team, translation, costs = self.team, self.model.translation, query.minimize

        def is_least() -> bool:
            return best is not None and (costs is None or best.cost_under(costs) <= query.at_least)

        def take(values: Ints) -> bool:
            nonlocal best
            schedule = translation.schedule(values)
            if any(schedule.cost_under(each) > limit for each, limit in self.limits.items()):
                return True  # another worker has just found a better one
            best, team.guide = schedule, values
            if costs is not None:
                self.narrow_to(self.limits | {costs: schedule.cost_under(costs) - 1})
            if query.on_schedule is not None:
                query.on_schedule(schedule)
            return not is_least()

        guide = (
            translation.symmetry.sorted(query.hint)
            if query.hint and self.setting.breaks_symmetry
            else query.hint
        )
        team.guide = None if guide is None else translation.values(guide)
        if best is not None and query.on_schedule is not None:
            query.on_schedule(best)
        if not is_least():
            team.search(run, take)
        if team.spool is not None and team.spool.failure is not None:
            run.note(team.spool.failure)
        elif team.spool is not None and team.is_refuted:
            run.incumbent.keep(Refutation(_refuted_cost(run.problem, self.limits), team.spool.write_steps))
        if team.is_refuted and best is None:
            return Answer(Status.INFEASIBLE)
        if costs is None:
            return Answer(Status.UNKNOWN if best is None else Status.OPTIMAL, best)
        bound = self.limits[costs] + 1
        if not (team.is_refuted or is_least()):
            bound = min(bound, translation.least_cost(costs, team.earliest))
        if query.on_bound is not None:
            query.on_bound(bound)
        if best is None:
            return Answer(Status.UNKNOWN, None, bound)
        return Answer(Status.OPTIMAL if bound == best.cost_under(costs) else Status.FEASIBLE, best, bound)


def _refuted_cost(problem: Problem, limits: Limits) -> int:
    cost = min(NEVER, limits.get(problem.costs, NEVER))
    is_any = is_makespan(problem.costs) and cost >= problem.costs.makespan * problem.horizon
    return NEVER if is_any else cost
