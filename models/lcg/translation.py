"""A problem as a network. A chain of no-wait steps moves as one, so it is one point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpjsp.core.bounds import least_transfers
from cpjsp.core.problem.arrays import Ints
from cpjsp.core.problem.objectives import Costs
from cpjsp.core.result.schedule import Schedule
from cpjsp.core.run import Run
from cpjsp.models.building import until_stopped
from cpjsp.models.lcg.network import ALWAYS, NEVER, Arcs, Neighbours, Network, Resource, Task, Term
from cpjsp.models.setup_times import SetupTimes


def is_makespan(costs: Costs) -> bool:
    return not (costs.flowtime or any(costs.tardiness))


class _Rivals(NamedTuple):
    """The operations that take time on one machine, and tables of their pairs."""

    operations: Ints
    before: Ints  # sides
    least: Ints  # the setup, whatever runs in between; the last row holds the first setups
    direct: Ints


class Translation:
    """Each of `sums` becomes a sum of the network. A makespan alone needs none, only windows."""

    def __init__(self, run: Run, sums: Sequence[Costs]) -> None:
        self.problem, self._arrays = problem, arrays = run.problem, run.problem.arrays
        transfers, heads = least_transfers(problem), np.flatnonzero(~arrays.no_wait)
        elapsed = np.cumsum(arrays.duration + transfers) - arrays.duration - transfers
        self._points = np.cumsum(~arrays.no_wait) - 1
        self._offsets = elapsed - elapsed[heads][self._points]
        self.network = Network(heads + 1, np.zeros_like(heads), np.full_like(heads, problem.horizon))
        waiting = heads[~arrays.is_first[heads]]
        self.network.add_arcs(ALWAYS, self._arcs(waiting - 1, waiting, transfers[waiting - 1]))
        self._dates()
        busy = np.flatnonzero(arrays.duration)
        busy = busy[np.argsort(arrays.machine[busy], kind="stable")]
        groups = np.split(busy, np.flatnonzero(np.diff(arrays.machine[busy])) + 1) if len(busy) else []
        self._rivals = {
            int(arrays.machine[each[0]]): self._setups(each) for each in until_stopped(run, groups)
        }
        if problem.permutation:
            self._order_jobs()
        elif self._rivals:
            self._order_operations()
        self.network.decisions = self.network.sides // 2
        self.network.resources = [self._resource(each) for each in until_stopped(run, self._rivals.values())]
        self.network.sums = [self._terms(costs) for costs in sums]

    def latest_within(self, makespan: int) -> Ints:
        """Of each point."""
        latest = self.network.latest.copy()
        np.minimum.at(latest, self._points, makespan - self._arrays.duration - self._offsets)
        return latest

    def before(self, one: int, other: int) -> int:
        """The side on which `one` goes first, if the two operations compete for a machine."""
        machine, duration = self._arrays.machine, self._arrays.duration
        if one == other or machine[one] != machine[other] or not (duration[one] and duration[other]):
            return ALWAYS
        rivals = self._rivals[machine[one]]
        return int(rivals.before[tuple(rivals.operations.searchsorted((one, other)))])

    def schedule(self, times: Ints) -> Schedule:
        return Schedule(self.problem, times[self._points] + self._offsets)

    def times(self, schedule: Schedule) -> Ints:
        times = np.zeros_like(self.network.labels)
        times[self._points] = schedule.starts - self._offsets
        return times

    def _arcs(self, one: Ints, other: Ints, gap: Ints) -> Arcs:
        """Each `other` starts at least `gap` after `one` ends."""
        delay = self._offsets[one] + self._arrays.duration[one] + gap - self._offsets[other]
        return Arcs(self._points[one], self._points[other], delay)

    def _start_from(self, operations: Ints, times: Ints) -> None:
        np.maximum.at(self.network.earliest, self._points[operations], times - self._offsets[operations])

    def _dates(self) -> None:
        arrays = self._arrays
        self._start_from(np.arange(len(arrays.job)), np.maximum(arrays.earliest, arrays.fixed_start))
        latest = np.clip(arrays.deadline[arrays.job], -1, self.problem.horizon) - arrays.duration
        latest = np.where(arrays.fixed_start >= 0, np.minimum(latest, arrays.fixed_start), latest)
        np.minimum.at(self.network.latest, self._points, latest - self._offsets)

    def _setups(self, operations: Ints) -> _Rivals:
        problem, count = self.problem, len(operations)
        machine = problem.machines[self._arrays.machine[operations[0]]]
        least = direct = np.zeros((count + 1, count), np.int64)
        if machine.setups:
            families = [problem.operations[each].family for each in operations.tolist()]
            times = SetupTimes(
                machine, zip(families, self._arrays.duration[operations].tolist(), strict=True)
            )
            indices = [times.index[family] for family in families]
            table = np.ix_([*indices, -1], indices)
            least, direct = times.least_gaps()[table], times.direct[table]
            self._start_from(operations, least[-1])
        return _Rivals(operations, np.full((count, count), NEVER), least, direct)

    def _order_operations(self) -> None:
        machines = list(self._rivals.values())
        pairs = [np.triu_indices(len(each.operations), 1) for each in machines]
        columns = [
            (each.operations[row], each.operations[column], each.least[row, column], each.least[column, row])
            for each, (row, column) in zip(machines, pairs, strict=True)
        ]
        one, other, gap, gap_back = np.concatenate(columns, axis=1)
        forth, back = self._arcs(one, other, gap), self._arcs(other, one, gap_back)
        is_open = self._arrays.job[one] != self._arrays.job[other]
        self.network.add_arcs(ALWAYS, forth.at(~is_open))
        sides = np.full(len(one), ALWAYS)
        if is_open.any():
            sides[is_open] = self._either(forth.at(is_open), back.at(is_open))
        parts = np.split(sides, np.cumsum([len(row) for row, _ in pairs])[:-1])
        for each, (row, column), part in zip(machines, pairs, parts, strict=True):
            each.before[row, column], each.before[column, row] = part, part ^ 1

    def _either(self, forth: Arcs, back: Arcs) -> Ints:
        """The side of each arc forth. With its arc back it forbids a range of distances between two points.

        Ranges that overlap are one choice, and those that don't exclude each other's near sides.
        """
        order = np.lexsort((-back.delay, forth.target, forth.source))
        forth, back = forth.at(order), back.at(order)
        has_new_points = (np.diff(forth.source, prepend=-1) != 0) | (np.diff(forth.target, prepend=-1) != 0)
        # A running maximum that starts anew with each two points.
        ends, ranks = np.unique(forth.delay, return_inverse=True)
        reach = ends[np.maximum.accumulate(np.cumsum(has_new_points) * len(ends) + ranks) % len(ends)]
        is_new = has_new_points | (-back.delay >= np.roll(reach, 1))
        is_final = np.roll(is_new, -1)
        sides = self.network.add_choices(forth._replace(delay=reach).at(is_final), back.at(is_new))
        later = sides[~has_new_points[is_new]]
        self.network.exclusions = np.stack((later - 1, later), axis=1)
        by_arc: Ints = sides[np.cumsum(is_new) - 1][np.argsort(order)]
        return by_arc

    def _order_jobs(self) -> None:
        """Rows are steps, and columns pairs of jobs."""
        network, jobs = self.network, len(self.problem.jobs)
        grid = np.arange(len(self._points)).reshape(jobs, -1).T
        gaps = np.zeros((len(grid), jobs, jobs), np.int64)
        busy = [(*np.divmod(each.operations, len(grid)), each) for each in self._rivals.values()]
        for its_jobs, steps, each in busy:
            gaps[steps[0]][np.ix_(its_jobs, its_jobs)] = each.least[:-1]
        one, other = np.triu_indices(jobs, 1)
        forth = self._arcs(grid[:, one], grid[:, other], gaps[:, one, other])
        back = self._arcs(grid[:, other], grid[:, one], gaps[:, other, one])
        is_telling = forth.delay + back.delay > 0
        told = np.flatnonzero(is_telling.any(axis=0))
        telling = is_telling.argmax(axis=0)[told]
        sides = network.add_choices(forth.at((telling, told)), back.at((telling, told)))
        steps, pairs = np.nonzero(np.arange(len(grid))[:, None] != telling)
        network.add_arcs(sides[pairs], forth.at((steps, told[pairs])))
        network.add_arcs(sides[pairs] + 1, back.at((steps, told[pairs])))
        before = np.full((jobs, jobs), NEVER)
        before[one[told], other[told]], before[other[told], one[told]] = sides, sides + 1
        for its_jobs, _, each in busy:
            each.before[:] = before[np.ix_(its_jobs, its_jobs)]
        for pair in np.flatnonzero(~is_telling.any(axis=0)).tolist():
            column = (np.arange(len(grid)), pair)
            self._order_empty_jobs(forth.at(column), back.at(column))

    def _order_empty_jobs(self, forth: Arcs, back: Arcs) -> None:
        """Jobs without work may tie on any step. Each step on which they don't tells their order."""
        for ahead, behind in ((forth, back), (back, forth)):
            self.network.add_arcs(self.network.add_choices(behind.negated(), behind)[:, None], ahead)

    def _resource(self, rivals: _Rivals) -> Resource:
        operations, before, least, direct = rivals
        columns = (self._points[operations], self._offsets[operations], self._arrays.duration[operations])
        tasks = [Task(*row) for row in np.stack((*columns, operations + 1), axis=1).tolist()]
        if (direct == least).all():
            return Resource(tasks, before, None)
        spaced = np.full_like(before, ALWAYS)
        row, column = np.nonzero((direct > least)[:-1] & ~np.eye(len(tasks), dtype=bool))
        arcs = self._arcs(operations[row], operations[column], direct[row, column])
        spaced[row, column] = self.network.add_choices(arcs, arcs.negated())
        return Resource(tasks, before, Neighbours(spaced, direct[-1]))

    def _terms(self, costs: Costs) -> list[Term]:
        arrays, terms = self._arrays, []
        points = self._points[arrays.is_last]
        lengths = (self._offsets + arrays.duration)[arrays.is_last]
        if costs.makespan:
            makespan = self.network.add_point(self.problem.horizon)
            self.network.add_arcs(ALWAYS, Arcs(points, np.full_like(points, makespan), lengths))
            terms.append(Term(makespan, costs.makespan, 0))
        jobs = np.stack((points, arrays.release - lengths, arrays.due - lengths), axis=1).tolist()
        for (point, release, due), weight in zip(jobs, costs.tardiness, strict=True):
            terms += [Term(point, costs.flowtime, release), Term(point, weight, due)]
        return [term for term in terms if term.weight]
